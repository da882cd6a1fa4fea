//! Decides whether hypotheses imply a goal, by the cheapest means that will do.

use super::backend::{Backend, Reply};
use super::facts::{Bounds, Facts, related};
use super::ground::lemmas;
use super::model::{Evaluator, Model};
use super::script::{Script, Theory};
use super::{Node, Term, Terms};
use rustc_hash::FxHashSet;

/// With more nonlinear operations than this, a query is first tried without their meaning.
const FEW_OPERATIONS: usize = 8;
/// With this many, only an obligation is worth turning into bits.
const MANY_OPERATIONS: usize = 64;
/// Bits need a constraint for each pair of array reads, and Z3 counts no work while it makes them.
const MANY_READS: usize = 160;

#[derive(Clone, Debug)]
pub(crate) enum Answer {
    Proved,
    /// Not provable here. The counter-model may be one of a weakened query.
    Refuted(Model),
    /// The effort ran out.
    Unknown,
}

/// How hard to try. It is counted in Z3's units of work and never in time, so that a verdict repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effort {
    /// For a guess, which may be dropped.
    Quick,
    /// For an obligation.
    Full,
}

impl Effort {
    /// The work that one check may do.
    fn limit(self, theory: Theory) -> u32 {
        match (self, theory) {
            (Effort::Quick, Theory::Congruence | Theory::Linear) => 100_000,
            (Effort::Quick, Theory::Vectors) => 150_000,
            (Effort::Quick, Theory::Nonlinear | Theory::Quantified) => 20_000,
            (Effort::Full, Theory::Congruence | Theory::Linear) => 3_000_000,
            (Effort::Full, Theory::Vectors) => 5_000_000,
            (Effort::Full, Theory::Nonlinear) => 500_000,
            (Effort::Full, Theory::Quantified) => 100_000,
        }
    }
}

pub(crate) struct Solver {
    backend: Backend,
}

/// Simplified hypotheses and the goals that are about them.
#[derive(Default)]
struct Group {
    facts: Vec<Term>,
    /// Each with its position among all the goals.
    goals: Vec<(usize, Term)>,
}

impl Solver {
    /// Z3 starts when it is first needed.
    pub fn new(keep_queries: bool) -> Solver {
        let mut backend = Backend::default();
        backend.scripts = keep_queries.then(Vec::new);
        Solver { backend }
    }

    /// How many times Z3 was asked.
    pub fn queries(&self) -> usize {
        self.backend.checks
    }

    /// How much Z3 has done, as a count that repeats from run to run.
    pub fn work(&self) -> usize {
        self.backend.work
    }

    /// The queries since the last call, as SMT-LIB with Z3's answer as their `:status`.
    pub fn take_scripts(&mut self) -> Vec<String> {
        self.backend.scripts.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn prove(&mut self, terms: &mut Terms, hypotheses: &[Term], goal: Term, effort: Effort) -> Answer {
        if goal == Term::TRUE {
            return Answer::Proved;
        }
        let Some(mut facts) = Facts::assume(terms, hypotheses) else { return Answer::Proved };
        let goal = facts.simplify(terms, goal);
        if goal == Term::TRUE {
            return Answer::Proved;
        }
        let (mut model, mut unknown) = (Model::default(), false);
        for Group { facts: mut assumptions, goals } in groups(terms, &facts.list, &[(0, goal)]) {
            assumptions.extend(goals.iter().map(|&(_, goal)| terms.not(goal)));
            match self.contradict(terms, assumptions, effort) {
                Answer::Proved => return Answer::Proved,
                Answer::Refuted(part) => model.absorb(part),
                Answer::Unknown => unknown |= !goals.is_empty() || goal == Term::FALSE,
            }
        }
        model.restore(terms, &facts.eliminated);
        if unknown { Answer::Unknown } else { Answer::Refuted(model) }
    }

    /// Which of the goals are proved.
    pub fn prove_each(&mut self, terms: &mut Terms, hypotheses: &[Term], goals: &[Term], effort: Effort) -> Vec<bool> {
        let everything = vec![true; goals.len()];
        if goals.iter().all(|&goal| goal == Term::TRUE) {
            return everything;
        }
        let Some(mut facts) = Facts::assume(terms, hypotheses) else { return everything };
        let goals: Vec<_> = goals.iter().map(|&goal| facts.simplify(terms, goal)).collect();
        let mut proved: Vec<_> = goals.iter().map(|&goal| goal == Term::TRUE).collect();
        let open: Vec<_> = goals.into_iter().enumerate().filter(|pair| pair.1 > Term::TRUE).collect();
        // Hypotheses that have not been seen to have a model.
        let mut doubtful = Vec::new();
        for group in groups(terms, &facts.list, &open) {
            for (position, verdict) in self.prove_group(terms, &group, &facts.bounds, effort) {
                proved[position] = verdict;
            }
            if group.goals.iter().all(|&(position, _)| proved[position]) {
                doubtful.push(group.facts);
            }
        }
        let mut is_absurd = |facts| matches!(self.contradict(terms, facts, effort), Answer::Proved);
        if proved != everything && doubtful.into_iter().any(&mut is_absurd) { everything } else { proved }
    }

    fn prove_group(&mut self, terms: &mut Terms, group: &Group, bounds: &Bounds, effort: Effort) -> Vec<(usize, bool)> {
        let (mut alone, together): (Vec<_>, Vec<_>) =
            group.goals.iter().copied().partition(|pair| is_quantified(terms, pair.1));
        let formulas: Vec<_> = together.iter().map(|pair| pair.1).collect();
        let verdicts = self.prove_together(terms, &group.facts, bounds, &formulas, effort);
        let mut settled = Vec::new();
        for ((position, goal), verdict) in together.into_iter().zip(verdicts) {
            match verdict {
                Some(verdict) => settled.push((position, verdict)),
                None => alone.push((position, goal)),
            }
        }
        for (position, goal) in alone {
            settled.push((position, matches!(self.prove(terms, &group.facts, goal, effort), Answer::Proved)));
        }
        settled
    }

    /// Settles what one linear script can: each model of it refutes some goals, and when there is none the rest hold.
    fn prove_together(
        &mut self,
        terms: &mut Terms,
        facts: &[Term],
        bounds: &Bounds,
        goals: &[Term],
        effort: Effort,
    ) -> Vec<Option<bool>> {
        let mut verdicts = vec![None; goals.len()];
        if goals.len() < 2 {
            return verdicts;
        }
        let (lemmas, partial) = lemmas(terms, facts, goals, Effort::Quick);
        let facts = [facts, &lemmas].concat();
        let script = Script::of(terms, Theory::Linear, &facts, goals, bounds);
        let mut open = vec![true; goals.len()];
        for reply in self.backend.run(&script, goals.len(), Effort::Quick.limit(Theory::Linear)) {
            match reply {
                Reply::Sat(values, failed) => {
                    let mut evaluator = Evaluator::new(model(&script, values), None);
                    let real = script.exact || evaluator.satisfies(terms, &facts);
                    for number in failed {
                        open[number] = false;
                        let refuted = script.exact || real && evaluator.value(terms, goals[number]) == Some(0);
                        verdicts[number] = (refuted && !(partial && effort == Effort::Full)).then_some(false);
                    }
                }
                Reply::Unsat => (0..goals.len()).filter(|&n| open[n]).for_each(|n| verdicts[n] = Some(true)),
                Reply::Unknown => {}
            }
        }
        verdicts
    }

    /// `Proved` if the assumptions cannot all hold.
    fn contradict(&mut self, terms: &mut Terms, assumptions: Vec<Term>, effort: Effort) -> Answer {
        let key = (assumptions, effort);
        if let Some(answer) = terms.answers.get(&key) {
            return answer.clone();
        }
        let answer = Facts::saturate(terms, &key.0).map_or(Answer::Proved, |facts| {
            let mut answer = self.escalate(terms, &facts, effort);
            if let Answer::Refuted(model) = &mut answer {
                model.restore(terms, &facts.eliminated);
            }
            answer
        });
        terms.answers.insert(key, answer.clone());
        answer
    }

    /// Tries a few lemmas and a little work; then, for an obligation, more of both; then real quantifiers.
    fn escalate(&mut self, terms: &mut Terms, facts: &Facts, effort: Effort) -> Answer {
        let (few, partial) = lemmas(terms, &facts.list, &[], Effort::Quick);
        let mut answer = self.search(terms, facts, &few, Effort::Quick);
        let hard = matches!(answer, Answer::Unknown);
        if effort == Effort::Full && hard {
            answer = self.search(terms, facts, &few, Effort::Full);
        }
        if effort == Effort::Quick || !partial || matches!(answer, Answer::Proved) {
            return answer;
        }
        // What was hard with few lemmas is harder with many, unless one of them settles it at once.
        let (many, _) = lemmas(terms, &facts.list, &[], Effort::Full);
        if matches!(self.search(terms, facts, &many, if hard { Effort::Quick } else { Effort::Full }), Answer::Proved) {
            return Answer::Proved;
        }
        let script = Script::of(terms, Theory::Quantified, &[&facts.list[..], &few].concat(), &[], &facts.bounds);
        match self.backend.run(&script, 0, effort.limit(Theory::Quantified)).pop() {
            Some(Reply::Unsat) => Answer::Proved,
            _ => answer,
        }
    }

    /// Tries one theory after another until there is no model, or a real one.
    fn search(&mut self, terms: &mut Terms, facts: &Facts, lemmas: &[Term], effort: Effort) -> Answer {
        let extended;
        let facts = if lemmas.is_empty() {
            facts
        } else {
            let Some(facts) = Facts::assume(terms, &[&facts.list, lemmas].concat()) else { return Answer::Proved };
            extended = facts;
            &extended
        };
        if let Some(model) = Model::default().vary(terms, facts, 3) {
            return Answer::Refuted(model);
        }
        let linear = Script::of(terms, Theory::Linear, &facts.list, &[], &facts.bounds);
        let reads = linear.leaves.iter().filter(|(leaf, _)| !matches!(terms.node(*leaf), Node::Symbol(_))).count();
        let theories: &[_] = match (linear.operations, linear.multiplies) {
            (0, _) => &[Theory::Linear],
            _ if reads > MANY_READS => &[Theory::Congruence, Theory::Linear],
            (..=FEW_OPERATIONS, true) => &[Theory::Linear, Theory::Nonlinear, Theory::Vectors],
            (..=FEW_OPERATIONS, false) => &[Theory::Linear, Theory::Vectors, Theory::Nonlinear],
            (MANY_OPERATIONS.., _) if effort == Effort::Quick => &[Theory::Congruence, Theory::Linear],
            (MANY_OPERATIONS.., false) => &[Theory::Congruence, Theory::Linear, Theory::Vectors],
            _ => &[Theory::Congruence, Theory::Linear, Theory::Vectors, Theory::Nonlinear],
        };
        let (mut last, mut gave_up) = (Model::default(), !theories.contains(&Theory::Vectors));
        for &theory in theories {
            let other = (theory != Theory::Linear).then(|| Script::of(terms, theory, &facts.list, &[], &facts.bounds));
            let script = other.as_ref().unwrap_or(&linear);
            match self.backend.run(script, 0, effort.limit(theory)).pop() {
                Some(Reply::Unsat) => return Answer::Proved,
                Some(Reply::Sat(values, _)) => {
                    last = model(script, values);
                    if script.exact {
                        return Answer::Refuted(last);
                    }
                }
                Some(Reply::Unknown) | None => gave_up = true,
            }
            if let Some(model) = last.vary(terms, facts, 12) {
                return Answer::Refuted(model);
            }
        }
        if gave_up { Answer::Unknown } else { Answer::Refuted(last) }
    }
}

fn model(script: &Script, values: Vec<Option<i128>>) -> Model {
    Model::new(script.leaves.iter().zip(values).filter_map(|(leaf, value)| Some((leaf.0, value?))))
}

/// Splits a query into parts that share no symbol. Those with goals come first.
fn groups(terms: &Terms, facts: &[Term], goals: &[(usize, Term)]) -> Vec<Group> {
    let formulas: Vec<_> = facts.iter().copied().chain(goals.iter().map(|pair| pair.1)).collect();
    let group = |positions: Vec<usize>| Group {
        facts: positions.iter().filter_map(|&position| facts.get(position).copied()).collect(),
        goals: positions.iter().filter_map(|position| Some(goals[position.checked_sub(facts.len())?])).collect(),
    };
    let mut groups: Vec<_> = related(terms, &formulas).into_iter().map(group).collect();
    groups.sort_by_key(|group| group.goals.is_empty());
    groups
}

/// Whether the formula's connectives lead to a quantifier or an equality of maps.
fn is_quantified(terms: &Terms, formula: Term) -> bool {
    let (mut pending, mut seen) = (vec![formula], FxHashSet::default());
    while let Some(term) = pending.pop() {
        if matches!(terms.node(term), Node::Forall(..)) || terms.is_map(term) {
            return true;
        }
        if terms.is_bool(term) && seen.insert(term) {
            pending.extend(terms.children(term));
        }
    }
    false
}
