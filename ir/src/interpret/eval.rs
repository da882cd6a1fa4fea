//! Evaluates expressions.

use super::arith::{self, NoResult};
use super::machine::{Attempt, Machine};
use super::memory::{Closure, Pointer, Value};
use super::{Address, End, Scalar};
use crate::{Buffer, CompareOp, Expr, ExprKind, Extent, FloatOp, LogicOp, PlaceKind, Span, Type};
use std::rc::Rc;

fn truth<'p>(holds: bool) -> Value<'p> {
    Value::Int(holds.into())
}

impl<'p> Machine<'_, 'p> {
    pub(super) fn eval(&mut self, expr: &'p Expr) -> Attempt<Value<'p>> {
        Ok(match &expr.kind {
            ExprKind::Int(value) => Value::Int(*value),
            ExprKind::Load(place) => self.load(place)?,
            ExprKind::Not(operand) => truth(!self.test(operand)?),
            ExprKind::Binary(op, arith, left, right) => {
                let result = arith::binary(*op, *arith, self.int(left)?, self.int(right)?);
                self.computed(result)?
            }
            ExprKind::Compare(op, left, right) => truth(self.compare(*op, left, right, expr.span)?),
            ExprKind::Logic(op, left, right) => truth(self.logic(*op, left, right)?),
            ExprKind::Cond(test, then, otherwise) => {
                let arm = if self.test(test)? { then } else { otherwise };
                self.eval(arm)?
            }
            ExprKind::Wrap(ty, operand) => Value::Int(ty.wrap(self.int(operand)?)),
            ExprKind::Float(op, operands) => {
                let operands = operands.iter().map(|it| self.int(it)).collect::<Attempt<Vec<i128>>>()?;
                self.computed(arith::float(*op, &operands))?
            }
            ExprKind::Address(place) => match &place.kind {
                PlaceKind::Deref(pointer) => self.eval(pointer)?,
                _ => Value::Pointer(self.locate(place)?),
            },
            ExprKind::IntToPointer(operand) | ExprKind::PointerToInt(operand) => Value::Int(self.int(operand)?),
            ExprKind::Offset(pointer, count, element) => {
                let pointer = self.pointer(pointer)?;
                let bytes = self.int(count)?.checked_mul(self.size(element).into());
                match bytes.and_then(|bytes| pointer.moved(bytes)) {
                    Some(moved) => Value::Pointer(moved),
                    None => return self.undefined("moves a pointer out of its array"),
                }
            }
            ExprKind::Distance(left, right, element) => {
                let (left, right) = (self.pointer(left)?, self.pointer(right)?);
                if left.object != right.object {
                    return self.undefined("subtracts pointers into different objects");
                }
                Value::Int((i128::from(left.offset) - i128::from(right.offset)) / i128::from(self.size(element).max(1)))
            }
            ExprKind::Length(buffer) => Value::Int(match &buffer.extent {
                Extent::Count(count) => self.int(count)?,
                Extent::String { .. } => self.extent(buffer)?.map_or(0, |it| it.range().len() as i128),
            }),
            ExprKind::CompareBuffers(left, right) => Value::Int(self.compare_buffers(left, right, expr.span)?),
            ExprKind::Apply(function, arguments) => self.apply(*function, arguments)?,
            ExprKind::CallPure(function, arguments) => self.call_pure(*function, arguments)?,
            ExprKind::Quantified(quantifier, vars, body) => truth(self.quantify(*quantifier, vars, body)?),
            ExprKind::Lambda(keys, body) => Value::Map(Some(Rc::new(Closure {
                keys,
                body,
                bound: self.scope.bound.clone(),
                state: self.snapshot(),
            }))),
            ExprKind::Select(map, keys) => self.select(map, keys)?,
            ExprKind::Old(operand) => self.old(operand)?,
            ExprKind::Subject => self.scope.subject.clone().ok_or(End::Opaque(self.at))?,
            ExprKind::History(level, term) => Value::Int(self.history(*level, term)?),
            ExprKind::Held(lock) => {
                let lock = self.pointer(lock)?;
                truth(self.holds(lock))
            }
            ExprKind::Visible(..) => return self.opaque(),
        })
    }

    fn computed(&self, result: Result<i128, NoResult>) -> Attempt<Value<'p>> {
        match result {
            Ok(value) => Ok(Value::Int(value)),
            Err(NoResult::Undefined(what)) => self.undefined(what),
            Err(NoResult::Unknown) => self.opaque(),
        }
    }

    pub(super) fn int(&mut self, expr: &'p Expr) -> Attempt<i128> {
        match self.eval(expr)? {
            Value::Int(value) => Ok(value),
            Value::Pointer(_) | Value::Map(_) => self.opaque(),
        }
    }

    pub(super) fn test(&mut self, expr: &'p Expr) -> Attempt<bool> {
        Ok(self.eval(expr)? != Value::Int(0))
    }

    /// A pointer into a live object.
    pub(super) fn pointer(&mut self, expr: &'p Expr) -> Attempt<Pointer> {
        match self.eval(expr)? {
            Value::Pointer(pointer) if self.memory.get(pointer.object).is_some() => Ok(pointer),
            Value::Pointer(_) => self.undefined("uses a dangling pointer"),
            Value::Int(_) => self.undefined("uses a null pointer"),
            Value::Map(_) => self.opaque(),
        }
    }

    pub(super) fn values(&mut self, exprs: &'p [Expr]) -> Attempt<Vec<Value<'p>>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    fn compare(&mut self, op: CompareOp, left: &'p Expr, right: &'p Expr, span: Span) -> Attempt<bool> {
        match (self.eval(left)?, self.eval(right)?) {
            (Value::Int(left), Value::Int(right)) => {
                let outcome = arith::compare(op, left, right);
                self.note_test(span, false, 0, outcome, left.saturating_sub(right));
                Ok(outcome)
            }
            (Value::Map(_), _) | (_, Value::Map(_)) => self.opaque(),
            (Value::Pointer(left), Value::Pointer(right)) if left.object == right.object => {
                Ok(arith::compare(op, left.offset, right.offset))
            }
            _ if matches!(op, CompareOp::Eq | CompareOp::Ne) => Ok(op == CompareOp::Ne),
            _ => self.undefined("orders pointers into different objects"),
        }
    }

    /// In an annotation, a right operand that decides makes up for a left one that is unknown.
    fn logic(&mut self, op: LogicOp, left: &'p Expr, right: &'p Expr) -> Attempt<bool> {
        let decisive = op != LogicOp::And;
        match self.test(left) {
            Ok(holds) if holds == (op == LogicOp::Or) => Ok(decisive),
            Ok(_) => self.test(right),
            Err(_) if !self.in_code() && self.test(right) == Ok(decisive) => Ok(decisive),
            Err(end) => Err(end),
        }
    }

    fn compare_buffers(&mut self, left: &'p Buffer, right: &'p Buffer, span: Span) -> Attempt<i128> {
        let (left, right) = (self.bytes(left)?, self.bytes(right)?);
        let position = left.iter().zip(&right).take_while(|(a, b)| a == b).count();
        let byte = |bytes: &[u8]| i128::from(bytes.get(position).copied().unwrap_or(0));
        let gap = byte(&left) - byte(&right);
        self.note_test(span, false, position as u32, gap == 0, gap);
        Ok(left.cmp(&right) as i128)
    }

    pub(super) fn address(&self, pointer: Pointer) -> Attempt<Address> {
        match self.memory.get(pointer.object) {
            Some(object) => Ok(Address { var: object.var, owner: object.owner, offset: pointer.offset }),
            None => self.undefined("uses a dangling pointer"),
        }
    }

    /// The value as an observer sees it.
    pub(super) fn scalar(&self, value: &Value<'p>, float: bool) -> Attempt<Scalar> {
        match value {
            Value::Int(bits) if float => Ok(Scalar::Float(*bits as u64)),
            Value::Int(value) => Ok(Scalar::Int(*value)),
            Value::Pointer(pointer) => self.address(*pointer).map(Scalar::Pointer),
            Value::Map(_) => self.opaque(),
        }
    }

    /// Whether the expression shows that it is a floating-point one. A constant does not.
    pub(super) fn is_float(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Load(place) => matches!(place.ty, Type::Float { .. }),
            ExprKind::Float(op, _) => !matches!(op, FloatOp::Compare(_) | FloatOp::ToInt(_)),
            ExprKind::Cond(_, then, otherwise) => self.is_float(then) || self.is_float(otherwise),
            ExprKind::Apply(function, _) => matches!(self.program.spec_function(*function).result, Type::Float { .. }),
            _ => false,
        }
    }
}
