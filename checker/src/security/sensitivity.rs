//! The paper's `sensitivity(A, E, level)`: any two states that satisfy the annotation, and that the observer cannot
//! tell apart, agree on the expression.
//!
//! The two states share just the symbols that are public. Which those are is itself a fixed point: every unknown level,
//! and every guess that something is visible at a cut, is assumed public until one of its own queries fails.

use super::Levels;
use super::two_runs::TwoRuns;
use crate::logic::{Effort, Node, Term};
use crate::prove::{Agenda, Grade, Prover, SLICE_SIZES, Verdict};
use crate::trace::{Agreement, At, CutId, FactKind, Flow, Inflow, NodeId, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;
use veronica_ir::{Lattice, Level};

/// What has been settled for one observer.
#[derive(Default)]
struct Knowledge<'a> {
    public: FxHashSet<NodeId>,
    /// The highest grade at which each node failed, and the flow that it first failed by at that grade.
    secret: FxHashMap<NodeId, (Grade, &'a Flow)>,
    visible: FxHashMap<CutId, (Grade, Vec<Agreement>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Task {
    Goal,
    Flow(NodeId, usize),
    Arrival(CutId, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Support {
    Node(NodeId),
    Cut(CutId),
}

/// One search for a fixed point.
struct Session {
    observer: Level,
    grade: Grade,
    agenda: Agenda<Task, Support>,
    /// What is assumed for now.
    nodes: FxHashSet<NodeId>,
    cuts: FxHashMap<CutId, Vec<Agreement>>,
    /// What the task in hand has leant on, and which of that is new.
    used: Vec<Support>,
    opened: Vec<Task>,
}

pub(crate) struct Sensitivity<'p, 'a> {
    pub prover: &'p mut Prover<'a>,
    pub levels: &'p Levels<'a>,
    lattice: &'a Lattice,
    known: FxHashMap<Level, Knowledge<'a>>,
    /// Each symbol's name in the second run.
    copies: FxHashMap<Term, Term>,
    /// For each bound variable, a symbol that stands for any one value.
    instances: FxHashMap<Term, Term>,
}

impl<'p, 'a> Sensitivity<'p, 'a> {
    pub fn new(prover: &'p mut Prover<'a>, levels: &'p Levels<'a>, lattice: &'a Lattice) -> Self {
        Sensitivity {
            prover,
            levels,
            lattice,
            known: FxHashMap::default(),
            copies: FxHashMap::default(),
            instances: FxHashMap::default(),
        }
    }

    /// Whether all runs that pass the point, and look alike to the observer, agree.
    pub fn agree(&mut self, observer: Level, at: At, agreement: &Agreement) -> Verdict {
        if observer == self.lattice.top() || !self.levels.may_hide(agreement.value, observer) {
            return Verdict::Proved;
        }
        self.search(observer, &Inflow::Value(at, agreement.clone()))
    }

    pub fn is_secret(&mut self, observer: Level, node: NodeId) -> bool {
        self.levels.node_may_hide(node, observer) && !self.search(observer, &Inflow::Node(node)).is_proved()
    }

    /// The flow that made the node secret.
    pub fn cause(&self, observer: Level, node: NodeId) -> Option<&'a Flow> {
        self.known.get(&observer)?.secret.get(&node).map(|(_, flow)| *flow)
    }

    pub fn is_known_public(&self, observer: Level, node: NodeId) -> bool {
        !self.levels.node_may_hide(node, observer)
            || self.known.get(&observer).is_some_and(|known| known.public.contains(&node))
    }

    /// The branch behind a secret node that stands for branches.
    pub fn culprit(&self, observer: Level, node: NodeId) -> NodeId {
        let earlier = |&node: &NodeId| match (self.prover.trace.nodes[node.index()], self.cause(observer, node)) {
            (NodeKind::Control, Some(Flow { from: Inflow::Node(cause), .. })) => Some(*cause),
            _ => None,
        };
        std::iter::successors(Some(node), earlier).take(self.prover.trace.nodes.len()).last().unwrap_or(node)
    }

    /// The guesses that have been proved visible, each for an observer at a cut.
    pub fn inferred(&self) -> impl Iterator<Item = (Level, CutId, &Agreement)> {
        let cuts = self
            .known
            .iter()
            .flat_map(|(&observer, known)| known.visible.iter().map(move |(&cut, found)| (observer, cut, found)));
        cuts.flat_map(|(observer, cut, (_, agreements))| {
            agreements.iter().map(move |agreement| (observer, cut, agreement))
        })
    }

    fn search(&mut self, observer: Level, goal: &Inflow) -> Verdict {
        let mut verdict = Verdict::Failed(None);
        for grade in self.prover.grades() {
            let (nodes, cuts, used, opened) = Default::default();
            let mut session = Session { observer, grade, agenda: Agenda::new(), nodes, cuts, used, opened };
            verdict = self.fixed_point(&mut session, goal);
            if verdict.is_proved() {
                let known = self.known.entry(observer).or_default();
                known.public.extend(session.nodes);
                for (cut, agreements) in session.cuts {
                    let settled = known.visible.entry(cut).or_default();
                    settled.0 = grade;
                    settled.1.extend(agreements);
                }
                break;
            }
        }
        verdict
    }

    fn fixed_point(&mut self, session: &mut Session, goal: &Inflow) -> Verdict {
        session.agenda.push(Task::Goal);
        while let Some(task) = session.agenda.pop() {
            match task {
                Task::Goal => match self.flows_publicly(session, goal, true) {
                    Some(Verdict::Proved) | None => {}
                    Some(failure) => return failure,
                },
                Task::Flow(node, number) => self.check_flow(session, task, node, number),
                Task::Arrival(cut, number) => self.check_arrival(session, task, cut, number),
            }
            session.used.drain(..).for_each(|support| session.agenda.leans_on(task, support));
            for task in session.opened.drain(..) {
                match self.place_of(task) {
                    Some(at) => session.agenda.add(task, at),
                    None => session.agenda.push(task),
                }
            }
        }
        Verdict::Proved
    }

    fn place_of(&self, task: Task) -> Option<At> {
        match task {
            Task::Goal => None,
            Task::Flow(node, number) => {
                if let Inflow::Value(at, _) = self.levels.inflows(node)[number].from {
                    Some(at)
                } else {
                    None
                }
            }
            Task::Arrival(cut, number) => Some(self.prover.arrivals(cut)[number].at),
        }
    }

    fn check_flow(&mut self, session: &mut Session, task: Task, node: NodeId, number: usize) {
        let flow = self.levels.inflows(node)[number];
        match session.nodes.contains(&node).then(|| self.flows_publicly(session, &flow.from, false)) {
            None | Some(Some(Verdict::Proved)) => {}
            Some(None) => session.agenda.push(task),
            Some(Some(_)) => {
                session.nodes.remove(&node);
                self.known.entry(session.observer).or_default().secret.insert(node, (session.grade, flow));
                session.agenda.weakened(&Support::Node(node));
            }
        }
    }

    fn check_arrival(&mut self, session: &mut Session, task: Task, cut: CutId, number: usize) {
        let (arrival, open) = (self.prover.arrivals(cut)[number], session.cuts[&cut].clone());
        let mut binding = self.prover.trace.cut(cut).binding(&arrival.values);
        let goals: Vec<Agreement> =
            open.iter().map(|agreement| agreement.substitute(self.prover.terms, &mut binding)).collect();
        let doubtful: Vec<usize> = (0..goals.len())
            .filter(|&at| goals[at].when != Term::FALSE && self.hides(session, goals[at].value))
            .collect();
        if doubtful.is_empty() {
            return;
        }
        let goals: Vec<Agreement> = doubtful.iter().map(|&at| goals[at].clone()).collect();
        let mut kept = vec![false; goals.len()];
        if !self.prover.is_spent(session.grade) {
            let query = self.query(session, arrival.at, &goals, 2 * SLICE_SIZES[0]);
            if !session.opened.is_empty() {
                return session.agenda.push(task);
            }
            kept = self.prover.try_guesses(&query.hypotheses, &query.goals);
        }
        let failed: Vec<usize> = doubtful.into_iter().zip(kept).filter(|(_, kept)| !kept).map(|(at, _)| at).collect();
        if !failed.is_empty() {
            let standing = open.into_iter().enumerate().filter(|(at, _)| !failed.contains(at));
            session.cuts.insert(cut, standing.map(|(_, agreement)| agreement).collect());
            session.used.drain(..).for_each(|support| session.agenda.leans_on(task, support));
            session.agenda.weakened(&Support::Cut(cut));
        }
    }

    /// Whether what flows is public, under the session's assumptions. Unless `eager`, gives `None` if it has made new
    /// ones, which are better tried first.
    fn flows_publicly(&mut self, session: &mut Session, inflow: &Inflow, eager: bool) -> Option<Verdict> {
        let (at, agreement) = match inflow {
            Inflow::Node(node) if self.assume_public(session, *node) => return Some(Verdict::Proved),
            Inflow::Node(_) => return Some(Verdict::Failed(None)),
            Inflow::Value(_, agreement) if !self.hides(session, agreement.value) => return Some(Verdict::Proved),
            Inflow::Value(at, agreement) => (*at, agreement),
        };
        let mut verdict = Verdict::Failed(None);
        for size in SLICE_SIZES.into_iter().take(if eager { 3 } else { 2 }) {
            let mut query = self.query(session, at, std::slice::from_ref(agreement), size);
            if !eager && !session.opened.is_empty() {
                return None;
            }
            let effort =
                if eager && Some(session.grade) == self.prover.grades().last() || session.grade == Grade::Elements {
                    Effort::Full
                } else {
                    Effort::Quick
                };
            match query.prove(self.prover, effort) {
                Verdict::Proved => return Some(Verdict::Proved),
                // A smaller slice has shown how it may fail, which says more than that a larger one is too hard.
                Verdict::Unknown if size > SLICE_SIZES[0] => break,
                failure => verdict = failure,
            }
            if !query.truncated {
                break;
            }
        }
        Some(verdict)
    }

    /// Whether the node is public, or may be taken to be for now.
    fn assume_public(&mut self, session: &mut Session, node: NodeId) -> bool {
        if self.is_known_public(session.observer, node) {
            return true;
        }
        let failed = self.known.get(&session.observer).and_then(|known| known.secret.get(&node));
        if failed.is_some_and(|(grade, _)| *grade >= session.grade) {
            return false;
        }
        session.used.push(Support::Node(node));
        if session.nodes.insert(node) {
            session.opened.extend((0..self.levels.inflows(node).len()).map(|number| Task::Flow(node, number)));
        }
        true
    }

    /// Whether the term mentions something that the session does not take to be public.
    fn hides(&mut self, session: &mut Session, term: Term) -> bool {
        let (mut seen, mut pending, mut nodes) = (FxHashSet::default(), vec![term], Vec::new());
        while let Some(term) = pending.pop() {
            if !self.levels.may_hide(term, session.observer) || !seen.insert(term) {
                continue;
            }
            let terms = &*self.prover.terms;
            if !matches!(terms.node(term), Node::Symbol(_)) {
                pending.extend(terms.children(term));
            } else if self.levels.is_source(terms, term, session.observer) {
                return true;
            } else if let Some(symbol) = self.prover.trace.symbols.get(&term) {
                pending.extend(&symbol.operands);
                nodes.extend(symbol.node.into_iter().chain(symbol.within));
            }
        }
        !nodes.into_iter().all(|node| self.assume_public(session, node))
    }

    /// The guesses that stand at the cut.
    fn visible_at(&mut self, session: &mut Session, cut: CutId) -> Vec<Agreement> {
        let known = self.known.get(&session.observer).and_then(|known| known.visible.get(&cut));
        let (grade, mut agreements) = known.cloned().unwrap_or_default();
        // Nothing says that another thread's step keeps a guess about two runs.
        let yields = matches!(self.prover.trace.cut(cut).kind, crate::trace::CutKind::Yield { .. });
        if grade < session.grade && !yields && !self.prover.is_spent(session.grade) && !session.cuts.contains_key(&cut)
        {
            let mut open = self.prover.proposer.propose_visible(self.prover.terms, cut, session.grade);
            open.retain(|guess| {
                !agreements.contains(guess)
                    && self.prover.is_about(cut, guess.when)
                    && self.prover.is_about(cut, guess.value)
            });
            open.retain(|guess| self.is_worth_guessing(session.observer, cut, guess));
            let arrivals = if open.is_empty() { 0 } else { self.prover.arrivals(cut).len() };
            session.opened.extend((0..arrivals).map(|number| Task::Arrival(cut, number)));
            session.cuts.insert(cut, open);
        }
        if let Some(open) = session.cuts.get(&cut) {
            session.used.push(Support::Cut(cut));
            agreements.extend(open.iter().cloned());
        }
        agreements
    }

    /// A guess that something plainly public is visible would only slow the queries.
    fn is_worth_guessing(&self, observer: Level, id: CutId, guess: &Agreement) -> bool {
        let (cut, symbols) = (self.prover.trace.cut(id), crate::prove::symbols_in(self.prover.terms, guess.value));
        let mentioned = (0..cut.formals.len()).filter(|&at| symbols.contains(&cut.formals[at]));
        let mut values =
            mentioned.flat_map(|at| self.prover.arrivals(id).iter().filter_map(move |arrival| arrival.values.get(at)));
        values.any(|&value| self.levels.may_hide(value, observer))
    }

    /// The annotation at the point for two runs, and that they agree on each goal.
    fn query(&mut self, session: &mut Session, at: At, goals: &[Agreement], size: usize) -> TwoRuns {
        let mut goals: Vec<Agreement> = goals.iter().map(|goal| self.instantiate(goal)).collect();
        let seeds: Vec<Term> = goals.iter().flat_map(|goal| [goal.value, goal.when]).collect();
        let (slice, mut facts, mut stated) = self.gather(session, at, &seeds, size);

        // Whether a hidden term is public is decided by its symbols, like any other's.
        let mut hidden = self.prover.slicer.abstraction(self.prover.terms, &slice);
        let mut second = FxHashMap::default();
        for &term in slice.symbols.iter().chain(&slice.frontier) {
            let symbol = hidden.get(&term).copied().unwrap_or(term);
            if !self.instances.values().any(|&instance| instance == term) && self.hides(session, term) {
                let terms = &mut *self.prover.terms;
                second.insert(symbol, *self.copies.entry(symbol).or_insert_with(|| terms.symbol(terms.sort(symbol))));
            }
        }
        let terms = &mut *self.prover.terms;
        if !hidden.is_empty() {
            facts.iter_mut().for_each(|fact| *fact = terms.substitute(*fact, &mut hidden));
            stated
                .iter_mut()
                .chain(&mut goals)
                .for_each(|agreement| *agreement = agreement.substitute(terms, &mut hidden));
        }
        TwoRuns::new(terms, facts, &stated, goals, second, slice.truncated)
    }

    /// The slice around the seeds: what holds in each run, and what the two agree on.
    fn gather(
        &mut self,
        session: &mut Session,
        at: At,
        seeds: &[Term],
        size: usize,
    ) -> (crate::prove::Slice, Vec<Term>, Vec<Agreement>) {
        let (trace, lattice, observer) = (self.prover.trace, self.lattice, session.observer);
        let mut guesses: FxHashMap<CutId, Vec<Agreement>> = FxHashMap::default();
        loop {
            let mut stated = Vec::new();
            let (slice, facts, cuts) = self.prover.slice(at, seeds, size, |terms, fact| {
                let (agreements, within) = match &fact.kind {
                    FactKind::Visible { agreement, level, within } if lattice.le(*level, observer) => {
                        (vec![agreement.clone()], *within)
                    }
                    FactKind::Invariant { cut, values, within } => {
                        let mut binding = trace.cut(*cut).binding(values);
                        (
                            guesses
                                .get(cut)
                                .into_iter()
                                .flatten()
                                .map(|guess| guess.substitute(terms, &mut binding))
                                .collect(),
                            *within,
                        )
                    }
                    FactKind::Visible { .. } | FactKind::Holds(_) | FactKind::Assumed(_) => (Vec::new(), None),
                };
                let found = agreements.iter().flat_map(|agreement| [agreement.value, agreement.when]).collect();
                stated.extend(
                    agreements.into_iter().map(|it| (Agreement { when: terms.and(fact.guard, it.when), ..it }, within)),
                );
                found
            });
            let mut more = self.prover.settle(&cuts, session.grade);
            for cut in cuts {
                if let Entry::Vacant(entry) = guesses.entry(cut) {
                    more |= !entry.insert(self.visible_at(session, cut)).is_empty();
                }
            }
            if !more {
                // What was found in a loop is about its last iteration, which only a public loop has in common.
                stated.retain(|(_, within)| within.is_none_or(|node| self.assume_public(session, node)));
                return (slice, facts, stated.into_iter().map(|(agreement, _)| agreement).collect());
            }
        }
    }

    /// The agreement for any one value of its variables, the same in both runs.
    fn instantiate(&mut self, agreement: &Agreement) -> Agreement {
        let terms = &mut *self.prover.terms;
        let instance = |&var: &Term| (var, *self.instances.entry(var).or_insert_with(|| terms.symbol(terms.sort(var))));
        let mut binding = agreement.vars.iter().map(instance).collect();
        Agreement { vars: Vec::new(), ..agreement.substitute(terms, &mut binding) }
    }
}
