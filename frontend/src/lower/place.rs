//! Lvalues: where they are, and reading, assigning and updating them.

use super::Lowerer;
use super::build::{Cost, FLAG, Value, address, deref, element, load};
use super::device::Device;
use super::expr::Usage;
use crate::hir::{self, ExprKind as Kind, TypeKind};
use veronica_ir::{BinaryOp, Declared, Expr, ExprKind, Place, PlaceKind, Span, Stmt, StmtKind, Type};

/// What an lvalue designates.
pub(super) enum Target {
    Memory(Place),
    Device(Device),
}

impl<'a> Lowerer<'a> {
    /// Where an lvalue that is no device is. The access is not marked atomic.
    pub(super) fn place(&mut self, lvalue: &'a hir::Expr) -> Place {
        let span = lvalue.span;
        let place = match &lvalue.kind {
            Kind::Var(id) => match self.frame.aliases.get(id) {
                Some(place) => place.clone(),
                None => {
                    self.refuse_misused_argv(*id, span);
                    let var = self.var(*id, span);
                    self.var_place(var, span)
                }
            },
            Kind::Deref(pointer) => {
                if let Kind::Convert(hir::Conversion::IntToPointer, _) = super::expr::uncast(pointer).kind {
                    let help = "reach a device through a pointer to `volatile` that has a `_(level)`";
                    self.refuse(span, "an access to a fixed address is not supported", help);
                }
                let (pointer, ty) = (self.value(pointer), self.ty(&lvalue.ty, span));
                deref(pointer, ty)
            }
            Kind::Member(whole, position) => {
                let whole = self.place(whole);
                self.field(whole, *position)
            }
            Kind::Index(array, index) => element(self.place(array), self.value(index)),
            Kind::String(values) => self.string(values, &lvalue.ty, span),
            Kind::Literal(var, initializer) => {
                let open = self.frame.open.replace(Cost::Initialiser);
                let waiting = std::mem::take(&mut self.frame.secrets);
                self.declare(*var, Some(initializer), false, span);
                self.release_secrets();
                (self.frame.open, self.frame.secrets) = (open.filter(|&cost| cost == Cost::Initialiser), waiting);
                let var = self.var(*var, span);
                self.var_place(var, span)
            }
            _ => {
                let place = self.object(lvalue);
                if let (Kind::Call(..), PlaceKind::Var(var)) = (&lvalue.kind, &place.kind) {
                    self.frame.expiring.push(*var);
                }
                place
            }
        };
        Place { span, ..place }
    }

    pub(super) fn target(&mut self, lvalue: &'a hir::Expr) -> Target {
        if let Some(device) = self.device(lvalue) {
            return Target::Device(device);
        }
        let atomic = lvalue.ty.qualifiers.atomic && !self.frame.ghost;
        if atomic && !lvalue.ty.is_scalar() {
            self.refuse(lvalue.span, "an `_Atomic` struct is not supported", "guard it with a mutex");
        }
        Target::Memory(Place { atomic, ..self.place(lvalue) })
    }

    /// The same place, to be written. Only an initialiser may name a constant; any other write goes through a pointer.
    pub(super) fn for_writing(&self, place: Place) -> Place {
        let mut root = &place;
        while let PlaceKind::Field(whole, _) | PlaceKind::Index(whole, _) = &root.kind {
            root = whole;
        }
        if !matches!(root.kind, PlaceKind::Var(var) if self.program.var(var).constant) {
            return place;
        }
        Place { ty: place.ty.clone(), atomic: place.atomic, span: place.span, kind: PlaceKind::Deref(address(place)) }
    }

    fn written_target(&mut self, lvalue: &'a hir::Expr) -> Target {
        match self.target(lvalue) {
            Target::Memory(place) => Target::Memory(self.for_writing(place)),
            device @ Target::Device(_) => device,
        }
    }

    /// The level that the policy gives to an lvalue: its own, or that of the nearest whole or pointer that has one.
    pub(super) fn level_of(&self, expr: &hir::Expr) -> Option<Declared> {
        match &expr.kind {
            Kind::Var(var) | Kind::Literal(var, _) => self.hir.var(*var).level,
            Kind::Member(whole, position) => {
                let TypeKind::Struct(id) = whole.ty.kind else { return None };
                self.hir.structure(id).fields.get(*position)?.level.or_else(|| self.level_of(whole))
            }
            Kind::Index(inner, _)
            | Kind::Deref(inner)
            | Kind::Load(inner)
            | Kind::Assign(inner, _)
            | Kind::Address(inner)
            | Kind::Decay(inner)
            | Kind::Convert(hir::Conversion::Pointer, inner)
            | Kind::Offset { pointer: inner, .. } => self.level_of(inner),
            Kind::Update(update) => self.level_of(&update.target),
            _ => None,
        }
    }

    /// The value of an lvalue.
    pub(super) fn read(&mut self, lvalue: &'a hir::Expr) -> Value {
        if let Some(stream) = self.standard_stream(lvalue) {
            return Value::Scalar(stream);
        }
        if let Some(argument) = self.command_line_argument(lvalue) {
            return Value::Scalar(argument);
        }
        match self.target(lvalue) {
            Target::Memory(place) if !lvalue.ty.is_scalar() => Value::Object(place),
            target => Value::Scalar(self.fetch(&target)),
        }
    }

    pub(super) fn fetch(&mut self, target: &Target) -> Expr {
        match target {
            Target::Device(device) => self.read_device(device),
            Target::Memory(place) if place.atomic => {
                let copy = self.temporary(place.ty.clone(), place.span);
                self.charge(Cost::Atomic, place.span);
                self.set(&copy, load(place));
                load(&copy)
            }
            Target::Memory(place) => load(place),
        }
    }

    pub(super) fn store(&mut self, target: Target, value: Expr, declassify: bool, span: Span) {
        match target {
            Target::Device(device) => self.write_device(&device, value, declassify, span),
            Target::Memory(place) if place.atomic => {
                let value = self.capture(value, place.ty.clone());
                self.charge(Cost::Atomic, span);
                self.emit(StmtKind::Assign { place, value, declassify }, span);
                self.frame.open = None;
            }
            Target::Memory(place) => {
                self.charge(Cost::Assignment, span);
                self.emit(StmtKind::Assign { place, value, declassify }, span);
            }
        }
    }

    /// Stores a value that nothing else uses. A plain input goes straight to its place, as in the paper.
    pub(super) fn store_last_use(&mut self, target: Target, value: Expr, declassify: bool, span: Span) {
        if let (Target::Memory(place), ExprKind::Load(source), false) = (&target, &value.kind, declassify)
            && !place.atomic
            && place.ty == source.ty
            && self.is_temporary(source)
            && self.frame.open == Some(Cost::Interaction)
            && let [
                ..,
                Stmt { kind: StmtKind::Declare { .. }, .. },
                Stmt { kind: StmtKind::Input { level, place: read }, .. },
            ] = &self.frame.out[..]
            && read.kind == source.kind
        {
            let input = StmtKind::Input { level: *level, place: place.clone() };
            self.frame.out.truncate(self.frame.out.len() - 2);
            self.emit(input, span);
            self.frame.open = None;
        } else {
            self.store(target, value, declassify, span);
        }
    }

    /// Whether an assignment to the lvalue declassifies.
    fn declassifies(&mut self, lvalue: &hir::Expr, usage: Usage, span: Span) -> bool {
        let through_pointer = lvalue.root().is_none();
        if usage == Usage::Declassified && !through_pointer && self.level_of(lvalue).is_none() {
            self.refuse_unlabelled_target(span);
        }
        usage == Usage::Declassified
    }

    pub(super) fn refuse_unlabelled_target(&mut self, span: Span) {
        let what = "`_(declassify)` needs a target with a level";
        self.misplaced(span, what, "put `_(level L)` before the declaration of the variable that is assigned");
    }

    pub(super) fn assign(&mut self, lvalue: &'a hir::Expr, source: &'a hir::Expr, usage: Usage, span: Span) -> Value {
        let declassify = self.declassifies(lvalue, usage, span);
        let target = self.written_target(lvalue);
        if !lvalue.ty.is_scalar() {
            let from = self.object(source);
            let Target::Memory(mut to) = target else { return Value::Void };
            if usage == Usage::Used {
                to = self.pinned(to);
            }
            self.charge(Cost::Assignment, span);
            self.copy(self.for_writing(to.clone()), from, declassify, span);
            return Value::Object(to);
        }
        let value = self.handed_to(source, &lvalue.ty, self.level_of(lvalue));
        if let Target::Memory(place) = &target {
            self.before_store(lvalue, place);
        }
        if usage != Usage::Used {
            self.store_last_use(target, value, declassify, span);
            return Value::Void;
        }
        let ty = self.ty(&lvalue.ty, span);
        let value = self.capture(value, ty);
        self.store(target, value.clone(), false, span);
        Value::Scalar(value)
    }

    /// The same place, in a form that later writes cannot move.
    pub(super) fn pinned(&mut self, place: Place) -> Place {
        if self.is_settled(&place) {
            return place;
        }
        let (ty, atomic) = (place.ty.clone(), place.atomic);
        Place { atomic, ..deref(self.capture(address(place), Type::Pointer), ty) }
    }

    pub(super) fn update(&mut self, update: &'a hir::Update, usage: Usage, span: Span) -> Value {
        let declassify = self.declassifies(&update.target, usage, span);
        if self.step_device_pointer(update, span).is_some() {
            return Value::Void;
        }
        let target = self.written_target(&update.target);
        let operand = self.value(&update.operand);
        let target = match target {
            Target::Memory(place) if place.atomic => {
                return self.atomic_update(place, update, operand, declassify, span);
            }
            target => target,
        };
        if let Target::Memory(place) = &target {
            self.before_store(&update.target, place);
        }
        let ty = if usage == Usage::Used { self.ty(&update.target.ty, span) } else { FLAG };
        let mut old = match self.frame.evaluated.get(&std::ptr::from_ref(&update.target)) {
            Some(Value::Scalar(read_ahead)) => read_ahead.clone(),
            _ => self.fetch(&target),
        };
        if usage == Usage::Used && update.postfix {
            old = self.capture(old, ty.clone());
        }
        let mut new = self.updated(update, old.clone(), operand, span);
        if usage == Usage::Used && !update.postfix {
            new = self.capture(new, ty);
        }
        self.store(target, new.clone(), declassify, span);
        match usage {
            Usage::Used => Value::Scalar(if update.postfix { old } else { new }),
            Usage::Dropped | Usage::Declassified => Value::Void,
        }
    }

    /// The value that an update stores.
    pub(super) fn updated(&mut self, update: &hir::Update, old: Expr, operand: Expr, span: Span) -> Expr {
        let (ty, old) = (&update.target.ty, Expr { span, ..old });
        if ty.is_pointer() {
            return self.advance(old, ty, operand, update.op == BinaryOp::Sub);
        }
        let old = self.convert(old, ty, &update.computation, span);
        let new = self.binary(update.op, &update.computation, old, operand);
        self.convert(new, &update.computation, ty, span)
    }
}
