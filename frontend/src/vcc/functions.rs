//! The proof of one function: what it may assume on entry, and what it owes on return.

use super::arithmetic::bounds_name;
use super::builder::Term;
use super::calls::out_positions;
use super::memory::{ENTRY_POINT, Object, Pointer, STATUS, Status};
use super::obligation::{VccCode, VccObligation};
use super::sets::Set;
use super::sorts::Sort;
use super::survey::{each_expression, in_memory, is_constant, is_pure};
use super::terms::*;
use super::{Binding, Frame, Lowered, Lowerer, Mode, Past, Value};
use crate::hir::vcc::{Passing, Style, Term as Vcc};
use crate::hir::{self, ExprKind, FuncId, Node, Stmt, StmtKind, Storage, VarId};
use std::collections::BTreeSet;
use std::rc::Rc;
use veronica_ir::{self as ir, Span};

/// The name in VCC's verdicts, which for an overloaded function has its types.
pub(super) fn name(program: &hir::Program, function: &hir::Function) -> String {
    fn mangled(program: &hir::Program, sort: &Sort) -> String {
        match sort {
            Sort::Void => "void".to_owned(),
            Sort::Number(bounds) => bounds_name(*bounds),
            Sort::Pointer(inner) | Sort::Array(inner, _) => format!("{}^", mangled(program, inner)),
            Sort::Struct(id) => program.structure(*id).name.clone(),
            Sort::Set => "\\objset".to_owned(),
            Sort::State => "\\state".to_owned(),
            Sort::Map(key, value) => format!("{}[{}]", mangled(program, value), mangled(program, key)),
        }
    }
    if !function.vcc.overloaded {
        return function.name.clone();
    }
    let (signature, ghosts) = (&function.signature, &function.vcc.ghost_parameters);
    let ghosts = ghosts.iter().map(|passing| if *passing == Passing::Out { "out_" } else { "spec_" });
    let prefixes = std::iter::repeat_n("", 1 + signature.parameters.len() - ghosts.len()).chain(ghosts);
    let types = [&signature.result].into_iter().chain(&signature.parameters).zip(prefixes).map(|(ty, prefix)| {
        let sort = Sort::of(program, ty, function.span);
        format!("#{prefix}{}", sort.map_or("unknown".to_owned(), |sort| mangled(program, &sort)))
    });
    format!("{}#overload{}", function.name, types.collect::<String>())
}

pub(super) fn has_reads_check(function: &hir::Function) -> bool {
    let mut reads = function.vcc.reads.iter().flatten();
    let reads_all = reads.any(|clause| matches!(clause.expr.kind, ExprKind::Vcc(Vcc::Universe, _)));
    is_pure(function) && function.vcc.reads.is_some() && !reads_all && !function.contract.ensures.is_empty()
}

impl<'a> Lowerer<'a> {
    fn subject(&self) -> &'a hir::Function {
        self.hir.function(self.function)
    }

    /// Starts in any state, with any arguments that meet the preconditions.
    fn enter(&mut self) -> Lowered<Vec<(VarId, Value)>> {
        let function = self.subject();
        if let Some(why) = &function.unsupported {
            return Err(Box::new(why.at(function.span)));
        }
        let mut state = self.b.unknown_value(&self.survey.state);
        let statuses = state[STATUS].clone();
        state[STATUS] = self.b.map(2, |_, keys| cond(lt(keys[0].clone(), num(0)), num(0), select(statuses, keys)));
        let state = self.b.pin_value(state, &self.survey.state);
        for (term, leaf) in state.iter().zip(&self.survey.state) {
            let slot = self.b.slot(leaf.keys.len());
            self.b.set(slot, term.clone());
            self.state.push(slot);
        }
        let mut parameters = Vec::new();
        for &var in &function.parameters {
            let value = self.unknown(&self.hir.var(var).ty, function.span)?;
            self.context.bindings.insert(var, Binding::Value(value.clone()));
            parameters.push((var, value));
        }
        self.context.old = Rc::new(Past { state: state.clone(), parameters: parameters.clone() });
        let writes = self.writes_set(function.contract.writes.as_ref())?;
        let named = Set { others: Vec::new(), ..writes.clone() };
        let is_open = self.all_open(&named);
        self.b.assume(is_open);
        self.frames.push(Frame { writes, since: state });
        self.assume_globals();
        self.assume_preconditions()?;
        Ok(parameters)
    }

    fn assume_preconditions(&mut self) -> Lowered<()> {
        let mut requires = self.subject().contract.requires.iter();
        requires.try_for_each(|clause| self.claim(&clause.expr).map(|holds| self.b.assume(holds)))
    }

    /// The axioms, and what is known of the globals. A fact that has no model is left out, which is sound.
    fn assume_globals(&mut self) {
        for axiom in &self.hir.axioms {
            if let Ok(holds) = self.claim(&axiom.expr) {
                self.b.assume(holds);
            }
        }
        for (index, var) in self.hir.vars.iter().enumerate() {
            if var.storage.is_static() && in_memory(var) && (is_constant(var) || self.survey.uses_entry_point) {
                self.in_mode(Mode::Spec, |this| this.assume_global(VarId::new(index))).ok();
            }
        }
    }

    fn assume_global(&mut self, id: VarId) -> Lowered<()> {
        let var = self.hir.var(id);
        let sort = self.sort(&var.ty, var.span)?;
        let at = self.variable_address(id, sort.cells().0);
        if is_constant(var) {
            let value = self.constant_value(id)?;
            return self.assume_constant(&sort, &at, value, var.span);
        }
        self.guarded(super::builder::Guard::If(self.now().swap_remove(ENTRY_POINT)), |this| {
            let extent = this.extent(&sort, at.clone(), var.span)?;
            let is_mutable = this.all_have_status(&extent, Status::Mutable);
            this.b.assume(is_mutable);
            let Some(initializer) = &var.initializer else { return Ok(()) };
            let value = this.initial_value(&var.ty, initializer)?;
            this.assume_constant(&sort, &at, value, var.span)
        })
    }

    /// The parameters and the locals.
    fn locals(&self) -> BTreeSet<VarId> {
        let function = self.subject();
        let mut locals: BTreeSet<_> = function.parameters.iter().copied().collect();
        for stmt in function.body.iter().flatten() {
            Node::Stmt(stmt).walk(&mut |node| {
                if let Node::Stmt(Stmt { kind: StmtKind::Declare { var, .. }, .. }) = node {
                    locals.insert(*var);
                }
                true
            });
        }
        each_expression(function.body.iter().flatten().map(Node::Stmt), |expr| {
            if let ExprKind::Literal(var, _) = expr.kind {
                locals.insert(var);
            }
        });
        locals
    }

    fn local_extent(&mut self, id: VarId) -> Lowered<Set> {
        let var = self.hir.var(id);
        let sort = self.sort(&var.ty, var.span)?;
        self.extent(&sort, self.variable_address(id, sort.cells().0), var.span)
    }

    pub(super) fn body(&mut self) -> Lowered<()> {
        let (function, parameters) = (self.subject(), self.enter()?);
        self.measure = self.measure_of(self.function)?;
        let is_at_entry_point = self.now().swap_remove(ENTRY_POINT);
        let is_at_entry_point = self.b.pin(is_at_entry_point, 0);
        for id in self.locals() {
            let var = self.hir.var(id);
            if let Some(why) = &var.unsupported {
                return Err(Box::new(why.at(var.span)));
            }
            if in_memory(var) {
                let extent = self.local_extent(id)?;
                self.set_status(&extent, Some(Status::Mutable), num(1));
                self.context.bindings.remove(&id);
            } else {
                let slots = self.shape(&var.ty, var.span)?.iter().map(|leaf| self.b.slot(leaf.keys.len())).collect();
                self.context.bindings.insert(id, Binding::Slots(slots));
            }
            // A jump may pass a local's declaration.
            match parameters.iter().find(|(parameter, _)| *parameter == id) {
                Some((_, value)) => self.initialize(id, value.clone())?,
                None if in_memory(var) => {}
                None => self.unknown(&var.ty, var.span).and_then(|value| self.initialize(id, value))?,
            }
        }
        self.b.set(self.state[ENTRY_POINT], is_at_entry_point);
        self.block(function.body.as_deref().unwrap_or_default())?;
        self.leave(None, function.end)
    }

    /// The measure of a function that must end, from the parameters in the context.
    pub(super) fn measure_of(&mut self, id: FuncId) -> Lowered<Option<Vec<Term>>> {
        let function = self.hir.function(id);
        if let Some(clause) = &function.contract.decreases {
            return self.measures(&clause.expr).map(Some);
        }
        if !matches!(function.vcc.style, Style::Def | Style::Abstract) {
            return Ok(None);
        }
        let numbers = function.parameters.iter().filter(|&&var| self.hir.var(var).ty.is_integer());
        let values = numbers.filter_map(|var| match self.context.bindings.get(var) {
            Some(Binding::Value(value)) => value.first().cloned(),
            _ => None,
        });
        Ok(Some(values.collect()))
    }

    /// Returns: the locals are freed, and the postconditions must hold.
    pub(super) fn leave(&mut self, result: Option<Value>, span: Span) -> Lowered<()> {
        let function = self.subject();
        let result = result.map_or_else(|| self.unknown(&function.signature.result, span), Ok)?;
        let result = self.pin(result, &function.signature.result, span)?;
        let outs: Vec<_> = out_positions(function).map(|position| function.parameters[position]).collect();
        let locals = self.locals().into_iter().filter(|&id| in_memory(self.hir.var(id)) && !outs.contains(&id));
        for id in locals.collect::<Vec<_>>() {
            let (extent, var) = (self.local_extent(id)?, self.hir.var(id));
            if matches!(var.ty.innermost().kind, hir::TypeKind::Struct(_)) && var.storage == Storage::Local {
                let claim = format!("\\extent(&{0}) is writable in call to stack_free(&{0})", var.name);
                let is_open = self.all_open(&extent);
                self.b.check(is_open, VccObligation::assertion(VccCode::NotWritableByCallee, var.span, claim));
            }
            self.set_status(&extent, None, num(1));
        }
        let old = self.context.old.clone();
        let finish = |context: &mut super::Context| {
            let kept = old.parameters.iter().filter(|(var, _)| !outs.contains(var));
            context.bindings.extend(kept.map(|(var, value)| (*var, Binding::Value(value.clone()))));
            context.result = Some(result);
        };
        let failure = |part, text| {
            VccObligation::new(VccCode::Postcondition, span, format!("Post condition '{text}' did not verify."))
                .with_related(part, "Location of post condition.".to_owned())
        };
        self.within(finish, |this| {
            function.contract.ensures.iter().try_for_each(|clause| this.assert(&clause.expr, &failure))
        })?;
        self.b.emit(ir::StmtKind::Return(None));
        Ok(())
    }

    /// Some result that meets the postconditions now.
    fn promised_result(&mut self) -> Lowered<Value> {
        let function = self.subject();
        let result = self.unknown(&function.signature.result, function.span)?;
        self.context.result = Some(result.clone());
        for clause in &function.contract.ensures {
            let holds = self.claim(&clause.expr)?;
            self.b.assume(holds);
        }
        Ok(result)
    }

    /// When memory outside the `reads` clause changes, the postconditions must allow the same result, and no other.
    pub(super) fn reads_check(&mut self) -> Lowered<()> {
        let function = self.subject();
        self.enter()?;
        let before = self.promised_result()?;
        let reads = self.in_mode(Mode::Spec, |this| this.reads_set(this.function))?;
        for (cell, heaps) in &self.survey.heaps {
            for heap in heaps.clone() {
                let leaf = &self.survey.state[heap];
                let (unknown, (vars, keys)) = (self.b.unknown(leaf), self.b.keys(leaf.keys.len()));
                let object = Object { kind: self.kind(cell), at: Pointer::of(&keys[..2]) };
                let (is_read, kept) = (self.contains(&reads, &object), self.b.load(self.state[heap]));
                self.b.set(
                    self.state[heap],
                    lambda(vars, cond(is_read, select(kept, keys.clone()), select(unknown, keys))),
                );
            }
        }
        self.assume_preconditions()?;
        let message = format!("the value of 'result' changed (in reads check of '{}').", function.name);
        let failure = |_, _| VccObligation::new(VccCode::ReadsTooMuch, function.span, message.clone());
        function.contract.ensures.iter().try_for_each(|clause| self.assert(&clause.expr, &failure))?;
        let (after, leaves) = (self.promised_result()?, self.shape(&function.signature.result, function.span)?);
        let same = self.equal(before, after, &leaves);
        self.b.check(same, VccObligation::new(VccCode::ReadsTooMuch, function.span, message));
        Ok(())
    }
}
