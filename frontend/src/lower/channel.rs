//! The user's functions with no body: inputs, outputs and pure ones, and the buffers that their pointers stand for.

use super::Lowerer;
use super::build::{Operations, Value, counted, int, length, load, whole};
use super::call::Site;
use super::expr::{Usage, held_in, same_shape, uncast};
use crate::hir::{self, Rank, TypeKind};
use veronica_ir::{Argument, Buffer, Callee, Declared, Expr, ExprKind, Extent, Level, Span, StmtKind, Type};

/// How much a pointer parameter stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Convention {
    /// As many elements as the next argument says.
    Counted,
    String,
    Single,
}

impl Convention {
    pub fn of(pointee: &hir::Type, next: Option<&hir::Type>) -> Self {
        match next {
            Some(next) if next.is_integer() => Convention::Counted,
            _ if is_plain_char(pointee) && pointee.qualifiers.constant => Convention::String,
            _ => Convention::Single,
        }
    }
}

fn is_plain_char(ty: &hir::Type) -> bool {
    matches!(ty.kind, TypeKind::Int(hir::Int { rank: Rank::PlainChar, .. }))
}

pub(super) fn is_byte(ty: &hir::Type) -> bool {
    ty.int().is_some_and(|int| int.bits == 8)
}

/// An argument of a function with no body.
#[derive(Clone)]
enum Passed {
    Data(Argument),
    /// A buffer behind a pointer that is not `const`.
    Writable(Buffer),
    Length(Expr),
}

impl Passed {
    fn argument(self) -> Argument {
        match self {
            Passed::Data(argument) => argument,
            Passed::Writable(buffer) => Argument::Buffer(buffer),
            Passed::Length(length) => Argument::Value(length),
        }
    }
}

impl<'a> Lowerer<'a> {
    /// Whether the program cannot look into an object of this type, so that a pointer to one is just a name for it.
    pub(super) fn is_handle(&self, pointee: &hir::Type) -> bool {
        match pointee.kind {
            TypeKind::Opaque(..) => true,
            TypeKind::Struct(id) => self.hir.structure(id).layout.is_none(),
            _ => false,
        }
    }

    /// A pointer to be read or written byte by byte, which may have been cast from any other.
    pub(super) fn bytewise(&mut self, pointer: &'a hir::Expr, count: Expr) -> Buffer {
        let inner = uncast(pointer);
        let element = inner.ty.pointee().filter(|pointee| is_byte(pointee)).and(pointer.ty.pointee());
        let element = element.filter(|pointee| is_byte(pointee)).map(|pointee| self.ty(pointee, pointer.span));
        counted(self.value(inner), element, count)
    }

    pub(super) fn text(&mut self, pointer: &'a hir::Expr, limit: Option<Expr>) -> Buffer {
        let element = Some(Type::Int(self.hir.char.repr));
        Buffer { start: self.value(pointer), element, extent: Extent::String { limit } }
    }

    /// The buffer of a pointer argument.
    fn buffer(&mut self, pointer: &'a hir::Expr, pointee: &hir::Type, count: Option<Expr>) -> Buffer {
        let span = pointer.span;
        let actual = uncast(pointer).ty.pointee().unwrap_or(pointee);
        self.refuse_pointers_in(actual, span);
        match count {
            Some(count) if pointee.is_void() || is_byte(pointee) && !same_shape(pointee, actual) => {
                self.bytewise(pointer, count)
            }
            Some(count) => counted(self.value(pointer), Some(self.ty(pointee, span)), count),
            None if pointee.is_void() && actual.is_void() => {
                let help = "pass the number of bytes right after it, or give the parameter its real type";
                self.refuse(span, "the size of the buffer behind this `void *` is unknown", help);
                counted(self.value(pointer), None, int(1, span))
            }
            None => {
                // An array that goes into a `void *` with no length goes in whole.
                let ty = match &uncast(pointer).kind {
                    hir::ExprKind::Decay(array) if pointee.is_void() => &array.ty,
                    _ if pointee.is_void() => actual,
                    _ => pointee,
                };
                counted(self.value(pointer), Some(self.ty(ty, span)), int(1, span))
            }
        }
    }

    pub(super) fn refuse_pointers_in(&mut self, ty: &hir::Type, span: Span) {
        if self.has_part(ty, &hir::Type::is_pointer) {
            let what = "passing data that holds pointers to a function with no body is not supported";
            self.refuse(span, what, "pass what they point to as buffers of their own");
        }
    }

    fn passed(&mut self, site: Site<'a, '_>) -> Vec<Passed> {
        let declared = &site.function.signature.parameters;
        let (mut passed, mut is_length) = (Vec::new(), false);
        for (position, argument) in site.arguments.iter().enumerate() {
            let follows_buffer = std::mem::take(&mut is_length);
            let Some(pointee) = argument.ty.pointee() else {
                passed.push(match self.evaluate(argument, Usage::Used) {
                    Value::Object(place) => {
                        self.refuse_pointers_in(&argument.ty, argument.span);
                        Passed::Data(Argument::Buffer(whole(place)))
                    }
                    value if follows_buffer => Passed::Length(self.scalar(value, argument.span)),
                    value => Passed::Data(Argument::Value(self.scalar(value, argument.span))),
                });
                continue;
            };
            if self.is_handle(pointee) {
                passed.push(Passed::Data(Argument::Value(self.value(argument).into_integer())));
                continue;
            }
            // Among variadic arguments, and just before them, no integer is a length.
            let convention = match declared.get(position) {
                None if is_byte(pointee) && !self.is_input(site) => Convention::String,
                _ => Convention::of(pointee, declared.get(position + 1)),
            };
            let buffer = match (convention, site.arguments.get(position + 1)) {
                (Convention::String, _) => self.text(argument, None),
                (Convention::Counted, Some(count)) => {
                    is_length = true;
                    let count = self.value(count);
                    self.buffer(argument, pointee, Some(count))
                }
                _ => {
                    let length =
                        site.function.parameters.get(position).and_then(|&it| self.hir.var(it).declared_length);
                    self.buffer(argument, pointee, length.map(|length| int(length.into(), argument.span)))
                }
            };
            let constant = pointee.innermost().qualifiers.constant;
            passed.push(if constant { Passed::Data(Argument::Buffer(buffer)) } else { Passed::Writable(buffer) });
        }
        self.keep_parameter_levels(&passed, site);
        passed
    }

    /// The level on a prototype's parameter, if it bounds the argument more than the function's channel does.
    pub(super) fn own_bound(&self, function: &hir::Function, parameter: hir::VarId) -> Option<Declared> {
        let ceiling = function.channel.map_or(self.hir.lattice.top(), |(_, declared)| declared.level);
        self.hir.var(parameter).level.filter(|own| !self.hir.lattice.le(ceiling, own.level))
    }

    fn keep_parameter_levels(&mut self, passed: &[Passed], site: Site) {
        for (passed, &parameter) in passed.iter().zip(&site.function.parameters) {
            let Some(own) = self.own_bound(site.function, parameter) else { continue };
            if self.is_input(site) && matches!(passed, Passed::Writable(_)) {
                self.misplaced(own.span, "this level is below that of the input that fills the buffer", "delete it");
            } else if !self.frame.ghost {
                let callee = Callee { policy: Some(own.span), ..callee(self.hir, site) };
                self.emit(
                    StmtKind::Reveal { level: own.level, values: vec![passed.clone().argument()], callee },
                    site.span,
                );
            }
        }
    }

    fn is_input(&self, site: Site) -> bool {
        matches!(site.function.channel, Some((veronica_ir::Direction::Input, _)))
    }

    /// The observer at the level sees the values. Constants show nothing.
    pub(super) fn reveal(&mut self, level: Level, mut values: Vec<Argument>, site: Site) {
        values.retain(|value| !matches!(value, Argument::Value(Expr { kind: ExprKind::Int(_), .. })));
        if !values.is_empty() {
            self.show_call(level, values, site);
        }
    }

    /// The observer at the level sees the call and the values, even if there are none.
    pub(super) fn show_call(&mut self, level: Level, values: Vec<Argument>, site: Site) {
        self.emit(StmtKind::Reveal { level, values, callee: callee(self.hir, site) }, site.span);
    }

    pub(super) fn input_call(&mut self, site: Site<'a, '_>, Declared { level, .. }: Declared) -> Value {
        let (mut shown, mut filled) = (Vec::new(), Vec::new());
        for passed in self.passed(site) {
            match passed {
                Passed::Writable(buffer) => filled.push(buffer),
                other => shown.push(other.argument()),
            }
        }
        if site.result.is_void() {
            self.show_call(level, shown, site);
        } else {
            self.reveal(level, shown, site);
        }
        for buffer in filled {
            self.emit(StmtKind::InputBuffer { level, buffer }, site.span);
        }
        self.foreign_result(site, |place| match place.ty {
            Type::Struct(_) => StmtKind::InputBuffer { level, buffer: whole(place) },
            _ => StmtKind::Input { level, place },
        })
    }

    /// The result of a channel function, which `fill` gives its contents.
    fn foreign_result(&mut self, site: Site, fill: impl FnOnce(veronica_ir::Place) -> StmtKind) -> Value {
        let is_handle = site.result.pointee().is_some_and(|pointee| self.is_handle(pointee));
        if site.result.is_void() {
            return Value::Void;
        }
        let has_pointer = self.has_part(site.result, &hir::Type::is_pointer);
        if has_pointer && !is_handle && site.usage == Usage::Used {
            let what = format!("`{}` has no body, so what its result points to is unknown", site.function.name);
            self.refuse(site.span, what, "have it fill a buffer that the caller passes");
            return Value::Void;
        }
        // A pointer that is dropped still counts as one value of the channel.
        let ty = if has_pointer { Type::Int(self.hir.long.repr) } else { self.ty(site.result, site.span) };
        let place = self.temporary(ty, site.span);
        self.emit(fill(place.clone()), site.span);
        if is_handle { Value::Scalar(load(&place).into_pointer()) } else { held_in(place) }
    }

    pub(super) fn output_call(&mut self, site: Site<'a, '_>, Declared { level, .. }: Declared) -> Value {
        let (mut lengths, mut values) = (Vec::new(), Vec::new());
        for passed in self.passed(site) {
            match passed {
                Passed::Length(length) => lengths.push(Argument::Value(length)),
                other => values.push(other.argument()),
            }
        }
        self.output(level, lengths, values, site);
        if site.usage != Usage::Used && site.function.contract.ensures.is_empty() {
            return Value::Void;
        }
        let is_lower = |field: &hir::Field| field.level.is_some_and(|own| !self.hir.lattice.le(level, own.level));
        if self.has_member(site.result, &is_lower) {
            let what = format!("the result of `{}` has a member with a level below its channel's", site.function.name);
            self.refuse(site.span, what, "give it a result of another type");
        }
        self.foreign_result(site, |place| StmtKind::Havoc { place, level })
    }

    /// Sends the values. What is `shown` with them is never declassified, and nor is the length of a string.
    pub(super) fn output(&mut self, level: Level, mut shown: Vec<Argument>, values: Vec<Argument>, site: Site) {
        let declassify = site.usage == Usage::Declassified;
        shown.extend(values.iter().filter_map(|value| match value {
            Argument::Buffer(text @ Buffer { extent: Extent::String { .. }, .. }) if declassify => {
                Some(Argument::Value(length(text.clone())))
            }
            _ => None,
        }));
        self.reveal(level, shown, site);
        self.emit(StmtKind::Output { level, values, declassify, callee: callee(self.hir, site) }, site.span);
    }

    pub(super) fn pure_call(&mut self, id: hir::FuncId, site: Site<'a, '_>) -> Value {
        let arguments = self.passed(site).into_iter().map(Passed::argument).collect();
        if !site.result.is_arithmetic() {
            let what = format!("`{}` is pure and has no body, so its result must be a number", site.function.name);
            self.refuse(site.span, what, "give it a body, or use one pure function for each number");
            return Value::Void;
        }
        Value::Scalar(Expr { kind: ExprKind::Apply(self.specification(id), arguments), span: site.span })
    }
}

fn callee(hir: &hir::Program, site: Site) -> Callee {
    let last_named =
        site.function.signature.parameters.len().checked_sub(1).filter(|_| site.function.signature.variadic);
    let format = last_named.and_then(|position| super::library::literal(hir, site.arguments.get(position)?));
    let policy = site.function.channel.map(|(_, declared)| declared.span);
    Callee { name: site.function.name.clone(), policy, format: format.filter(|_| policy.is_none()).unwrap_or_default() }
}
