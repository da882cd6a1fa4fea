//! Loops: one iteration, from any state that the invariants allow.

use super::builder::Term;
use super::calls::decreased;
use super::effects::Effects;
use super::obligation::{VccCode, VccObligation};
use super::terms::*;
use super::{Binding, Frame, Lowered, Lowerer, Mode};
use crate::hir::vcc::Term as Vcc;
use crate::hir::{self, Conversion, Expr, ExprKind, LabelId, Loop, Node, Stmt, StmtKind};
use veronica_ir::{self as ir, CompareOp, LogicOp, Span};

/// What must hold when a loop goes round again.
#[derive(Clone)]
pub(super) struct Head<'a> {
    invariants: Vec<&'a Expr>,
    /// The measure, its value at the start of the iteration, and the loop.
    measure: Option<(Measure<'a>, Vec<Term>, Span)>,
}

#[derive(Clone, Copy)]
enum Measure<'a> {
    Written(&'a Expr),
    /// How far apart the sides of the loop's test are.
    Gap(CompareOp, &'a Expr, &'a Expr),
}

impl<'a> Lowerer<'a> {
    pub(super) fn repeat(&mut self, repeat: &'a Loop, span: Span) -> Lowered<()> {
        let invariants: Vec<_> = repeat.invariants.iter().map(|clause| &clause.expr).collect();
        let runs_once = !repeat.test_first && repeat.condition.as_ref().is_some_and(|test| test.constant() == Some(0));
        self.check_invariants(&invariants, "Loop entry invariant")?;
        let (end, next) = (self.b.label(), self.b.label());
        let outer = (self.jumps.on_break.replace(end), self.jumps.on_continue.replace(next), self.frames.len());
        let ((), body) = self.nested(|this| {
            let mut head = Head { invariants, measure: None };
            if !runs_once {
                this.enter_loop(&head, &Effects::of_loop(this.hir, repeat), repeat.writes.as_ref())?;
            }
            if let Some(measure) = this.loop_measure(repeat) {
                head.measure = Some((measure, this.evaluate_measure(measure)?, span));
            }
            let test = |this: &mut Self| match &repeat.condition {
                Some(condition) => this.number(condition).and_then(|holds| this.jump_if(not(holds), end)),
                None => Ok(()),
            };
            if repeat.test_first {
                test(this)?;
            }
            this.block(&repeat.body)?;
            this.land(next, span)?;
            repeat.step.as_ref().map(|step| this.value(step)).transpose()?;
            if !repeat.test_first {
                test(this)?;
            }
            this.go_round(&head)
        })?;
        self.b.out.extend(body);
        (self.jumps.on_break, self.jumps.on_continue) = (outer.0, outer.1);
        self.frames.truncate(outer.2);
        self.land(end, span)
    }

    /// Starts the loop that a backward `goto` makes. Its invariants are the assertions right after the label.
    pub(super) fn goto_loop(&mut self, label: LabelId, body: &'a [Stmt]) -> Lowered<()> {
        let asserted = body
            .iter()
            .map_while(|stmt| if let StmtKind::Assert(clause) = &stmt.kind { Some(&clause.expr) } else { None });
        let head = Head { invariants: asserted.collect(), measure: None };
        self.check_invariants(&head.invariants, "Loop entry invariant")?;
        // Another such loop may overlap this one, so all that the function changes is forgotten if there is one.
        let whole = self.hir.function(self.function).body.as_deref().unwrap_or(body);
        let elsewhere = |node| matches!(node, Node::Stmt(Stmt { kind: StmtKind::Goto { label: other, backward: true }, .. }) if *other != label);
        let overlaps = whole.iter().any(|stmt| Node::Stmt(stmt).any(&mut { elsewhere }));
        let scope = if overlaps { whole } else { body };
        self.enter_loop(&head, &Effects::of_all(self.hir, scope), None)?;
        self.jumps.heads.insert(label, head);
        Ok(())
    }

    fn check_invariants(&mut self, invariants: &[&'a Expr], what: &str) -> Lowered<()> {
        let failure =
            |span, text| VccObligation::new(VccCode::Assertion, span, format!("{what} '{text}' did not verify."));
        invariants.iter().try_for_each(|invariant| self.assert(invariant, &failure))
    }

    /// Forgets what earlier iterations may have changed, and assumes the invariants.
    fn enter_loop(&mut self, head: &Head<'a>, effects: &Effects, writes: Option<&'a hir::Writes>) -> Lowered<()> {
        if let Some(writes) = writes {
            let set = self.writes_set(Some(writes))?;
            let is_permitted = self.all_permitted(&set);
            let message = "writes clause of the loop might not be included writes clause of the function.".to_owned();
            self.b.check(is_permitted, VccObligation::new(VccCode::LoopWrites, writes.span, message));
            let since = self.snapshot();
            self.frames.push(Frame { writes: set, since });
        }
        if let (true, Some(frame)) = (effects.memory, self.frames.last().cloned()) {
            self.forget_memory(effects.statuses, &|this, object| this.permits(&frame, object));
        }
        for &var in &effects.locals {
            if let Some(Binding::Slots(_)) = self.context.bindings.get(&var) {
                let value = self.unknown(&self.hir.var(var).ty, self.hir.var(var).span)?;
                self.initialize(var, value)?;
            }
        }
        head.invariants.iter().try_for_each(|invariant| self.claim(invariant).map(|holds| self.b.assume(holds)))
    }

    /// Checks that the next iteration may start. The path ends here, since this one stood for all of them.
    pub(super) fn go_round(&mut self, head: &Head<'a>) -> Lowered<()> {
        self.check_invariants(&head.invariants, "Loop body invariant")?;
        if let Some((measure, before, span)) = &head.measure {
            let (after, message) =
                (self.evaluate_measure(*measure)?, "the loop fails to decrease termination measure.");
            self.b
                .check(decreased(before, &after), VccObligation::new(VccCode::EndlessLoop, *span, message.to_owned()));
        }
        self.b.assume(num(0));
        self.b.emit(ir::StmtKind::Return(None));
        Ok(())
    }

    /// As in VCC, only the loops of a function that must end are checked, and only if a measure is given or evident.
    fn loop_measure(&self, repeat: &'a Loop) -> Option<Measure<'a>> {
        self.measure.as_ref()?;
        if let Some(clause) = &repeat.decreases {
            return Some(Measure::Written(&clause.expr));
        }
        let mut test = repeat.condition.as_ref()?;
        while let ExprKind::Logic(LogicOp::And, first, _) | ExprKind::Convert(Conversion::Bool, first) = &test.kind {
            test = first;
        }
        match &test.kind {
            ExprKind::Compare(op, a, b)
                if a.ty.is_integer() && *op != CompareOp::Eq && !self.has_effects(Node::Expr(test)) =>
            {
                Some(Measure::Gap(*op, a, b))
            }
            _ => None,
        }
    }

    fn evaluate_measure(&mut self, measure: Measure<'a>) -> Lowered<Vec<Term>> {
        let (op, a, b) = match measure {
            Measure::Written(measures) => return self.measures(measures),
            Measure::Gap(op, a, b) => (op, self.claim(a)?, self.claim(b)?),
        };
        let is_below = match op {
            CompareOp::Ne => lt(a.clone(), b.clone()),
            _ => num(matches!(op, CompareOp::Lt | CompareOp::Le)),
        };
        Ok(vec![self.b.pin(cond(is_below, sub(b.clone(), a.clone()), sub(a, b)), 0)])
    }

    /// The components of a `_(decreases)`.
    pub(super) fn measures(&mut self, measures: &'a Expr) -> Lowered<Vec<Term>> {
        let parts = if let ExprKind::Vcc(Vcc::Measures, parts) = &measures.kind {
            parts
        } else {
            std::slice::from_ref(measures)
        };
        parts
            .iter()
            .map(|part| self.in_mode(Mode::Spec, |this| this.number(part).map(|term| this.b.pin(term, 0))))
            .collect()
    }
}
