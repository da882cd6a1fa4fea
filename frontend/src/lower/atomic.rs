//! Atomic read-modify-write operations and `_(atomic)` blocks.

use super::Lowerer;
use super::build::{Cost, FLAG, Operations, Value, contains, deref, int, load};
use super::order::same_object;
use super::place::Target;
use crate::hir::{self, AtomicOp, ExprKind as Kind, Node};
use veronica_ir::{Arith, BinaryOp, Expr, ExprKind, Place, Span, Stmt, StmtKind, Test, Type};

impl<'a> Lowerer<'a> {
    /// Emits one step in which no other thread runs.
    fn atomically(&mut self, span: Span, build: impl FnOnce(&mut Self)) {
        self.charge(Cost::Atomic, span);
        let body = self.stepless(|this| this.body(build));
        self.emit(StmtKind::Atomic(body), span);
    }

    /// Replaces the value at `place` in one step. Gives the old value and the new.
    fn modify(
        &mut self,
        place: Place,
        declassify: bool,
        span: Span,
        change: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> (Expr, Expr) {
        let place = self.pinned(place);
        let (old, new) = (self.temporary(place.ty.clone(), place.span), self.temporary(place.ty.clone(), span));
        self.atomically(span, |this| {
            this.set(&old, load(&place));
            let value = change(this, load(&old));
            this.set(&new, value);
            this.emit(StmtKind::Assign { place, value: load(&new), declassify }, span);
        });
        (load(&old), load(&new))
    }

    pub(super) fn atomic_update(
        &mut self,
        place: Place,
        update: &hir::Update,
        operand: Expr,
        declassify: bool,
        span: Span,
    ) -> Value {
        let ty = self.ty(&update.operand.ty, span);
        let operand = self.capture(operand, ty);
        let (old, new) = self.modify(place, declassify, span, |this, old| {
            let wraps = this.wrapv || matches!(update.op, BinaryOp::Add | BinaryOp::Sub);
            let wrapv = std::mem::replace(&mut this.wrapv, wraps);
            let new = this.updated(update, old, operand, span);
            this.wrapv = wrapv;
            new
        });
        Value::Scalar(if update.postfix { old } else { new })
    }

    pub(super) fn atomic_operation(&mut self, atomic: &'a hir::Atomic, declassify: bool, span: Span) -> Value {
        if declassify && !matches!(atomic.op, AtomicOp::Store(_) | AtomicOp::Init(_)) {
            let what = "`_(declassify)` needs an assignment or an output, and of the atomic calls only a store is one";
            self.misplaced(span, what, "declassify into a variable with a level first");
        }
        let Some(pointee) = atomic.object.ty.pointee().filter(|_| !matches!(atomic.op, AtomicOp::Fence)) else {
            self.charge(Cost::Interaction, span);
            return Value::Void;
        };
        let ty = self.ty(pointee, span);
        let place = Place { atomic: true, ..deref(self.value(&atomic.object), ty.clone()) };
        let place = self.for_writing(place);
        let operand = |this: &mut Self, operand| {
            let value = this.value(operand);
            this.capture(value, ty.clone())
        };
        match &atomic.op {
            AtomicOp::Fence => Value::Void,
            AtomicOp::Load => Value::Scalar(self.fetch(&Target::Memory(place))),
            AtomicOp::Store(value) | AtomicOp::Init(value) => {
                let value = self.value(value);
                let place = Place { atomic: matches!(atomic.op, AtomicOp::Store(_)), ..place };
                self.store(Target::Memory(place), value, declassify, span);
                Value::Void
            }
            AtomicOp::Exchange(value) => {
                let value = operand(self, value);
                Value::Scalar(self.modify(place, false, span, |_, _| value).0)
            }
            AtomicOp::Fetch { op, operand: value, gives_new } => {
                let value = operand(self, value);
                let Type::Int(repr) = ty else {
                    let what = "atomic arithmetic on anything but an integer is not supported";
                    self.refuse(span, what, "keep an atomic index instead");
                    return Value::Void;
                };
                let (old, new) = self.modify(place, false, span, |_, old| Expr {
                    kind: ExprKind::Binary(*op, Arith::Wrapping(repr), Box::new(old), Box::new(value)),
                    span,
                });
                Value::Scalar(if *gives_new { new } else { old })
            }
            AtomicOp::CompareExchange { expected, desired, weak } => {
                let expected = deref(self.value(expected), ty.clone());
                let expected = self.for_writing(expected);
                let desired = operand(self, desired);
                Value::Scalar(self.compare_exchange(place, expected, desired, *weak, span))
            }
        }
    }

    fn compare_exchange(&mut self, place: Place, expected: Place, desired: Expr, weak: bool, span: Span) -> Expr {
        let (place, expected) = (self.pinned(place), self.pinned(expected));
        let wanted = self.capture(load(&expected), place.ty.clone());
        let spurious = if weak { self.unknown(FLAG, self.bottom(), span) } else { int(0, span) };
        let (found, swapped) = (self.temporary(place.ty.clone(), place.span), self.temporary(FLAG, span));
        let store = |place, value| vec![Stmt { kind: StmtKind::Assign { place, value, declassify: false }, span }];
        let branch = |then, otherwise| StmtKind::If { condition: load(&swapped), then, otherwise, test: Test::Branch };
        self.atomically(span, |this| {
            this.set(&found, load(&place));
            let equal = load(&found).equals(wanted);
            this.set(&swapped, if weak { equal.and(spurious.negated()) } else { equal });
            this.emit(branch(store(place, desired), Vec::new()), span);
        });
        self.emit(branch(Vec::new(), store(expected, load(&found))), span);
        load(&swapped)
    }

    pub(super) fn atomic_block(&mut self, block: &'a [hir::Stmt], span: Span) {
        let mut body = self.stepless(|this| this.body(|this| this.block(block)));
        if contains(&body, &mut |stmt| {
            use StmtKind::*;
            matches!(stmt.kind, Loop(_) | Call { .. } | Break(_) | Return(_) | Exit(_) | Sync(_))
        }) {
            let what =
                "`_(atomic)` cannot hold a loop, a jump, a synchronisation call or a call to a function with a body";
            self.misplaced(span, what, "leave in it only ghost updates and one access");
        } else if self.shared_accesses(block) > 1 {
            let what =
                "`_(atomic)` holds more than one access to shared memory or a channel, which C runs as several steps";
            self.misplaced(span, what, "give each access a block of its own, or hold a lock");
        }
        walk_code(block, &mut |node| {
            if let Node::Stmt(hir::Stmt { kind: hir::StmtKind::If { then, otherwise, .. }, span }) = node
                && actions(then) + actions(otherwise) > 0
            {
                self.misplaced(
                    *span,
                    "in `_(atomic)`, only ghost code may be conditional",
                    "move the branch outside the block",
                );
            }
        });
        walk_code(block, &mut |node| {
            if let Node::Expr(expr) = node
                && matches!(expr.kind, Kind::Comma(..) | Kind::Logic(..) | Kind::Cond(..) | Kind::Statements(..))
                && self.takes_later_steps(expr)
            {
                let what = "in `_(atomic)`, each effect must be a statement of its own";
                self.misplaced(expr.span, what, "split the expression, and move any test outside the block");
            }
        });
        flatten(&mut body);
        self.atomically(span, |this| this.frame.out = body);
        // Further statements touch only the thread's own variables, but they still take their time.
        (1..actions(block)).for_each(|_| self.idle(span));
    }

    /// Whether an operand other than the first has an effect.
    fn takes_later_steps(&self, expr: &'a hir::Expr) -> bool {
        let mut effects = Vec::new();
        Node::Expr(expr).children(&mut |child| effects.push(!matches!(child, Node::Expr(it) if !self.has_effect(it))));
        effects.into_iter().skip(1).any(|effect| effect)
    }

    /// How many accesses to a channel or to memory that may be shared. All to one plain lvalue count as one.
    fn shared_accesses(&self, block: &'a [hir::Stmt]) -> usize {
        let (mut count, mut plain) = (0, Vec::<&hir::Expr>::new());
        walk_code(block, &mut |node| {
            let Node::Expr(expr) = node else {
                // The next statement may mean another object by the same words.
                let before = plain.len();
                plain.retain(|lvalue| {
                    !Node::Expr(lvalue)
                        .any(&mut |part| matches!(part, Node::Expr(hir::Expr { kind: Kind::Load(_), .. })))
                });
                return count += before - plain.len();
            };
            let lvalue = match &expr.kind {
                Kind::Load(lvalue) | Kind::Assign(lvalue, _) => &**lvalue,
                Kind::Update(update) => &update.target,
                Kind::Atomic(_) => return count += 1,
                Kind::Call(id, arguments) => {
                    return count +=
                        usize::from(!self.is_expression(*id) || arguments.iter().any(|it| it.ty.is_pointer()));
                }
                _ => return,
            };
            let is_private = |var: &hir::Var| {
                var.ty.innermost().qualifiers.constant
                    || !(var.storage.is_static() || var.address_taken && self.escapes_in(block, lvalue))
            };
            if lvalue.ty.qualifiers.atomic || self.device_level(lvalue).is_some() {
                count += 1;
            } else if !lvalue.root().is_some_and(|var| is_private(self.hir.var(var)))
                && !plain.iter().any(|seen| same_object(seen, lvalue))
            {
                plain.push(lvalue);
            }
        });
        count + plain.len()
    }

    /// Whether a local's address may go anywhere but to a compare-exchange in this block, as its expected value.
    fn escapes_in(&self, block: &'a [hir::Stmt], local: &hir::Expr) -> bool {
        let mut expected = false;
        walk_code(block, &mut |node| {
            if let Node::Expr(hir::Expr { kind: Kind::Atomic(atomic), .. }) = node
                && let AtomicOp::CompareExchange { expected: pointer, .. } = &atomic.op
                && let Kind::Address(lvalue) = &pointer.kind
            {
                expected |= same_object(lvalue, local);
            }
        });
        !expected
    }
}

/// Visits all of the block but its annotations.
fn walk_code<'a>(block: &'a [hir::Stmt], visit: &mut impl FnMut(Node<'a>)) {
    for stmt in block {
        Node::Stmt(stmt).walk(&mut |node| {
            use hir::StmtKind::*;
            let is_code = !matches!(node, Node::Stmt(hir::Stmt { kind: Ghost(_) | Assert(_) | Assume(_), .. }));
            if is_code {
                visit(node);
            }
            is_code
        });
    }
}

/// How many statements of the block do something.
fn actions(block: &[hir::Stmt]) -> usize {
    let mut count = 0;
    walk_code(block, &mut |node| {
        use hir::StmtKind::*;
        count += usize::from(matches!(
            node,
            Node::Stmt(hir::Stmt { kind: Expr(_) | Declassify(_) | Declare { initializer: Some(_), .. }, .. })
        ));
    });
    count
}

/// Dissolves the atomic blocks inside one.
fn flatten(body: &mut Vec<Stmt>) {
    for mut stmt in std::mem::take(body) {
        match &mut stmt.kind {
            StmtKind::Atomic(inner) => {
                body.append(inner);
                continue;
            }
            StmtKind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(flatten),
            _ => {}
        }
        body.push(stmt);
    }
}
