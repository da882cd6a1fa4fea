//! What other threads do to this one's state, and what this one's steps owe them.
//!
//! A cell is *stable* at a point if no other thread can write it there. An unstable cell that annotations or atomic
//! accesses can see, one *in view*, is forgotten before each step that touches the view: a *yield*. Any other unstable
//! cell is forgotten once between two synchronisations, as only a race could change it more often.

use super::storage::Run;
use super::{Executor, Mode, Value};
use crate::logic::Term;
use crate::memory::{Lock, Slot, SlotId, Target, ThreadId};
use crate::sharing::{Extent, Invariant, Lesson, WHOLE, overlap};
use crate::trace::*;
use crate::trie::Trie;
use std::collections::BTreeSet;
use veronica_ir::{LockMode, Span};

/// One access to a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Touch {
    /// `None` for what the program cannot name: a history, or whether an object is live.
    run: Option<Run>,
    write: bool,
    atomic: bool,
}

impl Touch {
    pub fn memory(run: Run, write: bool, atomic: bool) -> Self {
        Touch { run: Some(run), write, atomic }
    }

    pub fn bookkeeping(write: bool) -> Self {
        Touch { run: None, write, atomic: true }
    }
}

/// The step in progress.
#[derive(Debug, Default)]
pub(super) struct Stride {
    /// The slots as the other threads left them, once they have had their turn.
    before: Option<Trie<Term>>,
    written: BTreeSet<SlotId>,
    pub indivisible: bool,
    /// The cell that it has accessed with no lock to keep others away.
    exposed: Option<SlotId>,
}

/// A slot that was forgotten.
pub(super) struct Forgotten {
    slot: SlotId,
    formal: Term,
    old: Term,
}

impl Executor<'_> {
    /// Whether another thread may be running.
    pub(super) fn accompanied(&self) -> bool {
        self.walk.thread != ThreadId::MAIN || !self.state.children.is_empty()
    }

    pub(super) fn position(&self) -> Position {
        Position { thread: self.walk.thread, children: self.state.children.clone() }
    }

    fn may_be_shared(&self, cell: SlotId) -> bool {
        self.survey.threaded && self.memory.holder(cell).is_none_or(|object| object.reachable)
    }

    pub(super) fn is_shared(&self, cell: SlotId) -> bool {
        self.may_be_shared(cell) && self.accompanied()
    }

    pub(super) fn unstable(&mut self, cell: SlotId) -> Vec<Extent> {
        if !self.sharing.is_contested(cell) {
            return Vec::new();
        }
        let (here, locks) = (self.position(), self.lockset());
        self.sharing.unstable((&self.terms, &self.memory), cell, &here, &locks)
    }

    pub(super) fn touch(&mut self, cell: SlotId, touch: Touch, span: Span) {
        if !self.may_be_shared(cell) {
            return;
        }
        if let Some(invariant) = self.pass.mentioning {
            self.sharing.note(Lesson::Mentions(invariant, cell));
        }
        // A thread that is alone has brought every cell up to date when it joined the others.
        if !self.accompanied() {
            return;
        }
        let ghost = self.memory.holder(cell).is_some_and(|object| object.ghost);
        self.sharing.note(Lesson::Uses(self.walk.thread, cell));
        if touch.atomic || ghost || self.walk.mode != Mode::Code {
            self.sharing.note(Lesson::Watched(cell));
        }
        let (unstable, in_view) = (self.unstable(cell), self.sharing.in_view(cell));
        if in_view && !unstable.is_empty() {
            self.sharing.note(Lesson::Glimpsed(cell));
        }
        if self.walk.mode == Mode::Spec {
            self.walk.spec.unstable |= !unstable.is_empty();
            return;
        }
        let real = touch.run.filter(|_| !ghost && self.walk.mode == Mode::Code);
        let suspect = self.sharing.is_suspect(cell);
        if suspect || in_view && (touch.write || !unstable.is_empty()) {
            self.interleave(span);
        }
        if !in_view && !unstable.is_empty() && self.state.fresh.get(cell.0).is_none() {
            self.forget_cell(cell, &unstable, None, span);
            self.state.fresh.insert(cell.0, ());
        }
        if in_view && touch.write {
            self.walk.step.written.insert(cell);
        }
        if self.walk.mode == Mode::Code || touch.write {
            self.record_access(cell, Touch { atomic: touch.atomic || real.is_none(), ..touch }, suspect, span);
        }
        if let Some(run) = real {
            self.check_guard(cell, run, touch.write, span);
            let exposed = self.walk.step.indivisible && (suspect || touch.atomic);
            if exposed && self.walk.step.exposed.replace(cell).is_some_and(|earlier| earlier != cell) {
                self.refuse("more than one access to shared memory in one atomic step", span);
            }
            if touch.atomic {
                self.state.fresh = Trie::default();
            }
        }
    }

    fn record_access(&mut self, cell: SlotId, touch: Touch, suspect: bool, span: Span) {
        let (when, from, count) =
            touch.run.map_or((Term::TRUE, Term::ZERO, Term::ONE), |run| (run.when, run.from, run.count));
        let extent = self.extent(touch.run, span);
        // Two steps race if both can start, whatever ghost updates they then make.
        let before = self.walk.step.before.clone().filter(|_| suspect);
        let view = before.map(|before| self.with_slots(before, Self::view)).unwrap_or_default();
        let mut moment = self.moment(view);
        moment.at.guard = self.terms.and(moment.at.guard, when);
        if moment.at.guard != Term::FALSE {
            let (Touch { write, atomic, .. }, call) = (touch, self.walk.call);
            self.scope().accesses.push(Access { cell, from, count, extent, write, atomic, moment, span, call });
        }
    }

    /// Bounds on the elements in the run. One at an end of its array is left open.
    fn extent(&mut self, run: Option<Run>, span: Span) -> Extent {
        let Some(run) = run.filter(|run| self.memory.region(run.region).indexed) else { return WHOLE };
        let (end, size) = (self.terms.add(run.from, run.count), self.size(run.region, span));
        let size = self.terms.range(size).high.unwrap_or(i128::MAX);
        let low = self.bounds(run.from).low.filter(|&low| low > 0).unwrap_or(WHOLE.0);
        (low, self.bounds(end).high.filter(|&end| end < size).map_or(WHOLE.1, |end| end.saturating_sub(1)))
    }

    fn moment(&mut self, view: View) -> Moment {
        Moment { locks: self.lockset(), at: self.at(), position: self.position(), view }
    }

    /// The present values of the slots in this thread's view.
    pub(super) fn view(&mut self) -> View {
        let cells = self.walk.view.iter().filter(|&&cell| !self.sharing.is_sheltered(&self.memory, cell));
        let slots: Vec<SlotId> = cells.flat_map(|&cell| self.memory.slots_in(cell)).collect();
        slots.into_iter().filter_map(|slot| Some((slot, self.peek(slot)?))).collect()
    }

    /// The level of all that these elements of the cell may hold at any time.
    fn cell_node(&mut self, cell: SlotId, extent: Extent) -> NodeId {
        let known = self.pass.cell_nodes.get(&(cell, extent)).copied();
        let node = known.unwrap_or_else(|| self.node(NodeKind::Shared));
        self.pass.cell_nodes.insert((cell, extent), node);
        node
    }

    /// The whole of the cell, and each piece of it that overlaps the extent.
    fn parts_of(&self, cell: SlotId, extent: Extent) -> Vec<Extent> {
        let pieces = self.sharing.pieces(cell).iter().copied().filter(|&piece| overlap(piece, extent));
        [WHOLE].into_iter().chain(pieces).collect()
    }

    /// Lets what the cell holds now flow to its levels.
    pub(super) fn share_contents(&mut self, cell: SlotId, span: Span) {
        for extent in self.parts_of(cell, WHOLE) {
            let node = self.cell_node(cell, extent);
            for slot in self.memory.slots_in(cell) {
                let Some(value) = self.peek(slot) else { continue };
                let agreement = self.elements(&[extent], value);
                self.flow(node, agreement, span);
            }
        }
    }

    /// That two runs agree on these elements of a slot's value.
    fn elements(&mut self, extents: &[Extent], value: Term) -> Agreement {
        Agreement { when: self.among(extents), ..self.whole(value) }
    }

    /// Lets what is written, and whether it is, flow to the level of the shared cell.
    pub(super) fn share_write(&mut self, cell: SlotId, run: Option<Run>, shown: &[Shown], value: Value, span: Span) {
        if !self.is_shared(cell) {
            return;
        }
        if let Value::Pointer([target, ..]) = value {
            for target in self.targets(target) {
                self.sharing.note(Lesson::PointsTo(cell, target));
                if let Target::Region(region) = target
                    && let Some(owner) = self.memory.object_of(region).owner
                {
                    let reborn = self.sharing.knows(Lesson::Reborn(self.memory.region(region).object));
                    if self.sharing.has_twin(owner, self.memory.owner(cell)) {
                        self.refuse("sharing the address of a local among the many threads that each have one", span);
                    } else if reborn && owner != self.walk.thread && self.memory.owner(cell) != self.walk.thread {
                        self.refuse(
                            "passing on the address of another thread's local that is declared again and again",
                            span,
                        );
                    }
                }
            }
        }
        if !self.sharing.is_contested(cell) {
            return;
        }
        let extent = self.extent(run, span);
        for part in self.parts_of(cell, extent) {
            let node = self.cell_node(cell, part);
            shown.iter().for_each(|shown| self.flow(node, shown.agreement.clone(), span));
            self.flow_control(node, span);
        }
    }

    /// Forgets these elements of the cell. With `lock`, the cell is one that it protects, and it has just been free.
    pub(super) fn forget_cell(
        &mut self,
        cell: SlotId,
        extents: &[Extent],
        lock: Option<Lock>,
        span: Span,
    ) -> Vec<Forgotten> {
        // Each level bounds some of the elements, and the last bounds all.
        let mut levels: Vec<(Vec<Extent>, NodeId)> = Vec::new();
        if let Some((lock, node)) = lock.and_then(|lock| Some((lock, self.lock_node(lock, cell)?))) {
            levels.push((self.sharing.protected(cell, lock).unwrap_or_default().to_vec(), node));
        }
        if levels.first().is_none_or(|(protected, _)| protected != &[WHOLE]) {
            let parts = self.parts_of(cell, WHOLE).into_iter().rev();
            levels.extend(parts.map(|part| (vec![part], self.cell_node(cell, part))).collect::<Vec<_>>());
        }
        for (extents, node) in &mut levels {
            *node = self.as_seen_here(*node, cell, extents, span);
        }
        let Some((_, node)) = levels.pop() else { return Vec::new() };
        let mut forgotten = Vec::new();
        for slot in self.memory.slots_in(cell) {
            let Some(old) = self.peek(slot) else { continue };
            let mut targets = BTreeSet::new();
            if let Slot::PointerTarget(_) = self.memory.slot(slot) {
                targets = self.targets(old).into_iter().chain(self.sharing.targets(cell)).collect();
            }
            let (formal, value) = self.forget(slot, old, node, &targets, span);
            for (part, node) in levels.iter().filter(|_| slot != cell).collect::<Vec<_>>() {
                let (agreement, level) = (self.elements(part, formal), self.program.lattice.bottom());
                self.record_fact(FactKind::Visible { agreement, level, within: Some(*node) });
            }
            let value = self.blend(extents, value, old);
            if value != old {
                self.set(slot, value);
                forgotten.push(Forgotten { slot, formal, old });
            }
        }
        forgotten
    }

    /// A shared level, raised by what makes this look at it differ between two runs.
    fn as_seen_here(&mut self, shared: NodeId, cell: SlotId, extents: &[Extent], span: Span) -> NodeId {
        if self.state.control.is_empty() && self.walk.within.is_none() && !self.state.uncertain {
            return shared;
        }
        // Under a secret branch, two runs need not look at the same moment.
        let (node, loops) = (self.node(NodeKind::Data), self.walk.within);
        self.flow_nodes(node, &[shared], span);
        self.flow_nodes(node, loops.as_slice(), span);
        self.flow_control(node, span);
        // Where the other threads turn out not to be running, the cell keeps a value that they never saw.
        for slot in self.memory.slots_in(cell) {
            if let Some(old) = self.peek(slot).filter(|_| self.state.uncertain) {
                let agreement = self.elements(extents, old);
                self.flow(node, agreement, span);
            }
        }
        node
    }

    /// That the key is in one of the extents.
    fn among(&mut self, extents: &[Extent]) -> Term {
        let bound = |bound: i128| Some(bound).filter(|&bound| bound != WHOLE.0 && bound != WHOLE.1);
        let ranges = extents.iter().map(|&(low, high)| crate::logic::Range { low: bound(low), high: bound(high) });
        let cases: Vec<Term> = ranges.map(|range| self.in_range(self.key, range)).collect();
        self.terms.any(&cases)
    }

    /// `inside` on these elements, and `outside` on the others.
    pub(super) fn blend(&mut self, extents: &[Extent], inside: Term, outside: Term) -> Term {
        if extents.is_empty() {
            return outside;
        } else if extents == [WHOLE] || inside == outside {
            return inside;
        }
        let within = self.among(extents);
        self.pointwise([inside, outside], |this, [inside, outside]| this.terms.ite(within, inside, outside))
    }

    /// Gives the other threads their turn, once in each step.
    pub(super) fn interleave(&mut self, span: Span) {
        if self.walk.step.before.is_none() && self.accompanied() {
            self.yield_to_others(&[], None, span);
            self.walk.step.before = Some(self.state.slots.clone());
        }
    }

    /// Forgets the unstable cells in view and among `more`, keeping only what every step of the others keeps.
    pub(super) fn yield_to_others(&mut self, more: &[SlotId], acquiring: Option<Lock>, span: Span) -> Option<CutId> {
        if !self.accompanied() {
            return None;
        }
        self.pass.turns += 1;
        let own = self.walk.view.clone();
        for &cell in more.iter().filter(|cell| own.binary_search(cell).is_err()) {
            let extents = self.unstable(cell);
            if !extents.is_empty() {
                self.forget_cell(cell, &extents, acquiring, span);
            }
        }
        let (before, age) = (self.view(), Term(self.terms.len() as u32));
        let mut forgotten = Vec::new();
        for &cell in own.iter() {
            let extents = self.unstable(cell);
            if !extents.is_empty() {
                let slots = self.forget_cell(cell, &extents, acquiring, span);
                forgotten.extend(slots.into_iter().filter(|_| !self.sharing.is_sheltered(&self.memory, cell)));
            }
        }
        self.assume_global_invariants();
        if forgotten.is_empty() {
            return None;
        }
        let formals: Vec<Term> = forgotten.iter().map(|forgotten| forgotten.formal).collect();
        let cut =
            self.cut(CutKind::Entry, forgotten.iter().map(|forgotten| forgotten.slot).collect(), formals.clone(), span);
        self.arrive(cut, forgotten.iter().map(|forgotten| forgotten.old).collect(), true);
        self.assume_invariants(cut, formals.into());
        let view = self.view();
        self.pass.trace.cuts[cut.index()].kind = CutKind::Yield { age, before, after: self.moment(view) };
        Some(cut)
    }

    pub(super) fn indivisibly(&mut self, span: Span, body: impl FnOnce(&mut Self)) {
        self.interleave(span);
        let outer = std::mem::replace(&mut self.walk.step.indivisible, true);
        body(self);
        self.walk.step.indivisible = outer;
    }

    /// Ends the step in progress. If it changed the view, it must keep the invariants and this thread's guarantee.
    pub(super) fn end_step(&mut self, span: Span) {
        if self.walk.step.indivisible || self.walk.mode == Mode::Spec || self.walk.step.before.is_none() {
            return;
        }
        let Stride { before: Some(before), written, .. } = std::mem::take(&mut self.walk.step) else { return };
        if written.is_empty() || !self.state.reachable() {
            return;
        }
        let mentioned: BTreeSet<Invariant> = written.iter().flat_map(|&cell| self.sharing.mentioning(cell)).collect();
        let established = self.established(None);
        for invariant in mentioned {
            let held = match invariant {
                Invariant::Global(_) => Term::FALSE,
                Invariant::Lock(at) => {
                    self.invariant_lock(at).map_or(Term::FALSE, |lock| self.held(lock, &[LockMode::Exclusive]))
                }
            };
            let free = self.terms.not(held);
            let when = self.terms.and(established, free);
            self.only_if(when, |this| this.keep_invariant(invariant, &before, span));
        }
        for (id, arguments) in self.walk.guarantees.clone() {
            let function = self.program.function(id);
            for clause in &function.contract.guarantee {
                let prove = |this: &mut Self| this.prove_clause(clause, ClaimKind::Guarantee(clause.span), span);
                self.with_old(before.clone(), |this| this.with_values(&function.parameters, &arguments, prove));
            }
        }
        let slots: Vec<SlotId> = written.iter().flat_map(|&cell| self.memory.slots_in(cell)).collect();
        let writes = slots.into_iter().filter_map(|slot| Some((slot, self.peek(slot)?))).collect();
        let view = self.with_slots(before, Self::view);
        let before = self.moment(view);
        self.scope().steps.push(Step { before, writes, span });
    }
}
