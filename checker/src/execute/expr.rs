//! Expressions, and the conditions under which they are defined.

use super::{Executor, Mode, Opaque, Value};
use crate::logic::{BitOp, Node, Range, Sort, Term};
use crate::memory::{Target, machine_words};
use crate::trace::Undefined;
use veronica_ir::{Arith, BinaryOp, CompareOp, Expr, ExprKind, FloatOp, IntType, LogicOp, Span};

impl Executor<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        let span = expr.span;
        Value::Scalar(match &expr.kind {
            ExprKind::Int(value) => self.terms.int(*value),
            ExprKind::Load(place) => return self.load(place),
            ExprKind::Binary(op, arith, a, b) => {
                let (a, b) = (self.int(a), self.int(b));
                self.binary(*op, *arith, a, b, span)
            }
            ExprKind::Not(_)
            | ExprKind::Compare(..)
            | ExprKind::Logic(..)
            | ExprKind::Quantified(..)
            | ExprKind::Held(_)
            | ExprKind::Visible(..) => {
                let holds = self.test(expr);
                self.terms.number(holds)
            }
            ExprKind::Cond(condition, a, b) => {
                let holds = self.test(condition);
                if let Some(holds) = self.known(holds) {
                    return self.value(if holds { a } else { b });
                }
                self.note_test(holds);
                let fails = self.terms.not(holds);
                let a = self.supposing(holds, |this| this.value(a));
                let b = self.supposing(fails, |this| this.value(b));
                return self.choose(holds, a, b);
            }
            ExprKind::Wrap(ty, operand) => {
                let operand = self.int(operand);
                self.wrap(*ty, operand)
            }
            ExprKind::Float(op, operands) => {
                let operands: Vec<Term> = operands.iter().map(|operand| self.int(operand)).collect();
                let result = match op {
                    FloatOp::Compare(_) => Range::between(0, 1),
                    FloatOp::ToInt(ty) => Range::of(*ty),
                    _ => machine_words(),
                };
                self.apply(Opaque::Float(*op), result, &operands)
            }
            ExprKind::Address(place) => return self.address(place),
            ExprKind::IntToPointer(number) => return Value::Pointer([Term::ZERO, Term::ZERO, self.int(number)]),
            ExprKind::PointerToInt(pointer) => {
                let [target, _, number] = self.pointer(pointer);
                let nothing = self.points_to(target, Target::Nothing);
                let object = self.terms.not(nothing);
                self.refuse_if(object, "converting the address of an object to an integer", span);
                number
            }
            ExprKind::Offset(pointer, count, element) => return self.offset(pointer, count, element, span),
            ExprKind::Distance(a, b, element) => self.distance(a, b, element, span),
            ExprKind::Length(buffer) => self.buffer_length(buffer),
            ExprKind::CompareBuffers(a, b) => self.compare_buffers(a, b),
            ExprKind::Apply(function, arguments) => {
                return self.up_to_date(span, |this| this.apply_spec(*function, arguments, span));
            }
            ExprKind::CallPure(function, arguments) => {
                return self.up_to_date(span, |this| this.call_pure(expr, *function, arguments));
            }
            ExprKind::Lambda(vars, body) => {
                let (vars, body) = self.binding(vars, |_| Range::ALL, |this| this.int(body));
                self.terms.lambda(&vars, body)
            }
            ExprKind::Select(map, keys) => {
                let (map, keys) = (self.int(map), keys.iter().map(|key| self.int(key)).collect::<Vec<_>>());
                self.terms.select(map, &keys)
            }
            ExprKind::Old(inner) => return self.old(inner),
            ExprKind::Subject => {
                return self.walk.spec.subject.unwrap_or_else(|| self.unmodelled("a result that has no value", span));
            }
            ExprKind::History(level, history) => self.history(*level, history, span),
        })
    }

    /// A function that ghost code calls looks at state as an annotation does, so the others must have their turn first.
    fn up_to_date(&mut self, span: Span, call: impl Fn(&mut Self) -> Value) -> Value {
        if self.walk.mode != Mode::Ghost {
            return call(self);
        }
        self.walk.spec.unstable = false;
        let value = call(self);
        if !self.walk.spec.unstable {
            return value;
        }
        self.interleave(span);
        call(self)
    }

    /// Refuses the program, and gives a value to go on with.
    pub(super) fn unmodelled(&mut self, what: &'static str, span: Span) -> Value {
        self.refuse(what, span);
        Value::Scalar(self.symbol(Sort::Int(Range::ALL), self.public(span)))
    }

    pub(super) fn int(&mut self, expr: &Expr) -> Term {
        match self.value(expr) {
            Value::Scalar(term) => term,
            Value::Pointer(_) => self.unmodelled("using a pointer as an integer", expr.span).parts()[0],
        }
    }

    pub(super) fn pointer(&mut self, expr: &Expr) -> [Term; 3] {
        match self.value(expr) {
            Value::Pointer(parts) => parts,
            Value::Scalar(number) => [Term::ZERO, Term::ZERO, number],
        }
    }

    /// Whether the expression is not zero.
    pub(super) fn test(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::Not(operand) => {
                let holds = self.test(operand);
                self.terms.not(holds)
            }
            ExprKind::Compare(op, a, b) => match (self.value(a), self.value(b)) {
                (Value::Scalar(a), Value::Scalar(b)) => {
                    self.note_gap(expr, a, b);
                    self.compare(*op, a, b)
                }
                (Value::Pointer(a), Value::Pointer(b)) => {
                    self.note_gap(expr, a[2], b[2]);
                    self.compare_pointers(*op, a, b, expr.span)
                }
                _ => {
                    self.refuse("comparing a pointer with an integer", expr.span);
                    Term::TRUE
                }
            },
            ExprKind::Logic(op, a, b) => self.logic(*op, a, b),
            ExprKind::Quantified(quantifier, vars, body) => self.quantified(*quantifier, vars, body),
            ExprKind::Held(lock) => self.held_expression(lock),
            ExprKind::Visible(value, level) => self.visible(value, *level),
            _ => match self.value(expr) {
                Value::Scalar(number) => {
                    self.note_gap(expr, number, Term::ZERO);
                    self.compare(CompareOp::Ne, number, Term::ZERO)
                }
                Value::Pointer(pointer) => self.compare_pointers(CompareOp::Ne, pointer, [Term::ZERO; 3], expr.span),
            },
        }
    }

    fn logic(&mut self, op: LogicOp, a: &Expr, b: &Expr) -> Term {
        let left = self.test(a);
        let left = if self.walk.mode == Mode::Spec { left } else { self.settle(left) };
        let goes_on = if op == LogicOp::Or { self.terms.not(left) } else { left };
        let right = if goes_on == Term::FALSE {
            Term::TRUE
        } else if op == LogicOp::And && self.walk.mode == Mode::Spec {
            // A conjunct is no condition on a `\visible` beside it.
            self.test(b)
        } else {
            self.supposing(goes_on, |this| this.test(b))
        };
        match op {
            LogicOp::And => self.terms.and(left, right),
            LogicOp::Or => self.terms.or(left, right),
            LogicOp::Implies => self.terms.implies(left, right),
        }
    }

    fn note_test(&mut self, condition: Term) {
        if self.walk.mode == Mode::Code {
            let at = self.at();
            self.scope().tests.push((at, condition));
        }
    }

    pub(super) fn compare(&mut self, op: CompareOp, a: Term, b: Term) -> Term {
        match op {
            CompareOp::Eq => self.equal(a, b, 2),
            CompareOp::Ne => {
                let equal = self.equal(a, b, 2);
                self.terms.not(equal)
            }
            CompareOp::Lt => self.terms.lt(a, b),
            CompareOp::Le => self.terms.le(a, b),
            CompareOp::Gt => self.terms.lt(b, a),
            CompareOp::Ge => self.terms.le(b, a),
        }
    }

    /// Comparing a choice that has a constant arm with a constant, as a status is, often just asks which arm it was.
    fn equal(&mut self, a: Term, b: Term, depth: u32) -> Term {
        let constant = |term| self.terms.as_int(term).is_some();
        match *self.terms.node(a) {
            Node::Ite(condition, x, y) if depth > 0 && constant(b) && (constant(x) || constant(y)) => {
                let (x, y) = (self.equal(x, b, depth - 1), self.equal(y, b, depth - 1));
                self.terms.ite(condition, x, y)
            }
            _ => self.terms.eq(a, b),
        }
    }

    pub(super) fn wrap(&mut self, ty: IntType, value: Term) -> Term {
        if self.glance(value).within(Range::of(ty)) { value } else { self.terms.wrap(ty, value) }
    }

    fn binary(&mut self, op: BinaryOp, arith: Arith, a: Term, b: Term, span: Span) -> Term {
        if let (Arith::Wrapping(ty) | Arith::Checked(ty), true) = (arith, self.checks_definedness()) {
            self.check_operands(op, arith, ty, [a, b], span);
        }
        let exact = match op {
            BinaryOp::Add => self.terms.add(a, b),
            BinaryOp::Sub => self.terms.sub(a, b),
            BinaryOp::Mul => self.terms.mul(a, b),
            BinaryOp::Div => self.terms.div(a, b),
            BinaryOp::Rem => self.terms.rem(a, b),
            BinaryOp::And => self.terms.bit(BitOp::And, a, b),
            BinaryOp::Or => self.terms.bit(BitOp::Or, a, b),
            BinaryOp::Xor => self.terms.bit(BitOp::Xor, a, b),
            BinaryOp::Shl => self.terms.shl(a, b),
            BinaryOp::Shr => self.terms.shr(a, b),
        };
        let grows = matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Shl);
        match arith {
            Arith::Wrapping(ty) if op == BinaryOp::Mul && !self.glance(exact).within(Range::of(ty)) => {
                self.terms.wrapping_mul(ty, a, b)
            }
            Arith::Wrapping(ty) if grows => self.wrap(ty, exact),
            Arith::Checked(ty) if grows && self.checks_definedness() => {
                let fits = self.in_range(exact, Range::of(ty));
                self.defined(fits, Undefined::Overflow, span);
                exact
            }
            Arith::Exact | Arith::Wrapping(_) | Arith::Checked(_) => exact,
        }
    }

    fn check_operands(&mut self, op: BinaryOp, arith: Arith, ty: IntType, [a, b]: [Term; 2], span: Span) {
        match op {
            BinaryOp::Div | BinaryOp::Rem => {
                let nonzero = self.terms.truth(b);
                self.defined(nonzero, Undefined::ZeroDivisor, span);
                if ty.signed {
                    let (least, minus_one) = (self.terms.int(ty.least()), self.terms.int(-1));
                    let ordinary = [self.compare(CompareOp::Ne, a, least), self.compare(CompareOp::Ne, b, minus_one)];
                    let fits = self.terms.any(&ordinary);
                    self.defined(fits, Undefined::Overflow, span);
                }
            }
            BinaryOp::Shl | BinaryOp::Shr => {
                let count = self.in_range(b, Range::between(0, i128::from(ty.bits) - 1));
                self.defined(count, Undefined::Shift, span);
                if op == BinaryOp::Shl && matches!(arith, Arith::Checked(_)) {
                    let natural = self.terms.le(Term::ZERO, a);
                    self.defined(natural, Undefined::Shift, span);
                }
            }
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => {}
        }
    }
}
