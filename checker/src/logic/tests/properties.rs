//! Random expressions against the reference evaluator. `VERONICA_TEST_SCALE=n` runs n times as many.

use super::reference::{Builder, Expr, Generator, Random, Reference, VARIABLES, Values};
use crate::logic::backend::{Backend, Reply};
use crate::logic::script::{Script, Theory};
use crate::logic::{Answer, Effort, Node, Range, Solver, Term, Terms};
use rustc_hash::FxHashMap;

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("VERONICA_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1)
}

struct Case {
    random: Random,
    builder: Builder,
    expr: Expr,
    term: Term,
}

impl Case {
    fn new(seed: u64) -> Case {
        let mut random = Random::new(seed);
        let mut builder = Builder::new([(); VARIABLES].map(|()| random.range()));
        let mut generator = Generator { random: &mut random, determined: seed.is_multiple_of(2), earlier: Vec::new() };
        let expr = generator.expr(2 + (seed / 2 % 3) as u32);
        Case { term: builder.term(&expr), random, builder, expr }
    }

    fn values(&mut self) -> Values {
        self.builder.symbols.map(|symbol| self.random.member(self.builder.terms.range(symbol)))
    }

    /// A range around each value.
    fn bounds(&mut self, values: Values) -> FxHashMap<Term, Range> {
        let mut around = |value| Range::exactly(value).hull(Range::exactly(self.random.constant()));
        self.builder.symbols.into_iter().zip(values.map(&mut around)).collect()
    }
}

fn has_quantifier(terms: &Terms, term: Term) -> bool {
    matches!(terms.node(term), Node::Forall(..)) || terms.children(term).iter().any(|&c| has_quantifier(terms, c))
}

#[test]
fn simplifying_and_substituting_keep_the_value() {
    let (mut tried, mut folded) = (0, 0);
    for seed in seeds(10_000) {
        let mut case = Case::new(seed);
        for _ in 0..4 {
            let values = case.values();
            let Some(expected) = Reference::default().value(&case.expr, values) else { continue };
            let bounds = case.bounds(values);
            let (terms, mut term) = (&mut case.builder.terms, case.term);
            let mut pairs: Vec<_> = case.builder.symbols.into_iter().zip(values).collect();
            pairs.rotate_left(case.random.below(VARIABLES + 2));
            for (symbol, value) in pairs {
                let range = terms.range_given(term, &|part| bounds.get(&part).copied());
                assert!(range.contains(expected), "seed {seed}: {:?} at {values:?} is not in {range:?}", case.expr);
                let mut map = FxHashMap::from_iter([(symbol, terms.int(value))]);
                term = terms.substitute(term, &mut map);
            }
            assert!(terms.range(term).contains(expected), "seed {seed}: {:?} at {values:?}", case.expr);
            tried += 1;
            folded += usize::from(terms.as_int(term).is_some());
        }
    }
    assert!(folded * 10 > tried * 7, "only {folded} of {tried} became constants");
}

#[test]
fn every_encoding_allows_the_value_and_an_exact_one_no_other() {
    let mut backend = Backend::default();
    let mut excluded = 0;
    for seed in seeds(400) {
        let mut case = Case::new(seed);
        let (values, reference) = (case.values(), Reference::default());
        let Some(expected) = reference.value(&case.expr, values) else { continue };
        let bounds = if seed % 3 == 0 { FxHashMap::default() } else { case.bounds(values) };
        let terms = &mut case.builder.terms;
        let mut equals = |term, value| {
            let value = terms.int(value);
            terms.eq(term, value)
        };
        let pinned: Vec<_> = case.builder.symbols.into_iter().zip(values).map(|(s, value)| equals(s, value)).collect();
        let right = equals(case.term, expected);
        let wrong = terms.not(right);
        for theory in [Theory::Congruence, Theory::Linear, Theory::Vectors, Theory::Nonlinear, Theory::Quantified] {
            let script = Script::of(terms, theory, &[&pinned[..], &[right]].concat(), &[], &bounds);
            let reply = backend.run(&script, 0, 100_000).pop();
            assert!(!matches!(reply, Some(Reply::Unsat)), "seed {seed}: {:?}\n{}", case.expr, script.text);

            let script = Script::of(terms, theory, &[&pinned[..], &[wrong]].concat(), &[], &bounds);
            let decided = !reference.chose.get() && !has_quantifier(terms, wrong);
            if script.exact && decided {
                let reply = backend.run(&script, 0, 100_000).pop();
                assert!(!matches!(reply, Some(Reply::Sat(..))), "seed {seed}: {:?}\n{}", case.expr, script.text);
                excluded += usize::from(matches!(reply, Some(Reply::Unsat)));
            }
        }
    }
    assert!(excluded > 500, "only {excluded} wrong values were excluded");
}

#[test]
fn the_solver_agrees_with_trying_every_value() {
    let mut solver = Solver::new(false);
    let (mut valid, mut missed) = (0, 0);
    for seed in seeds(400) {
        let mut random = Random::new(seed);
        let lows = [(); VARIABLES].map(|()| random.pick(&[-2, -2, 0, 0, 1, 126, 253]));
        let mut builder = Builder::new(lows.map(|low| Range::between(low, low + 3)));
        let mut generator = Generator { random: &mut random, determined: seed % 2 == 0, earlier: Vec::new() };
        let formulas = [2, 2, 3, 2, 3, 3].map(|depth| generator.formula(depth));
        let (hypotheses, goals) = formulas.split_at(3);

        // The lambdas' variable has no bounds, so the last hypothesis pins it.
        let reference = Reference::default();
        let mut holds = [Some(true); 3];
        for point in 0..256 {
            let digit = |place: usize| point >> (2 * place) & 3;
            let values = [lows[0] + digit(0), lows[1] + digit(1), lows[2] + digit(2), digit(3) - 1, 1];
            let truth = |formula| reference.value(formula, values).map(|value| value != 0);
            let assumed = hypotheses.iter().try_fold(true, |all, formula| Some(all & truth(formula)?));
            for (holds, goal) in holds.iter_mut().zip(goals) {
                *holds = (|| Some((*holds)? & (!assumed? || truth(goal)?)))();
            }
        }
        let mut hypotheses: Vec<_> = hypotheses.iter().map(|formula| builder.formula(formula)).collect();
        hypotheses.push(builder.terms.eq(builder.symbols[VARIABLES + 1], Term::ONE));
        let goals: Vec<_> = goals.iter().map(|formula| builder.formula(formula)).collect();

        let together = solver.prove_each(&mut builder.terms, &hypotheses, &goals, Effort::Quick);
        for ((goal, holds), together) in goals.into_iter().zip(holds).zip(together) {
            let alone = matches!(solver.prove(&mut builder.terms, &hypotheses, goal, Effort::Full), Answer::Proved);
            assert!(holds != Some(false) || !(alone || together), "seed {seed}: {formulas:?}");
            if holds == Some(true) && !reference.chose.get() {
                valid += 1;
                missed += usize::from(!alone) + usize::from(!together);
            }
        }
    }
    assert!(valid > 100 && missed * 50 < valid, "{missed} misses among {valid} valid goals");
}
