//! Pure functions as values: an opaque term, and what the contract or the definition says of it at each use.

use super::builder::{Guard, Opaque, Term};
use super::calls::out_positions;
use super::memory::{Object, Pointer};
use super::sets::Set;
use super::sorts::{Sort, choose};
use super::terms::*;
use super::{Binding, Lowered, Lowerer, Mode, Value, refuse};
use crate::hir::vcc::Style;
use crate::hir::{self, Conversion, Expr, ExprKind, FuncId, Node, Stmt, StmtKind, VarId};
use veronica_ir::{CompareOp, Span};

/// How many times a recursive function is unfolded within itself, unless its arguments are constants.
const FUEL: usize = 2;
/// The deepest unfolding of any kind.
const DEPTH: usize = 48;
/// How many unfoldings of recursive functions one use may lead to.
const BUDGET: usize = 400;

#[derive(Default)]
pub(super) struct Unfolding {
    /// The functions being unfolded, outermost first.
    functions: Vec<FuncId>,
    spent: usize,
    /// The constants whose initialisers are being evaluated.
    pub constants: Vec<VarId>,
}

/// `E`, if the clause is `\result == E` and so fixes the result.
fn defining_side(clause: &Expr) -> Option<&Expr> {
    let ExprKind::Compare(CompareOp::Eq, left, right) = &clause.kind else { return None };
    let result = match &left.kind {
        ExprKind::Convert(Conversion::Integer, inner) if inner.ty.int().is_some_and(|int| int.bits == 1) => inner,
        _ => left,
    };
    let mentions_result = |node| matches!(node, Node::Expr(Expr { kind: ExprKind::Subject, .. }));
    let is_alike = result.ty == right.ty || result.ty.is_integer() && right.ty.is_integer();
    (matches!(result.kind, ExprKind::Subject) && is_alike && !Node::Expr(right).any(&mut { mentions_result }))
        .then_some(right)
}

impl<'a> Lowerer<'a> {
    /// A `_(logic)` macro's body in its caller's context.
    pub(super) fn expand(&mut self, id: FuncId, parameters: Vec<(VarId, Value)>, span: Span) -> Lowered<Value> {
        let function = self.hir.function(id);
        if self.unfolding.functions.len() >= DEPTH || self.unfolding.functions.last() == Some(&id) {
            return refuse(span, format!("the logic function `{}` expands without end", function.name));
        }
        let fallback = self.shape(&function.signature.result, span).map(|leaves| self.zero(&leaves))?;
        let enter = |context: &mut super::Context| {
            context.bindings = parameters.into_iter().map(|(var, value)| (var, Binding::Value(value))).collect();
            if context.mode == Mode::Code {
                context.mode = Mode::Binder;
            }
        };
        self.unfolding.functions.push(id);
        let value = self.within(enter, |this| this.returned(function.body.iter().flatten().rev().collect(), &fallback));
        self.unfolding.functions.pop();
        self.pin(value?, &function.signature.result, span)
    }

    /// The result of a pure function. It sets the values of the `out` parameters.
    pub(super) fn apply(&mut self, id: FuncId, parameters: &mut [(VarId, Value)], span: Span) -> Lowered<Value> {
        let function = self.hir.function(id);
        let is_ground = parameters.iter().flat_map(|(_, value)| value).all(|term| constant(term).is_some());
        let mut arguments: Vec<Term> = parameters.iter().flat_map(|(_, value)| value.clone()).collect();
        arguments.extend(self.memory_read(id, parameters)?);
        let mut leaf_count = 0;
        let mut opaque = |this: &mut Self, ty: &hir::Type| -> Lowered<Value> {
            let leaves = this.shape(ty, span)?;
            let first = leaf_count;
            leaf_count += leaves.len();
            let terms = leaves
                .iter()
                .zip(first..)
                .map(|(leaf, number)| this.b.apply(Opaque::Result(id, number), leaf, &arguments));
            let terms = terms.collect();
            Ok(this.b.pin_value(terms, &leaves))
        };
        let result = opaque(self, &function.signature.result)?;
        for position in out_positions(function) {
            parameters[position].1 = opaque(self, &self.hir.var(parameters[position].0).ty)?;
        }
        if !self.may_unfold(id, is_ground) {
            return Ok(result);
        }
        self.unfolding.functions.push(id);
        let result = self.in_callee(parameters, |this| this.unfold(id, result, span));
        self.unfolding.functions.pop();
        result
    }

    fn may_unfold(&mut self, id: FuncId, is_ground: bool) -> bool {
        // A function's proof may rest on its own cycle only at a call that has been shown to decrease.
        let is_checked = matches!(self.context.mode, Mode::Code | Mode::Binder);
        if self.survey.same_cycle(self.function, id) && !is_checked || self.unfolding.functions.len() >= DEPTH {
            return false;
        }
        if self.unfolding.functions.is_empty() {
            self.unfolding.spent = 0;
        }
        self.unfolding.spent += 1;
        let depth = self.unfolding.functions.iter().filter(|&&outer| outer == id).count();
        let fuel = if self.b.under_binder() { 1 } else { FUEL };
        depth == 0 && !self.survey.is_recursive(id) || self.unfolding.spent <= BUDGET && (depth < fuel || is_ground)
    }

    /// Assumes what the contract says of the opaque result, and gives the best term for it.
    fn unfold(&mut self, id: FuncId, mut result: Value, span: Span) -> Lowered<Value> {
        let function = self.hir.function(id);
        let (contract, leaves) = (&function.contract, self.shape(&function.signature.result, span)?);
        let requires = contract.requires.iter().map(|clause| self.number(&clause.expr)).collect::<Lowered<Vec<_>>>()?;
        let applies = self.b.pin(all(requires), 0);
        let mut promises: Vec<_> = contract.ensures.iter().map(|clause| &clause.expr).collect();
        let defining = promises.iter().enumerate().find_map(|(index, clause)| Some((index, defining_side(clause)?)));
        let definition = self.guarded(Guard::If(applies.clone()), |this| match (&function.body, defining) {
            (Some(body), _) if function.vcc.style == Style::Def => {
                this.within(|_| (), |this| this.returned(body.iter().rev().collect(), &result)).map(Some)
            }
            (_, Some((index, value))) => {
                promises.remove(index);
                let is_bool = function.signature.result.int().is_some_and(|int| int.bits == 1);
                this.value(value)
                    .map(|value| Some(if is_bool { value.into_iter().map(truth).collect() } else { value }))
            }
            _ => Ok(None),
        })?;
        if let Some(definition) = definition {
            let defined = self.b.pin_value(choose(&applies, definition, result.clone()), &leaves);
            // Uses that are too deep to unfold have only the opaque term.
            if self.survey.is_recursive(id) {
                let same = self.equal(result.clone(), defined.clone(), &leaves);
                self.b.assume(same);
            }
            if !self.survey.is_recursive(id) || defined.iter().all(|term| constant(term).is_some()) {
                result = defined;
            }
        }
        self.context.result = Some(result.clone());
        self.guarded(Guard::If(applies), |this| {
            promises.into_iter().try_for_each(|clause| this.number(clause).map(|holds| this.b.assume(holds)))
        })?;
        Ok(result)
    }

    /// The value that a stack of statements returns, the top one running first.
    fn returned(&mut self, mut rest: Vec<&'a Stmt>, fallback: &Value) -> Lowered<Value> {
        while let Some(stmt) = rest.pop() {
            match &stmt.kind {
                StmtKind::Return(Some(value)) => return self.value(value),
                StmtKind::Block(body) | StmtKind::Ghost(body) => rest.extend(body.iter().rev()),
                StmtKind::Expr(expr) => drop(self.value(expr)?),
                StmtKind::Assert(_) | StmtKind::Assume(_) | StmtKind::Label(_) => {}
                StmtKind::Declare { var, initializer, .. } => {
                    let ty = &self.hir.var(*var).ty;
                    let value = match initializer {
                        Some(initializer) => self.initial_value(ty, initializer)?,
                        None => self.shape(ty, stmt.span).map(|leaves| self.zero(&leaves))?,
                    };
                    self.context.bindings.insert(*var, Binding::Value(value));
                }
                StmtKind::If { condition, then, otherwise } => {
                    let test = self.number(condition)?;
                    let test = self.b.pin(test, 0);
                    let mut arm = |test: Term, block: &'a [Stmt]| {
                        if constant(&test) == Some(0) {
                            return Ok(fallback.clone());
                        }
                        let rest = rest.iter().copied().chain(block.iter().rev()).collect();
                        self.guarded(Guard::If(test), |this| this.within(|_| (), |this| this.returned(rest, fallback)))
                    };
                    return Ok(choose(&test, arm(test.clone(), then)?, arm(not(test.clone()), otherwise)?));
                }
                // Of a path with a loop or a jump, callers know only the contract.
                _ => break,
            }
        }
        Ok(fallback.clone())
    }

    /// The part of memory that a pure function's result may depend on.
    fn memory_read(&mut self, id: FuncId, parameters: &[(VarId, Value)]) -> Lowered<Vec<Term>> {
        let (function, state) = (self.hir.function(id), self.now());
        if function.vcc.reads.is_none() {
            return Ok(if self.survey.reads_memory(id) { state } else { Vec::new() });
        }
        // A `reads` clause that mentions its own function gets no further.
        if self.unfolding.functions.len() >= DEPTH {
            return refuse(function.span, format!("the `reads` clause of `{}` is circular", function.name));
        }
        self.unfolding.functions.push(id);
        let reads = self.in_callee(parameters, |this| this.reads_set(id));
        self.unfolding.functions.pop();
        let reads = reads?;
        if !reads.objects.is_empty() || !reads.others.is_empty() {
            return Ok(state);
        }
        let mut read = Vec::new();
        for (cell, heaps) in &self.survey.heaps {
            let regions: Vec<_> = reads.regions.iter().filter(|region| region.cell == *cell).collect();
            for heap in heaps.clone().filter(|_| !regions.is_empty()) {
                let (vars, keys) = self.b.keys(self.survey.state[heap].keys.len());
                let object = Object { kind: self.kind(cell), at: Pointer::of(&keys[..2]) };
                let is_read = self.contains(&reads, &object);
                read.push(lambda(vars, cond(is_read, select(state[heap].clone(), keys), num(0))));
            }
        }
        Ok(read)
    }

    /// What a function's `reads` clauses name. Reading a struct is reading all its parts.
    pub(super) fn reads_set(&mut self, id: FuncId) -> Lowered<Set> {
        let (mut reads, function) = (Set::default(), self.hir.function(id));
        for clause in function.vcc.reads.iter().flatten() {
            let set = self.set(&clause.expr)?;
            let has_struct =
                set.regions.iter().any(|region| matches!(region.cell, Sort::Struct(_))) || !set.objects.is_empty();
            reads.add(if has_struct && set.others.is_empty() { self.with_parts(set, true, clause.span)? } else { set });
        }
        Ok(reads)
    }
}
