//! Numbers, characters and strings.

use super::arithmetic::fits;
use super::{Typed, Typer, fail, node, refuse};
use crate::hir::{Expr, ExprKind, Int, Length, Rank, TypeKind};
use lang_c::ast::{self, Constant, FloatBase, FloatFormat, IntegerBase, IntegerSize};
use std::rc::Rc;
use veronica_ir::{IntType, Span};

impl Typer<'_> {
    pub(super) fn literal(&self, constant: &Constant, span: Span) -> Typed<Expr> {
        match constant {
            Constant::Integer(ast::Integer { suffix: ast::IntegerSuffix { imaginary: true, .. }, .. })
            | Constant::Float(ast::Float { suffix: ast::FloatSuffix { imaginary: true, .. }, .. }) => {
                refuse(span, "complex numbers are not supported", "use a struct of two real numbers")
            }
            Constant::Integer(integer) => self.integer_literal(integer, span),
            Constant::Float(float) => self.float_literal(float, span),
            Constant::Character(text) => self.character(text, span),
        }
    }

    fn integer_literal(&self, integer: &ast::Integer, span: Span) -> Typed<Expr> {
        let radix = match integer.base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let Ok(value) = i128::from_str_radix(&integer.number, radix) else {
            return fail(span, "this number is too large");
        };
        let ranks = match integer.suffix.size {
            IntegerSize::Int => &[Rank::Int, Rank::Long, Rank::LongLong][..],
            IntegerSize::Long => &[Rank::Long, Rank::LongLong],
            IntegerSize::LongLong => &[Rank::LongLong],
        };
        let signs = match (integer.suffix.unsigned, radix) {
            (true, _) => &[false][..],
            (false, 10) if !self.is_vcc() => &[true],
            (false, 10) if value <= i64::MAX.into() => &[true],
            (false, _) => &[true, false],
        };
        let mut types = ranks.iter().flat_map(|&rank| signs.iter().map(move |&signed| self.int(rank, signed)));
        match types.find(|&int| fits(int, value)) {
            Some(int) => Ok(node(ExprKind::Int(value), int, span)),
            None if self.mode != super::Mode::Code => Ok(node(ExprKind::Int(value), TypeKind::Integer, span)),
            None => refuse(span, "this number fits no standard signed type", "give it the suffix `U`"),
        }
    }

    fn float_literal(&self, float: &ast::Float, span: Span) -> Typed<Expr> {
        let ty = match &float.suffix.format {
            FloatFormat::Float => TypeKind::Float { bytes: 4 }.into(),
            FloatFormat::Double if self.target.single_constants => TypeKind::Float { bytes: 4 }.into(),
            FloatFormat::Double => self.double(),
            FloatFormat::LongDouble => TypeKind::Float { bytes: self.target.long_double_bytes }.into(),
            FloatFormat::TS18661Format(format) => super::specifiers::interchange_float(format),
        };
        super::convert::supported(&ty, span)?;
        let single = ty.kind == TypeKind::Float { bytes: 4 };
        let value = match float.base {
            FloatBase::Decimal if single => float.number.parse::<f32>().ok().map(f64::from),
            FloatBase::Decimal => float.number.parse().ok(),
            FloatBase::Hexadecimal if single => hexadecimal_float(&float.number).map(|value| f64::from(value as f32)),
            FloatBase::Hexadecimal => hexadecimal_float(&float.number),
        };
        let Some(value) = value else { return fail(span, "this is not a number") };
        let faithful = match (&float.base, &ty.kind) {
            (FloatBase::Hexadecimal, _) => significant_bits(&float.number) <= f64::MANTISSA_DIGITS,
            (FloatBase::Decimal, TypeKind::Float { bytes: 9.. }) => is_exactly(value, &float.number),
            (FloatBase::Decimal, _) => true,
        };
        if !faithful {
            return refuse(
                span,
                "a constant that is more precise than a `double` is not supported",
                "write a `double`",
            );
        }
        Ok(node(ExprKind::Float(value), ty, span))
    }

    /// The element type that a literal's prefix asks for.
    fn character_type(&self, prefix: &str) -> Int {
        match prefix {
            "L" => self.int_like(self.target.wchar),
            "u" => self.int_like(IntType { bits: 16, signed: false }),
            "U" => self.int_like(IntType { bits: 32, signed: false }),
            _ => self.program.char,
        }
    }

    fn character(&self, text: &str, span: Span) -> Typed<Expr> {
        let (prefix, body) = unquote(text, '\'');
        let element = self.character_type(prefix);
        let units = decode(body, element.repr, span)?;
        let (value, ty) = match (prefix, units.as_slice()) {
            (_, []) => return fail(span, "this character constant is empty"),
            ("", [one]) => (*one, self.program.int),
            ("", many) => {
                let packed = many.iter().fold(0, |packed, unit| self.program.int.repr.wrap(packed << 8 | unit & 0xff));
                (packed, self.program.int)
            }
            ("u8", [one]) => (one & 0xff, self.int(Rank::Char, false)),
            (_, [one]) => (*one, element),
            _ => return refuse(span, "a wide constant of several characters is not supported", "write one character"),
        };
        Ok(node(ExprKind::Int(value), ty, span))
    }

    pub(super) fn string(&self, pieces: &[String], span: Span) -> Typed<Expr> {
        let pieces = || pieces.iter().map(|piece| unquote(piece, '"'));
        let prefix = pieces().map(|(prefix, _)| prefix).find(|prefix| !prefix.is_empty());
        let element = self.character_type(prefix.unwrap_or(""));
        let mut units = Vec::new();
        for (_, body) in pieces() {
            units.extend(decode(body, element.repr, span)?);
        }
        Ok(string_of(units, element, span))
    }
}

/// The literal with these elements and a final zero.
pub(super) fn string_of(mut units: Vec<i128>, element: Int, span: Span) -> Expr {
    units.push(0);
    let ty = TypeKind::Array(Rc::new(element.into()), Length::Fixed(units.len() as u64));
    node(ExprKind::String(units), ty, span)
}

fn unquote(text: &str, quote: char) -> (&str, &str) {
    let (prefix, rest) = text.split_once(quote).unwrap_or(("", text));
    (prefix, rest.strip_suffix(quote).unwrap_or(rest))
}

/// The code units that the text between quotes stands for.
fn decode(body: &str, unit: IntType, span: Span) -> Typed<Vec<i128>> {
    let mut units = Vec::new();
    let mut characters = body.chars().peekable();
    while let Some(mut character) = characters.next() {
        if character == '\\' {
            let escape = characters.next().unwrap_or('\\');
            let mut digits = |first: u32, radix: u32, most: usize| {
                let more = std::iter::from_fn(|| characters.next_if(|c| c.is_digit(radix))?.to_digit(radix));
                more.take(most).fold(first, |value, digit| value.wrapping_mul(radix).wrapping_add(digit))
            };
            character = match escape {
                '0'..='7' | 'x' => {
                    let value =
                        if escape == 'x' { digits(0, 16, usize::MAX) } else { digits(escape as u32 - 48, 8, 2) };
                    units.push(unit.wrap(value.into()));
                    continue;
                }
                'u' | 'U' => match char::from_u32(digits(0, 16, if escape == 'u' { 4 } else { 8 })) {
                    Some(named) => named,
                    None => return fail(span, "this escape names no character"),
                },
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1b',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                itself => itself,
            };
        }
        match unit.bits {
            8 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(|byte| unit.wrap(byte.into()))),
            16 => units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&half| unit.wrap(half.into()))),
            _ => units.push(u32::from(character).into()),
        }
    }
    Ok(units)
}

/// Reads `1.8p3`.
fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let mantissa = u128::from_str_radix(&format!("0{whole}{fraction}"), 16).ok()?;
    let exponent = exponent.parse::<i32>().ok()?.saturating_sub(4 * fraction.len() as i32);
    Some(mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}

/// The digits of a floating constant, without its point, its exponent and the zeros at either end.
fn digits(text: &str, exponent: [char; 2]) -> String {
    text.split(exponent).next().unwrap_or(text).replace('.', "").trim_matches('0').into()
}

fn significant_bits(hexadecimal: &str) -> u32 {
    let mantissa = u128::from_str_radix(&format!("0{}", digits(hexadecimal, ['p', 'P'])), 16);
    mantissa.map_or(u32::MAX, |bits| u128::BITS.saturating_sub(bits.leading_zeros() + bits.trailing_zeros()))
}

/// Whether the decimal constant was not rounded to give the value. No `double` has over 767 digits.
fn is_exactly(value: f64, decimal: &str) -> bool {
    digits(&format!("{value:.767e}"), ['e', 'E']) == digits(decimal, ['e', 'E'])
}
