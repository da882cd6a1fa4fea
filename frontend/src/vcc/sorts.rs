//! Types as the proofs see them, and their values as lists of integers and maps.

use super::builder::Term;
use super::terms::*;
use super::{Lowered, Lowerer, Value, refuse};
use crate::hir::vcc::SpecType;
use crate::hir::{self, Length, StructId, Type, TypeKind};
use std::ops::Range;
use std::rc::Rc;
use veronica_ir::{IntType, Span};

/// The most keys that one map may have, and the most leaves that one value may have.
const MOST_KEYS: usize = 32;
const MOST_LEAVES: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Void,
    Number(Bounds),
    /// To a cell: the pointee under all its array dimensions. See [`memory`](super::memory).
    Pointer(Rc<Sort>),
    Array(Rc<Sort>, u64),
    Struct(StructId),
    Set,
    State,
    Map(Rc<Sort>, Rc<Sort>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bounds {
    Any,
    Natural,
    Machine(IntType),
    /// An array's indices.
    Below(u64),
}

/// One part of a value: an integer, or a map if it has keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Leaf {
    pub keys: Vec<Bounds>,
    pub values: Bounds,
}

impl Bounds {
    pub const BOOL: Bounds = Bounds::Machine(IntType::BOOL);

    pub fn contain(self, value: Term) -> Term {
        match self {
            Bounds::Any => num(1),
            Bounds::Natural => le(num(0), value),
            Bounds::Machine(int) => and(le(num(int.least()), value.clone()), le(value, num(int.greatest()))),
            Bounds::Below(length) => among(value, num(0), num(length)),
        }
    }
}

impl Leaf {
    pub fn scalar(values: Bounds) -> Leaf {
        Leaf { keys: Vec::new(), values }
    }

    pub fn under(&self, keys: &[Bounds]) -> Leaf {
        Leaf { keys: [keys, &self.keys].concat(), values: self.values }
    }
}

impl Sort {
    pub fn of(program: &hir::Program, ty: &Type, span: Span) -> Lowered<Sort> {
        let of = |ty| Sort::of(program, ty, span).map(Rc::new);
        Ok(match &ty.kind {
            _ if ty.qualifiers.volatile => return refuse(span, "`volatile` needs VCC's ownership model"),
            TypeKind::Void => Sort::Void,
            TypeKind::Int(int) => Sort::Number(Bounds::Machine(int.repr)),
            TypeKind::Integer => Sort::Number(Bounds::Any),
            TypeKind::Vcc(SpecType::Natural) => Sort::Number(Bounds::Natural),
            TypeKind::Vcc(SpecType::Set) => Sort::Set,
            TypeKind::Vcc(SpecType::State) => Sort::State,
            TypeKind::Vcc(SpecType::Map(key, value)) => Sort::Map(of(key)?, of(value)?),
            TypeKind::Pointer(pointee) => Sort::Pointer(of(pointee.innermost())?),
            TypeKind::Array(element, Length::Fixed(length)) => Sort::Array(of(element)?, *length),
            TypeKind::Array(element, Length::Unknown) => Sort::Array(of(element)?, 1),
            TypeKind::Struct(id) => match &program.structure(*id).unsupported {
                Some(why) => return Err(Box::new(why.at(span))),
                None => Sort::Struct(*id),
            },
            TypeKind::Unsupported(why, _) => return Err(Box::new(why.at(span))),
            TypeKind::Array(..) => return refuse(span, "an array of variable length is not modelled"),
            TypeKind::Float { .. } => return refuse(span, "floating point is not modelled"),
            TypeKind::Function(_) => return refuse(span, "function pointers are not modelled"),
            TypeKind::Sync(..) | TypeKind::Opaque(..) => return refuse(span, "this library type is not modelled"),
        })
    }

    /// What it holds under all its array dimensions, and how many of those.
    pub fn cells(&self) -> (&Sort, u64) {
        match self {
            Sort::Array(element, length) => {
                let (cell, count) = element.cells();
                (cell, count.saturating_mul(*length))
            }
            _ => (self, 1),
        }
    }

    /// Whether it is or holds a `\state`, which memory therefore cannot hold.
    pub fn has_state(&self) -> bool {
        match self {
            Sort::State => true,
            Sort::Array(inner, _) => inner.has_state(),
            Sort::Map(key, value) => key.has_state() || value.has_state(),
            _ => false,
        }
    }
}

/// The shape of a sort's values. `state` is that of a `\state`.
pub(super) fn leaves(program: &hir::Program, sort: &Sort, state: &[Leaf], span: Span) -> Lowered<Vec<Leaf>> {
    let under =
        |keys: &[Bounds], inner| Ok(leaves(program, inner, state, span)?.iter().map(|leaf| leaf.under(keys)).collect());
    let all: Lowered<Vec<Leaf>> = match sort {
        Sort::Void => Ok(Vec::new()),
        Sort::Number(bounds) => Ok(vec![Leaf::scalar(*bounds)]),
        Sort::Pointer(cell) => Ok(vec![Leaf::scalar(Bounds::Any); if **cell == Sort::Void { 3 } else { 2 }]),
        Sort::Set => Ok(vec![Leaf { keys: vec![Bounds::Any; 3], values: Bounds::BOOL }]),
        Sort::State if state.is_empty() => refuse(span, "a `\\state` in memory is not modelled"),
        Sort::State => Ok(state.to_vec()),
        Sort::Array(element, length) => under(&[Bounds::Below(*length)], element),
        Sort::Map(key, value) => {
            let keys = leaves(program, key, state, span)?;
            if keys.iter().any(|leaf| !leaf.keys.is_empty()) {
                return refuse(span, "a map whose keys hold maps, sets or arrays is not modelled");
            }
            under(&keys.iter().map(|leaf| leaf.values).collect::<Vec<_>>(), value)
        }
        Sort::Struct(id) => program.structure(*id).fields.iter().try_fold(Vec::new(), |mut all, field| {
            if all.len() <= MOST_LEAVES {
                all.extend(leaves(program, &Sort::of(program, &field.ty, span)?, state, span)?);
            }
            Ok(all)
        }),
    };
    let all = all?;
    if all.len() > MOST_LEAVES || all.iter().any(|leaf| leaf.keys.len() > MOST_KEYS) {
        return refuse(span, "a value of so large a type is not modelled");
    }
    Ok(all)
}

impl Lowerer<'_> {
    pub(super) fn sort(&self, ty: &Type, span: Span) -> Lowered<Sort> {
        Sort::of(self.hir, ty, span)
    }

    pub(super) fn leaves(&self, sort: &Sort, span: Span) -> Lowered<Vec<Leaf>> {
        leaves(self.hir, sort, &self.survey.state, span)
    }

    pub(super) fn shape(&self, ty: &Type, span: Span) -> Lowered<Vec<Leaf>> {
        self.leaves(&self.sort(ty, span)?, span)
    }

    pub(super) fn field_sorts(&self, id: StructId, span: Span) -> Lowered<Vec<Sort>> {
        self.hir.structure(id).fields.iter().map(|field| self.sort(&field.ty, span)).collect()
    }

    /// Which of a struct's leaves are a member's.
    pub(super) fn field_leaves(&self, id: StructId, position: usize, span: Span) -> Lowered<Range<usize>> {
        let mut range = 0..0;
        for field in &self.hir.structure(id).fields[..=position] {
            range = range.end..range.end + self.shape(&field.ty, span)?.len();
        }
        Ok(range)
    }

    pub(super) fn pin(&mut self, value: Value, ty: &Type, span: Span) -> Lowered<Value> {
        let leaves = self.shape(ty, span)?;
        Ok(self.b.pin_value(value, &leaves))
    }

    pub(super) fn unknown(&mut self, ty: &Type, span: Span) -> Lowered<Value> {
        let leaves = self.shape(ty, span)?;
        Ok(self.b.unknown_value(&leaves))
    }

    pub(super) fn zero(&mut self, leaves: &[Leaf]) -> Value {
        leaves.iter().map(|leaf| self.b.map(leaf.keys.len(), |_, _| num(0))).collect()
    }

    /// Maps are equal if they agree on the keys of their type.
    pub(super) fn equal(&mut self, a: Value, b: Value, leaves: &[Leaf]) -> Term {
        all(a.into_iter().zip(b).zip(leaves).map(|((a, b), leaf)| {
            let (vars, keys) = self.b.keys(leaf.keys.len());
            let inside = all(leaf.keys.iter().zip(&keys).map(|(bounds, key)| bounds.contain(key.clone())));
            forall(vars, implies(inside, eq(select(a, keys.clone()), select(b, keys))))
        }))
    }
}

pub(super) fn choose(test: &Term, a: Value, b: Value) -> Value {
    a.into_iter().zip(b).map(|(a, b)| cond(test.clone(), a, b)).collect()
}
