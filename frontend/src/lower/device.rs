//! Devices: a `volatile` with a level, whose reads are inputs and whose writes are outputs.
//!
//! A device is not in the IR's memory. A pointer to one carries its address as an integer, and may be kept only in
//! pointers to `volatile` of the same level, so that every access is known for what it is.

use super::Lowerer;
use super::build::{Cost, Operations, int, load};
use super::expr::{Usage, uncast};
use crate::hir::{self, Conversion, ExprKind as Kind, Length, TypeKind};
use veronica_ir::{Argument, BinaryOp, Callee, Declared, Expr, ExprKind, Span, StmtKind, Type};

pub(super) enum Device {
    Register {
        declared: Declared,
        ty: Type,
        name: String,
        span: Span,
    },
    /// Each thread's own, and set by the library. It is treated as public: a write is seen, and a read gives anything.
    Errno(Span),
}

pub(super) fn is_register(field: &hir::Field) -> bool {
    field.level.is_some() && field.ty.innermost().qualifiers.volatile
}

impl<'a> Lowerer<'a> {
    /// The level of the device that the lvalue is.
    pub(super) fn device_level(&self, lvalue: &hir::Expr) -> Option<Declared> {
        if lvalue.ty.innermost().qualifiers.volatile && !self.is_cast_to_volatile(lvalue) {
            self.level_of(lvalue)
        } else {
            None
        }
    }

    /// Whether it is ordinary memory that only a cast makes `volatile`, as in a wipe that must not be optimised away.
    fn is_cast_to_volatile(&self, expr: &hir::Expr) -> bool {
        match &expr.kind {
            Kind::Convert(Conversion::Pointer, _) => !self.points_to_volatile(&uncast(expr).ty),
            Kind::Member(inner, _)
            | Kind::Index(inner, _)
            | Kind::Deref(inner)
            | Kind::Address(inner)
            | Kind::Decay(inner)
            | Kind::Offset { pointer: inner, .. } => self.is_cast_to_volatile(inner),
            _ => false,
        }
    }

    /// Whether a pointer of this type points to a device if it has a level.
    pub(super) fn points_to_volatile(&self, ty: &hir::Type) -> bool {
        ty.pointee().is_some_and(|pointee| self.has_part(pointee, &|part| part.qualifiers.volatile))
    }

    /// The level of the device that the pointer points to.
    fn device_behind(&self, pointer: &hir::Expr) -> Option<Declared> {
        let inner = uncast(pointer);

        match &inner.kind {
            Kind::Offset { pointer, .. } => self.device_behind(pointer),
            _ if self.points_to_volatile(&inner.ty) && !self.is_cast_to_volatile(inner) => self.level_of(inner),
            _ => None,
        }
    }

    /// If the lvalue is a device, works out which and shows its address.
    pub(super) fn device(&mut self, lvalue: &'a hir::Expr) -> Option<Device> {
        let span = lvalue.span;
        if super::library::is_errno(self.hir, lvalue) {
            return Some(Device::Errno(span));
        }
        let holds_devices = !lvalue.ty.is_scalar()
            && (self.has_member(&lvalue.ty, &is_register)
                || self.level_of(lvalue).is_some() && self.has_part(&lvalue.ty, &|ty| ty.qualifiers.volatile));
        let declared = self.device_level(lvalue);
        if holds_devices || declared.is_some() && !lvalue.ty.is_arithmetic() {
            let what = "a device that is a pointer or a whole struct is not supported";
            self.refuse(span, what, "read and write its numeric members one by one");
            return None;
        }
        let declared = declared?;
        if self.frame.ghost {
            let what = "an annotation cannot read a device";
            self.misplaced(span, what, "use `\\last_input(L)` or `\\last_output(L)`");
        }
        let (address, name) = (self.device_address(lvalue), self.sources.text(span).to_owned());
        if !matches!(address.kind, ExprKind::Int(_)) {
            let callee = Callee { name: name.clone(), policy: Some(declared.span), format: Vec::new() };
            self.emit(StmtKind::Reveal { level: declared.level, values: vec![Argument::Value(address)], callee }, span);
        }
        Some(Device::Register { declared, ty: self.ty(&lvalue.ty, span), name, span })
    }

    fn device_address(&mut self, lvalue: &'a hir::Expr) -> Expr {
        /// Named devices get made-up addresses this far apart.
        const SPACING: i128 = 1 << 12;
        let span = lvalue.span;
        match &lvalue.kind {
            Kind::Var(var) => int((var.index() as i128 + 1) * SPACING, span),
            Kind::Member(whole, position) => {
                let TypeKind::Struct(id) = whole.ty.kind else { return self.device_address(whole) };
                self.device_address(whole).plus(i128::from(self.hir.structure(id).fields[*position].offset))
            }
            Kind::Index(array, index) => {
                let (start, index) = (self.device_address(array), self.value(index));
                if let TypeKind::Array(_, Length::Fixed(length)) = array.ty.kind {
                    self.require((&index).within(0, i128::from(length) - 1), "the index is in bounds");
                }
                start.plus(index.exact(BinaryOp::Mul, self.size_of(&lvalue.ty)))
            }
            Kind::Deref(pointer) => self.device_pointer(pointer),
            _ => {
                self.refuse(span, "this way of naming a device is not supported", "declare it as a variable");
                int(0, span)
            }
        }
    }

    pub(super) fn size_of(&self, ty: &hir::Type) -> i128 {
        self.hir.bytes(ty).unwrap_or(1).into()
    }

    /// The address that a pointer to a device carries.
    fn device_pointer(&mut self, pointer: &'a hir::Expr) -> Expr {
        let pointer = uncast(pointer);
        match &pointer.kind {
            Kind::Address(lvalue) | Kind::Decay(lvalue) => self.device_address(lvalue),
            Kind::Offset { pointer, count, subtract } => {
                let size = pointer.ty.pointee().map_or(1, |element| self.size_of(element));
                let (start, distance) = (self.device_pointer(pointer), self.value(count).exact(BinaryOp::Mul, size));
                if *subtract { start.minus(distance) } else { start.plus(distance) }
            }
            Kind::Update(update) => self.step_device_pointer(update, pointer.span).unwrap_or(int(0, pointer.span)),
            Kind::Load(lvalue) => {
                let value = self.read(lvalue);
                self.scalar(value, pointer.span).into_integer()
            }
            _ => self.value(pointer).into_integer(),
        }
    }

    /// An operand of a comparison, which may point to a device.
    pub(super) fn compared(&mut self, operand: &'a hir::Expr) -> Expr {
        match self.device_behind(operand) {
            Some(_) => self.device_pointer(operand).into_pointer(),
            None => self.value(operand),
        }
    }

    /// A scalar on its way into a variable, member or parameter of this type and level.
    pub(super) fn handed_to(&mut self, source: &'a hir::Expr, ty: &hir::Type, level: Option<Declared>) -> Expr {
        let Some(declared) = level.filter(|_| self.points_to_volatile(ty)) else { return self.value(source) };
        let fixed = matches!(uncast(source).kind, Kind::Null | Kind::Convert(Conversion::IntToPointer, _));
        if fixed || self.device_behind(source).is_some_and(|device| device.level == declared.level) {
            return self.device_pointer(source).into_pointer();
        }
        let what = "a pointer to `volatile` with a level must point to a device of that level";
        self.refuse(source.span, what, "drop the level from the pointer if it points to ordinary memory");
        int(0, source.span)
    }

    /// Refuses a pointer to a device that is used as an ordinary one.
    pub(super) fn refuse_escaping_device(&mut self, expr: &hir::Expr, usage: Usage) -> bool {
        let escapes = matches!(
            (&expr.kind, usage),
            (Kind::Load(_) | Kind::Address(_) | Kind::Decay(_), _) | (Kind::Update(_) | Kind::Assign(..), Usage::Used)
        ) && self.device_behind(expr).is_some();
        if escapes {
            let help = "keep it only in pointers to `volatile` that have the device's `_(level)`";
            self.refuse(expr.span, "this use of a device's address is not supported", help);
        }
        escapes
    }

    /// If the update steps a pointer to a device, does so, and gives the address that is its value.
    pub(super) fn step_device_pointer(&mut self, update: &'a hir::Update, span: Span) -> Option<Expr> {
        let pointer = &update.target;
        self.level_of(pointer).filter(|_| self.points_to_volatile(&pointer.ty))?;
        let (target, size) = (self.target(pointer), self.size_of(pointer.ty.pointee()?));
        let (distance, old) = (self.value(&update.operand).exact(BinaryOp::Mul, size), self.fetch(&target));
        let old = self.capture(old, Type::Pointer).into_integer();
        let new = self.capture((&old).exact(update.op, distance).into_pointer(), Type::Pointer);
        self.store(target, new.clone(), false, span);
        Some(if update.postfix { old } else { new.into_integer() })
    }

    pub(super) fn read_device(&mut self, device: &Device) -> Expr {
        match device {
            Device::Register { declared, ty, span, .. } => {
                self.charge(Cost::Interaction, *span);
                let place = self.temporary(ty.clone(), *span);
                self.emit(StmtKind::Input { level: declared.level, place: place.clone() }, *span);
                load(&place)
            }
            Device::Errno(span) => self.errno(*span),
        }
    }

    pub(super) fn write_device(&mut self, device: &Device, value: Expr, declassify: bool, span: Span) {
        let values = vec![Argument::Value(value)];
        self.charge(Cost::Interaction, span);
        let kind = match device {
            Device::Register { declared, name, .. } => {
                let callee = Callee { name: name.clone(), policy: Some(declared.span), format: Vec::new() };
                StmtKind::Output { level: declared.level, values, declassify, callee }
            }
            Device::Errno(_) => StmtKind::Reveal {
                level: self.bottom(),
                values,
                callee: Callee { name: "errno".into(), policy: None, format: Vec::new() },
            },
        };
        self.emit(kind, span);
        self.frame.open = None;
    }

    /// A local device's initialiser is a write.
    pub(super) fn initialise_device(&mut self, var: &hir::Var, initializer: &'a hir::Initializer, declassify: bool) {
        let (Some(declared), span) = (var.level, initializer.span) else { return };
        for item in &initializer.items {
            let device = Device::Register { declared, ty: self.ty(&var.ty, span), name: var.name.clone(), span };
            let value = self.full(&item.value, Usage::Used);
            let value = self.scalar(value, span);
            self.write_device(&device, value, declassify, span);
        }
    }
}
