//! Intervals of integers. A bound that does not fit in an `i128` is dropped, which only widens the interval.

use super::BitOp;
use veronica_ir::IntType;

/// The integers from `low` to `high` inclusive; `None` is no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub low: Option<i128>,
    pub high: Option<i128>,
}

fn both(a: Option<i128>, b: Option<i128>, f: impl Fn(i128, i128) -> Option<i128>) -> Option<i128> {
    f(a?, b?)
}

/// `2^exponent`, if it is an `i128`.
pub(super) fn power_of_two(exponent: i128) -> Option<i128> {
    (0..127).contains(&exponent).then(|| 1 << exponent)
}

impl Range {
    pub const ALL: Range = Range { low: None, high: None };
    /// A truth value, as 0 or 1.
    pub const BOOL: Range = Range::between(0, 1);
    pub const NATURAL: Range = Range { low: Some(0), high: None };

    pub fn of(ty: IntType) -> Range {
        Range::between(ty.least(), ty.greatest())
    }

    pub const fn exactly(value: i128) -> Range {
        Range::between(value, value)
    }

    pub const fn between(low: i128, high: i128) -> Range {
        Range { low: Some(low), high: Some(high) }
    }

    pub fn hull(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: both(self.high, other.high, |a, b| Some(a.max(b))) }
    }

    pub fn meet(self, other: Range) -> Range {
        let high = both(self.high, other.high, |a, b| Some(a.min(b))).or(self.high).or(other.high);
        Range { low: self.low.max(other.low), high }
    }

    pub fn within(self, other: Range) -> bool {
        self.meet(other) == self || self.is_empty()
    }

    pub fn is_empty(self) -> bool {
        self.ends().is_some_and(|(low, high)| low > high)
    }

    pub fn single(self) -> Option<i128> {
        self.low.filter(|_| self.low == self.high)
    }

    pub fn contains(self, value: i128) -> bool {
        self.low.is_none_or(|low| low <= value) && self.high.is_none_or(|high| value <= high)
    }

    pub(super) fn ends(self) -> Option<(i128, i128)> {
        self.low.zip(self.high)
    }

    pub(super) fn is_natural(self) -> bool {
        self.low >= Some(0)
    }

    /// The fewest bits that hold every member in two's complement.
    pub(super) fn signed_bits(self) -> Option<u32> {
        let bits = |value: i128| 129 - (if value < 0 { !value } else { value }).leading_zeros();
        self.ends().map(|(low, high)| bits(low).max(bits(high)))
    }

    /// The greatest absolute value.
    fn magnitude(self) -> Option<i128> {
        both(self.low, self.high, |low, high| Some(low.checked_abs()?.max(high.checked_abs()?)))
    }

    pub(super) fn plus(self, other: Range) -> Range {
        Range {
            low: both(self.low, other.low, i128::checked_add),
            high: both(self.high, other.high, i128::checked_add),
        }
    }

    pub(super) fn scaled(self, factor: i128) -> Range {
        let [low, high] = [self.low, self.high].map(|end| end?.checked_mul(factor));
        match factor {
            0 => Range::exactly(0),
            1.. => Range { low, high },
            _ => Range { low: high, high: low },
        }
    }

    pub(super) fn times(self, other: Range) -> Range {
        match (self.ends(), other.ends()) {
            (Some((low, high)), _) => other.scaled(low).hull(other.scaled(high)),
            (_, Some(_)) => other.times(self),
            _ if self.is_natural() && other.is_natural() => Range::NATURAL,
            _ => Range::ALL,
        }
    }

    pub(super) fn quotient(self, divisor: Range) -> Range {
        match divisor.low {
            Some(least @ 1..) => {
                let shrunk = |end: i128| divisor.high.and_then(|most| end.checked_div(most.max(1))).unwrap_or(0);
                Range {
                    low: self.low.map(|low| if low < 0 { low / least } else { shrunk(low) }),
                    high: self.high.map(|high| if high > 0 { high / least } else { shrunk(high) }),
                }
            }
            _ if divisor.contains(0) => Range::ALL,
            _ => self.scaled(-1).hull(Range::exactly(0)),
        }
    }

    pub(super) fn remainder(self, divisor: Range) -> Range {
        if divisor.contains(0) {
            return Range::ALL;
        }
        let below = divisor.magnitude().map_or(Range::ALL, |most| Range::between(1 - most, most - 1));
        self.hull(Range::exactly(0)).meet(below)
    }

    pub(super) fn shifted_left(self, count: Range) -> Range {
        if !count.is_natural() {
            return Range::ALL;
        }
        self.times(Range { low: count.low.and_then(power_of_two).or(Some(1)), high: count.high.and_then(power_of_two) })
    }

    pub(super) fn shifted_right(self, count: Range) -> Range {
        let Some(least @ 0..) = count.low else { return Range::ALL };
        let (least, most) = (least.min(127), count.high.unwrap_or(127).clamp(0, 127));
        Range {
            low: self.low.map(|low| low >> if low < 0 { least } else { most }),
            high: self.high.map(|high| high >> if high < 0 { most } else { least }),
        }
    }

    pub(super) fn bitwise(self, op: BitOp, other: Range) -> Range {
        let bits = self.hull(other).signed_bits();
        let greatest = bits.map(|bits| i128::MAX >> (128 - bits));
        let fitting = Range { low: greatest.map(|greatest| !greatest), high: greatest };
        let naturals = self.is_natural() && other.is_natural();
        let masked = |mask: Range| if mask.is_natural() { Range { low: Some(0), ..mask } } else { Range::ALL };
        fitting.meet(match op {
            BitOp::And => masked(self).meet(masked(other)),
            BitOp::Or if naturals => Range { low: self.low.max(other.low), high: self.plus(other).high },
            BitOp::Xor if naturals => Range { low: Some(0), high: self.plus(other).high },
            BitOp::Or | BitOp::Xor => Range::ALL,
        })
    }

    /// How many times `2^bits` wrapping to the type subtracts from a member.
    pub(super) fn turns(self, ty: IntType) -> Range {
        self.plus(Range::exactly(-ty.least())).shifted_right(Range::exactly(ty.bits.into()))
    }

    pub(super) fn wrapped(self, ty: IntType) -> Range {
        match (self.turns(ty).single(), self.ends()) {
            (Some(_), Some((low, high))) => Range::between(ty.wrap(low), ty.wrap(high)),
            _ => Range::of(ty),
        }
    }

    /// Where `a - b` lies, given that it lay in `before` and that `a <= b` (if `ordering`) or `a == b` has the outcome.
    pub(super) fn difference(ordering: bool, outcome: bool, before: Range) -> Range {
        match (ordering, outcome, before) {
            (true, true, _) => Range { low: None, high: Some(0) },
            (false, true, _) => Range::exactly(0),
            (true, false, _) | (_, _, Range { low: Some(0), .. }) => Range { low: Some(1), high: None },
            (_, _, Range { high: Some(0), .. }) => Range { low: None, high: Some(-1) },
            _ => Range::ALL,
        }
    }

    /// The truth of "a member is at most zero".
    pub(super) fn at_most_zero(self) -> Range {
        Range::between(self.high.is_some_and(|high| high <= 0).into(), (self.low <= Some(0)).into())
    }

    /// The truth of "a member is zero".
    pub(super) fn is_zero(self) -> Range {
        Range::between((self.single() == Some(0)).into(), self.contains(0).into())
    }
}
