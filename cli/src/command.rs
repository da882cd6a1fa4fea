//! The subcommands.

use crate::console::{self, Fatal, Status};
use crate::job::ProgramArguments;
use crate::{annotations, check, explain, wrapper};
use clap::{ColorChoice, CommandFactory, Parser, Subcommand};
use std::path::{Path, PathBuf};

/// Proves that a concurrent C program keeps its secrets
#[derive(Parser)]
#[command(name = "veronica", version, after_help = EXIT_STATUSES, after_long_help = [EXIT_STATUSES, SETTINGS].join("\n\n"))]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

const EXIT_STATUSES: &str = "Exit status: 0 verified or skipped, 1 rejected, 2 could not be checked.";
const SETTINGS: &str = "CC names the compiler whose preprocessor is used. The nearest veronica.toml above a file gives \
    its flags and excludes. Results are cached in VERONICA_CACHE_DIR, or else in ~/.cache/veronica.";

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Prove that C files keep their secrets
    Check(check::Arguments),
    /// Check the C files of a compiler command, then run it
    Cc(wrapper::Arguments),
    /// List where annotations are essential, and those that were inferred
    Annotations(annotations::Arguments),
    /// Run a program on given inputs and a schedule, and show what each level sees
    Run(crate::run::Arguments),
    /// Draw the data flows and the control flow of each thread, in DOT
    Graph(crate::graph::Arguments),
    /// Prove files written for VCC, function by function, and answer as VCC does
    Vcc(crate::vcc::Arguments),
    /// Set the verdicts on files written for VCC beside VCC's own
    Compare(crate::vcc::compare::Arguments),
    /// Print a program in the verifier's intermediate language
    Ir(ProgramArguments),
    /// Say what a diagnostic's code means and how to settle it
    Explain(explain::Arguments),
    /// Print <veronica.h>, which lets an ordinary compiler build annotated files
    Header,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man {
        /// Write a page for each subcommand too, into this folder
        #[arg(long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(&self) -> Result<Status, Fatal> {
        match self {
            Command::Check(arguments) => check::run(arguments),
            Command::Cc(arguments) => wrapper::run(arguments),
            Command::Annotations(arguments) => annotations::run(arguments),
            Command::Run(arguments) => crate::run::run(arguments),
            Command::Graph(arguments) => crate::graph::run(arguments),
            Command::Vcc(arguments) => crate::vcc::run(arguments),
            Command::Compare(arguments) => crate::vcc::compare::run(arguments),
            Command::Ir(arguments) => show(arguments.load()?.0.to_string()),
            Command::Explain(arguments) => show(explain::text(arguments)),
            Command::Header => show(veronica_frontend::HEADER),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "veronica", &mut script);
                show(script)
            }
            Command::Man { output } => manual(output.as_deref()),
        }
    }
}

fn show(text: impl AsRef<[u8]>) -> Result<Status, Fatal> {
    console::print(text);
    Ok(Status::SUCCESS)
}

fn manual(folder: Option<&Path>) -> Result<Status, Fatal> {
    let command = Cli::command().disable_help_subcommand(true);
    if let Some(folder) = folder {
        let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
        return written.map(|()| Status::SUCCESS).map_err(|error| Fatal::at(folder, error));
    }
    let mut page = Vec::new();
    clap_mangen::Man::new(command).render(&mut page).map_err(Fatal::new)?;
    show(page)
}

#[test]
fn the_arguments_are_consistent() {
    Cli::command().debug_assert();
}
