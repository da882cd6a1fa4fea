//! Reasoning that needs no search: unit propagation, replacing equals, and intervals.
//!
//! Everything derived here is a consequence of what was assumed.

use super::linear::Parts;
use super::{Node, Range, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

const ROUNDS: usize = 6;

/// Ranges that some terms are known to lie in.
pub(super) type Bounds = FxHashMap<Term, Range>;

/// A simplified conjunction.
#[derive(Default)]
pub(super) struct Facts {
    pub list: Vec<Term>,
    /// Symbols that the list no longer mentions, and what they equal.
    pub eliminated: Vec<(Term, Term)>,
    pub bounds: Bounds,
    /// The replacements of each round.
    rewrites: Vec<FxHashMap<Term, Term>>,
}

impl Facts {
    /// `None` if the assumptions contradict each other.
    pub fn assume(terms: &mut Terms, assumptions: &[Term]) -> Option<Facts> {
        let mut facts = Facts { list: conjuncts(terms, assumptions)?, ..Facts::default() };
        for _ in 0..ROUNDS {
            let rewritten = facts.propagate(terms);
            let next = conjuncts(terms, &rewritten)?;
            let earlier = std::mem::replace(&mut facts.list, next);
            // A new disjunction seldom simplifies another fact.
            let is_idle = |fact: &Term| matches!(terms.node(*fact), Node::Or(_)) || earlier.binary_search(fact).is_ok();
            if facts.list.iter().all(is_idle) {
                break;
            }
        }
        for index in (0..facts.list.len()).chain((0..facts.list.len()).rev()) {
            facts.learn_bounds(terms, facts.list[index])?;
        }
        Some(facts)
    }

    /// The same, with each comparison inside the facts that their bounds decide taken as a fact too.
    pub fn saturate(terms: &mut Terms, assumptions: &[Term]) -> Option<Facts> {
        let facts = Facts::assume(terms, assumptions)?;
        let mut memo = FxHashMap::default();
        let mut range =
            |terms: &Terms, term| terms.range_throughout(term, &|part| facts.bounds.get(&part).copied(), &mut memo);
        facts.list.iter().all(|&fact| range(terms, fact).contains(1)).then_some(())?;
        let mut pending: Vec<_> = facts.list.iter().flat_map(|&fact| terms.children(terms.literal(fact).0)).collect();
        let (mut seen, mut decided) = (FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            if facts.bounds.is_empty() || terms.has_bound(term) || terms.is_map(term) || !seen.insert(term) {
                continue;
            }
            let is_atom = matches!(terms.node(term), Node::Le(..) | Node::Eq(..));
            match is_atom.then(|| range(terms, term).single()).flatten() {
                Some(value) => decided.push(terms.iff(term, Term::of(value != 0))),
                None => pending.extend(terms.children(term)),
            }
        }
        if decided.is_empty() {
            return Some(facts);
        }
        let mut more = Facts::assume(terms, &[facts.list, decided].concat())?;
        more.eliminated.splice(..0, facts.eliminated);
        more.rewrites.splice(..0, facts.rewrites);
        Some(more)
    }

    /// A term that is equal to this one wherever the facts hold.
    pub fn simplify(&mut self, terms: &mut Terms, term: Term) -> Term {
        let term = self.rewrites.iter_mut().fold(term, |term, map| terms.substitute(term, map));
        self.range(terms, term).single().map_or(term, |value| Term::of(value != 0))
    }

    fn range(&self, terms: &Terms, term: Term) -> Range {
        terms.range_given(term, &|part| self.bounds.get(&part).copied())
    }

    /// Rewrites each fact with the older ones.
    fn propagate(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut rules: Vec<_> = self.list.iter().map(|&fact| (rule(terms, fact), fact)).collect();
        rules.sort_unstable();
        let mut map = FxHashMap::default();
        let mut rewritten = Vec::new();
        for ((key, value), fact) in rules {
            if map.contains_key(&key) {
                rewritten.push(terms.substitute(fact, &mut map));
                continue;
            }
            let value = terms.substitute(value, &mut map);
            rewritten.push(match *terms.node(key) {
                Node::Symbol(sort) => {
                    self.eliminated.push((key, value));
                    if let Sort::Int(range) = sort { terms.inside(value, range) } else { Term::TRUE }
                }
                _ => match terms.substitute_below(key, &mut map) {
                    same if same == key && value <= Term::TRUE => fact,
                    changed => terms.eq(changed, value),
                },
            });
            map.insert(key, value);
        }
        self.rewrites.push(map);
        rewritten
    }

    /// `None` if a term is left with no value.
    fn learn_bounds(&mut self, terms: &mut Terms, fact: Term) -> Option<()> {
        let (atom, holds) = terms.literal(fact);
        let (&Node::Le(a, b) | &Node::Eq(a, b)) = terms.node(atom) else { return Some(()) };
        if terms.is_bool(a) || terms.is_map(a) {
            return Some(());
        }
        let ordering = matches!(terms.node(atom), Node::Le(..));
        if let Some(constant) = terms.as_int(b).map(Range::exactly) {
            let before = self.range(terms, a).plus(constant.scaled(-1));
            return self.confine(terms, a, constant.plus(Range::difference(ordering, holds, before)));
        }
        let both = terms.sub(a, b);
        let before = if ordering || holds { Range::ALL } else { self.range(terms, both) };
        let difference = Range::difference(ordering, holds, before);
        if difference == Range::ALL {
            return Some(());
        }
        self.confine(terms, a, self.range(terms, b).plus(difference))?;
        self.confine(terms, b, self.range(terms, a).plus(difference.scaled(-1)))?;
        self.confine(terms, both, difference)
    }

    fn confine(&mut self, terms: &mut Terms, mut term: Term, mut range: Range) -> Option<()> {
        if let Node::Sum(ref parts, constant) = *terms.node(term) {
            let parts = Parts::from_slice(parts);
            range = range.plus(Range::exactly(constant).scaled(-1));
            term = terms.sum(&parts, 0);
        }

        let range = self.range(terms, term).meet(range);
        self.bounds.insert(term, range);
        (!range.is_empty()).then_some(())
    }
}

/// The facts with conjunctions taken apart, in order of id. `None` if one is false.
fn conjuncts(terms: &mut Terms, facts: &[Term]) -> Option<Vec<Term>> {
    let (mut pending, mut seen, mut list) = (facts.to_vec(), FxHashSet::default(), Vec::new());
    while let Some(fact) = pending.pop() {
        let (atom, holds) = terms.literal(fact);
        match (terms.node(atom), holds) {
            _ if !seen.insert(fact) => {}
            (Node::Bool(true), _) => {}
            (Node::Bool(false), _) => return None,
            (Node::And(parts), true) => pending.extend_from_slice(parts),
            (Node::Or(_), false) => pending.extend(terms.children(atom).into_iter().map(|part| terms.not(part))),
            (&Node::Eq(a, b), false) => match differing_arms(terms, a, b) {
                Some(parts) => pending.extend(parts),
                None => list.push(fact),
            },
            _ => list.push(fact),
        }
    }
    list.sort_unstable();
    Some(list)
}

/// Two conditionals with the same test and one arm in common differ if both take the other arms, and those differ.
fn differing_arms(terms: &mut Terms, a: Term, b: Term) -> Option<[Term; 2]> {
    let (&Node::Ite(test, a1, a2), &Node::Ite(other, b1, b2)) = (terms.node(a), terms.node(b)) else { return None };
    let (taken, same) = match (test == other, a1 == b1, a2 == b2) {
        (true, true, _) => (terms.not(test), terms.eq(a2, b2)),
        (true, _, true) => (test, terms.eq(a1, b1)),
        _ => return None,
    };
    Some([taken, terms.not(same)])
}

/// The fact as an equation: a term, and what to replace it by, which is made of older terms.
fn rule(terms: &mut Terms, fact: Term) -> (Term, Term) {
    let (atom, holds) = terms.literal(fact);
    let equation = match *terms.node(atom) {
        Node::Eq(a, b) if holds => solve(terms, a, b),
        Node::Le(a, b) if holds && terms.as_int(b).is_some_and(|limit| terms.range(a).low == Some(limit)) => {
            Some((a, b))
        }
        _ => None,
    };
    equation.unwrap_or((atom, Term::of(holds)))
}

fn solve(terms: &mut Terms, a: Term, b: Term) -> Option<(Term, Term)> {
    if terms.is_map(a) || terms.is_bool(a) {
        return (matches!(terms.node(b), Node::Symbol(_)) && terms.range(a).within(terms.range(b))).then_some((b, a));
    }
    let mut difference = terms.linear(&[(a, 1), (b, -1)], 0)?;
    let (key, factor @ (1 | -1)) = difference.parts.pop()? else { return None };
    let rest = terms.sum(&difference.parts, difference.constant);
    let value = terms.sum(&[(rest, -factor)], 0);
    let opaque = matches!(terms.node(key), Node::Symbol(_) | Node::Select(..) | Node::Apply(..));
    let loses_bounds = terms.range(key).ends().is_some() && terms.range(value).ends().is_none();
    (opaque && !loses_bounds || difference.parts.is_empty()).then_some((key, value))
}

/// Groups the positions of formulas that share a symbol or a function, directly or through others.
pub(super) fn related(terms: &Terms, formulas: &[Term]) -> Vec<Vec<usize>> {
    let mut groups = petgraph::unionfind::UnionFind::new(formulas.len());
    let (mut owners, mut callers) = (FxHashMap::default(), FxHashMap::default());
    for (position, &formula) in formulas.iter().enumerate() {
        let mut pending = vec![formula];
        while let Some(term) = pending.pop() {
            let node = terms.node(term);
            if matches!(node, Node::Int(_) | Node::Bool(_) | Node::Table(_)) {
                continue;
            }
            if let Some(owner) = owners.insert(term, position) {
                groups.union(owner, position);
                continue;
            }
            if let Node::Apply(function, _) = *node {
                groups.union(callers.insert(function, position).unwrap_or(position), position);
                pending.extend(terms.definition(function).map(|definition| definition.body));
            }
            pending.extend(terms.children(term));
        }
    }
    let mut members = vec![Vec::new(); formulas.len()];
    for position in 0..formulas.len() {
        members[groups.find_mut(position)].push(position);
    }
    members.retain(|group| !group.is_empty());
    members
}
