//! Specification functions: `_(def)`.

use super::clauses::{Position, fingerprint};
use super::declarators::name_of;
use super::fold::copy;
use super::scope::Symbol;
use super::{Mode, Typed, Typer, fail, fail_with, refuse, syntax_error};
use crate::hir::{Expr, FuncId, Int, Rank, Signature, Type, TypeKind, VarId};
use lang_c::ast::{BlockItem, Declaration, Initializer, Statement};
use lang_c::span::Node;
use std::rc::Rc;
use veronica_ir::{Code, CompareOp, Diagnostic, Span};

const HELP: &str = "write its body with `return`, `if`, `?:` and initialised locals alone";
/// The most branches that the paths through one body may have.
const MOST_BRANCHES: usize = 1000;

#[derive(Clone, Copy)]
enum Item<'a> {
    Statement(&'a Node<Statement>),
    Declaration(&'a Node<Declaration>),
}

/// The body that is being read.
struct Reading {
    result: Type,
    name: Span,
    branches: usize,
}

impl<'a> Typer<'a> {
    /// A `_(def)` computes over unbounded integers, so its result and its parameters from `int` up do not wrap.
    pub(super) fn unbounded_signature(
        &mut self,
        written: &Signature,
        own: &[VarId],
        span: Span,
    ) -> Typed<Rc<Signature>> {
        if written.variadic || !written.result.is_arithmetic() {
            return fail(span, "a specification function takes a fixed list of arguments and gives a number");
        }
        for &id in own {
            if let TypeKind::Int(int) = self.program.var(id).ty.kind
                && int.rank >= Rank::Int
            {
                self.var_mut(id).ty = TypeKind::Integer.into();
                self.functions.naturals.extend((!int.repr.signed).then_some((id, int)));
            }
        }
        let result = match written.result.kind {
            TypeKind::Int(int) if int != Int::BOOL => TypeKind::Integer.into(),
            _ => written.result.clone(),
        };
        let parameters = own.iter().map(|&var| self.program.var(var).ty.unqualified()).collect();
        Ok(Rc::new(Signature { result, parameters, variadic: false, prototyped: true }))
    }

    /// An argument of a `_(def)` keeps its value, unless it is negative and the parameter was written unsigned.
    pub(super) fn def_argument(&mut self, function: FuncId, position: usize, value: Expr, ty: &Type) -> Typed<Expr> {
        let parameter = self.program.function(function).parameters[position];
        let may_be_negative = value.ty.is_integer() && value.ty.int().is_none_or(|repr| repr.signed);
        match self.functions.naturals.get(&parameter).copied() {
            Some(written) if may_be_negative => {
                let span = value.span;
                let negative = self.compare(CompareOp::Lt, copy(&value)?, self.number(0, span), span)?;
                let wrapped = self.cast(value.clone(), &written.into())?;
                self.choice(negative, wrapped, value, span)
            }
            _ => self.convert(value, ty),
        }
    }

    pub(super) fn define(&mut self, id: FuncId, body: &'a Node<Statement>) {
        let value = self.in_mode(Mode::Annotation(Position::Def), |this| {
            let value = this.definition(id, body);
            this.or_unsupported(value)
        });
        let function = self.program.function(id);
        match &function.definition {
            Some(first) if fingerprint(first) != fingerprint(&value) => {
                let error = syntax_error(value.span, format!("`{}` is defined twice", function.name));
                self.errors.push(error.with_remark(function.span, "first defined here"));
            }
            _ => self.function_mut(id).definition = Some(value),
        }
    }

    /// The body as one expression. It is 0 where a precondition fails, so the recursion need end only where all hold.
    fn definition(&mut self, id: FuncId, body: &'a Node<Statement>) -> Typed<Expr> {
        let function = self.program.function(id).clone();
        let (result, span) = (function.signature.result.clone(), function.span);
        let mut value = self
            .returned(vec![Item::Statement(body)], &mut Reading { result: result.clone(), name: span, branches: 0 })?;
        for precondition in function.contract.requires.into_iter().rev() {
            value = self.choice(precondition.expr, value, self.number(0, span), span)?;
        }
        for var in function.parameters {
            if self.functions.naturals.contains_key(&var) {
                let parameter = self.value_of(self.variable(var, span))?;
                let negative = self.compare(CompareOp::Lt, parameter, self.number(0, span), span)?;
                value = self.choice(negative, self.number(0, span), value, span)?;
            }
        }
        self.check_visible(&value, false)?;
        self.convert(value, &result)
    }

    /// The value that a stack of statements returns, the top one running first.
    fn returned(&mut self, mut rest: Vec<Item<'a>>, reading: &mut Reading) -> Typed<Expr> {
        let too_rich = |span| refuse(span, "this statement is not supported in a specification function", HELP);
        while let Some(item) = rest.pop() {
            let unit = self.unit();
            let mut annotations = match item {
                Item::Statement(it) => [unit.before(it.span), unit.before_else(it), unit.at_block_end(it)],
                Item::Declaration(it) => [unit.before(it.span), unit.on_declaration(it.span), &[]],
            }
            .into_iter()
            .flatten();
            let statement = match (annotations.next(), item) {
                (Some(annotation), _) => return too_rich(annotation.span),
                (None, Item::Statement(statement)) => statement,
                (None, Item::Declaration(declaration)) => {
                    self.name_values(declaration)?;
                    continue;
                }
            };
            let span = self.span(statement);
            match &statement.node {
                Statement::Return(Some(value)) => {
                    return self.value(value).and_then(|value| self.convert(value, &reading.result));
                }
                Statement::Compound(items) => {
                    for item in items.iter().rev() {
                        rest.push(match &item.node {
                            BlockItem::Statement(inner) => Item::Statement(inner),
                            BlockItem::Declaration(declaration) => Item::Declaration(declaration),
                            BlockItem::StaticAssert(_) => return too_rich(self.span(item)),
                        });
                    }
                }
                Statement::If(_) if reading.branches == MOST_BRANCHES => {
                    let message = format!("a specification function may branch at most {MOST_BRANCHES} times");
                    return Err(Diagnostic::error(Code::Limit, reading.name, message).into());
                }
                Statement::If(branch) => {
                    reading.branches += 1;
                    let condition = self.condition(&branch.node.condition)?;
                    let mut arm = |arm: Option<&'a Node<Statement>>| {
                        self.scoped(|this| {
                            this.returned(rest.iter().copied().chain(arm.map(Item::Statement)).collect(), reading)
                        })
                    };
                    let (then, otherwise) =
                        (arm(Some(&branch.node.then_statement))?, arm(branch.node.else_statement.as_deref())?);
                    return self.choice(condition, then, otherwise, span);
                }
                _ => return too_rich(span),
            }
        }
        fail_with(reading.name, "this specification function may end without a value", HELP)
    }

    /// A local is a name for its initialiser. Like a parameter, it is unbounded from `int` up.
    fn name_values(&mut self, declaration: &'a Node<Declaration>) -> Typed<()> {
        let base = self.specifiers(&declaration.node.specifiers, "", self.span(declaration)).ty;
        for each in &declaration.node.declarators {
            let declarator = &each.node.declarator;
            let (name, span) = (name_of(Some(declarator)), self.name_span(declarator));
            let Some(Node { node: Initializer::Expression(value), .. }) = &each.node.initializer else {
                return refuse(span, format!("`{name}` needs a plain initialiser in a specification function"), HELP);
            };
            // Blocks do not end the scope of these names, so none may hide another.
            if self.lookup(&name, span)?.is_some() {
                return refuse(span, format!("`{name}` hides another name in a specification function"), "rename it");
            }
            let ty = self.derive(base.clone(), Some(declarator)).and_then(|derived| self.plain(derived))?;
            let ty = if matches!(ty.kind, TypeKind::Int(int) if int.rank >= Rank::Int) {
                TypeKind::Integer.into()
            } else {
                ty
            };
            let value = self.value(value).and_then(|value| self.convert(value, &ty))?;
            self.bind(&name, Symbol::Value(Rc::new(value)));
        }
        Ok(())
    }
}
