//! The policy: the lattice, labels on declarations, and file-level annotations.

use super::clauses::{Position, find, fingerprint};
use super::scope::nearest;
use super::{Guarded, Mode, Task, Typed, Typer, fail, fail_with, refuse, syntax_error};
use crate::hir::{
    Clause, Expr, ExprKind, FuncId, Guard, GuardLock, History, LockInvariant, Node, Rule, Storage, Unsupported, VarId,
};
use crate::syntax::{self, Annotation, AnnotationKind, ItemKind, Name};
use lang_c::ast::BlockItem;
use lang_c::span::Span as NodeSpan;
use rustc_hash::FxHashSet;
use veronica_ir::{Declared, Direction, Lattice, Level, RuleKind, Span};

impl<'a> Typer<'a> {
    /// Every `_(lattice)` in the program must describe the same order.
    pub(super) fn read_lattice(&mut self) {
        let mut first: Option<Span> = None;
        for item in self.units.iter().flat_map(|unit| &unit.items) {
            let ItemKind::Annotation(Annotation { kind: AnnotationKind::Lattice(chains), span }) = &item.kind else {
                continue;
            };
            let chains: Vec<Vec<String>> =
                chains.iter().map(|chain| chain.iter().map(|name| name.text.clone()).collect()).collect();
            match (Lattice::from_chains(&chains), first) {
                (Ok(lattice), None) => (self.program.lattice, first) = (lattice, Some(*span)),
                (Ok(lattice), Some(_)) if same_order(&lattice, &self.program.lattice) => {}
                (Ok(_), Some(first)) => self.errors.push(
                    syntax_error(*span, "this lattice differs from an earlier one")
                        .with_remark(first, "the earlier one")
                        .with_help("give all the levels in one `_(lattice ...)`, with commas between the chains"),
                ),
                (Err(problem), _) => {
                    let help = "every two levels need one least level above both and one greatest below both";
                    self.errors.push(syntax_error(*span, problem.to_string()).with_help(help));
                    // Any order will do to look for other errors.
                    let mut seen = FxHashSet::default();
                    let names = chains.into_iter().flatten().filter(|name| seen.insert(name.clone())).collect();
                    self.program.lattice = Lattice::from_chains(&[names]).unwrap_or_default();
                }
            }
        }
    }

    pub(super) fn level(&self, name: &Name) -> Typed<Level> {
        let lattice = &self.program.lattice;
        lattice.named(&name.text).map(Ok).unwrap_or_else(|| {
            let known = || lattice.levels().map(|level| lattice.name(level));
            let help = match nearest(&name.text, known()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!(
                    "the levels are `{}`; `_(lattice ...)` declares others",
                    known().collect::<Vec<_>>().join("`, `")
                ),
            };
            fail_with(name.span, format!("there is no level `{}`", name.text), help)
        })
    }

    pub(super) fn declared_level(&mut self, name: &Name, span: Span) -> Option<Declared> {
        let level = self.level(name);
        self.in_mode(Mode::Ghost, |this| this.recover(level)).map(|level| Declared { level, span })
    }

    /// The level that two declarations of `name` give it, which must agree if both give one.
    pub(super) fn merge_level(
        &mut self,
        name: &str,
        known: Option<Declared>,
        new: Option<Declared>,
    ) -> Option<Declared> {
        if let (Some(known), Some(new)) = (known, new)
            && known.level != new.level
        {
            let (was, now) = (self.program.lattice.name(known.level), self.program.lattice.name(new.level));
            let what = if name.is_empty() { "this".to_owned() } else { format!("`{name}`") };
            let error =
                syntax_error(new.span, format!("{what} has level `{now}` here, but `{was}` in another declaration"));
            let error = error.with_remark(known.span, format!("declared `{was}` here"));
            self.errors.push(error.with_help("state the level once, in a header that every file includes"));
        }
        known.or(new)
    }

    pub(super) fn misplaced(&mut self, annotation: &Annotation, place: &str) {
        use AnnotationKind as K;
        if let Some(function) = self.body.function {
            let stand_in = super::vcc::unmodelled("an annotation is out of place", annotation.span);
            self.function_mut(function).unsupported.get_or_insert(stand_in);
        }
        let (word, help) = match annotation.kind {
            K::Level(_) => ("level", "put it before a variable, a parameter, a member or a function"),
            K::Input(_) => ("input", "put it before the prototype of a function; for a variable, use `_(level)`"),
            K::Output(_) => ("output", "put it before the prototype of a function; for a variable, use `_(level)`"),
            K::Pure => ("pure", "put it before a function"),
            K::Thread => ("thread", "put it before a function"),
            K::GuardedBy(_) => ("guarded_by", "put one before a variable or a member"),
            K::Requires(_) => ("requires", "put it after a function's parameter list"),
            K::Ensures(_) => ("ensures", "put it after a function's parameter list"),
            K::Writes(_) => ("writes", "put it after a function's parameter list"),
            K::Rely(_) => ("rely", "put it after a thread function's parameter list"),
            K::Guarantee(_) => ("guarantee", "put it after a thread function's parameter list"),
            K::Decreases(_) => ("decreases", "put one after a loop's head or a function's parameter list"),
            K::Invariant(_) => ("invariant", "put it after a loop's head, or at file scope"),
            K::Declassify => ("declassify", "put it before an assignment or an output in real code"),
            K::Atomic => ("atomic", "put it before a block of real code"),
            _ => {
                self.errors.push(syntax_error(annotation.span, format!("this annotation cannot apply to {place}")));
                return;
            }
        };
        self.errors.push(syntax_error(annotation.span, format!("`_({word})` cannot apply to {place}")).with_help(help));
    }

    pub(super) fn reject_labels(&mut self, declaration: NodeSpan, place: &str) {
        for annotation in self.unit().on_declaration(declaration) {
            // One that is not modelled has made what is declared unsupported.
            if !matches!(annotation.kind, AnnotationKind::Unsupported(_)) || self.refusal.is_none() {
                self.misplaced(annotation, place);
            }
        }
    }

    pub(super) fn label_variable(&mut self, id: VarId, declaration: NodeSpan) {
        for annotation in self.unit().on_declaration(declaration) {
            let (span, var) = (annotation.span, self.program.var(id));
            let (name, known, storage) = (var.name.clone(), var.level, var.storage);
            match &annotation.kind {
                AnnotationKind::Level(level) => {
                    let declared = self.declared_level(level, span);
                    self.var_mut(id).level = self.merge_level(&name, known, declared);
                }
                AnnotationKind::GuardedBy(lock) if self.scopes.is_empty() => {
                    self.defer(Task::Guard { on: Guarded::Var(id), lock, span });
                }
                AnnotationKind::GuardedBy(lock) if storage != Storage::Parameter => {
                    self.guard(Guarded::Var(id), lock, span)
                }
                AnnotationKind::Unsupported(why) => {
                    self.var_mut(id).unsupported = Some(Unsupported::new(why.as_str(), ""))
                }
                _ if storage == Storage::Parameter => self.misplaced(annotation, "a parameter"),
                _ => self.misplaced(annotation, &format!("the variable `{name}`")),
            }
        }
    }

    pub(super) fn label_function(&mut self, id: FuncId, declaration: NodeSpan) {
        for annotation in self.unit().on_declaration(declaration) {
            let (span, function) = (annotation.span, self.program.function(id));
            let (name, level, channel) = (function.name.clone(), function.level, function.channel);
            match &annotation.kind {
                AnnotationKind::Pure => self.function_mut(id).pure = Some(span),
                AnnotationKind::Unsupported(why) => {
                    self.function_mut(id).unsupported = Some(Unsupported::new(why.as_str(), ""));
                }
                _ if self.is_def(id) => self.misplaced(annotation, "a specification function"),
                AnnotationKind::Thread => self.function_mut(id).thread = Some(span),
                AnnotationKind::Level(written) => {
                    let declared = self.declared_level(written, span);
                    self.function_mut(id).level = self.merge_level(&name, level, declared);
                }
                AnnotationKind::Input(written) | AnnotationKind::Output(written) => {
                    let is_input = matches!(annotation.kind, AnnotationKind::Input(_));
                    let way = if is_input { Direction::Input } else { Direction::Output };
                    if let Some((_, other)) = channel.filter(|&(known, _)| known != way) {
                        let error = syntax_error(span, format!("`{name}` cannot be both an input and an output"));
                        self.errors.push(error.with_remark(other.span, "the other one").with_help("split it in two"));
                        continue;
                    }
                    let declared = self.declared_level(written, span);
                    let merged = self.merge_level(&name, channel.map(|(_, known)| known), declared);
                    self.function_mut(id).channel = merged.map(|merged| (way, merged));
                }
                _ => self.misplaced(annotation, &format!("the function `{name}`")),
            }
        }
    }

    pub(super) fn guard(&mut self, on: Guarded, lock: &'a syntax::Expr, span: Span) {
        let lock = self.fixed_lock(lock, span).expr;
        self.set_guard(on, Guard { lock: GuardLock::Fixed(lock), span });
    }

    pub(super) fn set_guard(&mut self, on: Guarded, guard: Guard) {
        let slot = match on {
            Guarded::Var(var) => &mut self.program.vars[var.index()].guard,
            Guarded::Field(id, position) => &mut self.program.structs[id.index()].fields[position].guard,
        };
        let identity = |guard: &Guard| match &guard.lock {
            GuardLock::Fixed(lock) => Ok(fingerprint(lock)),
            GuardLock::Sibling(position) => Err(*position),
        };
        match slot {
            Some(known) if identity(known) != identity(&guard) => {
                let error = syntax_error(guard.span, "this is already guarded by another lock");
                self.errors.push(error.with_remark(known.span, "the other lock").with_help("name one lock"));
            }
            Some(_) => {}
            None => *slot = Some(guard),
        }
    }

    /// A pointer to a lock that is the same one all the time.
    fn fixed_lock(&mut self, lock: &'a syntax::Expr, span: Span) -> Clause {
        self.clause(Position::Lock, span, |this| {
            let pointer = this.lock(lock)?;
            if find(&pointer, |inner| matches!(inner.kind, ExprKind::Load(_) | ExprKind::Call(..))).is_some() {
                let help = "name the lock itself, as in `m`, `state.lock` or `locks[0]`";
                return refuse(pointer.span, "a lock that is chosen at run time is not supported here", help);
            }
            Ok(pointer)
        })
    }

    /// Declares what a file-level annotation declares, and leaves the rest for later.
    pub(super) fn file_annotation(&mut self, annotation: &'a Annotation) {
        match &annotation.kind {
            AnnotationKind::Lattice(_) => {}
            AnnotationKind::Function(style, definition) => self.in_mode(Mode::Ghost, |this| {
                let declared = this.function_definition(definition);
                if let Some(id) = this.recover(declared) {
                    this.function_mut(id).vcc.style = super::vcc::style(*style);
                }
            }),
            AnnotationKind::Ghost(items) => self.in_mode(Mode::Ghost, |this| {
                for item in items {
                    if let BlockItem::Declaration(declaration) = &item.node {
                        this.declaration(declaration, &mut Vec::new());
                    } else {
                        let error =
                            syntax_error(this.span(item), "ghost code at file scope can only declare variables");
                        this.errors.push(error.with_help("give its type, as in `_(ghost int x = 0)`"));
                    }
                }
            }),
            _ => self.defer(Task::Policy(annotation)),
        }
    }

    pub(super) fn policy(&mut self, annotation: &'a Annotation) {
        let span = annotation.span;
        match &annotation.kind {
            AnnotationKind::Release { from, to, when } => {
                let clause = self.clause(Position::Release, span, |this| match when {
                    Some(condition) => this.condition(condition),
                    None => Ok(this.number(1, span)),
                });
                self.rule(RuleKind::Release, from, to, clause);
            }
            AnnotationKind::Hatch { from, to, value } => {
                let clause = self.clause(Position::Hatch, span, |this| match this.value(value)? {
                    value if value.ty.is_arithmetic() => Ok(value),
                    value => fail(value.span, format!("a hatch lets out a number, not `{}`", this.describe(&value.ty))),
                });
                self.rule(RuleKind::Hatch, from, to, clause);
            }
            AnnotationKind::LockInvariant { lock, holds } => {
                let (lock, clause) =
                    (self.fixed_lock(lock, span).expr, self.predicate(holds, Position::Invariant, span));
                if self.is_new(Position::Lock, [&lock, &clause.expr]) {
                    self.program.lock_invariants.push(LockInvariant { lock, clause });
                }
            }
            AnnotationKind::Invariant(claim) => {
                let clause = self.predicate(claim, Position::Invariant, span);
                if self.is_new(Position::Invariant, [&clause.expr]) {
                    self.program.invariants.push(clause);
                }
            }
            AnnotationKind::Initially(claim) => {
                let clause = self.predicate(claim, Position::Initially, span);
                if self.is_new(Position::Initially, [&clause.expr]) {
                    self.program.initially.push(clause);
                }
            }
            AnnotationKind::Axiom(claim) => {
                let clause = self.predicate(claim, Position::Invariant, span);
                self.program.axioms.push(clause);
            }
            AnnotationKind::Unsupported(why) => self.program.refusals.push((span, Unsupported::new(why.as_str(), ""))),
            _ => self.misplaced(annotation, "the file"),
        }
    }

    fn rule(&mut self, kind: RuleKind, from: &Name, to: &Name, clause: Clause) {
        let (from, to) = (self.declared_level(from, clause.span), self.declared_level(to, clause.span));
        if let (Some(Declared { level: from, .. }), Some(Declared { level: to, .. })) = (from, to)
            && self.is_new((kind == RuleKind::Hatch, from, to), [&clause.expr])
        {
            self.program.rules.push(Rule { kind, from, to, clause });
        }
    }

    /// A hatch may mention only the inputs of its source, constants, and functions that do likewise.
    pub(super) fn check_hatches(&mut self) {
        for rule in self.program.rules.iter().filter(|rule| rule.kind == RuleKind::Hatch) {
            let (mut functions, mut constants) = (FxHashSet::default(), FxHashSet::default());
            let mut pending = vec![Node::Expr(&rule.clause.expr)];
            while let Some(next) = pending.pop() {
                if let Node::Stmt(stmt) = next
                    && matches!(stmt.kind, crate::hir::StmtKind::Assert(_) | crate::hir::StmtKind::Assume(_))
                {
                    continue;
                }
                next.children(&mut |child| pending.push(child));
                let Node::Expr(expr) = next else { continue };
                let allowed = match &expr.kind {
                    ExprKind::History(level, history) => *level == rule.from && is_input_value(history),
                    ExprKind::Held(_) => false,
                    ExprKind::Var(var) if self.program.var(*var).storage.is_static() => {
                        let initializer = &self.program.var(*var).initializer;
                        if constants.insert(*var) {
                            pending.extend(initializer.iter().flat_map(|all| all.values()).map(Node::Expr));
                        }
                        self.is_public_constant(*var)
                    }
                    ExprKind::Member(whole, position) => !self.is_secret_member(whole, *position),
                    ExprKind::Call(id, _) => {
                        let function = self.program.function(*id);
                        if functions.insert(*id) && !function.system {
                            pending.extend(function.definition.iter().map(Node::Expr));
                            pending.extend(function.body.iter().flatten().map(Node::Stmt));
                        }
                        true
                    }
                    _ => true,
                };
                if !allowed {
                    let (text, source) = (self.sources.text(expr.span), self.program.lattice.name(rule.from));
                    let help = format!(
                        "a hatch speaks only of constants, pure functions and the inputs from `{source}`, \
                         such as `\\last_input({source})`; for anything else, use `_(release ...)`"
                    );
                    let mut error =
                        syntax_error(rule.clause.span, format!("a hatch cannot mention `{text}`")).with_help(help);
                    let outer = rule.clause.span;
                    if expr.span.file == outer.file && (outer.start..outer.end).contains(&expr.span.start) {
                        error.span = Some(expr.span);
                    } else {
                        error = error.with_remark(expr.span, "it does so here");
                    }
                    self.errors.push(error);
                    break;
                }
            }
        }
    }

    fn is_public_constant(&self, id: VarId) -> bool {
        let var = self.program.var(id);
        let qualifiers = var.ty.innermost().qualifiers;
        let is_public = var.level.is_none_or(|declared| declared.level == self.program.lattice.bottom());
        var.defined && qualifiers.constant && !qualifiers.volatile && is_public
    }

    /// Whether it is a member of a static object that starts with a secret.
    fn is_secret_member(&self, whole: &Expr, position: usize) -> bool {
        let crate::hir::TypeKind::Struct(id) = whole.ty.kind else { return false };
        let level = self.program.structure(id).fields[position].level;
        level.is_some_and(|declared| declared.level != self.program.lattice.bottom())
    }
}

fn is_input_value(history: &History) -> bool {
    use Direction::Input;
    matches!(history, History::Last(Input) | History::Count(Input) | History::At(Input, _) | History::InputSum)
}

fn same_order(a: &Lattice, b: &Lattice) -> bool {
    let pairs = |lattice: &Lattice| -> FxHashSet<(String, String)> {
        let all = lattice.levels().flat_map(|low| lattice.levels().map(move |high| (low, high)));
        let ordered = all.filter(|&(low, high)| lattice.le(low, high));
        ordered.map(|(low, high)| (lattice.name(low).to_owned(), lattice.name(high).to_owned())).collect()
    };
    pairs(a) == pairs(b)
}
