//! Quantifiers and lambdas.

use super::builder::{Guard, Term};
use super::places::Place;
use super::sorts::Bounds;
use super::terms::*;
use super::{Binding, Lowered, Lowerer, Mode, Value, refuse};
use crate::hir::{Conversion, Expr, ExprKind, Node, VarId};
use veronica_ir::{self as ir, LogicOp, Quantifier};

impl<'a> Lowerer<'a> {
    /// Evaluates `body` with the variables bound to `values`, for all values of `bound` that meet `range`.
    fn bind(
        &mut self,
        values: Vec<(VarId, Value)>,
        bound: &[ir::VarId],
        range: Term,
        body: &'a Expr,
    ) -> Lowered<Value> {
        let enter = |context: &mut super::Context| {
            context.bindings.extend(values.into_iter().map(|(var, value)| (var, Binding::Value(value))));
            if context.mode == Mode::Code {
                context.mode = Mode::Binder;
            }
        };
        self.guarded(Guard::Forall(bound.to_vec()), |this| {
            this.guarded(Guard::If(range), |this| this.within(enter, |this| this.value(body)))
        })
    }

    pub(super) fn quantified(&mut self, quantifier: Quantifier, vars: &[VarId], body: &'a Expr) -> Lowered<Term> {
        let (mut bound, mut values, mut range) = (Vec::new(), Vec::new(), num(1));
        for &var in vars {
            let mut value = Value::new();
            for leaf in self.shape(&self.hir.var(var).ty, body.span)? {
                if !leaf.keys.is_empty() {
                    return refuse(
                        body.span,
                        "a quantifier over maps, sets or arrays is modelled only as a whole assertion",
                    );
                }
                let (id, inside, term) = match self.index_origin(var, body) {
                    Some(origin) => {
                        let (ids, keys) = self.b.keys(1);
                        let term = sub(keys[0].clone(), origin);
                        (ids[0], leaf.values.contain(term.clone()), term)
                    }
                    None => {
                        let (id, inside) = self.b.bound(leaf.values);
                        (id, inside, self.b.load(id))
                    }
                };
                bound.push(id);
                range = and(range, inside);
                value.push(term);
            }
            values.push((var, value));
        }
        let claim = self.bind(values, &bound, range.clone(), body)?.remove(0);
        let op = if quantifier == Quantifier::Forall { LogicOp::Implies } else { LogicOp::And };
        Ok(quantified(quantifier, bound, logic(op, range, claim)))
    }

    /// Where the array that a bound variable indexes starts. A quantifier over positions in memory, rather than over
    /// offsets from there, has a term that the solver can match.
    fn index_origin(&mut self, var: VarId, body: &'a Expr) -> Option<Term> {
        let is_var = |mut expr: &Expr| {
            while let ExprKind::Convert(Conversion::Integer, inner) | ExprKind::Load(inner) = &expr.kind {
                expr = inner;
            }
            matches!(expr.kind, ExprKind::Var(found) if found == var)
        };
        let mut base = None;
        Node::Expr(body).any(&mut |node| {
            if let Node::Expr(Expr { kind: ExprKind::Offset { pointer, count, subtract: false }, .. }) = node
                && is_var(count)
            {
                base = Some(&**pointer);
            } else if let Node::Expr(Expr { kind: ExprKind::Index(array, index), .. }) = node
                && array.ty.is_array()
                && is_var(index)
            {
                base = Some(&**array);
            }
            base.is_some()
        });
        // This fails if the base mentions a variable that is not bound yet, and then any origin will do.
        let start = self.in_mode(Mode::Spec, |this| match base? {
            array if array.ty.is_array() => match this.place(array).ok()? {
                Place::Memory(at) => Some(at.index),
                Place::Part(..) => None,
            },
            pointer => this.value(pointer).ok()?.pop(),
        });
        start.filter(|start| constant(start) != Some(0))
    }

    pub(super) fn lambda(&mut self, vars: &[VarId], body: &'a Expr) -> Lowered<Value> {
        let (mut bound, mut values, mut range) = (Vec::new(), Vec::new(), num(1));
        for &var in vars {
            let leaves = self.shape(&self.hir.var(var).ty, body.span)?;
            let (ids, keys) = self.b.keys(leaves.len());
            range = and(range, all(leaves.iter().zip(&keys).map(|(leaf, key)| leaf.values.contain(key.clone()))));
            bound.extend(ids);
            values.push((var, keys));
        }
        let (value, leaves) = (self.bind(values, &bound, range, body)?, self.shape(&body.ty, body.span)?);
        let abstracted = value.into_iter().zip(leaves).map(|(term, leaf)| {
            let (rest, keys) = self.b.keys(leaf.keys.len());
            lambda([bound.as_slice(), &rest].concat(), select(term, keys))
        });
        Ok(abstracted.collect())
    }

    pub(super) fn coerce(&mut self, map: &'a Expr, whole: &Expr) -> Lowered<Value> {
        let (from, to) = (self.shape(&map.ty, map.span)?, self.shape(&whole.ty, map.span)?);
        if !from.iter().map(|leaf| leaf.keys.len()).eq(to.iter().map(|leaf| leaf.keys.len())) {
            return refuse(map.span, "a conversion between these types of map is not modelled");
        }
        let value = self.value(map)?.into_iter().zip(from.iter().zip(&to));
        let coerced = value.map(|(term, (from, to))| match to.values {
            Bounds::BOOL if from.values != Bounds::BOOL => {
                self.b.map(to.keys.len(), |_, keys| truth(select(term, keys)))
            }
            _ => term,
        });
        Ok(coerced.collect())
    }
}
