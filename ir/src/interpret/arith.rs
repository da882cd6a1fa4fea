//! Integer and floating-point operations.

use crate::{Arith, BinaryOp, CompareOp, FloatOp};

/// Why an operation has no result.
pub(super) enum NoResult {
    Undefined(&'static str),
    /// It is beyond 128 bits, or the operands do not fit the operation.
    Unknown,
}

pub(super) fn binary(op: BinaryOp, arith: Arith, left: i128, right: i128) -> Result<i128, NoResult> {
    let divides = matches!(op, BinaryOp::Div | BinaryOp::Rem);
    if divides && right == 0 {
        return Err(NoResult::Undefined("divides by zero"));
    }
    let (Arith::Wrapping(ty) | Arith::Checked(ty)) = arith else {
        return exact(op, left, right).ok_or(NoResult::Unknown);
    };
    if divides && ty.signed && left == ty.least() && right == -1 {
        return Err(NoResult::Undefined("divides the least value by -1"));
    }
    if matches!(op, BinaryOp::Shl | BinaryOp::Shr) && !(0..ty.bits.into()).contains(&right) {
        return Err(NoResult::Undefined("shifts by a count that is out of range"));
    }
    match (arith, op) {
        (Arith::Checked(_), BinaryOp::Shl) if left < 0 => Err(NoResult::Undefined("shifts a negative value left")),
        (Arith::Checked(_), _) => {
            exact(op, left, right).filter(|&it| ty.wrap(it) == it).ok_or(NoResult::Undefined("overflows"))
        }
        (_, BinaryOp::Mul) => Ok(ty.wrap(left.wrapping_mul(right))),
        (_, BinaryOp::Shl) => Ok(ty.wrap(left.wrapping_shl(right as u32))),
        _ => exact(op, left, right).map(|it| ty.wrap(it)).ok_or(NoResult::Unknown),
    }
}

fn exact(op: BinaryOp, left: i128, right: i128) -> Option<i128> {
    match op {
        BinaryOp::Add => left.checked_add(right),
        BinaryOp::Sub => left.checked_sub(right),
        BinaryOp::Mul => left.checked_mul(right),
        BinaryOp::Div => left.checked_div(right),
        BinaryOp::Rem => left.checked_rem(right),
        BinaryOp::And => Some(left & right),
        BinaryOp::Or => Some(left | right),
        BinaryOp::Xor => Some(left ^ right),
        BinaryOp::Shl => left.checked_mul(2i128.checked_pow(u32::try_from(right).ok()?)?),
        BinaryOp::Shr => Some(left >> u32::try_from(right).ok()?.min(127)),
    }
}

pub(super) fn compare<T: PartialOrd>(op: CompareOp, left: T, right: T) -> bool {
    match op {
        CompareOp::Eq => left == right,
        CompareOp::Ne => left != right,
        CompareOp::Lt => left < right,
        CompareOp::Le => left <= right,
        CompareOp::Gt => left > right,
        CompareOp::Ge => left >= right,
    }
}

pub(super) fn float(op: FloatOp, operands: &[i128]) -> Result<i128, NoResult> {
    let integer = |at: usize| operands.get(at).copied().ok_or(NoResult::Unknown);
    let number = |at: usize| integer(at).map(|bits| f64::from_bits(bits as u64));
    let result = match op {
        FloatOp::Add => number(0)? + number(1)?,
        FloatOp::Sub => number(0)? - number(1)?,
        FloatOp::Mul => number(0)? * number(1)?,
        FloatOp::Div => number(0)? / number(1)?,
        FloatOp::Neg => -number(0)?,
        FloatOp::FromInt => integer(0)? as f64,
        FloatOp::Narrow => f64::from(number(0)? as f32),
        FloatOp::Compare(op) => return Ok(compare(op, number(0)?, number(1)?).into()),
        FloatOp::ToInt(ty) => {
            let whole = Some(number(0)?).filter(|it| it.is_finite()).map(|it| it as i128);
            let fitting = whole.filter(|&it| ty.wrap(it) == it);
            return fitting.ok_or(NoResult::Undefined("converts a floating-point number that does not fit"));
        }
    };
    Ok(result.to_bits().into())
}
