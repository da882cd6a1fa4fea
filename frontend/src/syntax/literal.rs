//! Respells the literals that lang-c cannot read.

use super::lex::universal;
use super::target::Target;
use crate::Dialect;

/// A number with no digit separators and, for VCC, no suffix such as `ui8`.
pub(super) fn number(text: &str, dialect: Dialect) -> Option<String> {
    if dialect == Dialect::Vcc
        && let Some((digits, bits)) = text.split_once(['i', 'I'])
    {
        let (digits, sign) = digits.strip_suffix(['u', 'U']).map_or((digits, "signed"), |digits| (digits, "unsigned"));
        let name = [("8", "char"), ("16", "short"), ("32", "int"), ("64", "long long")]
            .iter()
            .find(|(width, _)| *width == bits)?
            .1;
        return Some(format!("(({sign} {name}){digits}ULL)"));
    }
    text.contains('\'').then(|| text.replace('\'', ""))
}

/// A string or character literal with only the escapes that lang-c knows.
pub(super) fn escapes(text: &str) -> Option<String> {
    if !text.contains('\\') {
        return None;
    }
    let (mut result, mut rest) = (String::new(), text);
    while let Some(at) = rest.find('\\') {
        result.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = match (universal(rest), rest[1..].chars().next()?) {
            (Some((letter, length)), _) if !letter.is_ascii() || matches!(letter, '$' | '@' | '`') => {
                result.push(letter);
                length
            }
            (_, 'e' | 'E') => {
                result.push_str("\\033");
                2
            }
            (
                _,
                known @ ('\''
                | '"'
                | '?'
                | '\\'
                | 'a'
                | 'b'
                | 'f'
                | 'n'
                | 'r'
                | 't'
                | 'v'
                | 'x'
                | 'u'
                | 'U'
                | '0'..='7'),
            ) => {
                result.extend(['\\', known]);
                2
            }
            (_, other) if other.is_ascii() => {
                result.push_str(&format!("\\{:03o}", u32::from(other)));
                2
            }
            _ => 1,
        };
        rest = &rest[length..];
    }
    Some(result + rest)
}

/// A character constant with a prefix, such as `L'a'`, as a cast. Its escapes are those that lang-c knows.
pub(super) fn wide_character(text: &str, target: &Target) -> Option<String> {
    let (prefix, inside) = text.strip_suffix('\'')?.split_once('\'')?;
    let name = match (prefix, target.wchar.bits, target.wchar.signed) {
        ("u8", ..) => "unsigned char",
        ("u", ..) | ("L", 16, false) => "unsigned short",
        ("U", ..) | ("L", 32, false) => "unsigned",
        ("L", ..) => "int",
        _ => return None,
    };
    let value = match (inside.as_bytes(), inside.chars().collect::<Vec<_>>().as_slice()) {
        (_, [letter]) => u32::from(*letter).to_string(),
        ([b'\\', b'x', ..], _) => u32::from_str_radix(&inside[2..], 16).ok()?.to_string(),
        ([b'\\', b'0'..=b'7', ..], _) if inside.len() <= 4 => u32::from_str_radix(&inside[1..], 8).ok()?.to_string(),
        ([b'\\', _], _) => format!("'{inside}'"),
        _ => return None,
    };
    Some(format!("(({name}){value})"))
}
