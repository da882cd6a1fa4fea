//! `veronica vcc`: proves files written for VCC, and answers in VCC's words.

pub(crate) mod compare;
mod log;
mod prove;
mod suite;

use crate::console::{self, Fatal, Status, printable};
use crate::job::CompilerFlags;
use crate::{flags, workers};
use log::{Finding, Verdict};
use prove::{Proved, prove_file};
use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;

/// VCC's exit status for any error.
const FAILURE: Status = Status(3);

#[derive(clap::Args)]
#[command(after_help = "Exit status, as VCC's: 0 if every function is proved, else 3.")]
pub(crate) struct Arguments {
    /// C files annotated for VCC
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: CompilerFlags,
}

impl Arguments {
    fn flags(&self) -> Result<Vec<OsString>, Fatal> {
        flags::source_flags(&self.flags.words).map_err(Fatal::new)
    }

    /// Proves each file, and hands over the results in order: one for each of a file's cases.
    fn prove_all(&self, mut done: impl FnMut(&PathBuf, Vec<Proved>)) -> Result<(), Fatal> {
        let flags = self.flags()?;
        workers::in_order(
            &self.files,
            None,
            |path| prove_file(path, &flags),
            |path, result| {
                done(path, result.unwrap_or_else(|crash| vec![Proved::broken(path, crash)]));
            },
        );
        Ok(())
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let (mut failed, mut errors) = (0, 0);
    arguments.prove_all(|_, cases| {
        let mut text = String::new();
        for case in cases {
            errors += case.errors.len();
            case.errors.iter().for_each(|error| print_finding(&mut text, error));
            for function in &case.functions {
                let _ = writeln!(text, "Verification of {} {}.", printable(&function.name), function.verdict.words());
                function.findings.iter().for_each(|finding| print_finding(&mut text, finding));
                failed += usize::from(function.verdict != Verdict::Succeeded);
                errors += function.findings.len();
            }
        }
        console::print(text);
    })?;
    if failed > 0 {
        console::print(format!("Verification errors in {failed} function(s)\n"));
    }
    if failed + errors == 0 {
        return Ok(Status::SUCCESS);
    }
    console::print(format!("Exiting with {} ({errors} error(s).)\n", FAILURE.0));
    Ok(FAILURE)
}

fn print_finding(text: &mut String, finding: &Finding) {
    let _ = writeln!(text, "{}", printable(&finding.to_string()));
    finding.related.iter().for_each(|related| print_finding(text, related));
}
