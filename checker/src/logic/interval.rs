//! The range of a term, from the ranges of its parts.

use super::linear::Linear;
use super::{Node, Range, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// How deep, and at how many terms in all, [`Terms::range_given`] looks.
const DEPTH: u32 = 8;
const VISITS: u32 = 96;

type Known<'a> = &'a dyn Fn(Term) -> Option<Range>;

impl Terms {
    /// The range of a node whose children lie in `of`. Nothing is asked about the inside of a binder.
    pub(super) fn interval(&self, node: &Node, of: &mut dyn FnMut(Term) -> Range) -> Range {
        match *node {
            Node::Int(value) => Range::exactly(value),
            Node::Bool(value) => Range::exactly(value.into()),
            Node::Symbol(Sort::Bool) | Node::Forall(..) => Range::BOOL,
            Node::Symbol(Sort::Int(range) | Sort::Map { values: range, .. }) => range,
            Node::Sum(ref parts, constant) => {
                parts.iter().fold(Range::exactly(constant), |sum, &(part, factor)| sum.plus(of(part).scaled(factor)))
            }
            Node::Mul(a, b) if a == b => {
                let range = of(a);
                range.times(range).meet(Range::NATURAL)
            }
            Node::Mul(a, b) => of(a).times(of(b)),
            Node::Div(a, b) => of(a).quotient(of(b)),
            Node::Rem(a, b) => of(a).remainder(of(b)),
            Node::Shl(a, b) => of(a).shifted_left(of(b)),
            Node::Shr(a, b) => of(a).shifted_right(of(b)),
            Node::Bit(op, a, b) => of(a).bitwise(op, of(b)),
            Node::Wrap(ty, a) => of(a).wrapped(ty),
            Node::Eq(a, _) if self.is_map(a) => Range::BOOL,
            Node::Eq(a, b) => of(a).plus(of(b).scaled(-1)).is_zero(),
            Node::Le(a, b) => of(a).plus(of(b).scaled(-1)).at_most_zero(),
            Node::Not(a) => of(a).scaled(-1).plus(Range::exactly(1)),
            Node::And(ref parts) => connective(parts, 0, of),
            Node::Or(ref parts) => connective(parts, 1, of),
            Node::Ite(test, a, b) => match of(test).single() {
                Some(0) => of(b),
                Some(_) => of(a),
                None => self.arm(test, true, a, of).hull(self.arm(test, false, b, of)),
            },
            Node::Select(map, ref keys) => match self.node(map) {
                Node::Table(entries) => entries_at(entries, of(keys[0])).unwrap_or(self.range(map)),
                _ => self.range(map),
            },
            Node::Store(map, _, value) => self.range(map).hull(of(value)),
            Node::Lambda(_, body) => self.range(body),
            Node::Table(ref entries) => entries.iter().fold(Range::exactly(0), |all, &v| all.hull(Range::exactly(v))),
            Node::Apply(function, _) => self.result(function),
        }
    }

    /// The range of an arm of a conditional, where the test has the outcome that takes it.
    fn arm(&self, test: Term, outcome: bool, arm: Term, of: &mut dyn FnMut(Term) -> Range) -> Range {
        let range = of(arm);
        let (&Node::Le(left, right) | &Node::Eq(left, right)) = self.node(test) else { return range };
        if self.is_map(left) || self.is_map(arm) || self.as_int(arm).is_some() {
            return range;
        }
        let (a, b) = (of(left), of(right));
        let gap = Range::difference(matches!(self.node(test), Node::Le(..)), outcome, a.plus(b.scaled(-1)));
        let sides = [(left, a.meet(b.plus(gap))), (right, b.meet(a.plus(gap.scaled(-1))))];
        let told = |term: Term| sides.iter().find(|side| side.0 == term).map(|side| side.1);
        let summed = match self.node(arm) {
            sum @ Node::Sum(parts, _) if parts.iter().any(|part| told(part.0).is_some()) => {
                self.interval(sum, &mut |part| told(part).unwrap_or_else(|| of(part)))
            }
            _ => Range::ALL,
        };
        range.meet(summed).meet(told(arm).unwrap_or(Range::ALL))
    }

    /// Like [`Terms::range_given`], but it looks at every subterm, once.
    pub(super) fn range_throughout(&self, term: Term, known: Known, memo: &mut FxHashMap<Term, Range>) -> Range {
        if self.is_map(term) {
            return self.range(term);
        }
        if let Some(&range) = memo.get(&term) {
            return range;
        }
        let range = self.interval(self.node(term), &mut |child| self.range_throughout(child, known, memo));
        let range =
            range.meet(self.range(term)).meet(known(term).unwrap_or(Range::ALL)).meet(self.recalled(term, known));
        memo.insert(term, range);
        range
    }

    /// A range for the term wherever each subterm lies in what `known` says of it (a truth value as 0 or 1).
    pub fn range_given(&self, term: Term, known: &dyn Fn(Term) -> Option<Range>) -> Range {
        self.narrow(term, known, DEPTH, &mut { VISITS })
    }

    /// The same, from a quicker look at the top of the term.
    pub fn range_at_a_glance(&self, term: Term, known: &dyn Fn(Term) -> Option<Range>) -> Range {
        self.narrow(term, known, 3, &mut 8)
    }

    fn narrow(&self, term: Term, known: Known, depth: u32, visits: &mut u32) -> Range {
        let range = self.range(term).meet(known(term).unwrap_or(Range::ALL));
        if depth == 0 || *visits == 0 || range.single().is_some() || self.is_map(term) {
            return range;
        }
        *visits -= 1;
        let node = self.node(term);
        let range = range.meet(self.interval(node, &mut |child| self.narrow(child, known, depth - 1, visits)));
        if range.single().is_some() {
            return range;
        }
        range.meet(self.recalled(term, known))
    }

    /// What is known of a comparison or a sum through other sums.
    fn recalled(&self, term: Term, known: Known) -> Range {
        match *self.node(term) {
            Node::Le(a, b) | Node::Eq(a, b) if self.as_int(b).is_some() && !matches!(self.node(a), Node::Sum(..)) => {
                Range::ALL
            }
            Node::Le(a, b) => self.recall(&[(a, 1), (b, -1)], known).at_most_zero(),
            Node::Eq(a, b) if matches!(self.sort(a), Sort::Int(_)) => self.recall(&[(a, 1), (b, -1)], known).is_zero(),
            Node::Sum(ref parts, _) if parts.len() > 1 => self.recall(&[(term, 1)], known),
            _ => Range::ALL,
        }
    }

    /// What is known of a sum through a term that differs from it by its sign or a small constant.
    fn recall(&self, parts: &[(Term, i128)], known: Known) -> Range {
        let Some(Linear { parts, constant }) = self.linear(parts, 0).filter(|sum| sum.parts.len() > 1) else {
            return Range::ALL;
        };
        let mut range = Range::ALL;
        for sign in [1, -1] {
            let signed: Option<Box<[_]>> = parts.iter().map(|&(t, k)| Some((t, k.checked_mul(sign)?))).collect();
            let (Some(signed), Some(own)) = (signed, constant.checked_mul(sign)) else { continue };
            let mut node = Node::Sum(signed, 0);
            for offset in [0, 1, -1].into_iter().chain((!(-1..=1).contains(&own)).then_some(own)) {
                if let Node::Sum(_, constant) = &mut node {
                    *constant = offset;
                }
                if let (Some(found), Some(shift)) = (self.find(&node).and_then(known), own.checked_sub(offset)) {
                    range = range.meet(found.plus(Range::exactly(shift)).scaled(sign));
                }
            }
        }
        range
    }
}

/// The truth of a conjunction or disjunction, which one part of value `deciding` decides.
fn connective(parts: &[Term], deciding: i128, of: &mut dyn FnMut(Term) -> Range) -> Range {
    let mut range = Range::exactly(1 - deciding);
    for &part in parts {
        match of(part).single() {
            Some(value) if value == deciding => return Range::exactly(deciding),
            Some(_) => {}
            None => range = Range::BOOL,
        }
    }
    range
}

/// The range of the entries at these keys, if they are all in the table and not too many to look at.
fn entries_at(entries: &[i128], keys: Range) -> Option<Range> {
    let (low, high) = keys.ends()?;
    let slice = entries.get(usize::try_from(low).ok()?..=usize::try_from(high).ok()?).filter(|s| s.len() <= 1024)?;
    Some(Range::between(*slice.iter().min()?, *slice.iter().max()?))
}
