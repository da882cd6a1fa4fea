//! Reports for people and for editors.

use super::{Diagnostic, Excerpts, FileReport, Proved, Remark, Severity, Verdict};
use crate::console::{count, printable};
use codespan_reporting::diagnostic::{self as codespan, Label};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};

/// The most characters of a message that are shown.
const MAX_MESSAGE: usize = 1000;

/// A message as one printable line of bounded length.
fn line(message: &str) -> String {
    match message.char_indices().nth(MAX_MESSAGE) {
        Some((cut, _)) => printable(&message[..cut]) + "…",
        None => printable(message),
    }
}

/// A note, which may have several lines.
fn paragraph(note: &str) -> String {
    note.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// Each diagnostic, with its source lines.
pub(crate) fn diagnostics(report: &FileReport, colour: bool) -> String {
    let render = |diagnostic: &Diagnostic| {
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        let laid_out = lay_out(diagnostic, &report.excerpts);
        match term::emit_to_write_style(&mut buffer, &Config::default(), &report.excerpts, &laid_out) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => one_line(diagnostic),
        }
    };
    report.diagnostics.iter().map(render).collect()
}

fn lay_out(diagnostic: &Diagnostic, excerpts: &Excerpts) -> codespan::Diagnostic<usize> {
    let mut laid_out = codespan::Diagnostic::new(match diagnostic.severity {
        Severity::Error => codespan::Severity::Error,
        Severity::Warning => codespan::Severity::Warning,
    });
    laid_out.code = Some(diagnostic.code.clone());
    laid_out.message = line(&diagnostic.message);
    match excerpts.locate(&diagnostic.place) {
        Some((file, range)) => laid_out.labels.push(Label::primary(file, range)),
        None if diagnostic.message.contains(&diagnostic.place.file) => {}
        None => laid_out.message = format!("{}: {}", diagnostic.place, laid_out.message),
    }

    let numbered = diagnostic.path.len() > 1;
    let steps = diagnostic.path.iter().enumerate().map(|(index, step)| {
        (&step.place, if numbered { format!("({}) {}", index + 1, step.message) } else { step.message.clone() })
    });
    for (place, message) in steps.chain(diagnostic.related.iter().map(|one| (&one.place, one.message.clone()))) {
        let Some((file, range)) = excerpts.locate(place) else { continue };
        let same_spot = |label: &&mut Label<usize>| label.file_id == file && label.range == range;
        match laid_out.labels.iter_mut().find(same_spot).filter(|label| label.message.is_empty()) {
            Some(primary) => primary.message = line(&message),
            None => laid_out.labels.push(Label::secondary(file, range).with_message(line(&message))),
        }
    }
    laid_out.notes = notes(diagnostic).iter().map(|note| paragraph(note)).collect();
    laid_out
}

/// What is said of a diagnostic after its message and labels.
pub(super) fn notes(diagnostic: &Diagnostic) -> Vec<String> {
    let mut notes = Vec::from_iter(diagnostic.evidence.clone());
    if !diagnostic.state.is_empty() && diagnostic.witness.is_none() && diagnostic.counterexample.is_none() {
        let values: Vec<String> = diagnostic.state.iter().map(|one| format!("{} = {}", one.name, one.value)).collect();
        notes.push(format!("the proof fails where {}", values.join(", ")));
    }
    notes.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    notes
}

/// The verdict; for a success, with what was proved and what was assumed.
pub(crate) fn verdict(report: &FileReport, colour: bool) -> String {
    let errors = report.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).count();
    let (paint, detail) = match report.verdict {
        Verdict::Verified => ("1;32", String::new()),
        Verdict::Skipped if report.partly_read => {
            ("1;33", " (no annotations found, but it does not preprocess; --force says why)".into())
        }
        Verdict::Skipped => ("1;33", " (no annotations; --force checks it anyway)".into()),
        Verdict::Rejected => ("1;31", format!(" ({})", count(errors, "error"))),
        Verdict::Error => ("1;31", " (it could not be checked)".into()),
    };
    let word = report.verdict.name();
    let word = if colour { format!("\x1b[{paint}m{word}\x1b[0m") } else { word.into() };
    let mut text = format!("{}: {word}{detail}\n", name(report));
    if let Some(proved) = &report.proved {
        text += &proof(proved, &report.assumptions);
    }
    text
}

fn name(report: &FileReport) -> String {
    std::iter::once(&report.path).chain(&report.linked).map(|path| printable(path)).collect::<Vec<_>>().join(" + ")
}

fn proof(proved: &Proved, assumptions: &[Remark]) -> String {
    let mut claims = Vec::new();
    if !proved.observers.is_empty() {
        let observers = line(&proved.observers.join("`, `"));
        claims.push(format!("an observer at `{observers}` learns only what the policy allows"));
    }
    claims.push(
        if proved.no_undefined_behaviour { "no data race, no undefined behaviour" } else { "no data race" }.into(),
    );
    let places = [
        (proved.threads, "thread"),
        (proved.outputs, "output"),
        (proved.declassifications, "declassification"),
        (proved.labelled_assignments, "labelled assignment"),
        (proved.annotations, "annotation"),
    ];
    let places: Vec<String> =
        places.iter().filter(|(number, _)| *number > 0).map(|&(n, noun)| count(n, noun)).collect();
    let mut text: String = claims.iter().map(|claim| format!("  proved:  {claim}\n")).collect();
    if !places.is_empty() {
        text += &format!("  checked: {}\n", places.join(", "));
    }
    for assumption in assumptions {
        let place = assumption.place.region.map(|_| format!(" ({})", assumption.place)).unwrap_or_default();
        text += &format!("  assumed: {}{place}\n", line(&assumption.message));
    }
    text
}

/// The last line of a run over several files.
pub(crate) fn totals(reports: &[FileReport]) -> String {
    let kinds = [
        (Verdict::Verified, "verified"),
        (Verdict::Rejected, "rejected"),
        (Verdict::Error, "could not be checked"),
        (Verdict::Skipped, "skipped (no annotations)"),
    ];
    let tally = |&(verdict, words): &(Verdict, &str)| {
        let number = reports.iter().filter(|report| report.verdict == verdict).count();
        (number > 0).then(|| format!("{number} {words}"))
    };
    if reports.is_empty() {
        return "no C file to check\n".into();
    }
    format!("{}: {}\n", count(reports.len(), "file"), kinds.iter().filter_map(tally).collect::<Vec<_>>().join(", "))
}

/// One line for each diagnostic, in gcc's form.
pub(crate) fn short(report: &FileReport) -> String {
    report.diagnostics.iter().map(one_line).collect()
}

fn one_line(diagnostic: &Diagnostic) -> String {
    let Diagnostic { place, severity, message, code, .. } = diagnostic;
    format!("{place}: {}: {} [{code}]\n", severity.name(), line(message))
}

/// The time of each stage, if it was asked for.
pub(crate) fn stats(report: &FileReport) -> String {
    let Some(stats) = &report.stats else { return String::new() };
    let mut text = format!("{}: statistics{}\n", name(report), if stats.cached { " (cached result)" } else { "" });
    for stage in &stats.stages {
        text += &format!("  {:<24}{:>10.1} ms\n", stage.name, stage.milliseconds);
    }
    text + &format!("  {:<24}{:>10}\n", "solver queries", stats.solver_queries)
}
