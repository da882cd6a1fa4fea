//! Evaluates annotations. The answer may be "cannot tell".

use super::control::Flow;
use super::library::{self, Operand};
use super::machine::{Attempt, MOST_NOTES, Machine};
use super::memory::{Value, convert, from_number};
use super::{Breach, Guess, Random, Scalar};
use crate::{Argument, Clause, CompareOp, Expr, ExprKind, FuncId, LogicOp, Part, PlaceKind, Quantifier, SpecId};
use crate::{Type, VarId};

/// How deep specification functions and maps may nest.
const DEEPEST: usize = 64;
/// The most values that one quantified variable is given.
const WIDEST_RANGE: i128 = 4096;

/// The conditions that the body needs if it is to decide a quantifier: to falsify `\forall`, or to satisfy `\exists`.
fn guards<'p>(body: &'p Expr, wanted: bool, found: &mut Vec<&'p Expr>) {
    match (&body.kind, wanted) {
        (ExprKind::Logic(LogicOp::Implies, left, right), false)
        | (ExprKind::Logic(LogicOp::And, left, right), true) => {
            guards(left, true, found);
            guards(right, wanted, found);
        }
        (ExprKind::Quantified(Quantifier::Forall, _, inner), false)
        | (ExprKind::Quantified(Quantifier::Exists, _, inner), true) => guards(inner, wanted, found),
        (_, true) => found.push(body),
        (_, false) => {}
    }
}

fn is_var(expr: &Expr, var: VarId) -> bool {
    matches!(&expr.kind, ExprKind::Load(place) if place.kind == PlaceKind::Var(var))
}

fn mentions(expr: &Expr, var: VarId) -> bool {
    let mut found = false;
    Part::Expr(expr).walk(&mut |part| found |= matches!(part, Part::Expr(it) if is_var(it, var)));
    found
}

impl<'p> Machine<'_, 'p> {
    fn nested<T>(&mut self, action: impl FnOnce(&mut Self) -> Attempt<T>) -> Attempt<T> {
        self.spend(1)?;
        if self.scope.depth >= DEEPEST {
            return self.opaque();
        }
        let (at, acted) = (self.at, self.acted);
        self.scope.depth += 1;
        let result = action(self);
        self.scope.depth -= 1;
        (self.at, self.acted) = (at, acted);
        result
    }

    /// The value of an annotation's expression, if it can be told.
    pub(super) fn ponder(&mut self, expr: &'p Expr, subject: Option<Value<'p>>) -> Option<Value<'p>> {
        let outer = std::mem::replace(&mut self.scope.subject, subject);
        let value = self.nested(|machine| machine.eval(expr));
        self.scope.subject = outer;
        value.ok()
    }

    pub(super) fn decide(&mut self, expr: &'p Expr, subject: Option<Value<'p>>) -> Option<bool> {
        self.ponder(expr, subject).map(|value| value != Value::Int(0))
    }

    /// Notes each clause that is false.
    pub(super) fn check_all(&mut self, clauses: &'p [Clause], subject: Option<Value<'p>>) {
        for clause in clauses {
            if self.limits.annotations && self.in_code() && self.decide(&clause.expr, subject.clone()) == Some(false) {
                self.violate(Breach::Annotation, clause.span);
            }
        }
    }

    pub(super) fn old(&mut self, operand: &'p Expr) -> Attempt<Value<'p>> {
        let on_entry = self.thread().frames.last().and_then(|frame| frame.entry.clone());
        let Some(past) = self.scope.old.clone().or(on_entry) else { return self.opaque() };
        self.within((*past).clone(), |machine| machine.eval(operand))
    }

    fn eval_with(&mut self, bound: Vec<(VarId, Value<'p>)>, body: &'p Expr) -> Attempt<Value<'p>> {
        let outer = std::mem::replace(&mut self.scope.bound, bound);
        let value = self.nested(|machine| machine.eval(body));
        self.scope.bound = outer;
        value
    }

    pub(super) fn select(&mut self, map: &'p Expr, keys: &'p [Expr]) -> Attempt<Value<'p>> {
        let Value::Map(map) = self.eval(map)? else { return self.opaque() };
        let Some(closure) = map else { return Ok(Value::Int(0)) };
        let mut bound = closure.bound.clone();
        bound.extend(closure.keys.iter().copied().zip(self.values(keys)?));
        self.within(closure.state.clone(), |machine| machine.eval_with(bound, closure.body))
    }

    /// Unless it is the library's, a function with no body gets a result made up from its arguments: a number below 4, so that results often agree.
    pub(super) fn apply(&mut self, id: SpecId, arguments: &'p [Argument]) -> Attempt<Value<'p>> {
        let function = self.program.spec_function(id);
        let (mut values, mut operands) = (Vec::new(), Vec::new());
        for argument in arguments {
            let passed = self.passed(std::slice::from_ref(argument))?;
            let mut numbers = passed.iter().map(|(value, _)| if let Value::Int(it) = value { *it } else { 0 });
            operands.push(match argument {
                Argument::Value(_) => Operand::Number(numbers.next().unwrap_or(0)),
                Argument::Buffer(_) => Operand::Text(numbers.map(|byte| byte as u8).collect()),
            });
            values.extend(passed);
        }
        let (values, arguments): (Vec<Value<'p>>, Vec<Scalar>) = values.into_iter().unzip();
        if let Some(body) = &function.body {
            return self.eval_with(function.parameters.iter().copied().zip(values).collect(), body);
        }
        if let Some(result) = library::result(&function.name, &operands) {
            return Ok(Value::Int(convert(result, &function.result)));
        }
        let words = arguments.iter().map(|argument| match argument {
            Scalar::Int(value) => *value as u64,
            Scalar::Float(bits) => *bits,
            Scalar::Pointer(address) => u64::from(address.var.0) << 32 | u64::from(address.offset),
        });
        let name = function.name.bytes().map(u64::from);
        let hash = name.chain(words).fold(0, |hash, word| Random::new(hash ^ word).bits());
        let result = convert((hash % 4).into(), &function.result);
        let guess = Guess { function: id, arguments, result };
        if self.run.guesses.len() < MOST_NOTES && !self.run.guesses.contains(&guess) {
            self.run.guesses.push(guess);
        }
        Ok(from_number(result, &function.result))
    }

    pub(super) fn call_pure(&mut self, function: FuncId, arguments: &'p [Expr]) -> Attempt<Value<'p>> {
        let (arguments, calls) = (self.values(arguments)?, self.thread().frames.len());
        let result = self.nested(|machine| {
            machine.enter(function, arguments, None)?;
            loop {
                if let Flow::Returned(value) = machine.advance(&mut false)? {
                    return value.map_or_else(|| machine.opaque(), Ok);
                }
            }
        });
        while self.thread().frames.len() > calls {
            self.leave();
        }
        result
    }

    /// Tries every value that the body's guards leave, or only a few if those are too many.
    pub(super) fn quantify(&mut self, quantifier: Quantifier, vars: &'p [VarId], body: &'p Expr) -> Attempt<bool> {
        let Some((&var, rest)) = vars.split_first() else { return self.test(body) };
        let decisive = quantifier == Quantifier::Exists;
        let (least, greatest) = self.range(var, body, decisive)?;
        let mut complete = greatest.saturating_sub(least) < WIDEST_RANGE;
        let values: Vec<i128> = if complete {
            (least..=greatest).collect()
        } else {
            [0, 1, -1, least, greatest].into_iter().filter(|it| (least..=greatest).contains(it)).collect()
        };
        for value in values {
            self.spend(1)?;
            self.scope.bound.push((var, Value::Int(value)));
            let outcome = self.quantify(quantifier, rest, body);
            self.scope.bound.pop();
            match outcome {
                Ok(holds) if holds == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(_) => complete = false,
            }
        }
        if complete { Ok(!decisive) } else { self.opaque() }
    }

    fn range(&mut self, var: VarId, body: &'p Expr, decisive: bool) -> Attempt<(i128, i128)> {
        let (mut least, mut greatest) = match self.program.var(var).ty {
            Type::Int(int) => (int.least(), int.greatest()),
            Type::Integer => (i128::MIN, i128::MAX),
            _ => return self.opaque(),
        };
        let mut found = Vec::new();
        guards(body, decisive, &mut found);
        for guard in found {
            let ExprKind::Compare(op, left, right) = &guard.kind else { continue };
            let (on_left, bound) = if is_var(left, var) { (true, right) } else { (false, left) };
            if !(on_left || is_var(right, var)) || mentions(bound, var) {
                continue;
            }
            let Ok(bound) = self.int(bound) else { continue };
            let strict = i128::from(matches!(op, CompareOp::Lt | CompareOp::Gt));
            match (op, on_left) {
                (CompareOp::Lt | CompareOp::Le, true) | (CompareOp::Gt | CompareOp::Ge, false) => {
                    greatest = greatest.min(bound.saturating_sub(strict));
                }
                (CompareOp::Gt | CompareOp::Ge, true) | (CompareOp::Lt | CompareOp::Le, false) => {
                    least = least.max(bound.saturating_add(strict));
                }
                (CompareOp::Eq, _) => (least, greatest) = (least.max(bound), greatest.min(bound)),
                (CompareOp::Ne, _) => {}
            }
        }
        Ok((least, greatest))
    }
}
