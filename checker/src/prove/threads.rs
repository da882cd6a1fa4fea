//! Proofs about two threads at once: interference, relies, and freedom from races.

use super::{Prover, Setting, Verdict, symbols_in};
use crate::logic::Term;
use crate::memory::{Slot, SlotId};
use crate::sharing::overlap;
use crate::trace::{Access, Claim, CutId, CutKind, Moment, Position, ScopeId, Step, Trace};
use crate::trie::Trie;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;
use veronica_ir::{LockMode, Span};

pub(super) struct StepIndex<'a> {
    all: Vec<&'a Step>,
    by_slot: FxHashMap<SlotId, Vec<usize>>,
    foreign: FxHashMap<CutId, Rc<[&'a Step]>>,
}

impl<'a> StepIndex<'a> {
    pub fn new(trace: &'a Trace, scopes: &[ScopeId]) -> Self {
        let all: Vec<&Step> = scopes.iter().flat_map(|&scope| &trace.scope(scope).steps).collect();
        let mut by_slot: FxHashMap<SlotId, Vec<usize>> = FxHashMap::default();
        for (number, step) in all.iter().enumerate() {
            step.writes.iter().for_each(|(slot, _)| by_slot.entry(*slot).or_default().push(number));
        }
        StepIndex { all, by_slot, foreign: FxHashMap::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The steps that write one of the slots and that `wanted` picks for it.
    fn writing(&self, slots: &[SlotId], wanted: impl Fn(&Step, SlotId) -> bool) -> Vec<&'a Step> {
        let writers = |&slot: &SlotId| self.by_slot.get(&slot).into_iter().flatten().map(move |&number| (number, slot));
        let mut numbers: Vec<usize> = slots
            .iter()
            .flat_map(writers)
            .filter(|&(number, slot)| wanted(self.all[number], slot))
            .map(|(number, _)| number)
            .collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().map(|number| self.all[number]).collect()
    }
}

/// Two accesses that could not be kept apart.
pub(crate) struct Race<'a> {
    pub accesses: [&'a Access; 2],
    pub verdict: Verdict,
}

pub(crate) struct BrokenRely {
    pub rely: Span,
    pub step: Span,
    pub verdict: Verdict,
}

impl<'a> Prover<'a> {
    /// If the cut is a yield, the steps that other threads may take during it and that change its slots.
    pub(super) fn foreign_steps(&mut self, id: CutId) -> Rc<[&'a Step]> {
        let cut = self.trace.cut(id);
        let CutKind::Yield { after, .. } = &cut.kind else { return Rc::default() };
        if let Some(known) = self.steps.foreign.get(&id) {
            return known.clone();
        }
        let steps = self.steps.writing(&cut.slots, |step, slot| self.simultaneous(after, &step.before, slot));
        self.steps.foreign.entry(id).or_insert(steps.into()).clone()
    }

    fn simultaneous(&self, a: &Moment, b: &Moment, slot: SlotId) -> bool {
        let owner = self.memory.owner(slot);
        !self.sharing.exclude((self.terms, self.memory), &a.locks, &b.locks, owner)
            && self.sharing.concurrent(&a.position, &b.position, owner)
    }

    /// Both threads' annotations, and that they see the same shared state. `theirs` are terms of the second that matter.
    fn together(&mut self, ours: &Moment, other: &Moment, mut theirs: Vec<Term>) -> Setting {
        let mut given = Vec::new();
        for &(slot, our_value) in ours.view.iter() {
            // Each instance of a thread has its own locals.
            let common = !self.sharing.has_twin(self.memory.owner(slot), crate::memory::ThreadId::MAIN);
            if let (Ok(at), true) = (other.view.binary_search_by_key(&slot, |(slot, _)| *slot), common) {
                theirs.push(other.view[at].1);
                let their_value = self.twin(other.view[at].1);
                given.push(self.terms.eq(our_value, their_value));
            }
        }
        // Two instances that one parent started have different numbers.
        let (thread, scope) = (ours.position.thread, self.trace.scope(ours.at.scope));
        let one_parent = self.sharing.lineage(thread).skip(1).all(|ancestor| !self.sharing.is_replicated(ancestor));
        if let Some(instance) = scope.instance.filter(|_| one_parent && ours.at.scope == other.at.scope) {
            let their_instance = self.twin(instance);
            let same = self.terms.eq(instance, their_instance);
            given.push(self.terms.not(same));
            theirs.push(instance);
        }
        Setting { at: ours.at, other: Some((other.at, theirs)), given }
    }

    /// The setting in which another thread takes the step during a yield, and the values of its slots afterwards.
    pub(super) fn interference(&mut self, id: CutId, step: &Step) -> (Setting, FxHashMap<Term, Term>) {
        let cut = self.trace.cut(id);
        let CutKind::Yield { after, .. } = &cut.kind else { return (step.before.at.into(), FxHashMap::default()) };
        let (mut binding, mut written) = (FxHashMap::default(), Vec::new());
        for (slot, &formal) in cut.slots.iter().zip(&cut.formals) {
            if let Some(&(_, value)) = step.writes.iter().find(|(changed, _)| changed == slot) {
                binding.insert(formal, self.twin(value));
                written.push(value);
            }
        }
        (self.together(after, &step.before, written), binding)
    }

    /// A step of another thread that can falsify an assertion which held before the yield.
    pub fn interfering_step(&mut self, cut: CutId, claim: &Claim) -> Option<Span> {
        let steps = self.foreign_steps(cut);
        let breaks = |step: &&&Step| {
            let (mut setting, mut binding) = self.interference(cut, step);
            setting.given.push(claim.goal);
            let kept = self.terms.substitute(claim.goal, &mut binding);
            kept != claim.goal && !self.prove(setting, kept).is_proved()
        };
        steps.iter().find(breaks).map(|step| step.span)
    }

    /// Checks every step against the written relies of the threads that may be running.
    pub fn broken_relies(&mut self) -> Vec<BrokenRely> {
        let (trace, mut broken) = (self.trace, Vec::new());
        let slot_of: FxHashMap<Term, SlotId> =
            trace.formals.iter().chain(&trace.old_formals).map(|(&slot, &formal)| (formal, slot)).collect();
        for scope in self.scopes.clone().into_iter().map(|scope| trace.scope(scope)) {
            let relier = Position { thread: scope.thread, children: Trie::default() };
            for &(formula, rely) in &scope.relies {
                let slots: Vec<SlotId> =
                    symbols_in(self.terms, formula).iter().filter_map(|symbol| slot_of.get(symbol).copied()).collect();
                let foreign = |step: &Step, slot| {
                    let theirs = &step.before.position;
                    let descends = self.sharing.lineage(theirs.thread).skip(1).any(|ancestor| ancestor == scope.thread);
                    descends || self.sharing.concurrent(&relier, theirs, self.memory.owner(slot))
                };
                for step in self.steps.writing(&slots, foreign) {
                    let verdict = self.keeps_rely(step, formula, &slots);
                    broken.extend((!verdict.is_proved()).then_some(BrokenRely { rely, step: step.span, verdict }));
                }
            }
        }
        broken
    }

    fn keeps_rely(&mut self, step: &Step, formula: Term, slots: &[SlotId]) -> Verdict {
        let find =
            |values: &[(SlotId, Term)], slot| values.iter().find(|(known, _)| *known == slot).map(|(_, value)| *value);
        let mut binding = FxHashMap::default();
        // The relying thread's own symbols mean nothing here.
        for symbol in symbols_in(self.terms, formula) {
            binding.insert(symbol, self.twin(symbol));
        }
        for &slot in slots {
            // The relying thread does not hold a lock that this step holds for itself alone.
            let excluded = matches!(self.memory.slot(slot), Slot::Held(lock, _) if step.before.locks.contains(&(lock, LockMode::Exclusive)));
            let before = find(&step.before.view, slot)
                .or(excluded.then_some(Term::ZERO))
                .unwrap_or_else(|| self.terms.symbol(self.memory.sort(slot)));
            binding.extend(self.trace.old_formals.get(&slot).map(|&formal| (formal, before)));
            binding.extend(
                self.trace.formals.get(&slot).map(|&formal| (formal, find(&step.writes, slot).unwrap_or(before))),
            );
        }
        let goal = self.terms.substitute(formula, &mut binding);
        self.prove(step.before.at, goal)
    }

    /// For each cell that has one, a pair of accesses that may race.
    pub fn races(&mut self) -> Vec<Race<'a>> {
        let mut by_cell: BTreeMap<SlotId, Vec<&'a Access>> = BTreeMap::new();
        let accesses = self.scopes.iter().flat_map(|&scope| &self.trace.scope(scope).accesses);
        for access in accesses.filter(|access| self.sharing.is_suspect(access.cell)) {
            by_cell.entry(access.cell).or_default().push(access);
        }
        let (mut races, mut reported) = (Vec::new(), FxHashSet::default());
        for (cell, accesses) in by_cell {
            let writes = accesses.iter().enumerate().filter(|(_, access)| access.write);
            let pairs = writes.flat_map(|(at, &a)| {
                accesses
                    .iter()
                    .enumerate()
                    .filter(move |(other, b)| !b.write || *other >= at)
                    .map(move |(_, &b)| [a, b])
            });
            for [a, b] in pairs {
                if a.atomic && b.atomic
                    || !overlap(a.extent, b.extent)
                    || !self.simultaneous(&a.moment, &b.moment, cell)
                {
                    continue;
                }
                let verdict = if reported.contains(&(a.span, b.span)) { break } else { self.kept_apart(a, b) };
                if !verdict.is_proved() {
                    reported.insert((a.span, b.span));
                    races.push(Race { accesses: [a, b], verdict });
                    break;
                }
            }
        }
        races
    }

    /// Whether the two accesses touch different elements, hold the same lock, or have annotations that contradict.
    fn kept_apart(&mut self, a: &Access, b: &Access) -> Verdict {
        let theirs = b.moment.locks.iter().map(|(lock, _)| lock.index).chain([b.from, b.count]).collect();
        let setting = self.together(&a.moment, &b.moment, theirs);
        let (from, count) = (self.twin(b.from), self.twin(b.count));
        let (our_end, their_end) = (self.terms.add(a.from, a.count), self.terms.add(from, count));
        let mut reasons = vec![self.terms.le(our_end, from), self.terms.le(their_end, a.from)];
        reasons.extend([a.count, count].map(|count| self.terms.le(count, Term::ZERO)));
        for (&(ours, our_mode), &(theirs, their_mode)) in
            a.moment.locks.iter().flat_map(|a| b.moment.locks.iter().map(move |b| (a, b)))
        {
            let common = self.sharing.is_common(self.memory, ours, self.memory.owner(a.cell));
            if common && ours.region == theirs.region && [our_mode, their_mode].contains(&LockMode::Exclusive) {
                let index = self.twin(theirs.index);
                reasons.push(self.terms.eq(ours.index, index));
            }
        }
        let goal = self.terms.any(&reasons);
        self.prove(setting, goal)
    }
}
