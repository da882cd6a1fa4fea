//! Houdini: of the invariants proposed for some cuts, keeps the largest set that proves itself.
//!
//! All are assumed at first. Each must then hold on every arrival at its cut, and at a yield after every step of
//! another thread. One that fails is dropped, and whatever leant on it is tried again.

use super::{Agenda, Grade, Prover, SLICE_SIZES, Setting, symbols_in};
use crate::logic::{Effort, Node, Term, Terms};
use crate::trace::{Cut, CutId, CutKind, Lifetime};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The work that inference may do, in terms looked at, and what a query costs besides its terms.
pub(super) const BUDGET: usize = 12_000_000;
pub(super) const BUDGET_PER_CUT: usize = 20_000;
const QUERY_COST: usize = 1_000;

/// What is known of one cut.
#[derive(Debug, Default)]
pub(super) struct Candidates {
    proved: Vec<Term>,
    /// Assumed for now, while [`Prover::settle`] runs.
    open: Vec<Term>,
    grade: Grade,
    /// Their conjunction at each place where it has been assumed.
    instances: FxHashMap<*const Term, Term>,
}

impl Candidates {
    /// Those of these that no other one plainly implies. The rest need no proof, and add nothing, while that stands.
    fn strongest(&self, terms: &Terms, candidates: &[Term]) -> Vec<Term> {
        let standing: FxHashSet<Term> = self.proved.iter().chain(&self.open).copied().collect();
        let implied = |candidate: Term| matches!(terms.node(candidate), Node::Or(cases) if cases.iter().any(|case| standing.contains(case)));
        candidates.iter().copied().filter(|&candidate| !implied(candidate)).collect()
    }

    pub fn instance(&mut self, terms: &mut Terms, cut: &Cut, values: &Rc<[Term]>) -> Term {
        if let Some(&known) = self.instances.get(&values.as_ptr()) {
            return known;
        }
        let all = self.strongest(terms, &[self.proved.as_slice(), &self.open].concat());
        *self.instances.entry(values.as_ptr()).or_insert_with(|| {
            let all = terms.all(&all);
            terms.substitute(all, &mut cut.binding(values))
        })
    }
}

/// One arrival at a cut, or one foreign step at a yield, by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Duty {
    Arrival(CutId, usize),
    Step(CutId, usize),
}

impl Prover<'_> {
    /// The inferred invariants that have been proved of the cut.
    pub fn invariants(&self, cut: CutId) -> &[Term] {
        self.invariants.get(&cut).map_or(&[], |known| &known.proved)
    }

    /// Whether the formula speaks only of the cut's slots, and of symbols whose values do not change from one arrival
    /// to the next. Any other would mean one thing where it is proved and another where it is assumed.
    pub fn is_about(&self, cut: CutId, formula: Term) -> bool {
        let cut = self.trace.cut(cut);
        symbols_in(self.terms, formula).into_iter().all(|term| {
            let lifetime = self.trace.symbols.get(&term).map(|symbol| symbol.lifetime);
            cut.formals.contains(&term)
                || match cut.kind {
                    CutKind::Loop { age, .. } | CutKind::Yield { age, .. } if term < age => lifetime.is_some(),
                    CutKind::Loop { .. } => matches!(lifetime, Some(Lifetime::Run | Lifetime::Scope)),
                    CutKind::Yield { .. } | CutKind::Lock(_) | CutKind::Entry => lifetime == Some(Lifetime::Run),
                }
        })
    }

    /// Infers the invariants of this grade for the cuts, and for those that their proofs need.
    /// Says whether that found any.
    pub fn settle(&mut self, cuts: &[CutId], grade: Grade) -> bool {
        let grade = if grade == Grade::Elements { Grade::Related } else { grade };
        let (mut agenda, mut opened, mut done) = (Agenda::new(), Vec::new(), FxHashSet::default());
        self.open(cuts, grade, &mut agenda, &mut opened);
        while let Some(duty) = agenda.pop() {
            let (Duty::Arrival(cut, _) | Duty::Step(cut, _)) = duty;
            let known = &self.invariants[&cut];
            let mut open = known.strongest(self.terms, &known.open);
            if open.len() < known.open.len() {
                agenda.leans_on(duty, cut);
            }
            // What a duty proved with no open invariant's help stays proved.
            open.retain(|&candidate| !done.contains(&(duty, candidate)));
            if open.is_empty() {
                continue;
            }
            let (setting, mut binding) = self.duty(duty);
            let goals = open.iter().map(|&candidate| (candidate, self.terms.substitute(candidate, &mut binding)));
            let untouched = |candidate, goal| matches!(duty, Duty::Step(..)) && candidate == goal;
            let (doubtful, goals): (Vec<Term>, Vec<Term>) =
                goals.filter(|&(candidate, goal)| goal != Term::TRUE && !untouched(candidate, goal)).unzip();
            if goals.is_empty() {
                continue;
            }
            if self.is_spent(grade) {
                self.drop_candidates(cut, &doubtful.into_iter().collect(), &mut agenda);
                continue;
            }
            let query = self.query(&setting, &goals, 2 * SLICE_SIZES[0]);
            if query.cuts.iter().any(|&cut| self.needs(cut, grade)) {
                agenda.push(duty);
                self.open(&query.cuts, grade, &mut agenda, &mut opened);
                continue;
            }
            let kept = self.try_guesses(&query.hypotheses, &query.goals);
            let supports = query
                .cuts
                .iter()
                .filter(|support| self.invariants.get(support).is_some_and(|known| !known.open.is_empty()));
            if supports.map(|&support| agenda.leans_on(duty, support)).count() == 0 {
                done.extend(doubtful.iter().map(|&candidate| (duty, candidate)));
            }
            let failed: FxHashSet<Term> =
                doubtful.into_iter().zip(kept).filter(|(_, kept)| !kept).map(|(failed, _)| failed).collect();
            self.drop_candidates(cut, &failed, &mut agenda);
        }
        let mut found = false;
        for cut in opened {
            let known = self.invariants.entry(cut).or_default();
            found |= !known.open.is_empty();
            known.proved.append(&mut known.open);
        }
        found
    }

    fn drop_candidates(&mut self, cut: CutId, failed: &FxHashSet<Term>, agenda: &mut Agenda<Duty, CutId>) {
        if let Some(known) = self.invariants.get_mut(&cut).filter(|_| !failed.is_empty()) {
            known.open.retain(|candidate| !failed.contains(candidate));
            known.instances.clear();
            agenda.weakened(&cut);
        }
    }

    /// Which of the guesses follow. The work counts toward the limit on inference.
    pub fn try_guesses(&mut self, hypotheses: &[Term], guesses: &[Term]) -> Vec<bool> {
        let cost = |solver: &crate::logic::Solver| solver.work() + solver.queries() * QUERY_COST;
        let before = cost(self.solver);
        let kept = self.solver.prove_each(self.terms, hypotheses, guesses, Effort::Quick);
        self.spent += cost(self.solver) - before + self.last_slice * 2;
        kept
    }

    /// Whether inference of this grade has used up its share of work. It is a count, so that verdicts repeat.
    pub fn is_spent(&self, grade: Grade) -> bool {
        let budget = self.budget;
        self.spent
            > match grade {
                Grade::Shared => budget / 2,
                Grade::Contents => budget * 3 / 4,
                Grade::Related | Grade::Elements => budget,
                Grade::Written | Grade::Stated | Grade::Basic => budget + budget / 2,
            }
    }

    fn needs(&self, cut: CutId, grade: Grade) -> bool {
        self.invariants.get(&cut).map_or(Grade::Written, |known| known.grade) < grade
    }

    fn open(&mut self, cuts: &[CutId], grade: Grade, agenda: &mut Agenda<Duty, CutId>, opened: &mut Vec<CutId>) {
        let mut cuts: Vec<CutId> = cuts.iter().copied().filter(|&cut| self.needs(cut, grade)).collect();
        cuts.sort_unstable();
        cuts.dedup();
        for cut in cuts {
            let mut open =
                if self.is_spent(grade) { Vec::new() } else { self.proposer.propose(self.terms, cut, grade) };
            open.retain(|&candidate| {
                !self.invariants(cut).contains(&candidate)
                    && self.is_about(cut, candidate)
                    && !self.terms.has_bound(candidate)
            });
            let some = !open.is_empty();
            let known = self.invariants.entry(cut).or_default();
            (known.open, known.grade) = (open, grade);
            known.instances.clear();
            if some {
                opened.push(cut);
                let arrivals: Vec<_> = self.arrivals(cut).iter().map(|arrival| arrival.at).collect();
                arrivals.iter().enumerate().for_each(|(number, &at)| agenda.add(Duty::Arrival(cut, number), at));
                for (step, &at) in (0..self.foreign_steps(cut).len()).zip(arrivals.iter().cycle()) {
                    agenda.add(Duty::Step(cut, step), at);
                }
            }
        }
    }

    /// Where the duty is done, and the values that the cut's slots then have.
    fn duty(&mut self, duty: Duty) -> (Setting, FxHashMap<Term, Term>) {
        match duty {
            Duty::Arrival(cut, number) => {
                let arrival = self.arrivals(cut)[number];
                (arrival.at.into(), self.trace.cut(cut).binding(&arrival.values))
            }
            Duty::Step(cut, number) => {
                let step = self.foreign_steps(cut)[number];
                self.interference(cut, step)
            }
        }
    }
}
