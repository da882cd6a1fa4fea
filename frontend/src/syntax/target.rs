//! The machine that the program is compiled for.

use rustc_hash::FxHashMap;
use veronica_ir::IntType;

/// Sizes and alignments are in bytes. A `char` has 8 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    pub char_signed: bool,
    pub short_bytes: u8,
    pub int_bytes: u8,
    pub long_bytes: u8,
    pub long_long_bytes: u8,
    pub pointer_bytes: u8,
    pub double_bytes: u8,
    pub long_double_bytes: u8,
    pub long_double_align: u8,
    /// The alignment of any other scalar in a struct is the lesser of its size and this: 4 on i386.
    pub max_scalar_align: u8,
    /// The rank of `size_t` and `ptrdiff_t`.
    pub size_rank: SizeRank,
    pub wchar: IntType,
    /// An enum has the smallest type that holds its values, as with `-fshort-enums`.
    pub short_enums: bool,
    /// A floating constant with no suffix is a `float`, as with gcc's `-fsingle-precision-constant`.
    pub single_constants: bool,
    pub big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SizeRank {
    Int,
    Long,
    LongLong,
}

impl Target {
    /// 64-bit Windows, which VCC assumes.
    pub const WINDOWS: Target = Target {
        char_signed: true,
        short_bytes: 2,
        int_bytes: 4,
        long_bytes: 4,
        long_long_bytes: 8,
        pointer_bytes: 8,
        double_bytes: 8,
        long_double_bytes: 8,
        long_double_align: 8,
        max_scalar_align: 8,
        size_rank: SizeRank::LongLong,
        wchar: IntType { bits: 16, signed: false },
        short_enums: false,
        single_constants: false,
        big_endian: false,
    };

    /// Reads the target from the compiler's predefined macros, and from the flags that leave no trace in those.
    pub fn read(macros: &FxHashMap<&str, &str>, flags: &[&str]) -> Result<Target, String> {
        let defined = |name: &str| macros.contains_key(name);
        let text = |name: &str| macros.get(name).copied().ok_or_else(|| format!("the compiler does not define {name}"));
        let unmodelled = |name: &str| format!("the target's {name} is not modelled");
        let number = |name: &str| text(name)?.parse::<u8>().map_err(|_| unmodelled(name));
        let integer =
            |name: &str| number(name).and_then(|n| [2, 4, 8].contains(&n).then_some(n).ok_or(unmodelled(name)));
        if number("__CHAR_BIT__")? != 8 {
            return Err(unmodelled("__CHAR_BIT__"));
        }
        if text("__GNUC_EXECUTION_CHARSET_NAME").is_ok_and(|name| !name.eq_ignore_ascii_case("\"UTF-8\"")) {
            return Err(unmodelled("character set"));
        }
        let long_double_bytes = number("__SIZEOF_LONG_DOUBLE__")?;
        let biggest = number("__BIGGEST_ALIGNMENT__").unwrap_or(16).clamp(1, 16);
        let is_i386 = defined("__i386__") && !defined("_WIN32") && !flags.contains(&"-malign-double");
        let short_enums = flags.iter().rfind(|flag| matches!(**flag, "-fshort-enums" | "-fno-short-enums"));
        let single_constants = flags.iter().rfind(|flag| flag.ends_with("single-precision-constant"));
        Ok(Target {
            char_signed: !defined("__CHAR_UNSIGNED__"),
            short_bytes: integer("__SIZEOF_SHORT__")?,
            int_bytes: integer("__SIZEOF_INT__")?,
            long_bytes: integer("__SIZEOF_LONG__")?,
            long_long_bytes: integer("__SIZEOF_LONG_LONG__")?,
            pointer_bytes: integer("__SIZEOF_POINTER__")?,
            double_bytes: number("__SIZEOF_DOUBLE__")?,
            long_double_bytes,
            long_double_align: if long_double_bytes == 12 { 4 } else { long_double_bytes.min(biggest) },
            max_scalar_align: if is_i386 { 4 } else { biggest.min(8) },
            size_rank: match text("__SIZE_TYPE__")?.matches("long").count() {
                0 => SizeRank::Int,
                1 => SizeRank::Long,
                _ => SizeRank::LongLong,
            },
            wchar: IntType {
                bits: integer("__SIZEOF_WCHAR_T__")? * 8,
                signed: !text("__WCHAR_TYPE__")?.contains("unsigned"),
            },
            short_enums: short_enums == Some(&"-fshort-enums") || text("__ARM_SIZEOF_MINIMAL_ENUM") == Ok("1"),
            single_constants: single_constants == Some(&"-fsingle-precision-constant") && !defined("__clang__"),
            big_endian: text("__BYTE_ORDER__") == Ok("__ORDER_BIG_ENDIAN__"),
        })
    }

    /// The alignment that `-fpack-struct` caps members at.
    pub fn packing(flags: &[&str]) -> Option<u64> {
        let value = flags.iter().rev().find_map(|flag| flag.strip_prefix("-fpack-struct"))?;
        Some(value.trim_start_matches('=').parse().unwrap_or(1))
    }
}
