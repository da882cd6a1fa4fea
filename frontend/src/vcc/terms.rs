//! Constructors for the IR's expressions, which fold constants.

use veronica_ir::{Arith, BinaryOp, CompareOp, Expr, ExprKind, FileId, IntType, LogicOp, Quantifier, Span, VarId};

/// The obligations carry the places, so expressions need none.
pub(super) const NOWHERE: Span = Span { file: FileId(0), start: 0, end: 0 };

pub(super) fn of(kind: ExprKind) -> Expr {
    Expr { kind, span: NOWHERE }
}

pub(super) fn num(value: impl Into<i128>) -> Expr {
    of(ExprKind::Int(value.into()))
}

pub(super) fn constant(expr: &Expr) -> Option<i128> {
    if let ExprKind::Int(value) = expr.kind { Some(value) } else { None }
}

pub(super) fn exact(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    let count = |b: i128| u32::try_from(b).ok().filter(|&count| count < 127);
    let folded = match (op, constant(&a), constant(&b)) {
        (BinaryOp::Add, Some(0), _) | (BinaryOp::Mul, Some(1), _) => return b,
        (BinaryOp::Add | BinaryOp::Sub, _, Some(0)) | (BinaryOp::Mul | BinaryOp::Div, _, Some(1)) => return a,
        (_, Some(a), Some(b)) => match op {
            BinaryOp::Add => a.checked_add(b),
            BinaryOp::Sub => a.checked_sub(b),
            BinaryOp::Mul => a.checked_mul(b),
            BinaryOp::Div => a.checked_div(b),
            BinaryOp::Rem => a.checked_rem(b),
            BinaryOp::And => Some(a & b),
            BinaryOp::Or => Some(a | b),
            BinaryOp::Xor => Some(a ^ b),
            BinaryOp::Shl => count(b).and_then(|count| a.checked_mul(1 << count)),
            BinaryOp::Shr => count(b).map(|count| a >> count),
        },
        _ => None,
    };
    folded.map_or_else(|| of(ExprKind::Binary(op, Arith::Exact, Box::new(a), Box::new(b))), num)
}

pub(super) fn add(a: Expr, b: Expr) -> Expr {
    exact(BinaryOp::Add, a, b)
}

pub(super) fn sub(a: Expr, b: Expr) -> Expr {
    exact(BinaryOp::Sub, a, b)
}

pub(super) fn times(a: Expr, factor: u64) -> Expr {
    exact(BinaryOp::Mul, a, num(factor))
}

/// Division that rounds down.
pub(super) fn floor(a: Expr, divisor: u64) -> Expr {
    if divisor <= 1 {
        return a;
    }
    if divisor.is_power_of_two() {
        return exact(BinaryOp::Shr, a, num(divisor.trailing_zeros()));
    }
    exact(BinaryOp::Div, cond(lt(a.clone(), num(0)), sub(a.clone(), num(divisor - 1)), a), num(divisor))
}

pub(super) fn wrap(int: IntType, a: Expr) -> Expr {
    constant(&a).map_or_else(|| of(ExprKind::Wrap(int, Box::new(a))), |value| num(int.wrap(value)))
}

pub(super) fn compare(op: CompareOp, a: Expr, b: Expr) -> Expr {
    let (Some(a), Some(b)) = (constant(&a), constant(&b)) else {
        return of(ExprKind::Compare(op, Box::new(a), Box::new(b)));
    };
    num(crate::hir::holds(op, a, b))
}

pub(super) fn eq(a: Expr, b: Expr) -> Expr {
    compare(CompareOp::Eq, a, b)
}

pub(super) fn lt(a: Expr, b: Expr) -> Expr {
    compare(CompareOp::Lt, a, b)
}

pub(super) fn le(a: Expr, b: Expr) -> Expr {
    compare(CompareOp::Le, a, b)
}

/// `start <= a < start + count`.
pub(super) fn among(a: Expr, start: Expr, count: Expr) -> Expr {
    if constant(&count) == Some(1) { eq(a, start) } else { and(le(start.clone(), a.clone()), lt(a, add(start, count))) }
}

/// 0 or 1.
pub(super) fn truth(a: Expr) -> Expr {
    match a.kind {
        ExprKind::Not(_) | ExprKind::Compare(..) | ExprKind::Logic(..) | ExprKind::Quantified(..) => a,
        _ => compare(CompareOp::Ne, a, num(0)),
    }
}

pub(super) fn not(a: Expr) -> Expr {
    constant(&a).map_or_else(|| of(ExprKind::Not(Box::new(a))), |value| num(value == 0))
}

pub(super) fn logic(op: LogicOp, a: Expr, b: Expr) -> Expr {
    let known = |expr: &Expr| constant(expr).map(|value| value != 0);
    match (op, known(&a), known(&b)) {
        (LogicOp::And, Some(false), _) | (LogicOp::And, _, Some(false)) => num(0),
        (LogicOp::Or, Some(true), _) | (LogicOp::Or | LogicOp::Implies, _, Some(true)) => num(1),
        (LogicOp::Implies, Some(false), _) => num(1),
        (_, Some(_), _) => truth(b),
        (LogicOp::Implies, _, Some(false)) => not(a),
        (_, _, Some(_)) => truth(a),
        _ => of(ExprKind::Logic(op, Box::new(a), Box::new(b))),
    }
}

pub(super) fn and(a: Expr, b: Expr) -> Expr {
    logic(LogicOp::And, a, b)
}

pub(super) fn or(a: Expr, b: Expr) -> Expr {
    logic(LogicOp::Or, a, b)
}

pub(super) fn implies(a: Expr, b: Expr) -> Expr {
    logic(LogicOp::Implies, a, b)
}

pub(super) fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
    parts.into_iter().fold(num(1), and)
}

pub(super) fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
    parts.into_iter().fold(num(0), or)
}

pub(super) fn cond(test: Expr, a: Expr, b: Expr) -> Expr {
    match constant(&test) {
        Some(0) => b,
        Some(_) => a,
        None if a == b => a,
        None => of(ExprKind::Cond(Box::new(test), Box::new(a), Box::new(b))),
    }
}

/// The map's value at all its keys, or with none the integer itself.
pub(super) fn select(map: Expr, keys: Vec<Expr>) -> Expr {
    if keys.is_empty() { map } else { of(ExprKind::Select(Box::new(map), keys)) }
}

pub(super) fn lambda(vars: Vec<VarId>, body: Expr) -> Expr {
    if vars.is_empty() { body } else { of(ExprKind::Lambda(vars, Box::new(body))) }
}

/// The variables' types must not be empty.
pub(super) fn quantified(quantifier: Quantifier, vars: Vec<VarId>, body: Expr) -> Expr {
    if vars.is_empty() || constant(&body).is_some() {
        return truth(body);
    }
    of(ExprKind::Quantified(quantifier, vars, Box::new(body)))
}

pub(super) fn forall(vars: Vec<VarId>, body: Expr) -> Expr {
    quantified(Quantifier::Forall, vars, body)
}
