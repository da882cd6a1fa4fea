//! Sums in normal form, and the comparisons that are built on them.

use super::{Node, Range, Sort, Term, Terms};
use smallvec::SmallVec;

/// A sum longer than this keeps its operands whole, so that a long chain of additions takes linear space.
pub(super) const LONGEST_SUM: usize = 16;

pub(super) type Parts = SmallVec<[(Term, i128); 4]>;

/// Nonzero multiples of distinct terms, in order of id, plus a constant.
pub(super) struct Linear {
    pub parts: Parts,
    pub constant: i128,
}

impl Linear {
    /// The greatest common divisor of the factors, with the sign of the first.
    fn content(&self) -> Option<i128> {
        let mut divisor = 0;
        for &(_, factor) in &self.parts {
            let mut rest = factor.checked_abs()?;
            while rest != 0 {
                (divisor, rest) = (rest, divisor % rest);
            }
        }
        Some(divisor * self.parts.first()?.1.signum())
    }
}

impl Terms {
    /// Multiplies out one level of sums. `None` on overflow.
    pub(super) fn linear(&self, operands: &[(Term, i128)], constant: i128) -> Option<Linear> {
        self.gather(operands, constant, true)
    }

    fn gather(&self, operands: &[(Term, i128)], mut constant: i128, flatten: bool) -> Option<Linear> {
        let mut all = Parts::new();
        for &(term, factor) in operands {
            match (self.node(term), self.range(term).single()) {
                (_, Some(value)) => constant = constant.checked_add(value.checked_mul(factor)?)?,
                (Node::Sum(parts, own), _) if flatten => {
                    constant = constant.checked_add(own.checked_mul(factor)?)?;
                    for &(part, inner) in parts {
                        all.push((part, inner.checked_mul(factor)?));
                    }
                }
                _ => all.push((term, factor)),
            }
        }
        all.sort_unstable();
        let mut parts = Parts::new();
        for (term, factor) in all {
            match parts.last_mut() {
                Some(last) if last.0 == term => last.1 = last.1.checked_add(factor)?,
                _ => parts.push((term, factor)),
            }
        }
        parts.retain(|part| part.1 != 0);
        Some(Linear { parts, constant })
    }

    /// The sum of the multiples and the constant.
    pub(super) fn sum(&mut self, operands: &[(Term, i128)], constant: i128) -> Term {
        let flat = self.linear(operands, constant).filter(|sum| sum.parts.len() <= LONGEST_SUM);
        match flat.or_else(|| self.gather(operands, constant, false)) {
            Some(sum) => self.sum_of(&sum.parts, sum.constant),
            None => self.sum_of(operands, constant),
        }
    }

    fn sum_of(&mut self, parts: &[(Term, i128)], constant: i128) -> Term {
        match (parts, constant) {
            ([], _) => self.int(constant),
            (&[(term, 1)], 0) => term,
            _ => self.intern(Node::Sum(parts.into(), constant)),
        }
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        self.sum(&[(a, 1), (b, 1)], 0)
    }

    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        self.sum(&[(a, 1), (b, -1)], 0)
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        let reverse = self.le(b, a);
        self.not(reverse)
    }

    pub fn le(&mut self, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (self.as_int(a), self.as_int(b)) {
            return Term::of(a <= b);
        }
        self.compare(true, a, b)
    }

    fn compare(&mut self, ordering: bool, a: Term, b: Term) -> Term {
        if let Some(&result) = self.comparisons.get(&(ordering, a, b)) {
            return result;
        }
        let normal = if ordering { self.normal_le(a, b) } else { self.normal_eq(a, b) };
        let result = normal.unwrap_or_else(|| self.intern(if ordering { Node::Le(a, b) } else { Node::Eq(a, b) }));
        self.comparisons.insert((ordering, a, b), result);
        result
    }

    fn normal_le(&mut self, a: Term, b: Term) -> Option<Term> {
        let difference = self.linear(&[(a, 1), (b, -1)], 0)?;
        if difference.parts.is_empty() {
            return Some(Term::of(difference.constant <= 0));
        }
        // With `difference = content * rest + constant`, a negative content turns `rest >= x` into `!(rest <= x - 1)`.
        let content = difference.content()?;
        let limit =
            if content > 0 { difference.constant.checked_neg()? } else { difference.constant.checked_sub(1)? };
        let (left, right) = self.sides(&difference, content, limit.div_euclid(content.abs()));
        let range = self.range(left);
        let atom = match self.as_int(right) {
            Some(_) if self.is_choice(left) => self.map_choice(left, &|terms, leaf| terms.le(leaf, right)),
            Some(limit) if range.low == Some(limit) && range.within(Range::BOOL) => self.eq(left, right),
            _ => self.intern(Node::Le(left, right)),
        };
        Some(if content > 0 { atom } else { self.not(atom) })
    }

    /// Equality of integers, of truth values, or of maps by extension.
    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        if a == b {
            return Term::TRUE;
        }
        let (a, b) = (a.min(b), a.max(b));
        match self.sort(a) {
            Sort::Bool => self.iff(a, b),
            Sort::Map { .. } => self.intern(Node::Eq(a, b)),
            Sort::Int(range) if range.meet(self.range(b)).is_empty() => Term::FALSE,
            Sort::Int(_) => self.compare(false, a, b),
        }
    }

    fn normal_eq(&mut self, a: Term, b: Term) -> Option<Term> {
        let difference = self.linear(&[(a, 1), (b, -1)], 0)?;
        if difference.parts.is_empty() {
            return Some(Term::of(difference.constant == 0));
        }
        let content = difference.content()?;
        if difference.constant.checked_rem(content)? != 0 {
            return Some(Term::FALSE);
        }
        let (left, right) = self.sides(&difference, content, difference.constant.checked_div(-content)?);
        Some(match (self.node(left), self.node(right)) {
            (_, Node::Int(_)) if self.is_choice(left) => self.map_choice(left, &|terms, leaf| terms.eq(leaf, right)),
            (_, Node::Int(1)) if self.range(left) == Range::BOOL => self.truth(left),
            (&Node::Bit(super::BitOp::Xor, x, y), Node::Int(0)) => self.eq(x, y),
            (&Node::Ite(p, Term::ONE, Term::ZERO), &Node::Ite(q, Term::ONE, Term::ZERO)) => self.iff(p, q),
            _ => self.intern(Node::Eq(left, right)),
        })
    }

    /// Two sums with positive factors that compare as `parts / content` does with the constant.
    fn sides(&mut self, difference: &Linear, content: i128, constant: i128) -> (Term, Term) {
        let divided = difference.parts.iter().map(|&(term, factor)| (term, factor / content));
        let left: Parts = divided.clone().filter(|part| part.1 > 0).collect();
        let right: Parts = divided.filter(|part| part.1 < 0).map(|(term, factor)| (term, -factor)).collect();
        (self.sum_of(&left, 0), self.sum_of(&right, constant))
    }

    /// The fact that a term lies in a range.
    pub(super) fn inside(&mut self, term: Term, range: Range) -> Term {
        let [low, high] = [range.low, range.high].map(|end| end.map(|end| self.int(end)));
        let above = low.map_or(Term::TRUE, |low| self.le(low, term));
        let below = high.map_or(Term::TRUE, |high| self.le(term, high));
        self.and(above, below)
    }
}
