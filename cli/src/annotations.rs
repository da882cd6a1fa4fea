//! `veronica annotations`: where a proof needs annotations, and which it used.

use crate::console::{self, Fatal, Status, Stream, printable};
use crate::job::{Allowance, Job, Loaded, ProgramArguments};
use crate::report::{self, FileReport, Locator, Place, text};
use serde::Serialize;
use veronica_checker::{self as checker, Essential};
use veronica_ir::Span;

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// Assume this instead of proving it
    #[arg(long, value_enum, value_name = "WHAT")]
    allow: Vec<Allowance>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default)]
enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Default, Serialize)]
struct Outline {
    points: Vec<Point>,
    inferred: Vec<Inferred>,
    levels: Vec<Level>,
    unneeded: Vec<Quote>,
}

#[derive(Serialize)]
struct Point {
    #[serde(flatten)]
    statement: Quote,
    reason: &'static str,
    locks: Vec<String>,
    /// Its conjuncts.
    annotation: Vec<String>,
    #[serde(skip)]
    why: &'static str,
}

/// A piece of source, on one line.
#[derive(Serialize)]
struct Quote {
    #[serde(flatten)]
    place: Place,
    text: String,
}

#[derive(Serialize)]
struct Inferred {
    /// The loop's place, or only the file for an annotation at file scope.
    #[serde(flatten)]
    place: Place,
    text: String,
}

#[derive(Serialize)]
struct Level {
    variable: String,
    level: String,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let mut job = arguments.program.job()?;
    job.allow_undefined |= arguments.allow.contains(&Allowance::Undefined);
    let (report, outline) = match job.preprocess().and_then(|units| job.translate(&units)) {
        Ok(loaded) => {
            let mut options = job.checker_options();
            options.outline = true;
            let found = checker::check(&loaded.program, &loaded.sources, &options);
            let outline = found.outline.as_ref().map(|outline| Outline::new(&job, &loaded, outline));
            (FileReport::checked(&job, &loaded, &found), outline)
        }
        Err(report) => (*report, None),
    };
    match arguments.format {
        Format::Text => {
            let colour = Stream::Output.has_colour();
            console::print(outline.as_ref().map(Outline::text).unwrap_or_default());
            console::print(text::diagnostics(&report, colour) + &text::verdict(&report, colour));
        }
        Format::Json => {
            #[derive(Serialize)]
            struct Entry<'a> {
                #[serde(flatten)]
                report: &'a FileReport,
                #[serde(flatten)]
                outline: Outline,
            }
            console::print(report::json(&[Entry { report: &report, outline: outline.unwrap_or_default() }])?);
        }
    }
    Ok(report.verdict.status())
}

/// A reason's name in JSON, and in words.
fn describe(reason: Essential) -> (&'static str, &'static str) {
    match reason {
        Essential::Output => ("output", "output"),
        Essential::Declassification => ("declassification", "declassification"),
        Essential::LabelledAssignment => ("labelled-assignment", "assignment to a labelled variable"),
        Essential::BranchOnUnlabelled => ("branch-on-unlabelled", "branch on unlabelled data"),
        _ => ("other", "essential point"),
    }
}

impl Outline {
    fn new(job: &Job, loaded: &Loaded, outline: &checker::Outline) -> Self {
        const MAX_QUOTE: usize = 160;
        let Loaded { program, sources, .. } = loaded;
        let locator = Locator::new(job, sources);
        let quote = |span: Span| {
            let mut text = sources.text(span).split_whitespace().take(MAX_QUOTE).collect::<Vec<_>>().join(" ");
            if let Some((cut, _)) = text.char_indices().nth(MAX_QUOTE) {
                text.replace_range(cut.., "…");
            }
            Quote { place: locator.place(Some(span)), text }
        };
        let point = |point: &checker::EssentialPoint| {
            let (reason, why) = describe(point.reason);
            let (locks, annotation) = (point.locks.clone(), point.annotation.clone());
            Point { statement: quote(point.span), reason, why, locks, annotation }
        };
        let inferred = |one: &checker::Inferred| Inferred { place: locator.place(one.at), text: one.text.clone() };
        let levels = outline.levels.iter().map(|&(variable, level)| Level {
            variable: program.var(variable).name.clone(),
            level: program.lattice.name(level).into(),
        });
        Outline {
            points: outline.points.iter().map(point).collect(),
            inferred: outline.inferred.iter().map(inferred).collect(),
            levels: levels.collect(),
            unneeded: outline.unneeded.iter().map(|&span| quote(span)).collect(),
        }
    }

    fn text(&self) -> String {
        let points = self.points.iter().flat_map(|point| {
            let mut lines = vec![format!("{}: {}: {}", point.statement.place, point.why, point.statement.text)];
            if !point.locks.is_empty() {
                lines.push(format!("    locks held: {}", point.locks.join(", ")));
            }
            let mut conjuncts = point.annotation.iter();
            lines.push(format!("    annotation: {}", conjuncts.next().map_or("\\true", String::as_str)));
            lines.extend(conjuncts.map(|conjunct| format!("           and: {conjunct}")));
            lines
        });
        let inferred = self.inferred.chunk_by(|a, b| a.place == b.place).flat_map(|group| {
            let place = &group[0].place;
            let site = if place.region.is_some() { "after the loop's head" } else { "at file scope" };
            std::iter::once(format!("{place}: {site}")).chain(group.iter().map(|one| format!("    {}", one.text)))
        });
        let levels = self.levels.iter().map(|one| format!("{}: {}", one.variable, one.level));
        let unneeded = self.unneeded.iter().map(|quote| format!("{}: {}", quote.place, quote.text));
        [
            section("Essential points", points),
            section("Inferred invariants, ready to paste", inferred),
            section("Inferred levels", levels),
            section("Written annotations that no essential point needs", unneeded),
        ]
        .concat()
    }
}

fn section(title: &str, lines: impl Iterator<Item = String>) -> String {
    let body: String = lines.map(|line| format!("  {}\n", printable(&line))).collect();
    if body.is_empty() { format!("{title}: none\n\n") } else { format!("{title}:\n{body}\n") }
}
