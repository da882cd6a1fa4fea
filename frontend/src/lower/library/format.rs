//! The formats of `printf` and `scanf`, matched to their arguments.

use super::{Control, Model};
use crate::hir::{self, ExprKind as Kind};
use crate::lower::Lowerer;
use crate::lower::build::{Operations, int};
use crate::lower::call::Site;
use crate::lower::channel::is_byte;
use crate::lower::expr::uncast;
use veronica_ir::{Argument, CompareOp, Expr, Piece, Place, Span};

/// What one conversion of `scanf` fills.
pub(super) enum Field {
    Number(Place),
    Characters { start: Expr, width: i128 },
    Word { start: Expr, width: Option<i128> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Amount {
    Absent,
    Fixed(u64),
    Star,
}

/// One `%...` of a format.
struct Directive<'f> {
    text: &'f [u8],
    flags: &'f [u8],
    width: Amount,
    precision: Amount,
    size: &'f [u8],
    conversion: u8,
}

struct Cursor<'f>(&'f [u8]);

impl<'f> Cursor<'f> {
    fn take(&mut self, accepts: impl Fn(u8) -> bool) -> &'f [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|&&byte| accepts(byte)).count());
        self.0 = rest;
        taken
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    fn amount(&mut self) -> Amount {
        if self.eat(b'*') {
            return Amount::Star;
        }
        let grow = |number: u64, digit: &u8| (number * 10 + u64::from(digit - b'0')).min(u32::MAX.into());
        match self.take(|byte| byte.is_ascii_digit()) {
            [] => Amount::Absent,
            digits => Amount::Fixed(digits.iter().fold(0, grow)),
        }
    }

    /// The directive that starts here, at a `%`. Its conversion is 0 if the format ends first.
    fn directive(&mut self, flags: &[u8]) -> Directive<'f> {
        let start = self.0;
        self.eat(b'%');
        let (flags, width) = (self.take(|byte| flags.contains(&byte)), self.amount());
        let precision = match self.eat(b'.').then(|| self.amount()) {
            Some(Amount::Absent) => Amount::Fixed(0),
            precision => precision.unwrap_or(Amount::Absent),
        };
        let size = self.take(|byte| b"hlzjtL".contains(&byte));
        let conversion = self.0.first().copied().unwrap_or(0);
        self.eat(conversion);
        Directive { text: &start[..start.len() - self.0.len()], flags, width, precision, size, conversion }
    }
}

impl Directive<'_> {
    fn spelling(&self) -> String {
        String::from_utf8_lossy(self.text).into()
    }

    /// The least and the most bytes that printing an integer of this many bits gives.
    fn integer_length(&self, bits: u8) -> (u64, Option<u64>) {
        let bits = u64::from(bits);
        let (digits, prefix) = match self.conversion {
            b'x' | b'X' => (bits.div_ceil(4), 2 * u64::from(self.flags.contains(&b'#'))),
            b'o' => (bits.div_ceil(3), u64::from(self.flags.contains(&b'#'))),
            conversion => (u64::from((1u128 << bits).ilog10()) + 1, u64::from(conversion != b'u')),
        };
        match self.precision {
            Amount::Absent => (1, Some(digits + prefix)),
            Amount::Fixed(precision) => (precision, Some(digits.max(precision) + prefix)),
            Amount::Star => (0, None),
        }
    }
}

/// The bytes of a string literal, up to its first zero. It may have gone through gettext.
pub(in crate::lower) fn literal(hir: &hir::Program, argument: &hir::Expr) -> Option<Vec<u8>> {
    if let Kind::Call(callee, arguments) = &uncast(argument).kind
        && let Some(Model::Control(Control::Translate(message))) = super::model(hir.function(*callee))
    {
        return literal(hir, arguments.get(message)?);
    }
    let Kind::Decay(array) = &uncast(argument).kind else { return None };
    let Kind::String(values) = &array.kind else { return None };
    is_byte(array.ty.innermost())
        .then(|| values.iter().map(|&value| value as u8).take_while(|&byte| byte != 0).collect())
}

impl<'a> Lowerer<'a> {
    fn literal_format(&mut self, site: Site<'a, '_>, position: usize) -> Option<Vec<u8>> {
        let format = literal(self.hir, &site.arguments[position]);
        if format.is_none() {
            let what = format!("the format of `{}` must be a string literal", site.function.name);
            self.refuse(site.arguments[position].span, what, "to print a string `s`, write `\"%s\", s`");
        }
        format
    }

    fn refuse_format(&mut self, span: Span, what: String) {
        self.refuse(span, what, "make each conversion match the type of its argument");
    }

    /// The width of the integer that a size modifier names.
    fn sized_bits(&self, size: &[u8]) -> Option<u8> {
        Some(match size {
            b"" => self.hir.int.repr.bits,
            b"hh" => 8,
            b"h" => 16,
            b"l" => self.hir.long.repr.bits,
            b"ll" | b"j" => 64,
            b"z" | b"t" => self.hir.size.repr.bits,
            _ => return None,
        })
    }

    /// The text of a call to `printf` or its kin, whose format is the argument at `position`.
    pub(super) fn pieces(&mut self, site: Site<'a, '_>, position: usize) -> Vec<Piece> {
        let Some(format) = self.literal_format(site, position) else { return Vec::new() };
        let (mut cursor, mut rest, mut pieces) = (Cursor(&format), site.arguments[position + 1..].iter(), Vec::new());
        while !cursor.0.is_empty() {
            let text = cursor.take(|byte| byte != b'%');
            if !text.is_empty() {
                pieces.push(Piece::Text(text.into()));
                continue;
            }
            let directive = cursor.directive(b"-+ #0");
            match self.piece(&directive, &mut rest) {
                Some(piece) => pieces.push(piece),
                None if b"diouxXcsfFeEgGaAp".contains(&directive.conversion) => {
                    self.refuse_format(site.span, format!("`{}` has no argument of its type", directive.spelling()));
                    return pieces;
                }
                None => {
                    let what = format!("the conversion `{}` is not supported", directive.spelling());
                    self.refuse(site.span, what, "use those of standard C, other than `%n`");
                    return pieces;
                }
            }
        }
        if let Some(extra) = rest.next() {
            self.refuse_format(extra.span, "the format has no conversion for this argument".into());
        }
        pieces
    }

    fn piece(&mut self, directive: &Directive, rest: &mut impl Iterator<Item = &'a hir::Expr>) -> Option<Piece> {
        if directive.text == b"%%" {
            return Some(Piece::Text(b"%".into()));
        }
        let whole = self.hir.int.repr.bits;
        let mut arguments = Vec::new();
        for _ in [directive.width, directive.precision].iter().filter(|&&amount| amount == Amount::Star) {
            let amount = rest.next().filter(|amount| amount.ty.int().is_some_and(|ty| ty.bits == whole))?;
            arguments.push(self.value(amount));
            self.take_on_trust(amount.span, "the text that this makes is no longer than `INT_MAX`");
        }
        let argument = rest.next()?;
        let bits = argument.ty.int().map(|ty| ty.bits);
        let mut text = None;
        let (least, most) = match (directive.conversion, directive.size) {
            (b'd' | b'i' | b'o' | b'u' | b'x' | b'X', size) => {
                let printed = self.sized_bits(size).filter(|printed| bits == Some(whole.max(*printed)))?;
                let narrow = match &argument.kind {
                    Kind::Convert(hir::Conversion::Integer, inner) => inner.ty.int().filter(|ty| !ty.signed),
                    _ => None,
                };
                directive.integer_length(narrow.map_or(printed, |ty| ty.bits.min(printed)))
            }
            (b'c', b"") if bits == Some(whole) => (1, Some(1)),
            (b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A', size @ (b"" | b"l" | b"L")) => {
                let hir::TypeKind::Float { bytes } = argument.ty.kind else { return None };
                ((size == b"L") == (bytes > 8)).then_some((1, None))?
            }
            (b'p', b"")
                if argument.ty.is_pointer()
                    && directive.precision == Amount::Absent
                    && directive.flags.iter().all(|&it| it == b'-') =>
            {
                (1, Some(2 + 2 * u64::from(self.hir.pointer_bytes)))
            }
            (b's', b"") if argument.ty.pointee().is_some_and(is_byte) => {
                let (limit, most) = match (directive.precision, arguments.last()) {
                    (Amount::Fixed(limit), _) => (Some(int(limit.into(), argument.span)), Some(limit)),
                    (Amount::Star, Some(limit)) => {
                        let unlimited = self.hir.size.repr.greatest();
                        (Some(limit.compare(CompareOp::Lt, 0).choose(unlimited, limit)), None)
                    }
                    _ => (None, None),
                };
                text = Some(self.text(argument, limit));
                (0, most)
            }
            _ => return None,
        };
        let (least, most) = match directive.width {
            Amount::Absent => (least, most),
            Amount::Fixed(width) => (least.max(width), most.map(|most| most.max(width))),
            Amount::Star => (least, None),
        };
        let mut arguments: Vec<_> = arguments.into_iter().map(Argument::Value).collect();
        arguments.push(text.map_or_else(|| Argument::Value(self.value(argument)), Argument::Buffer));
        Some(Piece::Conversion { spec: directive.spelling(), least, most, arguments })
    }

    /// What a call to `scanf` or its kin fills, in order.
    pub(super) fn fields(&mut self, site: Site<'a, '_>, position: usize) -> Vec<Field> {
        let Some(format) = self.literal_format(site, position) else { return Vec::new() };
        let (mut cursor, mut rest, mut fields) = (Cursor(&format), site.arguments[position + 1..].iter(), Vec::new());
        loop {
            cursor.take(|byte| byte != b'%');
            if cursor.0.is_empty() {
                break;
            }
            let directive = cursor.directive(b"*");
            if directive.conversion == b'[' {
                cursor.eat(b'^');
                cursor.eat(b']');
                cursor.take(|byte| byte != b']');
            }
            if directive.text == b"%%" || !directive.flags.is_empty() {
                continue;
            }
            match rest.next().and_then(|argument| self.field_of(&directive, argument)) {
                Some(field) => fields.push(field),
                None => {
                    let what = format!("`{}` is not supported, or has no argument of its type", directive.spelling());
                    self.refuse_format(site.span, what);
                    return fields;
                }
            }
        }
        if let Some(extra) = rest.next() {
            self.refuse_format(extra.span, "the format has no conversion for this argument".into());
        }
        fields
    }

    fn field_of(&mut self, directive: &Directive, argument: &'a hir::Expr) -> Option<Field> {
        let target = argument.ty.pointee().filter(|target| !target.qualifiers.constant)?;
        let width = if let Amount::Fixed(width) = directive.width { Some(i128::from(width)) } else { None };
        let fits = match (directive.conversion, directive.size, &target.kind) {
            _ if width == Some(0) => false,
            (b'd' | b'i' | b'o' | b'u' | b'x' | b'X', size, hir::TypeKind::Int(ty)) => {
                self.sized_bits(size) == Some(ty.repr.bits)
            }
            (b'f' | b'e' | b'g' | b'a' | b'E' | b'G', size, hir::TypeKind::Float { bytes }) => {
                matches!((size, bytes), (b"", 4) | (b"l", 8) | (b"L", 9..))
            }
            (b'c', b"", _) if is_byte(target) && width.is_some_and(|width| width > 1) => {
                return Some(Field::Characters { start: self.value(argument), width: width? });
            }
            (b'c', b"", _) => is_byte(target),
            (b's' | b'[', b"", _) if is_byte(target) => {
                return Some(Field::Word { start: self.value(argument), width });
            }
            _ => false,
        };
        fits.then(|| Field::Number(self.pointee_place(argument)))
    }
}
