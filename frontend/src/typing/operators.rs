//! Unary, binary and conditional operators, and assignment.

use super::convert::{FUNCTION_POINTER_HELP, supported};
use super::{Mode, Typed, Typer, arithmetic, fail, fail_with, fold, node, refuse};
use crate::hir::vcc::SpecType;
use crate::hir::{Expr, ExprKind, InitItem, Initializer, Storage, Type, TypeKind, Update, VarId};
use crate::syntax::Special;
use lang_c::ast::{self, BinaryOperator as B, UnaryOperator as U};
use veronica_ir::{BinaryOp, CompareOp, LogicOp, Span};

enum Operator {
    Index,
    Arithmetic(BinaryOp),
    Compare(CompareOp),
    Logic(LogicOp),
    Assign,
    Update(BinaryOp),
}

fn classify(operator: &B) -> Operator {
    use Operator::*;
    match operator {
        B::Index => Index,
        B::Multiply => Arithmetic(BinaryOp::Mul),
        B::Divide => Arithmetic(BinaryOp::Div),
        B::Modulo => Arithmetic(BinaryOp::Rem),
        B::Plus => Arithmetic(BinaryOp::Add),
        B::Minus => Arithmetic(BinaryOp::Sub),
        B::ShiftLeft => Arithmetic(BinaryOp::Shl),
        B::ShiftRight => Arithmetic(BinaryOp::Shr),
        B::BitwiseAnd => Arithmetic(BinaryOp::And),
        B::BitwiseXor => Arithmetic(BinaryOp::Xor),
        B::BitwiseOr => Arithmetic(BinaryOp::Or),
        B::Less => Compare(CompareOp::Lt),
        B::Greater => Compare(CompareOp::Gt),
        B::LessOrEqual => Compare(CompareOp::Le),
        B::GreaterOrEqual => Compare(CompareOp::Ge),
        B::Equals => Compare(CompareOp::Eq),
        B::NotEquals => Compare(CompareOp::Ne),
        B::LogicalAnd => Logic(LogicOp::And),
        B::LogicalOr => Logic(LogicOp::Or),
        B::Assign => Assign,
        B::AssignMultiply => Update(BinaryOp::Mul),
        B::AssignDivide => Update(BinaryOp::Div),
        B::AssignModulo => Update(BinaryOp::Rem),
        B::AssignPlus => Update(BinaryOp::Add),
        B::AssignMinus => Update(BinaryOp::Sub),
        B::AssignShiftLeft => Update(BinaryOp::Shl),
        B::AssignShiftRight => Update(BinaryOp::Shr),
        B::AssignBitwiseAnd => Update(BinaryOp::And),
        B::AssignBitwiseXor => Update(BinaryOp::Xor),
        B::AssignBitwiseOr => Update(BinaryOp::Or),
    }
}

impl<'a> Typer<'a> {
    pub(super) fn unary(&mut self, unary: &'a ast::UnaryOperatorExpression, span: Span) -> Typed<Expr> {
        let operator = &unary.operator.node;
        let operand = self.expression(&unary.operand)?;
        let one = self.number(1, span);
        match operator {
            U::PostIncrement => self.update(operand, BinaryOp::Add, one, true, span),
            U::PostDecrement => self.update(operand, BinaryOp::Sub, one, true, span),
            U::PreIncrement => self.update(operand, BinaryOp::Add, one, false, span),
            U::PreDecrement => self.update(operand, BinaryOp::Sub, one, false, span),
            U::Address => self.address(operand, span),
            U::Indirection => {
                let pointer = self.value_of(operand)?;
                self.dereference(pointer, span)
            }
            U::Negate => {
                let value = self.value_of(operand)?;
                self.not(value, span)
            }
            U::Plus | U::Minus | U::Complement => {
                let mut value = self.value_of(operand)?;
                if *operator == U::Complement || !value.ty.is_float() {
                    value = self.expect_integer(value)?;
                }
                let ty = self.promoted(&value.ty);
                let value = Box::new(self.cast(value, &ty)?);
                Ok(match operator {
                    U::Minus => self.folded(ExprKind::Negate(value), ty, span),
                    U::Complement => self.folded(ExprKind::Complement(value), ty, span),
                    _ => Expr { span, ..*value },
                })
            }
        }
    }

    pub(super) fn not(&mut self, value: Expr, span: Span) -> Typed<Expr> {
        let condition = Box::new(self.condition_of(value)?);
        Ok(self.folded(ExprKind::Not(condition), self.program.int.into(), span))
    }

    pub(super) fn address(&mut self, operand: Expr, span: Span) -> Typed<Expr> {
        let ty = operand.ty.clone().pointer_to();
        match operand.kind {
            ExprKind::Function(_) => Ok(Expr { ty, ..operand }),
            ExprKind::Deref(pointer) => Ok(*pointer),
            _ if operand.is_lvalue() => {
                self.take_address(&operand);
                Ok(node(ExprKind::Address(Box::new(operand)), ty, span))
            }
            _ => fail(span, "only an object has an address"),
        }
    }

    pub(super) fn dereference(&mut self, pointer: Expr, span: Span) -> Typed<Expr> {
        let Some(ty) = pointer.ty.pointee().cloned() else {
            return fail(span, format!("a pointer is needed here, not `{}`", self.describe(&pointer.ty)));
        };
        match (&ty.kind, &pointer.kind) {
            (TypeKind::Function(_), ExprKind::Function(_)) => Ok(Expr { ty, ..pointer }),
            (TypeKind::Function(_), _) | (_, ExprKind::Function(_)) => {
                refuse(span, "function pointers are not supported", FUNCTION_POINTER_HELP)
            }
            _ => Ok(node(ExprKind::Deref(Box::new(pointer)), ty, span)),
        }
    }

    pub(super) fn binary(&mut self, binary: &'a ast::BinaryOperatorExpression, span: Span) -> Typed<Expr> {
        let left = self.expression(&binary.lhs)?;
        if let Some(Special::Term { name: "record_update", arguments: [changes] }) = Special::of(&binary.rhs.node) {
            return self.record_update(left, changes, span);
        }
        let right = self.expression(&binary.rhs)?;
        let operator = classify(&binary.operator.node);
        let (left, right) = match operator {
            Operator::Index => (left, right),
            Operator::Assign | Operator::Update(_) => (left, self.value_of(right)?),
            _ => (self.value_of(left)?, self.value_of(right)?),
        };
        match operator {
            Operator::Index => self.subscript(left, right, span),
            Operator::Arithmetic(op) => self.arithmetic(op, left, right, span),
            Operator::Compare(op) => self.compare(op, left, right, span),
            Operator::Logic(op) => self.logic(op, left, right, span),
            Operator::Update(op) if left.ty.kind == TypeKind::Vcc(SpecType::Set) && !fold::has_effects(&left) => {
                let before = self.value_of(left.clone())?;
                let after = self.set_arithmetic(op, before, right, span)?;
                self.assign(left, after, span)
            }
            Operator::Update(op) => self.update(left, op, right, false, span),
            Operator::Assign => self.assign(left, right, span),
        }
    }

    fn assign(&mut self, target: Expr, value: Expr, span: Span) -> Typed<Expr> {
        self.check_assignable(&target, span)?;
        let value = self.convert(value, &target.ty)?;
        let ty = value.ty.clone();
        Ok(node(ExprKind::Assign(Box::new(target), Box::new(value)), ty, span))
    }

    pub(super) fn subscript(&mut self, left: Expr, right: Expr, span: Span) -> Typed<Expr> {
        let (base, index) = if left.ty.is_integer() && !right.ty.is_integer() { (right, left) } else { (left, right) };
        let index = self.value_of(index)?;
        if let TypeKind::Vcc(SpecType::Map(key, entry)) = &base.ty.kind {
            let (ty, key) = (Type::clone(entry), self.convert(index, key)?);
            return Ok(node(ExprKind::Index(Box::new(base), Box::new(key)), ty, span));
        }
        if let TypeKind::Array(element, _) = &base.ty.kind {
            let (ty, index) = (Type::clone(element), self.expect_integer(index)?);
            return Ok(node(ExprKind::Index(Box::new(base), Box::new(index)), ty, span));
        }
        let pointer = self.value_of(base)?;
        if !pointer.ty.is_pointer() {
            return fail(
                span,
                format!("only an array or a pointer can be indexed, not `{}`", self.describe(&pointer.ty)),
            );
        }
        let element = self.offset(pointer, index, false, span)?;
        self.dereference(element, span)
    }

    fn offset(&mut self, pointer: Expr, count: Expr, subtract: bool, span: Span) -> Typed<Expr> {
        self.check_steps(&pointer.ty, span)?;
        let (ty, count) = (pointer.ty.clone(), Box::new(self.expect_integer(count)?));
        Ok(node(ExprKind::Offset { pointer: Box::new(pointer), count, subtract }, ty, span))
    }

    /// Checks that arithmetic on a pointer of this type makes sense.
    fn check_steps(&self, pointer: &Type, span: Span) -> Typed<()> {
        match pointer.pointee() {
            Some(Type { kind: TypeKind::Function(_), .. }) => {
                refuse(span, "function pointers are not supported", FUNCTION_POINTER_HELP)
            }
            Some(pointee) if !pointee.is_void() => self.layout(pointee, span).map(drop),
            _ => Ok(()),
        }
    }

    fn mismatch<T>(&self, left: &Type, right: &Type, span: Span) -> Typed<T> {
        fail(span, format!("this operator cannot combine `{}` and `{}`", self.describe(left), self.describe(right)))
    }

    /// The type that an operation on numbers computes in, and its right operand, converted.
    fn computation(&mut self, op: BinaryOp, left: &Type, right: Expr, span: Span) -> Typed<(Type, Expr)> {
        let takes_floats = matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div);
        let fits = |ty: &Type| ty.is_integer() || takes_floats && ty.is_float();
        if !fits(left) || !fits(&right.ty) {
            return self.mismatch(left, &right.ty, span);
        }
        let (ty, right_ty) = match op {
            BinaryOp::Shl | BinaryOp::Shr => (self.promoted(left), self.promoted(&right.ty)),
            _ => (self.common(left, &right.ty), self.common(left, &right.ty)),
        };
        Ok((ty, self.operand(right, &right_ty)?))
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Typed<Expr> {
        match (op, left.ty.is_pointer(), right.ty.is_pointer()) {
            _ if left.ty.kind == TypeKind::Vcc(SpecType::Set) => self.set_arithmetic(op, left, right, span),
            (BinaryOp::Add | BinaryOp::Sub, true, false) => self.offset(left, right, op == BinaryOp::Sub, span),
            (BinaryOp::Add, false, true) => self.offset(right, left, false, span),
            (BinaryOp::Sub, true, true) => {
                let element = |pointer: &Expr| pointer.ty.pointee().and_then(|pointee| self.program.bytes(pointee));
                if element(&left) != element(&right) {
                    return self.mismatch(&left.ty, &right.ty, span);
                }
                self.check_steps(&left.ty, span)?;
                let ty = self.int(arithmetic::size_rank(&self.target), true);
                Ok(node(ExprKind::Distance(Box::new(left), Box::new(right)), ty, span))
            }
            _ => {
                let (ty, right) = self.computation(op, &left.ty, right, span)?;
                let left = self.operand(left, &ty)?;
                Ok(self.folded(ExprKind::Binary(op, Box::new(left), Box::new(right)), ty, span))
            }
        }
    }

    pub(super) fn compare(&mut self, op: CompareOp, left: Expr, right: Expr, span: Span) -> Typed<Expr> {
        let (left, right) = match (&left.ty, &right.ty) {
            (a, b) if a.is_arithmetic() && b.is_arithmetic() => {
                let ty = self.common(a, b);
                (self.operand(left, &ty)?, self.operand(right, &ty)?)
            }
            (a, b) if a.is_pointer() && b.is_pointer() => (left, right),
            (a, b) if a.is_pointer() && b.is_integer() => {
                let right = self.convert(right, a)?;
                (left, right)
            }
            (a, b) if a.is_integer() && b.is_pointer() => (self.convert(left, b)?, right),
            (a, _) if self.is_vcc() && matches!(op, CompareOp::Eq | CompareOp::Ne) && !a.is_void() => {
                let right = self.convert(right, a)?;
                (left, right)
            }
            (a, b) => return self.mismatch(a, b, span),
        };
        Ok(self.folded(ExprKind::Compare(op, Box::new(left), Box::new(right)), self.program.int.into(), span))
    }

    pub(super) fn logic(&mut self, op: LogicOp, left: Expr, right: Expr, span: Span) -> Typed<Expr> {
        let (left, right) = (Box::new(self.condition_of(left)?), Box::new(self.condition_of(right)?));
        Ok(self.folded(ExprKind::Logic(op, left, right), self.program.int.into(), span))
    }

    pub(super) fn conditional(&mut self, conditional: &'a ast::ConditionalExpression, span: Span) -> Typed<Expr> {
        let mut tested = self.value(&conditional.condition)?;
        let then = match Special::of(&conditional.then_expression.node) {
            Some(Special::SameAsCondition) if self.mode == Mode::Code && fold::has_effects(&tested) => {
                let (var, literal) = self.temporary(tested);
                tested = self.value_of(literal)?;
                self.value_of(self.variable(var, span))?
            }
            Some(Special::SameAsCondition) => fold::copy(&tested)?,
            _ => self.value(&conditional.then_expression)?,
        };
        let otherwise = self.value(&conditional.else_expression)?;
        self.choice(tested, then, otherwise, span)
    }

    pub(super) fn choice(&mut self, tested: Expr, then: Expr, otherwise: Expr, span: Span) -> Typed<Expr> {
        let condition = self.condition_of(tested)?;
        let ty = match (&then.ty, &otherwise.ty) {
            (a, b) if a.is_arithmetic() && b.is_arithmetic() => self.common(a, b),
            (a, b) if a == b || matches!(a.kind, TypeKind::Vcc(_)) => a.clone(),
            (a, b) if a.is_void() || b.is_void() => TypeKind::Void.into(),
            (a, b) if a.is_pointer() && (b.is_integer() || self.is_null_constant(&otherwise)) => a.clone(),
            (a, b) if b.is_pointer() && (a.is_integer() || self.is_null_constant(&then)) => b.clone(),
            (Type { kind: TypeKind::Pointer(a), .. }, Type { kind: TypeKind::Pointer(b), .. }) => {
                let pointee = self.composite(&a.unqualified(), &b.unqualified()).unwrap_or(TypeKind::Void.into());
                pointee.qualified(a.qualifiers.union(b.qualifiers)).pointer_to()
            }
            (a, b) => return self.mismatch(a, b, span),
        };
        let (then, otherwise) = (Box::new(self.convert(then, &ty)?), Box::new(self.convert(otherwise, &ty)?));
        Ok(self.folded(ExprKind::Cond(Box::new(condition), then, otherwise), ty, span))
    }

    /// An unnamed local, and the lvalue that first sets it to `value`.
    pub(super) fn temporary(&mut self, value: Expr) -> (VarId, Expr) {
        let (ty, span) = (value.ty.clone(), value.span);
        let var = self.new_var("", ty.clone(), Storage::Local, span);
        let initializer = Initializer { zeroed: false, items: vec![InitItem { path: Vec::new(), value }], span };
        (var, node(ExprKind::Literal(var, Box::new(initializer)), ty, span))
    }

    fn update(&mut self, target: Expr, op: BinaryOp, operand: Expr, postfix: bool, span: Span) -> Typed<Expr> {
        self.check_assignable(&target, span)?;
        let ty = target.ty.unqualified();
        let (computation, operand) = if ty.is_pointer() && matches!(op, BinaryOp::Add | BinaryOp::Sub) {
            self.check_steps(&ty, span)?;
            (ty.clone(), self.expect_integer(operand)?)
        } else {
            self.computation(op, &ty, operand, span)?
        };
        Ok(node(ExprKind::Update(Box::new(Update { target, op, operand, computation, postfix })), ty, span))
    }

    fn check_assignable(&self, target: &Expr, span: Span) -> Typed<()> {
        if matches!(self.mode, Mode::Annotation(_)) {
            let help = "compare with `==`; change ghost state with `_(ghost x = ...)`";
            return fail_with(span, "an annotation cannot have side effects", help);
        }
        supported(&target.ty, target.span)?;
        let text = self.sources.text(target.span);
        if !is_object(target) || target.ty.is_array() || target.ty.is_void() {
            return fail(target.span, format!("`{text}` cannot be assigned to"));
        }
        if target.ty.qualifiers.constant && !self.is_vcc() {
            return fail(target.span, format!("`{text}` is `const`, so it cannot be assigned to"));
        }
        if self.mode == Mode::Ghost && !self.is_vcc() && !target.root().is_some_and(|var| self.program.var(var).ghost) {
            let message = format!("ghost code cannot write `{text}`, which is not ghost state");
            return fail_with(target.span, message, "declare a ghost variable with `_(ghost T name = ...)`");
        }
        Ok(())
    }
}

/// Whether it is an lvalue in C's sense, which a member of a call's result is not.
fn is_object(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Member(whole, _) | ExprKind::Index(whole, _) => is_object(whole),
        _ => expr.is_lvalue(),
    }
}
