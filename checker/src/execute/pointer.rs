//! Places and pointers: which region, and which element of it.

use super::{Executor, Mode, Value};
use crate::logic::{Node, Sort, Term};
use crate::memory::{Length, RegionId, Shape, Slot, SlotId, Target};
use crate::trace::{Symbol, Undefined};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use veronica_ir::{CompareOp, Expr, Place, PlaceKind, Span, Storage, Type};

pub(super) type Targets = BTreeSet<Target>;

/// One of the places that an lvalue may be: where `when` holds, element `offset` of the region in element `base` of its
/// parent.
#[derive(Clone, Copy, Debug)]
pub(super) struct Location {
    pub when: Term,
    pub region: RegionId,
    pub base: Term,
    pub offset: Term,
}

/// Whether an object of one type may be accessed at the other.
pub(super) fn compatible(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Int(a), Type::Int(b)) => a.bits == b.bits,
        (Type::Array(a, m), Type::Array(b, n)) => m == n && compatible(a, b),
        _ => a == b,
    }
}

impl Executor<'_> {
    /// All that a pointer's target, or any in a map of them, may be.
    pub(super) fn targets(&self, term: Term) -> Targets {
        let (mut found, mut seen, mut pending) = (Targets::new(), FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            match *self.terms.node(term) {
                Node::Int(number) => _ = found.insert(self.memory.target(number)),
                _ if !seen.insert(term) => {}
                Node::Ite(_, a, b) | Node::Store(a, _, b) => pending.extend([a, b]),
                Node::Lambda(_, inner) | Node::Select(inner, _) => pending.push(inner),
                // A target is always a choice among constants, however the simplifier may have spelt it.
                _ => {
                    let range = self.terms.range(term);
                    let (low, high) = (range.low.unwrap_or(0).max(0), range.high.unwrap_or(i128::MAX));
                    let regions =
                        (low.max(Target::Region(RegionId(0)).number())..=high).map(|number| self.memory.target(number));
                    found.extend(regions.take_while(|&target| target != Target::Invalid));
                    found.extend([Target::Nothing, Target::Invalid, Target::Unknown]);
                }
            }
        }
        found
    }

    /// If the slot holds a pointer's target, turns an unknown number into a choice among the targets.
    pub(super) fn confine(&mut self, slot: SlotId, unknown: Term, targets: &Targets) -> Term {
        if !matches!(self.memory.slot(slot), Slot::PointerTarget(_)) {
            return unknown;
        }
        self.pointwise([unknown], |this, [number]| this.one_of(number, targets))
    }

    /// The target with this number if it is among them, and otherwise an invalid one if that is.
    pub(super) fn one_of(&mut self, number: Term, targets: &Targets) -> Term {
        let last = targets.get(&Target::Invalid).or(targets.last()).copied().unwrap_or(Target::Invalid);
        let mut choice = self.terms.int(last.number());
        for &target in targets.iter().filter(|&&target| target != last) {
            let (chosen, value) = (self.points_to(number, target), self.terms.int(target.number()));
            choice = self.terms.ite(chosen, value, choice);
        }
        choice
    }

    /// Applies an operation on integers to integers, or to each element of maps.
    pub(super) fn pointwise<const N: usize>(
        &mut self,
        operands: [Term; N],
        op: impl FnOnce(&mut Self, [Term; N]) -> Term,
    ) -> Term {
        if !matches!(self.terms.sort(operands[0]), Sort::Map { .. }) {
            return op(self, operands);
        }
        let key = [self.key];
        let elements = operands.map(|map| self.terms.select(map, &key));
        let element = op(self, elements);
        self.terms.lambda(&key, element)
    }

    pub(super) fn points_to(&mut self, number: Term, target: Target) -> Term {
        let expected = self.terms.int(target.number());
        self.terms.eq(number, expected)
    }

    pub(super) fn length(&mut self, region: RegionId, span: Span) -> Term {
        match self.memory.region(region).length {
            Length::Fixed(length) => self.terms.int(length.into()),
            Length::Variable(slot) => self.get(slot, span),
        }
    }

    /// The location's position among all the elements of its region.
    pub(super) fn flat(&mut self, location: Location, span: Span) -> Term {
        let length = self.length(location.region, span);
        let before = self.terms.mul(location.base, length);
        self.terms.add(before, location.offset)
    }

    pub(super) fn enter(&mut self, location: Location, part: RegionId, span: Span) -> Location {
        Location { when: location.when, region: part, base: self.flat(location, span), offset: Term::ZERO }
    }

    /// The first member or element of what is at the location.
    pub(super) fn first_part(&mut self, location: Location, span: Span) -> Option<Location> {
        let part = match &self.memory.region(location.region).shape {
            Shape::Struct(fields) => *fields.first()?,
            Shape::Array(elements) => *elements,
            Shape::Cell { .. } | Shape::Sync => return None,
        };
        let inside = self.in_bounds(location, span);
        self.defined_where(location.when, inside, Undefined::Bounds, span);
        Some(self.enter(location, part, span))
    }

    pub(super) fn in_bounds(&mut self, location: Location, span: Span) -> Term {
        let length = self.length(location.region, span);
        self.between(Term::ZERO, location.offset, length)
    }

    fn is_inside(&mut self, location: Location, span: Span) -> bool {
        let inside = self.in_bounds(location, span);
        self.known(inside) == Some(true)
    }

    pub(super) fn defined_where(&mut self, when: Term, goal: Term, undefined: Undefined, span: Span) {
        let goal = self.terms.implies(when, goal);
        self.defined(goal, undefined, span);
    }

    /// The objects that the pointer may point into, and the condition that it does point into a live one.
    pub(super) fn locations(&mut self, [target, base, offset]: [Term; 3], span: Span) -> (Vec<Location>, Term) {
        let (mut locations, mut valid) = (Vec::new(), Vec::new());
        for candidate in self.targets(target) {
            let when = self.points_to(target, candidate);
            if candidate == Target::Unknown {
                self.refuse_if(when, "following a pointer that may point anywhere", span);
            } else if candidate == Target::Nothing && self.walk.mode == Mode::Code && !self.settings.definedness {
                let address = self.terms.truth(offset);
                let address = self.terms.and(when, address);
                self.refuse_if(address, "following a pointer that was made from an integer", span);
            }
            if let (Target::Region(region), when) = (candidate, self.settle(when))
                && when != Term::FALSE
            {
                let (base, offset) = self.supposing(when, |this| (this.resolve(base), this.resolve(offset)));
                locations.push(Location { when, region, base, offset });
                let live = self.is_live(region, span);
                valid.push(self.terms.and(when, live));
            }
        }
        (locations, self.terms.any(&valid))
    }

    /// Where a pointer to this type points, which must be into a live object. It may be one past the end.
    pub(super) fn pointee(&mut self, pointer: [Term; 3], ty: &Type, span: Span) -> Vec<Location> {
        let (locations, valid) = self.locations(pointer, span);
        self.defined(valid, Undefined::Pointer, span);
        locations.into_iter().filter_map(|location| self.view_as(location, ty, span)).collect()
    }

    pub(super) fn view_as(&mut self, mut location: Location, ty: &Type, span: Span) -> Option<Location> {
        while !compatible(&self.memory.region(location.region).element, ty) {
            let Some(part) = self.first_part(location, span) else {
                // A stale choice among targets is often ruled out only by a proof.
                self.refuse_if(location.when, "accessing an object through a pointer to another type", span);
                return None;
            };
            location = part;
        }
        Some(location)
    }

    /// Where the place is. With `accessed` it must be an element, and not one past the last.
    pub(super) fn locate(&mut self, place: &Place, accessed: bool) -> Vec<Location> {
        let span = place.span;
        let locations = match &place.kind {
            PlaceKind::Var(var) => {
                let global = self.program.var(*var).storage == Storage::Global;
                let object = if global { self.pass.globals.get(var) } else { self.walk.objects.get(var) };
                let Some(&object) = object else {
                    self.refuse("using a variable before its declaration has run", span);
                    return Vec::new();
                };
                let region = self.memory.object(object).root;
                return vec![Location { when: Term::TRUE, region, base: Term::ZERO, offset: Term::ZERO }];
            }
            PlaceKind::Field(whole, field) => return self.parts(whole, Some(*field), Term::ZERO),
            PlaceKind::Index(array, index) => {
                let index = self.int(index);
                self.parts(array, None, index)
            }
            PlaceKind::Deref(pointer) => {
                let pointer = self.pointer(pointer);
                self.pointee(pointer, &place.ty, span)
            }
        };
        for &location in &locations {
            self.note_scan(location.region, location.offset);
            self.check_offset(location, accessed, span);
        }
        locations
    }

    pub(super) fn check_offset(&mut self, location: Location, accessed: bool, span: Span) {
        if self.checks_definedness() {
            let length = self.length(location.region, span);
            let end = if accessed { length } else { self.terms.add(length, Term::ONE) };
            let inside = self.between(Term::ZERO, location.offset, end);
            self.defined_where(location.when, inside, Undefined::Bounds, span);
        }
    }

    fn parts(&mut self, whole: &Place, field: Option<usize>, offset: Term) -> Vec<Location> {
        let mut parts = Vec::new();
        for location in self.locate(whole, true) {
            let part = match (&self.memory.region(location.region).shape, field) {
                (Shape::Struct(fields), Some(field)) => fields.get(field).copied(),
                (Shape::Array(elements), None) => Some(*elements),
                _ => None,
            };
            match part {
                Some(part) => parts.push(Location { offset, ..self.enter(location, part, whole.span) }),
                None => self.refuse_if(location.when, "accessing an object at another type", whole.span),
            }
        }
        parts
    }

    pub(super) fn address(&mut self, place: &Place) -> Value {
        // `&*p` is `p`, even if that is null.
        if let PlaceKind::Deref(pointer) = &place.kind {
            return Value::Pointer(self.pointer(pointer));
        }
        let locations = self.locate(place, false);
        self.pointer_to(&locations, None)
    }

    fn pointer_to(&mut self, locations: &[Location], otherwise: Option<Value>) -> Value {
        let mut pointer = otherwise;
        for location in locations.iter().rev() {
            let target = self.terms.int(Target::Region(location.region).number());
            let here = Value::Pointer([target, location.base, location.offset]);
            pointer = Some(pointer.map_or(here, |others| self.choose(location.when, here, others)));
        }
        pointer.unwrap_or(Value::Pointer([Term::ONE, Term::ZERO, Term::ZERO]))
    }

    pub(super) fn offset(&mut self, pointer: &Expr, count: &Expr, element: &Type, span: Span) -> Value {
        let (pointer, count) = (self.pointer(pointer), self.int(count));
        if count == Term::ZERO {
            return Value::Pointer(pointer);
        }
        let mut locations = self.pointee(pointer, element, span);
        for location in &mut locations {
            location.offset = self.terms.add(location.offset, count);
            self.check_offset(*location, false, span);
        }
        let invalid = Value::Pointer([Term::ONE, Term::ZERO, Term::ZERO]);
        self.pointer_to(&locations, Some(invalid).filter(|_| self.walk.mode == Mode::Spec && locations.len() != 1))
    }

    pub(super) fn distance(&mut self, a: &Expr, b: &Expr, element: &Type, span: Span) -> Term {
        let [a, b] = [a, b].map(|pointer| {
            let pointer = self.pointer(pointer);
            let locations = self.pointee(pointer, element, span);
            self.pointer_to(&locations, None)
        });
        let (a, b) = (a.parts(), b.parts());
        let same = [self.terms.eq(a[0], b[0]), self.terms.eq(a[1], b[1])];
        let same = self.terms.all(&same);
        self.defined(same, Undefined::PointerPair, span);
        self.terms.sub(a[2], b[2])
    }

    pub(super) fn compare_pointers(&mut self, op: CompareOp, a: [Term; 3], b: [Term; 3], span: Span) -> Term {
        let ordering = !matches!(op, CompareOp::Eq | CompareOp::Ne);
        let (mut cases, mut related) = (Vec::new(), Vec::new());
        for left in self.targets(a[0]) {
            for right in self.targets(b[0]) {
                let both = [self.points_to(a[0], left), self.points_to(b[0], right)];
                let when = self.terms.all(&both);
                if self.known(when) == Some(false) {
                    continue;
                }
                let at = |region, pointer: [Term; 3]| Location { when, region, base: pointer[1], offset: pointer[2] };
                let comparable = match (left, right) {
                    (Target::Nothing, Target::Nothing) => Some([a[2], b[2]]),
                    // One past the end of a member is not the start of that member in the next struct.
                    (Target::Region(x), Target::Region(y))
                        if x == y
                            && self.program.bytes(&self.memory.region(x).element) > 0
                            && (a[1] == b[1] || [a, b].iter().all(|&it| self.is_inside(at(x, it), span))) =>
                    {
                        Some([self.flat(at(x, a), span), self.flat(at(y, b), span)])
                    }
                    (Target::Region(x), Target::Region(y))
                        if self.memory.region(x).object == self.memory.region(y).object =>
                    {
                        Some([self.byte_offset(at(x, a), span), self.byte_offset(at(y, b), span)])
                    }
                    _ => None,
                };
                let outcome = if let Some([a, b]) = comparable {
                    related.push(when);
                    self.compare(op, a, b)
                } else {
                    let distinct =
                        if ordering { Term::FALSE } else { self.surely_distinct((left, a), (right, b), span) };
                    self.unspecified_unless(distinct, op == CompareOp::Ne, [a, b].concat(), span)
                };
                cases.push(self.terms.and(when, outcome));
            }
        }
        if ordering {
            let related = self.terms.any(&related);
            self.defined(related, Undefined::PointerPair, span);
        }
        self.terms.any(&cases)
    }

    /// `outcome` where `sure` holds, and elsewhere whatever the layout of memory makes it.
    fn unspecified_unless(&mut self, sure: Term, outcome: bool, operands: Vec<Term>, span: Span) -> Term {
        let outcome = if outcome { Term::TRUE } else { Term::FALSE };
        if self.known(sure) == Some(true) {
            return outcome;
        }
        let unknown = self.symbol(Sort::Bool, Symbol { operands, ..self.public(span) });
        self.terms.ite(sure, outcome, unknown)
    }

    /// When pointers with different targets cannot be equal. One past an object's end may be the next one's start,
    /// constants may be merged, and an integer may be any address but 0.
    fn surely_distinct(&mut self, a: (Target, [Term; 3]), b: (Target, [Term; 3]), span: Span) -> Term {
        match (a, b) {
            ((Target::Nothing, number), (Target::Region(_), _))
            | ((Target::Region(_), _), (Target::Nothing, number)) => self.terms.eq(number[2], Term::ZERO),
            ((Target::Region(x), a), (Target::Region(y), b)) => {
                let [first, second] = [x, y].map(|region| self.program.var(self.memory.object_of(region).var));
                if first.constant && second.constant || first.may_alias && second.may_alias {
                    return Term::FALSE;
                }
                let conditions = [(x, a), (y, b)].map(|(region, pointer)| {
                    let location = Location { when: Term::TRUE, region, base: pointer[1], offset: pointer[2] };
                    let (inside, live) = (self.in_bounds(location, span), self.is_live(region, span));
                    self.terms.and(inside, live)
                });
                self.terms.all(&conditions)
            }
            _ => Term::FALSE,
        }
    }

    /// How many bytes into its object the location is.
    fn byte_offset(&mut self, location: Location, span: Span) -> Term {
        let region = self.memory.region(location.region);
        let (parent, size) = (region.parent, self.program.bytes(&region.element));
        let size = self.terms.int(size.into());
        let own = self.terms.mul(location.offset, size);
        let Some(parent) = parent else { return own };
        let member = match (&self.memory.region(parent).shape, &self.memory.region(parent).element) {
            (Shape::Struct(regions), Type::Struct(id)) => {
                let mut fields = regions.iter().zip(&self.program.structure(*id).fields);
                fields.find(|(region, _)| **region == location.region).map_or(0, |(_, field)| field.offset)
            }
            _ => 0,
        };
        let (member, length) = (self.terms.int(member.into()), self.length(parent, span));
        let (base, offset) = (self.terms.div(location.base, length), self.terms.rem(location.base, length));
        let outer = self.byte_offset(Location { region: parent, base, offset, ..location }, span);
        let start = self.terms.add(outer, member);
        self.terms.add(start, own)
    }
}
