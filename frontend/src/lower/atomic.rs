//! Atomic read-modify-write operations and `_(atomic)` blocks.

use super::Lowerer;
use super::build::{Cost, FLAG, Operations, Value, contains, deref, int, load};
use super::place::Target;
use crate::hir::{self, AtomicOp};
use veronica_ir::{Arith, BinaryOp, Expr, ExprKind, Part, Place, PlaceKind, Span, Stmt, StmtKind, Storage, Test, Type};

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

    pub(super) fn atomic_operation(&mut self, atomic: &'a hir::Atomic, span: Span) -> Value {
        let Some(pointee) = atomic.object.ty.pointee().filter(|_| !matches!(atomic.op, AtomicOp::Fence)) else {
            self.charge(Cost::Interaction, span);
            return Value::Void;
        };
        let ty = self.ty(pointee, span);
        let place = Place { atomic: true, ..deref(self.value(&atomic.object), ty.clone()) };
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
                self.store(Target::Memory(place), value, false, span);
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
        } else if self.shared_accesses(&body) > 1 {
            let what =
                "`_(atomic)` holds more than one access to shared memory or a channel, which C runs as several steps";
            self.misplaced(span, what, "give each access a block of its own, or hold a lock");
        }
        flatten(&mut body);
        self.atomically(span, |this| this.frame.out = body);
    }

    /// The most atomic accesses, channel accesses and writes to memory that may be shared, on any path.
    fn shared_accesses(&self, body: &[Stmt]) -> usize {
        let count = |stmt: &Stmt| match &stmt.kind {
            StmtKind::If { then, otherwise, .. } => self.shared_accesses(then).max(self.shared_accesses(otherwise)),
            StmtKind::Block(_, body) => self.shared_accesses(body),
            StmtKind::Assign { place, value, .. } => {
                let mut atomic = place.atomic;
                Part::Expr(value).walk(&mut |part| atomic |= matches!(part, Part::Place(Place { atomic: true, .. })));
                usize::from(atomic || self.may_be_shared(place))
            }
            StmtKind::Input { place, .. } => 1 + usize::from(self.may_be_shared(place)),
            StmtKind::Atomic(_)
            | StmtKind::InputBuffer { .. }
            | StmtKind::Output { .. }
            | StmtKind::Copy { .. }
            | StmtKind::Fill { .. }
            | StmtKind::Format { .. } => 1,
            _ => 0,
        };
        body.iter().map(count).sum()
    }

    fn may_be_shared(&self, place: &Place) -> bool {
        match &place.kind {
            PlaceKind::Var(var) => self.program.var(*var).storage == Storage::Global,
            PlaceKind::Field(whole, _) | PlaceKind::Index(whole, _) => self.may_be_shared(whole),
            PlaceKind::Deref(_) => true,
        }
    }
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
