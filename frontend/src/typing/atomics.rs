//! `<stdatomic.h>` and the compilers' atomic built-ins.

use super::{Mode, Typed, Typer, fail, fail_with, node, refuse};
use crate::hir::{Atomic, AtomicOp, Expr, ExprKind, Int, Type, TypeKind};
use crate::syntax;
use veronica_ir::{BinaryOp, Span};

/// The value of `memory_order_seq_cst`.
const SEQUENTIALLY_CONSISTENT: i128 = 5;

#[derive(Clone, Copy)]
enum Operation {
    Load,
    Store,
    Init,
    Exchange,
    Fetch {
        op: BinaryOp,
        gives_new: bool,
    },
    /// With no `weak`, an argument says.
    CompareExchange {
        weak: Option<bool>,
    },
    /// `__sync_*_compare_and_swap`, which takes the expected value itself.
    CompareAndSwap {
        gives_old: bool,
    },
    TestAndSet,
    Clear,
    Fence,
}

impl Operation {
    /// The operation of that name, and whether memory orders follow its operands.
    fn named(name: &str) -> Option<(Operation, bool)> {
        let (name, ordered) = if let Some(name) = name.strip_prefix("atomic_") {
            name.strip_suffix("_explicit").map_or((name, name.ends_with("fence")), |name| (name, true))
        } else if let Some(name) = name.strip_prefix("__c11_atomic_") {
            (name, name != "init")
        } else if let Some(name) = name.strip_prefix("__atomic_") {
            if matches!(name, "load" | "store" | "exchange" | "compare_exchange") {
                return None;
            }
            (name.strip_suffix("_n").unwrap_or(name), true)
        } else {
            (name.strip_prefix("__sync_")?, false)
        };
        let fetch = |op: &str, gives_new| {
            let op = match op {
                "add" => BinaryOp::Add,
                "sub" => BinaryOp::Sub,
                "and" => BinaryOp::And,
                "or" => BinaryOp::Or,
                "xor" => BinaryOp::Xor,
                _ => return None,
            };
            Some(Operation::Fetch { op, gives_new })
        };
        let operation = match name {
            "load" => Operation::Load,
            "store" => Operation::Store,
            "init" => Operation::Init,
            "exchange" => Operation::Exchange,
            "compare_exchange" => Operation::CompareExchange { weak: None },
            "compare_exchange_strong" => Operation::CompareExchange { weak: Some(false) },
            "compare_exchange_weak" => Operation::CompareExchange { weak: Some(true) },
            "bool_compare_and_swap" => Operation::CompareAndSwap { gives_old: false },
            "val_compare_and_swap" => Operation::CompareAndSwap { gives_old: true },
            "flag_test_and_set" | "test_and_set" => Operation::TestAndSet,
            "flag_clear" | "clear" => Operation::Clear,
            "thread_fence" | "signal_fence" | "synchronize" => Operation::Fence,
            _ => match name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_")) {
                Some(op) => fetch(op, false)?,
                None => fetch(name.strip_suffix("_and_fetch").or(name.strip_suffix("_fetch"))?, true)?,
            },
        };
        Some((operation, ordered))
    }

    /// How many operands and how many orders it takes.
    fn arity(self) -> (usize, usize) {
        match self {
            Operation::Fence => (0, 1),
            Operation::Load | Operation::TestAndSet | Operation::Clear => (1, 1),
            Operation::Store | Operation::Init | Operation::Exchange | Operation::Fetch { .. } => (2, 1),
            Operation::CompareExchange { weak: Some(_) } | Operation::CompareAndSwap { .. } => (3, 2),
            Operation::CompareExchange { weak: None } => (4, 2),
        }
    }
}

impl<'a> Typer<'a> {
    /// The call, if `name` is an atomic operation.
    pub(super) fn atomic_call(&mut self, name: &str, arguments: &'a [syntax::Expr], span: Span) -> Option<Typed<Expr>> {
        let Some((operation, ordered)) = Operation::named(name) else {
            let is_atomic =
                name == "atomic_is_lock_free" || name.starts_with("__atomic_") || name.starts_with("__sync_");
            let help = "use the sequentially consistent operations of <stdatomic.h>";
            return is_atomic.then(|| refuse(span, format!("`{name}` is not supported"), help));
        };
        let (operands, orders) = operation.arity();
        let expected = operands + if ordered { orders } else { 0 };
        Some(if self.mode != Mode::Code {
            fail_with(span, format!("an annotation cannot call `{name}`"), "name the variable itself")
        } else if arguments.len() != expected {
            fail(span, format!("`{name}` takes {expected} arguments, not {}", arguments.len()))
        } else {
            let (operands, orders) = arguments.split_at(operands);
            orders
                .iter()
                .try_for_each(|order| self.order(order, span))
                .and_then(|()| self.atomic(operation, operands, span))
        })
    }

    fn order(&mut self, order: &'a syntax::Expr, span: Span) -> Typed<()> {
        let order = self.integer(order)?;
        if self.evaluate(&order) == Some(SEQUENTIALLY_CONSISTENT) {
            return Ok(());
        }
        let what = format!("the memory order `{}` is not supported", self.sources.text(order.span));
        refuse(span, what, "proofs assume sequential consistency; use `memory_order_seq_cst`")
    }

    fn atomic(&mut self, operation: Operation, operands: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        let void = Type::from(TypeKind::Void);
        let finish = |object, op, ty| node(ExprKind::Atomic(Box::new(Atomic { object, op })), ty, span);
        let Some(object) = operands.first() else {
            return Ok(finish(node(ExprKind::Null, void.clone().pointer_to(), span), AtomicOp::Fence, void));
        };
        let object = self.value(object)?;
        let ty = self.dereference(object.clone(), span)?.ty.unqualified();
        if !ty.is_integer() && (!ty.is_scalar() || matches!(operation, Operation::Fetch { .. })) {
            let what = format!("this atomic operation on `{}` is not supported", self.describe(&ty));
            return refuse(span, what, "use an atomic integer, or a mutex");
        }
        let mut operand = |position: usize, ty: &Type| {
            let value = self.value(&operands[position])?;
            self.convert(value, ty)
        };
        let flag = |value| node(ExprKind::Int(value), ty.clone(), span);
        Ok(match operation {
            Operation::Fence => finish(object, AtomicOp::Fence, void),
            Operation::Load => finish(object, AtomicOp::Load, ty),
            Operation::Store => finish(object, AtomicOp::Store(operand(1, &ty)?), void),
            Operation::Init => finish(object, AtomicOp::Init(operand(1, &ty)?), void),
            Operation::Exchange => finish(object, AtomicOp::Exchange(operand(1, &ty)?), ty),
            Operation::Fetch { op, gives_new } => {
                finish(object, AtomicOp::Fetch { op, operand: operand(1, &ty)?, gives_new }, ty)
            }
            Operation::TestAndSet | Operation::Clear if ty.int().is_none_or(|repr| repr.bits > 8) => {
                return refuse(span, "a flag of more than one byte is not supported", "use `atomic_flag`");
            }
            Operation::Clear => finish(object, AtomicOp::Store(flag(0)), void),
            Operation::TestAndSet => self.cast(finish(object, AtomicOp::Exchange(flag(1)), ty), &Int::BOOL.into())?,
            Operation::CompareExchange { weak } => {
                let (expected, desired) = (operand(1, &ty.clone().pointer_to())?, operand(2, &ty)?);
                let weak = match weak {
                    Some(weak) => weak,
                    None => self.constant(&operands[3], "the `weak` argument")?.0 != 0,
                };
                finish(object, AtomicOp::CompareExchange { expected, desired, weak }, Int::BOOL.into())
            }
            Operation::CompareAndSwap { gives_old } => {
                let (expected, desired) = (operand(1, &ty)?, operand(2, &ty)?);
                let (found, literal) = self.temporary(expected);
                let expected = self.address(literal, span)?;
                let swap =
                    finish(object, AtomicOp::CompareExchange { expected, desired, weak: false }, Int::BOOL.into());
                if !gives_old {
                    return Ok(swap);
                }
                let found = self.value_of(self.variable(found, span))?;
                node(ExprKind::Comma(Box::new(swap), Box::new(found)), ty, span)
            }
        })
    }
}
