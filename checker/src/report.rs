//! What the checker is asked and what it answers.

use std::time::Duration;
use veronica_ir::{Assumption, Diagnostic, Level, Span, VarId};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Assume, instead of proving, that no behaviour is undefined.
    pub allow_undefined: bool,
    /// Keep each solver query in [`Report::queries`].
    pub keep_queries: bool,
    /// Fill in [`Report::outline`].
    pub outline: bool,
}

/// The program is verified if no diagnostic is an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// In order of position.
    pub diagnostics: Vec<Diagnostic>,
    /// The program's own and the checker's.
    pub assumptions: Vec<Assumption>,
    pub proved: Proved,
    pub stats: Stats,
    /// Whole SMT-LIB scripts, each with Z3's answer as its `:status`.
    pub queries: Vec<String>,
    pub outline: Option<Outline>,
}

impl Report {
    pub(crate) fn is_verified(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity != veronica_ir::Severity::Error)
    }
}

/// How many places in the source of each kind were checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proved {
    /// With the first.
    pub threads: usize,
    pub outputs: usize,
    pub declassifications: usize,
    pub labelled_assignments: usize,
    pub annotations: usize,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    pub stages: Vec<(&'static str, Duration)>,
    pub solver_queries: usize,
}

/// The proof's outline: where annotations are essential, and which ones it used.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    pub points: Vec<EssentialPoint>,
    /// The inferred invariants that the proof needed.
    pub inferred: Vec<Inferred>,
    /// Written annotations that no essential point needs.
    pub unneeded: Vec<Span>,
    /// The level of each global with none declared: the least that bounds all it ever holds.
    pub levels: Vec<(VarId, Level)>,
    /// Who reads and writes what.
    pub threads: Vec<ThreadOutline>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EssentialPoint {
    pub span: Span,
    pub reason: Essential,
    /// The locks held there, by name.
    pub locks: Vec<String>,
    /// The conjuncts of its annotation, written or inferred, in the syntax of annotations.
    pub annotation: Vec<String>,
}

/// Why a point is essential.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Essential {
    Output,
    Declassification,
    LabelledAssignment,
    BranchOnUnlabelled,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inferred {
    /// The loop that it belongs to, or `None` for file scope.
    pub at: Option<Span>,
    /// A whole `_( ... )` annotation.
    pub text: String,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ThreadOutline {
    pub function: veronica_ir::FuncId,
    pub flows: Vec<Flow>,
}

/// Data that a thread moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Flow {
    pub from: Holder,
    pub to: Holder,
    pub declassified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    Input(Level),
    Variable(VarId),
    Output(Level),
}

/// What became of a tagged assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Proved,
    /// The solver ran out of effort.
    Unknown,
    Failed,
}
