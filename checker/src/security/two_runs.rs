//! A query about two runs: the annotation twice, over symbols of which only the public ones are shared.

use crate::logic::{Answer, Effort, Node, Term, Terms};
use crate::prove::{Prover, Verdict};
use crate::trace::Agreement;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A value with this many choices in it is first compared operand by operand.
const MANY_CHOICES: usize = 8;

pub(super) struct TwoRuns {
    pub hypotheses: Vec<Term>,
    /// That the runs agree, for each agreement that is asked about.
    pub goals: Vec<Term>,
    pub truncated: bool,
    asked: Vec<Agreement>,
    /// Each term's name in the second run.
    second: FxHashMap<Term, Term>,
}

impl TwoRuns {
    /// The `facts` hold in each run, and the two agree on what is `stated`.
    pub fn new(
        terms: &mut Terms,
        facts: Vec<Term>,
        stated: &[Agreement],
        asked: Vec<Agreement>,
        mut second: FxHashMap<Term, Term>,
        truncated: bool,
    ) -> Self {
        let mut hypotheses = facts.clone();
        hypotheses.extend(
            facts.into_iter().filter_map(|fact| Some(terms.substitute(fact, &mut second)).filter(|&copy| copy != fact)),
        );
        let mut in_both = |agreement: &Agreement| {
            let other = agreement.substitute(terms, &mut second);
            let (both, same) = (terms.and(agreement.when, other.when), terms.eq(agreement.value, other.value));
            let agrees = terms.implies(both, same);
            if agreement.vars.is_empty() { agrees } else { terms.forall(&agreement.vars, agrees) }
        };
        hypotheses.extend(stated.iter().map(&mut in_both).filter(|&fact| fact != Term::TRUE));
        let goals = asked.iter().map(in_both).collect();
        TwoRuns { hypotheses, goals, truncated, asked, second }
    }

    /// Proves the first goal.
    pub fn prove(&mut self, prover: &mut Prover<'_>, effort: Effort) -> Verdict {
        if let Some(goal) = self.by_operands(prover.terms)
            && matches!(prover.solver.prove(prover.terms, &self.hypotheses, goal, Effort::Quick), Answer::Proved)
        {
            return Verdict::Proved;
        }
        prover.solver.prove(prover.terms, &self.hypotheses, self.goals[0], effort).into()
    }

    /// A goal that implies the first: the runs agree on each unknown that the first run's choices lead to. They then
    /// make the same choices, and compute the same. A solver would try every way through a long chain of them.
    fn by_operands(&mut self, terms: &mut Terms) -> Option<Term> {
        let Agreement { when, value, .. } = self.asked[0];
        let (mut pending, mut goals, mut choices) = (BTreeMap::from([(value, Term::TRUE)]), Vec::new(), 0);
        // A term's operands are older than it, so all its uses have been seen when its turn comes.
        while let Some((term, used)) = pending.pop_last() {
            let other = terms.substitute(term, &mut self.second);
            let operands = match *terms.node(term) {
                _ if other == term => Vec::new(),
                Node::Ite(test, a, b) => {
                    let fails = terms.not(test);
                    choices += 1;
                    vec![(test, used), (a, terms.and(used, test)), (b, terms.and(used, fails))]
                }
                Node::Symbol(_)
                | Node::Select(..)
                | Node::Apply(..)
                | Node::Forall(..)
                | Node::Lambda(..)
                | Node::Store(..) => {
                    let same = terms.eq(term, other);
                    goals.push(terms.implies(used, same));
                    Vec::new()
                }
                _ => terms.children(term).into_iter().map(|operand| (operand, used)).collect(),
            };
            for (operand, used) in operands {
                let known = pending.entry(operand).or_insert(Term::FALSE);
                *known = terms.or(*known, used);
            }
        }
        let (other, agree) = (terms.substitute(when, &mut self.second), terms.all(&goals));
        let both = terms.and(when, other);
        (choices >= MANY_CHOICES).then(|| terms.implies(both, agree))
    }
}
