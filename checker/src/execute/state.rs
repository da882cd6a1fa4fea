//! The symbolic state: the slots' terms, the path that led here, and what that path makes obvious.

use super::Executor;
use crate::logic::{Answer, Effort, Node, Range, Sort, Term};
use crate::memory::{Record, Slot, SlotId};
use crate::trace::{Control, FactKind, Lifetime, Origin, Symbol};
use crate::trie::Trie;
use std::rc::Rc;
use veronica_ir::{Direction, Span};

/// How many of the latest facts [`Executor::decide`] looks at.
const RECENT_FACTS: usize = 200;

#[derive(Clone, Debug)]
pub(super) struct State {
    pub slots: Trie<Term>,
    /// The conditions of the path, and their conjunction.
    pub conditions: Rc<Vec<Term>>,
    pub guard: Term,
    /// Bounds on terms that follow from the path and the facts.
    pub known: Trie<Range>,
    pub control: Control,
    /// The children that may be running, each with the condition under which it is.
    pub children: Trie<Term>,
    /// Whether one of them runs on only some of the paths that lead here.
    pub uncertain: bool,
    /// The [`Slot::Held`]s that may be set.
    pub locks: Rc<Vec<SlotId>>,
    /// The plain cells that were accessed since the last synchronisation. Only a race could have changed them since.
    pub fresh: Trie<()>,
}

impl Default for State {
    fn default() -> Self {
        State {
            slots: Trie::default(),
            conditions: Rc::default(),
            guard: Term::TRUE,
            known: Trie::default(),
            control: Control::default(),
            children: Trie::default(),
            uncertain: false,
            locks: Rc::default(),
            fresh: Trie::default(),
        }
    }
}

impl State {
    pub fn reachable(&self) -> bool {
        self.guard != Term::FALSE
    }

    pub fn die(&mut self) {
        self.guard = Term::FALSE;
    }
}

impl Executor<'_> {
    /// The slot's term, unless its object has not been declared in this thread's past.
    pub(super) fn peek(&mut self, slot: SlotId) -> Option<Term> {
        if let Some(formal) = self.abstracted(slot) {
            return Some(formal);
        }
        self.state.slots.get(slot.0).or_else(|| self.initial(slot))
    }

    /// What a slot holds in this scope until it is set.
    pub(super) fn initial(&mut self, slot: SlotId) -> Option<Term> {
        let own =
            self.memory.holder(slot).is_some_and(|object| object.home == self.walk.home && object.owner.is_some());
        match self.memory.slot(slot) {
            Slot::Clock => Some(Term::ZERO),
            Slot::History(Record::Stream(level, direction)) => {
                if let Some(&stream) = self.pass.streams.get(&slot) {
                    return Some(stream);
                }
                // Outputs to come may hang on declassifications to come, so no observer knows their stream.
                let level = if direction == Direction::Input { level } else { self.program.lattice.top() };
                let span = self.program.function(self.program.entry).span;
                let symbol = self.unknown(level, Origin::Input, span);
                let symbol = Symbol { within: None, lifetime: Lifetime::Run, slot: Some(slot), ..symbol };
                let stream = self.symbol(self.memory.sort(slot), symbol);
                self.pass.streams.insert(slot, stream);
                Some(stream)
            }
            _ if self.walk.summary.is_some() && !own => self.summary_input(slot),
            Slot::History(_)
            | Slot::Held(..)
            | Slot::Established(_)
            | Slot::Live(_)
            | Slot::Started(_)
            | Slot::Joined(_) => Some(Term::ZERO),
            _ => None,
        }
    }

    pub(super) fn get(&mut self, slot: SlotId, span: Span) -> Term {
        let Some(term) = self.peek(slot) else {
            // Another thread's local, which it published through shared memory.
            let symbol = Symbol { slot: Some(slot), ..self.secret(span) };
            let unknown = self.symbol(self.memory.sort(slot), symbol);
            let targets =
                self.sharing.targets(self.memory.cell_of(slot)).chain([crate::memory::Target::Unknown]).collect();
            return self.confine(slot, unknown, &targets);
        };
        self.resolve(term)
    }

    pub(super) fn set(&mut self, slot: SlotId, term: Term) {
        self.state.slots.insert(slot.0, term);
    }

    /// The term, less the choices that the path has settled.
    pub(super) fn resolve(&self, mut term: Term) -> Term {
        while let Node::Ite(condition, a, b) = *self.terms.node(term) {
            match self.glance(condition).single() {
                Some(holds) => term = if holds != 0 { a } else { b },
                None => break,
            }
        }
        term
    }

    pub(super) fn bounds(&self, term: Term) -> Range {
        self.terms.range_given(term, &|term| self.state.known.get(term.0))
    }

    /// Looser bounds, for where they only keep terms small.
    pub(super) fn glance(&self, term: Term) -> Range {
        self.terms.range_at_a_glance(term, &|term| self.state.known.get(term.0))
    }

    pub(super) fn known(&self, condition: Term) -> Option<bool> {
        self.terms.as_bool(condition).or_else(|| self.bounds(condition).single().map(|value| value != 0))
    }

    /// The condition, or its truth value if that is obvious here.
    pub(super) fn settle(&self, condition: Term) -> Term {
        self.known(condition).map_or(condition, |holds| if holds { Term::TRUE } else { Term::FALSE })
    }

    /// Whether the condition surely holds here, with the solver's help. For the few choices that cannot wait.
    pub(super) fn decide(&mut self, condition: Term) -> bool {
        if let Some(holds) = self.known(condition) {
            return holds;
        }
        let mut hypotheses = vec![self.state.guard];
        for fact in self.pass.trace.scope(self.walk.scope).facts.iter().rev().take(RECENT_FACTS) {
            if let FactKind::Holds(formula) | FactKind::Assumed(formula) = fact.kind {
                hypotheses.push(self.terms.implies(fact.guard, formula));
            }
        }
        let key = (self.terms.all(&hypotheses), condition);
        if let Some(&holds) = self.pass.decided.get(&key) {
            return holds;
        }
        let holds = matches!(self.solver.prove(&mut self.terms, &hypotheses, condition, Effort::Quick), Answer::Proved);
        self.pass.decided.insert(key, holds);
        holds
    }

    /// Follows the path on which the condition holds.
    pub(super) fn follow(&mut self, condition: Term) {
        if condition == Term::TRUE {
            return;
        }
        Rc::make_mut(&mut self.state.conditions).push(condition);
        self.state.guard = self.terms.and(self.state.guard, condition);
        self.learn(condition, true);
    }

    /// Evaluates something that changes no slot, as it is where the condition holds.
    pub(super) fn supposing<T>(&mut self, condition: Term, body: impl FnOnce(&mut Self) -> T) -> T {
        let saved = (self.state.conditions.clone(), self.state.guard, self.state.known.clone());
        self.follow(condition);
        let result = body(self);
        (self.state.conditions, self.state.guard, self.state.known) = saved;
        result
    }

    /// Runs `body` only where the condition holds. This is no branch of the program's.
    pub(super) fn only_if(&mut self, condition: Term, body: impl FnOnce(&mut Self)) {
        match self.known(condition) {
            Some(true) => body(self),
            Some(false) => {}
            None => {
                let (before, depth) = (self.state.clone(), self.state.conditions.len());
                self.follow(condition);
                body(self);
                let taken = std::mem::replace(&mut self.state, before);
                let otherwise = self.terms.not(condition);
                self.follow(otherwise);
                self.merge(taken);
                self.shorten_path(depth);
            }
        }
    }

    pub(super) fn learn(&mut self, condition: Term, holds: bool) {
        match *self.terms.node(condition) {
            Node::Bool(_) => return,
            Node::Not(inner) => return self.learn(inner, !holds),
            Node::And(ref parts) if holds => parts.clone().iter().for_each(|&part| self.learn(part, true)),
            Node::Or(ref parts) if !holds => parts.clone().iter().for_each(|&part| self.learn(part, false)),
            Node::Le(a, b) if holds => self.learn_order(a, b, 0),
            Node::Le(a, b) => self.learn_order(b, a, 1),
            Node::Eq(a, b) if matches!(self.terms.sort(a), Sort::Int(_)) => {
                let (left, right) = (self.bounds(a), self.bounds(b));
                let apart = left.high == right.single() || left.low == right.single();
                if holds {
                    self.narrow(a, right);
                    self.narrow(b, left);
                } else if let (true, Some(value)) = (apart, right.single()) {
                    if left.low == Some(value) { self.learn_order(b, a, 1) } else { self.learn_order(a, b, 1) }
                }
            }
            _ => {}
        }
        self.narrow(condition, Range::exactly(holds.into()));
    }

    /// Learns that `a + gap <= b`.
    fn learn_order(&mut self, a: Term, b: Term, gap: i128) {
        let (left, right) = (self.bounds(a), self.bounds(b));
        self.narrow(a, Range { low: None, high: right.high.and_then(|high| high.checked_sub(gap)) });
        self.narrow(b, Range { low: left.low.and_then(|low| low.checked_add(gap)), high: None });
    }

    fn narrow(&mut self, term: Term, range: Range) {
        let before = self.state.known.get(term.0).unwrap_or_else(|| self.terms.range(term));
        let after = before.meet(range);
        if after != before && !after.is_empty() {
            self.state.known.insert(term.0, after);
        }
    }

    /// Joins another path with this one, and gives the condition that tells the other from it.
    pub(super) fn merge(&mut self, other: State) -> Term {
        if !other.reachable() {
            return Term::FALSE;
        }
        if !self.state.reachable() {
            self.state = other;
            return Term::TRUE;
        }
        let chosen = self.merge_paths(&other);
        for (slot, theirs, ours) in other.slots.differences(&self.state.slots) {
            let slot = SlotId(slot);
            let mut filled = |side: Option<Term>| side.or_else(|| self.initial(slot));
            let merged = match (filled(theirs), filled(ours)) {
                (Some(theirs), Some(ours)) => Some(self.terms.ite(chosen, theirs, ours)),
                // A local of this thread's is out of scope on the other path; another thread's has an unknown value there.
                (theirs, ours) => theirs.or(ours).filter(|_| self.memory.owner(slot) == self.walk.thread),
            };
            self.state.slots.set(slot.0, merged);
        }
        for (child, theirs, ours) in other.children.differences(&self.state.children) {
            let running = self.terms.ite(chosen, theirs.unwrap_or(Term::FALSE), ours.unwrap_or(Term::FALSE));
            self.state.children.insert(child, running);
            (self.state.uncertain, self.pass.threads.unsure) = (true, true);
        }
        self.state.uncertain |= other.uncertain;
        for (term, theirs, ours) in other.known.differences(&self.state.known) {
            self.state.known.set(term, theirs.zip(ours).map(|(theirs, ours)| theirs.hull(ours)));
        }
        for (cell, ..) in other.fresh.differences(&self.state.fresh) {
            self.state.fresh.set(cell, None);
        }
        if other.locks != self.state.locks {
            self.state.locks = Rc::new(union(&other.locks, &self.state.locks));
        }
        if other.control != self.state.control {
            self.state.control = union(&other.control, &self.state.control).into();
        }
        chosen
    }

    fn merge_paths(&mut self, other: &State) -> Term {
        let ours = self.state.conditions.clone();
        let common = ours.iter().zip(other.conditions.iter()).take_while(|(a, b)| a == b).count();
        let (theirs_only, ours_only) = (&other.conditions[common..], &ours[common..]);
        let (theirs, either) = (self.terms.all(theirs_only), self.terms.all(ours_only));
        let either = self.terms.or(theirs, either);
        let mut conditions = ours[..common].to_vec();
        conditions.extend(Some(either).filter(|&either| either != Term::TRUE));
        self.state.guard = self.terms.all(&conditions);
        self.state.conditions = Rc::new(conditions);
        match (theirs_only.first(), ours_only.first()) {
            (Some(&theirs), Some(&ours)) if self.terms.not(theirs) == ours => theirs,
            _ => theirs,
        }
    }

    /// Where every run that entered a construct either got here or never left it, the conditions added since become a
    /// fact, so that guards stay short.
    pub(super) fn shorten_path(&mut self, depth: usize) {
        if self.state.reachable() && self.state.conditions.len() > depth {
            let added = Rc::make_mut(&mut self.state.conditions).split_off(depth);
            self.state.guard = self.terms.all(&self.state.conditions);
            let added = self.terms.all(&added);
            self.fact(added);
        }
    }
}

fn union<T: Copy + Ord>(a: &[T], b: &[T]) -> Vec<T> {
    let mut all = [a, b].concat();
    all.sort_unstable();
    all.dedup();
    all
}
