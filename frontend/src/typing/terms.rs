//! What annotations add to C's expressions: implication, quantifiers and the backslash terms.

use super::clauses::Position;
use super::declarators::name_of;
use super::scope::{Symbol, nearest};
use super::{Mode, Typed, Typer, fail, fail_with, node, refuse, syntax_error};
use crate::hir::{Expr, ExprKind, History, Length, Storage, Type, TypeKind, VarId};
use crate::syntax::{self, Binder, Name, Special, spelling};
use lang_c::ast::{Declaration, Expression};
use lang_c::span::Node;
use veronica_ir::{CompareOp, Direction, Level, LogicOp, Quantifier, Span, SyncKind};

/// Each term, with the arguments that it takes.
const TERMS: &[(&str, &str)] = &[
    ("true", ""),
    ("false", ""),
    ("value", ""),
    ("result", ""),
    ("old", "(E)"),
    ("held", "(mutex)"),
    ("visible", "(E, level)"),
    ("last_input", "(level)"),
    ("last_output", "(level)"),
    ("input_count", "(level)"),
    ("output_count", "(level)"),
    ("release_count", "(level)"),
    ("input_at", "(level, index)"),
    ("output_at", "(level, index)"),
    ("input_sum", "(level)"),
    ("input_time", "(level)"),
    ("output_time", "(level)"),
];

impl<'a> Typer<'a> {
    pub(super) fn special(&mut self, special: Special<'a>, span: Span) -> Typed<Expr> {
        match special {
            Special::Assert(condition) => self.c_assert(condition, span),
            _ if self.mode == Mode::Code && !self.is_vcc() => fail(span, "only an annotation can use this"),
            Special::Implies(left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.logic(LogicOp::Implies, left, right, span)
            }
            Special::Iff(left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                let (left, right) = (self.not(left, span)?, self.not(right, span)?);
                self.compare(CompareOp::Eq, left, right, span)
            }
            Special::Binder { binder: Binder::Forall, variables, body } => {
                self.scoped(|this| this.quantified(Quantifier::Forall, &variables, body, span))
            }
            Special::Binder { binder: Binder::Exists, variables, body } => {
                self.scoped(|this| this.quantified(Quantifier::Exists, &variables, body, span))
            }
            Special::Term { name, arguments } if self.is_vcc() => self.vcc_term(name, arguments, span),
            Special::Term { name, arguments } => self.term(name, arguments, span),
            _ if self.is_vcc() => self.vcc_special(special, span),
            Special::SameAsCondition => fail(span, "an operand is missing"),
            Special::Binder { binder: Binder::Lambda, .. }
            | Special::Set(_)
            | Special::Unchecked(_)
            | Special::MapKey(_) => {
                fail_with(span, "this belongs to VCC's dialect", "prove such a file with `veronica vcc`")
            }
        }
    }

    /// Declares a binder's variables in the innermost scope.
    pub(super) fn bound_variables(&mut self, declarations: &[&'a Node<Declaration>]) -> Typed<Vec<VarId>> {
        let mut vars = Vec::new();
        for declaration in declarations {
            let base = self.specifiers(&declaration.node.specifiers, "", self.span(declaration)).ty;
            for each in &declaration.node.declarators {
                let declarator = &each.node.declarator;
                let (name, span) = (name_of(Some(declarator)), self.name_span(declarator));
                let derived = self.derive(base.clone(), Some(declarator))?;
                let ty = self.plain(derived)?.unqualified();
                super::convert::supported(&ty, span)?;
                if each.node.initializer.is_some() || !ty.is_integer() && !self.is_vcc() {
                    return fail(span, format!("`{name}` must be an integer variable with no initialiser"));
                }
                self.check_fresh(&name, span)?;
                let var = self.new_var(&name, ty, Storage::Bound, span);
                self.var_mut(var).ghost = false;
                self.bind(&name, Symbol::Var(var));
                vars.push(var);
            }
        }
        Ok(vars)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[&'a Node<Declaration>],
        body: &'a syntax::Expr,
        span: Span,
    ) -> Typed<Expr> {
        let vars = self.bound_variables(variables)?;
        let mode =
            if self.is_exact() && self.mode == Mode::Ghost { Mode::Annotation(Position::Def) } else { self.mode };
        let body = self.in_mode(mode, |this| this.condition(body))?;
        Ok(node(ExprKind::Quantified(quantifier, vars, Box::new(body)), self.program.int, span))
    }

    pub(super) fn term(&mut self, name: &str, arguments: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        let position = if let Mode::Annotation(position) = self.mode { Some(position) } else { None };
        let way = if name.contains("input") { Direction::Input } else { Direction::Output };
        let (level, history) = match (name, arguments) {
            ("true" | "false", []) => return Ok(self.number((name == "true").into(), span)),
            ("value", []) if position == Some(Position::Release) => {
                return Ok(node(ExprKind::Subject, TypeKind::Integer, span));
            }
            ("value", []) => return fail(span, "`\\value` can stand only in the condition of `_(release ...)`"),
            ("result", []) => return self.result(position, span),
            ("old", [operand]) if position.is_some_and(Position::allows_old) => return self.old(operand, span),
            ("old", [_]) => {
                let help = "use it in `ensures`, `rely`, `guarantee`, or an assertion or loop invariant";
                return fail_with(span, "`\\old` has no earlier state to speak of here", help);
            }
            ("held", [lock]) => return Ok(node(ExprKind::Held(Box::new(self.lock(lock)?)), self.program.int, span)),
            ("visible", [operand, level]) if position.is_some_and(Position::allows_visible) => {
                let (operand, level) = (self.expression(operand)?, self.level_argument(level)?);
                return self.visible(operand, level, span);
            }
            ("visible", [_, _]) => {
                let help = "use it in an assertion, an invariant, `requires` or `ensures`";
                return fail_with(span, "`\\visible` cannot stand in this annotation", help);
            }
            ("last_input" | "last_output", [level]) => (level, History::Last(way)),
            ("input_count" | "output_count", [level]) => (level, History::Count(way)),
            ("input_time" | "output_time", [level]) => (level, History::Time(way)),
            ("input_at" | "output_at", [level, index]) => (level, History::At(way, Box::new(self.integer(index)?))),
            ("input_sum", [level]) => (level, History::InputSum),
            ("release_count", [level]) => (level, History::ReleaseCount),
            ("array_range", _) => return fail(span, "`\\array_range` can stand only in `_(writes ...)`"),
            _ => {
                let is_known = TERMS.iter().any(|&(known, _)| known == name);
                let problem = if is_known { "has the wrong arguments" } else { "is not a known term" };
                let error = syntax_error(span, format!("`\\{name}` {problem}"));
                let meant = nearest(name, TERMS.iter().map(|&(known, _)| known));
                return Err(match TERMS.iter().find(|&&(known, _)| Some(known) == meant) {
                    Some((known, shape)) => error.with_help(format!("write `\\{known}{shape}`")).into(),
                    None => error.into(),
                });
            }
        };
        Ok(node(ExprKind::History(self.level_argument(level)?, history), TypeKind::Integer, span))
    }

    pub(super) fn result(&self, position: Option<Position>, span: Span) -> Typed<Expr> {
        let (Some(Position::Ensures), Some(function)) = (position, self.body.function) else {
            return fail(span, "`\\result` can stand only in `_(ensures ...)`");
        };
        let function = self.program.function(function);
        if function.signature.result.is_void() {
            return fail(span, format!("`{}` returns nothing, so there is no `\\result`", function.name));
        }
        Ok(node(ExprKind::Subject, function.signature.result.clone(), span))
    }

    fn old(&mut self, operand: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        let operand = self.expression(operand)?;
        if matches!(operand.ty.kind, TypeKind::Array(..) | TypeKind::Struct(_)) {
            let help = "put the whole access inside it, as in `\\old(a[i])` or `\\old(s.member)`";
            return fail_with(span, "`\\old` takes a number or a pointer", help);
        }
        if let Some(result) = super::clauses::find(&operand, |inner| matches!(inner.kind, ExprKind::Subject)) {
            return refuse(
                result.span,
                "`\\result` inside `\\old` is not supported",
                "bind it with `\\forall` outside",
            );
        }
        let value = self.value_of(operand)?;
        let ty = value.ty.clone();
        Ok(node(ExprKind::Old(Box::new(value)), ty, span))
    }

    /// `\visible`, of each scalar in the operand.
    fn visible(&mut self, operand: Expr, level: Level, span: Span) -> Typed<Expr> {
        match operand.ty.kind {
            TypeKind::Struct(id) => {
                let mut all: Option<Expr> = None;
                for position in 0..self.program.structure(id).fields.len() {
                    let part = self.member_at(operand.clone(), position, operand.span);
                    if !matches!(part.ty.innermost().kind, TypeKind::Sync(..)) {
                        let part = self.visible(part, level, span)?;
                        all = Some(match all {
                            Some(earlier) => self.logic(LogicOp::And, earlier, part, span)?,
                            None => part,
                        });
                    }
                }
                Ok(all.unwrap_or_else(|| self.number(1, span)))
            }
            TypeKind::Array(_, Length::Fixed(length)) => {
                let var = self.new_var("i", self.program.size.into(), Storage::Bound, span);
                let index = self.value_of(self.variable(var, span))?;
                let length = node(ExprKind::Int(length.into()), self.program.size, span);
                let inside = self.compare(CompareOp::Lt, index.clone(), length, span)?;
                let element_span = operand.span;
                let element = self.subscript(operand, index, element_span)?;
                let element = self.visible(element, level, span)?;
                let body = Box::new(self.logic(LogicOp::Implies, inside, element, span)?);
                Ok(node(ExprKind::Quantified(Quantifier::Forall, vec![var], body), self.program.int, span))
            }
            TypeKind::Array(..) | TypeKind::Void | TypeKind::Function(_) => {
                let message = format!("`\\visible` cannot speak of a whole `{}`", self.describe(&operand.ty));
                fail_with(operand.span, message, "write `\\forall size_t i; i < n ==> \\visible(a[i], level)`")
            }
            _ => Ok(node(ExprKind::Visible(Box::new(self.value_of(operand)?), level), self.program.int, span)),
        }
    }

    fn level_argument(&self, argument: &syntax::Expr) -> Typed<Level> {
        let span = self.span(argument);
        let text = match &argument.node {
            Expression::Identifier(name) => spelling(&name.node.name).into_owned(),
            _ => self.sources.text(span).to_owned(),
        };
        self.level(&Name { text, span })
    }

    /// A pointer to the lock that `m` or `&m` names.
    pub(super) fn lock(&mut self, lock: &'a syntax::Expr) -> Typed<Expr> {
        let named = self.expression(lock)?;
        let span = named.span;
        let pointer = if named.ty.is_pointer() || !named.is_lvalue() {
            self.value_of(named)?
        } else {
            self.address(named, span)?
        };
        self.expect_lock(pointer.ty.pointee().unwrap_or(&pointer.ty), span)?;
        Ok(pointer)
    }

    pub(super) fn expect_lock(&self, ty: &Type, span: Span) -> Typed<()> {
        super::convert::supported(ty, span)?;
        if matches!(ty.kind, TypeKind::Sync(SyncKind::Mutex | SyncKind::RwLock, _)) {
            return Ok(());
        }
        let message = format!("`{}` is not a lock: its type is `{}`", self.sources.text(span), self.describe(ty));
        fail_with(span, message, "name a `pthread_mutex_t` or a `pthread_rwlock_t`")
    }
}
