//! One program to check, and the front end's stages on it.

use crate::console::{Fatal, Stream};
use crate::project::{self, Selection};
use crate::report::{FileReport, text};
use std::ffi::OsString;
use std::path::PathBuf;
use veronica_frontend::{self as frontend, Preprocessed};
use veronica_ir::{Program, Sources};

/// The compiler's flags.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct CompilerFlags {
    /// A compiler flag. The usual ones need no --cflag: -I, -D, -U, -include, -isystem, -std=, -f..., -m..., -O...,
    /// -W..., -pthread
    #[arg(long = "cflag", value_name = "FLAG", allow_hyphen_values = true)]
    pub words: Vec<OsString>,
}

/// What may be assumed instead of proved.
#[derive(clap::ValueEnum, serde::Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Allowance {
    /// That no behaviour is undefined
    Undefined,
}

/// The arguments of a subcommand that works on one program.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct ProgramArguments {
    /// The program's C files
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: CompilerFlags,
    /// Take each file's compiler and flags from DIR/compile_commands.json
    #[arg(short = 'p', long = "compile-commands", value_name = "DIR")]
    pub database: Option<PathBuf>,
    /// Accepted as for `check`: the files are always one program, and need no annotation
    #[arg(long, alias = "force", hide = true, overrides_with = "link")]
    link: bool,
}

impl ProgramArguments {
    pub fn job(&self) -> Result<Job, Fatal> {
        let selection = Selection {
            paths: &self.files,
            flags: &self.flags.words,
            database: self.database.as_deref(),
            link: true,
            force: true,
            ..Selection::default()
        };
        project::jobs(&selection)?.pop().ok_or_else(|| Fatal::new("there is no C file to read"))
    }

    /// The program, or else the diagnostics that say why there is none.
    pub fn load(&self) -> Result<(Program, Sources), Fatal> {
        let job = self.job()?;
        let loaded = job.preprocess().and_then(|units| job.translate(&units));
        let loaded =
            loaded.map_err(|report| Fatal::rendered(text::diagnostics(&report, Stream::Error.has_colour())))?;
        Ok((loaded.program, loaded.sources))
    }
}

/// A C file and how to read it.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Unit {
    pub path: PathBuf,
    pub options: frontend::Options,
}

impl Unit {
    /// A file to read with these flags, by `$CC` in the current directory.
    pub fn new(path: PathBuf, flags: Vec<OsString>, force: bool) -> Self {
        let mut options = frontend::Options::default();
        options.wrapv = crate::flags::wraps(&flags);
        options.flags = flags;
        options.force = force;
        Unit { path, options }
    }
}

/// The files of one program. There is at least one.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Job {
    pub units: Vec<Unit>,
    pub allow_undefined: bool,
}

/// A program in the intermediate language.
pub(crate) struct Loaded {
    pub program: Program,
    pub sources: Sources,
    pub warnings: Vec<veronica_ir::Diagnostic>,
}

impl Job {
    /// Preprocesses each file. The error is the job's whole report, which may be that it is skipped.
    pub fn preprocess(&self) -> Result<Vec<Preprocessed>, Box<FileReport>> {
        let units = self.preprocess_each(false)?;
        if self.units.iter().all(|unit| unit.options.force) || units.iter().all(Preprocessed::is_annotated) {
            return Ok(units);
        }
        if !units.iter().any(Preprocessed::is_annotated) {
            let complete = units.iter().all(Preprocessed::is_complete);
            if !complete {
                self.look_for_lost_annotations()?;
            }
            return Err(Box::new(FileReport::skipped(self, complete)));
        }
        // The unannotated files are part of an annotated program, so their faults count after all.
        self.preprocess_each(true)
    }

    /// Fails if a header that the preprocessor did not find is in the repository and has annotations.
    fn look_for_lost_annotations(&self) -> Result<(), Box<FileReport>> {
        let mut job = self.clone();
        job.units.iter_mut().for_each(|unit| unit.options.project = project::headers().to_vec());
        if project::headers().is_empty() { Ok(()) } else { job.preprocess_each(false).map(drop) }
    }

    fn preprocess_each(&self, force: bool) -> Result<Vec<Preprocessed>, Box<FileReport>> {
        let preprocess = |unit: &Unit| {
            let mut options = unit.options.clone();
            options.force |= force;
            frontend::preprocess(&unit.path, &options)
                .map_err(|failure| Box::new(FileReport::failed(self, &failure.sources, &failure.diagnostics)))
        };
        self.units.iter().map(preprocess).collect()
    }

    pub fn translate(&self, units: &[Preprocessed]) -> Result<Loaded, Box<FileReport>> {
        let mut options = self.units[0].options.clone();
        options.wrapv = self.units.iter().all(|unit| unit.options.wrapv);
        let translation = frontend::translate(units, &options);
        let (sources, warnings) = (translation.sources, translation.diagnostics);
        match translation.program {
            Some(program) => Ok(Loaded { program, sources, warnings }),
            None => Err(Box::new(FileReport::failed(self, &sources, &warnings))),
        }
    }

    pub fn checker_options(&self) -> veronica_checker::Options {
        let mut options = veronica_checker::Options::default();
        options.allow_undefined = self.allow_undefined;
        options
    }
}
