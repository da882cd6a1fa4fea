//! Picks the facts near a goal. Leaving a fact out, or hiding a term behind a symbol, only ever weakens a query.

use crate::logic::{Function, Node, Sort, Term, Terms};
use crate::trace::{At, Fact, FactKind, ScopeId, Trace};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How many terms under each comparison of a fact lead to it.
const INDEXED_TERMS: usize = 24;
/// How many of the latest `_(assume)`s and contradictions every slice has.
const STANDING_FACTS: usize = 64;

#[derive(Debug, Default)]
struct Index {
    by_term: FxHashMap<Term, Vec<u32>>,
    /// The quantified facts that apply each function.
    by_function: FxHashMap<Function, Vec<u32>>,
    standing: Vec<u32>,
}

pub(crate) struct Slicer<'a> {
    trace: &'a Trace,
    indexes: FxHashMap<ScopeId, Index>,
    stand_ins: FxHashMap<Term, Term>,
    /// For each term, the latest walk that reached it.
    seen: Vec<u64>,
    walks: u64,
    /// Whether to take every fact, near or not.
    pub everything: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Slice {
    pub symbols: Vec<Term>,
    /// The terms that were reached but not looked into.
    pub frontier: Vec<Term>,
    pub truncated: bool,
    pub size: usize,
}

impl<'a> Slicer<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        Slicer {
            trace,
            indexes: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            seen: Vec::new(),
            walks: 0,
            everything: false,
        }
    }

    /// Walks out from the seeds, nearest first, over about `size` terms. `take` is given each fact that holds at the
    /// point and shares a term with the walk, and says which terms that adds.
    pub fn slice(
        &mut self,
        terms: &mut Terms,
        at: At,
        seeds: &[Term],
        size: usize,
        mut take: impl FnMut(&mut Terms, &'a Fact) -> Vec<Term>,
    ) -> Slice {
        let trace = self.trace;
        let points: Vec<At> = std::iter::successors(Some(at), |at| trace.scope(at.scope).parent).collect();
        for point in &points {
            self.indexes.entry(point.scope).or_insert_with(|| Index::of(terms, &trace.scope(point.scope).facts));
        }
        let (mut slice, mut queue) = (Slice::default(), seeds.iter().copied().collect::<VecDeque<_>>());
        let mut taken = FxHashSet::default();
        self.walks += 1;
        let size = size + 4 * seeds.len();
        for point in &points {
            let standing = latest(&self.indexes[&point.scope].standing, point.facts).take(STANDING_FACTS);
            for number in standing.chain(0..if self.everything { point.facts } else { 0 }) {
                if taken.insert((point.scope, number)) {
                    queue.extend(take(terms, &trace.scope(point.scope).facts[number as usize]));
                }
            }
        }
        let mut spent = 0;
        while let Some(term) = queue.pop_front() {
            if term.index() >= self.seen.len() {
                self.seen.resize(terms.len(), 0);
            }
            let seen = std::mem::replace(&mut self.seen[term.index()], self.walks) == self.walks;
            if seen || matches!(terms.node(term), Node::Int(_) | Node::Bool(_) | Node::Table(_)) {
                continue;
            }
            slice.size += 1;
            if let Node::Symbol(_) = terms.node(term) {
                slice.symbols.extend(Some(term).filter(|&term| !terms.is_bound(term)));
            } else if spent >= 2 * size && !terms.has_bound(term) && terms.sort(term) != Sort::Bool {
                slice.frontier.push(term);
                slice.truncated = true;
                continue;
            }
            // Truth values are cheap, and hiding one would lose a whole fact.
            spent += usize::from(terms.sort(term) != Sort::Bool);
            queue.extend(terms.children(term));
            for point in &points {
                let index = &self.indexes[&point.scope];
                let applied = if let Node::Apply(function, _) = terms.node(term) {
                    index.by_function.get(function)
                } else {
                    None
                };
                let lists = [index.by_term.get(&term), applied].into_iter().flatten();
                for number in lists.flat_map(|facts| latest(facts, point.facts)) {
                    if spent >= size {
                        slice.truncated = true;
                        break;
                    } else if taken.insert((point.scope, number)) {
                        spent += 2;
                        queue.extend(take(terms, &trace.scope(point.scope).facts[number as usize]));
                    }
                }
            }
        }
        slice
    }

    /// A symbol for each term on the slice's frontier.
    pub fn abstraction(&mut self, terms: &mut Terms, slice: &Slice) -> FxHashMap<Term, Term> {
        let stand_in = |&term: &Term| {
            let sort = match terms.sort(term) {
                Sort::Int(_) => Sort::Int(terms.range(term)),
                sort => sort,
            };
            (term, *self.stand_ins.entry(term).or_insert_with(|| terms.symbol(sort)))
        };
        slice.frontier.iter().map(stand_in).collect()
    }
}

/// The numbers below `limit`, highest first.
fn latest(numbers: &[u32], limit: u32) -> impl Iterator<Item = u32> {
    numbers[..numbers.partition_point(|&number| number < limit)].iter().rev().copied()
}

impl Index {
    fn of(terms: &Terms, facts: &[Fact]) -> Self {
        let mut index = Index::default();
        for (number, fact) in (0..).zip(facts) {
            match &fact.kind {
                FactKind::Assumed(_) | FactKind::Holds(Term::FALSE) => index.standing.push(number),
                FactKind::Holds(formula) => index.add(terms, *formula, number),
                FactKind::Visible { agreement, .. } => index.add(terms, agreement.value, number),
                FactKind::Invariant { values, .. } => values.iter().for_each(|&value| index.add(terms, value, number)),
            }
            if let FactKind::Assumed(formula) = fact.kind {
                index.add(terms, formula, number);
            }
        }
        index
    }

    fn add(&mut self, terms: &Terms, formula: Term, number: u32) {
        let (mut seen, mut parts) = (FxHashSet::default(), vec![formula]);
        while let Some(part) = parts.pop() {
            if matches!(terms.node(part), Node::And(_) | Node::Or(_) | Node::Not(_) | Node::Forall(..)) {
                parts.extend(terms.children(part).into_iter().filter(|&child| seen.insert(child)));
                continue;
            }
            let (mut queue, mut left) = (VecDeque::from([part]), INDEXED_TERMS);
            while let Some(term) = queue.pop_front() {
                let open = terms.has_bound(term);
                if !open && !matches!(terms.node(term), Node::Int(_) | Node::Bool(_)) {
                    let numbers = self.by_term.entry(term).or_default();
                    numbers.extend(Some(number).filter(|number| numbers.last() != Some(number)));
                    left = left.saturating_sub(1);
                }
                if let (Node::Apply(function, _), true) = (terms.node(term), open) {
                    self.by_function.entry(*function).or_default().push(number);
                }
                if open || left > 0 {
                    queue.extend(terms.children(term).into_iter().filter(|&child| seen.insert(child)));
                }
            }
        }
    }
}
