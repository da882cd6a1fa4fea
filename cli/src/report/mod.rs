//! The result of checking one program, as plain data. Its serialised form is the JSON report.

mod excerpt;
pub(crate) mod sarif;
pub(crate) mod text;

pub(crate) use excerpt::Excerpts;

use crate::console::{self, Fatal, Status};
use crate::job::{Job, Loaded};
use crate::project::shown_path;
use crate::witness::{Evidence, record::Runs};
use crate::workers::Crash;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::time::Duration;
use veronica_ir::{self as ir, Code, Sources, Span};

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    /// With source excerpts, for people
    #[default]
    Text,
    /// One line for each diagnostic, as gcc prints them, for editors
    Short,
    /// For programs
    Json,
    /// SARIF 2.1.0, for code-scanning services
    Sarif,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Verified,
    Skipped,
    Rejected,
    Error,
}

impl Verdict {
    /// The verdict that the errors among these diagnostics call for, if there are any.
    fn of_errors<'a>(diagnostics: impl IntoIterator<Item = &'a ir::Diagnostic>) -> Option<Verdict> {
        let errors = diagnostics.into_iter().filter(|diagnostic| diagnostic.severity == ir::Severity::Error);
        let stopped = errors.map(|error| error.code.stops_the_check()).max()?;
        Some(if stopped { Verdict::Error } else { Verdict::Rejected })
    }

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Verified => "verified",
            Verdict::Skipped => "skipped",
            Verdict::Rejected => "rejected",
            Verdict::Error => "error",
        }
    }

    pub fn status(self) -> Status {
        match self {
            Verdict::Verified | Verdict::Skipped => Status::SUCCESS,
            Verdict::Rejected => Status::REJECTED,
            Verdict::Error => Status::ERROR,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FileReport {
    pub path: String,
    /// The program's other files.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub linked: Vec<String>,
    pub verdict: Verdict,
    /// Present if the verdict is `verified`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proved: Option<Proved>,
    pub assumptions: Vec<Remark>,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub stats: Option<Stats>,
    /// It was skipped though the preprocessor did not get to its end.
    #[serde(skip)]
    pub partly_read: bool,
    #[serde(skip)]
    pub excerpts: Excerpts,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Proved {
    /// The levels whose observers learn nothing that the policy forbids.
    pub observers: Vec<String>,
    pub threads: usize,
    pub outputs: usize,
    pub declassifications: usize,
    pub labelled_assignments: usize,
    pub annotations: usize,
    pub no_undefined_behaviour: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Diagnostic {
    pub code: String,
    pub severity: Severity,
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Remark>,
    /// The secret's way here, source first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Remark>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub state: Vec<Binding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// What the search for real runs found, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Runs>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Runs>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Binding {
    pub name: String,
    pub value: i128,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Remark {
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
}

/// A part of a file, or the file as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub file: String,
    #[serde(flatten)]
    pub region: Option<Region>,
}

/// Lines and columns count characters from 1. The end is just past the last character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Region {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&console::printable(&self.file))?;
        self.region.map_or(Ok(()), |region| write!(f, ":{}:{}", region.line, region.column))
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Stats {
    pub cached: bool,
    pub solver_queries: usize,
    pub stages: Vec<Stage>,
}

/// A stage's time. One named `check/...` is part of `check`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stage {
    pub name: String,
    pub milliseconds: f64,
}

impl Stats {
    pub fn add_stage(&mut self, name: String, time: Duration) {
        self.stages.push(Stage { name, milliseconds: time.as_micros() as f64 / 1000.0 });
    }

    pub fn add_checker(&mut self, stats: &veronica_checker::Stats) {
        self.solver_queries = stats.solver_queries;
        for (name, time) in &stats.stages {
            self.add_stage(format!("check/{name}"), *time);
        }
    }
}

impl FileReport {
    fn new(job: &Job, verdict: Verdict) -> Self {
        let mut names = job.units.iter().map(|unit| shown_path(&unit.path, unit.options.directory.as_deref()));
        FileReport {
            path: names.next().unwrap_or_default(),
            linked: names.collect(),
            verdict,
            proved: None,
            assumptions: Vec::new(),
            diagnostics: Vec::new(),
            stats: None,
            partly_read: false,
            excerpts: Excerpts::default(),
        }
    }

    pub fn skipped(job: &Job, read_whole: bool) -> Self {
        FileReport { partly_read: !read_whole, ..Self::new(job, Verdict::Skipped) }
    }

    /// The report on a program that did not reach the checker.
    pub fn failed(job: &Job, sources: &Sources, diagnostics: &[ir::Diagnostic]) -> Self {
        let mut report = Self::new(job, Verdict::of_errors(diagnostics).unwrap_or(Verdict::Error));
        report.add_diagnostics(&Locator::new(job, sources), diagnostics);
        report
    }

    pub fn crashed(job: &Job, crash: &Crash) -> Self {
        let help = "this is a bug in veronica; nothing was proved about this file";
        let error = ir::Diagnostic::error(Code::Unsupported, None, crash.to_string()).with_help(help);
        Self::failed(job, &Sources::default(), &[error])
    }

    pub fn unwritten(job: &Job, folder: &Path, error: &std::io::Error) -> Self {
        let message = format!("cannot write into {}: {error}", folder.display());
        Self::failed(job, &Sources::default(), &[ir::Diagnostic::error(Code::Io, None, message)])
    }

    /// The report on what the checker found. Its first diagnostics are the checker's, in the checker's order.
    pub fn checked(job: &Job, loaded: &Loaded, found: &veronica_checker::Report) -> Self {
        let all = || found.diagnostics.iter().chain(&loaded.warnings);
        let verdict = Verdict::of_errors(all()).unwrap_or(Verdict::Verified);
        let mut report = Self::new(job, verdict);
        let locator = Locator::new(job, &loaded.sources);
        report.add_diagnostics(&locator, all());
        let assumptions = found.assumptions.iter();
        report.assumptions = assumptions.map(|assumed| locator.remark(assumed.span, &assumed.text)).collect();
        let lattice = &loaded.program.lattice;
        let observers = lattice.levels().filter(|&level| level != lattice.top());
        report.proved = (verdict == Verdict::Verified).then(|| Proved {
            observers: observers.map(|level| lattice.name(level).into()).collect(),
            threads: found.proved.threads,
            outputs: found.proved.outputs,
            declassifications: found.proved.declassifications,
            labelled_assignments: found.proved.labelled_assignments,
            annotations: found.proved.annotations,
            no_undefined_behaviour: !job.allow_undefined,
        });
        report
    }

    /// Adds what was found for each of the checker's diagnostics.
    pub fn add_evidence(&mut self, found: Vec<Option<Evidence>>) {
        for (diagnostic, evidence) in self.diagnostics.iter_mut().zip(found) {
            if let Some(Evidence { text, witness, counterexample }) = evidence {
                (diagnostic.evidence, diagnostic.witness, diagnostic.counterexample) =
                    (Some(text), witness, counterexample);
            }
        }
    }

    fn add_diagnostics<'a>(&mut self, locator: &Locator, found: impl IntoIterator<Item = &'a ir::Diagnostic>) {
        for found in found {
            let remarked = found.related.iter().chain(&found.path).map(|remark| remark.span);
            for span in found.span.into_iter().chain(remarked) {
                self.excerpts.keep(&locator.place(Some(span)), locator.sources.file(span.file));
            }
            let remarks =
                |all: &[ir::Remark]| all.iter().map(|one| locator.remark(Some(one.span), &one.text)).collect();
            self.diagnostics.push(Diagnostic {
                code: found.code.name().into(),
                severity: match found.severity {
                    ir::Severity::Error => Severity::Error,
                    ir::Severity::Warning => Severity::Warning,
                },
                message: found.message.clone(),
                place: locator.place(found.span),
                related: remarks(&found.related),
                path: remarks(&found.path),
                state: found.state.iter().map(|(name, value)| Binding { name: name.clone(), value: *value }).collect(),
                help: found.help.clone(),
                evidence: None,
                witness: None,
                counterexample: None,
            });
        }
    }
}

/// Turns spans into places.
pub(crate) struct Locator<'a> {
    job: &'a Job,
    sources: &'a Sources,
}

impl<'a> Locator<'a> {
    pub fn new(job: &'a Job, sources: &'a Sources) -> Self {
        Locator { job, sources }
    }

    /// With no span, the program's first file.
    pub fn place(&self, span: Option<Span>) -> Place {
        let first = &self.job.units[0];
        let path = span.map_or(&first.path, |span| &self.sources.file(span.file).path);
        let region = span.map(|span| {
            let start = self.sources.position(span);
            let end = self.sources.position(Span { start: span.end, ..span }).max(start);
            Region { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
        });
        Place { file: shown_path(path, first.options.directory.as_deref()), region }
    }

    pub fn remark(&self, span: Option<Span>, message: &str) -> Remark {
        Remark { message: message.into(), place: self.place(span) }
    }
}

/// The JSON document that holds one entry for each file.
pub(crate) fn json(files: &[impl Serialize]) -> Result<String, Fatal> {
    #[derive(Serialize)]
    struct Document<'a, T> {
        version: u32,
        files: &'a [T],
    }
    console::json(&Document { version: 1, files })
}

pub(crate) fn status(reports: &[FileReport]) -> Status {
    reports.iter().map(|report| report.verdict.status()).max().unwrap_or(Status::SUCCESS)
}
