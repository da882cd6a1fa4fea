//! Statements and jumps.

use super::builder::Term;
use super::calls::conjuncts;
use super::loops::Head;
use super::obligation::{VccCode, VccObligation};
use super::terms::*;
use super::{Binding, Lowered, Lowerer, Mode, refuse};
use crate::hir::{Expr, ExprKind, LabelId, Node, Stmt, StmtKind, Switch};
use rustc_hash::FxHashMap;
use veronica_ir::{self as ir, Label, Quantifier, Span};

#[derive(Default)]
pub(super) struct Jumps<'a> {
    named: FxHashMap<LabelId, Label>,
    /// For each label, how many jumps to it have not landed.
    pending: FxHashMap<Label, usize>,
    pub on_break: Option<Label>,
    pub on_continue: Option<Label>,
    /// The labels that a backward `goto` makes the head of a loop.
    pub heads: FxHashMap<LabelId, Head<'a>>,
}

/// How many jumps to the label the code has.
fn jumps_to(label: Label, body: &[ir::Stmt]) -> usize {
    let count = |stmt: &ir::Stmt| match &stmt.kind {
        ir::StmtKind::Break(target) => usize::from(*target == label),
        ir::StmtKind::Block(_, body) => jumps_to(label, body),
        ir::StmtKind::If { then, otherwise, .. } => jumps_to(label, then) + jumps_to(label, otherwise),
        _ => 0,
    };
    body.iter().map(count).sum()
}

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, block: &'a [Stmt]) -> Lowered<()> {
        for (index, stmt) in block.iter().enumerate() {
            self.statement(stmt)?;
            if let StmtKind::Label(label) = stmt.kind {
                let is_target = |node| matches!(node, Node::Stmt(Stmt { kind: StmtKind::Goto { label: to, .. }, .. }) if *to == label);
                let rest = &block[index + 1..];
                if let Some(last) = rest.iter().rposition(|stmt| Node::Stmt(stmt).any(&mut { is_target })) {
                    self.goto_loop(label, &rest[..=last])?;
                }
            }
        }
        Ok(())
    }

    fn statement(&mut self, stmt: &'a Stmt) -> Lowered<()> {
        let span = stmt.span;
        match &stmt.kind {
            StmtKind::Expr(expr) => drop(self.value(expr)?),
            StmtKind::Declare { var, initializer, .. } => {
                let ty = &self.hir.var(*var).ty;
                let value = match initializer {
                    Some(initializer) => self.initial_value(ty, initializer)?,
                    None if self.context.bindings.contains_key(var) => self.unknown(ty, span)?,
                    None => return Ok(()),
                };
                self.initialize(*var, value)?;
            }
            StmtKind::Block(body) | StmtKind::Ghost(body) => self.block(body)?,
            StmtKind::If { condition, then, otherwise } => {
                let test = self.number(condition)?;
                let (((), then), ((), otherwise)) =
                    (self.nested(|this| this.block(then))?, self.nested(|this| this.block(otherwise))?);
                self.branch(test, then, otherwise);
            }
            StmtKind::Loop(repeat) => self.repeat(repeat, span)?,
            StmtKind::Switch(switch) => self.switch(switch, span)?,
            StmtKind::Label(label) => {
                let label = self.named(*label);
                self.land(label, span)?;
            }
            StmtKind::Goto { label, backward: false } => {
                let label = self.named(*label);
                self.jump(label);
            }
            StmtKind::Goto { label, backward: true } => match self.jumps.heads.get(label).cloned() {
                Some(head) => self.go_round(&head)?,
                None => return refuse(span, "a jump back into a block is not modelled"),
            },
            StmtKind::Break => self.jumps.on_break.into_iter().for_each(|label| self.jump(label)),
            StmtKind::Continue => self.jumps.on_continue.into_iter().for_each(|label| self.jump(label)),
            StmtKind::Return(value) => {
                let result = value.as_ref().map(|value| self.value(value)).transpose()?;
                self.leave(result, span)?;
            }
            StmtKind::Assert(clause) => {
                self.assert(&clause.expr, &|part, text| VccObligation::assertion(VccCode::Assertion, part, text))?;
            }
            StmtKind::Assume(clause) => {
                let holds = self.claim(&clause.expr)?;
                self.b.assume(holds);
            }
            StmtKind::Unsupported(why) => return Err(Box::new(why.at(span))),
            StmtKind::Declassify(_) | StmtKind::Initially(_) | StmtKind::Atomic(_) => {
                return refuse(span, "this is not part of VCC's dialect");
            }
        }
        Ok(())
    }

    /// Checks each conjunct of a claim. `failure` gets the conjunct's place and text.
    pub(super) fn assert(&mut self, claim: &'a Expr, failure: &dyn Fn(Span, String) -> VccObligation) -> Lowered<()> {
        for part in conjuncts(claim) {
            let holds = self.in_mode(Mode::Spec, |this| this.goal(part))?;
            self.b.check(holds, failure(part.span, self.text(part.span)));
        }
        Ok(())
    }

    /// A term that is provable only if the claim holds. A claim about all maps or sets is one about unknown ones.
    fn goal(&mut self, claim: &'a Expr) -> Lowered<Term> {
        let ExprKind::Quantified(Quantifier::Forall, vars, body) = &claim.kind else { return self.number(claim) };
        if vars.iter().map(|&var| &self.hir.var(var).ty).all(|ty| ty.is_scalar()) {
            return self.number(claim);
        }
        let values =
            vars.iter().map(|&var| Ok((var, Binding::Value(self.unknown(&self.hir.var(var).ty, claim.span)?))));
        let values = values.collect::<Lowered<Vec<_>>>()?;
        self.within(|context| context.bindings.extend(values), |this| this.goal(body))
    }

    fn named(&mut self, label: LabelId) -> Label {
        *self.jumps.named.entry(label).or_insert_with(|| self.b.label())
    }

    pub(super) fn jump(&mut self, label: Label) {
        *self.jumps.pending.entry(label).or_default() += 1;
        self.b.emit(ir::StmtKind::Break(label));
    }

    pub(super) fn jump_if(&mut self, test: Term, label: Label) -> Lowered<()> {
        let ((), then) = self.nested(|this| {
            this.jump(label);
            Ok(())
        })?;
        self.branch(test, then, Vec::new());
        Ok(())
    }

    /// The jumps to `label` land here.
    pub(super) fn land(&mut self, label: Label, span: Span) -> Lowered<()> {
        let mut missing = self.jumps.pending.remove(&label).unwrap_or(0);
        if missing == 0 {
            return Ok(());
        }
        let first = self.b.out.iter().rposition(|stmt| {
            missing -= jumps_to(label, std::slice::from_ref(stmt));
            missing == 0
        });
        let Some(first) = first else { return refuse(span, "a jump into a loop or a branch is not modelled") };
        let body = self.b.out.split_off(first);
        self.b.emit(ir::StmtKind::Block(label, body));
        Ok(())
    }

    fn switch(&mut self, switch: &'a Switch, span: Span) -> Lowered<()> {
        let value = self.number(&switch.value)?;
        let (value, end) = (self.b.pin(value, 0), self.b.label());
        for case in &switch.cases {
            let label = self.named(case.label);
            self.jump_if(among(value.clone(), num(case.low), num(case.high - case.low + 1)), label)?;
        }
        let default = switch.default.map_or(end, |label| self.named(label));
        self.jump(default);
        let outer = self.jumps.on_break.replace(end);
        self.block(&switch.body)?;
        self.jumps.on_break = outer;
        self.land(end, span)
    }
}
