//! Clauses and contracts: an annotation's expression in its position.

use super::{Mode, Typed, Typer, fail, fail_with, refuse, syntax_error};
use crate::hir::{Clause, Expr, ExprKind, FuncId, History, Node, Unsupported, VarId, Writable, Writes};
use crate::syntax::{self, Annotation, AnnotationKind, Special};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;
use veronica_ir::{LogicOp, Quantifier, Span};

/// Where an expression stands, which decides the terms that it may use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Position {
    /// An assertion, an assumption or a loop invariant.
    Statement,
    LoopMeasure,
    Requires,
    Ensures,
    /// `writes`, or a function's `decreases`.
    Entry,
    Rely,
    Guarantee,
    /// A file's invariant or a lock's.
    Invariant,
    Initially,
    Release,
    Hatch,
    Def,
    Lock,
}

impl Position {
    pub fn allows_old(self) -> bool {
        matches!(self, Self::Statement | Self::LoopMeasure | Self::Ensures | Self::Rely | Self::Guarantee)
    }

    pub fn allows_visible(self) -> bool {
        matches!(self, Self::Statement | Self::Requires | Self::Ensures | Self::Invariant)
    }
}

impl<'a> Typer<'a> {
    pub(super) fn clause(
        &mut self,
        position: Position,
        span: Span,
        read: impl FnOnce(&mut Self) -> Typed<Expr>,
    ) -> Clause {
        self.in_mode(Mode::Annotation(position), |this| {
            let expr = this.scoped(read).and_then(|expr| this.check_visible(&expr, true).map(|()| expr));
            Clause { expr: this.or_unsupported(expr), span }
        })
    }

    pub(super) fn predicate(&mut self, claim: &'a syntax::Expr, position: Position, span: Span) -> Clause {
        self.clause(position, span, |this| this.condition(claim))
    }

    pub(super) fn measure(&mut self, measures: &'a [syntax::Expr], position: Position, span: Span) -> Clause {
        self.clause(position, span, |this| match measures {
            _ if this.is_vcc() => this.vcc_measures(measures, span),
            [measure] => this.integer(measure),
            _ => {
                refuse(span, "several measures in one `_(decreases)` are not supported", "combine them into one number")
            }
        })
    }

    /// Checks that `\visible` stands only where the claim as a whole implies it.
    pub(super) fn check_visible(&self, expr: &Expr, allowed: bool) -> Typed<()> {
        match &expr.kind {
            ExprKind::Visible(operand, _) if allowed => self.check_visible(operand, false),
            ExprKind::Logic(op @ (LogicOp::And | LogicOp::Implies), left, right) if allowed => {
                self.check_visible(left, *op == LogicOp::And)?;
                self.check_visible(right, true)
            }
            ExprKind::Quantified(Quantifier::Forall, _, body) if allowed => self.check_visible(body, true),
            _ => match find(expr, |inner| matches!(inner.kind, ExprKind::Visible(..))) {
                Some(visible) => {
                    let help = "use it as a conjunct, under `\\forall`, or to the right of `==>`";
                    fail_with(visible.span, "`\\visible` cannot stand here", help)
                }
                None => Ok(()),
            },
        }
    }

    /// Whether no clause that says the same has been read for this owner.
    pub(super) fn is_new<'e>(&mut self, owner: impl Hash, parts: impl IntoIterator<Item = &'e Expr>) -> bool {
        let mut hasher = DefaultHasher::new();
        owner.hash(&mut hasher);
        parts.into_iter().for_each(|part| fingerprint(part).hash(&mut hasher));
        self.clauses_seen.insert(hasher.finish())
    }

    pub(super) fn contract(&mut self, id: FuncId, annotations: &'a [Annotation]) {
        for annotation in annotations {
            if self.is_vcc() && self.vcc_contract(id, annotation) {
                continue;
            }
            let span = annotation.span;
            let (claim, position) = match &annotation.kind {
                AnnotationKind::Decreases(measures) => {
                    self.decreases(id, measures, span);
                    continue;
                }
                AnnotationKind::Requires(claim) => (claim, Position::Requires),
                _ if self.is_def(id) => {
                    let what = "a specification function can have no contract but `_(requires)` and `_(decreases)`";
                    let refusal = Unsupported::new(what, "assert what you need of it where you use it");
                    self.program.refusals.push((span, refusal));
                    continue;
                }
                AnnotationKind::Ensures(claim) => (claim, Position::Ensures),
                AnnotationKind::Rely(claim) => (claim, Position::Rely),
                AnnotationKind::Guarantee(claim) => (claim, Position::Guarantee),
                AnnotationKind::Writes(targets) => {
                    self.writes(id, targets, span);
                    continue;
                }
                _ => {
                    self.misplaced(annotation, "a function's declarator");
                    continue;
                }
            };
            let clause = self.predicate(claim, position, span);
            if self.is_new((id, position), [&clause.expr]) {
                let contract = &mut self.function_mut(id).contract;
                match position {
                    Position::Requires => contract.requires.push(clause),
                    Position::Ensures => contract.ensures.push(clause),
                    Position::Rely => contract.rely.push(clause),
                    _ => contract.guarantee.push(clause),
                }
            }
        }
    }

    fn decreases(&mut self, id: FuncId, measures: &'a [syntax::Expr], span: Span) {
        let measure = self.measure(measures, Position::Entry, span);
        let function = self.program.function(id);
        match &function.contract.decreases {
            Some(first) if fingerprint(&first.expr) != fingerprint(&measure.expr) => {
                let error = syntax_error(span, format!("`{}` has two different measures", function.name));
                self.errors.push(error.with_remark(first.span, "the other one"));
            }
            Some(_) => {}
            None => self.function_mut(id).contract.decreases = Some(measure),
        }
    }

    fn writes(&mut self, id: FuncId, targets: &'a [syntax::Expr], span: Span) {
        self.function_mut(id).contract.writes.get_or_insert(Writes { targets: Vec::new(), span });
        for target in targets {
            let mut count = None;
            let start = self.clause(Position::Entry, span, |this| {
                let pointer = match Special::of(&target.node) {
                    Some(Special::Term { name: "array_range", arguments: [start, length] }) => {
                        count = Some(this.integer(length)?);
                        this.value(start)?
                    }
                    Some(Special::Term { name: "array_range", .. }) => {
                        return fail(this.span(target), "`\\array_range` takes a pointer and a count");
                    }
                    Some(Special::Term { name: "span" | "extent", arguments: [object] }) => this.value(object)?,
                    _ => match this.expression(target)? {
                        array if array.ty.is_array() => this.address(array, span)?,
                        other => this.value_of(other)?,
                    },
                };
                if pointer.ty.is_pointer() {
                    return Ok(pointer);
                }
                let help = format!("write `&{}`", this.sources.text(pointer.span));
                fail_with(pointer.span, "`_(writes)` takes pointers to what is written", help)
            });
            let target = Writable { start: start.expr, count };
            if self.is_new((id, Position::Entry), [&target.start].into_iter().chain(&target.count))
                && let Some(writes) = &mut self.function_mut(id).contract.writes
            {
                writes.targets.push(target);
            }
        }
    }
}

/// The first subexpression that passes the test.
pub(super) fn find(expr: &Expr, test: impl Fn(&Expr) -> bool) -> Option<&Expr> {
    let mut found = None;
    Node::Expr(expr).any(&mut |node| {
        if let Node::Expr(inner) = node {
            found = Some(inner).filter(|inner| test(inner));
        }
        found.is_some()
    });
    found
}

/// A hash of what an annotation's expression says, whatever its place and the names of its bound variables.
pub(super) fn fingerprint(expr: &Expr) -> u64 {
    let mut hasher = DefaultHasher::new();
    let mut bound: Vec<VarId> = Vec::new();
    Node::Expr(expr).walk(&mut |node| {
        let Node::Expr(expr) = node else { return true };
        let state = &mut hasher;
        (discriminant(&expr.kind), &expr.ty).hash(state);
        match &expr.kind {
            ExprKind::Int(value) => value.hash(state),
            ExprKind::Float(value) => value.to_bits().hash(state),
            ExprKind::String(units) => units.hash(state),
            ExprKind::Var(var) | ExprKind::Literal(var, _) => {
                bound.iter().position(|each| each == var).ok_or(var).hash(state)
            }
            ExprKind::Function(function) | ExprKind::Call(function, _) => function.hash(state),
            ExprKind::Member(_, position) => position.hash(state),
            ExprKind::Binary(op, ..) => op.hash(state),
            ExprKind::Compare(op, ..) => op.hash(state),
            ExprKind::Logic(op, ..) => op.hash(state),
            ExprKind::Offset { subtract, .. } => subtract.hash(state),
            ExprKind::Quantified(quantifier, vars, _) => {
                (quantifier, vars.len()).hash(state);
                bound.extend(vars);
            }
            ExprKind::History(level, history) => {
                (level, discriminant(history)).hash(state);
                if let History::Last(way) | History::Count(way) | History::At(way, _) | History::Time(way) = history {
                    way.hash(state);
                }
            }
            ExprKind::Visible(_, level) => level.hash(state),
            ExprKind::Vcc(term, operands) => (term, operands.len()).hash(state),
            ExprKind::Unsupported(why) => why.hash(state),
            // The kind, the type and the operands say it all.
            _ => {}
        }
        true
    });
    hasher.finish()
}
