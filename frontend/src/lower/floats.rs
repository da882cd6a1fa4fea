//! To `\value` and the channel terms, a floating-point value is only its bits. So they may be matched, but not counted on.

use super::Lowerer;
use super::effects::walk_program;
use super::expr::uncast;
use super::library::{self, Model};
use crate::hir::{self, ExprKind as Kind, History, Node, StmtKind};
use veronica_ir::{CompareOp, Level, Span};

/// The operands that the expression takes for numbers.
fn numeric_operands(expr: &hir::Expr) -> Vec<&hir::Expr> {
    match &expr.kind {
        Kind::Compare(CompareOp::Eq | CompareOp::Ne, a, b) if a.constant().or(b.constant()).is_none() => Vec::new(),
        Kind::Compare(_, a, b) | Kind::Binary(_, a, b) => vec![a, b],
        Kind::Negate(operand) | Kind::Convert(_, operand) => vec![operand],
        Kind::History(_, History::InputSum) => vec![expr],
        _ => Vec::new(),
    }
}

impl Lowerer<'_> {
    pub(super) fn refuse_floats_as_numbers(&mut self) {
        let hir = self.hir;
        // A level stands for its channel's terms, and `None` for `\value`.
        let mut counted: Vec<(Option<Level>, Span)> = Vec::new();
        let mut carried: Vec<Option<Level>> = Vec::new();
        let is_float = |this: &Self, ty: &hir::Type| this.has_part(ty.pointee().unwrap_or(ty), &hir::Type::is_float);
        walk_program(hir, &mut |node| match node {
            Node::Expr(expr) => {
                for operand in numeric_operands(expr) {
                    match operand.kind {
                        Kind::History(level, History::Last(_) | History::At(..) | History::InputSum) => {
                            counted.push((Some(level), operand.span))
                        }
                        Kind::Subject if operand.ty.kind == hir::TypeKind::Integer => {
                            counted.push((None, operand.span))
                        }
                        _ => {}
                    }
                }
                if let Kind::Call(callee, arguments) = &expr.kind
                    && let Some(level) = self.channel_of(hir.function(*callee))
                    && arguments.iter().chain([expr]).any(|value| is_float(self, &uncast(value).ty))
                {
                    carried.push(Some(level));
                }
            }
            Node::Stmt(stmt) => {
                let floats = match &stmt.kind {
                    StmtKind::Declassify(hir::Expr { kind: Kind::Call(_, arguments), .. }) => {
                        arguments.iter().any(|value| is_float(self, &uncast(value).ty))
                    }
                    StmtKind::Declassify(assignment) => is_float(self, &assignment.ty),
                    StmtKind::Declare { var, declassify: true, .. } => is_float(self, &hir.var(*var).ty),
                    _ => false,
                };
                carried.extend(floats.then_some(None));
            }
        });
        for (_, span) in counted.into_iter().filter(|(term, _)| carried.contains(term)) {
            let what = "this may be a floating-point value, and arithmetic on one is not supported here";
            self.refuse(
                span,
                what,
                "only compare it with another term by `==`, or convert the value to an integer first",
            );
        }
    }

    fn channel_of(&self, function: &hir::Function) -> Option<Level> {
        let is_io = matches!(library::model(function), Some(Model::Input(_) | Model::Output(_)));
        function.channel.map(|(_, declared)| declared.level).or(is_io.then(|| self.bottom()))
    }
}
