//! Products, quotients, shifts, bit operations and wrapping.

use super::linear::{LONGEST_SUM, Linear, Parts};
use super::range::power_of_two;
use super::{BitOp, Node, Range, Term, Terms};
use smallvec::{SmallVec, smallvec};
use veronica_ir::IntType;

impl BitOp {
    fn on(self, a: i128, b: i128) -> i128 {
        match self {
            BitOp::And => a & b,
            BitOp::Or => a | b,
            BitOp::Xor => a ^ b,
        }
    }
}

/// The unsigned type with this many values.
fn modulo(modulus: i128) -> Option<IntType> {
    let fits = (2..=1 << 64).contains(&modulus) && modulus.count_ones() == 1;
    fits.then(|| IntType { bits: modulus.trailing_zeros() as u8, signed: false })
}

impl Terms {
    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        for (a, b) in [(a, b), (b, a)] {
            if let Some(factor) = self.as_int(a) {
                return self.sum(&[(b, factor)], 0);
            }
        }
        for (a, b) in [(a, b), (b, a)] {
            if self.is_choice(a) {
                return self.map_choice(a, &|terms, leaf| terms.mul(leaf, b));
            }
        }
        self.intern(Node::Mul(a.min(b), a.max(b)))
    }

    /// `wrap(ty, a * b)`, which folds two constants even if their product is no `i128`.
    pub fn wrapping_mul(&mut self, ty: IntType, a: Term, b: Term) -> Term {
        let product = match (self.as_int(a), self.as_int(b)) {
            (Some(a), Some(b)) => self.int(a.wrapping_mul(b)),
            _ => self.mul(a, b),
        };
        self.wrap(ty, product)
    }

    pub fn div(&mut self, a: Term, b: Term) -> Term {
        if let Some(divisor) = self.as_int(b).filter(|&divisor| divisor != 0) {
            if let Some(value) = self.as_int(a).and_then(|a| a.checked_div(divisor)) {
                return self.int(value);
            }
            if let Some(quotient) = self.exact_quotient(a, divisor) {
                return quotient;
            }
            if let Some(ty) = modulo(divisor).filter(|_| self.range(a).is_natural()) {
                let count = self.int(ty.bits.into());
                return self.shr(a, count);
            }
        }
        self.intern(Node::Div(a, b))
    }

    pub fn rem(&mut self, a: Term, b: Term) -> Term {
        if let Some(divisor) = self.as_int(b).filter(|&divisor| divisor != 0) {
            if let Some(value) = self.as_int(a).and_then(|a| a.checked_rem(divisor)) {
                return self.int(value);
            }
            if self.exact_quotient(a, divisor).is_some() {
                return Term::ZERO;
            }
            if let Some(ty) = modulo(divisor).filter(|_| self.range(a).is_natural()) {
                return self.wrap(ty, a);
            }
        }
        if self.range(a).quotient(self.range(b)).single() == Some(0) {
            return a;
        }
        self.intern(Node::Rem(a, b))
    }

    /// The quotient, if the divisor divides every factor of the sum.
    fn exact_quotient(&mut self, term: Term, divisor: i128) -> Option<Term> {
        let divide = |value: i128| (value.checked_rem(divisor)? == 0).then(|| value / divisor);
        let sum = self.linear(&[(term, 1)], 0)?;
        let parts: Parts = sum.parts.iter().map(|&(t, k)| Some((t, divide(k)?))).collect::<Option<_>>()?;
        Some(self.sum(&parts, divide(sum.constant)?))
    }

    pub fn shl(&mut self, a: Term, b: Term) -> Term {
        match self.as_int(b).and_then(power_of_two) {
            Some(factor) => self.sum(&[(a, factor)], 0),
            None => self.intern(Node::Shl(a, b)),
        }
    }

    pub fn shr(&mut self, a: Term, b: Term) -> Term {
        if let Some(divisor) = self.as_int(b).and_then(power_of_two) {
            if let Some(quotient) = self.exact_quotient(a, divisor) {
                return quotient;
            }
            if let Node::Shr(inner, count) = *self.node(a)
                && self.as_int(count).and_then(power_of_two).is_some()
            {
                let total = self.add(count, b);
                return self.shr(inner, total);
            }
        }
        self.intern(Node::Shr(a, b))
    }

    pub fn bit(&mut self, op: BitOp, a: Term, b: Term) -> Term {
        match (self.as_int(a), self.as_int(b)) {
            (Some(a), Some(b)) => return self.int(op.on(a, b)),
            (Some(mask), _) => return self.masked(op, b, mask),
            (_, Some(mask)) => return self.masked(op, a, mask),
            (None, None) => {}
        }
        if self.range(a).within(Range::BOOL) && self.range(b).within(Range::BOOL) {
            let (p, q) = (self.truth(a), self.truth(b));
            let result = match op {
                BitOp::And => self.and(p, q),
                BitOp::Or => self.or(p, q),
                BitOp::Xor => {
                    let same = self.iff(p, q);
                    self.not(same)
                }
            };
            return self.number(result);
        }
        // An operand that comes twice is idle, or cancels.
        let (mut left, mut right) = (self.operands(op, a), self.operands(op, b));
        if let Some((i, j)) = left.iter().enumerate().find_map(|(i, x)| Some((i, right.iter().position(|y| x == y)?))) {
            right.remove(j);
            if op == BitOp::Xor {
                left.remove(i);
            }
            return left.into_iter().chain(right).reduce(|all, next| self.bit(op, all, next)).unwrap_or(Term::ZERO);
        }
        self.intern(Node::Bit(op, a.min(b), a.max(b)))
    }

    /// A few terms that the operation combines into this one.
    fn operands(&self, op: BitOp, term: Term) -> SmallVec<[Term; 6]> {
        let mut operands: SmallVec<[Term; 6]> = smallvec![term];
        let mut next = 0;
        while next < operands.len() && operands.len() < 6 {
            match *self.node(operands[next]) {
                Node::Bit(inner, a, b) if inner == op => {
                    operands[next] = a;
                    operands.push(b);
                }
                _ => next += 1,
            }
        }
        operands
    }

    /// A bit operation on a term and a constant. The constant is the node's second operand.
    fn masked(&mut self, op: BitOp, term: Term, mask: i128) -> Term {
        let constant = self.int(mask);
        match (op, mask) {
            (BitOp::And, 0) | (BitOp::Or, -1) => return constant,
            (BitOp::And, -1) | (BitOp::Or | BitOp::Xor, 0) => return term,
            (BitOp::Xor, -1) => return self.sub(constant, term),
            _ if self.is_choice(term) => return self.map_choice(term, &|terms, leaf| terms.bit(op, leaf, constant)),
            _ => {}
        }
        if let Node::Bit(inner, rest, other) = *self.node(term)
            && let Some(other) = self.as_int(other)
        {
            match (op, inner) {
                _ if op == inner => return self.masked(op, rest, op.on(mask, other)),
                (BitOp::And, BitOp::Or) if mask & other == mask => return constant,
                (BitOp::And, BitOp::Or | BitOp::Xor) if mask & other == 0 => return self.masked(op, rest, mask),
                _ => {}
            }
        }
        if op == BitOp::And {
            if let Some(ty) = mask.checked_add(1).and_then(modulo) {
                return self.wrap(ty, term);
            }
            let possible = self.range(term).bitwise(BitOp::Or, Range::exactly(0));
            if let Some(bits) = possible.signed_bits().filter(|_| possible.is_natural())
                && mask & (i128::MAX >> (128 - bits)) == 0
            {
                return Term::ZERO;
            }
        }
        self.intern(Node::Bit(op, term, constant))
    }

    /// The value of the type that is congruent to the term.
    pub fn wrap(&mut self, ty: IntType, term: Term) -> Term {
        if self.range(term).within(Range::of(ty)) {
            return term;
        }
        if let Some(value) = self.as_int(term) {
            return self.int(ty.wrap(value));
        }
        if self.is_choice(term) {
            return self.map_choice(term, &|terms, leaf| terms.wrap(ty, leaf));
        }
        let reduced = self.low_bits(term, ty.bits, 3);
        for term in [reduced, term] {
            if let Some(excess) = self.range(term).turns(ty).single().and_then(|turns| turns.checked_mul(-1 << ty.bits))
            {
                return self.sum(&[(term, 1)], excess);
            }
        }
        self.intern(Node::Wrap(ty, reduced))
    }

    /// A simpler term with the same low bits.
    fn low_bits(&mut self, term: Term, bits: u8, depth: u32) -> Term {
        // The residue nearest to zero, but 1 rather than -1.
        let residue = |value: i128| -IntType { bits, signed: true }.wrap(value.wrapping_neg());
        match *self.node(term) {
            Node::Int(value) => self.int(residue(value)),
            _ if depth == 0 => term,
            Node::Wrap(ty, inner) if ty.bits == bits => inner,
            Node::Wrap(ty, inner) if ty.bits > bits => self.low_bits(inner, bits, depth - 1),
            Node::Sum(ref parts, constant) => {
                let mut parts = Parts::from_slice(parts);
                for part in &mut parts {
                    *part = (self.low_bits(part.0, bits, depth - 1), residue(part.1));
                }
                match self.linear(&parts, residue(constant)) {
                    Some(Linear { parts, constant }) if parts.len() <= LONGEST_SUM => {
                        let parts: Parts = parts.iter().map(|&(part, factor)| (part, residue(factor))).collect();
                        self.sum(&parts, residue(constant))
                    }
                    _ => term,
                }
            }
            Node::Bit(op, a, b) => {
                let (x, y) = (self.low_bits(a, bits, depth - 1), self.low_bits(b, bits, depth - 1));
                let y = if bits == 1 && y == Term::ONE { self.int(-1) } else { y };
                if (x, y) == (a, b) {
                    return term;
                }
                // Only worth the wider operands if the operation goes away.
                let simpler = self.bit(op, x, y);
                if matches!(self.node(simpler), Node::Bit(..)) { term } else { simpler }
            }
            _ => term,
        }
    }
}
