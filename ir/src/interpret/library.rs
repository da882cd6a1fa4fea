//! The C library's pure functions, which proofs know only to depend on their arguments.

/// An argument: a number, or the bytes of a buffer.
pub(super) enum Operand {
    Number(i128),
    Text(Vec<u8>),
}

/// What the function of this name gives, if that is known. A search gives an index or -1, and a float its bits.
pub(super) fn result(name: &str, operands: &[Operand]) -> Option<i128> {
    use Operand::{Number, Text};
    let index = |found: Option<usize>| found.map_or(-1, |at| at as i128);
    let float = |bits: &i128| f64::from_bits(*bits as u64);
    Some(match (name, operands) {
        ("atoi" | "atol" | "atoll", [Text(text)]) => parse(text, 10)?.0,
        ("strtol" | "strtoul" | "strtoll" | "strtoull", [Text(text), Number(base)]) => parse(text, *base)?.0,
        ("strtol_end" | "strtoul_end" | "strtoll_end" | "strtoull_end", [Text(text), Number(base)]) => {
            parse(text, *base)?.1 as i128
        }
        ("strcasecmp" | "strncasecmp", [Text(a), Text(b)]) => {
            a.to_ascii_lowercase().cmp(&b.to_ascii_lowercase()) as i128
        }
        ("strspn", [Text(text), Text(set)]) => text.iter().take_while(|it| set.contains(it)).count() as i128,
        ("strcspn", [Text(text), Text(set)]) => text.iter().take_while(|it| !set.contains(it)).count() as i128,
        ("strpbrk", [Text(text), Text(set)]) => index(text.iter().position(|it| set.contains(it))),
        ("strstr", [Text(text), Text(part)]) => index((0..=text.len()).find(|&at| text[at..].starts_with(part))),
        ("strchr" | "strrchr", [Text(text), Number(byte)]) if *byte as u8 == 0 => text.len() as i128,
        ("strchr" | "memchr", [Text(text), Number(byte)]) => index(text.iter().position(|&it| it == *byte as u8)),
        ("strrchr", [Text(text), Number(byte)]) => index(text.iter().rposition(|&it| it == *byte as u8)),
        // For these the front end has decided all that C does, and any result will do for the rest.
        (
            "tolower" | "toupper" | "isalnum" | "isalpha" | "isascii" | "isblank" | "iscntrl" | "isdigit" | "isgraph"
            | "islower" | "isprint" | "ispunct" | "isspace" | "isupper" | "isxdigit",
            [Number(_)],
        ) => 0,
        (_, [Number(x)]) => exact_math(name.strip_suffix('f').unwrap_or(name), float(x))?.to_bits().into(),
        ("fmin", [Number(x), Number(y)]) => float(x).min(float(y)).to_bits().into(),
        ("fmax", [Number(x), Number(y)]) => float(x).max(float(y)).to_bits().into(),
        ("fmod", [Number(x), Number(y)]) => (float(x) % float(y)).to_bits().into(),
        _ => return None,
    })
}

/// The functions of `<math.h>` that every library rounds alike.
fn exact_math(name: &str, x: f64) -> Option<f64> {
    Some(match name {
        "fabs" => x.abs(),
        "sqrt" => x.sqrt(),
        "floor" => x.floor(),
        "ceil" => x.ceil(),
        "round" => x.round(),
        "trunc" => x.trunc(),
        _ => return None,
    })
}

/// The integer at the start of the text and how many bytes it takes, if it fits in 32 bits on any target.
fn parse(text: &[u8], base: i128) -> Option<(i128, usize)> {
    let mut at = text.iter().take_while(|it| it.is_ascii_whitespace() || **it == 0x0b).count();
    let negative = text.get(at) == Some(&b'-');
    at += usize::from(matches!(text.get(at), Some(b'-' | b'+')));
    let hexadecimal = matches!(text[at..], [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit());
    let base = match base {
        0 | 16 if hexadecimal => {
            at += 2;
            16
        }
        0 if text.get(at) == Some(&b'0') => 8,
        0 => 10,
        2..=36 => base as u32,
        _ => return None,
    };
    let digits: Vec<u32> = text[at..].iter().map_while(|&it| char::from(it).to_digit(base)).collect();
    let value =
        digits.iter().try_fold(0i32, |value, &digit| value.checked_mul(base as i32)?.checked_add(digit as i32))?;
    Some((if negative { -value } else { value }.into(), if digits.is_empty() { 0 } else { at + digits.len() }))
}

#[test]
fn integers_are_parsed_as_strtol_does() {
    assert_eq!(parse(b"  -42x", 10), Some((-42, 5)));
    assert_eq!(parse(b"0x1f", 0), Some((31, 4)));
    assert_eq!(parse(b"0x", 16), Some((0, 1)));
    assert_eq!(parse(b"017", 0), Some((15, 3)));
    assert_eq!(parse(b" +", 10), Some((0, 0)));
    assert_eq!(parse(b"99999999999", 10), None);
}
