//! `snprintf`.

use super::machine::{Attempt, Machine};
use super::memory::{Value, convert};
use super::storage::BYTE;
use crate::{Argument, Expr, IntType, Piece, Place};

/// A conversion such as `%-08.3lx`, taken apart.
struct Conversion<'a> {
    flags: &'a str,
    width: i128,
    precision: Option<usize>,
    modifier: &'a str,
    letter: char,
}

fn take<'a>(text: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let (taken, rest) = text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()));
    *text = rest;
    taken
}

impl<'a> Conversion<'a> {
    /// Each `*` takes one of `numbers`.
    fn parse(spec: &'a str, numbers: &mut impl Iterator<Item = i128>) -> Option<Self> {
        let mut rest = spec.strip_prefix('%')?;
        let flags = take(&mut rest, |c| "-+ #0".contains(c));
        let mut count = |rest: &mut &str| match take(rest, |c| c == '*' || c.is_ascii_digit()) {
            "*" => numbers.next(),
            "" => Some(0),
            digits => digits.parse().ok(),
        };
        let width = count(&mut rest)?;
        let dotted = !take(&mut rest, |c| c == '.').is_empty();
        let precision = if dotted { usize::try_from(count(&mut rest)?).ok() } else { None };
        let modifier = take(&mut rest, |c| "hljztL".contains(c));
        Some(Conversion { flags, width, precision, modifier, letter: rest.chars().next()? })
    }

    fn sign(&self, negative: bool) -> &'static str {
        let flagged = ["+", " "].into_iter().find(|flag| self.flags.contains(flag));
        if negative { "-" } else { flagged.unwrap_or("") }
    }

    /// The sign or base prefix, and the digits. `None` for a conversion that is not implemented.
    fn number(&self, value: i128, long_bits: u8) -> Option<(&'static str, String)> {
        let bits = match self.modifier {
            "hh" => 8,
            "h" => 16,
            "" => 32,
            "ll" | "j" => 64,
            _ => long_bits,
        };
        let integer = IntType { bits, signed: matches!(self.letter, 'd' | 'i') }.wrap(value);
        let alternate = |prefix| if self.flags.contains('#') && integer != 0 { prefix } else { "" };
        let (prefix, digits) = match self.letter {
            'd' | 'i' => (self.sign(integer < 0), integer.unsigned_abs().to_string()),
            'u' => ("", integer.to_string()),
            'o' => (alternate("0"), format!("{integer:o}")),
            'x' => (alternate("0x"), format!("{integer:x}")),
            'X' => (alternate("0X"), format!("{integer:X}")),
            'f' | 'F' => {
                let number = Some(f64::from_bits(value as u64)).filter(|it| it.is_finite())?;
                let digits = format!("{:.*}", self.precision.unwrap_or(6), number.abs());
                return Some((self.sign(number.is_sign_negative()), digits));
            }
            _ => return None,
        };
        Some(match self.precision {
            Some(0) if integer == 0 => (prefix, String::new()),
            least => (prefix, format!("{digits:0>0$}", least.unwrap_or(0))),
        })
    }

    fn padded(&self, prefix: &str, text: &[u8]) -> Vec<u8> {
        let room = (self.width.unsigned_abs() as usize).saturating_sub(prefix.len() + text.len());
        let zeros_allowed = matches!(self.letter, 'f' | 'F') || self.precision.is_none();
        if self.flags.contains('-') || self.width < 0 {
            [prefix.as_bytes(), text, &vec![b' '; room]].concat()
        } else if self.flags.contains('0') && zeros_allowed {
            [prefix.as_bytes(), &vec![b'0'; room], text].concat()
        } else {
            [&vec![b' '; room], prefix.as_bytes(), text].concat()
        }
    }
}

/// The greatest width or precision that is computed.
const WIDEST: usize = 4096;

impl<'p> Machine<'_, 'p> {
    pub(super) fn format(
        &mut self,
        to: &'p Expr,
        size: &'p Expr,
        pieces: &'p [Piece],
        length: Option<&'p Place>,
    ) -> Attempt<()> {
        let mut text = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Text(bytes) => text.extend(bytes),
                Piece::Conversion { spec, arguments, .. } => text.extend(self.conversion(spec, arguments)?),
            }
        }
        let whole_length = text.len() as i128;
        if let Ok(size @ 1..) = usize::try_from(self.int(size)?) {
            text.truncate(size - 1);
            text.push(0);
            let to = self.pointer(to)?;
            let to = self.confine(to, text.len() as u64)?;
            let object = self.writable(to, false)?;
            to.range().zip(text).for_each(|(at, byte)| object.write(at..at + 1, &BYTE, Value::Int(byte.into())));
            self.show_stores(to)?;
        }
        length.map_or(Ok(()), |place| self.store(place, Some(Value::Int(convert(whole_length, &place.ty)))))
    }

    fn conversion(&mut self, spec: &str, arguments: &'p [Argument]) -> Attempt<Vec<u8>> {
        let (mut numbers, mut string) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Value(value) => numbers.push(self.int(value)?),
                Argument::Buffer(buffer) => string = self.bytes(buffer)?,
            }
        }
        let mut numbers = numbers.into_iter();
        let modest = |it: &Conversion| it.width.unsigned_abs() <= WIDEST as u128 && it.precision <= Some(WIDEST);
        let text = Conversion::parse(spec, &mut numbers).filter(modest).and_then(|it| match it.letter {
            '%' => Some(vec![b'%']),
            's' => Some(it.padded("", &string[..string.len().min(it.precision.unwrap_or(usize::MAX))])),
            'c' => Some(it.padded("", &[numbers.next()? as u8])),
            _ => {
                let (prefix, digits) = it.number(numbers.next()?, self.program.pointer_bytes * 8)?;
                Some(it.padded(prefix, digits.as_bytes()))
            }
        });
        text.map_or_else(|| self.opaque(), Ok)
    }
}
