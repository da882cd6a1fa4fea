//! The machine that the program is compiled for.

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
        big_endian: false,
    };
}
