//! Starting, ending and joining threads.
//!
//! A thread is executed where it is started, from a copy of its parent's state.

use super::control::Exit;
use super::state::State;
use super::stmt::show;
use super::{Executor, Opaque, Value, Walk};
use crate::logic::{Node, Range, Sort, Term};
use crate::memory::{Lock, Slot, SlotId, Target, ThreadId, machine_words, range_of};
use crate::sharing::{Extent, Invariant, Lesson, WHOLE};
use crate::trace::{ClaimKind, EventKind, Fact, Occasion, Position, ScopeId, Sink};
use crate::trie::Trie;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;
use veronica_ir::{Expr, FuncId, LockMode, Place, Span, Stmt, Type};

/// How many choices of handle one join looks at. Threads behind the others are taken to go on running.
const MAX_HANDLES: usize = 2000;

/// A thread that has been executed.
#[derive(Debug)]
struct Started {
    thread: ThreadId,
    scope: ScopeId,
    end: State,
    result: Option<Value>,
}

#[derive(Debug, Default)]
pub(super) struct Threads {
    /// Whether paths have met on which different children run.
    pub unsure: bool,
    /// The children that a join was tried on, and that may still be running.
    awaited: Vec<ThreadId>,
    /// The threads that have many instances, each with where it starts, and how many joins may have been of one.
    pools: BTreeMap<ThreadId, Span>,
    pub pool_joins: u64,
    /// The thread that each handle names, in pools too.
    names: FxHashMap<Term, ThreadId>,
    by_handle: FxHashMap<Term, Rc<Started>>,
}

impl Executor<'_> {
    pub(super) fn run_thread(&mut self, function: FuncId, arguments: &[Value], span: Span) -> Option<Value> {
        let footprint = self.sharing.thread(self.walk.thread).footprint.iter();
        self.walk.view = footprint.copied().filter(|&cell| self.sharing.in_view(cell)).collect();
        let outcome = self.block(Exit::Thread, |this| {
            let result = this.call(this.program.function(function), function, arguments, span).value;
            this.jump(Exit::Thread, result.map(|(value, _)| value), span);
        });
        if self.state.reachable() {
            self.check_locks_released(self.program.function(function).span);
            if !self.state.children.is_empty() {
                self.sharing.note(Lesson::Lingers(self.walk.thread));
            }
        }
        outcome.value.map(|(value, _)| value)
    }

    pub(super) fn finish_thread(&mut self, result: &Expr, span: Span) {
        let (from, result) = (result.span, self.value(result));
        self.event(EventKind::Sync { shown: Vec::new() }, span);
        let callers = self.walk.frames.first().is_some_and(|frame| self.program.function(frame.function).synthetic);
        if let Some(entry) = self.walk.frames.get(1).filter(|_| callers && !self.survey.has_main) {
            let (sink, mut shown) = (Sink::Result(entry.function), show(result, from));
            if let Value::Pointer(pointer) = result {
                shown.extend(self.show_reach(pointer, true, from));
            }
            self.event(EventKind::Output { level: self.program.lattice.bottom(), shown, sink }, span);
        }
        self.walk.declared.clone().into_iter().for_each(|object| self.retire(object, span));
        self.end_step(span);
        self.jump(Exit::Thread, Some(result), span);
    }

    /// A handle is public, and otherwise unknown.
    pub(super) fn new_handle(&mut self, place: &Place, span: Span) -> Term {
        let range = range_of(&place.ty).meet(Range { low: Some(1), high: None });
        self.symbol(Sort::Int(range), self.public(span))
    }

    pub(super) fn identify(&mut self, place: &Place, span: Span) {
        let name = self.new_handle(place, span);
        self.pass.threads.names.insert(name, self.walk.thread);
        self.store(place, Value::Scalar(name), span);
    }

    /// Joining a detached thread does not wait for it.
    pub(super) fn detach(&mut self, name: Term) {
        let thread = self.pass.threads.names.get(&self.resolve(name));
        self.sharing.note(thread.map_or(Lesson::DetachesAny, |&thread| Lesson::Lingers(thread)));
    }

    fn handle_of(&mut self, thread: ThreadId, instance: Term) -> Term {
        let bits = self.program.pointer_bytes * 8;
        self.apply(Opaque::Handle(thread), Range::between(1, (1 << bits) - 1), &[instance])
    }

    fn counter(&mut self, counter: Slot) -> Term {
        let slot = self.memory.special(counter);
        self.peek(slot).unwrap_or(Term::ZERO)
    }

    /// Adds one to the counter where `when` holds, and gives what it was.
    fn count(&mut self, counter: Slot, when: Term) -> Term {
        let (before, one) = (self.counter(counter), self.terms.number(when));
        let (slot, after) = (self.memory.special(counter), self.terms.add(before, one));
        self.set(slot, after);
        before
    }

    /// The children that may be running and that have many instances.
    fn pools(&self) -> Vec<ThreadId> {
        let pools = self.pass.threads.pools.keys().copied();
        pools.filter(|pool| self.state.children.get(pool.0).is_some()).collect()
    }

    /// Counts the join if it is of a pool's oldest instance that has not been joined.
    fn join_pools(&mut self, name: Term) {
        for pool in self.pools() {
            let (joined, started) = (self.counter(Slot::Joined(pool)), self.counter(Slot::Started(pool)));
            let oldest = self.handle_of(pool, joined);
            let next = [self.terms.lt(joined, started), self.terms.eq(name, oldest)];
            let next = self.terms.all(&next);
            self.count(Slot::Joined(pool), next);
            self.pass.threads.pool_joins += 1;
        }
    }

    /// After a loop of joins, guesses that the pools have no instance left.
    pub(super) fn guess_joined(&mut self, joins_before: u64, span: Span) {
        if self.pass.threads.pool_joins == joins_before {
            return;
        }
        for pool in self.pools() {
            let guess = (span, self.pass.threads.pools[&pool]);
            if self.sharing.lingers(pool) || self.settings.refuted.is_none_or(|refuted| refuted.contains(&guess)) {
                continue;
            }
            let (joined, started) = (self.counter(Slot::Joined(pool)), self.counter(Slot::Started(pool)));
            let all = self.terms.le(started, joined);
            self.require(all, ClaimKind::AllJoined(guess.1), span);
            self.yield_to_others(&[], None, span);
            for cell in self.sharing.thread(pool).family_footprint.clone() {
                self.forget_writes(pool, cell, span);
            }
            self.state.children.set(pool.0, None);
            self.after_join(pool, span);
        }
    }

    /// Forgets the elements of the cell that the child may have written, unless a yield has, and gives them.
    fn forget_writes(&mut self, child: ThreadId, cell: SlotId, span: Span) -> Vec<Extent> {
        let written = self.sharing.written_by(cell, child);
        if written.is_empty() || self.peek(cell).is_none() {
            return Vec::new();
        } else if self.walk.view.binary_search(&cell).is_err() {
            self.forget_cell(cell, &written, None, span);
        }
        written
    }

    pub(super) fn create(&mut self, stmt: &Stmt, function: FuncId, arguments: &[Expr], handle: Option<&Place>) {
        let span = stmt.span;
        let arguments: Vec<Value> = arguments.iter().map(|argument| self.value(argument)).collect();
        self.event(EventKind::Sync { shown: Vec::new() }, span);
        let again =
            self.sharing.lineage(self.walk.thread).any(|thread| self.sharing.thread(thread).function == function);
        if again || self.walk.summary.is_some() {
            return self.refuse("starting threads recursively", span);
        }
        let site = self.site(self.walk.site, stmt, 0);
        let thread = self.sharing.start(site, Some(&self.position()), function);
        // A pool counts each instance, also when all before it have been joined.
        let pooled = self.state.children.get(thread.0).is_some() || self.pass.threads.pools.contains_key(&thread);
        let instance = pooled.then(|| self.count(Slot::Started(thread), Term::TRUE));
        let name = handle.map(|place| {
            let name = match instance {
                Some(instance) => self.handle_of(thread, instance),
                None => self.new_handle(place, span),
            };
            self.pass.threads.names.insert(name, thread);
            let stored = self.convert(Value::Scalar(name), &Type::Integer, &place.ty);
            self.store(place, stored, span);
            self.end_step(span);
            name
        });
        self.pass.threads.pools.extend(instance.map(|_| (thread, span)));
        self.hand_over(thread, span);

        let mut state = State {
            locks: Rc::default(),
            children: Trie::default(),
            uncertain: false,
            fresh: Trie::default(),
            control: Rc::default(),
            ..self.state.clone()
        };
        self.state.locks.iter().for_each(|lock| state.slots.set(lock.0, None));
        let scope = self.new_scope(Some(self.at()), thread, function);
        self.scope().callees.push(scope);
        self.pass.trace.scopes[scope.index()].instance = instance;
        let (end, result) =
            self.in_scope(state, Walk { within: self.walk.within, ..Walk::new(scope, thread, site) }, |this| {
                this.run_thread(function, &arguments, span)
            });
        self.state.children.insert(thread.0, Term::TRUE);
        self.pass.threads.by_handle.extend(
            name.filter(|_| instance.is_none()).map(|name| (name, Rc::new(Started { thread, scope, end, result }))),
        );
    }

    /// Readies the shared state for a child that is about to run: the invariants come into force, and what the cells
    /// hold counts toward their levels.
    pub(super) fn hand_over(&mut self, child: ThreadId, span: Span) {
        let family = self.sharing.thread(child);
        let (cells, locks): (Vec<SlotId>, Vec<Lock>) =
            (family.family_footprint.iter().copied().collect(), family.family_locks.iter().copied().collect());
        let seen: Vec<SlotId> = cells.iter().copied().filter(|&cell| self.sharing.in_view(cell)).collect();
        // What the child can know of these at its start is what survives the steps of its siblings.
        for &cell in &seen {
            if !self.sharing.is_sheltered(&self.memory, cell) && !self.unstable(cell).is_empty() {
                self.sharing.note(Lesson::Uses(self.walk.thread, cell));
            }
        }
        self.yield_to_others(&seen, None, span);
        self.establish(None, |this| this.prove_at_start(span));
        for lock in locks {
            if self.memory.lock_owner(lock) == self.walk.thread {
                self.establish(Some(lock), |this| this.where_free(lock, |this| this.leave_free(lock, true, span)));
            }
        }
        for cell in cells {
            if self.sharing.is_contested(cell) && (self.state.uncertain || self.unstable(cell) != [WHOLE]) {
                self.share_contents(cell, span);
            }
        }
    }

    fn establish(&mut self, lock: Option<Lock>, prove: impl FnOnce(&mut Self)) {
        let established = self.established(lock);
        let new = self.terms.not(established);
        self.only_if(new, prove);
        let slot = self.memory.special(Slot::Established(lock));
        self.set(slot, Term::ONE);
    }

    fn where_free(&mut self, lock: Lock, body: impl FnOnce(&mut Self)) {
        let held = self.held(lock, &[LockMode::Exclusive]);
        let free = self.terms.not(held);
        self.only_if(free, body);
    }

    pub(super) fn locks_with_invariants(&mut self) -> Vec<Lock> {
        let mut locks: Vec<Lock> = self.written_invariants().keys().copied().collect();
        locks.sort_unstable();
        locks
    }

    fn prove_at_start(&mut self, span: Span) {
        for at in 0..self.program.invariants.len() {
            let (assertion, clause) = self.invariant(Invariant::Global(at));
            self.prove(assertion, &ClaimKind::GlobalInvariant(clause, Occasion::Start), true, span);
        }
        for lock in self.locks_with_invariants() {
            // Even if the lock is held, what its invariants mention must be known.
            self.written_invariants()[&lock].iter().for_each(|&at| _ = self.invariant(Invariant::Lock(at)));
            self.where_free(lock, |this| this.prove_written(lock, Occasion::Start, span));
        }
    }

    pub(super) fn join(&mut self, handle: &Expr, result: Option<&Place>, span: Span) {
        let name = self.int(handle);
        self.event(EventKind::Sync { shown: show(Value::Scalar(name), handle.span) }, span);
        self.yield_to_others(&[], None, span);
        self.join_pools(name);
        let mut known = Term::FALSE;
        for (when, started) in self.named_threads(name) {
            let thread = started.thread;
            let alone = !self.sharing.is_replicated(thread) && !self.sharing.lingers(thread);
            if alone && self.state.children.get(thread.0).is_some() {
                known = self.terms.or(known, when);
                self.pass.threads.awaited.push(thread);
                self.only_if(when, |this| this.outlive(&started, result, span));
            }
        }
        if let Some(place) = result {
            let unknown = self.terms.not(known);
            self.only_if(unknown, |this| {
                // It may be a number or any pointer, and secret.
                let [target, number] = [Range::between(0, Target::Unknown.number()), machine_words()]
                    .map(|range| this.symbol(Sort::Int(range), this.secret(span)));
                let target = this.one_of(target, &[Target::Nothing, Target::Unknown].into());
                this.store(place, Value::Pointer([target, Term::ZERO, number]), span);
                this.end_step(span);
            });
        }
        self.settle_children();
        self.state.fresh = Trie::default();
    }

    /// The threads whose handles the term may be, each with the condition that it is.
    fn named_threads(&mut self, name: Term) -> Vec<(Term, Rc<Started>)> {
        let (mut found, mut pending) = (Vec::new(), vec![(Term::TRUE, name)]);
        for _ in 0..MAX_HANDLES {
            let Some((when, term)) = pending.pop() else { break };
            let term = self.resolve(term);
            if let Node::Ite(condition, a, b) = *self.terms.node(term) {
                let otherwise = self.terms.not(condition);
                pending.extend([(self.terms.and(when, condition), a), (self.terms.and(when, otherwise), b)]);
            } else if let Some(started) = self.pass.threads.by_handle.get(&term) {
                found.push((when, started.clone()));
            }
        }
        found
    }

    /// The child has ended. What it alone wrote is as it left it, and all that it knew is known.
    fn outlive(&mut self, child: &Started, result: Option<&Place>, span: Span) {
        let (finished, guard) = (child.end.reachable(), self.state.guard);
        if finished {
            let facts = self.pass.trace.scope(child.scope).facts.clone();
            for fact in facts {
                let guard = self.terms.and(guard, fact.guard);
                self.scope().facts.push(Fact { guard, ..fact });
            }
            self.fact(child.end.guard);
        }
        let last = Position { thread: child.thread, children: Trie::default() };
        for cell in self.sharing.thread(child.thread).family_footprint.clone() {
            let written = self.forget_writes(child.thread, cell, span);
            if written.is_empty() {
                continue;
            }
            let contested = self.sharing.unstable((&self.terms, &self.memory), cell, &last, &self.no_locks);
            for slot in self.memory.slots_in(cell).filter(|_| finished) {
                let (Some(theirs), Some(ours)) = (child.end.slots.get(slot.0), self.peek(slot)) else { continue };
                let theirs = self.blend(&contested, ours, theirs);
                let value = self.blend(&written, theirs, ours);
                if matches!(self.memory.sort(slot), Sort::Int(_)) {
                    let same = self.terms.eq(value, ours);
                    self.fact(same);
                }
                self.set(slot, value);
            }
        }
        self.state.children.set(child.thread.0, None);
        if let Some(place) = result {
            let value = child.result.filter(|_| finished).unwrap_or(Value::Pointer([Term::ZERO; 3]));
            self.store(place, value, span);
            self.end_step(span);
        }
        self.after_join(child.thread, span);
    }

    /// Drops the awaited children that have surely been joined on every path.
    pub(super) fn settle_children(&mut self) {
        if !std::mem::take(&mut self.pass.threads.unsure) || !self.state.reachable() {
            return;
        }
        let mut awaited = std::mem::take(&mut self.pass.threads.awaited);
        awaited.sort_unstable();
        awaited.dedup();
        for &thread in &awaited {
            let Some(running) = self.state.children.get(thread.0) else { continue };
            let joined = self.terms.not(running);
            if self.decide(joined) {
                self.state.children.set(thread.0, None);
                self.after_join(thread, self.program.function(self.sharing.thread(thread).function).span);
            }
        }
        self.pass.threads.awaited = awaited;
    }

    /// Invariants that nobody is left to count on hold one last time, and then lapse.
    fn after_join(&mut self, child: ThreadId, span: Span) {
        for lock in self.sharing.thread(child).family_locks.clone() {
            if self.memory.lock_owner(lock) == self.walk.thread
                && !self.sharing.taken_by_children(lock, &self.position())
            {
                let established = self.established(Some(lock));
                self.only_if(established, |this| this.where_left_free(lock, |this| this.inherit(lock, span)));
                let slot = self.memory.special(Slot::Established(Some(lock)));
                self.set(slot, Term::ZERO);
            }
        }
        self.state.uncertain &= !self.state.children.is_empty();
        if !self.accompanied() {
            (0..self.program.invariants.len()).for_each(|at| self.assume_invariant(Invariant::Global(at), Term::TRUE));
            for lock in self.locks_with_invariants() {
                self.where_left_free(lock, |this| this.assume_written(lock, Term::TRUE));
            }
            let slot = self.memory.special(Slot::Established(None));
            self.set(slot, Term::ZERO);
        }
    }

    fn where_left_free(&mut self, lock: Lock, body: impl FnOnce(&mut Self)) {
        if !self.sharing.knows(Lesson::EndsHolding(lock.region)) {
            self.where_free(lock, body);
        }
    }
}
