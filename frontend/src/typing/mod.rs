//! Parsed units in, one typed program out.
//!
//! The first pass reads every unit's file-scope declarations. The second reads function bodies and annotations, which
//! so see what is declared after them; real code still sees only what C lets it.

mod arithmetic;
mod atomics;
mod calls;
mod clauses;
mod convert;
mod declarations;
mod declarators;
mod defs;
mod expressions;
mod fold;
mod functions;
mod initializers;
mod literals;
mod operators;
mod policy;
mod records;
mod scope;
mod specifiers;
mod statements;
mod terms;
mod vcc;

use crate::Dialect;
use crate::hir::{self, Expr, ExprKind, FuncId, Program, StructId, Type, TypeKind, Unsupported, VarId};
use crate::syntax::{self, Annotation, Item, ItemKind, Target, Unit};
use clauses::Position;
use lang_c::ast;
use lang_c::span::Node;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{Scope, Symbol};
use std::collections::VecDeque;
use veronica_ir::{Code, Diagnostic, Lattice, Sources, Span};

/// Types and links the units of one program, or gives every error in them.
pub(crate) fn check(units: &[Unit], sources: &Sources, dialect: Dialect) -> Result<Program, Vec<Diagnostic>> {
    let (program, errors) = check_leniently(units, sources, dialect)?;
    if errors.is_empty() { Ok(program) } else { Err(errors) }
}

/// Like [`check`], but gives the program with its errors. What they spoil is unsupported in it.
pub(crate) fn check_leniently(
    units: &[Unit],
    sources: &Sources,
    dialect: Dialect,
) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    let Some(first) = units.first() else { return Err(vec![Diagnostic::error(Code::Io, None, "no file to check")]) };
    if let Some(other) = units.iter().find(|unit| unit.target != first.target) {
        let span = Span { file: other.file, start: 0, end: 0 };
        return Err(vec![Diagnostic::error(Code::Unsupported, span, "the files are compiled for different targets")]);
    }
    // Structs of one tag are taken to be the same in all units. Where that proves wrong, they are told apart and
    // everything is read again.
    let mut distinct = records::Distinct::default();
    loop {
        let mut typer = Typer::new(units, sources, dialect, distinct.clone());
        typer.declare_all();
        if typer.records.distinct == distinct {
            return Ok(typer.finish());
        }
        distinct = typer.records.distinct;
    }
}

/// Why something has no typed form.
enum Stop {
    Error(Box<Diagnostic>),
    /// It is outside the subset, or rests on something whose error has been reported.
    Refused(Unsupported, Span),
}

type Typed<T> = Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Stop::Error(Box::new(diagnostic))
    }
}

fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::Syntax, span, message)
}

fn fail<T>(span: Span, message: impl Into<String>) -> Typed<T> {
    Err(syntax_error(span, message).into())
}

fn fail_with<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Typed<T> {
    Err(syntax_error(span, message).with_help(help).into())
}

fn refuse<T>(span: Span, what: impl Into<String>, help: &str) -> Typed<T> {
    Err(Stop::Refused(Unsupported::new(what.into(), help), span))
}

fn node(kind: ExprKind, ty: impl Into<Type>, span: Span) -> Expr {
    Expr { kind, ty: ty.into(), span }
}

/// What is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Code,
    Ghost,
    Annotation(Position),
}

/// Work for the second pass.
enum Task<'a> {
    Body { function: FuncId, names: Vec<(String, VarId)>, definition: &'a Node<ast::FunctionDefinition>, mode: Mode },
    Contract { function: FuncId, names: Vec<(String, VarId)>, annotations: &'a [Annotation] },
    Guard { on: Guarded, lock: &'a syntax::Expr, span: Span },
    Policy(&'a Annotation),
}

#[derive(Clone, Copy)]
enum Guarded {
    Var(VarId),
    Field(StructId, usize),
}

/// An item of a unit.
#[derive(Clone, Copy, Default)]
struct Cursor {
    unit: usize,
    item: usize,
    system: bool,
}

struct Typer<'a> {
    units: &'a [Unit],
    sources: &'a Sources,
    target: Target,
    dialect: Dialect,
    program: Program,
    errors: Vec<Diagnostic>,

    at: Cursor,
    mode: Mode,
    /// What makes everything that the current item declares unsupported.
    refusal: Option<Unsupported>,
    /// One for each unit.
    file_scopes: Vec<Scope>,
    /// Innermost last.
    scopes: Vec<Scope>,
    /// The variables and functions with external linkage.
    externals: FxHashMap<String, Symbol>,
    /// The names in the user's declarations that could not be parsed.
    unreadable: FxHashMap<String, Unsupported>,
    tasks: VecDeque<(Cursor, Task<'a>)>,

    records: records::Records,
    functions: functions::Functions,
    body: statements::Body,
    /// The fingerprints of the clauses read so far, so that one in a shared header counts once.
    clauses_seen: FxHashSet<u64>,
}

impl<'a> Typer<'a> {
    fn new(units: &'a [Unit], sources: &'a Sources, dialect: Dialect, distinct: records::Distinct) -> Self {
        let target = units[0].target;
        let int = |rank, signed| arithmetic::int(&target, rank, signed);
        let program = Program {
            lattice: Lattice::default(),
            structs: Vec::new(),
            vars: Vec::new(),
            functions: Vec::new(),
            rules: Vec::new(),
            invariants: Vec::new(),
            lock_invariants: Vec::new(),
            axioms: Vec::new(),
            initially: Vec::new(),
            refusals: Vec::new(),
            pointer_bytes: target.pointer_bytes,
            int: int(hir::Rank::Int, true),
            long: int(hir::Rank::Long, true),
            size: int(arithmetic::size_rank(&target), false),
            char: int(hir::Rank::PlainChar, target.char_signed),
        };
        Typer {
            units,
            sources,
            target,
            dialect,
            program,
            errors: Vec::new(),
            at: Cursor::default(),
            mode: Mode::Code,
            refusal: None,
            file_scopes: units.iter().map(|_| Scope::default()).collect(),
            scopes: Vec::new(),
            externals: FxHashMap::default(),
            unreadable: FxHashMap::default(),
            tasks: VecDeque::new(),
            records: records::Records::new(distinct),
            functions: functions::Functions::default(),
            body: statements::Body::default(),
            clauses_seen: FxHashSet::default(),
        }
    }

    fn declare_all(&mut self) {
        self.read_lattice();
        for (unit, parsed) in self.units.iter().enumerate() {
            for (index, item) in parsed.items.iter().enumerate() {
                self.at = Cursor { unit, item: index, system: item.system };
                self.item(item);
            }
        }
        self.refusal = None;
        self.complete_tentative_definitions();
    }

    fn item(&mut self, item: &'a Item) {
        self.refusal = item.refusals.first().map(|refusal| Unsupported {
            origin: refusal.span.filter(|_| !item.system).map(|span| (refusal.code, span)),
            ..Unsupported::new(refusal.message.as_str(), refusal.help.as_deref().unwrap_or(""))
        });
        match &item.kind {
            ItemKind::C(external) => match &external.node {
                ast::ExternalDeclaration::Declaration(declaration) => self.declaration(declaration, &mut Vec::new()),
                ast::ExternalDeclaration::StaticAssert(assertion) => self.static_assert(assertion),
                ast::ExternalDeclaration::FunctionDefinition(definition) => {
                    let defined = self.function_definition(definition);
                    self.recover(defined);
                }
            },
            ItemKind::Annotation(annotation) => self.file_annotation(annotation),
            ItemKind::Unreadable(names) => self.declare_unreadable(names),
        }
    }

    fn finish(mut self) -> (Program, Vec<Diagnostic>) {
        while let Some((at, task)) = self.tasks.pop_front() {
            self.at = at;
            match task {
                Task::Body { function, names, definition, mode } => {
                    self.in_function(function, &names, |this| this.function_body(function, definition, mode));
                }
                Task::Contract { function, names, annotations } => {
                    self.in_function(function, &names, |this| this.contract(function, annotations));
                }
                Task::Guard { on, lock, span } => self.guard(on, lock, span),
                Task::Policy(annotation) => self.policy(annotation),
            }
        }
        self.at = Cursor::default();
        self.finish_functions();
        self.mark_unreadable();
        self.check_hatches();
        self.errors.sort_by_key(|error| error.span);
        self.errors.dedup();
        (self.program, self.errors)
    }

    fn unit(&self) -> &'a Unit {
        &self.units[self.at.unit]
    }

    fn span<T>(&self, node: &Node<T>) -> Span {
        self.unit().span(node.span)
    }

    fn is_vcc(&self) -> bool {
        self.dialect == Dialect::Vcc
    }

    fn defer(&mut self, task: Task<'a>) {
        self.tasks.push_back((self.at, task));
    }

    fn in_mode<T>(&mut self, mode: Mode, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = read(self);
        self.mode = outer;
        result
    }

    /// Reports an error, unless it is in a system header, and gives what stands in for the construct.
    fn absorb(&mut self, stop: Stop) -> (Unsupported, Span) {
        match stop {
            Stop::Refused(unsupported, span) => (unsupported, span),
            Stop::Error(error) => {
                let span = error.span.unwrap_or(Span { file: self.unit().file, start: 0, end: 0 });
                let stand_in = Unsupported::new(error.message.as_str(), error.help.as_deref().unwrap_or(""));
                if !self.at.system || self.mode != Mode::Code {
                    self.errors.push(*error);
                }
                (stand_in, span)
            }
        }
    }

    /// For what has no stand-in, so that even a refusal must be reported at once.
    fn recover<T>(&mut self, result: Typed<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Stop::Refused(unsupported, span)) if !self.at.system => self.program.refusals.push((span, unsupported)),
            Err(stop) => drop(self.absorb(stop)),
        }
        None
    }

    fn or_unsupported(&mut self, result: Typed<Expr>) -> Expr {
        result.unwrap_or_else(|stop| {
            let (unsupported, span) = self.absorb(stop);
            node(ExprKind::Unsupported(unsupported.clone()), TypeKind::Unsupported(unsupported, None), span)
        })
    }

    fn or_unsupported_type(&mut self, result: Typed<Type>) -> Type {
        result.unwrap_or_else(|stop| TypeKind::Unsupported(self.absorb(stop).0, None).into())
    }
}
