//! Constant folding.

use super::{Typed, Typer, fail, node};
use crate::hir::{Conversion, Expr, ExprKind, Node, Type, TypeKind};
use crate::syntax;
use veronica_ir::{BinaryOp, Code, Diagnostic, LogicOp, Span};

/// What to make of a result that does not fit a signed type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Overflow {
    /// Leave it for the checker to report.
    Keep,
    /// Wrap, as compilers do where they need a constant.
    Wrap,
}

impl<'a> Typer<'a> {
    /// The expression, folded if its operands are constants.
    pub(super) fn folded(&self, kind: ExprKind, ty: Type, span: Span) -> Expr {
        let expr = node(kind, ty, span);
        // VCC's rules ask for checks that a folded constant would hide, and its messages quote the operands.
        if self.is_vcc() {
            return expr;
        }
        if let Some(value) = self.step(&expr, Overflow::Keep, &|operand| operand.constant()) {
            return Expr { kind: ExprKind::Int(value), ..expr };
        }
        match expr.kind {
            ExprKind::Negate(operand) if matches!(operand.kind, ExprKind::Float(_)) => match operand.kind {
                ExprKind::Float(value) => node(ExprKind::Float(-value), expr.ty, span),
                _ => node(ExprKind::Negate(operand), expr.ty, span),
            },
            ExprKind::Cond(condition, then, otherwise) if condition.constant().is_some() && expr.ty.is_scalar() => {
                Expr { span, ..*if condition.constant() == Some(0) { otherwise } else { then } }
            }
            kind => Expr { kind, ..expr },
        }
    }

    /// The value of an integer constant expression.
    pub(super) fn evaluate(&self, expr: &Expr) -> Option<i128> {
        expr.constant().or_else(|| self.step(expr, Overflow::Wrap, &|operand| self.evaluate(operand)))
    }

    /// Reads an expression that must be an integer constant, described as `what`.
    pub(super) fn constant(&mut self, expr: &'a syntax::Expr, what: &str) -> Typed<(i128, Type)> {
        let expr = self.value(expr)?;
        match self.evaluate(&expr) {
            Some(value) => Ok((value, expr.ty)),
            None => fail(expr.span, format!("{what} must be an integer constant")),
        }
    }

    fn step(&self, expr: &Expr, overflow: Overflow, operand: &dyn Fn(&Expr) -> Option<i128>) -> Option<i128> {
        if !expr.ty.is_integer() {
            return None;
        }
        let repr = expr.ty.int();
        let wrap = |value: i128| repr.map_or(value, |repr| repr.wrap(value));
        let result = |value: i128| match repr {
            Some(repr) if repr.signed && overflow == Overflow::Keep && repr.wrap(value) != value => None,
            _ => Some(wrap(value)),
        };
        match &expr.kind {
            ExprKind::Convert(Conversion::Integer, a) => operand(a).map(wrap),
            ExprKind::Convert(Conversion::Bool, a) => match a.kind {
                ExprKind::Null => Some(0),
                _ => operand(a).map(|a| (a != 0).into()),
            },
            ExprKind::Convert(Conversion::FloatToInt, a) => match (&a.kind, &a.ty.kind) {
                (ExprKind::Float(value), TypeKind::Float { bytes: ..=8 }) => {
                    Some(*value as i128).filter(|&whole| wrap(whole) == whole)
                }
                _ => None,
            },
            ExprKind::Convert(Conversion::PointerToInt, a) => self.offset_from_null(a).map(wrap),
            ExprKind::Negate(a) => result(operand(a)?.checked_neg()?),
            ExprKind::Complement(a) => Some(wrap(!operand(a)?)),
            ExprKind::Not(a) => Some((operand(a)? == 0).into()),
            ExprKind::Compare(op, a, b) => Some(crate::hir::holds(*op, operand(a)?, operand(b)?).into()),
            ExprKind::Logic(op, a, b) => match (op, operand(a)? != 0) {
                (LogicOp::And, false) => Some(0),
                (LogicOp::Or, true) | (LogicOp::Implies, false) => Some(1),
                _ => Some((operand(b)? != 0).into()),
            },
            ExprKind::Cond(condition, a, b) => operand(if operand(condition)? != 0 { a } else { b }),
            ExprKind::Binary(op, a, b) => {
                let (a, b) = (operand(a)?, operand(b)?);
                let shift = || u32::try_from(b).ok().filter(|&count| count < repr.map_or(127, |repr| repr.bits.into()));
                result(match op {
                    BinaryOp::Add => a.checked_add(b)?,
                    BinaryOp::Sub => a.checked_sub(b)?,
                    BinaryOp::Mul if repr.is_some() => a.wrapping_mul(b),
                    BinaryOp::Mul => a.checked_mul(b)?,
                    BinaryOp::Div => a.checked_div(b)?,
                    BinaryOp::Rem => result(a.checked_div(b)?).and(a.checked_rem(b))?,
                    BinaryOp::And => a & b,
                    BinaryOp::Or => a | b,
                    BinaryOp::Xor => a ^ b,
                    BinaryOp::Shl if a < 0 && repr.is_some() && overflow == Overflow::Keep => return None,
                    BinaryOp::Shl => a.checked_mul(1 << shift()?)?,
                    BinaryOp::Shr => a >> shift()?,
                })
            }
            _ => None,
        }
    }

    /// The value of `&((T *) 0)->member`, the old way to write `offsetof`.
    fn offset_from_null(&self, expr: &Expr) -> Option<i128> {
        match &expr.kind {
            ExprKind::Null => Some(0),
            ExprKind::Convert(Conversion::Pointer, inner)
            | ExprKind::Address(inner)
            | ExprKind::Decay(inner)
            | ExprKind::Deref(inner) => self.offset_from_null(inner),
            ExprKind::Member(whole, position) => {
                let TypeKind::Struct(id) = whole.ty.kind else { return None };
                let structure = self.program.structure(id);
                structure.layout?;
                Some(self.offset_from_null(whole)? + i128::from(structure.fields[*position].offset))
            }
            ExprKind::Index(array, index) => {
                let bytes = index.constant()?.checked_mul(self.program.bytes(&expr.ty)?.into())?;
                self.offset_from_null(array)?.checked_add(bytes)
            }
            _ => None,
        }
    }
}

/// A copy of an expression that is needed twice. Copies of copies grow fast, so there is a limit.
pub(super) fn copy(expr: &Expr) -> Typed<Expr> {
    const MOST_NODES: usize = 20_000;
    let mut nodes = 0;
    let is_large = Node::Expr(expr).any(&mut |_| {
        nodes += 1;
        nodes > MOST_NODES
    });
    if is_large {
        Err(Diagnostic::error(Code::Limit, expr.span, "this expression is too large").into())
    } else {
        Ok(expr.clone())
    }
}

/// Whether evaluating the expression may do more than give a value.
pub(super) fn has_effects(expr: &Expr) -> bool {
    Node::Expr(expr).any(&mut |node| match node {
        Node::Stmt(_) => true,
        Node::Expr(expr) => match &expr.kind {
            ExprKind::Load(place) => place.ty.qualifiers.volatile || place.ty.qualifiers.atomic,
            kind => matches!(
                kind,
                ExprKind::Assign(..)
                    | ExprKind::Update(_)
                    | ExprKind::Call(..)
                    | ExprKind::Atomic(_)
                    | ExprKind::Unsupported(_)
            ),
        },
    })
}
