//! Statements.

use super::Lowerer;
use super::build::{Cost, Operations, contains, int};
use super::expr::Usage;
use super::jumps::Exit;
use crate::hir::{self, ExprKind, Node, StmtKind as Kind};
use veronica_ir::{Body, Expr, LogicOp, Loop, Origin, Span, StmtKind, Test};

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, block: &'a [hir::Stmt]) {
        self.scoped(|this| this.statements(block));
    }

    pub(super) fn statements(&mut self, block: &'a [hir::Stmt]) {
        let initially = |stmt: &hir::Stmt| matches!(stmt.kind, Kind::Initially(_));
        for run in block.chunk_by(|a, b| initially(a) && initially(b)) {
            if initially(&run[0]) {
                let facts = run.iter().filter_map(|stmt| match &stmt.kind {
                    Kind::Initially(fact) => Some(self.clause(fact, Origin::Initially)),
                    _ => None,
                });
                let facts = facts.collect();
                self.state_initially(facts);
                continue;
            }
            if !matches!(&run[0].kind, Kind::Declare { initializer, .. }
                if initializer.iter().flat_map(hir::Initializer::values).all(|value| self.is_constant(value)))
            {
                self.release_secrets();
            }
            let outer = self.frame.expiring.len();
            self.statement(&run[0]);
            for var in self.frame.expiring.split_off(outer) {
                self.emit(StmtKind::Retire(var), run[0].span);
            }
        }
        self.release_secrets();
    }

    fn statement(&mut self, stmt: &'a hir::Stmt) {
        let span = stmt.span;
        self.frame.open = None;
        match &stmt.kind {
            Kind::Expr(expr) => drop(self.full(expr, Usage::Dropped)),
            Kind::Declassify(expr) => drop(self.full(expr, Usage::Declassified)),
            Kind::Declare { var, initializer, declassify } => {
                self.declare(*var, initializer.as_ref(), *declassify, span)
            }
            Kind::Block(block) => self.block(block),
            Kind::If { condition, then, otherwise } => {
                self.scoped(|this| this.if_statement(condition, [then, otherwise]))
            }
            Kind::Loop(repeat) => self.scoped(|this| this.loop_statement(repeat, span)),
            Kind::Switch(switch) => self.scoped(|this| this.switch(switch, span)),
            Kind::Label(label) => self.land_goto(*label, span),
            Kind::Goto { backward: true, .. } => {
                self.refuse(span, "a backward `goto` is not supported", "write it as a loop");
            }
            Kind::Goto { label, backward: false } => self.goto(*label, span),
            Kind::Break | Kind::Continue => {
                let jumps = &self.frame.jumps;
                match if matches!(stmt.kind, Kind::Break) { jumps.on_break } else { jumps.on_continue } {
                    Some(exit) => self.jump(exit, span),
                    None => self.refuse(span, "a jump out of a loop's head is not supported", "move it to the body"),
                }
            }
            Kind::Return(value) => self.return_statement(value.as_ref(), span),
            Kind::Assert(clause) => {
                let clause = self.clause(clause, Origin::Written);
                self.emit(StmtKind::Assert(clause), span);
            }
            Kind::Assume(clause) => {
                self.take_on_trust(clause.span, format!("`{}` holds", self.quote(clause.expr.span)));
                let clause = self.clause(clause, Origin::Written);
                self.emit(StmtKind::Assume(clause), span);
            }
            Kind::Initially(_) => self.statements(std::slice::from_ref(stmt)),
            Kind::Ghost(block) => {
                let body = self.as_ghost(|this| this.body(|this| this.statements(block)));
                self.emit(StmtKind::Ghost(body), span);
            }
            Kind::Atomic(block) => self.atomic_block(block, span),
            Kind::Unsupported(refusal) => self.report(refusal.at(span)),
        }
    }

    /// The source text, on one line.
    pub(super) fn quote(&self, span: Span) -> String {
        self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Tests the condition, and lowers each arm by telling `arm` whether it is the one taken.
    pub(super) fn branch(&mut self, condition: Expr, mut arm: impl FnMut(&mut Self, bool)) {
        let span = condition.span;
        self.charge(Cost::Test, span);
        let [then, otherwise] = [true, false].map(|taken| self.arm(span, |this| arm(this, taken)));
        self.emit(StmtKind::If { condition, then, otherwise, test: Test::Branch }, span);
    }

    /// An arm of a branch, which costs a step even if it is empty.
    fn arm(&mut self, span: Span, lower: impl FnOnce(&mut Self)) -> Body {
        self.body(|this| {
            this.frame.open = None;
            lower(this);
            if !contains(&this.frame.out, &mut |stmt| {
                use StmtKind::*;
                matches!(stmt.kind, Step | Call { .. } | Break(_) | Return(_))
            }) {
                this.idle(span);
            }
            this.frame.open = None;
        })
    }

    /// A step in which nothing happens.
    pub(super) fn idle(&mut self, span: Span) {
        self.frame.open = None;
        self.charge(Cost::Assignment, span);
    }

    /// Jumps unless the condition holds.
    pub(super) fn leave_unless(&mut self, condition: Expr, exit: Exit, test: Test) {
        let span = condition.span;
        let otherwise = self.body(|this| this.jump(exit, span));
        self.emit(StmtKind::If { condition, then: Vec::new(), otherwise, test }, span);
    }

    fn if_statement(&mut self, condition: &'a hir::Expr, arms: [&'a [hir::Stmt]; 2]) {
        let span = condition.span;
        if self.frame.jumps.enter(arms[0], arms[1]) {
            // The arms are laid out in line, so that a jump can land in them.
            let (otherwise, end) = (self.frame.jumps.new_exit(), self.frame.jumps.new_exit());
            let condition = self.test(condition);
            self.leave_unless(condition, otherwise, Test::Branch);
            for (arm, next) in [(arms[0], otherwise), (arms[1], end)] {
                if arm.is_empty() {
                    self.idle(span);
                }
                self.block(arm);
                self.jump(end, span);
                self.land(next.label, span);
            }
        } else if let Some(constant) = condition.constant().filter(|_| !arms.into_iter().any(has_annotation)) {
            self.charge(Cost::Test, span);
            let taken = self.arm(span, |this| this.block(arms[usize::from(constant == 0)]));
            self.frame.out.extend(taken);
        } else {
            let condition = Expr { span, ..self.full_condition(condition) };
            self.branch(condition, |this, taken| this.block(arms[usize::from(!taken)]));
        }
    }

    fn loop_statement(&mut self, repeat: &'a hir::Loop, span: Span) {
        if let Some(writes) = &repeat.writes {
            self.refuse(
                writes.span,
                "`_(writes)` on a loop is not supported",
                "delete it: what a loop writes is inferred",
            );
        }
        let constant = repeat.condition.as_ref().map_or(Some(1), hir::Expr::constant);
        let annotated = !repeat.invariants.is_empty() || repeat.decreases.is_some();
        let end = self.frame.jumps.new_exit();
        if constant == Some(0) && !repeat.test_first && !annotated {
            self.loop_body(repeat, end, span);
            self.idle(span);
            return self.land(end.label, span);
        }
        let invariants = self.clauses(&repeat.invariants);
        let decreases = repeat.decreases.as_ref().map(|measure| self.clause(measure, Origin::Written));
        let body = self.body(|this| {
            if repeat.test_first {
                this.loop_test(repeat.condition.as_ref(), end, span);
            }
            this.loop_body(repeat, end, span);
            if let Some(step) = &repeat.step {
                this.frame.open = None;
                this.full(step, Usage::Dropped);
            }
            if !repeat.test_first {
                this.loop_test(repeat.condition.as_ref(), end, span);
            }
        });
        let removable = constant.is_none() && !self.effects.of_loop(repeat).is_observable();
        let head = match &repeat.condition {
            Some(test) if repeat.test_first && test.span.file == span.file && test.span.end > span.start => {
                Span { end: test.span.end, ..span }
            }
            _ => span,
        };
        self.emit(StmtKind::Loop(Loop { invariants, decreases, body, removable }), head);
        self.land(end.label, span);
    }

    fn loop_body(&mut self, repeat: &'a hir::Loop, end: Exit, span: Span) {
        let jumps = &mut self.frame.jumps;
        let next = jumps.new_exit();
        let outer = (jumps.on_break.replace(end), jumps.on_continue.replace(next));
        self.block(&repeat.body);
        (self.frame.jumps.on_break, self.frame.jumps.on_continue) = outer;
        self.land(next.label, span);
    }

    fn loop_test(&mut self, condition: Option<&'a hir::Expr>, end: Exit, span: Span) {
        match condition {
            Some(hir::Expr { kind: ExprKind::Logic(LogicOp::And, first, second), .. }) if self.has_effect(second) => {
                self.loop_test(Some(first), end, span);
                self.loop_test(Some(second), end, span);
            }
            Some(condition) if condition.constant().is_none_or(|value| value == 0) => {
                let condition = self.test(condition);
                self.leave_unless(condition, end, Test::Loop);
            }
            Some(_) | None => self.idle(span),
        }
    }

    fn switch(&mut self, switch: &'a hir::Switch, span: Span) {
        let at = switch.value.span;
        let value = self.full(&switch.value, Usage::Used);
        let (value, ty) = (self.scalar(value, at), self.ty(&switch.value.ty, at));
        self.charge(Cost::Test, at);
        let value = self.capture(Expr { span: at, ..value }, ty);
        let end = self.frame.jumps.new_exit();
        let (landings, empty) = landings(&switch.body);
        let enter = |this: &mut Self, label: hir::LabelId| {
            let label = landings.get(&label).copied().unwrap_or(label);
            if empty.contains(&label) {
                this.idle(at);
            }
            this.goto(label, at);
        };
        for group in
            switch.cases.chunk_by(|a, b| landings.get(&a.label).is_some_and(|l| landings.get(&b.label) == Some(l)))
        {
            let matches = group.iter().map(|case| match case.low == case.high {
                true => (&value).equals(case.low),
                false => (&value).within(case.low, case.high),
            });
            let condition = matches.reduce(Expr::or).unwrap_or_else(|| int(0, at));
            self.when(condition, |this| enter(this, group[0].label));
        }
        match switch.default {
            Some(label) => enter(self, label),
            None => {
                self.idle(at);
                self.jump(end, at);
            }
        }
        let outer = self.frame.jumps.on_break.replace(end);
        self.block(&switch.body);
        self.frame.jumps.on_break = outer;
        self.land(end.label, span);
    }
}

/// For each label at the top of a switch, the last of those right next to it; and which of these start an empty arm.
fn landings(body: &[hir::Stmt]) -> (rustc_hash::FxHashMap<hir::LabelId, hir::LabelId>, Vec<hir::LabelId>) {
    let (mut landings, mut empty) = (rustc_hash::FxHashMap::default(), Vec::new());
    let (mut last, mut ends) = (None, true);
    for stmt in body.iter().rev() {
        match &stmt.kind {
            Kind::Label(label) => {
                if last.is_none() && ends {
                    empty.push(*label);
                }
                landings.insert(*label, *last.get_or_insert(*label));
                ends = false;
            }
            Kind::Assert(_) | Kind::Assume(_) | Kind::Ghost(_) => last = None,
            Kind::Block(inner) if inner.is_empty() => last = None,
            Kind::Block(inner) => (last, ends) = (None, matches!(inner[0].kind, Kind::Break)),
            other => (last, ends) = (None, matches!(other, Kind::Break)),
        }
    }
    (landings, empty)
}

fn has_annotation(block: &[hir::Stmt]) -> bool {
    let mut test = |node| matches!(node, Node::Stmt(hir::Stmt { kind: Kind::Declassify(_) | Kind::Assert(_), .. }));
    block.iter().any(|stmt| Node::Stmt(stmt).any(&mut test))
}
