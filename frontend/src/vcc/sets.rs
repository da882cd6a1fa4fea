//! Sets of objects, and the properties of their members.

use super::builder::Term;
use super::memory::{Object, Pointer, Status};
use super::sorts::Sort;
use super::terms::*;
use super::{Frame, Lowered, Lowerer, Mode, refuse};
use crate::hir::vcc::{self, Property};
use crate::hir::{Expr, ExprKind, StructId, Writes};
use veronica_ir::Span;

/// Consecutive cells, if `when` holds.
#[derive(Clone)]
pub(super) struct Region {
    pub when: Term,
    /// Not void.
    pub cell: Sort,
    pub start: Pointer,
    pub count: Term,
}

/// A union. Most sets are a few regions, of which much can be said without quantifiers.
#[derive(Clone, Default)]
pub(super) struct Set {
    pub regions: Vec<Region>,
    /// Single objects of any kind.
    pub objects: Vec<Object>,
    /// Maps from a kind, a tag and an index to membership.
    pub others: Vec<Term>,
}

impl Region {
    pub fn new(cell: &Sort, start: Pointer, count: Term) -> Region {
        Region { when: num(1), cell: cell.clone(), start, count }
    }
}

impl From<Vec<Region>> for Set {
    fn from(regions: Vec<Region>) -> Set {
        Set { regions, ..Set::default() }
    }
}

impl Set {
    pub fn add(&mut self, other: Set) {
        self.regions.extend(other.regions);
        self.objects.extend(other.objects);
        self.others.extend(other.others);
    }
}

impl<'a> Lowerer<'a> {
    /// Evaluates an expression of type `\objset`. The set stays as it is when the state changes.
    pub(super) fn set(&mut self, expr: &'a Expr) -> Lowered<Set> {
        let span = expr.span;
        let ExprKind::Vcc(term, operands) = &expr.kind else { return self.general_set(expr) };
        match (term, operands.as_slice()) {
            (vcc::Term::Objects, pointers) => pointers.iter().try_fold(Set::default(), |mut set, pointer| {
                match self.pinned_pointer(pointer)? {
                    (Sort::Void, value) => set.objects.push(Object::of(&value)),
                    (cell, value) => {
                        set.regions.push(Region::new(&cell, Pointer::of(&value), num(self.stride(pointer)?)))
                    }
                }
                Ok(set)
            }),
            (vcc::Term::Elements, [start, count]) => {
                let (cell, value) = self.pinned_pointer(start)?;
                let count = times(self.number(count)?, self.stride(start)?);
                let count = self.b.pin(count, 0);
                Ok(match cell {
                    Sort::Void => self.by_kind(&Object::of(&value), &count, false),
                    cell => vec![Region::new(&cell, Pointer::of(&value), count)],
                }
                .into())
            }
            (vcc::Term::Union, [a, b]) => {
                let mut set = self.set(a)?;
                set.add(self.set(b)?);
                Ok(set)
            }
            (vcc::Term::Span | vcc::Term::Extent, [objects]) => {
                let set = self.set(objects)?;
                self.with_parts(set, *term == vcc::Term::Extent, span)
            }
            (vcc::Term::Universe, _) => Ok(Set { others: vec![self.b.map(3, |_, _| num(1))], ..Set::default() }),
            (vcc::Term::Difference | vcc::Term::Intersection, [a, b]) => {
                let (a, b, (vars, keys)) = (self.set(a)?, self.set(b)?, self.b.keys(3));
                let (in_a, in_b) = (self.contains(&a, &Object::of(&keys)), self.contains(&b, &Object::of(&keys)));
                let is_member = and(in_a, if *term == vcc::Term::Difference { not(in_b) } else { in_b });
                Ok(Set { others: vec![lambda(vars, is_member)], ..Set::default() })
            }
            _ => self.general_set(expr),
        }
    }

    fn general_set(&mut self, expr: &'a Expr) -> Lowered<Set> {
        let value = self.value(expr)?;
        Ok(Set { others: self.pin(value, &expr.ty, expr.span)?, ..Set::default() })
    }

    pub(super) fn set_value(&mut self, set: &Set) -> Term {
        let (vars, keys) = self.b.keys(3);
        lambda(vars, self.contains(set, &Object::of(&keys)))
    }

    pub(super) fn writes_set(&mut self, writes: Option<&'a Writes>) -> Lowered<Set> {
        writes.iter().flat_map(|writes| &writes.targets).try_fold(Set::default(), |mut all, target| {
            all.add(self.in_mode(Mode::Spec, |this| this.set(&target.start))?);
            Ok(all)
        })
    }

    /// The cells from an object of unknown kind on: a region for each kind that it may have.
    pub(super) fn by_kind(&mut self, object: &Object, count: &Term, only_structs: bool) -> Vec<Region> {
        let scalars = self.survey.heaps.iter().map(|(cell, _)| cell.clone()).chain(self.kinds.clone());
        let mut cells: Vec<Sort> = Vec::new();
        for cell in (0..self.hir.structs.len())
            .map(|id| Sort::Struct(StructId::new(id)))
            .chain(scalars.filter(|_| !only_structs))
        {
            let is_modelled = !matches!(cell, Sort::Struct(id) if self.hir.structure(id).unsupported.is_some());
            if is_modelled && !cells.contains(&cell) {
                cells.push(cell);
            }
        }
        let region = |cell: Sort| Region {
            when: eq(object.kind.clone(), self.kind(&cell)),
            cell,
            start: object.at.clone(),
            count: count.clone(),
        };
        cells.into_iter().map(region).filter(|region| constant(&region.when) != Some(0)).collect()
    }

    /// Adds the scalar members of the set's structs, and with `deep` all their parts.
    pub(super) fn with_parts(&mut self, mut set: Set, deep: bool, span: Span) -> Lowered<Set> {
        if !set.others.is_empty() {
            return refuse(span, "the parts of a whole set of objects are not modelled");
        }
        let mut pending = set.regions.clone();
        for object in &set.objects {
            pending.extend(self.by_kind(object, &num(1), true));
        }
        while let Some(whole) = pending.pop() {
            let Sort::Struct(id) = whole.cell else { continue };
            for (position, field) in self.field_sorts(id, span)?.iter().enumerate() {
                let (cell, count) = field.cells();
                if deep || !matches!(cell, Sort::Struct(_)) {
                    let start = self.member(&whole.start, id, position, field);
                    let part = Region {
                        when: whole.when.clone(),
                        ..Region::new(cell, start, times(whole.count.clone(), count))
                    };
                    set.regions.push(part.clone());
                    pending.push(part);
                }
            }
            if set.regions.len() > MOST_REGIONS {
                return refuse(span, "an object of so many parts is not modelled");
            }
        }
        Ok(set)
    }

    /// An object of this sort with all its parts.
    pub(super) fn extent(&mut self, sort: &Sort, at: Pointer, span: Span) -> Lowered<Set> {
        let (cell, count) = sort.cells();
        self.with_parts(vec![Region::new(cell, at, num(count))].into(), true, span)
    }

    pub(super) fn contains(&mut self, set: &Set, object: &Object) -> Term {
        let Object { kind, at } = object;
        let in_regions = any(set.regions.iter().map(|region| {
            let (is_kind, is_tag) =
                (eq(kind.clone(), self.kind(&region.cell)), eq(at.tag.clone(), region.start.tag.clone()));
            all([
                region.when.clone(),
                is_kind,
                is_tag,
                among(at.index.clone(), region.start.index.clone(), region.count.clone()),
            ])
        }));
        let is =
            |other: &Object| all(other.clone().value().into_iter().zip(object.clone().value()).map(|(a, b)| eq(a, b)));
        let in_others = set.others.iter().map(|map| select(map.clone(), object.clone().value()));
        or(in_regions, any(set.objects.iter().map(is).chain(in_others)))
    }

    /// The owners of a region's cells, from the first to the last, and whether there are any.
    fn owners(&mut self, region: &Region) -> (Pointer, Term, Term) {
        let kind = self.kind(&region.cell);
        let first = self.owner(&Object { kind: kind.clone(), at: region.start.clone() });
        let last = self.owner(&Object { kind, at: region.start.plus(sub(region.count.clone(), num(1))) });
        (first, last.index, and(region.when.clone(), lt(num(0), region.count.clone())))
    }

    /// Whether this is the owner of something in the set's regions.
    pub(super) fn owns_part_of(&mut self, owner: &Pointer, set: &Set) -> Term {
        any(set.regions.iter().map(|region| {
            let (first, last, is_inhabited) = self.owners(region);
            all([
                is_inhabited,
                eq(owner.tag.clone(), first.tag),
                le(first.index, owner.index.clone()),
                le(owner.index.clone(), last),
            ])
        }))
    }

    /// Whether every member passes the test, which must emit nothing.
    pub(super) fn every(&mut self, set: &Set, test: &dyn Fn(&mut Self, &Object) -> Term) -> Term {
        let mut parts = Vec::new();
        for region in &set.regions {
            let kind = self.kind(&region.cell);
            let (vars, keys) = self.b.keys(usize::from(constant(&region.count) != Some(1)));
            let index = keys.first().unwrap_or(&region.start.index).clone();
            let inside = if vars.is_empty() {
                num(1)
            } else {
                among(index.clone(), region.start.index.clone(), region.count.clone())
            };
            let passes = test(self, &Object { kind, at: Pointer { tag: region.start.tag.clone(), index } });
            parts.push(implies(region.when.clone(), forall(vars, implies(inside, passes))));
        }
        parts.extend(set.objects.iter().map(|object| test(self, object)));
        for map in &set.others {
            let (vars, keys) = self.b.keys(3);
            parts.push(forall(vars, implies(select(map.clone(), keys.clone()), test(self, &Object::of(&keys)))));
        }
        all(parts)
    }

    /// Whether the owner of every member passes the test. A quantifier over the owners is the easier to instantiate.
    pub(super) fn every_owner(&mut self, set: &Set, test: &dyn Fn(&Pointer) -> Term) -> Term {
        let in_regions = all(set.regions.iter().map(|region| {
            let (first, last, is_inhabited) = self.owners(region);
            if constant(&region.count) == Some(1) || first.index == last {
                return implies(is_inhabited, test(&first));
            }
            let (vars, keys) = self.b.keys(1);
            let inside = and(le(first.index.clone(), keys[0].clone()), le(keys[0].clone(), last));
            implies(
                is_inhabited,
                forall(vars, implies(inside, test(&Pointer { tag: first.tag, index: keys[0].clone() }))),
            )
        }));
        let rest = Set { regions: Vec::new(), ..set.clone() };
        and(in_regions, self.every(&rest, &|this, object| test(&this.owner(object))))
    }

    pub(super) fn all_have_status(&mut self, set: &Set, status: Status) -> Term {
        let state = self.now();
        self.every_owner(set, &|owner| Self::has_status(&state, owner, status))
    }

    pub(super) fn all_have(&mut self, set: &Set, property: Property) -> Term {
        match property {
            Property::Valid => self.all_have_status(set, Status::Valid),
            Property::ThreadLocal => self.all_have_status(set, Status::ThreadLocal),
            Property::Mutable => self.all_have_status(set, Status::Mutable),
            Property::Writable => self.all_writable(set),
            Property::Fresh => {
                // What a callee has created is new to its caller's earlier states too.
                let frames =
                    self.frames.iter().filter(|_| self.context.mode == Mode::Promise).map(|frame| &frame.since);
                let earlier: Vec<_> = frames.chain([&self.context.old.state]).cloned().collect();
                let now = self.now();
                self.every_owner(set, &|owner| {
                    let was_own = any(earlier.iter().map(|state| Self::has_status(state, owner, Status::ThreadLocal)));
                    and(Self::has_status(&now, owner, Status::ThreadLocal), not(was_own))
                })
            }
        }
    }

    /// Whether a frame lets its code write the object.
    pub(super) fn permits(&mut self, frame: &Frame, object: &Object) -> Term {
        let is_new = not(Self::has_status(&frame.since, &self.owner(object), Status::ThreadLocal));
        or(self.contains(&frame.writes, object), is_new)
    }

    /// What a set's members must be for anyone to write them. A struct itself need not be open to change.
    pub(super) fn all_open(&mut self, set: &Set) -> Term {
        let (structs, scalars): (Vec<_>, Vec<_>) =
            set.regions.iter().cloned().partition(|region| matches!(region.cell, Sort::Struct(_)));
        let (state, rest) = (self.now(), Set { regions: Vec::new(), ..set.clone() });
        let unknown_kinds = self.every(&rest, &|this, object| {
            let owner = this.owner(object);
            let [local, mutable] =
                [Status::ThreadLocal, Status::Mutable].map(|status| Self::has_status(&state, &owner, status));
            cond(lt(object.kind.clone(), num(0)), local, mutable)
        });
        all([
            self.all_have_status(&structs.into(), Status::ThreadLocal),
            self.all_have_status(&scalars.into(), Status::Mutable),
            unknown_kinds,
        ])
    }

    pub(super) fn all_permitted(&mut self, set: &Set) -> Term {
        let frame = self.frames.last().cloned();
        self.every(set, &|this, object| frame.as_ref().map_or(num(0), |frame| this.permits(frame, object)))
    }

    pub(super) fn all_writable(&mut self, set: &Set) -> Term {
        and(self.all_open(set), self.all_permitted(set))
    }

    pub(super) fn disjoint(&mut self, a: &Set, b: &Set) -> Term {
        let mut parts = Vec::new();
        for (a, b) in
            a.regions.iter().flat_map(|a| b.regions.iter().map(move |b| (a, b))).filter(|(a, b)| a.cell == b.cell)
        {
            let is_inhabited = |region: &Region| and(region.when.clone(), lt(num(0), region.count.clone()));
            let starts_before_end =
                |a: &Region, b: &Region| lt(a.start.index.clone(), b.start.plus(b.count.clone()).index);
            let same_tag = eq(a.start.tag.clone(), b.start.tag.clone());
            parts.push(not(all([
                is_inhabited(a),
                is_inhabited(b),
                same_tag,
                starts_before_end(a, b),
                starts_before_end(b, a),
            ])));
        }
        for (one, other) in [(a, b), (b, a)] {
            let rest = Set { regions: Vec::new(), ..one.clone() };
            parts.push(self.every(&rest, &|this, object| not(this.contains(other, object))));
        }
        all(parts)
    }
}

/// The most regions that one object's extent may have.
const MOST_REGIONS: usize = 4096;
