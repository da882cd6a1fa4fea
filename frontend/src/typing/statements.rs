//! Statements, and the annotations among them.

use super::clauses::Position;
use super::{Mode, Stop, Typed, Typer, fail, fail_with, node, refuse, syntax_error};
use crate::hir::{
    Block, Case, Expr, ExprKind, FuncId, LabelId, Loop, Node as Tree, Stmt, StmtKind, Switch, Type, TypeKind,
};
use crate::syntax::{self, Annotation, AnnotationKind, spelling};
use lang_c::ast::{self, BlockItem, ForInitializer, Statement};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use veronica_ir::Span;

/// What is known of the function being read.
#[derive(Default)]
pub(super) struct Body {
    pub function: Option<FuncId>,
    /// In all functions so far.
    pub labels_made: usize,
    labels: FxHashMap<String, Label>,
    switches: Vec<Cases>,
    loops: usize,
    /// Whether the last thing read was a declaration, or an `_(initially)` after one.
    after_declaration: bool,
}

struct Label {
    id: LabelId,
    defined: bool,
    first_use: Span,
}

struct Cases {
    ty: Type,
    cases: Vec<Case>,
    /// The highest value of each case, by its lowest.
    taken: BTreeMap<i128, i128>,
    default: Option<LabelId>,
}

impl Body {
    pub fn of(function: FuncId, labels_made: usize) -> Self {
        Body { function: Some(function), labels_made, ..Body::default() }
    }

    fn new_label(&mut self) -> LabelId {
        self.labels_made += 1;
        LabelId::new(self.labels_made - 1)
    }

    fn label(&mut self, name: &str, span: Span) -> &mut Label {
        let id = self.new_label();
        self.labels.entry(name.to_owned()).or_insert(Label { id, defined: false, first_use: span })
    }
}

impl<'a> Typer<'a> {
    pub(super) fn function_block(&mut self, statement: &'a Node<Statement>) -> Block {
        let mut block = self.arm(statement, &[]);
        if let [Stmt { kind: StmtKind::Block(inner), .. }] = block.as_mut_slice() {
            block = std::mem::take(inner);
        }
        for (name, label) in std::mem::take(&mut self.body.labels) {
            if !label.defined {
                let (why, span) =
                    self.absorb(syntax_error(label.first_use, format!("there is no label `{name}`")).into());
                block = vec![Stmt { kind: StmtKind::Unsupported(why), span }];
            }
        }
        block
    }

    /// A statement in a scope of its own, followed by some annotations.
    fn arm(&mut self, statement: &'a Node<Statement>, after: &'a [Annotation]) -> Block {
        let mut block = Block::new();
        self.body.after_declaration = false;
        self.scoped(|this| {
            this.statement(statement, &mut block);
            this.annotated(after, &mut block, |_, _| {});
        });
        match block.as_mut_slice() {
            [Stmt { kind: StmtKind::Block(inner), .. }] => std::mem::take(inner),
            _ => block,
        }
    }

    fn block_items(&mut self, items: &'a [Node<BlockItem>], out: &mut Block) {
        for item in items {
            match &item.node {
                BlockItem::Statement(statement) => self.statement(statement, out),
                BlockItem::Declaration(declaration) => {
                    self.annotated(self.before(declaration.span), out, |this, out| this.declaration(declaration, out));
                    self.body.after_declaration = true;
                }
                BlockItem::StaticAssert(assertion) => {
                    self.annotated(self.before(assertion.span), out, |this, _| this.static_assert(assertion));
                }
            }
        }
    }

    fn before(&self, node: NodeSpan) -> &'a [Annotation] {
        self.unit().before(node)
    }

    fn statement(&mut self, statement: &'a Node<Statement>, out: &mut Block) {
        self.annotated(self.before(statement.span), out, |this, out| {
            this.body.after_declaration = false;
            let read = this.bare_statement(statement, out);
            this.or_unsupported_statement(read, out);
            this.body.after_declaration = false;
        });
    }

    fn or_unsupported_statement(&mut self, read: Typed<()>, out: &mut Block) {
        if let Err(stop) = read {
            let (why, span) = self.absorb(stop);
            out.push(Stmt { kind: StmtKind::Unsupported(why), span });
        }
    }

    /// Reads the annotations before something, then the thing itself, which `_(atomic)` and `_(declassify)` govern.
    fn annotated(&mut self, annotations: &'a [Annotation], out: &mut Block, read: impl FnOnce(&mut Self, &mut Block)) {
        let governs = |each: &&Annotation| matches!(each.kind, AnnotationKind::Atomic | AnnotationKind::Declassify);
        let (mut atomic, mut declassify) = (None, None);
        for annotation in annotations {
            match annotation.kind {
                _ if governs(&annotation) && self.mode != Mode::Code => self.misplaced(annotation, "ghost code"),
                AnnotationKind::Atomic => atomic = atomic.or(Some((out.len(), annotation.span))),
                AnnotationKind::Declassify => declassify = Some(annotation.span),
                _ => {
                    let read = self.statement_annotation(annotation, out);
                    self.or_unsupported_statement(read, out);
                }
            }
        }
        let start = out.len();
        read(self, out);
        if let Some(span) = declassify
            && let Err(stop) = declassifying(&mut out[start..], span)
        {
            self.absorb(stop);
        }
        if let Some((start, span)) = atomic {
            let mut body = out.split_off(start);
            if let [Stmt { kind: StmtKind::Block(inner), .. }] = body.as_mut_slice() {
                body = std::mem::take(inner);
            }
            out.push(Stmt { kind: StmtKind::Atomic(body), span });
        }
    }

    fn statement_annotation(&mut self, annotation: &'a Annotation, out: &mut Block) -> Typed<()> {
        let span = annotation.span;
        let kind = match &annotation.kind {
            AnnotationKind::Assert(claim) => StmtKind::Assert(self.predicate(claim, Position::Statement, span)),
            AnnotationKind::Assume(claim) => StmtKind::Assume(self.predicate(claim, Position::Statement, span)),
            AnnotationKind::Initially(_) if !self.body.after_declaration => {
                let help = "put it right after the declaration that it is about, or write `_(assert ...)`";
                return fail_with(span, "`_(initially)` must follow a declaration", help);
            }
            AnnotationKind::Initially(claim) => {
                let clause = self.predicate(claim, Position::Initially, span);
                let mentions = |is_static: bool| {
                    Tree::Expr(&clause.expr).any(&mut |tree| {
                        matches!(tree, Tree::Expr(Expr { kind: ExprKind::Var(var), .. })
                            if self.program.var(*var).storage != crate::hir::Storage::Bound
                                && self.program.var(*var).storage.is_static() == is_static)
                    })
                };
                if mentions(true) && !mentions(false) {
                    self.program.initially.push(clause);
                    return Ok(());
                }
                StmtKind::Initially(clause)
            }
            AnnotationKind::Ghost(items) => {
                let mut ghost = Block::new();
                let outer = (std::mem::take(&mut self.body.loops), std::mem::take(&mut self.body.switches));
                self.in_mode(Mode::Ghost, |this| this.block_items(items, &mut ghost));
                (self.body.loops, self.body.switches) = outer;
                StmtKind::Ghost(ghost)
            }
            AnnotationKind::Unsupported(why) => return refuse(span, why.as_str(), ""),
            _ => {
                self.misplaced(annotation, "a statement");
                return Ok(());
            }
        };
        out.push(Stmt { kind, span });
        Ok(())
    }

    fn full_value(&mut self, expr: &'a syntax::Expr) -> Expr {
        let value = self.value(expr);
        self.or_unsupported(value)
    }

    fn full_condition(&mut self, expr: &'a syntax::Expr) -> Expr {
        let value = self.condition(expr);
        self.or_unsupported(value)
    }

    fn bare_statement(&mut self, statement: &'a Node<Statement>, out: &mut Block) -> Typed<()> {
        let span = self.span(statement);
        let is_simple = matches!(statement.node, Statement::Compound(_) | Statement::Expression(_) | Statement::If(_));
        if self.is_exact() && !is_simple {
            let help = "ghost code has only declarations, assignments and `if`";
            return fail_with(span, "ghost code cannot loop or jump", help);
        }
        let kind = match &statement.node {
            Statement::Labeled(labeled) => {
                match self.label(&labeled.node.label) {
                    Ok(label) => out.push(Stmt { kind: StmtKind::Label(label), span: self.span(&labeled.node.label) }),
                    Err(stop) => self.refuse_switch(stop, out),
                }
                self.statement(&labeled.node.statement, out);
                return Ok(());
            }
            Statement::Compound(items) => {
                let mut block = Block::new();
                self.scoped(|this| {
                    this.block_items(items, &mut block);
                    this.annotated(this.unit().at_block_end(statement), &mut block, |_, _| {});
                });
                StmtKind::Block(block)
            }
            Statement::Expression(None) => return Ok(()),
            Statement::Expression(Some(expr)) => match self.full_value(expr) {
                Expr { kind: ExprKind::Statements(block, None), .. } => StmtKind::Block(block),
                expr => StmtKind::Expr(expr),
            },
            Statement::If(branch) => StmtKind::If {
                condition: self.full_condition(&branch.node.condition),
                then: self.arm(&branch.node.then_statement, self.unit().before_else(statement)),
                otherwise: branch.node.else_statement.as_ref().map_or(Block::new(), |arm| self.arm(arm, &[])),
            },
            Statement::Switch(switch) => self.switch(&switch.node),
            Statement::While(it) => self.repeat(statement, Some(&it.node.expression), true, None, &it.node.statement),
            Statement::DoWhile(it) => {
                self.repeat(statement, Some(&it.node.expression), false, None, &it.node.statement)
            }
            Statement::For(it) => self.scoped(|this| this.for_statement(statement, &it.node, span)),
            Statement::Goto(name) => {
                let label = self.body.label(&spelling(&name.node.name), span);
                StmtKind::Goto { label: label.id, backward: label.defined }
            }
            Statement::Continue if self.body.loops == 0 => return fail(span, "`continue` is not in a loop"),
            Statement::Continue => StmtKind::Continue,
            Statement::Break if self.body.loops == 0 && self.body.switches.is_empty() => {
                return fail(span, "`break` is not in a loop or a `switch`");
            }
            Statement::Break => StmtKind::Break,
            Statement::Return(value) => self.return_statement(value.as_deref(), span, out)?,
            Statement::Asm(_) => {
                let help =
                    "move it to a function in another file, and declare that `_(input)`, `_(output)` or `_(pure)`";
                return refuse(span, "inline assembly is not supported", help);
            }
        };
        out.push(Stmt { kind, span });
        Ok(())
    }

    /// A `case` that cannot be read must be refused even if nothing seems to lead to it.
    fn refuse_switch(&mut self, stop: Stop, out: &mut Block) {
        let (why, span) = self.absorb(stop);
        if let Some(cases) = self.body.switches.last_mut() {
            cases.ty = TypeKind::Unsupported(why.clone(), None).into();
        }
        out.push(Stmt { kind: StmtKind::Unsupported(why), span });
    }

    fn return_statement(&mut self, value: Option<&'a syntax::Expr>, span: Span, out: &mut Block) -> Typed<StmtKind> {
        let Some(function) = self.body.function else { return fail(span, "`return` is not in a function") };
        let result = self.program.function(function).signature.result.clone();
        let Some(value) = value else { return Ok(StmtKind::Return(None)) };
        if result.is_void() {
            out.push(Stmt { kind: StmtKind::Expr(self.full_value(value)), span });
            return Ok(StmtKind::Return(None));
        }
        let value = self.value(value).and_then(|value| self.convert(value, &result));
        Ok(StmtKind::Return(Some(self.or_unsupported(value))))
    }

    fn label(&mut self, label: &'a Node<ast::Label>) -> Typed<LabelId> {
        let span = self.span(label);
        let range = match &label.node {
            ast::Label::Identifier(name) => {
                let name = spelling(&name.node.name);
                let label = self.body.label(&name, span);
                if std::mem::replace(&mut label.defined, true) {
                    return fail(span, format!("the label `{name}` is defined twice"));
                }
                return Ok(label.id);
            }
            ast::Label::Case(value) => Some(self.constant(value, "a case").map(|(value, _)| (value, value))?),
            ast::Label::CaseRange(range) => {
                Some((self.constant(&range.node.low, "a case")?.0, self.constant(&range.node.high, "a case")?.0))
            }
            ast::Label::Default => None,
        };
        let label = self.body.new_label();
        let Some(switch) = self.body.switches.last_mut() else { return fail(span, "this label is not in a `switch`") };
        let wrap = |value| switch.ty.int().map_or(value, |repr| repr.wrap(value));
        let repeated = match range.map(|(low, high)| (wrap(low), wrap(high))) {
            None => switch.default.replace(label).is_some(),
            Some((low, high)) if low > high => false,
            Some((low, high)) => {
                let overlaps = switch.taken.range(..=high).next_back().is_some_and(|(_, &end)| end >= low);
                switch.taken.insert(low, high);
                switch.cases.push(Case { low, high, label });
                overlaps
            }
        };
        if repeated { fail(span, "this `switch` already has this case") } else { Ok(label) }
    }

    fn switch(&mut self, switch: &'a ast::SwitchStatement) -> StmtKind {
        let value = self.integer(&switch.expression).and_then(|value| {
            let ty = self.promoted(&value.ty);
            self.cast(value, &ty)
        });
        let value = self.or_unsupported(value);
        self.body.switches.push(Cases {
            ty: value.ty.clone(),
            cases: Vec::new(),
            taken: BTreeMap::new(),
            default: None,
        });
        let body = self.arm(&switch.statement, &[]);
        match self.body.switches.pop() {
            Some(Cases { ty: Type { kind: TypeKind::Unsupported(why, _), .. }, .. }) => StmtKind::Unsupported(why),
            Some(Cases { cases, default, .. }) => StmtKind::Switch(Box::new(Switch { value, cases, default, body })),
            None => StmtKind::Block(body),
        }
    }

    fn for_statement(&mut self, statement: &'a Node<Statement>, parts: &'a ast::ForStatement, span: Span) -> StmtKind {
        let mut block = Block::new();
        match &parts.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(expr) => {
                block.push(Stmt { span: self.span(expr), kind: StmtKind::Expr(self.full_value(expr)) });
            }
            ForInitializer::Declaration(declaration) => self.declaration(declaration, &mut block),
            ForInitializer::StaticAssert(assertion) => self.static_assert(assertion),
        }
        let kind = self.repeat(statement, parts.condition.as_deref(), true, parts.step.as_deref(), &parts.statement);
        block.push(Stmt { kind, span });
        StmtKind::Block(block)
    }

    fn repeat(
        &mut self,
        statement: &'a Node<Statement>,
        condition: Option<&'a syntax::Expr>,
        test_first: bool,
        step: Option<&'a syntax::Expr>,
        body: &'a Node<Statement>,
    ) -> StmtKind {
        let condition = condition.map(|condition| self.full_condition(condition));
        let step = step.map(|step| self.full_value(step));
        let mut result = Loop {
            condition,
            test_first,
            body: Block::new(),
            step,
            invariants: Vec::new(),
            decreases: None,
            writes: None,
        };
        let mut refusal = None;
        for annotation in self.unit().on_loop(statement) {
            let span = annotation.span;
            match &annotation.kind {
                AnnotationKind::Invariant(claim) => {
                    result.invariants.push(self.predicate(claim, Position::Statement, span))
                }
                AnnotationKind::Decreases(measures) if result.decreases.is_none() => {
                    result.decreases = Some(self.measure(measures, Position::LoopMeasure, span));
                }
                AnnotationKind::Writes(targets) if self.is_vcc() => {
                    result.writes = self.vcc_writes(result.writes.take(), targets, span);
                }
                AnnotationKind::Unsupported(why) => refusal = Some(super::vcc::unmodelled(why, span)),
                _ => self.misplaced(annotation, "this loop"),
            }
        }
        self.body.loops += 1;
        result.body = self.arm(body, &[]);
        self.body.loops -= 1;
        refusal.map_or(StmtKind::Loop(Box::new(result)), StmtKind::Unsupported)
    }

    /// GNU C's `({ ... })`.
    pub(super) fn statement_expression(&mut self, statement: &'a Node<Statement>, span: Span) -> Typed<Expr> {
        let (Statement::Compound(items), Mode::Code, Some(_)) = (&statement.node, self.mode, self.body.function) else {
            return fail(span, "a statement expression can stand only in the code of a function");
        };
        let mut block = self.arm(statement, &[]);
        let ends_in_value = match items.last().map(|last| &last.node) {
            Some(BlockItem::Statement(last)) => is_expression(last),
            _ => false,
        };
        if let (true, Some(annotation)) = (ends_in_value, self.unit().at_block_end(statement).first()) {
            let what = "an annotation after the value of a statement expression is not supported";
            return refuse(annotation.span, what, "put it before the last statement");
        }
        match block.pop() {
            Some(Stmt { kind: StmtKind::Expr(value), .. }) if ends_in_value && !value.ty.is_void() => {
                super::convert::supported(&value.ty, value.span)?;
                let ty = value.ty.clone();
                Ok(node(ExprKind::Statements(block, Some(Box::new(value))), ty, span))
            }
            last => {
                block.extend(last);
                Ok(node(ExprKind::Statements(block, None), TypeKind::Void, span))
            }
        }
    }
}

fn is_expression(statement: &Node<Statement>) -> bool {
    match &statement.node {
        Statement::Labeled(labeled) => is_expression(&labeled.node.statement),
        other => matches!(other, Statement::Expression(Some(_))),
    }
}

/// Makes the statement that `_(declassify)` stands before a declassifying one.
fn declassifying(governed: &mut [Stmt], span: Span) -> Typed<()> {
    match governed {
        [Stmt { kind: StmtKind::Declare { initializer: Some(_), declassify, .. }, .. }] => *declassify = true,
        [
            Stmt {
                kind: StmtKind::Unsupported(_) | StmtKind::Expr(Expr { kind: ExprKind::Unsupported(_), .. }), ..
            },
        ] => {}
        [Stmt { kind, .. }] if matches!(kind, StmtKind::Expr(_)) => {
            let StmtKind::Expr(expr) = &*kind else { return Ok(()) };
            let expr = match &expr.kind {
                ExprKind::Convert(crate::hir::Conversion::Void, inner) => inner,
                _ => expr,
            };
            if !matches!(
                expr.kind,
                ExprKind::Assign(..) | ExprKind::Update(_) | ExprKind::Call(..) | ExprKind::Atomic(_)
            ) {
                return declassifying(&mut [], span);
            }
            *kind = StmtKind::Declassify(expr.clone());
        }
        _ => {
            let help = "put it before one assignment to a variable with a level, or one call of an output function";
            return fail_with(span, "`_(declassify)` is not followed by an assignment or an output", help);
        }
    }
    Ok(())
}
