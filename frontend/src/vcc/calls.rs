//! Calls in code: a callee is known only by its contract.

use super::builder::{Opaque, Term};
use super::memory::{Object, Pointer, Status};
use super::obligation::{VccCode, VccObligation};
use super::places::Place;
use super::sets::{Region, Set};
use super::sorts::{Bounds, Leaf, Sort};
use super::survey::is_pure;
use super::terms::*;
use super::{Binding, Context, Lowered, Lowerer, Mode, Past, Value, refuse};
use crate::hir::vcc::{Passing, Style};
use crate::hir::{self, Conversion, Expr, ExprKind, FuncId, VarId};
use std::rc::Rc;
use veronica_ir::{BinaryOp, LogicOp, Span};

/// The parts of `a && b`, each of which VCC reports on its own.
pub(super) fn conjuncts(claim: &Expr) -> Vec<&Expr> {
    match &claim.kind {
        ExprKind::Logic(LogicOp::And, a, b) => [conjuncts(a), conjuncts(b)].concat(),
        _ => vec![claim],
    }
}

/// The positions of a function's `out` parameters.
pub(super) fn out_positions(function: &hir::Function) -> impl Iterator<Item = usize> {
    let ghosts = &function.vcc.ghost_parameters;
    let first = function.parameters.len().saturating_sub(ghosts.len());
    (0..ghosts.len()).filter(|&ghost| ghosts[ghost] == Passing::Out).map(move |ghost| first + ghost)
}

/// Whether it is the library's function of this name, with no contract of the user's.
pub(super) fn is_library(function: &hir::Function, name: &str) -> bool {
    let has_contract = !function.contract.ensures.is_empty() || function.contract.writes.is_some();
    function.name == name && function.body.is_none() && function.parameters.len() == 1 && !has_contract
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, id: FuncId, arguments: &'a [Expr], span: Span) -> Lowered<Value> {
        let callee = self.hir.function(id);
        if let Some(why) = &callee.unsupported {
            return Err(Box::new(why.at(span)));
        }
        let is_code = self.context.mode == Mode::Code;
        match arguments {
            [pointer] if is_code && is_library(callee, "free") => {
                return self.free(pointer, span).map(|()| Value::new());
            }
            [size] if is_code && is_library(callee, "malloc") => {
                let byte = Sort::Number(Bounds::Machine(veronica_ir::IntType::BYTE));
                let pointer = self.allocate(&byte, 1, size, span)?;
                return Ok(self.object(&byte, &pointer).value());
            }
            _ => {}
        }
        let (mut values, mut outs) = (Vec::new(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            values.push(if out_positions(callee).any(|out| out == position) {
                outs.push((position, self.place(argument)?, argument));
                let leaves = self.shape(&self.hir.var(callee.parameters[position]).ty, span)?;
                self.zero(&leaves)
            } else {
                let value = self.value(argument)?;
                self.pin(value, &argument.ty, span)?
            });
        }
        let mut parameters: Vec<_> = callee.parameters.iter().copied().zip(values).collect();
        if callee.vcc.style == Style::Logic {
            return self.expand(id, parameters, span);
        }
        if matches!(self.context.mode, Mode::Code | Mode::Binder) {
            self.check_call(id, &parameters, span)?;
        }
        let result = if is_pure(callee) || !is_code {
            self.apply(id, &mut parameters, span)?
        } else {
            self.invoke(id, &mut parameters, span)?
        };
        for (position, place, argument) in outs.iter().filter(|_| is_code) {
            self.write_out(place, argument, &parameters[*position], span)?;
        }
        Ok(result)
    }

    fn write_out(
        &mut self,
        place: &Place,
        argument: &Expr,
        (parameter, value): &(VarId, Value),
        span: Span,
    ) -> Lowered<()> {
        let (from, to) = (self.sort(&self.hir.var(*parameter).ty, span)?, self.sort(&argument.ty, span)?);
        match (&from, &to) {
            _ if from == to => {}
            (Sort::Number(_), Sort::Number(bounds)) => drop(self.fitted(value[0].clone(), *bounds, argument.span)),
            _ => return refuse(argument.span, "an `out` argument must have its parameter's type"),
        }
        self.write(place, argument, value.clone())
    }

    /// Runs `lower` in the context of a callee's contract, with `\old` meaning the present.
    pub(super) fn in_callee<T>(&mut self, parameters: &[(VarId, Value)], lower: impl FnOnce(&mut Self) -> T) -> T {
        let old = Rc::new(Past { state: self.now(), parameters: Vec::new() });
        let enter = |context: &mut Context| {
            context.bindings = parameters.iter().map(|(var, value)| (*var, Binding::Value(value.clone()))).collect();
            (context.old, context.result, context.mode, context.wraps) = (old, None, Mode::Spec, false);
        };
        self.within(enter, lower)
    }

    fn check_call(&mut self, id: FuncId, parameters: &[(VarId, Value)], span: Span) -> Lowered<()> {
        let (callee, call) = (self.hir.function(id), self.text(span));
        let measure = self.measure.clone().filter(|_| self.survey.same_cycle(self.function, id));
        self.in_callee(parameters, |this| {
            for target in callee.contract.writes.iter().flat_map(|writes| &writes.targets) {
                let set = this.set(&target.start)?;
                let (is_writable, claim) = (
                    this.all_writable(&set),
                    format!("{} is writable in call to {call}", this.text(target.start.span)),
                );
                this.b.check(is_writable, VccObligation::assertion(VccCode::NotWritableByCallee, span, claim));
            }
            for part in callee.contract.requires.iter().flat_map(|clause| conjuncts(&clause.expr)) {
                let (holds, failure) = (this.number(part)?, format!("Call '{call}' did not verify."));
                let related = format!("Precondition: '{}'.", this.text(part.span));
                this.b.check(
                    holds,
                    VccObligation::new(VccCode::Precondition, span, failure).with_related(part.span, related),
                );
            }
            if let Some(measure) = measure {
                let is_smaller = this.measure_of(id)?.map_or(num(0), |theirs| decreased(&measure, &theirs));
                this.b.check(
                    is_smaller,
                    VccObligation::new(VccCode::EndlessCall, span, format!("the call '{call}' might not terminate.")),
                );
            }
            Ok(())
        })
    }

    /// A call that may have effects. It sets the values of the `out` parameters.
    fn invoke(&mut self, id: FuncId, parameters: &mut [(VarId, Value)], span: Span) -> Lowered<Value> {
        let callee = self.hir.function(id);
        self.require_effects(span)?;
        let writes = self.in_callee(parameters, |this| this.writes_set(callee.contract.writes.as_ref()))?;
        let before = Rc::new(Past { state: self.snapshot(), parameters: Vec::new() });
        self.forget_memory(true, &|this, object| this.contains(&writes, object));
        for position in out_positions(callee) {
            parameters[position].1 = self.unknown(&self.hir.var(parameters[position].0).ty, span)?;
        }
        let result = self.unknown(&callee.signature.result, span)?;
        self.in_callee(parameters, |this| {
            (this.context.old, this.context.result, this.context.mode) = (before, Some(result.clone()), Mode::Promise);
            callee
                .contract
                .ensures
                .iter()
                .try_for_each(|clause| this.number(&clause.expr).map(|holds| this.b.assume(holds)))
        })?;
        Ok(result)
    }

    pub(super) fn is_malloc_root(&mut self, at: &Pointer) -> Term {
        self.b.apply(Opaque::MallocRoot, &Leaf::scalar(Bounds::BOOL), &at.clone().value())
    }

    /// The pointer, if `operand` is a call of `malloc`. The type that it is cast to says what is allocated.
    pub(super) fn allocation(&mut self, operand: &'a Expr, cast: &Expr) -> Lowered<Option<Value>> {
        let (ExprKind::Call(id, arguments), Some(pointee)) = (&operand.kind, cast.ty.pointee()) else {
            return Ok(None);
        };
        let bytes = self.hir.bytes(pointee.innermost());
        let (true, Some(bytes), [size]) = (is_library(self.hir.function(*id), "malloc"), bytes, arguments.as_slice())
        else {
            return Ok(None);
        };
        let cell = self.sort(pointee.innermost(), cast.span)?;
        self.allocate(&cell, bytes.max(1), size, cast.span).map(Some)
    }

    fn allocate(&mut self, cell: &Sort, bytes: u64, size: &'a Expr, span: Span) -> Lowered<Value> {
        self.require_effects(span)?;
        let count = exact(BinaryOp::Div, self.number(size)?, num(bytes));
        let (count, succeeds) = (self.b.pin(count, 0), self.b.unknown(&Leaf::scalar(Bounds::BOOL)));
        // Its number is below those of the locals.
        let number = sub(num(-1 - self.hir.vars.len() as i128), self.b.unknown(&Leaf::scalar(Bounds::Natural)));
        let number = self.b.pin(number, 0);
        let at = self.root(number, cell);
        let extent = self.with_parts(vec![Region::new(cell, at.clone(), count)].into(), true, span)?;
        let earlier: Vec<_> = self.frames.iter().map(|frame| frame.since.clone()).chain([self.now()]).collect();
        let is_new = self.every_owner(&extent, &|owner| {
            not(any(earlier.iter().map(|state| Self::has_status(state, owner, Status::Valid))))
        });
        let is_root = self.is_malloc_root(&at);
        self.b.assume(and(is_new, is_root));
        self.set_status(&extent, Some(Status::Mutable), succeeds.clone());
        Ok(vec![cond(succeeds, at.tag, num(0)), num(0)])
    }

    fn free(&mut self, mut pointer: &'a Expr, span: Span) -> Lowered<()> {
        self.require_effects(span)?;
        while let ExprKind::Convert(Conversion::Pointer, typed) = &pointer.kind
            && pointer.ty.pointee().is_some_and(hir::Type::is_void)
        {
            pointer = typed;
        }
        let (cell, value, count) = match &pointer.kind {
            ExprKind::Vcc(hir::vcc::Term::AsArray, operands) => {
                let ((cell, value), count) = (self.pinned_pointer(&operands[0])?, self.number(&operands[1])?);
                (cell, value, self.b.pin(count, 0))
            }
            _ => self.pinned_pointer(pointer).map(|(cell, value)| (cell, value, num(1)))?,
        };
        let at = Pointer::of(&value);
        let block = match cell {
            Sort::Void => Set {
                regions: self.by_kind(&Object::of(&value), &count, false),
                objects: vec![Object::of(&value)],
                others: Vec::new(),
            },
            cell => vec![Region::new(&cell, at.clone(), count)].into(),
        };
        let (extent, call) = (self.with_parts(block, true, span)?, self.text(span));
        let claim = format!("\\extent({}) is writable in call to {call}", self.text(pointer.span));
        let (is_writable, is_root) = (self.all_writable(&extent), self.is_malloc_root(&at));
        self.b.check(is_writable, VccObligation::assertion(VccCode::NotWritableByCallee, span, claim));
        self.b
            .check(is_root, VccObligation::new(VccCode::Precondition, span, format!("Call '{call}' did not verify.")));
        // All that shares the block's tag goes with it, however long the block is.
        let whole = |region: Region| Region { count: num(u64::MAX), ..region };
        self.set_status(&extent.regions.into_iter().map(whole).collect::<Vec<_>>().into(), None, num(1));
        Ok(())
    }
}

/// Whether a measure has gone down, in lexicographic order. A missing component is above every number.
pub(super) fn decreased(before: &[Term], after: &[Term]) -> Term {
    let when_equal = num(before.len() < after.len());
    before.iter().zip(after).rev().fold(when_equal, |rest, (before, after)| {
        let is_less = and(le(num(0), before.clone()), lt(after.clone(), before.clone()));
        or(is_less, and(eq(after.clone(), before.clone()), rest))
    })
}
