//! Scopes and forward jumps. A jump is a `Break`; where it lands, the code since the first such jump becomes a block.

use super::Lowerer;
use super::build::contains;
use crate::hir::{self, ExprKind, LabelId, Node, StmtKind as Kind};
use rustc_hash::FxHashMap;
use veronica_ir::{Label, Span, StmtKind};

#[derive(Default)]
pub(super) struct Jumps {
    /// For each label so far, how many jumps to it have not landed.
    pending: Vec<usize>,
    named: FxHashMap<LabelId, Label>,
    /// The locals in scope, outermost first.
    pub scope: Vec<hir::VarId>,
    /// The locals in scope at each of the function's labels.
    scope_at: FxHashMap<LabelId, Vec<hir::VarId>>,
    pub on_break: Option<Exit>,
    pub on_continue: Option<Exit>,
}

/// Where a `break` or `continue` goes, and how many locals are in scope there.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub label: Label,
    depth: usize,
}

impl Jumps {
    pub fn of(body: &[hir::Stmt]) -> Self {
        let mut jumps = Jumps::default();
        body.iter().for_each(|stmt| jumps.survey(Node::Stmt(stmt)));
        jumps.scope.clear();
        jumps
    }

    fn survey(&mut self, node: Node<'_>) {
        let depth = self.scope.len();
        if let Node::Stmt(hir::Stmt { kind: Kind::If { condition, then, otherwise }, .. }) = node {
            self.survey(Node::Expr(condition));
            let tested = self.scope.len();
            for arm in [then, otherwise] {
                arm.iter().for_each(|stmt| self.survey(Node::Stmt(stmt)));
                self.scope.truncate(tested);
            }
        } else {
            node.children(&mut |child| self.survey(child));
        }
        match node {
            Node::Stmt(stmt) => match &stmt.kind {
                Kind::Label(label) => drop(self.scope_at.insert(*label, self.scope.clone())),
                Kind::Declare { var, .. } => self.scope.push(*var),
                Kind::Block(_) | Kind::If { .. } | Kind::Loop(_) | Kind::Switch(_) | Kind::Atomic(_) => {
                    self.scope.truncate(depth);
                }
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Literal(var, _) => self.scope.push(*var),
                ExprKind::Statements(..) => self.scope.truncate(depth),
                _ => {}
            },
        }
    }

    pub fn new_exit(&mut self) -> Exit {
        self.pending.push(0);
        Exit { label: Label::new(self.pending.len() - 1), depth: self.scope.len() }
    }

    /// Whether a jump from outside one of the blocks lands inside it.
    pub fn enter(&self, first: &[hir::Stmt], second: &[hir::Stmt]) -> bool {
        if self.scope_at.is_empty() {
            return false;
        }
        let any = |block: &[hir::Stmt], test: &dyn Fn(&Kind) -> bool| {
            let mut test = |node| matches!(node, Node::Stmt(stmt) if test(&stmt.kind));
            block.iter().any(|stmt| Node::Stmt(stmt).any(&mut test))
        };
        let awaited = |kind: &Kind| matches!(kind, Kind::Label(label) if self.named.contains_key(label));
        let from_first = |kind: &Kind| {
            matches!(kind, Kind::Label(target)
                if any(first, &|kind| matches!(kind, Kind::Goto { label, .. } if label == target)))
        };
        any(first, &awaited) || any(second, &awaited) || any(second, &from_first)
    }
}

impl Lowerer<'_> {
    /// Lowers a scope, and ends the lives of its locals.
    pub(super) fn scoped(&mut self, lower: impl FnOnce(&mut Self)) {
        let depth = self.frame.jumps.scope.len();
        lower(self);
        for var in self.frame.jumps.scope.split_off(depth) {
            self.retire(var);
        }
    }

    fn retire(&mut self, id: hir::VarId) {
        let source = self.hir.var(id);
        if let (true, Some(&var)) = (source.address_taken, self.tables.vars.get(&id)) {
            self.emit(StmtKind::Retire(var), source.span);
        }
    }

    pub(super) fn jump(&mut self, exit: Exit, span: Span) {
        for at in exit.depth..self.frame.jumps.scope.len() {
            self.retire(self.frame.jumps.scope[at]);
        }
        self.frame.jumps.pending[exit.label.index()] += 1;
        self.emit(StmtKind::Break(exit.label), span);
    }

    /// Jumps to a label of the source, leaving and entering scopes on the way.
    pub(super) fn goto(&mut self, target: LabelId, span: Span) {
        let jumps = &mut self.frame.jumps;
        let label = jumps.named.get(&target).copied().unwrap_or_else(|| jumps.new_exit().label);
        jumps.named.insert(target, label);
        jumps.pending[label.index()] += 1;
        let (here, there) = (jumps.scope.clone(), jumps.scope_at.get(&target).cloned().unwrap_or_default());
        let common = here.iter().zip(&there).take_while(|(a, b)| a == b).count();
        let (here, there) = (&here[common..], &there[common..]);
        for &left in here.iter().filter(|var| !there.contains(var)) {
            self.retire(left);
        }
        for &entered in there.iter().filter(|var| !here.contains(var)) {
            let var = self.var(entered, self.hir.var(entered).span);
            self.emit(StmtKind::Declare { var, zeroed: false, length: None }, span);
        }
        self.emit(StmtKind::Break(label), span);
    }

    pub(super) fn land_goto(&mut self, target: LabelId, span: Span) {
        if let Some(label) = self.frame.jumps.named.remove(&target) {
            self.land(label, span);
        }
    }

    /// The jumps to `label` land here.
    pub(super) fn land(&mut self, label: Label, span: Span) {
        let mut missing = std::mem::take(&mut self.frame.jumps.pending[label.index()]);
        if missing == 0 {
            return;
        }
        let first = self.frame.out.iter().rposition(|stmt| {
            contains(std::slice::from_ref(stmt), &mut |stmt| {
                missing -= usize::from(matches!(stmt.kind, StmtKind::Break(target) if target == label));
                missing == 0
            })
        });
        match first {
            Some(first) => {
                let body = self.frame.out.split_off(first);
                self.emit(StmtKind::Block(label, body), span);
            }
            None => self.refuse(span, "a jump into a loop is not supported", "enter the loop at its head"),
        }
    }
}
