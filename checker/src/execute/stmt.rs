//! Statements: one arm for each, none of which does much itself.

use super::control::Exit;
use super::{Executor, MAX_WORK, Mode, Value};
use crate::logic::Term;
use crate::trace::{Agreement, EventKind, Origin, ScopeId, Shown, Sink};
use veronica_ir::{Span, Stmt, StmtKind, Sync, SyncKind};

impl Executor<'_> {
    pub(super) fn run(&mut self, body: &[Stmt]) {
        for stmt in body {
            if self.pass.limit.is_some() {
                self.state.die();
            }
            if !self.state.reachable() {
                return;
            }
            self.end_step(stmt.span);
            self.statement(stmt);
            self.end_step(stmt.span);
        }
    }

    fn statement(&mut self, stmt: &Stmt) {
        let span = stmt.span;
        self.pass.work += 1;
        if self.pass.work > MAX_WORK {
            return self.stop(span, "the program unfolds to too many statements");
        }
        self.journal_statement(stmt);
        match &stmt.kind {
            StmtKind::Step => self.take_steps(Term::ONE),
            StmtKind::Declare { var, zeroed, length } => self.declare(*var, *zeroed, length.as_ref(), span),
            StmtKind::Retire(var) => self.retire_variable(*var, span),
            StmtKind::Assign { place, value, declassify } => self.assign(place, value, *declassify, span),
            StmtKind::Table { array, values } => self.table(array, values, span),
            StmtKind::Havoc { place, level } => self.havoc(place, *level, Origin::Unknown, span),
            StmtKind::Classify { place, level } => self.havoc(place, *level, Origin::Classified, span),
            StmtKind::Copy { to, from, may_overlap, declassify } => {
                self.copy(to, from, *may_overlap, *declassify, span)
            }
            StmtKind::Fill { buffer, byte } => self.fill(buffer, byte, span),
            StmtKind::Format { to, size, pieces, length } => self.format(to, size, pieces, length.as_ref(), span),
            StmtKind::Input { level, place } => self.input(*level, place, span),
            StmtKind::InputBuffer { level, buffer } => self.input_buffer(*level, buffer, span),
            StmtKind::Output { level, values, declassify, callee } => {
                self.output(*level, values, *declassify, callee, span)
            }
            StmtKind::Reveal { level, values, callee } => {
                let shown = self.show_arguments(values);
                self.event(EventKind::Output { level: *level, shown, sink: Sink::Channel(callee.clone()) }, span);
            }
            StmtKind::If { condition, then, otherwise, test } => self.branch(condition, [then, otherwise], *test, span),
            StmtKind::Block(label, body) => {
                let joins = self.pass.threads.pool_joins;
                self.block(Exit::Block(*label), |this| this.run(body));
                if body.iter().any(|stmt| matches!(stmt.kind, StmtKind::Loop(_))) {
                    self.guess_joined(joins, span);
                }
            }
            StmtKind::Break(label) => self.jump(Exit::Block(*label), None, span),
            StmtKind::Loop(it) => self.repeat(it, span),
            StmtKind::Call { function, arguments, result, exposes } => {
                let arguments: Vec<Value> = arguments.iter().map(|argument| self.value(argument)).collect();
                self.call_statement(stmt, *function, &arguments, result.as_ref(), *exposes);
            }
            StmtKind::Return(value) => {
                let value = value.as_ref().map(|value| self.value(value));
                self.journal_return();
                self.jump(Exit::Function, value, span);
            }
            StmtKind::Exit(status) => {
                let status = status.as_ref().map(|status| (self.value(status), status.span));
                // What `main` returns has just been checked at its `return`.
                let status = status.filter(|(value, _)| !self.in_entry() || self.pass.exposed != Some(*value));
                let shown = status.into_iter().flat_map(|(value, span)| show(value, span)).collect();
                let level = self.program.lattice.bottom();
                self.event(EventKind::Output { level, shown, sink: Sink::ExitStatus }, span);
                self.state.die();
            }
            StmtKind::Atomic(body) => self.indivisibly(span, |this| this.run(body)),
            StmtKind::Sync(sync) => self.synchronise(sync, stmt),
            StmtKind::Assert(clause) => self.assert_statement(clause, span),
            StmtKind::Assume(clause) => self.assume_statement(clause),
            StmtKind::Ghost(_) if self.walk.mode == Mode::Spec => {}
            StmtKind::Ghost(body) => self.in_mode(Mode::Ghost, |this| this.run(body)),
        }
    }

    fn synchronise(&mut self, sync: &Sync, stmt: &Stmt) {
        let span = stmt.span;
        match sync {
            Sync::Acquire { lock, mode, taken } => self.acquire(lock, *mode, taken.as_ref(), span),
            Sync::Release { lock } => self.release(lock, span),
            Sync::Reset { lock } => self.reset(lock, span),
            Sync::Touch(operands) => {
                for operand in operands {
                    let value = self.value(operand);
                    self.event(EventKind::Sync { shown: show(value, operand.span) }, span);
                    match value {
                        Value::Scalar(handle) => self.detach(handle),
                        Value::Pointer(condition) => _ = self.sync_objects(condition, &[SyncKind::Condition], span),
                    }
                }
                if operands.is_empty() {
                    self.event(EventKind::Sync { shown: Vec::new() }, span);
                }
            }
            Sync::Create { function, arguments, handle } => self.create(stmt, *function, arguments, handle.as_ref()),
            Sync::Join { handle, result } => self.join(handle, result.as_ref(), span),
            Sync::Identify(place) => self.identify(place, span),
            Sync::Finish(result) => self.finish_thread(result, span),
        }
        self.walk.iteration.take_if(|_| matches!(sync, Sync::Create { .. } | Sync::Join { .. }));
        self.state.fresh = Default::default();
    }

    /// Whether this is the code that sets the program up, and no function of the user's.
    pub(super) fn in_entry(&self) -> bool {
        self.walk.frames.len() == 1 && self.walk.scope == ScopeId(0)
    }

    pub(super) fn in_mode<T>(&mut self, mode: Mode, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.walk.mode, mode);
        let result = body(self);
        self.walk.mode = outer;
        result
    }
}

pub(super) fn show(value: Value, span: Span) -> Vec<Shown> {
    value.parts().iter().map(|&part| Shown { agreement: Agreement::on(part), span }).collect()
}
