//! Lvalue conversion, implicit conversions and casts.

use super::{Stop, Typed, Typer, fail, fail_with, node, refuse};
use crate::hir::vcc::{SpecType, Term};
use crate::hir::{Conversion, Expr, ExprKind, Int, Type, TypeKind};
use crate::syntax;
use veronica_ir::Span;

pub(super) const FUNCTION_POINTER_HELP: &str = "call the function by name; choose among several with a `switch`";

/// Stops at a type that is outside the subset.
pub(super) fn supported(ty: &Type, span: Span) -> Typed<()> {
    match &ty.kind {
        TypeKind::Unsupported(why, _) => Err(Stop::Refused(why.clone(), span)),
        _ => Ok(()),
    }
}

impl<'a> Typer<'a> {
    /// Reads an expression for its value.
    pub(super) fn value(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let expr = self.expression(expr)?;
        self.value_of(expr)
    }

    pub(super) fn value_of(&mut self, expr: Expr) -> Typed<Expr> {
        let span = expr.span;
        supported(&expr.ty, span)?;
        Ok(match &expr.ty.kind {
            TypeKind::Function(_) => Expr { ty: expr.ty.clone().pointer_to(), ..expr },
            _ if !expr.is_lvalue() => expr,
            TypeKind::Array(element, _) => {
                let ty = Type::clone(element).pointer_to();
                self.take_address(&expr);
                node(ExprKind::Decay(Box::new(expr)), ty, span)
            }
            TypeKind::Void => match expr.kind {
                ExprKind::Deref(pointer) => node(ExprKind::Convert(Conversion::Void, pointer), TypeKind::Void, span),
                _ => return fail(span, "this has type `void`, and so no value"),
            },
            TypeKind::Sync(..) | TypeKind::Opaque(..) if self.mode != super::Mode::Code => {
                return fail(span, format!("a `{}` has no value that an annotation can read", self.describe(&expr.ty)));
            }
            TypeKind::Sync(..) | TypeKind::Opaque(..) => {
                let what = format!("copying a `{}` is not supported", self.describe(&expr.ty));
                return refuse(span, what, "pass a pointer to it");
            }
            _ => {
                let ty = expr.ty.unqualified();
                node(ExprKind::Load(Box::new(expr)), ty, span)
            }
        })
    }

    pub(super) fn take_address(&mut self, lvalue: &Expr) {
        if let Some(var) = lvalue.root() {
            self.var_mut(var).address_taken = true;
        }
    }

    pub(super) fn condition(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let value = self.value(expr)?;
        self.condition_of(value)
    }

    pub(super) fn condition_of(&mut self, value: Expr) -> Typed<Expr> {
        if value.ty.is_integer() {
            Ok(value)
        } else if value.ty.is_scalar() {
            self.cast(value, &Int::BOOL.into())
        } else {
            fail(value.span, format!("a condition must be a number or a pointer, not `{}`", self.describe(&value.ty)))
        }
    }

    pub(super) fn integer(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let value = self.value(expr)?;
        self.expect_integer(value)
    }

    pub(super) fn expect_integer(&self, value: Expr) -> Typed<Expr> {
        if value.ty.is_integer() {
            return Ok(value);
        }
        fail(value.span, format!("an integer is needed here, not `{}`", self.describe(&value.ty)))
    }

    pub(super) fn is_null_constant(&self, value: &Expr) -> bool {
        match value.kind {
            ExprKind::Null => value.ty.pointee().is_some_and(Type::is_void),
            _ => self.evaluate(value) == Some(0),
        }
    }

    /// Converts as an assignment does. Like compilers, it lets real code mix pointers and integers.
    pub(super) fn convert(&mut self, value: Expr, to: &Type) -> Typed<Expr> {
        let mixes = match Conversion::between(&value.ty, to) {
            Some(Conversion::IntToPointer) => !self.is_null_constant(&value),
            Some(Conversion::PointerToInt) => true,
            _ => false,
        };
        if mixes && self.is_exact() {
            let (from, to) = (self.describe(&value.ty), self.describe(to));
            return fail_with(value.span, format!("`{to}` is needed here, not `{from}`"), "is a `*` or `&` missing?");
        }
        self.cast(value, to)
    }

    pub(super) fn cast(&mut self, value: Expr, to: &Type) -> Typed<Expr> {
        let (span, to) = (value.span, to.unqualified());
        supported(&to, span)?;
        if value.ty == to {
            return Ok(value);
        }
        if let (TypeKind::Vcc(SpecType::Map(..)), TypeKind::Vcc(SpecType::Map(..))) = (&value.ty.kind, &to.kind) {
            return Ok(node(ExprKind::Vcc(Term::Coerce, vec![value]), to, span));
        }
        let Some(conversion) = Conversion::between(&value.ty, &to) else {
            if matches!(to.kind, TypeKind::Struct(id) if self.program.structure(id).is_union) {
                return refuse(span, "unions are not supported", "use a struct");
            }
            let (from, to) = (self.describe(&value.ty), self.describe(&to));
            return fail(span, format!("`{from}` cannot be converted to `{to}`"));
        };
        Ok(match (conversion, &value.kind) {
            (Conversion::Pointer, ExprKind::Null | ExprKind::Function(_)) => Expr { ty: to, ..value },
            (Conversion::Void, ExprKind::Function(_)) => self.nothing(span),
            (_, ExprKind::Function(_)) => {
                return refuse(span, "function pointers are not supported", FUNCTION_POINTER_HELP);
            }
            (Conversion::IntToPointer, _) if self.is_null_constant(&value) => node(ExprKind::Null, to, span),
            _ => self.folded(ExprKind::Convert(conversion, Box::new(value)), to, span),
        })
    }

    /// Brings an operand to the type that its operation computes in. An unbounded operation takes any integer as it is.
    pub(super) fn operand(&mut self, value: Expr, ty: &Type) -> Typed<Expr> {
        if ty.kind == TypeKind::Integer && value.ty.is_integer() { Ok(value) } else { self.cast(value, ty) }
    }

    pub(super) fn number(&self, value: i128, span: Span) -> Expr {
        node(ExprKind::Int(value), self.program.int, span)
    }

    /// `(void) 0`.
    pub(super) fn nothing(&self, span: Span) -> Expr {
        node(ExprKind::Convert(Conversion::Void, Box::new(self.number(0, span))), TypeKind::Void, span)
    }
}
