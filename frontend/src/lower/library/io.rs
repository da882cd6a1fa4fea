//! The library's inputs and outputs. An unknown shortfall says how much less than all an input filled.

use super::format::Field;
use crate::hir::{self, ExprKind as Kind};
use crate::lower::Lowerer;
use crate::lower::build::{FLAG, Operations, address, counted, deref, element, int, load, null, whole};
use crate::lower::call::Site;
use crate::lower::expr::{Usage, uncast};
use veronica_ir::{Argument, BinaryOp, CompareOp, Expr, ExprKind, IntType, Level, Piece, Span, StmtKind, Type};

#[derive(Clone, Copy)]
pub(in crate::lower) enum Input {
    Character,
    Random,
    Time,
    /// Fills the struct behind the argument at this position.
    Clock {
        into: usize,
    },
    Nanosleep,
    Scan {
        format: usize,
    },
    Line,
    /// `fread`.
    Items,
    /// `read` and `recv`.
    Bytes,
}

#[derive(Clone, Copy)]
pub(in crate::lower) enum Output {
    Print {
        format: usize,
    },
    Text,
    Error,
    Character,
    /// `fwrite`.
    Items,
    /// `write` and `send`.
    Bytes,
    /// The call and its arguments are seen, but nothing is sent.
    Notice,
    /// `fopen` and `open`, whose arguments are seen.
    Open,
    /// `strerror`, whose argument is seen.
    Describe,
}

pub(super) fn is_null(argument: &hir::Expr) -> bool {
    matches!(uncast(argument).kind, Kind::Null)
}

impl<'a> Lowerer<'a> {
    /// The streams, descriptors, sizes and flags at these positions.
    fn settings(&mut self, site: Site<'a, '_>, positions: impl IntoIterator<Item = usize>) -> Vec<Argument> {
        let arguments = positions.into_iter().filter_map(|position| site.arguments.get(position));
        let values = arguments.map(|argument| {
            let Some(pointee) = argument.ty.pointee() else { return self.value(argument) };
            if !self.is_handle(pointee) && !is_null(argument) {
                let what = format!("this argument of `{}` is not supported", site.function.name);
                self.refuse(argument.span, what, "pass `NULL`");
            }
            let stream = self.value(argument).into_integer();
            if self.is_handle(pointee) && site.function.name != "fflush" && !matches!(stream.kind, ExprKind::Int(1..)) {
                self.require((&stream).differs(0), "the stream is not null");
            }
            stream
        });
        values.map(Argument::Value).collect()
    }

    /// An unknown number from `least` to `most`, where a shortfall of zero gives `most`.
    pub(super) fn up_to(&mut self, least: i128, most: Expr, level: Level, span: Span) -> Expr {
        let shortfall = self.unknown(Type::Int(IntType { bits: 64, signed: false }), level, span);
        let amount = Expr { span, ..most.minus(shortfall) };
        self.assume((&amount).compare(CompareOp::Ge, least));
        amount
    }

    fn result_of(&mut self, value: Expr, site: Site) -> Expr {
        let ty = self.ty(site.result, site.span);
        self.capture(Expr { span: site.span, ..value }, ty)
    }

    /// An unknown result, if it is wanted.
    pub(super) fn status(&mut self, level: Level, site: Site) -> Option<Expr> {
        let wanted = site.usage == Usage::Used || !site.function.contract.ensures.is_empty();
        (wanted && !site.result.is_void()).then(|| {
            let ty = self.ty(site.result, site.span);
            self.unknown(ty, level, site.span)
        })
    }

    /// `errno` tells what any of the library's inputs and outputs met with.
    pub(in crate::lower) fn errno(&mut self, span: Span) -> Expr {
        let redeclared = self.hir.functions.iter().filter(|function| super::model(function).is_some());
        let levels = redeclared.filter_map(|function| function.channel).map(|(_, declared)| declared.level);
        let level = levels.fold(self.bottom(), |a, b| self.hir.lattice.join(a, b));
        self.unknown(Type::Int(self.hir.int.repr), level, span)
    }

    pub(super) fn library_output(&mut self, call: Output, level: Level, site: Site<'a, '_>) -> Option<Expr> {
        let (arguments, span) = (site.arguments, site.span);
        let mut sent = None;
        let (shown, values) = match call {
            Output::Print { format } => {
                let (mut shown, mut values) = (self.settings(site, 0..format), Vec::new());
                for piece in self.pieces(site, format) {
                    if let Piece::Conversion { mut arguments, .. } = piece {
                        values.extend(arguments.pop());
                        shown.append(&mut arguments);
                    }
                }
                if values.is_empty() && self.effects.facts().records(level) {
                    values.push(Argument::Buffer(self.text(&arguments[format], None)));
                }
                (shown, values)
            }
            Output::Text => (self.settings(site, [1]), vec![Argument::Buffer(self.text(&arguments[0], None))]),
            Output::Error => {
                let text = (!is_null(&arguments[0])).then(|| Argument::Buffer(self.text(&arguments[0], None)));
                (vec![Argument::Value(self.errno(span))], text.into_iter().collect())
            }
            Output::Character => (self.settings(site, [1]), vec![Argument::Value(self.argument(site, 0))]),
            Output::Items | Output::Bytes => {
                let (pointer, count) = (&arguments[usize::from(matches!(call, Output::Bytes))], self.argument(site, 2));
                let (shown, bytes) = match call {
                    Output::Items => (self.settings(site, 1..4), self.argument(site, 1).exact(BinaryOp::Mul, &count)),
                    _ => (self.settings(site, [0, 2, 3]), count.clone()),
                };
                sent = Some((if matches!(call, Output::Items) { 0 } else { -1 }, count));
                (shown, vec![Argument::Buffer(self.transferred(pointer, bytes))])
            }
            Output::Open => {
                let shown = arguments.iter().map(|argument| match argument.ty.is_pointer() {
                    true => Argument::Buffer(self.text(argument, None)),
                    false => Argument::Value(self.value(argument)),
                });
                let shown = shown.collect();
                self.show_call(level, shown, site);
                if !site.result.is_pointer() {
                    return self.status(level, site);
                }
                self.take_on_trust(None, "no stream is used after it is closed");
                return Some(self.unknown(Type::Int(self.hir.long.repr), level, span).into_pointer());
            }
            Output::Describe => {
                let shown = self.settings(site, [0]);
                self.show_call(level, shown, site);
                return Some(self.unknown_text(&site.function.name, level, span));
            }
            Output::Notice => {
                let shown = self.settings(site, 0..arguments.len());
                self.show_call(level, shown, site);
                return self.status(level, site);
            }
        };
        self.output(level, shown, values, site);
        match sent {
            Some((least, most)) if site.usage == Usage::Used => {
                let amount = self.up_to(least, most, level, span);
                Some(self.result_of(amount, site))
            }
            _ => self.status(level, site),
        }
    }

    /// A pointer to a string of any length and contents. Each call gets some part of one constant text.
    fn unknown_text(&mut self, name: &str, level: Level, span: Span) -> Expr {
        let mut text = None;
        let setup = self.body(|this| text = Some(this.unknown_string(name, level, span)));
        self.statics.declarations.extend(setup);
        let Some((text, last)) = text else { return null(span) };
        let start = self.unknown(self.string_length(), level, span);
        address(element(text, (&start).compare(CompareOp::Le, load(&last)).choose(&start, 0)))
    }

    /// The bytes that go to or come from a file.
    fn transferred(&mut self, pointer: &'a hir::Expr, bytes: Expr) -> veronica_ir::Buffer {
        if let Some(pointee) = uncast(pointer).ty.pointee() {
            self.refuse_pointers_in(pointee, pointer.span);
        }
        self.bytewise(pointer, bytes)
    }

    /// Fills this many bytes from a file. An element that is filled only in part may count as old or as new.
    fn receive(&mut self, pointer: &'a hir::Expr, bytes: Expr, level: Level, span: Span) {
        let mut buffer = self.transferred(pointer, bytes.clone());
        if uncast(pointer)
            .ty
            .pointee()
            .is_some_and(|pointee| self.has_part(pointee, &|ty| ty.int() == Some(IntType::BOOL)))
        {
            self.refuse(pointer.span, "reading bytes into a `_Bool` is not supported", "make it an `unsigned char`");
        }
        if let Some(pointee) = uncast(pointer).ty.pointee().filter(|pointee| self.size_of(pointee) > 1) {
            let (ty, size) = (self.ty(pointee, span), self.size_of(pointee));
            let complete = (&bytes).exact(BinaryOp::Div, size);
            let last = deref((&buffer.start).offset(&complete, &ty), ty.clone());
            let changed = bytes.exact(BinaryOp::Rem, size).differs(0).and(self.unknown(FLAG, level, span));
            self.when(changed, |this| this.emit(StmtKind::Havoc { place: last, level }, span));
            buffer = counted(buffer.start, Some(ty), complete);
        }
        self.emit(StmtKind::InputBuffer { level, buffer }, span);
    }

    fn input_result(&mut self, level: Level, site: Site) -> Expr {
        let ty = self.ty(site.result, site.span);
        let place = self.temporary(ty, site.span);
        self.emit(StmtKind::Input { level, place: place.clone() }, site.span);
        load(&place)
    }

    pub(super) fn library_input(&mut self, call: Input, level: Level, site: Site<'a, '_>) -> Option<Expr> {
        let (arguments, span) = (site.arguments, site.span);
        let shown = match call {
            Input::Character | Input::Random => self.settings(site, [0]),
            Input::Time => Vec::new(),
            Input::Clock { into } => self.settings(site, [1 - into]),
            Input::Nanosleep => vec![Argument::Buffer(whole(self.pointee_place(&arguments[0])))],
            Input::Scan { format } => self.settings(site, 0..format),
            Input::Line => self.settings(site, 1..3),
            Input::Items => self.settings(site, 1..4),
            Input::Bytes => self.settings(site, [0, 2, 3]),
        };
        self.show_call(level, shown, site);
        match call {
            Input::Character | Input::Random => {
                let (least, most) = if matches!(call, Input::Character) { (-1, 255) } else { (0, i32::MAX.into()) };
                let value = self.input_result(level, site);
                self.assume((&value).within(least, most));
                Some(value)
            }
            Input::Time => {
                let now = self.input_result(level, site);
                self.if_not_null(arguments.first(), |this, place| this.set(&place, now.clone()));
                Some(now)
            }
            Input::Clock { into } => {
                let buffer = whole(self.pointee_place(&arguments[into]));
                self.take_on_trust(span, format!("`{}` fills in the time", site.function.name));
                self.emit(StmtKind::InputBuffer { level, buffer }, span);
                self.status(level, site)
            }
            Input::Nanosleep => {
                let status = self.up_to(-1, int(0, span), level, span);
                self.when((&status).differs(0), |this| {
                    this.if_not_null(arguments.get(1), |this, place| this.emit(StmtKind::Havoc { place, level }, span));
                });
                Some(status)
            }
            Input::Scan { format } => Some(self.scan(format, level, site)),
            Input::Line => Some(self.read_line(level, site)),
            Input::Items => {
                let (size, count) = (self.argument(site, 1), self.argument(site, 2));
                let bytes = self.up_to(0, (&size).exact(BinaryOp::Mul, count), level, span);
                self.receive(&arguments[0], bytes.clone(), level, span);
                let items = match size.kind {
                    ExprKind::Int(1) => bytes,
                    ExprKind::Int(2..) => bytes.exact(BinaryOp::Div, size),
                    _ => (&size).equals(0).choose(0, bytes.exact(BinaryOp::Div, &size)),
                };
                Some(self.result_of(items, site))
            }
            Input::Bytes => {
                const MSG_TRUNC: i128 = 0x20;
                if let Some(flags) =
                    arguments.get(3).filter(|it| it.constant().is_none_or(|flags| flags & MSG_TRUNC != 0))
                {
                    self.refuse(
                        flags.span,
                        "these flags of `recv` are not supported",
                        "pass a constant, without `MSG_TRUNC`",
                    );
                }
                let wanted = self.argument(site, 2);
                let got = self.up_to(-1, wanted, level, span);
                let got = self.result_of(got, site);
                self.receive(&arguments[1], (&got).compare(CompareOp::Gt, 0).choose(&got, 0), level, span);
                Some(got)
            }
        }
    }

    /// The one object that a pointer argument points to.
    pub(super) fn pointee_place(&mut self, pointer: &'a hir::Expr) -> veronica_ir::Place {
        let ty = self.stride(&pointer.ty, pointer.span);
        let place = deref(self.value(pointer), ty);
        self.for_writing(veronica_ir::Place { span: pointer.span, ..place })
    }

    /// Stores a result behind a pointer argument that may be null.
    pub(super) fn if_not_null(
        &mut self,
        pointer: Option<&'a hir::Expr>,
        store: impl FnOnce(&mut Self, veronica_ir::Place),
    ) {
        let Some(pointer) = pointer.filter(|pointer| !is_null(pointer)) else { return };
        let (value, place) = (self.value(pointer), self.pointee_place(pointer));
        if matches!(value.kind, ExprKind::Address(_)) {
            store(self, place);
        } else {
            self.when(value.differs(null(pointer.span)), |this| store(this, place));
        }
    }

    /// Reads from `least` to `most` characters, and ends them with a zero.
    fn read_text(&mut self, start: &Expr, least: i128, most: Expr, level: Level, span: Span) {
        let character = Type::Int(self.hir.char.repr);
        let count = self.up_to(least, most, level, span);
        let buffer = counted(start.clone(), Some(character.clone()), count.clone());
        self.emit(StmtKind::InputBuffer { level, buffer }, span);
        let end = match &start.kind {
            ExprKind::Address(first) => match &first.kind {
                veronica_ir::PlaceKind::Index(array, index) => element((**array).clone(), count.plus(index)),
                _ => deref(start.offset(count, &character), character),
            },
            _ => deref(start.offset(count, &character), character),
        };
        self.set(&veronica_ir::Place { span, ..end }, int(0, span));
    }

    fn read_line(&mut self, level: Level, site: Site<'a, '_>) -> Expr {
        let (start, size, span) = (self.argument(site, 0), self.argument(site, 1), site.span);
        self.take_on_trust(None, "no read error interrupts `fgets`, so one that fails leaves its buffer as it was");
        let failed = self.unknown(FLAG, level, span);
        let succeeds = failed.negated().and((&size).compare(CompareOp::Gt, 0));
        self.when(succeeds.clone(), |this| this.read_text(&start, 0, size.minus(1), level, span));
        succeeds.choose(start, null(span))
    }

    fn read_characters(&mut self, start: Expr, least: i128, most: i128, level: Level, span: Span) {
        let count = self.up_to(least, int(most, span), level, span);
        let buffer = counted(start, Some(Type::Int(self.hir.char.repr)), count);
        self.emit(StmtKind::InputBuffer { level, buffer }, span);
    }

    fn scan(&mut self, format: usize, level: Level, site: Site<'a, '_>) -> Expr {
        let (fields, span) = (self.fields(site, format), site.span);
        let matched = self.up_to(-1, int(fields.len() as i128, span), level, span);
        let matched = self.result_of(matched, site);
        for (position, field) in fields.into_iter().enumerate() {
            if let Field::Characters { start, width: width @ 2.. } = &field {
                // The conversion that fails may have stored some characters.
                let fails_here = (&matched).within(if position == 0 { -1 } else { position as i128 }, position as i128);
                self.when(fails_here, |this| this.read_characters(start.clone(), 0, *width - 1, level, span));
            }
            self.when((&matched).compare(CompareOp::Gt, position as i128), |this| match field {
                Field::Number(place) => this.emit(StmtKind::Input { level, place }, span),
                Field::Characters { start, width } => this.read_characters(start, 1, width, level, span),
                Field::Word { start, width: Some(width) } => this.read_text(&start, 1, int(width, span), level, span),
                Field::Word { start, width: None } => {
                    this.require(int(0, start.span), "the input fits in its buffer: give the conversion a width");
                }
            });
        }
        matched
    }
}
