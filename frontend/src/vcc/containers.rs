//! `CONTAINING_RECORD`: from a pointer to a member, back to the struct that holds it.

use super::builder::Opaque;
use super::memory::Pointer;
use super::sorts::{Bounds, Leaf, Sort};
use super::terms::*;
use super::{Lowered, Lowerer, Value};
use crate::hir::{Expr, ExprKind, StructId, TypeKind};
use veronica_ir::{BinaryOp, Span};

fn without_casts(mut expr: &Expr) -> &Expr {
    while let ExprKind::Convert(_, operand) = &expr.kind
        && !matches!(operand.kind, ExprKind::Distance(..) | ExprKind::Binary(..) | ExprKind::Offset { .. })
    {
        expr = operand;
    }
    expr
}

impl<'a> Lowerer<'a> {
    /// The struct's address, if `operand` is a pointer less the offset of a member of its type in the struct.
    pub(super) fn container(&mut self, operand: &'a Expr, to: &Sort) -> Lowered<Option<Value>> {
        let Sort::Pointer(whole) = to else { return Ok(None) };
        let Sort::Struct(id) = **whole else { return Ok(None) };
        let counts_bytes =
            |pointer: &Expr| pointer.ty.pointee().is_none_or(|pointee| self.hir.bytes(pointee) == Some(1));
        let (pointer, offset) = match &operand.kind {
            ExprKind::Distance(pointer, offset)
            | ExprKind::Binary(BinaryOp::Sub, pointer, offset)
            | ExprKind::Offset { pointer, count: offset, subtract: true }
                if counts_bytes(pointer) =>
            {
                (self.typed_pointer(pointer), self.offset_of(without_casts(offset)))
            }
            _ => return Ok(None),
        };
        let (Some(pointer), Some(offset)) = (pointer, offset) else { return Ok(None) };
        let Sort::Pointer(cell) = self.sort(&pointer.ty, pointer.span)? else { return Ok(None) };
        let Some(path) = self.path_to(id, offset, &cell, pointer.span)? else { return Ok(None) };
        let part = Pointer::of(&self.pinned_pointer(pointer)?.1);
        let outer =
            Pointer { tag: path.iter().fold(part.tag.clone(), |tag, _| floor(tag, self.survey.radix)), ..part.clone() };
        let member = path.iter().fold(outer.clone(), |at, &(id, position)| self.member(&at, id, position, &Sort::Void));
        // If the pointer is not to that member, nothing is known of the result.
        let arguments = [self.object(&cell, &part.clone().value()).value(), vec![num(offset)]].concat();
        let unknown =
            (0..2).map(|leaf| self.b.apply(Opaque::Container(id, leaf), &Leaf::scalar(Bounds::Any), &arguments));
        Ok(Some(super::sorts::choose(&eq(member.tag, part.tag), outer.value(), unknown.collect())))
    }

    /// The pointer under its casts to bytes or to an integer.
    fn typed_pointer(&self, mut expr: &'a Expr) -> Option<&'a Expr> {
        let is_untyped = |expr: &Expr| {
            expr.ty.pointee().is_none_or(|pointee| self.hir.bytes(pointee).is_none_or(|bytes| bytes == 1))
        };
        while let (ExprKind::Convert(_, operand), true) =
            (&expr.kind, is_untyped(expr) && self.hir.bytes(&expr.ty) == Some(8))
        {
            expr = operand;
        }
        expr.ty.is_pointer().then_some(expr)
    }

    /// The value of a constant, or of `&((T *) 0)->member`.
    fn offset_of(&self, expr: &Expr) -> Option<u64> {
        match &expr.kind {
            ExprKind::Int(value) => u64::try_from(*value).ok(),
            ExprKind::Null => Some(0),
            ExprKind::Address(inner) | ExprKind::Deref(inner) => self.offset_of(inner),
            ExprKind::Member(whole, position) => match whole.ty.kind {
                TypeKind::Struct(id) => {
                    self.offset_of(whole)?.checked_add(self.hir.structure(id).fields[*position].offset)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The members that lead to the part of this sort at this offset.
    fn path_to(&self, id: StructId, offset: u64, part: &Sort, span: Span) -> Lowered<Option<Vec<(StructId, usize)>>> {
        for (position, sort) in self.field_sorts(id, span)?.iter().enumerate() {
            let rest = match (offset.checked_sub(self.hir.structure(id).fields[position].offset), sort) {
                (Some(0), _) if sort == part => Some(Vec::new()),
                (Some(within), Sort::Struct(inner)) => self.path_to(*inner, within, part, span)?,
                _ => None,
            };
            if let Some(rest) = rest {
                return Ok(Some([vec![(id, position)], rest].concat()));
            }
        }
        Ok(None)
    }
}
