//! One whole proof, and the other settings that are tried if it fails. Any attempt that succeeds is a proof.

use crate::execute::{Execution, Settings};
use crate::logic::Solver;
use crate::prove::{Grade, Prover};
use crate::security::{Levels, Sensitivity};
use crate::survey::Survey;
use crate::trace::{EventKind, Sink};
use crate::verify::{Findings, Subject};
use std::collections::BTreeSet;
use std::time::Instant;
use veronica_ir::{Code, Program, Severity, Sources, Span};

use crate::report::{Options, Proved, Report};
use crate::{execute, outline, survey, verify};

/// The most iterations of a loop that are unrolled, at first and if the proof then fails.
const UNROLL: u32 = 64;
const UNROLL_FURTHER: u32 = 260;
/// The same for a loop in which other threads get a turn.
const UNROLL_SHARED: u32 = 3;
const UNROLL_SHARED_FURTHER: u32 = 16;
const MAX_WRONG_GUESSES: usize = 8;

/// The first attempt that verifies the program, or else the first that made no wrong guess.
pub(crate) fn best(program: &Program, sources: &Sources, options: &Options) -> Report {
    let (definedness, journal) = (!options.allow_undefined, options.outline);
    let first = Settings {
        definedness,
        unroll: UNROLL,
        unroll_shared: UNROLL_SHARED,
        refuted: Some(&[]),
        watch_flags: false,
        journal,
    };
    let (mut result, mut refuted) = (attempt(program, sources, options, first, Inference::Full), Vec::new());
    while !result.refuted.is_empty() {
        refuted.append(&mut result.refuted);
        let settings = Settings { refuted: guessing(&refuted), ..first };
        result = result.then(attempt(program, sources, options, settings, Inference::Full), true);
    }
    let mut settings = Settings { refuted: guessing(&refuted), ..first };
    let retry = |settings| attempt(program, sources, options, settings, Inference::Thrifty);
    if !result.report.is_verified() && result.shortest_cut_loop.is_some_and(|iterations| iterations <= UNROLL_FURTHER) {
        let further = Settings { unroll: UNROLL_FURTHER, unroll_shared: UNROLL_SHARED_FURTHER, ..settings };
        result = result.retry(&mut settings, further, retry);
    }
    let mut errors = result.report.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
    if result.locks_protect_flags && errors.any(|diagnostic| diagnostic.code == Code::Race) {
        let watching = Settings { watch_flags: true, ..settings };
        result = result.retry(&mut settings, watching, retry);
    }
    let mut report = result.report;
    if let (true, Some(outline)) = (report.is_verified(), &mut report.outline) {
        let (options, settings) = (Options::default(), Settings { journal: false, ..settings });
        let verifies = |program: &Program, grade| {
            attempt(program, sources, &options, settings, Inference::UpTo(grade)).report.is_verified()
        };
        outline.unneeded = outline::unneeded_annotations(program, verifies);
    }
    report
}

/// The guesses about joins to avoid, or `None` once too many have been wrong.
fn guessing(refuted: &[(Span, Span)]) -> Option<&[(Span, Span)]> {
    Some(refuted).filter(|refuted| refuted.len() < MAX_WRONG_GUESSES)
}

/// One whole proof, and what might be worth doing differently.
#[derive(Default)]
struct Attempt {
    report: Report,
    shortest_cut_loop: Option<u32>,
    locks_protect_flags: bool,
    refuted: Vec<(Span, Span)>,
}

/// How much an attempt may infer.
#[derive(Clone, Copy)]
enum Inference {
    Full,
    /// All kinds of invariant, with a fraction of the work: the program is probably at fault.
    Thrifty,
    UpTo(Grade),
}

impl Attempt {
    /// Tries other settings, and keeps them if the program then verifies.
    fn retry<'a>(
        self,
        settings: &mut Settings<'a>,
        other: Settings<'a>,
        attempt: impl Fn(Settings<'a>) -> Attempt,
    ) -> Attempt {
        let next = attempt(other);
        let better = next.report.is_verified();
        if better {
            *settings = other;
        }
        self.then(next, better)
    }

    /// One of two attempts, with the cost of both.
    fn then(self, next: Attempt, keep_next: bool) -> Attempt {
        let (mut kept, other) = if keep_next { (next, self.report.stats) } else { (self, next.report.stats) };
        kept.report.stats.solver_queries += other.solver_queries;
        kept.report.stats.stages.push(("other attempt", other.stages.iter().map(|(_, time)| *time).sum()));
        kept
    }
}

fn attempt(
    program: &Program,
    sources: &Sources,
    options: &Options,
    settings: Settings<'_>,
    inference: Inference,
) -> Attempt {
    let (mut report, mut clock) = (Report::default(), Instant::now());
    let mut lap = |report: &mut Report, stage| {
        report.stats.stages.push((stage, std::mem::replace(&mut clock, Instant::now()).elapsed()));
    };
    let survey = Survey::of(program);
    let subject = Subject { program, sources, threaded: survey.threaded };
    let mut execution = match execute::execute(program, &survey, settings, Solver::new(options.keep_queries)) {
        Ok(execution) => execution,
        Err(limit) => return Attempt { report: Report { diagnostics: vec![*limit], ..report }, ..Attempt::default() },
    };
    let Execution { terms, solver, trace, memory, sharing, journal, shortest_cut_loop } = &mut execution;
    lap(&mut report, "execute");

    let levels = Levels::infer(&program.lattice, terms, trace, memory, &trace.live_scopes());
    lap(&mut report, "infer levels");

    let (mut prover, mut findings) = (Prover::new(terms, solver, trace, memory, sharing), Findings::default());
    match inference {
        Inference::Full => {}
        Inference::Thrifty => prover.budget /= 6,
        Inference::UpTo(grade) => prover.grade = grade,
    }
    subject.prove_annotations(&mut prover, &mut findings);
    lap(&mut report, "prove annotations");

    let mut sensitivity = Sensitivity::new(&mut prover, &levels, &program.lattice);
    subject.apply_rules(&mut sensitivity, &mut findings);
    lap(&mut report, "security rules");

    let verified = findings.errors() == 0;
    report.outline = journal.as_ref().map(|journal| outline::outline(subject, &mut sensitivity, journal, verified));
    verify::warn_of_contradictions(&mut prover, &mut findings);
    let spent = prover.is_spent(Grade::Related);
    for help in findings.diagnostics.iter_mut().filter(|_| spent).filter_map(|diagnostic| diagnostic.help.as_mut()) {
        *help += "\ninference reached its limit of work, so writing loop and lock invariants may be all that is needed";
    }
    report.proved = count(&prover, program);
    (report.stats.solver_queries, report.queries) = (solver.queries(), solver.take_scripts());
    (report.diagnostics, report.assumptions) = (findings.diagnostics, findings.assumptions);
    report.diagnostics.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.code, diagnostic.severity));
    report.diagnostics.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    Attempt {
        report,
        shortest_cut_loop: shortest_cut_loop.filter(|_| !spent),
        locks_protect_flags: !spent && sharing.has_unwatched_flags(memory),
        refuted: findings.refuted,
    }
}

fn count(prover: &Prover<'_>, program: &Program) -> Proved {
    let events = verify::events(prover);
    let places = |wanted: fn(&EventKind) -> bool| {
        events.iter().filter(|event| wanted(&event.kind)).map(|event| event.span).collect::<BTreeSet<_>>().len()
    };
    Proved {
        threads: 1 + prover.scopes.iter().filter(|&&scope| prover.trace.scope(scope).parent.is_some()).count(),
        outputs: places(|kind| matches!(kind, EventKind::Output { sink: Sink::Channel(_), .. })),
        declassifications: places(|kind| matches!(kind, EventKind::Declassify { .. })),
        labelled_assignments: places(|kind| matches!(kind, EventKind::Assign { .. })),
        annotations: survey::written_annotations(program).len(),
    }
}
