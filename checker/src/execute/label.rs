//! What declared levels ask of a write: those of the cell itself, and of the labelled pointers to it.

use super::storage::{Data, Run};
use super::{Executor, Mode, Value};
use crate::logic::{Node, Range, Sort, Term};
use crate::memory::{RegionId, Slot, SlotId, Target};
use crate::trace::{Agreement, EventKind, FactKind, NodeKind, Origin, Shown, Symbol};
use veronica_ir::{Declared, Level, Place, Span};

impl Executor<'_> {
    /// The cell's declared level, unless that is the top and so bounds nothing.
    pub(super) fn bounded(&self, cell: RegionId) -> Option<Declared> {
        self.memory.region(cell).level.filter(|declared| declared.level != self.program.lattice.top())
    }

    /// Whether callers outside the program see the region: it is theirs, or a labelled global.
    pub(super) fn is_callers(&self, region: RegionId) -> bool {
        let object = self.memory.object_of(region);
        let outlasts = object.owner.is_none() || !self.survey.named[object.var.index()];
        !self.survey.has_main && outlasts && self.bounded(region).is_some()
    }

    /// Whether the cell is in a member with a level, which stands in place of its variable's and of any pointer's.
    fn has_own_level(&self, cell: RegionId) -> bool {
        self.memory.region(cell).level != self.memory.region(self.memory.object_of(cell).root).level
    }

    /// A labelled cell is taken to be at its level, even after a failed check, so that one fault gives one error.
    pub(super) fn trust_level(&mut self, slot: SlotId, value: Term) {
        let plain = matches!(self.terms.node(value), Node::Int(_));
        let (Slot::Value(cell), false, Mode::Code) = (self.memory.slot(slot), plain, self.walk.mode) else { return };
        if let Some(Declared { level, .. }) = self.bounded(cell) {
            let agreement = self.whole(value);
            self.record_fact(FactKind::Visible { agreement, level, within: self.walk.within });
        }
    }

    /// Takes all that the pointer can reach in its array for a secret. A constant string keeps its terminator.
    pub(super) fn classify_pointee(&mut self, place: &Place, level: Level, span: Span) {
        let Value::Pointer(pointer) = self.in_mode(Mode::Spec, |this| this.load(place)) else { return };
        for mut cell in self.reach(pointer, span) {
            let text = super::buffer::is_byte(&self.memory.region(cell.region).element);
            if text && self.program.var(self.memory.object_of(cell.region).var).constant {
                let last = self.terms.sub(cell.count, Term::ONE);
                let terminated = self.element(cell, last, span).value == Value::Scalar(Term::ZERO);
                cell.count = if terminated && last != Term::ZERO { last } else { cell.count };
            }
            let trusted =
                self.bounded(cell.region).is_some_and(|declared| self.program.lattice.le(declared.level, level));
            if trusted {
                continue;
            }
            // What was above the level stays so.
            let (old, node) = (self.element(cell, self.key, span), self.node(NodeKind::Data));
            for shown in self.show_elements(cell.when, cell.count, old.value.parts(), span) {
                self.flow(node, shown.agreement, span);
            }
            let secret = Symbol { node: Some(node), ..self.unknown(level, Origin::Classified, span) };
            if let Some(data) = self.arbitrary(cell, secret) {
                self.update(cell, Data { written: old.written, ..data }, span);
            }
        }
    }

    /// The cells from where the pointer points to the end of its array.
    pub(super) fn reach(&mut self, pointer: [Term; 3], span: Span) -> Vec<Run> {
        let mut cells = Vec::new();
        for location in self.in_mode(Mode::Spec, |this| this.locations(pointer, span).0) {
            let length = self.length(location.region, span);
            let run = Run { count: self.terms.sub(length, location.offset), ..self.single(location, span) };
            cells.extend(self.cells(run, span));
        }
        cells.retain(|cell| {
            self.memory
                .slots_of(cell.region)
                .all(|slot| self.state.slots.get(slot.0).is_some() || self.walk.summary.is_some())
        });
        cells
    }

    /// All that the pointer leads to. If callers get it they keep it, and so see all that a labelled static may ever hold.
    pub(super) fn show_reach(&mut self, pointer: [Term; 3], kept: bool, span: Span) -> Vec<Shown> {
        let mut shown = Vec::new();
        for cell in self.reach(pointer, span) {
            if self.has_own_level(cell.region) {
                continue;
            }
            let data = self.element(cell, self.key, span);
            shown.extend(self.show_elements(cell.when, cell.count, data.value.parts(), span));
            let lasts = kept && self.memory.object_of(cell.region).owner.is_none();
            if let Some(Declared { level, span: declared }) = self.memory.region(cell.region).level.filter(|_| lasts) {
                let later = self.symbol(Sort::Int(Range::BOOL), self.unknown(level, Origin::Unknown, declared));
                shown.push(Shown { agreement: Agreement::when(cell.when, later), span });
            }
        }
        shown
    }

    /// The levels that bound a write: the cell's own, and those of labelled pointers, each where it points to the run.
    pub(super) fn policies(&mut self, run: Run, span: Span) -> Vec<(Declared, Term)> {
        let mut policies: Vec<_> =
            self.bounded(run.region).map(|declared| (declared, Term::TRUE)).into_iter().collect();
        if !self.memory.object_of(run.region).reachable || self.has_own_level(run.region) {
            return policies;
        }
        // A secret's starting value is reported where a pointer to it is stored.
        if self.in_entry() && self.memory.region(run.region).level.is_some() {
            return policies;
        }
        for lens in self.pass.lenses.clone() {
            let (Some([target, base, offset]), Some(declared)) = (self.pointer_in(lens), self.bounded(lens)) else {
                continue;
            };
            let object = self.memory.region(run.region).object;
            let near = |target: &Target| matches!(target, Target::Region(region) if self.memory.region(*region).object == object);
            // Another thread may turn a shared pointer this way at any time.
            let turned = self.accompanied()
                && self.memory.object_of(lens).owner.is_none()
                && self.memory.slots_of(lens).take(1).flat_map(|cell| self.sharing.targets(cell)).any(|it| near(&it));
            if !turned && !self.targets(target).iter().any(near) {
                continue;
            }
            if turned || self.memory.region(lens).indexed {
                policies.push((declared, Term::TRUE));
                continue;
            }
            for reached in self.reach([target, base, offset], span).into_iter().filter(|cell| cell.region == run.region)
            {
                let overlap = self.overlap(run, reached);
                policies.push((declared, overlap));
            }
        }
        policies
    }

    fn pointer_in(&mut self, cell: RegionId) -> Option<[Term; 3]> {
        let slots: Option<Vec<Term>> = self.memory.slots_of(cell).skip(1).map(|slot| self.peek(slot)).collect();
        slots?.try_into().ok()
    }

    /// A recursive call cannot see its caller's labelled pointers, so they are checked when it has returned.
    pub(super) fn check_own_lenses(&mut self, span: Span) {
        for lens in self.pass.lenses.clone() {
            let own = self.walk.declared.contains(&self.memory.region(lens).object);
            if let Some(declared) = self.bounded(lens).filter(|_| own) {
                let run = Run { when: Term::TRUE, region: lens, from: Term::ZERO, count: self.size(lens, span) };
                if self.pointer_in(lens).is_some() {
                    let pointer = self.element(run, self.key, span).value;
                    self.labelled_write(run, declared, Term::TRUE, &[], pointer, span);
                }
            }
        }
    }

    /// Whether the write happens, where, and what it writes.
    pub(super) fn show_write(&mut self, run: Run, data: Data, span: Span) -> Vec<Shown> {
        let happens = self.terms.number(run.when);
        let place = [Agreement::on(happens), Agreement::when(run.when, run.from), Agreement::when(run.when, run.count)];
        let mut shown = self.show_elements(run.when, run.count, data.value.parts(), data.span);
        shown.extend(place.into_iter().map(|agreement| Shown { agreement, span }));
        shown.retain(|shown| self.terms.as_int(shown.agreement.value).is_none());
        shown
    }

    pub(super) fn labelled_write(
        &mut self,
        run: Run,
        declared: Declared,
        when: Term,
        shown: &[Shown],
        value: Value,
        span: Span,
    ) {
        let (mut shown, cell) = (shown.to_vec(), run.region);
        if let Value::Pointer(pointer) = value {
            let kept = self.is_callers(cell);
            let varies = pointer.iter().any(|&part| self.terms.has_bound(part));
            let positions = if varies { self.positions(run.count, span) } else { vec![(Term::ZERO, Term::TRUE)] };
            for (position, inside) in positions {
                let pointer = pointer.map(|part| self.instance(part, position));
                for Shown { agreement, span } in self.show_reach(pointer, kept, span) {
                    let when = self.terms.and(inside, agreement.when);
                    shown.push(Shown { agreement: Agreement { when, ..agreement }, span });
                }
            }
        }
        let kind = EventKind::Assign { level: declared.level, shown, cell, policy: declared.span };
        self.supposing(when, |this| this.event(kind, span));
    }

    /// The elements, which the terms give for each position, of a run of this length.
    pub(super) fn show_elements(&mut self, when: Term, count: Term, parts: &[Term], span: Span) -> Vec<Shown> {
        let mut shown = Vec::new();
        let varies = parts.iter().any(|&part| self.terms.has_bound(part));
        let positions =
            if varies { self.positions(count, span) } else { vec![(Term::ZERO, self.terms.lt(Term::ZERO, count))] };
        for (position, inside) in positions {
            let when = self.terms.and(when, inside);
            for &part in parts {
                shown.push(Shown { agreement: Agreement::when(when, self.instance(part, position)), span });
            }
        }
        shown
    }
}
