//! Lemmas that say what a query needs of its quantifiers, map equalities and functions, which are then left opaque.
//!
//! Each lemma is valid, or names a witness with new symbols. So which ones are chosen bears only on what is proved.

use super::witness::{Head, Hints};
use super::{Effort, Function, Node, Range, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// The later rounds follow a value from one map to the next.
const LAST_ROUND: u32 = 8;

/// Whether a formula matters when it is true, or when it is false.
type Polarity = bool;

/// How many instantiations and unfoldings led to a term.
#[derive(Clone, Copy, Default)]
struct Age {
    instances: u32,
    unfoldings: u32,
}

struct Universal {
    term: Term,
    age: Age,
    hints: Hints,
    /// How many of the reads have been matched; `None` before the first round.
    matched: Option<usize>,
    tried: FxHashSet<Term>,
}

pub(super) struct Grounder<'a> {
    terms: &'a mut Terms,
    effort: Effort,
    /// How many more lemmas may be made.
    allowance: usize,
    seen: FxHashSet<(Term, Polarity)>,
    /// The selects and applications outside binders.
    reads: Vec<(Head, Term, Age)>,
    universals: Vec<Universal>,
    witnesses: Vec<Term>,
    /// The values that variables were given, and whether others may still be.
    used: FxHashSet<Term>,
    inventing: bool,
    recursive: FxHashMap<Function, bool>,
    lemmas: Vec<Term>,
}

/// Lemmas for showing that the facts imply each goal, and whether more of them might help.
pub(super) fn lemmas(terms: &mut Terms, facts: &[Term], goals: &[Term], effort: Effort) -> (Vec<Term>, bool) {
    let (rounds, allowance) = match effort {
        Effort::Quick => (2, 300 + 20 * goals.len()),
        Effort::Full => (3, 2000),
    };
    let mut grounder = Grounder {
        terms,
        effort,
        allowance,
        seen: FxHashSet::default(),
        reads: Vec::new(),
        universals: Vec::new(),
        witnesses: Vec::new(),
        used: FxHashSet::default(),
        inventing: true,
        recursive: FxHashMap::default(),
        lemmas: Vec::new(),
    };
    // The newest facts are the likeliest to matter.
    goals.iter().for_each(|&goal| grounder.visit(goal, false, Age::default()));
    facts.iter().rev().for_each(|&fact| grounder.visit(fact, true, Age::default()));
    for round in 0..LAST_ROUND {
        grounder.inventing = round < rounds;
        let (mut next, reads) = (0, grounder.reads.len());
        while next < grounder.universals.len() {
            grounder.instantiate(next, round, reads);
            next += 1;
        }
    }
    let partial = !grounder.universals.is_empty() || grounder.recursive.values().any(|&r| r) || grounder.allowance == 0;
    (grounder.lemmas, partial)
}

impl Grounder<'_> {
    fn visit(&mut self, term: Term, polarity: Polarity, age: Age) {
        if self.terms.is_map(term) || !self.seen.insert((term, polarity || !self.terms.is_bool(term))) {
            return;
        }
        let children = self.terms.children(term);
        match *self.terms.node(term) {
            Node::Not(inner) => self.visit(inner, !polarity, age),
            Node::And(_) | Node::Or(_) => children.into_iter().for_each(|part| self.visit(part, polarity, age)),
            Node::Forall(..) if polarity => {
                let hints = Hints::of(self.terms, term, self.effort);
                self.universals.push(Universal { term, age, hints, matched: None, tried: FxHashSet::default() });
            }
            Node::Forall(..) => self.name_counterexample(term, age),
            Node::Eq(a, b) if self.terms.is_map(a) => {
                let pointwise = self.pointwise(a, b);
                let (from, to) = if polarity { (term, pointwise) } else { (pointwise, term) };
                self.imply(from, to);
                self.visit(pointwise, polarity, age);
            }
            _ => {
                for child in children {
                    self.visit(child, true, age);
                    self.visit(child, false, age);
                }
                if let Some(head) = Head::of(self.terms, term) {
                    self.reads.push((head, term, age));
                    if let Head::Function(function) = head {
                        self.unfold(function, term, age);
                        self.compare_arguments(head, term, age);
                    }
                }
            }
        }
    }

    fn imply(&mut self, from: Term, to: Term) {
        self.allowance = self.allowance.saturating_sub(1);
        self.lemmas.push(self.terms.implies(from, to));
    }

    fn pointwise(&mut self, a: Term, b: Term) -> Term {
        let Sort::Map { arity, .. } = self.terms.sort(a) else { return self.terms.eq(a, b) };
        let keys: Vec<_> = (0..arity).map(|_| self.terms.bound(Range::ALL)).collect();
        let (a, b) = (self.terms.select(a, &keys), self.terms.select(b, &keys));
        let same = self.terms.eq(a, b);
        self.terms.forall(&keys, same)
    }

    /// If the quantifier is false, its body is false of some new symbols.
    fn name_counterexample(&mut self, quantifier: Term, age: Age) {
        let variables = self.terms.node(quantifier).binders().to_vec();
        let bindings: Vec<_> = variables.into_iter().map(|v| (v, self.terms.symbol(self.terms.sort(v)))).collect();
        self.witnesses.extend(bindings.iter().map(|binding| binding.1));
        let instance = self.terms.instantiate(self.terms.children(quantifier)[0], &bindings);
        self.imply(instance, quantifier);
        self.visit(instance, false, age);
    }

    /// Gives one variable of a quantifier the values that its hints and the first `reads` reads suggest.
    fn instantiate(&mut self, index: usize, round: u32, reads: usize) {
        let universal = &mut self.universals[index];
        if universal.age.instances > round || self.allowance == 0 {
            return;
        }
        let Universal { term: quantifier, age, ref hints, .. } = *universal;
        let mut values = Vec::new();
        for &(head, read, read_age) in &self.reads[universal.matched.unwrap_or(0)..reads] {
            let age = Age { unfoldings: age.unfoldings.max(read_age.unfoldings), ..age };
            values.extend(hints.matches(self.terms, head, read).into_iter().map(|value| (value, age)));
        }
        values.extend(hints.values.iter().map(|&value| (value, age)));
        if !hints.has_reads || self.effort == Effort::Full && round == 0 {
            values.extend(self.witnesses.iter().map(|&value| (value, age)));
        }
        let variable = hints.variable;
        universal.matched = Some(reads);
        values.retain(|(value, _)| (self.inventing || self.used.contains(value)) && universal.tried.insert(*value));
        self.used.extend(values.iter().map(|pair| pair.0));

        let mut others = self.terms.node(quantifier).binders().to_vec();
        others.retain(|&other| other != variable);
        for (value, age) in values {
            // A value that mentions another of the variables would be captured by it.
            if self.allowance == 0 || others.iter().any(|other| self.terms.free(value).contains(other)) {
                continue;
            }
            let body = self.terms.instantiate(self.terms.children(quantifier)[0], &[(variable, value)]);
            let rest = self.terms.forall(&others, body);
            let in_range = self.terms.inside(value, self.terms.range(variable));
            let instance = self.terms.implies(in_range, rest);
            if instance != Term::TRUE {
                self.imply(quantifier, instance);
                self.visit(instance, true, Age { instances: round + u32::from(others.is_empty()), ..age });
            }
        }
    }

    fn unfold(&mut self, function: Function, application: Term, mut age: Age) {
        let Some(definition) = self.terms.definition(function).cloned() else { return };
        let arguments = self.terms.children(application);
        let mut bindings: FxHashMap<_, _> = definition.formals.iter().copied().zip(arguments.clone()).collect();
        if *self.recursive.entry(function).or_insert_with(|| is_recursive(self.terms, function)) {
            let constant = arguments.iter().all(|&a| self.terms.is_map(a) || self.terms.as_int(a).is_some());
            let decided = match *self.terms.node(definition.body) {
                Node::Ite(test, ..) => self.terms.substitute(test, &mut bindings) <= Term::TRUE,
                _ => false,
            };
            age.unfoldings += u32::from(!constant && !decided);
        }
        if self.allowance == 0 || age.unfoldings > if self.effort == Effort::Quick { 1 } else { 3 } {
            return;
        }
        let mut in_range = Vec::new();
        for (&formal, argument) in definition.formals.iter().zip(arguments) {
            let range = self.terms.range(formal);
            in_range.push(match self.terms.is_map(formal) {
                true => Term::of(self.terms.range(argument).within(range)),
                false => self.terms.inside(argument, range),
            });
        }
        let in_range = self.terms.all(&in_range);
        let body = self.terms.substitute(definition.body, &mut bindings);
        let equation = self.terms.eq(application, body);
        self.imply(in_range, equation);
        self.visit(body, true, age);
    }

    /// A function gives equal results for maps that are equal by extension.
    fn compare_arguments(&mut self, head: Head, application: Term, age: Age) {
        let arguments = self.terms.children(application);
        if !arguments.iter().any(|&argument| self.terms.is_map(argument)) {
            return;
        }
        let others: Vec<_> = self.reads.iter().filter(|read| read.0 == head).map(|read| read.1).collect();
        for other in others {
            let pairs: Vec<_> = self.terms.children(other).into_iter().zip(arguments.clone()).collect();
            if self.allowance > 0 && pairs.iter().any(|&(a, b)| a != b && self.terms.is_map(a)) {
                let equations: Vec<_> = pairs.into_iter().map(|(a, b)| self.terms.eq(a, b)).collect();
                let (same, equal) = (self.terms.all(&equations), self.terms.eq(application, other));
                self.imply(same, equal);
                self.visit(same, false, age);
            }
        }
    }
}

/// Whether the function's definition leads back to it.
pub(super) fn is_recursive(terms: &Terms, function: Function) -> bool {
    let body = |function| terms.definition(function).map(|definition| definition.body);
    let (mut pending, mut seen) = (Vec::from_iter(body(function)), FxHashSet::default());
    while let Some(term) = pending.pop() {
        match *terms.node(term) {
            _ if !seen.insert(term) => continue,
            Node::Apply(callee, _) if callee == function => return true,
            Node::Apply(callee, _) => pending.extend(body(callee)),
            _ => {}
        }
        pending.extend(terms.children(term));
    }
    false
}
