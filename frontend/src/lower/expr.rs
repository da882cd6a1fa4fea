//! Expressions: their effects become statements, and what is left is an IR expression to evaluate next.
//!
//! Operands are lowered left to right. Those whose order matters were evaluated beforehand: see [`super::order`].

use super::build::{Cost, FLAG, Operations, Value, address, decay, int, load, null};
use super::{Lowerer, library};
use crate::hir::{self, Conversion, ExprKind as Kind, Node, Rank, TypeKind};
use veronica_ir::{
    Argument, Arith, BinaryOp, Clause, Expr, ExprKind, FloatOp, History, IntType, LogicOp, Origin, Place, Span, Type,
};

/// Whether an expression's value is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    Used,
    Dropped,
    /// Dropped, and its outermost assignment or call declassifies.
    Declassified,
}

/// The expression under any conversions between pointer types.
pub(super) fn uncast(expr: &hir::Expr) -> &hir::Expr {
    if let Kind::Convert(Conversion::Pointer, inner) = &expr.kind { uncast(inner) } else { expr }
}

impl<'a> Lowerer<'a> {
    /// Lowers an annotation's expression.
    pub(super) fn annotation(&mut self, expr: &'a hir::Expr) -> Expr {
        self.as_ghost(|this| this.value(expr))
    }

    pub(super) fn as_ghost<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.frame.ghost, true), self.frame.open);
        let result = lower(self);
        (self.frame.ghost, self.frame.open) = outer;
        result
    }

    pub(super) fn clause(&mut self, clause: &'a hir::Clause, origin: Origin) -> Clause {
        Clause { expr: self.annotation(&clause.expr), span: clause.span, origin }
    }

    pub(super) fn clauses(&mut self, clauses: &'a [hir::Clause]) -> Vec<Clause> {
        clauses.iter().map(|clause| self.clause(clause, Origin::Written)).collect()
    }

    /// Lowers an expression that is sequenced against all others.
    pub(super) fn full(&mut self, expr: &'a hir::Expr, usage: Usage) -> Value {
        self.in_every_order(&[expr], |this| match usage {
            Usage::Used => this.evaluate(expr, usage),
            Usage::Dropped | Usage::Declassified => {
                this.discard(expr, usage);
                Value::Void
            }
        })
    }

    pub(super) fn full_condition(&mut self, expr: &'a hir::Expr) -> Expr {
        self.in_every_order(&[expr], |this| this.condition(expr))
    }

    /// Evaluates an expression only for its effects and for what may be undefined in it.
    pub(super) fn discard(&mut self, expr: &'a hir::Expr, usage: Usage) {
        let may_race = |var| self.hir.var(var).storage.is_static() && self.effects.facts().threads;
        let silences_warning =
            matches!(&expr.kind, Kind::Load(place) if matches!(place.kind, Kind::Var(var) if !may_race(var)));
        if silences_warning && !self.has_effect(expr) || self.position_in_argv(expr).is_some() {
            return;
        }
        match self.evaluate(expr, usage) {
            Value::Scalar(value) if !expr.ty.is_void() => {
                let ty = self.ty(&expr.ty, expr.span);
                self.capture(value, ty);
            }
            object @ Value::Object(_) if matches!(expr.kind, Kind::Load(_)) => {
                let copy = self.result_place(expr);
                self.put(&copy, object);
            }
            _ => {}
        }
    }

    pub(super) fn value(&mut self, expr: &'a hir::Expr) -> Expr {
        let value = self.evaluate(expr, Usage::Used);
        self.scalar(value, expr.span)
    }

    /// The value of an expression that is only tested for zero.
    pub(super) fn condition(&mut self, expr: &'a hir::Expr) -> Expr {
        self.character_test(expr).unwrap_or_else(|| self.value(expr))
    }

    pub(super) fn scalar(&mut self, value: Value, span: Span) -> Expr {
        match value {
            Value::Scalar(value) => value,
            Value::Void | Value::Object(_) => {
                self.refuse_unless_failed(span);
                int(0, span)
            }
        }
    }

    /// Where the value of a struct expression is.
    pub(super) fn object(&mut self, expr: &'a hir::Expr) -> Place {
        let value = self.evaluate(expr, Usage::Used);
        self.object_of(value, expr)
    }

    fn object_of(&mut self, value: Value, expr: &hir::Expr) -> Place {
        match value {
            Value::Object(place) => place,
            Value::Void | Value::Scalar(_) => {
                self.refuse_unless_failed(expr.span);
                self.temporary(FLAG, expr.span)
            }
        }
    }

    /// A value of the wrong kind stands in for something that was refused. If nothing was, this is.
    fn refuse_unless_failed(&mut self, span: Span) {
        if self.errors.is_empty() {
            self.refuse(span, "this use of a value is not supported", "store it in a variable first");
        }
    }

    /// Stores a value in a temporary.
    pub(super) fn put(&mut self, place: &Place, value: Value) {
        match value {
            Value::Scalar(value) => self.set(place, value),
            Value::Object(from) => self.copy(place.clone(), from, false, place.span),
            Value::Void => self.refuse_unless_failed(place.span),
        }
    }

    pub(super) fn evaluate(&mut self, expr: &'a hir::Expr, usage: Usage) -> Value {
        if let Some(value) = self.frame.evaluated.get(&std::ptr::from_ref(expr)) {
            return value.clone();
        }
        let span = expr.span;
        if self.refuse_escaping_device(expr, usage) {
            return Value::Void;
        }
        let kind = match &expr.kind {
            Kind::Int(value) => ExprKind::Int(*value),
            Kind::Float(value) => ExprKind::Int(value.to_bits().into()),
            Kind::Null => null(span).kind,
            Kind::Function(_) => {
                self.refuse_function_pointer(span);
                return Value::Void;
            }
            Kind::Var(_)
            | Kind::Deref(_)
            | Kind::Member(..)
            | Kind::Index(..)
            | Kind::String(_)
            | Kind::Literal(..) => {
                return self.read(expr);
            }
            Kind::Load(lvalue) => return self.read(lvalue),
            Kind::Address(lvalue) => address(self.place(lvalue)).kind,
            Kind::Decay(array) => decay(self.place(array)).kind,
            Kind::Convert(Conversion::Void, operand) => {
                self.discard(operand, if usage == Usage::Used { Usage::Dropped } else { usage });
                return Value::Void;
            }
            Kind::Convert(Conversion::Bool, operand) if operand.ty.is_integer() => {
                self.condition(operand).differs(0).kind
            }
            Kind::Convert(_, operand) => {
                let value = self.value(operand);
                self.convert(value, &operand.ty, &expr.ty, span).kind
            }
            Kind::Negate(operand) if expr.ty.is_float() => ExprKind::Float(FloatOp::Neg, vec![self.value(operand)]),
            Kind::Negate(operand) => {
                let value = self.value(operand);
                self.binary(BinaryOp::Sub, &expr.ty, int(0, span), value).kind
            }
            Kind::Complement(operand) => {
                let ones = expr.ty.int().map_or(-1, |ty| ty.wrap(-1));
                let arith = expr.ty.int().map_or(Arith::Exact, Arith::Wrapping);
                ExprKind::Binary(BinaryOp::Sub, arith, Box::new(int(ones, span)), Box::new(self.value(operand)))
            }
            Kind::Not(operand) => self.condition(operand).negated().kind,
            Kind::Binary(op, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                self.binary(*op, &expr.ty, left, right).kind
            }
            Kind::Compare(op, left, right) if left.ty.is_float() => {
                ExprKind::Float(FloatOp::Compare(*op), vec![self.value(left), self.value(right)])
            }
            Kind::Compare(op, left, right) => self.compared(left).compare(*op, self.compared(right)).kind,
            Kind::Logic(op, left, right) => return self.logic(*op, left, right, span),
            Kind::Offset { pointer, count, subtract } => {
                let (start, count) = (self.value(pointer), self.value(count));
                self.advance(start, &pointer.ty, count, *subtract).kind
            }
            Kind::Distance(left, right) => {
                let element = self.stride(&left.ty, span);
                ExprKind::Distance(Box::new(self.value(left)), Box::new(self.value(right)), element)
            }
            Kind::Cond(condition, then, otherwise) => {
                return self.conditional(expr, condition, [then, otherwise], usage);
            }
            Kind::Comma(first, second) => {
                self.full(first, Usage::Dropped);
                self.frame.open = None;
                return self.full(second, usage);
            }
            Kind::Assign(target, value) => return self.assign(target, value, usage, span),
            Kind::Update(update) => return self.update(update, usage, span),
            Kind::Call(function, arguments) => return self.call(*function, arguments, usage, expr),
            Kind::Atomic(atomic) => return self.atomic_operation(atomic, usage == Usage::Declassified, span),
            Kind::Statements(block, value) => return self.statement_expression(block, value.as_deref(), usage),
            Kind::Quantified(quantifier, vars, body) => {
                let vars = vars.iter().map(|&var| self.var(var, span)).collect();
                ExprKind::Quantified(*quantifier, vars, Box::new(self.condition(body)))
            }
            Kind::Old(operand) if operand.ty.is_scalar() => ExprKind::Old(Box::new(self.value(operand))),
            Kind::Old(_) => {
                self.refuse(span, "`\\old` of a whole struct is not supported", "write `\\old(s.member)`");
                return Value::Void;
            }
            Kind::Subject => match &self.frame.subject {
                Some(value) => return value.clone(),
                None => ExprKind::Subject,
            },
            Kind::History(level, term) => ExprKind::History(*level, self.history(term)),
            Kind::Held(lock) => ExprKind::Held(Box::new(self.value(lock))),
            Kind::Visible(operand, level) => ExprKind::Visible(Box::new(self.value(operand)), *level),
            Kind::Vcc(..) => {
                self.refuse(span, "this term belongs to VCC's dialect", "check the file with `veronica vcc`");
                return Value::Void;
            }
            Kind::Unsupported(refusal) => {
                self.report(refusal.at(span));
                return Value::Void;
            }
        };
        Value::Scalar(Expr { kind, span })
    }

    fn history(&mut self, term: &'a hir::History) -> History {
        match term {
            hir::History::Last(direction) => History::Last(*direction),
            hir::History::Count(direction) => History::Count(*direction),
            hir::History::At(direction, index) => History::At(*direction, Box::new(self.value(index))),
            hir::History::Time(direction) => History::Time(*direction),
            hir::History::InputSum => History::InputSum,
            hir::History::ReleaseCount => History::ReleaseCount,
        }
    }

    /// An arithmetic operation in the type `ty`.
    pub(super) fn binary(&mut self, op: BinaryOp, ty: &hir::Type, left: Expr, right: Expr) -> Expr {
        let span = left.span;
        let arith = match ty.kind {
            TypeKind::Int(hir::Int { repr, .. }) if repr.signed && !self.wrapv => Arith::Checked(repr),
            TypeKind::Int(hir::Int { repr, .. }) => Arith::Wrapping(repr),
            TypeKind::Float { bytes } => {
                let op = match op {
                    BinaryOp::Add => FloatOp::Add,
                    BinaryOp::Sub => FloatOp::Sub,
                    BinaryOp::Mul => FloatOp::Mul,
                    _ => FloatOp::Div,
                };
                return self.float(op, vec![left, right], bytes, span);
            }
            _ => match self.ty(ty, span) {
                Type::Integer => Arith::Exact,
                _ => {
                    self.refuse_unless_failed(span);
                    Arith::Exact
                }
            },
        };
        Expr { kind: ExprKind::Binary(op, arith, Box::new(left), Box::new(right)), span }
    }

    /// A floating-point operation whose result has this size. The IR's own have no more than double precision.
    fn float(&mut self, op: FloatOp, operands: Vec<Expr>, bytes: u8, span: Span) -> Expr {
        if bytes <= 8 {
            return rounded(Expr { kind: ExprKind::Float(op, operands), span }, bytes);
        }
        let operands = operands.into_iter().map(Argument::Value).collect();
        self.apply(&format!("long double {op:?}"), Type::Float { bytes }, operands, span)
    }

    pub(super) fn convert(&mut self, value: Expr, from: &hir::Type, to: &hir::Type, span: Span) -> Expr {
        let float = |op, value: Expr| Expr { kind: ExprKind::Float(op, vec![value]), span };
        let word = IntType { bits: self.hir.pointer_bytes * 8, signed: true };
        let target = self.ty(to, span);
        match (self.ty(from, span), target) {
            (from, FLAG) if from != FLAG => match from {
                Type::Pointer => value.differs(null(span)),
                Type::Float { .. } => {
                    let kind = ExprKind::Float(FloatOp::Compare(veronica_ir::CompareOp::Ne), vec![value, int(0, span)]);
                    Expr { kind, span }
                }
                _ => value.differs(0),
            },
            (Type::Int(from), Type::Int(to)) if to.least() <= from.least() && from.greatest() <= to.greatest() => value,
            (Type::Int(_) | Type::Integer, Type::Int(to)) => value.wrapped(to),
            (Type::Int(_) | Type::Integer, Type::Integer) => value,
            // By way of a double it would be rounded twice.
            (Type::Int(IntType { bits: 54.., .. }), ty @ Type::Float { bytes: 4 }) => {
                self.apply("wide integer to float", ty, vec![Argument::Value(value)], span)
            }
            (Type::Int(_) | Type::Integer, Type::Float { bytes }) => {
                self.float(FloatOp::FromInt, vec![value], bytes, span)
            }
            (Type::Float { .. }, Type::Int(to)) => {
                self.take_on_trust(None, "each floating-point value that is converted to an integer fits in it");
                float(FloatOp::ToInt(to), value)
            }
            (Type::Float { bytes: 4 }, Type::Float { .. }) => value,
            (Type::Float { bytes: 9.. }, ty @ Type::Float { bytes: 8 }) => {
                self.apply("long double to double", ty, vec![Argument::Value(value)], span)
            }
            (Type::Float { .. }, Type::Float { bytes }) => rounded(value, bytes),
            (Type::Pointer, Type::Pointer) => {
                self.refuse_reinterpretation(from, to, span);
                value
            }
            (Type::Int(from), Type::Pointer) if from.greatest() <= word.greatest() => value.into_pointer(),
            (Type::Int(_) | Type::Integer, Type::Pointer) => value.wrapped(word).into_pointer(),
            (Type::Pointer, Type::Int(to)) if to == word => value.into_integer(),
            (Type::Pointer, Type::Int(to)) => value.into_integer().wrapped(to),
            _ => {
                self.refuse_unless_failed(span);
                value
            }
        }
    }

    fn refuse_reinterpretation(&mut self, from: &hir::Type, to: &hir::Type, span: Span) {
        let (Some(from), Some(to)) = (from.pointee(), to.pointee()) else { return };
        if !same_shape(from, to) && self.has_member(from, &super::device::is_register) {
            self.refuse(span, "a cast of a pointer to a struct of devices is not supported", "use its members by name");
        } else if !from.is_void() && !to.is_void() && (!self.starts_with(from, to) || never_alias(from, to)) {
            let help = "assemble or take apart the value with shifts, member by member, or copy it with `memcpy`";
            self.refuse(span, "a pointer cast that reinterprets memory is not supported", help);
        }
    }

    /// Whether an object of type `outer` can be accessed as an `inner`: it is one, or its first part is.
    pub(super) fn starts_with(&self, outer: &hir::Type, inner: &hir::Type) -> bool {
        same_shape(outer, inner)
            || match &outer.kind {
                TypeKind::Array(element, _) => self.starts_with(element, inner),
                TypeKind::Struct(id) => {
                    self.hir.structure(*id).fields.first().is_some_and(|first| self.starts_with(&first.ty, inner))
                }
                _ => false,
            }
    }

    /// The type in whose units arithmetic on this pointer counts.
    pub(super) fn stride(&mut self, pointer: &hir::Type, span: Span) -> Type {
        match pointer.pointee() {
            Some(element) if !element.is_void() => self.ty(element, span),
            _ => Type::Int(IntType::BYTE),
        }
    }

    pub(super) fn advance(&mut self, pointer: Expr, ty: &hir::Type, count: Expr, subtract: bool) -> Expr {
        let element = self.stride(ty, pointer.span);
        let count = if subtract { int(0, count.span).minus(count) } else { count };
        pointer.offset(count, &element)
    }

    /// Whether evaluating the expression only under a condition takes a branch.
    pub(super) fn has_effect(&self, expr: &'a hir::Expr) -> bool {
        !self.frame.ghost
            && Node::Expr(expr).any(&mut |node| match node {
                Node::Stmt(_) => true,
                Node::Expr(expr) => match &expr.kind {
                    Kind::Assign(..) | Kind::Update(_) | Kind::Atomic(_) | Kind::Statements(..) | Kind::Literal(..) => {
                        true
                    }
                    Kind::Load(lvalue) => lvalue.ty.qualifiers.atomic || lvalue.ty.qualifiers.volatile,
                    // Only other threads can tell that a call with no effect takes a step.
                    Kind::Call(function, _) => {
                        let is_free = library::model(self.hir.function(*function)).is_some_and(library::Model::is_free);
                        !self.is_expression(*function) || self.effects.facts().threads && !is_free
                    }
                    Kind::Convert(Conversion::Void, _) | Kind::Comma(..) => true,
                    Kind::Cond(..) => !expr.ty.is_scalar(),
                    _ => false,
                },
            })
    }

    /// Whether the function has a contract or a level, which no short cut for its calls may pass over.
    pub(super) fn is_checked_at_calls(&self, function: &hir::Function) -> bool {
        !function.contract.requires.is_empty()
            || !function.contract.ensures.is_empty()
            || function.level.is_some()
            || function.parameters.iter().any(|&parameter| self.hir.var(parameter).level.is_some())
    }

    /// Whether a call to the function lowers to an expression alone.
    pub(super) fn is_expression(&self, id: hir::FuncId) -> bool {
        let function = self.hir.function(id);
        !self.is_checked_at_calls(function)
            && match library::model(function) {
                Some(model) => model.is_expression() && !self.effects.facts().reads_errno,
                None => function.body.is_none() && function.pure.is_some(),
            }
    }

    fn logic(&mut self, op: LogicOp, left: &'a hir::Expr, right: &'a hir::Expr, span: Span) -> Value {
        let first = self.full_condition(left);
        if !self.has_effect(right) {
            let second = self.stepless(|this| this.condition(right));
            return Value::Scalar(Expr { kind: ExprKind::Logic(op, Box::new(first), Box::new(second)), span });
        }
        let result = self.temporary(FLAG, span);
        self.branch(first, |this, taken| {
            let value = match (op, taken) {
                (LogicOp::And | LogicOp::Implies, true) | (LogicOp::Or, false) => this.full_condition(right).differs(0),
                (LogicOp::And, false) => int(0, span),
                (LogicOp::Or, true) | (LogicOp::Implies, false) => int(1, span),
            };
            this.set(&result, value);
        });
        Value::Scalar(load(&result))
    }

    fn conditional(&mut self, expr: &hir::Expr, test: &'a hir::Expr, arms: [&'a hir::Expr; 2], usage: Usage) -> Value {
        if let Some(constant) = test.constant() {
            return self.full(arms[usize::from(constant == 0)], usage);
        }
        let condition = self.full_condition(test);
        if !expr.ty.is_void() && !arms.iter().any(|arm| self.has_effect(arm)) {
            let [then, otherwise] = arms.map(|arm| match self.stepless(|this| this.evaluate(arm, Usage::Used)) {
                Value::Object(place) => address(place),
                value => self.scalar(value, arm.span),
            });
            let chosen = Expr { span: expr.span, ..condition.choose(then, otherwise) };
            return match self.ty(&expr.ty, expr.span) {
                ty @ Type::Struct(_) => Value::Object(super::build::deref(chosen, ty)),
                _ => Value::Scalar(chosen),
            };
        }
        let result = (usage == Usage::Used && !expr.ty.is_void()).then(|| self.result_place(expr));
        self.branch(condition, |this, taken| {
            let arm = arms[usize::from(!taken)];
            let value = this.full(arm, if result.is_some() { Usage::Used } else { Usage::Dropped });
            if let Some(result) = &result {
                this.put(result, value);
            }
        });
        result.map_or(Value::Void, held_in)
    }

    /// A temporary for the expression's value.
    pub(super) fn result_place(&mut self, expr: &hir::Expr) -> Place {
        let ty = self.ty(&expr.ty, expr.span);
        self.temporary(ty, expr.span)
    }

    fn statement_expression(&mut self, block: &'a [hir::Stmt], last: Option<&'a hir::Expr>, usage: Usage) -> Value {
        let wanted = last.filter(|last| usage == Usage::Used && !last.ty.is_void());
        let result = wanted.map(|last| self.result_place(last));
        self.scoped(|this| {
            this.statements(block);
            this.frame.open = None;
            match (last, &result) {
                (Some(last), Some(result)) => {
                    let value = this.full(last, Usage::Used);
                    this.put(result, value);
                }
                (Some(last), None) => drop(this.full(last, Usage::Dropped)),
                (None, _) => {}
            }
        });
        result.map_or(Value::Void, held_in)
    }

    /// Lowers a condition and marks the step that tests it.
    pub(super) fn test(&mut self, condition: &'a hir::Expr) -> Expr {
        self.frame.open = None;
        let value = Expr { span: condition.span, ..self.full_condition(condition) };
        self.charge(Cost::Test, condition.span);
        value
    }
}

/// The value that a temporary holds.
pub(super) fn held_in(place: Place) -> Value {
    if matches!(place.ty, Type::Struct(_)) { Value::Object(place) } else { Value::Scalar(load(&place)) }
}

/// The value, rounded to a floating type of this size.
fn rounded(value: Expr, bytes: u8) -> Expr {
    if bytes == 4 { Expr { span: value.span, kind: ExprKind::Float(FloatOp::Narrow, vec![value]) } } else { value }
}

/// Whether they are two of `int`, `long` and `long long`, which a compiler keeps apart even if they are equally wide.
fn never_alias(a: &hir::Type, b: &hir::Type) -> bool {
    let rank = |ty: &hir::Type| match ty.innermost().kind {
        TypeKind::Int(hir::Int { rank: rank @ (Rank::Int | Rank::Long | Rank::LongLong), .. }) => Some(rank),
        _ => None,
    };
    rank(a).zip(rank(b)).is_some_and(|(a, b)| a != b)
}

/// Whether the types differ at most in qualifiers, in signs and in what pointers point to.
pub(super) fn same_shape(a: &hir::Type, b: &hir::Type) -> bool {
    match (&a.kind, &b.kind) {
        (TypeKind::Int(a), TypeKind::Int(b)) => a.repr.bits == b.repr.bits,
        (TypeKind::Pointer(_), TypeKind::Pointer(_)) => true,
        (TypeKind::Array(a, first), TypeKind::Array(b, second)) => first == second && same_shape(a, b),
        (a, b) => a == b,
    }
}
