//! `veronica graph`: draws a program's data flows and its threads' control flow, in Graphviz's DOT.

mod control;
mod flows;

use crate::console::{self, Fatal, Status, Stream, printable};
use crate::job::ProgramArguments;
use crate::report::{FileReport, Verdict, text};
use veronica_ir::{FuncId, Program};

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// Draw only this part
    #[arg(long, value_enum, value_name = "PART")]
    only: Option<Part>,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    /// The flows between channels, variables and threads
    Flows,
    /// Each thread's control flow, with the essential points marked
    Control,
}

const PREAMBLE: &str = r##"digraph veronica {
  graph [fontname="Helvetica", fontsize=12, labeljust=l, bgcolor=white, color="#b0b0b0", nodesep=0.25, ranksep=0.3];
  node [fontname="Helvetica", fontsize=11, shape=box, style=filled, fillcolor=white, color="#505050", height=0.3];
  edge [fontname="Helvetica", fontsize=9, color="#505050", arrowsize=0.7];
"##;

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let job = arguments.program.job()?;
    let refusal = |report: &FileReport| Fatal::rendered(text::diagnostics(report, Stream::Error.has_colour()));
    let loaded = job.preprocess().and_then(|units| job.translate(&units)).map_err(|report| refusal(&report))?;
    let mut dot = String::from(PREAMBLE);
    if arguments.only != Some(Part::Control) {
        let mut options = job.checker_options();
        options.outline = true;
        let found = veronica_checker::check(&loaded.program, &loaded.sources, &options);
        let report = FileReport::checked(&job, &loaded, &found);
        let outline = found.outline.filter(|_| report.verdict != Verdict::Error).ok_or_else(|| refusal(&report))?;
        let flows = flows::draw(&loaded.program, &outline, report.verdict == Verdict::Verified);
        dot += &match arguments.only {
            Some(_) => format!("  rankdir=LR;\n{flows}"),
            None => format!("  subgraph cluster_flows {{\n  label=\"data flows\";\n{flows}  }}\n"),
        };
    }
    if arguments.only != Some(Part::Flows) {
        dot += &control::draw(&loaded.program, &loaded.sources);
    }
    console::print(dot + "}\n");
    Ok(Status::SUCCESS)
}

/// A DOT string that shows these lines as they are.
fn label(lines: &[&str]) -> String {
    let escaped = |line: &&str| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escaped).collect::<Vec<_>>().join("\\n"))
}

/// The name of the thread that starts in this function.
fn thread_name(program: &Program, start: FuncId) -> &str {
    let has_main = program.functions.iter().any(|function| function.name == "main" && !function.synthetic);
    match program.function(start) {
        _ if start == program.entry && has_main => "main",
        function if function.synthetic => "callers",
        function => &function.name,
    }
}
