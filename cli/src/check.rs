//! `veronica check`: takes each program through the stages and reports on it.

use crate::cache::Cache;
use crate::console::{self, Fatal, Status, Stream};
use crate::job::{Allowance, CompilerFlags, Job, Loaded};
use crate::project::{self, Selection};
use crate::report::{self, FileReport, Format, Stats, Verdict, text};
use crate::{witness, workers};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;
use veronica_frontend::Preprocessed;

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    /// C files; folders, for the C files under them; headers, for the C files that include them
    #[arg(value_name = "PATH", required_unless_present = "database")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: CompilerFlags,
    /// Take the files, their compilers and their flags from DIR/compile_commands.json
    #[arg(short = 'p', long = "compile-commands", value_name = "DIR")]
    database: Option<PathBuf>,
    /// Check the files as one program
    #[arg(long)]
    link: bool,
    /// Take the paths as a commit's changes, and check every file that they affect
    #[arg(long)]
    changed: bool,
    #[command(flatten)]
    proof: ProofArguments,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print only errors and warnings
    #[arg(short, long)]
    quiet: bool,
    /// How many files to check at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Report the time of each stage and the number of solver queries
    #[arg(long)]
    stats: bool,
    /// Write each solver query into DIR as SMT-LIB
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
}

/// The options that `check` and `cc` share.
#[derive(clap::Args, Debug)]
pub(crate) struct ProofArguments {
    /// Check files that have no annotation too
    #[arg(long)]
    pub force: bool,
    /// Assume this instead of proving it, and list the assumption
    #[arg(long, value_enum, value_name = "WHAT")]
    pub allow: Vec<Allowance>,
    /// Neither read nor write the result cache
    #[arg(long)]
    no_cache: bool,
    /// How long to search for runs that show each error, as a multiple of the usual; 0 for not at all
    #[arg(long, value_name = "N", default_value_t = 1)]
    witness_effort: u32,
}

/// How to check each job.
pub(crate) struct Settings<'a> {
    cache: Option<Cache>,
    smt_folder: Option<&'a Path>,
    stats: bool,
    width: Option<usize>,
    witness_effort: u32,
}

impl ProofArguments {
    pub fn settings(&self) -> Settings<'static> {
        Settings {
            cache: if self.no_cache { None } else { Cache::open() },
            smt_folder: None,
            stats: false,
            width: None,
            witness_effort: self.witness_effort,
        }
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let jobs = project::jobs(&Selection {
        paths: &arguments.paths,
        flags: &arguments.flags.words,
        database: arguments.database.as_deref(),
        link: arguments.link,
        changed: arguments.changed,
        force: arguments.proof.force,
        allow: &arguments.proof.allow,
    })?;
    let mut settings = arguments.proof.settings();
    settings.stats = arguments.stats;
    settings.width = arguments.jobs.map(usize::from);
    if let Some(folder) = &arguments.emit_smt {
        std::fs::create_dir_all(folder).map_err(|error| Fatal::at(folder, error))?;
        settings.smt_folder = Some(folder);
        settings.cache = None;
    }

    let colour = Stream::Output.has_colour();
    let reports = settings.check_all(&jobs, |report| {
        match arguments.format {
            Format::Text => {
                console::print(text::diagnostics(report, colour));
                if !arguments.quiet && (report.verdict != Verdict::Skipped || jobs.len() == 1) {
                    console::print(text::verdict(report, colour));
                }
            }
            Format::Short => console::print(text::short(report)),
            Format::Json | Format::Sarif => {}
        }
        if arguments.format != Format::Json {
            Stream::Error.write(text::stats(report));
        }
    });
    match arguments.format {
        Format::Text if jobs.len() != 1 && !arguments.quiet => console::print(text::totals(&reports)),
        Format::Text | Format::Short => {}
        Format::Json => console::print(report::json(&reports)?),
        Format::Sarif => console::print(console::json(&report::sarif::log(&reports))?),
    }
    Ok(report::status(&reports))
}

impl Settings<'_> {
    /// Checks the jobs in parallel, and shows each report as soon as those before it are shown.
    pub fn check_all(&self, jobs: &[Job], mut show: impl FnMut(&FileReport)) -> Vec<FileReport> {
        let numbered: Vec<(usize, &Job)> = jobs.iter().enumerate().collect();
        let mut reports = Vec::new();
        let check = |&(index, job): &(usize, &Job)| {
            let mut stats = Stats::default();
            let mut report = self.check(job, index, index + 1 == jobs.len(), &mut stats).unwrap_or_else(|early| *early);
            report.stats = self.stats.then_some(stats);
            report
        };
        workers::in_order(&numbered, self.width, check, |(_, job), result| {
            let report = result.unwrap_or_else(|crash| FileReport::crashed(job, &crash));
            show(&report);
            reports.push(report);
        });
        reports
    }

    fn check(&self, job: &Job, index: usize, is_last: bool, stats: &mut Stats) -> Result<FileReport, Box<FileReport>> {
        let units = timed(stats, "preprocess", || job.preprocess())?;
        let entry = self.cache.as_ref().map(|cache| cache.entry(&(job, &units, self.witness_effort)));
        if let Some(report) = entry.as_ref().and_then(|entry| timed(stats, "cache", || entry.read())) {
            stats.cached = true;
            return Ok(report);
        }
        let loaded = timed(stats, "translate", || job.translate(&units))?;

        let mut options = job.checker_options();
        options.keep_queries = self.smt_folder.is_some();
        let mut found = timed(stats, "check", || veronica_checker::check(&loaded.program, &loaded.sources, &options));
        stats.add_checker(&found.stats);
        let mut report = FileReport::checked(job, &loaded, &found);
        if report.verdict == Verdict::Rejected {
            let search = || witness::search(&loaded.program, &loaded.sources, &found.diagnostics, self.witness_effort);
            let evidence = timed(stats, "witness", search);
            if witness::settle_unknowns(&mut found.diagnostics, &evidence) {
                report = FileReport::checked(job, &loaded, &found);
            }
            report.add_evidence(evidence);
        }

        if let Some(folder) = self.smt_folder {
            write_queries(folder, job, index, &found.queries)
                .map_err(|error| FileReport::unwritten(job, folder, &error))?;
        }
        if let Some(entry) = entry.filter(|_| report.verdict != Verdict::Error && key_covers(&units, &loaded, &found)) {
            entry.write(&report);
        }
        if is_last {
            // The process is about to end, which frees these faster than their destructors would.
            std::mem::forget((units, loaded, found));
        }
        Ok(report)
    }
}

/// Whether the cache's key covers all the places in a report. It has a system header's tokens, but not their columns.
fn key_covers(units: &[Preprocessed], loaded: &Loaded, found: &veronica_checker::Report) -> bool {
    let diagnostics = found.diagnostics.iter().chain(&loaded.warnings);
    let spans =
        diagnostics.flat_map(|one| one.related.iter().chain(&one.path).map(|remark| remark.span).chain(one.span));
    spans.chain(found.assumptions.iter().filter_map(|assumption| assumption.span)).all(|span| {
        units.iter().flat_map(Preprocessed::user_files).any(|path| path == loaded.sources.file(span.file).path)
    })
}

fn timed<T>(stats: &mut Stats, stage: &str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    stats.add_stage(stage.into(), start.elapsed());
    result
}

/// The job's number keeps apart files of one name in different folders.
fn write_queries(folder: &Path, job: &Job, index: usize, queries: &[String]) -> std::io::Result<()> {
    let stem = job.units[0].path.file_stem().unwrap_or_default().to_string_lossy();
    let stem: String = stem.chars().take(50).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    let path = |number: usize| folder.join(format!("{stem}-{}-{:04}.smt2", index + 1, number + 1));
    queries.iter().enumerate().try_for_each(|(number, query)| std::fs::write(path(number), query))
}
