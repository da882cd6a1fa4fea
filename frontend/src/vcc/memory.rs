//! VCC's typed memory, as maps.
//!
//! A pointer is a *tag*, which names an array of cells, and an *index* into it. Null is `(0, 0)`. The member number `f`
//! of the struct at `(t, i)` is at `(t * radix + f, i)`, or if it is an array of `n` cells from `(t * radix + f, i * n)`
//! on. So different members never overlap, and no axiom is needed to say so. A `void *` also carries its cell's *kind*.
//!
//! Each sort of scalar has its own maps from pointers to values. One more map gives each struct its [`Status`], which
//! its scalar members share. The objects that a function creates have negative tags.

use super::builder::{Opaque, Term};
use super::sets::Set;
use super::sorts::{Bounds, Leaf, Sort};
use super::terms::*;
use super::{Lowered, Lowerer, Value, refuse};
use crate::hir::{self, StructId};
use veronica_ir::{BinaryOp, ExprKind, IntType, Span};

/// Whether the program has just started, then the statuses, then the heaps.
pub(super) type State = Vec<Term>;
pub(super) const ENTRY_POINT: usize = 0;
pub(super) const STATUS: usize = 1;
pub(super) const STATUS_LEAF: Leaf =
    Leaf { keys: Vec::new(), values: Bounds::Machine(IntType { bits: 2, signed: false }) };

/// Each implies those before it. Below them all, there is no object.
#[derive(Clone, Copy)]
pub(super) enum Status {
    Valid = 1,
    ThreadLocal,
    Mutable,
}

#[derive(Clone)]
pub(super) struct Pointer {
    pub tag: Term,
    pub index: Term,
}

/// A pointer and the kind of its cell: negative for a struct, zero if it was made from an integer.
#[derive(Clone)]
pub(super) struct Object {
    pub kind: Term,
    pub at: Pointer,
}

/// Where one leaf of an object lives: `dimensions` span a run of indices from `start` on.
struct Run {
    heap: usize,
    start: Pointer,
    dimensions: Vec<u64>,
}

impl Pointer {
    /// The last two leaves of a value.
    pub fn of(value: &[Term]) -> Pointer {
        Pointer { tag: value[value.len() - 2].clone(), index: value[value.len() - 1].clone() }
    }

    pub fn value(self) -> Value {
        vec![self.tag, self.index]
    }

    pub fn is_null(&self) -> Term {
        and(eq(self.tag.clone(), num(0)), eq(self.index.clone(), num(0)))
    }

    pub fn plus(&self, cells: Term) -> Pointer {
        Pointer { tag: self.tag.clone(), index: add(self.index.clone(), cells) }
    }
}

impl Object {
    pub fn of(value: &[Term]) -> Object {
        Object { kind: value[0].clone(), at: Pointer::of(value) }
    }

    pub fn value(self) -> Value {
        vec![self.kind, self.at.tag, self.at.index]
    }
}

impl Lowerer<'_> {
    pub(super) fn now(&self) -> State {
        self.context.state.clone().unwrap_or_else(|| self.state.iter().map(|&var| self.b.load(var)).collect())
    }

    /// The present state, in terms that later changes leave alone.
    pub(super) fn snapshot(&mut self) -> State {
        self.b.pin_value(self.now(), &self.survey.state)
    }

    pub(super) fn kind(&mut self, cell: &Sort) -> Term {
        let known = self.kinds.iter().position(|known| known == cell);
        let number = known.unwrap_or(self.kinds.len()) as i128 + 1;
        self.kinds.extend(known.is_none().then(|| cell.clone()));
        num(if matches!(cell, Sort::Struct(_)) { -number } else { number })
    }

    /// The object that a pointer's value names.
    pub(super) fn object(&mut self, cell: &Sort, value: &[Term]) -> Object {
        if *cell == Sort::Void { Object::of(value) } else { Object { kind: self.kind(cell), at: Pointer::of(value) } }
    }

    /// The start of the object with this number, which is no part of another.
    pub(super) fn root(&self, number: Term, cell: &Sort) -> Pointer {
        let tag = times(number, self.survey.radix);
        Pointer {
            tag: if matches!(cell, Sort::Struct(_)) { tag } else { times(tag, self.survey.radix) },
            index: num(0),
        }
    }

    pub(super) fn variable_address(&self, id: hir::VarId, cell: &Sort) -> Pointer {
        let number = i128::from(id.0) + 1;
        self.root(num(if self.hir.var(id).storage.is_static() { number } else { -number }), cell)
    }

    pub(super) fn member(&self, whole: &Pointer, id: StructId, position: usize, sort: &Sort) -> Pointer {
        let tag = add(times(whole.tag.clone(), self.survey.radix), num(self.survey.field_number(id, position)));
        Pointer { tag, index: times(whole.index.clone(), sort.cells().1) }
    }

    /// The struct whose status an object has: itself, or the one that it is a scalar member of.
    pub(super) fn owner(&mut self, object: &Object) -> Pointer {
        let Object { kind, at } = object;
        let (tag, field) = self.split_tag(&at.tag);
        let mut index = at.index.clone();
        for (number, cell, count) in &self.survey.array_fields {
            let may_match = constant(kind).is_none() || self.kind(cell) == *kind;
            let is_field = and(num(may_match), eq(field.clone(), num(*number)));
            index = cond(is_field, floor(at.index.clone(), *count), index);
        }
        let is_struct = lt(kind.clone(), num(0));
        Pointer { tag: cond(is_struct.clone(), at.tag.clone(), tag), index: cond(is_struct, at.index.clone(), index) }
    }

    /// A tag's quotient and remainder by the radix.
    fn split_tag(&self, tag: &Term) -> (Term, Term) {
        let radix = self.survey.radix;
        if let ExprKind::Binary(BinaryOp::Add, _, product, field) = &tag.kind
            && let ExprKind::Binary(BinaryOp::Mul, _, outer, factor) = &product.kind
            && constant(factor) == Some(radix.into())
            && constant(field).is_some_and(|field| (0..radix.into()).contains(&field))
        {
            return (Term::clone(outer), Term::clone(field));
        }
        let outer = floor(tag.clone(), radix);
        (outer.clone(), sub(tag.clone(), times(outer, radix)))
    }

    /// Whether the struct at `owner` has at least this status.
    pub(super) fn has_status(state: &State, owner: &Pointer, status: Status) -> Term {
        and(not(owner.is_null()), le(num(status as u8), select(state[STATUS].clone(), owner.clone().value())))
    }

    /// Gives the status to the structs in the set, and to the owners of its scalars. `None` frees them.
    pub(super) fn set_status(&mut self, objects: &Set, status: Option<Status>, when: Term) {
        let (vars, keys) = self.b.keys(2);
        let owns = and(when, self.owns_part_of(&Pointer::of(&keys), objects));
        let old = select(self.b.load(self.state[STATUS]), keys);
        self.b.set(self.state[STATUS], lambda(vars, cond(owns, num(status.map_or(0, |status| status as u8)), old)));
    }

    fn runs(&self, sort: &Sort, start: &Pointer, dimensions: &[u64], span: Span, all: &mut Vec<Run>) -> Lowered<()> {
        match sort {
            Sort::Array(element, length) => self.runs(element, start, &[dimensions, &[*length]].concat(), span, all),
            Sort::Struct(id) => self.field_sorts(*id, span)?.iter().enumerate().try_for_each(|(position, field)| {
                self.runs(field, &self.member(start, *id, position, field), dimensions, span, all)
            }),
            scalar => match self.survey.heaps.iter().find(|(cell, _)| cell == scalar) {
                Some((_, heaps)) => {
                    all.extend(heaps.clone().map(|heap| Run {
                        heap,
                        start: start.clone(),
                        dimensions: dimensions.to_vec(),
                    }));
                    Ok(())
                }
                None => refuse(span, "a value of this type in memory is not modelled"),
            },
        }
    }

    pub(super) fn load(&mut self, sort: &Sort, at: &Pointer, span: Span) -> Lowered<Value> {
        let (mut runs, state) = (Vec::new(), self.now());
        self.leaves(sort, span)?;
        self.runs(sort, at, &[], span, &mut runs)?;
        let leaf = |Run { heap, start, dimensions }| {
            self.b.map(dimensions.len() + self.survey.state[heap].keys.len() - 2, |_, keys| {
                let (indices, rest) = keys.split_at(dimensions.len());
                let offset = indices
                    .iter()
                    .zip(&dimensions)
                    .fold(num(0), |sum, (index, &length)| add(times(sum, length), index.clone()));
                select(state[heap].clone(), [&start.plus(offset).value(), rest].concat())
            })
        };
        Ok(runs.into_iter().map(leaf).collect())
    }

    /// The value and the pointer must be pinned.
    pub(super) fn store(&mut self, sort: &Sort, at: &Pointer, value: Value, span: Span) -> Lowered<()> {
        let mut runs = Vec::new();
        self.runs(sort, at, &[], span, &mut runs)?;
        for (Run { heap, start, dimensions }, leaf) in runs.into_iter().zip(value) {
            let updated = self.b.map(self.survey.state[heap].keys.len(), |b, keys| {
                let count = dimensions.iter().fold(1u64, |count, &length| count.saturating_mul(length));
                let is_hit =
                    and(eq(keys[0].clone(), start.tag), among(keys[1].clone(), start.index.clone(), num(count)));
                let (mut offset, mut indices) = (sub(keys[1].clone(), start.index), Vec::new());
                for (depth, &length) in dimensions.iter().enumerate().rev() {
                    indices.insert(
                        0,
                        if depth == 0 { offset.clone() } else { exact(BinaryOp::Rem, offset.clone(), num(length)) },
                    );
                    offset = exact(BinaryOp::Div, offset, num(length));
                }
                cond(is_hit, select(leaf, [&indices, &keys[2..]].concat()), select(b.load(self.state[heap]), keys))
            });
            self.b.set(self.state[heap], updated);
        }
        self.b.set(self.state[ENTRY_POINT], num(0));
        Ok(())
    }

    /// Forgets all memory but the thread-local objects that `may_write` rules out. Only with `statuses_too` can an
    /// object that may be written lose its status.
    pub(super) fn forget_memory(&mut self, statuses_too: bool, may_write: &dyn Fn(&mut Self, &Object) -> Term) {
        let before = self.snapshot();
        let forget = |this: &mut Self, heap: usize, is_kept: &dyn Fn(&mut Self, Pointer) -> Term| {
            let leaf = &this.survey.state[heap];
            let (unknown, (vars, keys)) = (this.b.unknown(leaf), this.b.keys(leaf.keys.len()));
            let is_kept = is_kept(this, Pointer::of(&keys[..2]));
            let value = cond(is_kept, select(before[heap].clone(), keys.clone()), select(unknown, keys));
            this.b.set(this.state[heap], lambda(vars, value));
        };
        for (cell, heaps) in &self.survey.heaps {
            for heap in heaps.clone() {
                forget(self, heap, &|this, at| {
                    let object = Object { kind: this.kind(cell), at };
                    let is_own = Self::has_status(&before, &this.owner(&object), Status::ThreadLocal);
                    and(is_own, not(may_write(this, &object)))
                });
            }
        }
        forget(self, STATUS, &|this, at| {
            let structs =
                (0..this.hir.structs.len()).filter(|_| statuses_too).map(|id| Sort::Struct(StructId::new(id)));
            let is_written = any(structs.map(|cell| {
                let object = Object { kind: this.kind(&cell), at: at.clone() };
                may_write(this, &object)
            }));
            and(Self::has_status(&before, &at, Status::ThreadLocal), not(is_written))
        });
        self.b.set(self.state[ENTRY_POINT], num(0));
    }

    /// The number that a pointer converts to.
    pub(super) fn address(&mut self, object: &Object) -> Term {
        let unknown = self.b.apply(Opaque::Address, &Leaf::scalar(Bounds::Any), &object.clone().value());
        let is_number =
            or(object.at.is_null(), and(eq(object.kind.clone(), num(0)), eq(object.at.tag.clone(), num(0))));
        cond(is_number, object.at.index.clone(), unknown)
    }

    /// Records that one object lies so many bytes after another, if the file ever asks.
    pub(super) fn note_distance(&mut self, from: (&Sort, &Pointer), to: (&Sort, &Pointer), bytes: Term) {
        if self.survey.uses_addresses {
            let [from, to] = [from, to].map(|(cell, at)| {
                let object = Object { kind: self.kind(cell), at: at.clone() };
                self.address(&object)
            });
            self.b.assume(eq(to, add(from, bytes)));
        }
    }

    /// A pointer to one sort of cell as a pointer to another. Unless it was cast from that sort, its target is unknown.
    pub(super) fn cast_pointer(&mut self, from: &Sort, value: &[Term], to: &Sort) -> Value {
        let object = self.object(from, value);
        if *to == Sort::Void {
            return object.value();
        }
        let is_kept = or(eq(object.kind.clone(), self.kind(to)), object.at.is_null());
        if constant(&is_kept) == Some(1) {
            return object.at.value();
        }
        let [tag, index] = [0, 1].map(|leaf| {
            self.b.apply(Opaque::Cast(to.clone(), leaf), &Leaf::scalar(Bounds::Any), &object.clone().value())
        });
        let tag = cond(is_kept.clone(), object.at.tag.clone(), cond(eq(tag.clone(), num(0)), num(1), tag));
        let at =
            Pointer { tag: self.b.pin(tag, 0), index: self.b.pin(cond(is_kept, object.at.index.clone(), index), 0) };
        if self.survey.uses_addresses {
            let cast = Object { kind: self.kind(to), at: at.clone() };
            let same = eq(self.address(&cast), self.address(&object));
            self.b.assume(same);
        }
        at.value()
    }
}
