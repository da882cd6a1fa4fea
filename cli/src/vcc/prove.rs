//! Proves each function of a file.

use super::log::{self, Finding, Function, Verdict};
use super::suite::{self, Case};
use crate::job::Unit;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};
use veronica_checker::Outcome;
use veronica_frontend::{self as frontend, Dialect, VccCode, VccFunction, VccObligation};
use veronica_ir::{Code, Diagnostic, Sources, Span};

/// VCC's number for an error that has no other.
const NO_CODE: u32 = 0;

/// What became of a file, or of one case in a file of VCC's suite.
#[derive(Default)]
pub(super) struct Proved {
    /// Those that belong to no function.
    pub errors: Vec<Finding>,
    pub functions: Vec<Function>,
    /// What the case records of VCC, with the file's line numbers.
    pub recording: Option<Vec<Function>>,
}

impl Proved {
    pub fn broken(path: &Path, why: impl Display) -> Proved {
        Proved { errors: vec![Finding::unlocated(path.display().to_string(), why.to_string())], ..Proved::default() }
    }
}

pub(super) fn prove_file(path: &Path, flags: &[OsString]) -> Vec<Proved> {
    let text = match log::read(path) {
        Ok(text) => text,
        Err(error) => return vec![Proved::broken(path, error)],
    };
    let Some(cases) = suite::cases(&text) else { return vec![prove_unit(path, path, flags.to_vec())] };
    cases.iter().map(|case| prove_case(path, case, flags).unwrap_or_else(|error| Proved::broken(path, error))).collect()
}

/// A case is preprocessed from a copy that has nothing else in it, but keeps its line numbers and finds its headers.
fn prove_case(path: &Path, case: &Case, flags: &[OsString]) -> io::Result<Proved> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("case.c");
    fs::write(&copy, "\n".repeat(case.lines_before) + &case.source)?;
    let beside = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let flags = ["-iquote".into(), beside.into()].into_iter().chain(flags.iter().cloned()).collect();
    Ok(Proved { recording: case.recorded(), ..prove_unit(&copy, path, flags) })
}

fn prove_unit(read: &Path, shown: &Path, flags: Vec<OsString>) -> Proved {
    let mut options = Unit::new(PathBuf::new(), flags, true).options;
    options.dialect = Dialect::Vcc;
    let (sources, errors, functions) = match frontend::preprocess(read, &options) {
        Ok(unit) => {
            let file = frontend::translate_vcc(&unit);
            (file.sources, file.errors, file.functions)
        }
        Err(failure) => (failure.sources, failure.diagnostics, Vec::new()),
    };
    let locator = Locator { sources: &sources, read, shown };
    Proved {
        errors: errors.iter().map(|error| locator.diagnostic(error)).collect(),
        functions: functions.iter().map(|function| locator.prove(function)).collect(),
        recording: None,
    }
}

struct Locator<'a> {
    sources: &'a Sources,
    read: &'a Path,
    shown: &'a Path,
}

impl Locator<'_> {
    fn prove(&self, function: &VccFunction) -> Function {
        let outcomes = function.proof.as_ref().map_err(Clone::clone).and_then(|proof| {
            let mut outcomes = veronica_checker::prove(&proof.program, self.sources)?;
            outcomes.sort();
            let failed = outcomes.into_iter().filter(|&(_, outcome)| outcome != Outcome::Proved);
            Ok(failed.filter_map(|(tag, _)| proof.obligations.get(tag as usize)).collect::<Vec<_>>())
        });
        let (verdict, mut findings) = match outcomes {
            Ok(failed) if failed.is_empty() => (Verdict::Succeeded, Vec::new()),
            Ok(failed) => (Verdict::Failed, failed.into_iter().map(|obligation| self.failure(obligation)).collect()),
            Err(mut why) => {
                why.span = why.span.or(Some(function.span));
                (Verdict::Unsupported, vec![self.diagnostic(&why)])
            }
        };
        findings.dedup();
        Function { name: function.name.clone(), verdict, findings }
    }

    fn finding(&self, span: Span, code: u32, message: String) -> Finding {
        let (path, position) = (&self.sources.file(span.file).path, self.sources.position(span));
        let file = if path == self.read { self.shown } else { path }.display().to_string();
        Finding { file, line: Some(position.line), column: Some(position.column), code, message, related: Vec::new() }
    }

    fn failure(&self, obligation: &VccObligation) -> Finding {
        let related = obligation.related.iter().map(|(span, text)| self.related(*span, text)).collect();
        Finding { related, ..self.finding(obligation.span, obligation.code as u32, obligation.message.clone()) }
    }

    fn related(&self, span: Span, text: &str) -> Finding {
        self.finding(span, VccCode::Related as u32, format!("(related information) {text}"))
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> Finding {
        let prefix = if diagnostic.code == Code::Unsupported { super::log::UNSUPPORTED } else { "" };
        let message = format!("{prefix}{}", diagnostic.message);
        let finding = match diagnostic.span {
            Some(span) => self.finding(span, NO_CODE, message),
            None => Finding::unlocated(self.shown.display().to_string(), message),
        };
        Finding {
            related: diagnostic.related.iter().map(|remark| self.related(remark.span, &remark.text)).collect(),
            ..finding
        }
    }
}
