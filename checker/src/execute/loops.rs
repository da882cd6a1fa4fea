//! Loops that are not unrolled: the body runs once, from a head at which all that it changes is forgotten.
//!
//! What it changes is found by running it, and running it again until nothing new turns up.

use super::pointer::Targets;
use super::spec::kind_of;
use super::state::State;
use super::{Executor, Mode};
use crate::logic::Term;
use crate::memory::{ObjectId, SiteId, Slot, SlotId, Target, ThreadId};
use crate::trace::{ClaimKind, CutId, CutKind, Ending, EventKind, Mark, NodeId, NodeKind};
use crate::trie::Trie;
use std::collections::BTreeSet;
use std::rc::Rc;
use veronica_ir::{Loop, Span};

/// What earlier attempts at a loop have found.
#[derive(Clone, Debug, Default)]
pub(super) struct Lessons {
    too_long: bool,
    changed: BTreeSet<SlotId>,
    synchronises: bool,
    /// Whether a child that runs at the head may not on some iteration.
    loses_children: bool,
}

/// All that an abandoned attempt must put back.
struct Checkpoint {
    state: State,
    records: Mark,
    jumps: usize,
    declared: usize,
}

struct Head {
    state: State,
    cut: CutId,
    /// The level of the tests that end the loop.
    exits: NodeId,
    /// Each forgotten slot, with its level and what it may point to.
    slots: Vec<(SlotId, NodeId, Targets)>,
    measure: Option<Term>,
}

impl Executor<'_> {
    pub(super) fn repeat(&mut self, it: &Loop, span: Span) {
        let (key, outer) =
            (self.site(self.walk.path, it, 0), (self.walk.flow.loop_span.replace(span), self.walk.flow.unrolling));
        let (records, jumps) = (self.scope().mark(), self.walk.flow.mark());
        let start = Checkpoint { state: self.state.clone(), records, jumps, declared: self.walk.declared.len() };
        let annotated = self.walk.mode != Mode::Spec && (!it.invariants.is_empty() || it.decreases.is_some());
        let worth_trying = self.settings.unroll > 0 && !annotated && !self.loops.entry(key).or_default().too_long;
        if !(worth_trying && self.unroll(it, span)) {
            self.loops.entry(key).or_default().too_long = true;
            self.walk.flow.unrolling = None;
            self.walk.spec.opaque |= self.walk.mode == Mode::Spec;
            self.restore(&start);
            while self.walk.mode != Mode::Spec && !self.attempt(it, key, span) {
                self.restore(&start);
            }
            self.state.die();
        }
        (self.walk.flow.loop_span, self.walk.flow.unrolling) = outer;
        self.walk.iteration = None;
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        self.state = checkpoint.state.clone();
        self.scope().rewind(checkpoint.records);
        self.walk.flow.rewind(checkpoint.jumps);
        self.walk.declared.truncate(checkpoint.declared);
    }

    /// Runs the body once, and says whether the head had forgotten all that the body changes.
    fn attempt(&mut self, it: &Loop, key: SiteId, span: Span) -> bool {
        let (outer, site) = (self.walk.within, self.site(self.walk.site, it, 0));
        let born = self.pass.born.len();
        let head = self.enter_loop(it, &self.loops[&key].clone(), site, span);
        self.run(&it.body);
        let complete = !self.state.reachable() || !self.learn_changes(&head, key, site, born, span);
        if complete && self.state.reachable() {
            self.take_back_edge(it, &head, span);
        }
        let facts = self.at().facts;
        if let CutKind::Loop { end, .. } = &mut self.pass.trace.cuts[head.cut.index()].kind {
            *end = facts;
        }
        self.walk.within = outer;
        complete
    }

    fn enter_loop(&mut self, it: &Loop, lessons: &Lessons, site: SiteId, span: Span) -> Head {
        let children = self.loop_children.get(&site).cloned().unwrap_or_default();
        children.iter().for_each(|&child| self.hand_over(child, span));
        children.iter().for_each(|&child| self.state.children.insert(child.0, Term::TRUE));
        it.invariants.iter().for_each(|clause| self.prove_clause(clause, ClaimKind::LoopEntry, clause.span));
        self.state.uncertain |= lessons.loses_children;
        if lessons.synchronises {
            self.state.fresh = Trie::default();
        }
        let entry: Vec<(SlotId, Term)> =
            lessons.changed.iter().filter_map(|&slot| Some((slot, self.peek(slot)?))).collect();
        let (age, exits) = (Term(self.terms.len() as u32), self.node(NodeKind::Control));
        let outer = self.walk.within.replace(exits);
        self.flow_nodes(exits, outer.as_slice(), span);
        let (mut slots, mut formals, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, old) in entry {
            let (node, old) = (self.node(NodeKind::Data), self.resolve(old));
            let mut targets = self.loop_targets.get(&(site, slot)).cloned().unwrap_or_default();
            match self.memory.slot(slot) {
                Slot::PointerTarget(_) => targets.extend(self.targets(old)),
                Slot::Held(..) if !self.state.locks.contains(&slot) => Rc::make_mut(&mut self.state.locks).push(slot),
                _ => {}
            }
            let (formal, value) = self.forget(slot, old, node, &targets, span);
            self.flow_whole(node, old, span);
            self.set(slot, value);
            slots.push((slot, node, targets));
            formals.push(formal);
            values.push(old);
        }
        let kind = CutKind::Loop { age, end: 0, view: self.view() };
        let cut = self.cut(kind, slots.iter().map(|(slot, ..)| *slot).collect(), formals.clone(), span);
        self.arrive(cut, values.into(), true);
        self.assume_invariants(cut, formals.into());
        self.depend_on(exits);
        self.visit(span, None);
        let state = self.state.clone();
        self.assume_global_invariants();
        for clause in &it.invariants {
            self.walk.spec.unstable = false;
            self.assume_clause(clause);
            self.check_interference(clause, clause.span);
        }
        let measure = it.decreases.as_ref().map(|clause| self.in_mode(Mode::Spec, |this| this.int(&clause.expr)));
        Head { state, cut, exits, slots, measure }
    }

    /// Compares the back edge with the head, and says whether that showed anything new.
    fn learn_changes(&mut self, head: &Head, key: SiteId, site: SiteId, born: usize, span: Span) -> bool {
        let locals: BTreeSet<ObjectId> = self.pass.born[born..].iter().copied().collect();
        let (mut lessons, mut grew) = (self.loops[&key].clone(), false);
        for (slot, before, after) in head.state.slots.differences(&self.state.slots) {
            let slot = SlotId(slot);
            if self.memory.slot(slot) == Slot::Clock
                || self.memory.object_id(slot).is_some_and(|object| locals.contains(&object))
            {
                continue;
            }
            let (Some(before), Some(after)) =
                (before.or_else(|| self.initial(slot)), after.or_else(|| self.initial(slot)))
            else {
                continue;
            };
            let (before, after) = (self.resolve(before), self.resolve(after));
            if before == after {
                continue;
            }
            if let Slot::Held(lock, _) = self.memory.slot(slot) {
                let same = self.terms.eq(before, after);
                if self.decide(same) {
                    continue;
                } else if self.terms.as_int(lock.index).is_none() {
                    self.refuse("holding a lock that an index picks from one iteration to the next", span);
                    continue;
                }
            }
            let forgotten = head.slots.binary_search_by_key(&slot, |(slot, ..)| *slot).ok().map(|at| &head.slots[at].2);
            grew |= forgotten.is_none();
            lessons.changed.insert(slot);
            if let Slot::PointerTarget(_) = self.memory.slot(slot) {
                let ended = |target: &Target| matches!(target, Target::Region(region) if locals.contains(&self.memory.region(*region).object));
                let targets: Targets = self
                    .targets(after)
                    .into_iter()
                    .map(|target| if ended(&target) { Target::Invalid } else { target })
                    .collect();
                grew |= forgotten.is_none_or(|known| !targets.is_subset(known));
                self.loop_targets.entry((site, slot)).or_default().extend(targets);
            }
        }
        for (child, _, _) in
            head.state.children.differences(&self.state.children).into_iter().filter(|(_, before, _)| before.is_none())
        {
            self.loop_children.entry(site).or_default().insert(ThreadId(child));
            grew = true;
        }
        if head.state.fresh.differences(&self.state.fresh).iter().any(|(_, before, _)| before.is_some()) {
            (lessons.synchronises, grew) = (true, true);
        }
        let lost = head.state.children.differences(&self.state.children).iter().any(|(_, before, _)| before.is_some());
        if (lost || self.state.uncertain) && !head.state.uncertain {
            (lessons.loses_children, grew) = (true, true);
        }
        self.loops.insert(key, lessons);
        grew && self.pass.limit.is_none()
    }

    fn take_back_edge(&mut self, it: &Loop, head: &Head, span: Span) {
        it.invariants.iter().for_each(|clause| self.prove_clause(clause, ClaimKind::LoopKept, clause.span));
        let mut ending = Ending::Open(head.cut);
        if let (Some(clause), Some(before)) = (&it.decreases, head.measure) {
            let after = self.in_mode(Mode::Spec, |this| this.int(&clause.expr));
            self.check_decrease(before, after, kind_of(clause, ClaimKind::Decreases(clause.span)), clause.span);
            ending = Ending::Ends;
        }
        let mut values = Vec::new();
        for (&(slot, node, _), &formal) in head.slots.iter().zip(&self.pass.trace.cut(head.cut).formals.clone()) {
            // A local of the body is declared again before it is used.
            let value = self.peek(slot).map_or(formal, |value| self.resolve(value));
            self.flow_whole(node, value, span);
            values.push(value);
        }
        self.arrive(head.cut, values.into(), false);
        let exits: Vec<NodeId> =
            self.state.control.iter().filter(|node| !head.state.control.contains(node)).copied().collect();
        self.flow_nodes(head.exits, &exits, span);
        let demand = self.demand(it.removable);
        self.state.control = head.state.control.iter().filter(|&&node| node != head.exits).copied().collect();
        self.event(EventKind::Loop { exits: exits.into(), ending, demand }, span);
    }
}
