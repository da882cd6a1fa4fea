//! The lives of objects, and the overlap of those that callers own.

use super::interference::Touch;
use super::pointer::Targets;
use super::{Executor, Mode, ROOT};
use crate::logic::{Range, Sort, Term};
use crate::memory::{Birth, ObjectId, RegionId, Shape, Slot, SlotId};
use crate::sharing::Lesson;
use crate::trace::{Origin, Symbol};
use veronica_ir::{Expr, Span, Storage, VarId};

impl Executor<'_> {
    pub(super) fn declare(&mut self, var: VarId, zeroed: bool, length: Option<&Expr>, span: Span) {
        let length = length.map(|length| self.int(length));
        let id = self.allocate(var, length.is_some());
        let (storage, object) = (self.program.var(var).storage, self.memory.object(id));
        for slot in object.slots.clone().map(SlotId) {
            let sort = self.memory.sort(slot);
            let value = match self.memory.slot(slot) {
                Slot::Length(_) => length.unwrap_or(Term::ZERO),
                Slot::Live(_) => {
                    self.set_live(slot, Term::ONE, span);
                    continue;
                }
                Slot::Written(_) if zeroed => Term::ONE,
                Slot::PointerTarget(_) if !zeroed => Term::ONE,
                // It is never read, so its level does not matter.
                Slot::Value(_) if !zeroed && storage != Storage::Temporary && self.walk.mode != Mode::Spec => {
                    self.symbol(sort, self.public(span))
                }
                _ => Term::ZERO,
            };
            let value = match (sort, self.terms.sort(value)) {
                (Sort::Map { arity, .. }, Sort::Int(_)) => {
                    let keys: Vec<Term> =
                        (0..arity).map(|at| if at == 0 { self.key } else { self.terms.bound(Range::ALL) }).collect();
                    self.terms.lambda(&keys, value)
                }
                _ => value,
            };
            self.set(slot, value);
            if let Slot::PointerTarget(cell) = self.memory.slot(slot)
                && self.bounded(cell).is_some()
                && !self.pass.lenses.contains(&cell)
            {
                self.pass.lenses.push(cell);
            }
        }
        if self.program.var(var).may_alias && !self.pass.aliases.contains(&id) {
            self.pass.aliases.push(id);
        }
    }

    fn allocate(&mut self, var: VarId, variable_length: bool) -> ObjectId {
        let (walk, addressed) = (&self.walk, self.survey.addressed[var.index()]);
        let global = self.program.var(var).storage == Storage::Global;
        let site = if addressed { walk.site } else { walk.home };
        let birth = Birth { site, home: walk.home, owner: Some(walk.thread), addressed, variable_length };
        if global {
            let id = self.memory.object_at(self.program, var, &Birth { site: ROOT, home: ROOT, owner: None, ..birth });
            self.pass.globals.insert(var, id);
            return id;
        }
        let id = self.memory.object_at(self.program, var, &birth);
        if addressed && self.survey.threaded && (self.walk.within.is_some() || self.walk.summary.is_some()) {
            self.sharing.note(Lesson::Reborn(id));
        }
        self.walk.objects.insert(var, id);
        self.walk.declared.push(id);
        self.pass.born.push(id);
        self.walk.iteration.iter_mut().for_each(|iteration| iteration.declared.push(id));
        id
    }

    pub(super) fn retire_variable(&mut self, var: VarId, span: Span) {
        if let Some(&object) = self.walk.objects.get(&var) {
            self.retire(object, span);
        }
    }

    pub(super) fn retire(&mut self, object: ObjectId, span: Span) {
        if let Some(live) = self.memory.object(object).live.filter(|live| self.state.slots.get(live.0).is_some()) {
            self.set_live(live, Term::ZERO, span);
        }
        self.discard(object);
    }

    pub(super) fn discard(&mut self, object: ObjectId) {
        self.memory.object(object).slots.clone().for_each(|slot| self.state.slots.set(slot, None));
    }

    fn set_live(&mut self, slot: SlotId, live: Term, span: Span) {
        self.touch(slot, Touch::bookkeeping(true), span);
        self.set(slot, live);
    }

    pub(super) fn is_live(&mut self, region: RegionId, span: Span) -> Term {
        let Some(slot) = self.memory.object_of(region).live else { return Term::TRUE };
        if self.walk.mode == Mode::Code {
            self.touch(slot, Touch::bookkeeping(false), span);
        }
        let live = self.get(slot, span);
        self.terms.truth(live)
    }

    /// Callers may pass overlapping objects, so a write to one may change the others.
    pub(super) fn disturb_aliases(&mut self, written: RegionId, span: Span) {
        let region = self.memory.region(written);
        let (object, element, level) =
            (region.object, region.element.clone(), region.level.map(|declared| declared.level));
        if !self.walk.frames.iter().any(|frame| !self.program.function(frame.function).synthetic) {
            return;
        }
        let others = self.pass.aliases.iter().filter(|&&other| other != object);
        let slots: Vec<u32> = others.flat_map(|&other| self.memory.object(other).slots.clone()).collect();
        for slot in slots.into_iter().map(SlotId) {
            let (Slot::Value(cell) | Slot::PointerTarget(cell)) = self.memory.slot(slot) else { continue };
            let other = self.memory.region(cell);
            let alike = super::pointer::compatible(&other.element, &element)
                && other.level.map(|declared| declared.level) == level;
            if alike && self.may_coincide(written, cell) && self.peek(slot).is_some() {
                self.disturb(cell, written, span);
            }
        }
    }

    /// The cell may now hold what was written to the other one.
    fn disturb(&mut self, cell: RegionId, written: RegionId, span: Span) {
        let slots: Vec<_> = self.memory.slots_of(cell).zip(self.memory.slots_of(written)).skip(1).collect();
        let symbol = Symbol { slot: Some(slots[0].0), origin: Origin::Contents, ..self.secret(span) };
        let lone_pointer = slots.len() > 1 && !self.memory.region(cell).indexed && !self.memory.region(written).indexed;
        let coincide = lone_pointer.then(|| self.symbol(Sort::Bool, symbol.clone()));
        for (slot, source) in slots {
            let (old, new) = (self.get(slot, span), self.get(source, span));
            let value = match coincide {
                Some(coincide) => self.terms.ite(coincide, new, old),
                None => {
                    let unknown = self.symbol(self.memory.sort(slot), Symbol { slot: Some(slot), ..symbol.clone() });
                    let is_target = matches!(self.memory.slot(slot), Slot::PointerTarget(_));
                    let targets = if is_target { &self.targets(old) | &self.targets(new) } else { Targets::new() };
                    self.confine(slot, unknown, &targets)
                }
            };
            self.set(slot, value);
        }
    }

    /// Whether two cells may be the same memory: two different members of one struct type are not, and two globals are not.
    fn may_coincide(&self, a: RegionId, b: RegionId) -> bool {
        let member = |cell: RegionId| {
            let mut regions = std::iter::successors(Some(cell), |&region| self.memory.region(region).parent);
            regions.find_map(|region| {
                let whole = self.memory.region(self.memory.region(region).parent?);
                let Shape::Struct(fields) = &whole.shape else { return None };
                Some((&whole.element, fields.iter().position(|&field| field == region)))
            })
        };
        let declared = |cell| self.survey.named[self.memory.object_of(cell).var.index()];
        !(declared(a) && declared(b)) && member(a).zip(member(b)).is_none_or(|(a, b)| a == b)
    }
}
