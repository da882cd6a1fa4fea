//! Locks: who holds them, what they protect, and their invariants.

use super::stmt::show;
use super::storage::Run;
use super::{Executor, Mode, Value};
use crate::logic::{Sort, Term};
use crate::memory::{Lock, Shape, Slot, SlotId};
use crate::sharing::{Invariant, Lesson};
use crate::trace::{ClaimKind, CutId, CutKind, EventKind, Lockset, NodeId, NodeKind, Occasion, Undefined};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use veronica_ir::{Expr, GuardLock, LockMode, Place, Span, SyncKind, Type};

const ANY_MODE: [LockMode; 2] = [LockMode::Exclusive, LockMode::Shared];
const LOCKS: &[SyncKind] = &[SyncKind::Mutex, SyncKind::RwLock];

/// The cells that are written only under one lock, each with its level while the lock is free.
#[derive(Clone, Debug)]
pub(super) struct LockCut {
    cut: CutId,
    cells: Rc<[(SlotId, NodeId)]>,
}

impl Executor<'_> {
    /// The objects that the pointer may name, each with the condition that it does. They must be of these kinds.
    pub(super) fn sync_objects(&mut self, pointer: [Term; 3], kinds: &[SyncKind], span: Span) -> Vec<(Term, Lock)> {
        let (locations, valid) = self.locations(pointer, span);
        self.defined(valid, Undefined::Pointer, span);
        let mut locks = Vec::new();
        for location in locations {
            let mut inner = Some(location);
            while let Some(outer) = inner.filter(|inner| !matches!(self.memory.region(inner.region).shape, Shape::Sync))
            {
                inner = self.first_part(outer, span);
            }
            let fits =
                |region| matches!(self.memory.region(region).element, Type::Sync { kind, .. } if kinds.contains(&kind));
            let Some(lock) = inner.filter(|inner| fits(inner.region)) else {
                self.refuse_if(location.when, "using something else as a lock or a condition variable", span);
                continue;
            };
            self.check_offset(lock, true, span);
            let index = self.flat(lock, span);
            let index = self.bounds(index).single().map_or(index, |index| self.terms.int(index));
            locks.push((lock.when, Lock { region: lock.region, index }));
        }
        locks
    }

    /// Evaluates the operand of a synchronisation call, which the bottom observer sees.
    fn named_locks(&mut self, operand: &Expr, kinds: &[SyncKind], span: Span) -> Vec<(Term, Lock)> {
        let pointer = self.pointer(operand);
        self.event(EventKind::Sync { shown: show(Value::Pointer(pointer), operand.span) }, span);
        self.sync_objects(pointer, kinds, span)
    }

    fn constant_locks(&mut self, expr: &Expr) -> Vec<(Term, Lock)> {
        self.in_mode(Mode::Spec, |this| {
            let pointer = this.pointer(expr);
            this.sync_objects(pointer, LOCKS, expr.span)
        })
    }

    /// Each lock that may be held, with its slot and the condition that it is.
    fn holdings(&mut self) -> Vec<(SlotId, Lock, LockMode, Term)> {
        let mut holdings = Vec::new();
        for &slot in self.state.locks.clone().iter() {
            if let (Slot::Held(lock, mode), Some(value)) = (self.memory.slot(slot), self.peek(slot)) {
                let held = self.terms.truth(self.resolve(value));
                holdings.push((slot, lock, mode, self.settle(held)));
            }
        }
        holdings
    }

    /// The locks that are surely held.
    pub(super) fn lockset(&mut self) -> Lockset {
        if self.state.locks.is_empty() {
            return self.no_locks.clone();
        }
        let holdings = self.holdings().into_iter();
        holdings.filter(|&(.., held)| self.decide(held)).map(|(_, lock, mode, _)| (lock, mode)).collect()
    }

    fn same_lock(&mut self, a: Lock, b: Lock) -> Term {
        if a.region != b.region {
            return Term::FALSE;
        }
        let same = self.terms.eq(a.index, b.index);
        if self.decide(same) { Term::TRUE } else { self.settle(same) }
    }

    pub(super) fn held(&mut self, lock: Lock, modes: &[LockMode]) -> Term {
        let mut cases = Vec::new();
        for (_, other, _, held) in self.holdings().into_iter().filter(|(_, _, mode, _)| modes.contains(mode)) {
            let same = self.same_lock(lock, other);
            cases.push(self.terms.and(held, same));
        }
        self.terms.any(&cases)
    }

    fn holds_one_of(&mut self, locks: Vec<(Term, Lock)>, modes: &[LockMode]) -> Term {
        let mut cases = Vec::new();
        for (when, lock) in locks {
            let held = self.held(lock, modes);
            cases.push(self.terms.and(when, held));
        }
        self.terms.any(&cases)
    }

    pub(super) fn held_expression(&mut self, lock: &Expr) -> Term {
        let locks = self.constant_locks(lock);
        match (self.walk.spec.relying, &*locks) {
            _ if self.pass.definitions.is_defining() => {
                self.refuse("`\\held` in a recursive definition", lock.span);
                Term::TRUE
            }
            (false, _) if self.pass.mentioning.is_none() => self.holds_one_of(locks, &ANY_MODE),
            // A rely speaks of all the points of its thread, so whether that holds the lock is left open.
            (true, &[(Term::TRUE, lock)]) if self.terms.as_int(lock.index).is_some() => {
                let slot = self.memory.special(Slot::Held(lock, LockMode::Shared));
                let formal =
                    self.pass.trace.formals.entry(slot).or_insert_with(|| self.terms.symbol(self.memory.sort(slot)));
                let formal = *formal;
                self.terms.truth(formal)
            }
            _ => {
                self.refuse("`\\held` in an annotation that is about all threads", lock.span);
                Term::TRUE
            }
        }
    }

    fn check_not_held(&mut self, when: Term, lock: Lock, span: Span) {
        let held = self.held(lock, &ANY_MODE);
        let clash = self.terms.and(when, held);
        let goal = self.terms.not(clash);
        self.claim(goal, ClaimKind::LockNotHeld(lock.region), span);
    }

    pub(super) fn reset(&mut self, operand: &Expr, span: Span) {
        for (when, lock) in self.named_locks(operand, LOCKS, span) {
            self.check_unused(when, lock, span);
        }
    }

    fn check_unused(&mut self, when: Term, lock: Lock, span: Span) {
        self.check_not_held(when, lock, span);
        if self.sharing.taken_by_others(lock, &self.position(), self.memory.lock_owner(lock)) {
            let goal = self.terms.not(when);
            self.claim(goal, ClaimKind::LockUnused(lock.region), span);
        }
    }

    pub(super) fn acquire(&mut self, operand: &Expr, mode: LockMode, taken: Option<&Place>, span: Span) {
        let locks = self.named_locks(operand, if mode == LockMode::Shared { &[SyncKind::RwLock] } else { LOCKS }, span);
        let succeeds = taken.map_or(Term::TRUE, |_| self.symbol(Sort::Bool, self.public(span)));
        for (when, lock) in locks {
            self.check_not_held(when, lock, span);
            let when = self.terms.and(when, succeeds);
            self.only_if(when, |this| this.take(lock, mode, span));
        }
        if let Some(place) = taken {
            let succeeds = self.terms.number(succeeds);
            self.store(place, Value::Scalar(succeeds), span);
        }
    }

    fn take(&mut self, lock: Lock, mode: LockMode, span: Span) {
        let constant = self.terms.as_int(lock.index).is_some() && self.survey.threaded;
        if constant && self.accompanied() {
            self.sharing.note(Lesson::Takes(self.walk.thread, lock));
        }
        self.yield_to_others(&self.sharing.written_under(lock), Some(lock), span);
        if constant {
            self.assume_free(lock);
        }
        let guard = self.state.guard;
        self.pass.last_lock = Some(lock);
        self.walk.iteration.iter_mut().for_each(|iteration| iteration.acquires.push(guard));
        let slot = self.memory.special(Slot::Held(lock, mode));
        self.set(slot, Term::ONE);
        if !self.state.locks.contains(&slot) {
            Rc::make_mut(&mut self.state.locks).push(slot);
        }
        for (same, named) in self.with_invariants(lock) {
            self.assume_written(named, same);
        }
    }

    pub(super) fn release(&mut self, operand: &Expr, span: Span) {
        let locks = self.named_locks(operand, LOCKS, span);
        if !self.settings.definedness {
            let named = self.terms.any(&locks.iter().map(|(when, _)| *when).collect::<Vec<_>>());
            self.claim(named, ClaimKind::LockHeld(None), span);
        }
        for (when, lock) in locks {
            let held = self.held(lock, &ANY_MODE);
            let goal = self.terms.implies(when, held);
            self.claim(goal, ClaimKind::LockHeld(Some(lock.region)), span);
            for (slot, other, mode, held) in self.holdings() {
                let same = [when, self.same_lock(lock, other)];
                let same = self.terms.all(&same);
                if mode == LockMode::Exclusive && self.survey.threaded {
                    let frees = self.terms.and(same, held);
                    self.only_if(frees, |this| this.free(other, span));
                }
                let (before, kept) = (self.terms.number(held), self.terms.not(same));
                let after = self.terms.ite(kept, before, Term::ZERO);
                self.set(slot, after);
                if after == Term::ZERO {
                    Rc::make_mut(&mut self.state.locks).retain(|&other| other != slot);
                }
            }
        }
    }

    fn free(&mut self, lock: Lock, span: Span) {
        self.yield_to_others(&[], None, span);
        let established = self.established(None);
        for (same, named) in self.with_invariants(lock) {
            let when = self.terms.and(established, same);
            self.only_if(when, |this| this.prove_written(named, Occasion::Release, span));
        }
        // One that an index picks may have been held since before its invariants came into force.
        let mut named: Vec<Lock> = if self.terms.as_int(lock.index).is_some() {
            vec![lock]
        } else {
            self.sharing.locks_in(lock.region).collect()
        };
        named.sort_unstable();
        for named in named {
            let when = [self.established(Some(named)), self.same_lock(lock, named)];
            let when = self.terms.all(&when);
            self.only_if(when, |this| this.leave_free(named, false, span));
        }
    }

    /// The locks with written invariants that this one may be, each with the condition that it is.
    fn with_invariants(&mut self, lock: Lock) -> Vec<(Term, Lock)> {
        if !self.survey.threaded {
            return Vec::new();
        } else if self.terms.as_int(lock.index).is_some() {
            return vec![(Term::TRUE, lock)];
        }
        let named = self.locks_with_invariants().into_iter().filter(|named| named.region == lock.region);
        named.map(|named| (self.same_lock(lock, named), named)).collect()
    }

    /// Overwriting a lock sets it up anew, so nobody may be using it.
    pub(super) fn overwrite_locks(&mut self, run: Run, span: Span) {
        let parts = match &self.memory.region(run.region).shape {
            Shape::Cell { .. } => return,
            Shape::Struct(fields) => fields.clone(),
            Shape::Array(elements) => vec![*elements],
            Shape::Sync => {
                let held = self.holdings().into_iter().map(|(_, lock, ..)| lock);
                let mut locks: Vec<Lock> =
                    held.chain(self.sharing.locks_in(run.region)).filter(|lock| lock.region == run.region).collect();
                locks.sort_unstable();
                for lock in locks {
                    let when = self.overlap(run, Run { when: Term::TRUE, from: lock.index, count: Term::ONE, ..run });
                    self.check_unused(when, lock, span);
                }
                return;
            }
        };
        for region in parts {
            let part = self.part_of(run, region, span);
            self.overwrite_locks(part, span);
        }
    }

    pub(super) fn written_invariants(&mut self) -> Rc<FxHashMap<Lock, Vec<usize>>> {
        if let Some(known) = &self.pass.lock_invariants {
            return known.clone();
        }
        let mut by_lock: FxHashMap<Lock, Vec<usize>> = FxHashMap::default();
        for at in 0..self.program.lock_invariants.len() {
            match self.invariant_lock(at) {
                Some(lock) => by_lock.entry(lock).or_default().push(at),
                None => self.refuse(
                    "an invariant for a lock whose address is not constant",
                    self.program.lock_invariants[at].clause.span,
                ),
            }
        }
        self.pass.lock_invariants.insert(Rc::new(by_lock)).clone()
    }

    pub(super) fn invariant_lock(&mut self, at: usize) -> Option<Lock> {
        match *self.constant_locks(&self.program.lock_invariants[at].lock) {
            [(Term::TRUE, lock)] if self.terms.as_int(lock.index).is_some() => Some(lock),
            _ => None,
        }
    }

    pub(super) fn prove_written(&mut self, lock: Lock, occasion: Occasion, span: Span) {
        for &at in self.written_invariants().get(&lock).into_iter().flatten() {
            self.walk.spec.unstable = false;
            let (assertion, clause) = self.invariant(Invariant::Lock(at));
            if self.walk.spec.unstable {
                self.add_hint(&self.program.lock_invariants[at].clause.expr);
            }
            self.prove(assertion, &ClaimKind::LockInvariant(clause, occasion), true, span);
        }
    }

    pub(super) fn assume_written(&mut self, lock: Lock, when: Term) {
        for &at in self.written_invariants().get(&lock).into_iter().flatten() {
            self.assume_invariant(Invariant::Lock(at), when);
        }
    }

    fn lock_cut(&mut self, lock: Lock) -> LockCut {
        if let Some(known) = self.pass.locks.get(&lock) {
            return known.clone();
        }
        let mut cells = self.sharing.written_under(lock);
        cells.retain(|&cell| self.sharing.protected(cell, lock).is_some());
        let slots: Vec<SlotId> = cells.iter().flat_map(|&cell| self.memory.slots_in(cell)).collect();
        let formals = slots.iter().map(|&slot| self.terms.symbol(self.memory.sort(slot))).collect();
        let span = self.program.var(self.memory.object_of(lock.region).var).span;
        let cut = self.cut(CutKind::Lock(lock), slots, formals, span);
        let made = LockCut { cut, cells: cells.into_iter().map(|cell| (cell, self.node(NodeKind::Shared))).collect() };
        self.pass.locks.insert(lock, made.clone());
        made
    }

    /// The level of the cell while the lock is free, if the lock protects it.
    pub(super) fn lock_node(&mut self, lock: Lock, cell: SlotId) -> Option<NodeId> {
        let cells = self.sharing.protected(cell, lock).is_some().then(|| self.lock_cut(lock).cells)?;
        cells.binary_search_by_key(&cell, |(cell, _)| *cell).ok().map(|at| cells[at].1)
    }

    /// The slot's value, with zero for the elements that the lock does not protect.
    fn protected_value(&mut self, lock: Lock, slot: SlotId, span: Span) -> Term {
        let extents = self.sharing.protected(self.memory.cell_of(slot), lock).unwrap_or_default().to_vec();
        let (value, zeros) = (self.get(slot, span), self.terms.lambda(&[self.key], Term::ZERO));
        self.blend(&extents, value, zeros)
    }

    fn protected_values(&mut self, lock: Lock, cut: CutId) -> Rc<[Term]> {
        let (slots, span) = (self.pass.trace.cut(cut).slots.clone(), self.pass.trace.cut(cut).span);
        slots.into_iter().map(|slot| self.protected_value(lock, slot, span)).collect()
    }

    /// Assumes whatever is inferred to hold while the lock is free.
    fn assume_free(&mut self, lock: Lock) {
        let (LockCut { cut, cells }, established) = (self.lock_cut(lock), self.established(Some(lock)));
        if !cells.is_empty() {
            let values = self.protected_values(lock, cut);
            self.supposing(established, |this| this.assume_invariants(cut, values));
        }
    }

    /// The protected cells are now as the lock's next holder will find them.
    pub(super) fn leave_free(&mut self, lock: Lock, first: bool, span: Span) {
        let LockCut { cut, cells } = self.lock_cut(lock);
        for &(cell, node) in cells.iter() {
            for slot in self.memory.slots_in(cell) {
                let value = self.protected_value(lock, slot, span);
                self.flow_whole(node, value, span);
            }
        }
        let values = self.protected_values(lock, cut);
        self.arrive(cut, values, first);
    }

    /// After the last thread that takes the lock has been joined, what it protects is as its last holder left it.
    pub(super) fn inherit(&mut self, lock: Lock, span: Span) {
        for &(cell, _) in self.lock_cut(lock).cells.iter() {
            let before: Vec<(SlotId, Option<Term>)> =
                self.memory.slots_in(cell).map(|slot| (slot, self.peek(slot))).collect();
            let extents = self.sharing.protected(cell, lock).unwrap_or_default().to_vec();
            self.forget_cell(cell, &extents, Some(lock), span);
            for (slot, before) in before {
                if let (Some(before), Some(after)) = (before, self.peek(slot)) {
                    let same = self.terms.eq(before, after);
                    self.fact(same);
                }
            }
        }
        self.assume_free(lock);
    }

    pub(super) fn check_locks_released(&mut self, span: Span) {
        for (_, lock, _, held) in self.holdings() {
            let released = self.terms.not(held);
            if self.state.reachable() && !self.decide(released) {
                self.sharing.note(Lesson::EndsHolding(lock.region));
                self.claim(released, ClaimKind::LockReleasedAtEnd(lock.region), span);
            }
        }
    }

    /// `_(guarded_by m)`: an access while other threads may run holds `m`.
    pub(super) fn check_guard(&mut self, cell: SlotId, run: Run, write: bool, span: Span) {
        let Some((guard, member)) = self.memory.region(run.region).guard.clone() else { return };
        let locks = match &guard.lock {
            GuardLock::Fixed(lock) => self.constant_locks(lock),
            GuardLock::Sibling(position) => {
                let whole = self.memory.region(member).parent;
                let Some((whole, Shape::Struct(fields))) =
                    whole.map(|whole| (whole, self.memory.region(whole).shape.clone()))
                else {
                    return;
                };
                let (cells, wholes) = (self.size(run.region, span), self.size(whole, span));
                let each = self.terms.div(cells, wholes);
                let index = self.terms.div(run.from, each);
                // One lock guards only its own struct's part of the run.
                let (end, next) = (self.terms.add(run.from, run.count), self.terms.add(index, Term::ONE));
                let next = self.terms.mul(next, each);
                let alone = if run.count == Term::ONE { Term::TRUE } else { self.terms.le(end, next) };
                fields.get(*position).map(|&region| (alone, Lock { region, index })).into_iter().collect()
            }
        };
        let held = self.holds_one_of(locks, if write { &ANY_MODE[..1] } else { &ANY_MODE });
        let goal = self.terms.implies(run.when, held);
        if goal != Term::TRUE && self.sharing.has_company(&self.memory, cell, &self.position()) {
            self.claim(goal, ClaimKind::GuardedBy(run.region, guard.span), span);
        }
    }
}
