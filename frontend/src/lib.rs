//! C and annotations in, IR out. The only crate that knows lang-c.
//!
//! [`preprocess`] runs the system's preprocessor on one file. [`translate`] parses, types and lowers one or more such
//! files as one program. Both recurse as deep as the input nests, within stated limits, so they need a large stack.

#[cfg(test)]
mod fuzz;
mod hir;
mod limits;
mod lower;
mod preprocess;
mod syntax;
mod typing;
mod vcc;

pub use preprocess::{Preprocessed, preprocess};
pub use vcc::{VccCode, VccFile, VccFunction, VccObligation, VccProof, translate_vcc};

use std::ffi::OsString;
use std::path::PathBuf;
use veronica_ir::{Diagnostic, Program, Sources};

/// The text of `<veronica.h>`.
pub const HEADER: &str = include_str!("../include/veronica.h");

/// The language of the annotations, and the rules that go with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    #[default]
    Veronica,
    /// VCC's annotations and headers, for 64-bit Windows.
    Vcc,
}

/// How to read C. Start from `Options::default()`.
#[derive(Clone, Debug, Default, Hash)]
#[non_exhaustive]
pub struct Options {
    /// The compiler and its leading arguments. If empty, the words of `$CC`, or else `cc`.
    pub compiler: Vec<OsString>,
    /// Flags for the preprocessor and the target, such as `-I`, `-D`, `-std=` and `-m32`.
    pub flags: Vec<OsString>,
    /// Where the compiler runs, and what relative paths start from. If absent, the current directory.
    pub directory: Option<PathBuf>,
    /// Signed arithmetic wraps.
    pub wrapv: bool,
    /// Read a file even if it has no annotation.
    pub force: bool,
    pub dialect: Dialect,
    /// Files to look through for a header that the preprocessor cannot find, only to see whether it has annotations.
    pub project: Vec<PathBuf>,
}

/// Why a file could not be preprocessed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

/// What came of translating a program.
#[derive(Debug)]
#[non_exhaustive]
pub struct Translation {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Absent if any diagnostic is an error.
    pub program: Option<Program>,
}

/// Translates the units of one program.
pub fn translate(units: &[Preprocessed], options: &Options) -> Translation {
    let mut sources = Sources::default();
    let settings = lower::Settings { wrapv: options.wrapv, annotated: units.iter().any(Preprocessed::is_annotated) };
    let typed = parse_all(units, &mut sources).and_then(|units| typing::check(&units, &sources, options.dialect));
    match typed.and_then(|typed| lower::lower(&typed, &sources, settings)) {
        Ok(program) => Translation { sources, diagnostics: Vec::new(), program: Some(program) },
        Err(diagnostics) => Translation { sources, diagnostics, program: None },
    }
}

fn parse_all(inputs: &[Preprocessed], sources: &mut Sources) -> Result<Vec<syntax::Unit>, Vec<Diagnostic>> {
    let (mut units, mut errors) = (Vec::new(), Vec::new());
    for input in inputs {
        match syntax::parse(input, sources) {
            Ok(unit) => units.push(unit),
            Err(more) => errors.extend(more),
        }
    }
    if errors.is_empty() { Ok(units) } else { Err(errors) }
}
