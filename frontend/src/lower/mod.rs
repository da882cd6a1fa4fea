//! Lowers the typed tree to the IR. Only what an entry point or an annotation reaches is lowered.

mod argv;
mod atomic;
mod build;
mod call;
mod callers;
mod channel;
mod declare;
mod device;
mod effects;
mod entry;
mod expr;
mod floats;
mod function;
mod jumps;
mod library;
mod nullable;
mod order;
mod place;
mod promises;
mod restrictions;
mod stmt;
mod tables;

use crate::hir;
use build::{Open, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};
use veronica_ir::{self as ir, Code, Diagnostic, Level, Sources, Span};

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// Signed arithmetic wraps.
    pub wrapv: bool,
    /// Whether the program has any annotation. With none, it is checked for races, also on the library's own state.
    pub annotated: bool,
}

/// Lowers a whole program.
pub(crate) fn lower(hir: &hir::Program, sources: &Sources, settings: Settings) -> Result<ir::Program, Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(hir, sources, settings);
    for (span, refusal) in &hir.refusals {
        lowerer.report(refusal.at(*span));
    }
    lowerer.policy();
    lowerer.entry();
    lowerer.check_library_names();
    lowerer.refuse_recursion();
    lowerer.refuse_floats_as_numbers();
    let Lowerer { mut program, mut errors, assumptions, .. } = lowerer;
    if errors.is_empty() {
        program.assumptions = assumptions.into_iter().collect();
        Ok(program)
    } else {
        errors.sort_by_key(|error| error.span);
        Err(errors)
    }
}

struct Lowerer<'a> {
    hir: &'a hir::Program,
    sources: &'a Sources,
    wrapv: bool,
    annotated: bool,
    program: ir::Program,
    tables: tables::Tables,
    /// What has been reached but not yet lowered.
    reached: VecDeque<Reached>,
    /// Declares the objects of static storage, then initialises them, then makes secrets of their initial values.
    statics: Statics,
    effects: effects::Analysis<'a>,
    command_line: Option<argv::CommandLine>,
    /// Present once anything comes from outside the program.
    nullable: std::cell::OnceCell<nullable::Pointers>,
    /// Functions that have passed the check of `_(pure)`.
    pure: FxHashSet<hir::FuncId>,
    /// The public `const` locals whose values are written in the program's text.
    constant_locals: FxHashSet<hir::VarId>,
    frame: Frame,
    assumptions: BTreeSet<ir::Assumption>,
    errors: Vec<Diagnostic>,
    reported: FxHashSet<(Option<Span>, String)>,
}

#[derive(Clone, Copy)]
enum Reached {
    Function(hir::FuncId),
    Definition(hir::FuncId),
    Static(hir::VarId, Span),
}

#[derive(Default)]
struct Statics {
    defined: FxHashSet<hir::VarId>,
    declarations: ir::Body,
    initialisers: ir::Body,
    /// The initialisers that read other variables, each after those that it reads.
    derived: ir::Body,
    secrets: ir::Body,
    /// Runs those initialisers once more, on the secrets.
    derived_secrets: ir::Body,
    /// Stores once more the pointers that the policy bounds, now that what they point to may be secret.
    pointers: ir::Body,
}

/// The state of lowering one function.
#[derive(Default)]
struct Frame {
    function: Option<hir::FuncId>,
    /// The innermost body being built.
    out: ir::Body,
    /// Whether this is an annotation or ghost code.
    ghost: bool,
    /// Whether steps go unmarked, as inside `_(atomic)`.
    stepless: bool,
    open: Open,
    jumps: jumps::Jumps,
    /// The `Classify`s of the latest declarations, which wait for any `_(initially)` that follows them.
    secrets: ir::Body,
    /// The level of the object being initialised, which its string literals share.
    literal_level: Option<ir::Declared>,
    /// Operands that were evaluated ahead of the expression around them.
    evaluated: FxHashMap<*const hir::Expr, Value>,
    /// The results of calls that may be pointed into, and that live only as long as this statement.
    expiring: Vec<ir::VarId>,
    rival_stores: Vec<order::RivalStores>,
    /// Where parameters are, while a contract is lowered.
    aliases: FxHashMap<hir::VarId, ir::Place>,
    /// What `\result` stands for, if not for the IR's own subject.
    subject: Option<Value>,
    /// Where a struct result goes.
    result: Option<ir::Place>,
}

impl<'a> Lowerer<'a> {
    fn new(hir: &'a hir::Program, sources: &'a Sources, Settings { wrapv, annotated }: Settings) -> Self {
        let program = ir::Program {
            lattice: hir.lattice.clone(),
            rules: Vec::new(),
            structs: Vec::new(),
            vars: Vec::new(),
            functions: Vec::new(),
            spec_functions: Vec::new(),
            entry: ir::FuncId(0),
            invariants: Vec::new(),
            lock_invariants: Vec::new(),
            assumptions: Vec::new(),
            pointer_bytes: hir.pointer_bytes,
        };
        Lowerer {
            hir,
            sources,
            wrapv,
            annotated,
            program,
            tables: tables::Tables::default(),
            reached: VecDeque::new(),
            statics: Statics::default(),
            effects: effects::Analysis::new(hir),
            command_line: None,
            nullable: std::cell::OnceCell::new(),
            pure: FxHashSet::default(),
            constant_locals: FxHashSet::default(),
            frame: Frame::default(),
            assumptions: BTreeSet::new(),
            errors: Vec::new(),
            reported: FxHashSet::default(),
        }
    }

    /// Lowers the file-level annotations.
    fn policy(&mut self) {
        let hir = self.hir;
        for rule in &hir.rules {
            let clause = self.clause(&rule.clause, ir::Origin::Written);
            self.program.rules.push(ir::Rule { kind: rule.kind, from: rule.from, to: rule.to, clause });
        }
        self.program.invariants = self.clauses(&hir.invariants);
        for invariant in &hir.lock_invariants {
            let lock = self.annotation(&invariant.lock);
            let clause = self.clause(&invariant.clause, ir::Origin::Written);
            self.program.lock_invariants.push(ir::LockInvariant { lock, clause });
        }
    }

    /// Lowers all that has been reached, and all that this reaches in turn.
    fn lower_reached(&mut self) {
        while let Some(item) = self.reached.pop_front() {
            let outer = std::mem::take(&mut self.frame);
            match item {
                Reached::Function(id) => self.define_function(id),
                Reached::Definition(id) => self.define_specification(id),
                Reached::Static(id, used) => self.define_static(id, used),
            }
            self.frame = outer;
        }
    }

    fn bottom(&self) -> Level {
        self.hir.lattice.bottom()
    }

    fn report(&mut self, error: Diagnostic) {
        if self.reported.insert((error.span, error.message.clone())) {
            self.errors.push(error);
        }
    }

    /// Refuses a construct. The caller goes on with any stand-in, since the program is then thrown away.
    fn refuse(&mut self, span: Span, what: impl Into<String>, help: impl Into<String>) {
        self.report(Diagnostic::error(Code::Unsupported, span, what).with_help(help));
    }

    /// Reports an annotation that makes no sense where it stands.
    fn misplaced(&mut self, span: Span, what: impl Into<String>, help: &str) {
        self.report(Diagnostic::error(Code::Syntax, span, what).with_help(help));
    }

    fn take_on_trust(&mut self, span: impl Into<Option<Span>>, text: impl Into<String>) {
        self.assumptions.insert(ir::Assumption { span: span.into(), text: text.into() });
    }
}
