//! Lvalues: reading and writing them, with VCC's checks on memory.

use super::builder::{Opaque, Term};
use super::memory::{Pointer, Status};
use super::obligation::{VccCode, VccObligation};
use super::sets::Set;
use super::sorts::{Leaf, Sort};
use super::survey::{in_memory, is_constant};
use super::terms::*;
use super::{Binding, Lowered, Lowerer, Mode, Value, refuse};
use crate::hir::{self, Expr, ExprKind, Initializer, Type, TypeKind, VarId};
use std::ops::Range;
use veronica_ir::Span;

pub(super) enum Place {
    Memory(Pointer),
    /// A part of a variable that is not in memory, or of a value.
    Part(Whole, Vec<Step>),
}

pub(super) enum Whole {
    Variable(VarId),
    Value(Value),
    /// A map in memory.
    Stored(Sort, Pointer, Span),
}

pub(super) struct Step {
    /// Which leaves of the whole make up the part.
    leaves: Range<usize>,
    keys: Vec<Term>,
    shape: Vec<Leaf>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn place(&mut self, expr: &'a Expr) -> Lowered<Place> {
        let (span, sort) = (expr.span, self.sort(&expr.ty, expr.span)?);
        Ok(match &expr.kind {
            ExprKind::Var(var) => self.variable_place(*var, span)?,
            ExprKind::Deref(pointer) => match self.pinned_pointer(pointer)? {
                (Sort::Void, _) => return refuse(span, "a `void *` is dereferenced"),
                (_, value) => Place::Memory(Pointer::of(&value)),
            },
            ExprKind::Member(whole, position) => {
                let TypeKind::Struct(id) = whole.ty.kind else { return refuse(span, "this member is not modelled") };
                match self.place(whole)? {
                    Place::Memory(at) => {
                        let member = self.member(&at, id, *position, &sort);
                        let offset = num(self.hir.structure(id).fields[*position].offset);
                        self.note_distance((&Sort::Struct(id), &at), (sort.cells().0, &member), offset);
                        Place::Memory(member)
                    }
                    Place::Part(root, mut steps) => {
                        steps.push(self.step(&whole.ty, *position as u64, span)?);
                        Place::Part(root, steps)
                    }
                }
            }
            ExprKind::Index(whole, key) => {
                let base = self.place(whole)?;
                let keys = self.value(key)?;
                let keys = self.pin(keys, &key.ty, span)?;
                let (root, mut steps) = match base {
                    Place::Memory(at) if whole.ty.is_array() => {
                        return Ok(Place::Memory(self.advance(&at, keys[0].clone(), &expr.ty, span)?));
                    }
                    Place::Memory(at) => (Whole::Stored(self.sort(&whole.ty, span)?, at, whole.span), Vec::new()),
                    Place::Part(root, steps) => (root, steps),
                };
                if let (Sort::Array(_, length), Mode::Code) = (self.sort(&whole.ty, span)?, self.context.mode) {
                    let claim = format!("{} is thread local", self.text(span));
                    self.b.check(
                        among(keys[0].clone(), num(0), num(length)),
                        VccObligation::assertion(VccCode::NotThreadLocal, span, claim),
                    );
                }
                let shape = self.leaves(&sort, span)?;
                steps.push(Step { leaves: 0..shape.len(), keys, shape });
                Place::Part(root, steps)
            }
            ExprKind::String(_) => {
                self.literals += 1;
                let at = self.root(num((self.hir.vars.len() + self.literals) as i128), sort.cells().0);
                // As in VCC, it can be read, but what it holds is not known.
                let extent = self.extent(&sort, at.clone(), span)?;
                let is_readable = self.all_have_status(&extent, Status::ThreadLocal);
                self.b.assume(is_readable);
                Place::Memory(at)
            }
            ExprKind::Literal(var, initializer) => {
                let value = self.initial_value(&expr.ty, initializer)?;
                if !in_memory(self.hir.var(*var)) {
                    return Ok(Place::Part(Whole::Value(value), Vec::new()));
                }
                self.require_effects(span)?;
                self.initialize(*var, value)?;
                self.variable_place(*var, span)?
            }
            _ => Place::Part(Whole::Value(self.value(expr)?), Vec::new()),
        })
    }

    pub(super) fn variable_place(&mut self, id: VarId, span: Span) -> Lowered<Place> {
        let var = self.hir.var(id);
        if let Some(why) = &var.unsupported {
            return Err(Box::new(why.at(span)));
        }
        if self.context.bindings.contains_key(&id) || !in_memory(var) {
            return Ok(Place::Part(Whole::Variable(id), Vec::new()));
        }
        Ok(Place::Memory(self.variable_address(id, self.sort(&var.ty, span)?.cells().0)))
    }

    /// `at + count`, in elements of this type.
    pub(super) fn advance(&mut self, at: &Pointer, count: Term, element: &Type, span: Span) -> Lowered<Pointer> {
        let sort = self.sort(element, span)?;
        let (cell, stride) = sort.cells();
        let moved = at.plus(times(count.clone(), stride));
        if let Some(bytes) = self.hir.bytes(element) {
            self.note_distance((cell, at), (cell, &moved), times(count, bytes));
        }
        Ok(moved)
    }

    /// The way to a struct's member or an array's element.
    fn step(&self, whole: &Type, position: u64, span: Span) -> Lowered<Step> {
        let shape = self.shape(part_type(self.hir, whole, position), span)?;
        Ok(match whole.kind {
            TypeKind::Struct(id) => {
                Step { leaves: self.field_leaves(id, position as usize, span)?, keys: Vec::new(), shape }
            }
            _ => Step { leaves: 0..shape.len(), keys: vec![num(position)], shape },
        })
    }

    fn part(&mut self, whole: &[Term], step: &Step) -> Value {
        let leaves = whole[step.leaves.clone()].iter().cloned().zip(&step.shape);
        leaves
            .map(
                |(leaf, shape)| {
                    if step.keys.is_empty() { leaf } else { self.b.partly(leaf, &step.keys, shape.keys.len()) }
                },
            )
            .collect()
    }

    fn replaced(&mut self, mut whole: Value, steps: &[Step], new: Value) -> Value {
        let Some((step, rest)) = steps.split_first() else { return new };
        let part = self.part(&whole, step);
        let part = self.replaced(part, rest, new);
        for ((leaf, new), shape) in whole[step.leaves.clone()].iter_mut().zip(part).zip(&step.shape) {
            let arity = step.keys.len() + shape.keys.len();
            let changed = match step.keys.len() {
                0 => new,
                first => self.b.map(arity, |_, keys| {
                    let is_hit = all(keys.iter().zip(&step.keys).map(|(a, b)| eq(a.clone(), b.clone())));
                    cond(is_hit, select(new, keys[first..].to_vec()), select(leaf.clone(), keys))
                }),
            };
            *leaf = self.b.pin(changed, arity);
        }
        whole
    }

    fn whole(&mut self, whole: &Whole, span: Span) -> Lowered<Value> {
        match whole {
            Whole::Value(value) => Ok(value.clone()),
            Whole::Stored(sort, at, _) => self.load(sort, at, span),
            Whole::Variable(id) => match self.context.bindings.get(id) {
                Some(Binding::Value(value)) => Ok(value.clone()),
                Some(Binding::Slots(slots)) => Ok(slots.iter().map(|&slot| self.b.load(slot)).collect()),
                None if is_constant(self.hir.var(*id)) => self.constant_value(*id),
                None => refuse(span, format!("`{}` has no value here", self.hir.var(*id).name)),
            },
        }
    }

    /// The value of a `const` global.
    pub(super) fn constant_value(&mut self, id: VarId) -> Lowered<Value> {
        let var = self.hir.var(id);
        if let (Some(initializer), false) = (&var.initializer, self.unfolding.constants.contains(&id)) {
            self.unfolding.constants.push(id);
            let value = self.in_mode(Mode::Spec, |this| this.initial_value(&var.ty, initializer));
            self.unfolding.constants.pop();
            return value;
        }
        let leaves = self.shape(&var.ty, var.span)?;
        Ok(leaves
            .iter()
            .enumerate()
            .map(|(index, leaf)| self.b.apply(Opaque::Constant(id, index), leaf, &[]))
            .collect())
    }

    /// Assumes that an object is readable, and holds this value.
    pub(super) fn assume_constant(&mut self, sort: &Sort, at: &Pointer, value: Value, span: Span) -> Lowered<()> {
        let (extent, stored, leaves) =
            (self.extent(sort, at.clone(), span)?, self.load(sort, at, span)?, self.leaves(sort, span)?);
        let facts = and(self.all_have_status(&extent, Status::ThreadLocal), self.equal(stored, value, &leaves));
        self.b.assume(facts);
        Ok(())
    }

    /// The scalars that an access to an object touches.
    fn scalars(&mut self, sort: &Sort, at: &Pointer, span: Span) -> Lowered<Set> {
        let mut extent = self.extent(sort, at.clone(), span)?;
        extent.regions.retain(|region| !matches!(region.cell, Sort::Struct(_)));
        Ok(extent)
    }

    /// How VCC's messages name an lvalue.
    fn object_name(&self, expr: &Expr) -> (Span, String) {
        let span = match &expr.kind {
            ExprKind::Deref(pointer) if self.sources.text(expr.span).starts_with('*') => pointer.span,
            _ => expr.span,
        };
        (span, self.text(span))
    }

    pub(super) fn read(&mut self, place: &Place, expr: &Expr) -> Lowered<Value> {
        let (span, sort) = (expr.span, self.sort(&expr.ty, expr.span)?);
        let touched = match place {
            Place::Memory(at) => Some((&sort, at)),
            Place::Part(Whole::Stored(sort, at, _), _) => Some((sort, at)),
            Place::Part(..) => None,
        };
        if let (Some((sort, at)), Mode::Code) = (touched, self.context.mode) {
            let (scalars, (span, name)) = (self.scalars(sort, at, span)?, self.object_name(expr));
            let is_local = self.all_have_status(&scalars, Status::ThreadLocal);
            self.b.check(
                is_local,
                VccObligation::assertion(VccCode::NotThreadLocal, span, format!("{name} is thread local")),
            );
        }
        let value = match place {
            Place::Memory(at) => self.load(&sort, at, span)?,
            Place::Part(root, steps) => {
                let whole = self.whole(root, span)?;
                steps.iter().fold(whole, |whole, step| self.part(&whole, step))
            }
        };
        self.pin(value, &expr.ty, span)
    }

    /// Stores a pinned value.
    pub(super) fn write(&mut self, place: &Place, expr: &Expr, value: Value) -> Lowered<()> {
        let span = expr.span;
        let (sort, at, value, (named, name)) = match place {
            Place::Memory(at) => (self.sort(&expr.ty, span)?, at, value, self.object_name(expr)),
            Place::Part(root, steps) => {
                let whole = self.whole(root, span)?;
                let value = self.replaced(whole, steps, value);
                match root {
                    Whole::Stored(sort, at, span) => (sort.clone(), at, value, (*span, self.text(*span))),
                    Whole::Variable(id) if !self.hir.var(*id).storage.is_static() => {
                        return self.initialize(*id, value);
                    }
                    Whole::Variable(_) | Whole::Value(_) => {
                        let claim = format!("{} is writable", self.text(span));
                        self.b.check(num(0), VccObligation::assertion(VccCode::NotWritable, span, claim));
                        return Ok(());
                    }
                }
            }
        };
        self.require_effects(span)?;
        let scalars = self.scalars(&sort, at, span)?;
        let may_be_constant =
            expr.ty.qualifiers.constant && expr.root().is_some_and(|var| is_constant(self.hir.var(var)));
        let is_writable = and(num(!may_be_constant), self.all_writable(&scalars));
        self.b.check(is_writable, VccObligation::assertion(VccCode::NotWritable, named, format!("{name} is writable")));
        self.store(&sort, at, value, span)
    }

    pub(super) fn require_effects(&self, span: Span) -> Lowered<()> {
        if self.context.mode == Mode::Code && self.b.guards.is_empty() {
            return Ok(());
        }
        refuse(span, "a side effect in a specification is not modelled")
    }

    /// Gives a local a pinned value, with no check.
    pub(super) fn initialize(&mut self, id: VarId, value: Value) -> Lowered<()> {
        let var = self.hir.var(id);
        match self.context.bindings.get(&id).cloned() {
            Some(Binding::Slots(slots)) => {
                self.require_effects(var.span)?;
                slots.into_iter().zip(value).for_each(|(slot, leaf)| self.b.set(slot, leaf));
            }
            None if in_memory(var) && self.context.mode == Mode::Code => {
                let sort = self.sort(&var.ty, var.span)?;
                self.store(&sort, &self.variable_address(id, sort.cells().0), value, var.span)?;
            }
            _ => drop(self.context.bindings.insert(id, Binding::Value(value))),
        }
        Ok(())
    }

    /// The array with these first elements, and then zeros.
    fn table(&mut self, entries: Vec<Term>) -> Term {
        fn search(key: &Term, entries: &[Term], first: usize) -> Term {
            match entries {
                [only] => only.clone(),
                _ => {
                    let (low, high) = entries.split_at(entries.len() / 2);
                    let middle = first + low.len();
                    cond(lt(key.clone(), num(middle as i128)), search(key, low, first), search(key, high, middle))
                }
            }
        }
        self.b.map(1, |_, keys| search(&keys[0], &[entries, vec![num(0)]].concat(), 0))
    }

    pub(super) fn initial_value(&mut self, ty: &Type, initializer: &'a Initializer) -> Lowered<Value> {
        let span = initializer.span;
        let is_table = initializer
            .items
            .iter()
            .enumerate()
            .all(|(index, item)| item.path == [index as u64] && item.value.ty.is_integer());
        if ty.is_array() && ty.innermost().is_integer() && is_table && !part_type(self.hir, ty, 0).is_array() {
            let entries = initializer.values().map(|entry| self.number(entry).map(|entry| self.b.pin(entry, 0)));
            let table = entries.collect::<Lowered<_>>().map(|entries| self.table(entries))?;
            return self.pin(vec![table], ty, span);
        }
        let leaves = self.shape(ty, span)?;
        let zero = self.zero(&leaves);
        self.with_items(zero, ty, initializer.items.iter().map(|item| (&item.path, &item.value)), span)
    }

    /// An aggregate with new values for the parts at some paths.
    pub(super) fn with_items(
        &mut self,
        mut whole: Value,
        ty: &Type,
        items: impl Iterator<Item = (&'a Vec<u64>, &'a Expr)>,
        span: Span,
    ) -> Lowered<Value> {
        for (path, value) in items {
            let (mut part, mut steps) = (ty, Vec::new());
            for &position in path {
                steps.push(self.step(part, position, span)?);
                part = part_type(self.hir, part, position);
            }
            let value = match &value.kind {
                ExprKind::String(units) => vec![self.table(units.iter().map(|&unit| num(unit)).collect())],
                _ => self.value(value)?,
            };
            let value = self.pin(value, part, span)?;
            whole = self.replaced(whole, &steps, value);
        }
        self.pin(whole, ty, span)
    }
}

fn part_type<'t>(program: &'t hir::Program, whole: &'t Type, position: u64) -> &'t Type {
    match &whole.kind {
        TypeKind::Struct(id) => &program.structure(*id).fields[position as usize].ty,
        TypeKind::Array(element, _) => element,
        _ => whole,
    }
}
