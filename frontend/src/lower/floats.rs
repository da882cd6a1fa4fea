//! To `\value` and the channel terms, a floating-point value is only its bits. So they may be matched, and no more.

use super::Lowerer;
use super::effects::walk_program;
use super::expr::uncast;
use super::library::{self, Model};
use crate::hir::{self, ExprKind as Kind, History, Node, StmtKind};
use rustc_hash::FxHashSet;
use veronica_ir::{CompareOp, Direction, Level, RuleKind};

/// What a term gets its value from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Channel(Direction, Level),
    Declassification,
}

fn source_of(term: &hir::Expr) -> Option<Source> {
    match &term.kind {
        Kind::History(level, History::Last(direction) | History::At(direction, _)) => {
            Some(Source::Channel(*direction, *level))
        }
        Kind::History(level, History::InputSum) => Some(Source::Channel(Direction::Input, *level)),
        Kind::Subject if term.ty.kind == hir::TypeKind::Integer => Some(Source::Declassification),
        _ => None,
    }
}

/// Whether the expression stands for the bits of one value, if that is floating-point.
fn is_bits(expr: &hir::Expr) -> bool {
    source_of(expr).is_some() && !matches!(expr.kind, Kind::History(_, History::InputSum))
        || expr.ty.is_float() && expr.constant().is_none()
}

impl Lowerer<'_> {
    /// Refuses each use of a term that may be floating-point, but for matching it: by `==`, a hatch or `\visible`.
    pub(super) fn refuse_floats_as_numbers(&mut self) {
        let hatches = self.hir.rules.iter().filter(|rule| rule.kind == RuleKind::Hatch).map(|rule| &rule.clause.expr);
        let mut matched: FxHashSet<_> = hatches.filter(|&it| is_bits(it)).map(std::ptr::from_ref).collect();
        let (mut uses, mut floating) = (Vec::new(), Vec::new());
        walk_program(self.hir, &mut |node| {
            floating.extend(self.gets_float(node));
            let Node::Expr(expr) = node else { return };
            uses.extend(source_of(expr).map(|source| (source, expr)));
            match &expr.kind {
                Kind::Compare(CompareOp::Eq | CompareOp::Ne, a, b) if is_bits(a) && is_bits(b) => {
                    matched.extend([&**a, &**b].map(std::ptr::from_ref))
                }
                Kind::Visible(value, _) => matched.extend([std::ptr::from_ref(&**value)]),
                _ => {}
            }
        });
        for (source, term) in uses {
            if floating.contains(&source) && !matched.contains(&std::ptr::from_ref(term)) {
                let what = "this may be a floating-point value, and arithmetic on one is not supported here";
                let help = "only compare it with another term by `==`, or convert the value to an integer first";
                self.refuse(term.span, what, help);
            }
        }
    }

    /// The source that this code gives a floating-point value, if any.
    fn gets_float(&self, node: Node<'_>) -> Option<Source> {
        let is_float = |ty: &hir::Type| self.has_part(ty.pointee().unwrap_or(ty), &hir::Type::is_float);
        let carries = |value: &hir::Expr| is_float(&uncast(value).ty);
        let declassifies = match node {
            Node::Expr(call @ hir::Expr { kind: Kind::Call(callee, arguments), .. }) => {
                let floats = arguments.iter().chain([call]).any(carries);
                return floats.then(|| self.channel_of(self.hir.function(*callee)))?;
            }
            Node::Expr(_) => false,
            Node::Stmt(stmt) => match &stmt.kind {
                StmtKind::Declassify(hir::Expr { kind: Kind::Call(_, arguments), .. }) => arguments.iter().any(carries),
                StmtKind::Declassify(hir::Expr { kind: Kind::Atomic(atomic), .. }) => is_float(&atomic.object.ty),
                StmtKind::Declassify(assignment) => is_float(&assignment.ty),
                StmtKind::Declare { var, declassify: true, .. } => is_float(&self.hir.var(*var).ty),
                _ => false,
            },
        };
        declassifies.then_some(Source::Declassification)
    }

    fn channel_of(&self, function: &hir::Function) -> Option<Source> {
        match (function.channel, library::model(function)) {
            (Some((direction, declared)), _) => Some(Source::Channel(direction, declared.level)),
            (None, Some(Model::Input(_))) => Some(Source::Channel(Direction::Input, self.bottom())),
            (None, Some(Model::Output(_))) => Some(Source::Channel(Direction::Output, self.bottom())),
            (None, _) => None,
        }
    }
}
