//! Connectives and conditionals.

use super::{Node, Term, Terms};
use smallvec::SmallVec;

/// A conjunction or disjunction longer than this is kept whole inside another, so that chains take linear space.
const LONGEST_MERGED: usize = 8;

type Literals = SmallVec<[Term; 8]>;

impl Terms {
    pub fn not(&mut self, a: Term) -> Term {
        match *self.node(a) {
            Node::Bool(value) => Term::of(!value),
            Node::Not(inner) => inner,
            _ => self.negation(a),
        }
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.all(&[a, b])
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.any(&[a, b])
    }

    pub fn all(&mut self, parts: &[Term]) -> Term {
        self.connect(parts, true)
    }

    pub fn any(&mut self, parts: &[Term]) -> Term {
        self.connect(parts, false)
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let unless = self.not(a);
        self.or(unless, b)
    }

    /// The atom under a negation, and whether there was none.
    pub(super) fn literal(&self, term: Term) -> (Term, bool) {
        if let Node::Not(atom) = self.node(term) { (*atom, false) } else { (term, true) }
    }

    /// The operands, if the term is a short conjunction (`unit` true) or disjunction.
    fn joined(&self, term: Term, unit: bool) -> Option<&[Term]> {
        match (self.node(term), unit) {
            (Node::And(parts), true) | (Node::Or(parts), false) if parts.len() <= LONGEST_MERGED => Some(parts),
            _ => None,
        }
    }

    fn connect(&mut self, operands: &[Term], unit: bool) -> Term {
        let mut parts = Literals::new();
        for &operand in operands {
            match self.as_bool(operand) {
                Some(value) if value == unit => {}
                Some(_) => return operand,
                None => parts.extend_from_slice(self.joined(operand, unit).unwrap_or(&[operand])),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        let present = |term: &Term| parts.binary_search(term).is_ok();
        for &part in &parts {
            if let Node::Not(atom) = *self.node(part)
                && (present(&atom) || self.joined(atom, unit).is_some_and(|inner| inner.iter().all(present)))
            {
                return Term::of(!unit);
            }
        }
        if let [a, b] = *parts
            && let Some(common) = self.resolve(a, b, unit)
        {
            return common;
        }
        match *parts {
            [] => Term::of(unit),
            [only] => only,
            _ => self.intern(if unit { Node::And(parts[..].into()) } else { Node::Or(parts[..].into()) }),
        }
    }

    /// `(p && c) || (p && !c)` and `p || (p && c)` are `p`, and dually: this is how two paths join.
    fn resolve(&mut self, a: Term, b: Term, unit: bool) -> Option<Term> {
        let [left, right] = [a, b].map(|term| Literals::from_slice(self.joined(term, !unit).unwrap_or(&[term])));
        let only = |these: &Literals, those: &Literals| -> Literals {
            these.iter().copied().filter(|term| !those.contains(term)).collect()
        };
        match (&only(&left, &right)[..], &only(&right, &left)[..]) {
            ([], _) => Some(a),
            (_, []) => Some(b),
            (&[x], &[y]) if self.literal(x).0 == self.literal(y).0 => {
                let common: Literals = left.into_iter().filter(|&term| term != x).collect();
                Some(self.connect(&common, !unit))
            }
            _ => None,
        }
    }

    pub(super) fn iff(&mut self, a: Term, b: Term) -> Term {
        let ((a, p), (b, q)) = (self.literal(a), self.literal(b));
        let same = match (a.min(b), a.max(b)) {
            _ if a == b => Term::TRUE,
            (Term::TRUE, other) => other,
            (Term::FALSE, other) => self.not(other),
            (a, b) => self.intern(Node::Eq(a, b)),
        };
        if p == q { same } else { self.not(same) }
    }

    /// `test ? a : b`, of any sort.
    pub fn ite(&mut self, test: Term, a: Term, b: Term) -> Term {
        match *self.node(test) {
            Node::Bool(value) => return if value { a } else { b },
            Node::Not(inner) => return self.ite(inner, b, a),
            _ => {}
        }
        let arm = |term: Term, taken: bool| match *self.node(term) {
            Node::Ite(inner, then, _) if inner == test && taken => then,
            Node::Ite(inner, _, otherwise) if inner == test => otherwise,
            Node::Not(inner) if inner == test => Term::of(!taken),
            _ if term == test => Term::of(taken),
            _ => term,
        };
        let (a, b) = (arm(a, true), arm(b, false));
        match (a, b) {
            _ if a == b => a,
            (Term::TRUE, _) => self.or(test, b),
            (_, Term::FALSE) => self.and(test, a),
            (_, Term::TRUE) => self.implies(test, a),
            (Term::FALSE, _) => {
                let failed = self.not(test);
                self.and(failed, b)
            }
            _ => match *self.node(test) {
                Node::Eq(x, y) if (x, y) == (a, b) || (x, y) == (b, a) => b,
                _ => self.intern(Node::Ite(test, a, b)),
            },
        }
    }

    /// Applies an operation to each constant of a [choice](Terms::is_choice).
    pub(super) fn map_choice(&mut self, choice: Term, operation: &dyn Fn(&mut Terms, Term) -> Term) -> Term {
        let Node::Ite(test, a, b) = *self.node(choice) else { return operation(self, choice) };
        let (a, b) = (self.map_choice(a, operation), self.map_choice(b, operation));
        self.ite(test, a, b)
    }

    /// Whether an integer is not zero.
    pub fn truth(&mut self, value: Term) -> Term {
        let zero = self.eq(value, Term::ZERO);
        self.not(zero)
    }

    /// A truth value as 0 or 1.
    pub fn number(&mut self, truth: Term) -> Term {
        self.ite(truth, Term::ONE, Term::ZERO)
    }
}
