//! Expressions, in code and in annotations.

use super::arithmetic::{Operand, is_constant_expression};
use super::builder::{Guard, Opaque, Term};
use super::memory::{ENTRY_POINT, Object, Pointer};
use super::places::Place;
use super::sorts::{Bounds, Leaf, Sort, choose};
use super::survey::is_pure;
use super::terms::*;
use super::{Binding, Lowered, Lowerer, Mode, Value, refuse};
use crate::hir::{self, Conversion, Expr, ExprKind, Node, Update, vcc};
use veronica_ir::{self as ir, BinaryOp, CompareOp, LogicOp, Span, StmtKind, Test};

impl<'a> Lowerer<'a> {
    /// The expression's value, which later effects leave alone.
    pub(super) fn value(&mut self, expr: &'a Expr) -> Lowered<Value> {
        let span = expr.span;
        self.b.check_size()?;
        let number = match &expr.kind {
            ExprKind::Int(value) => num(*value),
            ExprKind::Null => return self.shape(&expr.ty, span).map(|leaves| self.zero(&leaves)),
            ExprKind::Load(operand) => {
                let place = self.place(operand)?;
                return self.read(&place, operand);
            }
            ExprKind::Address(operand) | ExprKind::Decay(operand) => {
                return match self.place(operand)? {
                    Place::Memory(at) => Ok(at.value()),
                    Place::Part(..) => refuse(span, "the address of this value is not modelled"),
                };
            }
            ExprKind::Convert(conversion, operand) => return self.convert(*conversion, operand, expr),
            ExprKind::Negate(operand) => {
                let negated = sub(num(0), self.number(operand)?);
                match self.bounds(&expr.ty, span)? {
                    Bounds::Machine(int) if !int.signed && is_constant_expression(operand) => wrap(int, negated),
                    bounds => self.fitted(negated, bounds, span),
                }
            }
            ExprKind::Complement(operand) => sub(
                num(expr.ty.int().filter(|int| !int.signed).map_or(-1, |int| int.greatest())),
                self.number(operand)?,
            ),
            ExprKind::Not(operand) => not(self.number(operand)?),
            ExprKind::Binary(op, a, b) => {
                let (left, right, bounds) = (self.operand(a)?, self.operand(b)?, self.bounds(&expr.ty, span)?);
                let is_folded =
                    constant(&left.value).and(constant(&right.value)).is_some() && self.context.mode == Mode::Code;
                let wraps = self.context.wraps;
                self.context.wraps |=
                    is_folded && expr.ty.int().is_some_and(|int| !int.signed) && is_constant_expression(expr);
                let result = self.operation(*op, left, right, bounds, span);
                self.context.wraps = wraps;
                result
            }
            ExprKind::Compare(op, a, b) => self.comparison(*op, a, b)?,
            ExprKind::Logic(op, a, b) => {
                let left = self.number(a)?;
                let left = self.b.pin(left, 0);
                let goes_on = if *op == LogicOp::Or { not(left.clone()) } else { left.clone() };
                let right = self.provided(goes_on, b)?;
                logic(*op, left, right.into_iter().next().unwrap_or(num(0)))
            }
            ExprKind::Cond(test, a, b) => {
                let test = self.number(test)?;
                let test = self.b.pin(test, 0);
                return Ok(choose(&test, self.provided(test.clone(), a)?, self.provided(not(test.clone()), b)?));
            }
            ExprKind::Offset { pointer, count, subtract } => {
                let (value, count) = (self.value(pointer)?, self.number(count)?);
                return self.offset(&value, if *subtract { sub(num(0), count) } else { count }, &pointer.ty, span);
            }
            ExprKind::Distance(a, b) => exact(BinaryOp::Div, self.distance(a, b)?, num(self.stride(a)?)),
            ExprKind::Comma(first, second) => return self.value(first).and_then(|_| self.value(second)),
            ExprKind::Assign(target, source) => {
                let (place, value) = (self.place(target)?, self.value(source)?);
                let value = self.pin(value, &expr.ty, span)?;
                return self.write(&place, target, value.clone()).map(|()| value);
            }
            ExprKind::Update(update) => return self.update(update, span),
            ExprKind::Call(function, arguments) => return self.call(*function, arguments, span),
            ExprKind::Quantified(quantifier, vars, body) => {
                let claim = self.quantified(*quantifier, vars, body)?;
                self.b.pin(claim, 0)
            }
            ExprKind::Old(operand) => {
                let old = self.context.old.clone();
                let rewind = |context: &mut super::Context| {
                    context
                        .bindings
                        .extend(old.parameters.iter().map(|(var, value)| (*var, Binding::Value(value.clone()))));
                    (context.state, context.mode) = (Some(old.state.clone()), Mode::Spec);
                };
                return self.within(rewind, |this| this.value(operand));
            }
            ExprKind::Subject => {
                return self.context.result.clone().map_or_else(|| refuse(span, "`\\result` has no value here"), Ok);
            }
            ExprKind::Vcc(term, operands) => {
                let value = self.term(term, operands, expr)?;
                return self.pin(value, &expr.ty, span);
            }
            ExprKind::Unsupported(why) => return Err(Box::new(why.at(span))),
            ExprKind::Float(_) => return refuse(span, "floating point is not modelled"),
            ExprKind::Function(_) => return refuse(span, "function pointers are not modelled"),
            ExprKind::Atomic(_)
            | ExprKind::Statements(..)
            | ExprKind::History(..)
            | ExprKind::Held(_)
            | ExprKind::Visible(..) => {
                return refuse(span, "this is not part of VCC's dialect");
            }
            ExprKind::Var(_)
            | ExprKind::Deref(_)
            | ExprKind::Member(..)
            | ExprKind::Index(..)
            | ExprKind::String(_)
            | ExprKind::Literal(..) => {
                let place = self.place(expr)?;
                return self.read(&place, expr);
            }
        };
        Ok(vec![number])
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Lowered<Term> {
        match <[Term; 1]>::try_from(self.value(expr)?) {
            Ok([number]) => Ok(number),
            Err(_) => refuse(expr.span, "this is not a number"),
        }
    }

    fn operand(&mut self, expr: &'a Expr) -> Lowered<Operand> {
        Ok(Operand { value: self.number(expr)?, span: expr.span })
    }

    /// An annotation's claim.
    pub(super) fn claim(&mut self, expr: &'a Expr) -> Lowered<Term> {
        self.in_mode(Mode::Spec, |this| this.number(expr))
    }

    /// What a pointer points to, and its value.
    pub(super) fn pinned_pointer(&mut self, expr: &'a Expr) -> Lowered<(Sort, Value)> {
        let Sort::Pointer(cell) = self.sort(&expr.ty, expr.span)? else {
            return refuse(expr.span, "this is not a pointer");
        };
        let value = self.value(expr)?;
        Ok((Sort::clone(&cell), self.pin(value, &expr.ty, expr.span)?))
    }

    pub(super) fn pointed_object(&mut self, expr: &'a Expr) -> Lowered<Object> {
        let (cell, value) = self.pinned_pointer(expr)?;
        Ok(self.object(&cell, &value))
    }

    /// How many cells a pointer's target has.
    pub(super) fn stride(&self, pointer: &Expr) -> Lowered<u64> {
        pointer.ty.pointee().map_or(Ok(1), |pointee| Ok(self.sort(pointee, pointer.span)?.cells().1))
    }

    fn offset(&mut self, pointer: &[Term], count: Term, ty: &hir::Type, span: Span) -> Lowered<Value> {
        match ty.pointee().filter(|pointee| !pointee.is_void()) {
            Some(element) => Ok(self.advance(&Pointer::of(pointer), count, element, span)?.value()),
            None => refuse(span, "arithmetic on a `void *` is not modelled"),
        }
    }

    /// How many cells one pointer is after another. Unknown unless they point into one array.
    fn distance(&mut self, a: &'a Expr, b: &'a Expr) -> Lowered<Term> {
        let (a, b) = (self.pointed_object(a)?, self.pointed_object(b)?);
        let unknown = self.b.apply(
            Opaque::Distance,
            &Leaf::scalar(Bounds::Any),
            &[a.clone().value(), b.clone().value()].concat(),
        );
        Ok(cond(and(eq(a.kind, b.kind), eq(a.at.tag, b.at.tag)), sub(a.at.index, b.at.index), unknown))
    }

    fn comparison(&mut self, op: CompareOp, a: &'a Expr, b: &'a Expr) -> Lowered<Term> {
        let equal = match op {
            _ if a.ty.is_integer() => return Ok(compare(op, self.number(a)?, self.number(b)?)),
            CompareOp::Eq | CompareOp::Ne if a.ty.is_pointer() => {
                let ((first, left), (second, mut right)) = (self.pinned_pointer(a)?, self.pinned_pointer(b)?);
                let is_untyped = first == Sort::Void || second == Sort::Void;
                if !is_untyped {
                    right = self.cast_pointer(&second, &right, &first);
                }
                let (left, right) =
                    (self.object(&first, &left), self.object(if is_untyped { &second } else { &first }, &right));
                let same_kind = or(eq(left.kind, right.kind), right.at.is_null());
                all([eq(left.at.tag, right.at.tag), eq(left.at.index, right.at.index), same_kind])
            }
            CompareOp::Eq | CompareOp::Ne => {
                let (left, right, leaves) = (self.value(a)?, self.value(b)?, self.shape(&a.ty, a.span)?);
                self.equal(left, right, &leaves)
            }
            _ => return Ok(compare(op, self.distance(a, b)?, num(0))),
        };
        Ok(if op == CompareOp::Eq { equal } else { not(equal) })
    }

    fn convert(&mut self, conversion: Conversion, operand: &'a Expr, whole: &Expr) -> Lowered<Value> {
        let (span, to) = (whole.span, self.sort(&whole.ty, whole.span)?);
        if let Some(container) = self.container(operand, &to)? {
            return Ok(container);
        }
        Ok(match (conversion, &to) {
            (Conversion::Void, _) => self.value(operand).map(|_| Value::new())?,
            (Conversion::Bool, _) if operand.ty.is_pointer() => vec![not(self.pointed_object(operand)?.at.is_null())],
            (Conversion::Bool, _) => vec![truth(self.number(operand)?)],
            (Conversion::Integer, Sort::Number(bounds)) => {
                let value = self.number(operand)?;
                vec![self.convert_integer(value, operand, *bounds)?]
            }
            (Conversion::Pointer, Sort::Pointer(cell)) => {
                if let Some(pointer) = self.allocation(operand, whole)? {
                    return Ok(pointer);
                }
                let mut source = operand;
                while let ExprKind::Convert(Conversion::Pointer, inner) = &source.kind
                    && !matches!(inner.kind, ExprKind::Call(..))
                {
                    source = inner;
                }
                let (from, value) = self.pinned_pointer(source)?;
                self.cast_pointer(&from, &value, cell)
            }
            (Conversion::IntToPointer, Sort::Pointer(cell)) => {
                let number = [num(0), num(0), self.number(operand)?];
                self.cast_pointer(&Sort::Void, &number, cell)
            }
            (Conversion::PointerToInt, Sort::Number(bounds)) => {
                let object = self.pointed_object(operand)?;
                let address = self.address(&object);
                vec![if let Bounds::Machine(int) = bounds { wrap(*int, address) } else { address }]
            }
            _ => return refuse(span, "floating point is not modelled"),
        })
    }

    fn update(&mut self, update: &'a Update, span: Span) -> Lowered<Value> {
        let Update { target, op, operand, computation, postfix } = update;
        let place = self.place(target)?;
        let (old, right) = (self.read(&place, target)?, self.operand(operand)?);
        let new = if target.ty.is_pointer() {
            let count = if *op == BinaryOp::Sub { sub(num(0), right.value) } else { right.value };
            self.offset(&old, count, &target.ty, span)?
        } else {
            let (bounds, wider) = (self.bounds(&target.ty, span)?, self.bounds(computation, span)?);
            let left = Operand { value: old[0].clone(), span: target.span };
            // A sum is checked once, against the target's type.
            let is_sum = matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul);
            let result = self.operation(*op, left, right, if is_sum { Bounds::Any } else { wider }, span);
            vec![match bounds {
                Bounds::BOOL => truth(result),
                Bounds::Machine(int) if *op == BinaryOp::Shl => wrap(int, result),
                _ => self.fitted(result, bounds, span),
            }]
        };
        let new = self.pin(new, &target.ty, span)?;
        self.write(&place, target, new.clone())?;
        Ok(if *postfix { old } else { new })
    }

    pub(super) fn has_effects(&self, node: Node) -> bool {
        node.any(&mut |node| match node {
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Call(id, _) => {
                    let callee = self.hir.function(*id);
                    !is_pure(callee) || callee.vcc.ghost_parameters.contains(&vcc::Passing::Out)
                }
                kind => matches!(kind, ExprKind::Assign(..) | ExprKind::Update(_) | ExprKind::Literal(..)),
            },
            Node::Stmt(_) => false,
        })
    }

    pub(super) fn guarded<T>(&mut self, guard: Guard, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.b.guards.push(guard);
        let result = lower(self);
        self.b.guards.pop();
        result
    }

    /// Evaluates an operand only where the test holds. Elsewhere its value means nothing.
    fn provided(&mut self, test: Term, operand: &'a Expr) -> Lowered<Value> {
        let leaves = self.shape(&operand.ty, operand.span)?;
        if constant(&test) == Some(0) {
            return Ok(self.zero(&leaves));
        }
        if self.context.mode != Mode::Code || !self.has_effects(Node::Expr(operand)) {
            return self.guarded(Guard::If(test), |this| this.value(operand));
        }
        let (value, then) = self.nested(|this| {
            let value = this.value(operand)?;
            Ok(this.b.pin_value(value, &leaves))
        })?;
        self.branch(test, then, Vec::new());
        Ok(value)
    }

    /// Lowers into a list of statements of its own.
    pub(super) fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(T, ir::Body)> {
        let outer = std::mem::take(&mut self.b.out);
        let result = lower(self);
        let body = std::mem::replace(&mut self.b.out, outer);
        Ok((result?, body))
    }

    pub(super) fn branch(&mut self, test: Term, then: ir::Body, otherwise: ir::Body) {
        let condition = self.b.pin(test, 0);
        self.b.emit(StmtKind::If { condition, then, otherwise, test: Test::Branch });
    }

    fn term(&mut self, term: &'a vcc::Term, operands: &'a [Expr], whole: &'a Expr) -> Lowered<Value> {
        use vcc::Term::*;
        self.shape(&whole.ty, whole.span)?;
        let number = match (term, operands) {
            (Unchecked, [operand]) => {
                let outer = std::mem::replace(&mut self.context.wraps, true);
                let value = self.value(operand);
                self.context.wraps = outer;
                return value;
            }
            (Lambda(vars), [body]) => return self.lambda(vars, body),
            (With(paths), [record, values @ ..]) => {
                let record = self.value(record)?;
                return self.with_items(record, &whole.ty, paths.iter().zip(values), whole.span);
            }
            (Coerce, [map]) => return self.coerce(map, whole),
            (AsArray, [pointer, _]) => return self.value(pointer),
            (Now, _) => return Ok(self.now()),
            (At, [state, operand]) => {
                let state = self.value(state)?;
                return self.within(
                    |context| (context.state, context.mode) = (Some(state), Mode::Spec),
                    |this| this.value(operand),
                );
            }
            (EntryPoint, _) => self.now().swap_remove(ENTRY_POINT),
            (Objects | Universe | Union | Difference | Intersection | Elements | Span | Extent, _) => {
                let set = self.set(whole)?;
                self.set_value(&set)
            }
            (In, [pointer, objects]) => {
                let (object, set) = (self.pointed_object(pointer)?, self.set(objects)?);
                self.contains(&set, &object)
            }
            (Subset, [a, b]) => {
                let (a, b) = (self.set(a)?, self.set(b)?);
                self.every(&a, &|this, object| this.contains(&b, object))
            }
            (Disjoint, [a, b]) => {
                let (a, b) = (self.set(a)?, self.set(b)?);
                self.disjoint(&a, &b)
            }
            (All(property), [objects]) => {
                let set = self.set(objects)?;
                self.all_have(&set, *property)
            }
            (AddressOf, [pointer]) => {
                let object = self.pointed_object(pointer)?;
                self.address(&object)
            }
            (MallocRoot, [pointer]) => {
                let object = self.pointed_object(pointer)?;
                self.is_malloc_root(&object.at)
            }
            (ObjectRoot, [pointer]) => {
                let at = self.pointed_object(pointer)?.at;
                let outer = floor(at.tag.clone(), self.survey.radix);
                let is_start = and(eq(times(outer, self.survey.radix), at.tag.clone()), eq(at.index.clone(), num(0)));
                or(self.is_malloc_root(&at), and(not(at.is_null()), is_start))
            }
            _ => return refuse(whole.span, "this term cannot stand here"),
        };
        Ok(vec![number])
    }
}
