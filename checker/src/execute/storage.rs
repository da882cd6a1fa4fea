//! Reading and writing cells. Every access to memory passes through here.

use super::interference::Touch;
use super::pointer::{Location, Targets};
use super::{Executor, Mode, Value};
use crate::logic::{Range, Sort, Term};
use crate::memory::{RegionId, Shape, Slot, SlotId};
use crate::sharing::Lesson;
use crate::survey::root;
use crate::trace::{NodeId, Origin, Store, Symbol, Undefined};
use veronica_ir::{Expr, Level, Place, PlaceKind, Span, Storage, Type};

/// A run this short is handled element by element, which keeps quantifiers out of the queries.
pub(super) const SHORT_RUN: i128 = 64;

/// Where `when` holds, `count` elements of a region from its element `from` on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub when: Term,
    pub region: RegionId,
    pub from: Term,
    pub count: Term,
}

/// What is written to a run of a cell. The terms may mention the executor's key: the position in the run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Data {
    pub value: Value,
    pub written: Term,
    /// The expression that it comes from.
    pub span: Span,
}

impl Data {
    pub fn new(value: Value, span: Span) -> Self {
        Data { value, written: Term::ONE, span }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Manner {
    pub atomic: bool,
    pub declassify: bool,
    /// The variable is named, as it is in an initialiser. Through a pointer no constant may be written.
    pub direct: bool,
}

impl Manner {
    pub fn of(place: &Place) -> Self {
        Manner { atomic: place.atomic, declassify: false, direct: root(&place.kind).is_some() }
    }
}

impl Executor<'_> {
    pub(super) fn single(&mut self, location: Location, span: Span) -> Run {
        Run { when: location.when, region: location.region, from: self.flat(location, span), count: Term::ONE }
    }

    /// The elements of a member's or an array's region that lie in the run.
    pub(super) fn part_of(&mut self, run: Run, region: RegionId, span: Span) -> Run {
        let length = self.length(region, span);
        Run { when: run.when, region, from: self.terms.mul(run.from, length), count: self.terms.mul(run.count, length) }
    }

    /// The runs of cells that make up a run of any region.
    pub(super) fn cells(&mut self, run: Run, span: Span) -> Vec<Run> {
        let parts = match &self.memory.region(run.region).shape {
            Shape::Cell { .. } => return vec![run],
            Shape::Sync => return Vec::new(),
            Shape::Struct(fields) => fields.clone(),
            Shape::Array(elements) => vec![*elements],
        };
        let mut cells = Vec::new();
        for region in parts {
            let part = self.part_of(run, region, span);
            cells.extend(self.cells(part, span));
        }
        cells
    }

    pub(super) fn load(&mut self, place: &Place) -> Value {
        if let PlaceKind::Var(var) = place.kind
            && let Some(value) = self.walk.spec.bound(var)
        {
            return value;
        }
        let mut loaded: Option<Value> = None;
        for location in self.locate(place, true).into_iter().rev() {
            let run = self.single(location, place.span);
            let Some(data) = self.read(run, Term::ZERO, place.atomic, place.span) else { continue };
            let written = self.terms.truth(data.written);
            self.defined_where(run.when, written, Undefined::Unwritten, place.span);
            let value = self.convert(data.value, &self.memory.region(run.region).element.clone(), &place.ty);
            let value = self.unless_outside(place, location, value);
            loaded = Some(loaded.map_or(value, |others| self.choose(run.when, value, others)));
        }
        loaded.unwrap_or_else(|| self.nothing(&place.ty, place.span))
    }

    /// In an annotation, an element beyond the ends of its array is some unknown value.
    fn unless_outside(&mut self, place: &Place, location: Location, value: Value) -> Value {
        let (Mode::Spec, PlaceKind::Index(..), Value::Scalar(number)) = (self.walk.mode, &place.kind, value) else {
            return value;
        };
        let inside = self.in_bounds(location, place.span);
        let unknown = self.apply(
            super::Opaque::Outside(location.region),
            crate::memory::range_of(&place.ty),
            &[location.base, location.offset],
        );
        Value::Scalar(self.terms.ite(self.settle(inside), number, unknown))
    }

    /// What an undefined or refused access gives.
    pub(super) fn nothing(&mut self, ty: &Type, span: Span) -> Value {
        if *ty == Type::Pointer {
            return Value::Pointer([Term::ONE, Term::ZERO, Term::ZERO]);
        }
        Value::Scalar(self.symbol(crate::memory::sort_of(ty), self.public(span)))
    }

    /// Reads an integer at a type of the same width.
    pub(super) fn convert(&mut self, value: Value, from: &Type, to: &Type) -> Value {
        match (value, to) {
            (Value::Scalar(number), Type::Int(int)) if from != to => Value::Scalar(self.wrap(*int, number)),
            _ => value,
        }
    }

    /// Accesses the run, and gives its element at `position`.
    pub(super) fn read(&mut self, run: Run, position: Term, atomic: bool, span: Span) -> Option<Data> {
        self.check_fences(run, false, span);
        self.read_unfenced(run, position, atomic, span)
    }

    pub(super) fn read_unfenced(&mut self, run: Run, position: Term, atomic: bool, span: Span) -> Option<Data> {
        let Some(cell) = self.memory.slots_of(run.region).next() else {
            self.refuse_if(run.when, "reading a lock or a whole aggregate as a value", span);
            return None;
        };
        self.touch(cell, Touch::memory(run, false, atomic), span);
        self.journal_read(run.region);
        Some(self.element(run, position, span))
    }

    /// The cell's element at `position` in the run, with no access.
    pub(super) fn element(&mut self, run: Run, position: Term, span: Span) -> Data {
        let (index, indexed) = (self.terms.add(run.from, position), self.memory.region(run.region).indexed);
        let mut parts = [Term::ZERO; 4];
        let slots = self.memory.slots_of(run.region);
        let count = self.memory.slots_of(run.region).count();
        for (part, slot) in parts.iter_mut().zip(slots) {
            let whole = self.get(slot, span);
            self.trust_level(slot, whole);
            let element = if indexed { self.terms.select(whole, &[index]) } else { whole };
            *part = self.resolve(element);
        }
        Data { value: Value::from_parts(&parts[1..count.max(1)]), written: parts[0], span }
    }

    pub(super) fn assign(&mut self, place: &Place, value: &Expr, declassify: bool, span: Span) {
        let data = Data::new(self.value(value), value.span);
        self.store_data(place, data, Manner { declassify, ..Manner::of(place) }, span);
    }

    pub(super) fn store(&mut self, place: &Place, value: Value, span: Span) {
        self.store_data(place, Data::new(value, span), Manner::of(place), span);
    }

    fn store_data(&mut self, place: &Place, data: Data, manner: Manner, span: Span) {
        for location in self.locate(place, true) {
            let run = self.single(location, place.span);
            let value = self.convert(data.value, &place.ty, &self.memory.region(run.region).element.clone());
            self.write(run, Data { value, ..data }, manner, span);
        }
    }

    pub(super) fn table(&mut self, array: &Place, values: &[i128], span: Span) {
        let (table, key) = (self.terms.table(values), self.key);
        let (value, count) = (self.terms.select(table, &[key]), self.terms.int(values.len() as i128));
        for location in self.locate(array, true) {
            let run = self.single(location, span);
            for cell in self.cells(run, span) {
                self.write(Run { count, ..cell }, Data::new(Value::Scalar(value), span), Manner::of(array), span);
            }
        }
    }

    pub(super) fn havoc(&mut self, place: &Place, level: Level, origin: Origin, span: Span) {
        self.pass.classified += u64::from(origin == Origin::Classified);
        if place.ty == Type::Pointer && origin == Origin::Classified {
            return self.classify_pointee(place, level, span);
        }
        for location in self.locate(place, true) {
            let run = self.single(location, span);
            let outer = self.memory.region(run.region).level;
            for cell in self.cells(run, span) {
                // A member's own level stands in place of its variable's.
                let own = self.memory.region(cell.region).level.filter(|&own| Some(own) != outer);
                let level = own.map_or(level, |own| own.level);
                if let Some(data) = self.arbitrary(cell, self.unknown(level, origin, span)) {
                    let written = if origin == Origin::Classified {
                        self.element(cell, self.key, span).written
                    } else {
                        Term::ONE
                    };
                    self.write(cell, Data { written, ..data }, Manner::of(place), span);
                }
            }
        }
    }

    /// Unknown contents for a run of a cell that holds no pointers.
    pub(super) fn arbitrary(&mut self, run: Run, symbol: Symbol) -> Option<Data> {
        let (element, span) = (&self.memory.region(run.region).element, symbol.span);
        let sort = Some(crate::memory::sort_of(element)).filter(|_| *element != Type::Pointer)?;
        let value = match sort {
            Sort::Int(values) if run.count != Term::ONE => {
                let map = self.symbol(Sort::Map { arity: 1, values }, symbol);
                self.terms.select(map, &[self.key])
            }
            _ => self.symbol(sort, symbol),
        };
        Some(Data::new(Value::Scalar(value), span))
    }

    /// Writes to a run of a cell, with all the checks and events that go with that.
    pub(super) fn write(&mut self, run: Run, mut data: Data, manner: Manner, span: Span) {
        let Some(cell) = self.memory.slots_of(run.region).next() else {
            return self.refuse_if(run.when, "writing a lock or a whole aggregate as a value", span);
        };
        if (self.memory.region(run.region).element == Type::Pointer) != matches!(data.value, Value::Pointer(_)) {
            return self.refuse_if(run.when, "storing an integer as a pointer, or a pointer as an integer", span);
        }
        let var = self.program.var(self.memory.object_of(run.region).var);
        if var.constant && !manner.direct {
            let empty = self.terms.le(run.count, Term::ZERO);
            self.defined_where(run.when, empty, Undefined::Constant, span);
        }
        self.touch(cell, Touch::memory(run, true, manner.atomic), span);
        self.check_fences(run, true, span);
        let policies = self.policies(run, span);
        if manner.declassify {
            let levels = policies.iter().map(|(declared, _)| *declared).chain(self.memory.region(run.region).level);
            match levels.map(|declared| declared.level).reduce(|a, b| if self.program.lattice.le(b, a) { b } else { a })
            {
                Some(level) => data = self.declassify_data(run, data, level, span),
                None => self.refuse_if(run.when, "declassifying into a place that has no level", span),
            }
        }
        // A copy may carry along what was never written, but not to where it is seen for good.
        if !policies.is_empty() && (self.is_callers(run.region) || self.memory.object_of(run.region).owner.is_none()) {
            self.check_written(run, data.written, data.span);
        }
        if !policies.is_empty() || self.is_shared(cell) {
            let shown = self.show_write(run, data, span);
            self.share_write(cell, Some(run), &shown, data.value, span);
            for (declared, when) in policies {
                self.labelled_write(run, declared, when, &shown, data.value, span);
            }
        }
        let object = self.memory.region(run.region).object;
        self.walk.iteration.take_if(|iteration| !iteration.declared.contains(&object));
        self.journal_write(run.region, data.value.parts(), manner.declassify);
        self.update(run, data, span);
        if var.may_alias {
            self.disturb_aliases(run.region, span);
        }
    }

    /// Whether two runs of one region have an element in common.
    pub(super) fn overlap(&mut self, a: Run, b: Run) -> Term {
        let (a_end, b_end) = (self.terms.add(a.from, a.count), self.terms.add(b.from, b.count));
        let conditions = [
            a.when,
            b.when,
            self.terms.lt(a.from, b_end),
            self.terms.lt(b.from, a_end),
            self.terms.lt(Term::ZERO, a.count),
            self.terms.lt(Term::ZERO, b.count),
        ];
        self.terms.all(&conditions)
    }

    /// Each position in a short run, or one unknown position that stands for all, with the condition that it is inside.
    pub(super) fn positions(&mut self, count: Term, span: Span) -> Vec<(Term, Term)> {
        if let Some(count @ ..=SHORT_RUN) = self.terms.as_int(count) {
            return (0..count).map(|at| (self.terms.int(at), Term::TRUE)).collect();
        }
        let range = Range { low: Some(0), high: self.bounds(count).high.map(|high| high.max(1) - 1) };
        let position = self.symbol(Sort::Int(range), Symbol { within: None, ..self.public(span) });
        vec![(position, self.terms.lt(position, count))]
    }

    /// The term at one position.
    pub(super) fn instance(&mut self, term: Term, position: Term) -> Term {
        if !self.terms.has_bound(term) || position == self.key {
            return term;
        }
        self.terms.substitute(term, &mut [(self.key, position)].into_iter().collect())
    }

    /// Changes the slots, and nothing else.
    pub(super) fn update(&mut self, run: Run, data: Data, span: Span) {
        let indexed = self.memory.region(run.region).indexed;
        let values = std::iter::once(data.written).chain(data.value.parts().iter().copied());
        for (slot, value) in self.memory.slots_of(run.region).zip(values) {
            let old = self.get(slot, span);
            let filled = (indexed && value == Term::ONE && self.memory.slot(slot) == Slot::Written(run.region))
                .then(|| self.fill_further(run, old, span));
            let new = if let Some(Some(filled)) = filled {
                filled
            } else if !indexed || run.count == Term::ONE {
                let (value, some) = (self.instance(value, Term::ZERO), self.terms.lt(Term::ZERO, run.count));
                let when = self.terms.and(run.when, some);
                let unchanged =
                    indexed && self.terms.range(old).single().is_some_and(|all| self.terms.as_int(value) == Some(all));
                let stored = if unchanged {
                    old
                } else if indexed {
                    self.terms.store(old, run.from, value)
                } else {
                    value
                };
                self.terms.ite(when, stored, old)
            } else {
                self.splice(run, value, old, span)
            };
            self.set(slot, new);
            match self.memory.slot(slot) {
                Slot::Written(_) if value != Term::ONE && self.terms.range(old).high != Some(0) && new != old => {
                    self.sharing.note(Lesson::Unwrites(slot));
                }
                Slot::Value(_) if self.walk.mode != Mode::Spec => self.note_store(run, value, span),
                _ => {}
            }
        }
        if let (Value::Pointer([.., offset]), Mode::Code) = (data.value, self.walk.mode) {
            self.note_store(run, offset, span);
        }
    }

    /// Keeps what has been written of an array as one interval, while known elements extend it.
    fn fill_further(&mut self, run: Run, old: Term, span: Span) -> Option<Term> {
        if self.terms.range(old).low == Some(1) {
            return Some(old);
        }
        let from = self.terms.as_int(run.from).filter(|_| run.when == Term::TRUE)?;
        let to = from.checked_add(self.terms.as_int(run.count).filter(|&count| count > 0)?)?;
        let (low, high) =
            if self.terms.range(old).high == Some(0) { (from, to) } else { *self.pass.filled.get(&old)? };
        if to < low || high < from {
            return None;
        }
        let (low, high, size) = (low.min(from), high.max(to), self.size(run.region, span));
        let whole = low <= 0 && self.terms.as_int(size).is_some_and(|size| high >= size);
        let inside = if whole { Term::TRUE } else { self.in_range(self.key, Range::between(low, high - 1)) };
        let inside = self.terms.number(inside);
        let filled = self.terms.lambda(&[self.key], inside);
        self.pass.filled.insert(filled, (low, high));
        Some(filled)
    }

    fn splice(&mut self, run: Run, value: Term, old: Term, span: Span) -> Term {
        let key = self.key;
        let position = self.terms.sub(key, run.from);
        let (value, end) = (self.instance(value, position), self.terms.add(run.from, run.count));
        let whole = run.from == Term::ZERO && run.count == self.size(run.region, span);
        let inside = if whole { Term::TRUE } else { self.between(run.from, key, end) };
        let (inside, old) = (self.terms.and(run.when, inside), self.terms.select(old, &[key]));
        let element = self.terms.ite(inside, value, old);
        self.terms.lambda(&[key], element)
    }

    /// How many elements the region has in all.
    pub(super) fn size(&mut self, region: RegionId, span: Span) -> Term {
        let length = self.length(region, span);
        let Some(parent) = self.memory.region(region).parent else { return length };
        let outer = self.size(parent, span);
        self.terms.mul(outer, length)
    }

    /// Leaves hints for inference and for the reports.
    fn note_store(&mut self, run: Run, value: Term, span: Span) {
        let region = self.memory.region(run.region);
        let named = self.program.var(self.memory.object(region.object).var).storage != Storage::Temporary;
        if named && self.terms.as_int(value).is_none() {
            self.pass.trace.assigned.entry(value).or_insert((run.region, span));
        }
        if region.indexed && self.walk.within.is_some() {
            let value = Some(value).filter(|&value| !self.terms.has_bound(value));
            let store = Store { at: self.at(), cell: run.region, index: run.from, value };
            self.scope().stores.push(store);
        }
    }

    /// An unknown in place of the slot's value, and what the slot then holds.
    pub(super) fn forget(
        &mut self,
        slot: SlotId,
        old: Term,
        node: NodeId,
        targets: &Targets,
        span: Span,
    ) -> (Term, Term) {
        let symbol = Symbol { node: Some(node), slot: Some(slot), origin: Origin::Contents, ..self.public(span) };
        let unknown = self.symbol(self.memory.sort(slot), symbol);
        (unknown, self.constrain(slot, old, unknown, targets))
    }

    /// The unknown as the slot's next value: what was written stays written, and a pointer keeps to these targets.
    pub(super) fn constrain(&mut self, slot: SlotId, old: Term, unknown: Term, targets: &Targets) -> Term {
        if !matches!(self.memory.slot(slot), Slot::Written(_)) || self.sharing.knows(Lesson::Unwrites(slot)) {
            return self.confine(slot, unknown, targets);
        }
        if self.terms.range(old).low == Some(1) {
            return old;
        }
        self.pointwise([old, unknown], |this, [old, unknown]| {
            let written = this.terms.truth(old);
            this.terms.ite(written, Term::ONE, unknown)
        })
    }
}
