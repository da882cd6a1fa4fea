//! Proves that annotations hold. It knows nothing of levels.
//!
//! A goal is tried on a small slice of its annotation first, and with no inferred invariant. Only if that fails are
//! invariants asked for, proved, and used.

mod agenda;
mod invariants;
mod slice;
mod threads;

pub(crate) use agenda::Agenda;
pub(crate) use slice::{Slice, Slicer};
pub(crate) use threads::{BrokenRely, Race};

use crate::infer::Proposer;
use crate::logic::{Answer, Effort, Model, Node, Solver, Sort, Term, Terms};
use crate::memory::{Memory, SlotId};
use crate::sharing::Sharing;
use crate::trace::{Arrival, At, Cut, CutId, FactKind, Lifetime, ScopeId, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many terms a slice may have, in the order in which they are tried.
pub(crate) const SLICE_SIZES: [usize; 3] = [500, 4_000, 30_000];

/// How much is left to inference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Grade {
    #[default]
    Written,
    /// That what is written survives other threads' steps, and loops that wait.
    Stated,
    /// Bounds, and what has been filled.
    Basic,
    /// Relations between variables, and facts that hold while a flag does.
    Related,
    /// Which elements of arrays two runs agree on. It adds nothing about one run.
    Elements,
    /// What arrays hold.
    Contents,
    /// Unwritten facts that survive other threads' steps.
    Shared,
}

/// What came of trying to prove something.
#[derive(Debug)]
pub(crate) enum Verdict {
    Proved,
    Failed(Option<Model>),
    Unknown,
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Proved)
    }
}

impl From<Answer> for Verdict {
    fn from(answer: Answer) -> Self {
        match answer {
            Answer::Proved => Verdict::Proved,
            Answer::Refuted(model) => Verdict::Failed(Some(model)),
            Answer::Unknown => Verdict::Unknown,
        }
    }
}

/// What may be assumed: the annotation at a point, and perhaps another thread's at the same moment.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub at: At,
    /// The other thread's point, and the terms of its own that matter. It appears under [`Prover::twin`]'s names.
    pub other: Option<(At, Vec<Term>)>,
    pub given: Vec<Term>,
}

impl From<At> for Setting {
    fn from(at: At) -> Self {
        Setting { at, other: None, given: Vec::new() }
    }
}

/// A query, ready for the solver.
struct Query {
    hypotheses: Vec<Term>,
    goals: Vec<Term>,
    cuts: Vec<CutId>,
    truncated: bool,
}

pub(crate) struct Prover<'a> {
    pub terms: &'a mut Terms,
    pub solver: &'a mut Solver,
    pub trace: &'a Trace,
    pub memory: &'a Memory,
    pub sharing: &'a Sharing,
    pub scopes: Vec<ScopeId>,
    pub slicer: Slicer<'a>,
    pub proposer: Proposer<'a>,
    /// The highest grade that may be used.
    pub grade: Grade,
    /// How much work inference may do.
    pub budget: usize,
    /// Whether `_(assume)`s are believed.
    credulous: bool,
    arrivals: FxHashMap<CutId, Vec<&'a Arrival>>,
    invariants: FxHashMap<CutId, invariants::Candidates>,
    steps: threads::StepIndex<'a>,
    twins: FxHashMap<Term, Term>,
    /// The work that has been done, and the size of the latest slice.
    spent: usize,
    last_slice: usize,
}

impl<'a> Prover<'a> {
    pub fn new(
        terms: &'a mut Terms,
        solver: &'a mut Solver,
        trace: &'a Trace,
        memory: &'a Memory,
        sharing: &'a Sharing,
    ) -> Self {
        let scopes = trace.live_scopes();
        let mut arrivals: FxHashMap<CutId, Vec<&Arrival>> = FxHashMap::default();
        for arrival in scopes.iter().flat_map(|&scope| &trace.scope(scope).arrivals) {
            arrivals.entry(arrival.cut).or_default().push(arrival);
        }
        Prover {
            terms,
            solver,
            trace,
            memory,
            sharing,
            slicer: Slicer::new(trace),
            proposer: Proposer::new(trace, memory),
            grade: Grade::Shared,
            budget: invariants::BUDGET + invariants::BUDGET_PER_CUT * arrivals.len(),
            credulous: true,
            arrivals,
            invariants: FxHashMap::default(),
            steps: threads::StepIndex::new(trace, &scopes),
            twins: FxHashMap::default(),
            spent: 0,
            last_slice: 0,
            scopes,
        }
    }

    pub fn grades(&self) -> impl Iterator<Item = Grade> + use<> {
        let highest = self.grade;
        let all = [
            Grade::Written,
            Grade::Stated,
            Grade::Basic,
            Grade::Related,
            Grade::Elements,
            Grade::Contents,
            Grade::Shared,
        ];
        let pointless = Some(Grade::Shared).filter(|_| self.steps.is_empty());
        all.into_iter().filter(move |&grade| grade <= highest && Some(grade) != pointless)
    }

    /// Stops believing `_(assume)`s, and all that was inferred from them.
    pub fn doubt_assumptions(&mut self) {
        self.credulous = false;
        self.invariants.clear();
    }

    pub fn arrivals(&self, cut: CutId) -> &[&'a Arrival] {
        self.arrivals.get(&cut).map_or(&[], Vec::as_slice)
    }

    pub fn prove(&mut self, setting: impl Into<Setting>, goal: Term) -> Verdict {
        self.prove_any(&setting.into(), &[goal]).map_or_else(|verdict| verdict, |_| Verdict::Proved)
    }

    pub fn is_unreachable(&mut self, at: At) -> bool {
        self.prove(at, Term::FALSE).is_proved()
    }

    /// Proves one of the goals, each in all the states of the setting, and says which.
    pub fn prove_any(&mut self, setting: &Setting, goals: &[Term]) -> Result<usize, Verdict> {
        if let Some(obvious) = goals.iter().position(|&goal| goal == Term::TRUE) {
            return Ok(obvious);
        }
        let mut failure = Verdict::Failed(None);
        let grades: Vec<Grade> = self.grades().filter(|&grade| grade != Grade::Elements).collect();
        for size in SLICE_SIZES {
            let (mut tried, mut truncated) = (None, false);
            for &grade in &grades {
                let mut query = self.query(setting, goals, size);
                while self.settle(&query.cuts, grade) {
                    query = self.query(setting, goals, size);
                }
                // Nothing more can be inferred, so this is the last try at this size.
                let last = Some(&grade) == grades.last() || query.cuts.is_empty();
                let repeated = tried.as_ref() == Some(&query.hypotheses);
                if !repeated || last && matches!(failure, Verdict::Unknown) {
                    match self.solve(&query, if last { Effort::Full } else { Effort::Quick }) {
                        Ok(goal) => return Ok(goal),
                        Err(verdict) => failure = verdict,
                    }
                }
                (tried, truncated) = (Some(query.hypotheses), query.truncated);
                if last {
                    break;
                }
            }
            if !truncated {
                break;
            }
        }
        Err(failure)
    }

    fn solve(&mut self, query: &Query, effort: Effort) -> Result<usize, Verdict> {
        let mut failure = Verdict::Failed(None);
        for (at, &goal) in query.goals.iter().enumerate() {
            match (self.solver.prove(self.terms, &query.hypotheses, goal, effort).into(), &failure) {
                (Verdict::Proved, _) => return Ok(at),
                (_, Verdict::Unknown) => {}
                (verdict, _) => failure = verdict,
            }
        }
        Err(failure)
    }

    /// The part of the annotation that bears on the seeds, with the invariants that stand so far.
    /// `more` may add terms for any fact, whose own neighbours are then taken in too.
    pub fn slice(
        &mut self,
        at: At,
        seeds: &[Term],
        size: usize,
        mut more: impl FnMut(&mut Terms, &'a crate::trace::Fact) -> Vec<Term>,
    ) -> (Slice, Vec<Term>, Vec<CutId>) {
        let (mut hypotheses, mut cuts) = (vec![at.guard], Vec::new());
        let Prover { terms, slicer, invariants, trace, credulous, .. } = self;
        let seeds: Vec<Term> = seeds.iter().copied().chain([at.guard]).collect();
        let slice = slicer.slice(terms, at, &seeds, size, |terms, fact| {
            let formula = match &fact.kind {
                FactKind::Holds(formula) => *formula,
                FactKind::Assumed(formula) if *credulous => *formula,
                FactKind::Assumed(_) | FactKind::Visible { .. } => Term::TRUE,
                FactKind::Invariant { cut, values, .. } => {
                    cuts.push(*cut);
                    invariants.get_mut(cut).map_or(Term::TRUE, |known| known.instance(terms, trace.cut(*cut), values))
                }
            };
            let mut found = more(terms, fact);
            if formula != Term::TRUE {
                hypotheses.push(terms.implies(fact.guard, formula));
                found.push(formula);
            }
            found.extend(Some(fact.guard).filter(|_| !found.is_empty()));
            found
        });
        self.last_slice = slice.size;
        self.spent += if cuts.is_empty() { 0 } else { slice.size };
        (slice, hypotheses, cuts)
    }

    fn query(&mut self, setting: &Setting, goals: &[Term], size: usize) -> Query {
        let seeds = [goals, &setting.given].concat();
        let (slice, mut hypotheses, mut cuts) = self.slice(setting.at, &seeds, size, |_, _| Vec::new());
        let mut truncated = slice.truncated;
        hypotheses.extend(&setting.given);
        if let Some((at, seeds)) = &setting.other {
            let (slice, theirs, their_cuts) = self.slice(*at, seeds, size, |_, _| Vec::new());
            hypotheses.extend(theirs.into_iter().map(|hypothesis| self.twin(hypothesis)));
            cuts.extend(their_cuts);
            truncated |= slice.truncated;
        }
        let mut hidden = self.slicer.abstraction(self.terms, &slice);
        let mut goals = goals.to_vec();
        for formula in hypotheses.iter_mut().chain(&mut goals).filter(|_| !slice.frontier.is_empty()) {
            *formula = self.terms.substitute(*formula, &mut hidden);
        }
        Query { hypotheses, goals, cuts, truncated }
    }

    /// The term as another thread has it: with its own copy of each symbol that has more than one value in a run.
    pub fn twin(&mut self, term: Term) -> Term {
        for symbol in symbols_in(self.terms, term) {
            let rigid = self.trace.symbols.get(&symbol).is_some_and(|symbol| symbol.lifetime == Lifetime::Run);
            if !rigid && !self.twins.contains_key(&symbol) {
                self.twins.insert(symbol, self.terms.symbol(self.terms.sort(symbol)));
            }
        }
        self.terms.substitute(term, &mut self.twins)
    }

    /// Whether the loop at this cut ends: a bounded variable, or the gap between two, moves one way on every iteration.
    pub fn ends(&mut self, cut: CutId) -> bool {
        let Some(&back) = self.arrivals(cut).iter().find(|arrival| !arrival.first) else { return true };
        let bounded = |&(formal, _): &(Term, Term)| matches!(self.terms.sort(formal), Sort::Int(range) if range.low.is_some() && range.high.is_some());
        // Nothing keeps ghost state inside its bounds.
        let is_real = |&slot: &SlotId| self.memory.holder(slot).is_none_or(|object| !object.ghost);
        let Cut { slots, formals, .. } = self.trace.cut(cut);
        let moves = formals.iter().copied().zip(back.values.iter().copied()).zip(slots);
        let moves: Vec<(Term, Term)> =
            moves.filter(|(it, slot)| bounded(it) && is_real(slot)).map(|(it, _)| it).collect();
        let tested = symbols_in(self.terms, back.at.guard);
        let mut goals = Vec::new();
        for &(before, after) in &moves {
            let ways = [self.terms.lt(after, before), self.terms.lt(before, after)];
            if ways.contains(&Term::TRUE) {
                return true;
            }
            goals.extend(ways.into_iter().filter(|_| tested.contains(&before)));
        }
        let tested: Vec<_> = moves.iter().filter(|(before, _)| tested.contains(before)).take(4).collect();
        for (&&(high, next_high), &&(low, next_low)) in tested.iter().flat_map(|a| tested.iter().map(move |b| (a, b))) {
            let (before, after) = (self.terms.sub(high, low), self.terms.sub(next_high, next_low));
            goals.push(self.terms.lt(after, before));
        }
        goals.retain(|&goal| goal != Term::FALSE);
        goals.extend(goals.is_empty().then_some(Term::FALSE));
        self.prove_any(&back.at.into(), &goals).is_ok()
    }
}

/// The free symbols of a term, in the order in which a walk meets them.
pub(crate) fn symbols_in(terms: &Terms, term: Term) -> Vec<Term> {
    let (mut symbols, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            Node::Int(_) | Node::Bool(_) => {}
            _ if !seen.insert(term) => {}
            Node::Symbol(_) => symbols.extend(Some(term).filter(|&term| !terms.is_bound(term))),
            _ => pending.extend(terms.children(term)),
        }
    }
    symbols
}
