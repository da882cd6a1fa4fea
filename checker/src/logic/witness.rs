//! Guesses at the values that a quantified variable should be given. A bad guess costs only time.

use super::ground::is_recursive;
use super::linear::Parts;
use super::{Effort, Function, Node, Range, Term, Terms};
use rustc_hash::FxHashSet;

/// What a select reads, or what an application calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Map(Term),
    Function(Function),
}

impl Head {
    pub fn of(terms: &Terms, term: Term) -> Option<Head> {
        match *terms.node(term) {
            Node::Select(map, _) => Some(Head::Map(map)),
            Node::Apply(function, _) => Some(Head::Function(function)),
            _ => None,
        }
    }

    /// What every read lies in.
    pub fn range(self, terms: &Terms) -> Range {
        match self {
            Head::Map(map) => terms.range(map),
            Head::Function(function) => terms.result(function),
        }
    }
}

/// How to instantiate one variable of a quantifier.
pub(super) struct Hints {
    pub variable: Term,
    /// The terms that it is compared with.
    pub values: Vec<Term>,
    /// The selects and applications that mention it.
    patterns: Vec<(Head, Term)>,
    /// Whether one of them is more than an abbreviation.
    pub has_reads: bool,
    /// The variables that a value may mention: those that are free in the quantifier.
    outer: Vec<Term>,
}

impl Hints {
    /// The hints for the variable that has the best.
    pub fn of(terms: &mut Terms, quantifier: Term, effort: Effort) -> Hints {
        let variables = terms.node(quantifier).binders().to_vec();
        let mut best = Hints::about(terms, quantifier, variables[0], effort);
        for &variable in &variables[1..] {
            let hints = Hints::about(terms, quantifier, variable, effort);
            if (hints.has_reads, !hints.values.is_empty()) > (best.has_reads, !best.values.is_empty()) {
                best = hints;
            }
        }
        if !best.has_reads {
            best.values.push(Term::ZERO);
        }
        best
    }

    fn about(terms: &mut Terms, quantifier: Term, variable: Term, effort: Effort) -> Hints {
        let outer = terms.free(quantifier).to_vec();
        let mut hints = Hints { variable, values: Vec::new(), patterns: Vec::new(), has_reads: false, outer };
        // The values at which the variable enters or leaves the part that the quantifier speaks of.
        let mut edges = Vec::new();
        let (mut pending, mut seen) = (vec![(terms.children(quantifier)[0], true, false)], FxHashSet::default());
        while let Some((term, positive, in_ite)) = pending.pop() {
            if !terms.free(term).contains(&variable) || !seen.insert(term) {
                continue;
            }
            match *terms.node(term) {
                Node::Eq(a, b) if !terms.is_bool(a) && !terms.is_map(a) => {
                    let values = hints.equate(terms, a, b);
                    hints.values.extend(values);
                }
                Node::Le(a, b) => {
                    let beyond = terms.add(b, Term::ONE);
                    if in_ite {
                        let values = [hints.equate(terms, a, b), hints.equate(terms, a, beyond)].concat();
                        hints.values.extend(values);
                    } else {
                        edges.extend(hints.equate(terms, a, if positive { beyond } else { b }));
                    }
                }
                _ => {}
            }
            match unfolded(terms, term) {
                Some(body) => pending.push((body, positive, in_ite)),
                None => hints.has_reads |= Head::of(terms, term).is_some(),
            }
            hints.patterns.extend(Head::of(terms, term).map(|head| (head, term)));
            let positive = positive != matches!(terms.node(term), Node::Not(_));
            let in_ite = in_ite || matches!(terms.node(term), Node::Ite(..));
            pending.extend(terms.children(term).into_iter().map(|child| (child, positive, in_ite)));
        }
        if effort == Effort::Full || !hints.has_reads {
            let least = terms.range(variable).low.filter(|&least| least == 0);
            let constants = edges.iter().filter_map(|&edge| terms.as_int(edge)).chain(least);
            let guarded = constants.clone().min().zip(constants.max()).filter(|(low, high)| low < high);
            let most = if effort == Effort::Full { 64 } else { 16 };
            if let Some((low, high)) = guarded.or(terms.range(variable).ends())
                && high.saturating_sub(low) <= most
            {
                edges.extend((low..=high).map(|value| terms.int(value)));
            }
            hints.values.extend(edges);
        }
        hints
    }

    /// The values that make one of the patterns into this read.
    pub fn matches(&self, terms: &mut Terms, head: Head, read: Term) -> Vec<Term> {
        let mut values = Vec::new();
        for &(_, pattern) in self.patterns.iter().filter(|pattern| pattern.0 == head) {
            self.solve_children(terms, pattern, read, 4, &mut values);
        }
        values
    }

    fn equate(&self, terms: &mut Terms, a: Term, b: Term) -> Vec<Term> {
        let mut values = Vec::new();
        let difference = terms.sub(a, b);
        self.solve(terms, difference, Term::ZERO, 5, &mut values);
        values
    }

    /// Adds values of the variable for which the pattern may equal the target.
    fn solve(&self, terms: &mut Terms, pattern: Term, target: Term, depth: u32, values: &mut Vec<Term>) {
        let mentions = |terms: &Terms, term: Term| terms.free(term).contains(&self.variable);
        if pattern == self.variable && terms.free(target).iter().all(|variable| self.outer.contains(variable)) {
            values.push(target);
        }
        if depth == 0 || !mentions(terms, pattern) || terms.is_map(pattern) || terms.is_bool(pattern) {
            return;
        }
        if std::mem::discriminant(terms.node(pattern)) == std::mem::discriminant(terms.node(target))
            && Head::of(terms, pattern) == Head::of(terms, target)
            && !matches!(terms.node(pattern), Node::Sum(..))
        {
            return self.solve_children(terms, pattern, target, depth - 1, values);
        }
        if let Some(body) = unfolded(terms, pattern) {
            return self.solve(terms, body, target, depth, values);
        }
        match *terms.node(pattern) {
            Node::Sum(ref parts, constant) => {
                let (open, closed): (Parts, Parts) = parts.iter().copied().partition(|part| mentions(terms, part.0));
                let [(inner, factor)] = *open else { return };
                let (rest, factor) = (terms.sum(&closed, constant), terms.int(factor));
                let multiple = terms.sub(target, rest);
                let target = terms.div(multiple, factor);
                self.solve(terms, inner, target, depth - 1, values);
            }
            Node::Wrap(ty, inner) => {
                let first = values.len();
                self.solve(terms, inner, target, depth - 1, values);
                for index in first..values.len() {
                    values.push(terms.wrap(ty, values[index]));
                }
            }
            Node::Rem(inner, _) => self.solve(terms, inner, target, depth - 1, values),
            Node::Ite(_, a, b) => [a, b].into_iter().for_each(|arm| self.solve(terms, arm, target, depth - 1, values)),
            _ => {}
        }
    }

    fn solve_children(&self, terms: &mut Terms, pattern: Term, target: Term, depth: u32, values: &mut Vec<Term>) {
        let mut pairs: Vec<_> = terms.children(pattern).into_iter().zip(terms.children(target)).collect();
        if let (&Node::Mul(a, b) | &Node::Bit(_, a, b), &[(_, x), (_, y)]) = (terms.node(pattern), &pairs[..]) {
            pairs.extend([(a, y), (b, x)]);
        } else if pairs.iter().any(|&(a, b)| a != b && terms.as_int(a).is_some() && terms.as_int(b).is_some()) {
            return;
        }
        for (pattern, target) in pairs {
            self.solve(terms, pattern, target, depth, values);
        }
    }
}

/// The body of a function that is applied, unless it recurses.
fn unfolded(terms: &mut Terms, term: Term) -> Option<Term> {
    let Node::Apply(function, _) = *terms.node(term) else { return None };
    let definition = terms.definition(function).filter(|_| !is_recursive(terms, function))?.clone();
    let mut bindings = definition.formals.iter().copied().zip(terms.children(term)).collect();
    Some(terms.substitute(definition.body, &mut bindings))
}
