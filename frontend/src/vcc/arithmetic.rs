//! Integer operations under VCC's rules: checked in code, exact in annotations, wrapping under `_(unchecked)`.

use super::builder::Term;
use super::obligation::{VccCode, VccObligation};
use super::sorts::{Bounds, Sort};
use super::terms::*;
use super::{Lowered, Lowerer, Mode, refuse};
use crate::hir::vcc::Term as Vcc;
use crate::hir::{Expr, ExprKind, Node, Type};
use veronica_ir::{BinaryOp, IntType, Span};

/// One operand: its value, and where it was written.
pub(super) struct Operand {
    pub value: Term,
    pub span: Span,
}

/// Whether a compiler works the expression out, so that VCC has nothing to check in it.
pub(super) fn is_constant_expression(expr: &Expr) -> bool {
    !Node::Expr(expr).any(&mut |node| {
        matches!(node, Node::Expr(Expr { kind: ExprKind::Load(_) | ExprKind::Call(..) | ExprKind::Subject, .. }))
            || matches!(node, Node::Expr(Expr { kind: ExprKind::Assign(..) | ExprKind::Update(_), .. }))
    })
}

impl Lowerer<'_> {
    pub(super) fn bounds(&self, ty: &Type, span: Span) -> Lowered<Bounds> {
        match self.sort(ty, span)? {
            Sort::Number(bounds) => Ok(bounds),
            _ => refuse(span, "arithmetic on this type is not modelled"),
        }
    }

    /// The result of an operation, which in checked code must fit its type.
    pub(super) fn fitted(&mut self, value: Term, bounds: Bounds, span: Span) -> Term {
        match (bounds, self.context.mode) {
            (Bounds::Machine(int), _) if self.context.wraps => wrap(int, value),
            (_, Mode::Code) => {
                let value = self.b.pin(value, 0);
                let overflow =
                    VccObligation::new(VccCode::Overflow, span, format!("{} might overflow.", self.text(span)));
                self.b.check(bounds.contain(value.clone()), overflow);
                value
            }
            _ => value,
        }
    }

    pub(super) fn operation(&mut self, op: BinaryOp, a: Operand, b: Operand, bounds: Bounds, span: Span) -> Term {
        let (left, right) = (self.b.pin(a.value, 0), self.b.pin(b.value, 0));
        let is_checked = self.context.mode == Mode::Code;
        let machine = if let Bounds::Machine(int) = bounds { Some(int) } else { None };
        match op {
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => self.fitted(exact(op, left, right), bounds, span),
            BinaryOp::Div | BinaryOp::Rem => {
                if is_checked {
                    let claim = format!("{} != 0 (in division by zero)", self.text(b.span));
                    self.b.check(truth(right.clone()), VccObligation::assertion(VccCode::BadOperand, b.span, claim));
                }
                let result = exact(op, left.clone(), right.clone());
                match machine.filter(|int| int.signed) {
                    Some(int) if self.context.wraps => return wrap(int, result),
                    Some(int) if is_checked => {
                        let message = format!("{} might overflow (in div/mod case).", self.text(span));
                        let overflows = and(eq(left, num(int.least())), eq(right, num(-1)));
                        self.b.check(not(overflows), VccObligation::new(VccCode::DivisionOverflow, span, message));
                    }
                    _ => {}
                }
                result
            }
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => exact(op, left, right),
            BinaryOp::Shl | BinaryOp::Shr => {
                let Some(int) = machine else { return exact(op, left, right) };
                if is_checked {
                    let claim = format!("{} in admissible range (in shift)", self.text(b.span));
                    let is_admissible = among(right.clone(), num(0), num(int.bits));
                    self.b.check(is_admissible, VccObligation::assertion(VccCode::BadOperand, b.span, claim));
                }
                if is_checked && op == BinaryOp::Shl && int.signed && !self.context.wraps {
                    let claim = format!("{} is non-negative (in left shift)", self.text(a.span));
                    self.b.check(
                        le(num(0), left.clone()),
                        VccObligation::assertion(VccCode::NegativeShift, a.span, claim),
                    );
                }
                if op == BinaryOp::Shl { wrap(int, exact(op, left, right)) } else { exact(op, left, right) }
            }
        }
    }

    /// Converts an integer. Only constants, and what is under `_(unchecked)`, may lose their value.
    pub(super) fn convert_integer(&mut self, value: Term, from: &Expr, to: Bounds) -> Lowered<Term> {
        // VCC gives the constant in `1 << n` the type that the result is needed in.
        let shift = if let ExprKind::Vcc(Vcc::Unchecked, operands) = &from.kind { &operands[0] } else { from };
        let is_mask = matches!(&shift.kind, ExprKind::Binary(BinaryOp::Shl, one, _) if one.constant().is_some());
        let widens = |from: IntType, to: IntType| to.least() <= from.least() && from.greatest() <= to.greatest();
        Ok(match (from.ty.int(), to) {
            (_, Bounds::Machine(int)) if self.context.wraps || is_constant_expression(from) => wrap(int, value),
            (Some(from), Bounds::Machine(int)) if is_mask && from.bits <= int.bits && !int.signed => {
                wrap(IntType { signed: false, ..from }, value)
            }
            (Some(from), Bounds::Machine(int)) if widens(from, int) => value,
            _ if self.context.mode == Mode::Code => {
                let value = self.b.pin(value, 0);
                let claim = format!("{} fits range of {}", self.text(from.span), bounds_name(to));
                self.b
                    .check(to.contain(value.clone()), VccObligation::assertion(VccCode::OutOfRange, from.span, claim));
                value
            }
            _ => value,
        })
    }
}

/// As VCC names an integer type.
pub(super) fn bounds_name(bounds: Bounds) -> String {
    match bounds {
        Bounds::BOOL => "_Bool".to_owned(),
        Bounds::Machine(int) => format!("{}int{}_t", if int.signed { "" } else { "u" }, int.bits),
        Bounds::Natural => "\\natural".to_owned(),
        Bounds::Any | Bounds::Below(_) => "\\integer".to_owned(),
    }
}
