//! `veronica compare`: our verdicts beside VCC's.

use super::log::{self, Finding, Function, Verdict};
use super::prove::Proved;
use crate::console::{self, Fatal, Status, printable};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 no disagreement, 1 a disagreement, 2 could not be compared.")]
#[group(skip)]
pub(crate) struct Arguments {
    #[command(flatten)]
    inputs: super::Arguments,
    /// VCC's saved output. Without it, each file must hold a recording, as those of VCC's test suite do
    #[arg(long, value_name = "LOG")]
    log: Option<PathBuf>,
    /// How to print the comparison
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Agreement {
    BothProve,
    BothFail,
    OnlyVccProves,
    OnlyWeProve,
    NotSupported,
    NotInLog,
}

impl Agreement {
    const ALL: [Agreement; 6] =
        [Self::BothProve, Self::BothFail, Self::OnlyVccProves, Self::OnlyWeProve, Self::NotSupported, Self::NotInLog];

    fn of(vcc_proves: bool, we_prove: bool) -> Agreement {
        match (vcc_proves, we_prove) {
            (true, true) => Agreement::BothProve,
            (false, false) => Agreement::BothFail,
            (true, false) => Agreement::OnlyVccProves,
            (false, true) => Agreement::OnlyWeProve,
        }
    }

    fn words(self) -> &'static str {
        match self {
            Agreement::BothProve => "both prove",
            Agreement::BothFail => "both fail",
            Agreement::OnlyVccProves => "only VCC proves",
            Agreement::OnlyWeProve => "only we prove",
            Agreement::NotSupported => "not supported",
            Agreement::NotInLog => "not in the log",
        }
    }
}

#[derive(Serialize)]
struct Report {
    version: u32,
    files: Vec<FileRow>,
    totals: Totals,
}

#[derive(Serialize)]
struct Totals {
    functions: BTreeMap<Agreement, usize>,
    lines: BTreeMap<Agreement, usize>,
}

#[derive(Serialize)]
struct FileRow {
    path: String,
    /// Why the file, or a part of it, could not be compared.
    errors: Vec<String>,
    functions: Vec<FunctionRow>,
}

#[derive(Serialize)]
struct FunctionRow {
    name: String,
    result: Agreement,
    vcc: Option<Verdict>,
    veronica: Verdict,
    /// Why it is not supported.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    lines: Vec<LineRow>,
}

/// A line at which either tool reports an error.
#[derive(Serialize)]
struct LineRow {
    line: usize,
    result: Agreement,
    vcc: Vec<String>,
    veronica: Vec<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let read = |path: &PathBuf| log::read(path).map(|text| log::parse(&text)).map_err(|error| Fatal::at(path, error));
    let log = arguments.log.as_ref().map(read).transpose()?;
    let mut files = Vec::new();
    arguments.inputs.prove_all(|path, cases| files.push(compare_file(path, &cases, log.as_deref())))?;
    let functions = || files.iter().flat_map(|file| &file.functions);
    let tally = |results: Vec<Agreement>, kinds: &[Agreement]| {
        kinds.iter().map(|&kind| (kind, results.iter().filter(|&&result| result == kind).count())).collect()
    };
    let totals = Totals {
        functions: tally(functions().map(|function| function.result).collect(), &Agreement::ALL),
        lines: tally(
            functions().flat_map(|function| &function.lines).map(|line| line.result).collect(),
            &Agreement::ALL[1..5],
        ),
    };
    let disagrees =
        |counts: &BTreeMap<_, _>| counts[&Agreement::OnlyVccProves] + counts[&Agreement::OnlyWeProve] > 0usize;
    let status = if files.iter().any(|file| !file.errors.is_empty()) {
        Status::ERROR
    } else if disagrees(&totals.functions) || disagrees(&totals.lines) {
        Status::REJECTED
    } else {
        Status::SUCCESS
    };
    let report = Report { version: 1, files, totals };
    match arguments.format {
        Format::Json => console::print(console::json(&report)?),
        Format::Text => {
            for error in report.files.iter().flat_map(|file| &file.errors) {
                Fatal::new(error).report();
            }
            console::print(table(&report));
        }
    }
    Ok(status)
}

fn compare_file(path: &Path, cases: &[Proved], log: Option<&[Function]>) -> FileRow {
    let mut row = FileRow { path: path.display().to_string(), errors: Vec::new(), functions: Vec::new() };
    for case in cases {
        let theirs = log.or(case.recording.as_deref()).unwrap_or_default();
        row.functions.extend(case.functions.iter().map(|ours| compare_function(ours, find(theirs, &ours.name, path))));
        // A log may cover other files too, but all that a recording names is in its case.
        let is_ours = |name: &str| case.functions.iter().any(|ours| ours.name == name);
        let is_here = |name: &str| log.is_none() || name.split_once('#').is_some_and(|(function, _)| is_ours(function));
        for missed in theirs.iter().filter(|theirs| is_here(&theirs.name) && !is_ours(&theirs.name)) {
            let why = case.errors.first().map_or("this check of VCC's is not modelled", |error| &error.message);
            let findings = vec![Finding::unlocated(String::new(), why.to_owned())];
            row.functions.push(compare_function(
                &Function { name: missed.name.clone(), verdict: Verdict::Unsupported, findings },
                Some(missed),
            ));
        }
    }
    if row.functions.iter().all(|function| function.vcc.is_none()) {
        let broken = cases.iter().filter(|case| case.functions.is_empty()).flat_map(|case| &case.errors);
        row.errors.extend(broken.map(Finding::to_string));
        let why = match log {
            Some(_) => "the log names none of this file's functions",
            None => "this file holds no recording of a verdict of VCC's; name a saved log with --log",
        };
        if row.errors.is_empty() {
            row.errors.push(format!("{}: {why}", row.path));
        }
        row.functions.clear();
    }
    row
}

/// VCC's verdict on a function. Of several, it is the last whose errors are in this file, or else the last with none.
fn find<'l>(log: &'l [Function], name: &str, path: &Path) -> Option<&'l Function> {
    let own_name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_here = |finding: &Finding| {
        finding.file.rsplit(['/', '\\']).next().is_some_and(|file| file.eq_ignore_ascii_case(&own_name))
    };
    let closeness = |function: &&Function| (function.findings.iter().any(is_here), function.findings.is_empty());
    log.iter().filter(|function| function.name == name).max_by_key(closeness)
}

fn compare_function(ours: &Function, theirs: Option<&Function>) -> FunctionRow {
    let is_supported = ours.verdict != Verdict::Unsupported;
    let result = match theirs {
        None => Agreement::NotInLog,
        Some(_) if !is_supported => Agreement::NotSupported,
        Some(theirs) => Agreement::of(theirs.verdict == Verdict::Succeeded, ours.verdict == Verdict::Succeeded),
    };
    // A function that VCC gave up on says nothing of its lines.
    let has_lines = |theirs: &&Function| theirs.verdict == Verdict::Succeeded || !theirs.findings.is_empty();
    let mut lines: BTreeMap<usize, [Vec<String>; 2]> = BTreeMap::new();
    if let Some(theirs) = theirs.filter(has_lines) {
        for (side, function) in [theirs].into_iter().chain(is_supported.then_some(ours)).enumerate() {
            for finding in &function.findings {
                let errors = &mut lines.entry(finding.line.unwrap_or(0)).or_default()[side];
                errors.push(format!("VC{:04}: {}", finding.code, finding.message));
            }
        }
    }
    let line_row = |(line, [vcc, veronica]): (usize, [Vec<String>; 2])| {
        let result =
            if is_supported { Agreement::of(vcc.is_empty(), veronica.is_empty()) } else { Agreement::NotSupported };
        LineRow { line, result, vcc, veronica }
    };
    let reason = ours.findings.first().filter(|_| !is_supported);
    FunctionRow {
        name: ours.name.clone(),
        result,
        vcc: theirs.map(|theirs| theirs.verdict),
        veronica: ours.verdict,
        reason: reason.map(|finding| finding.message.trim_start_matches(log::UNSUPPORTED).to_owned()),
        lines: lines.into_iter().map(line_row).collect(),
    }
}

fn table(report: &Report) -> String {
    let mut text = String::new();
    for file in report.files.iter().filter(|file| !file.functions.is_empty()) {
        let mut rows = Vec::new();
        for function in &file.functions {
            let gave_up = function.vcc.filter(|verdict| !matches!(verdict, Verdict::Succeeded | Verdict::Failed));
            let note = function.reason.clone().or(gave_up.map(|verdict| format!("VCC {}", verdict.words())));
            rows.push((function.name.clone(), function.result, note.unwrap_or_default()));
            for line in &function.lines {
                let error = line.vcc.first().or(line.veronica.first()).cloned().unwrap_or_default();
                rows.push((format!("  line {}", line.line), line.result, error));
            }
        }
        let width = rows.iter().map(|(name, ..)| name.chars().count()).max().unwrap_or(0);
        let _ = writeln!(text, "{}", printable(&file.path));
        for (name, result, note) in rows {
            let _ =
                writeln!(text, "{}", printable(format!("  {name:width$}  {:15}  {note}", result.words()).trim_end()));
        }
    }
    for (noun, counts) in [("function", &report.totals.functions), ("failing line", &report.totals.lines)] {
        let shown = counts.iter().filter(|&(&kind, &count)| kind != Agreement::NotInLog || count > 0);
        let parts: Vec<_> = shown.map(|(kind, count)| format!("{count} {}", kind.words())).collect();
        let total: usize = counts.values().sum();
        if total > 0 {
            let _ = writeln!(text, "{}: {}", console::count(total, noun), parts.join(", "));
        }
    }
    text
}
