//! What a loop may change before it goes round again.

use super::calls::{is_library, out_positions};
use super::survey::{in_memory, is_pure};
use crate::hir::vcc::Term as Vcc;
use crate::hir::{self, Expr, ExprKind, Loop, Node, Stmt, StmtKind, VarId};
use std::collections::BTreeSet;

#[derive(Default)]
pub(super) struct Effects {
    pub locals: BTreeSet<VarId>,
    pub memory: bool,
    /// Whether it may free a struct, or hand one to a callee that may.
    pub statuses: bool,
}

fn any_statement(block: &[Stmt], test: impl Fn(&StmtKind) -> bool) -> bool {
    block.iter().any(|stmt| Node::Stmt(stmt).any(&mut |node| matches!(node, Node::Stmt(inner) if test(&inner.kind))))
}

impl Effects {
    pub fn of_all(program: &hir::Program, block: &[Stmt]) -> Effects {
        let mut effects = Effects::default();
        block.iter().for_each(|stmt| effects.add(program, Node::Stmt(stmt)));
        effects
    }

    /// As in VCC, what cannot run, and what is done only on the way out, does not count.
    pub fn of_loop(program: &hir::Program, repeat: &Loop) -> Effects {
        let mut effects = Effects::default();
        repeat.condition.iter().chain(&repeat.step).for_each(|expr| effects.add(program, Node::Expr(expr)));
        effects.add_repeated(program, &repeat.body, &repeat.body, true);
        effects
    }

    /// Adds the statements of `block`, a part of the loop's `body`, that may lead back to the loop's head. `repeats`
    /// says whether the block's end does, and the result whether its start does.
    fn add_repeated(&mut self, program: &hir::Program, body: &[Stmt], mut block: &[Stmt], mut repeats: bool) -> bool {
        let is_jump = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Continue | StmtKind::Break | StmtKind::Return(_));
        if let Some(jump) = block.iter().position(is_jump)
            && !any_statement(&block[jump..], |kind| matches!(kind, StmtKind::Label(_)))
        {
            block = &block[..=jump];
        }
        for stmt in block.iter().rev() {
            match &stmt.kind {
                StmtKind::Break | StmtKind::Return(_) => repeats = false,
                StmtKind::Goto { label, .. } => {
                    repeats = any_statement(body, |kind| matches!(kind, StmtKind::Label(own) if own == label));
                }
                StmtKind::Block(inner) | StmtKind::Ghost(inner) => {
                    repeats = self.add_repeated(program, body, inner, repeats)
                }
                StmtKind::If { condition, then, otherwise } => {
                    repeats = self.add_repeated(program, body, then, repeats)
                        | self.add_repeated(program, body, otherwise, repeats);
                    if repeats {
                        self.add(program, Node::Expr(condition));
                    }
                }
                _ => {
                    let may_jump = |kind: &StmtKind| matches!(kind, StmtKind::Continue | StmtKind::Goto { .. });
                    repeats |= any_statement(std::slice::from_ref(stmt), may_jump);
                    if repeats {
                        self.add(program, Node::Stmt(stmt));
                    }
                }
            }
        }
        repeats
    }

    fn add(&mut self, program: &hir::Program, node: Node) {
        node.walk(&mut |node| {
            match node {
                Node::Stmt(Stmt { kind: StmtKind::Declare { var, initializer, .. }, .. }) => {
                    self.locals.insert(*var);
                    self.memory |= initializer.is_some() && in_memory(program.var(*var));
                }
                Node::Expr(expr) => self.note(program, expr),
                Node::Stmt(_) => {}
            }
            true
        });
    }

    fn note(&mut self, program: &hir::Program, expr: &Expr) {
        match &expr.kind {
            ExprKind::Assign(target, _) => self.write(program, target),
            ExprKind::Update(update) => self.write(program, &update.target),
            ExprKind::Literal(..) => self.write(program, expr),
            ExprKind::Call(id, arguments) => {
                let callee = program.function(*id);
                out_positions(callee).for_each(|position| self.write(program, &arguments[position]));
                self.memory |= !is_pure(callee);
                let mut targets = callee.contract.writes.iter().flat_map(|writes| &writes.targets);
                self.statuses |= is_library(callee, "free") || targets.any(|target| !is_scalars(&target.start));
            }
            _ => {}
        }
    }

    fn write(&mut self, program: &hir::Program, target: &Expr) {
        match target.root().filter(|&var| !in_memory(program.var(var))) {
            Some(var) => drop(self.locals.insert(var)),
            None => self.memory = true,
        }
    }
}

/// Whether a set plainly holds no struct.
fn is_scalars(set: &Expr) -> bool {
    let is_scalar = |pointer: &Expr| {
        pointer
            .ty
            .pointee()
            .is_some_and(|pointee| !matches!(pointee.innermost().kind, hir::TypeKind::Struct(_) | hir::TypeKind::Void))
    };
    match &set.kind {
        ExprKind::Vcc(Vcc::Objects, pointers) => pointers.iter().all(is_scalar),
        ExprKind::Vcc(Vcc::Elements, operands) => is_scalar(&operands[0]),
        ExprKind::Vcc(Vcc::Union | Vcc::Span | Vcc::Extent, sets) => sets.iter().all(is_scalars),
        _ => false,
    }
}
