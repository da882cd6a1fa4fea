//! `veronica cc`: checks the C files of a compiler command, then runs the command.

use crate::cache;
use crate::check::ProofArguments;
use crate::console::{Fatal, Status, Stream};
use crate::flags::CompilerCommand;
use crate::job::{Allowance, Job, Unit};
use crate::project::Configs;
use crate::report::{self, text};
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::{NamedTempFile, TempDir};

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    #[command(flatten)]
    proof: ProofArguments,
    /// The form of the diagnostics, which go to standard error
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The compiler and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default)]
enum Format {
    #[default]
    Text,
    Short,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let parsed = CompilerCommand::parse(&arguments.command, Path::new("")).map_err(Fatal::new)?;
    let invocation = &parsed.invocation;
    let program = &arguments.command[0];
    let mut command = Command::new(program);
    command.args(&arguments.command[1..]);

    let mut piped = None;
    if !invocation.compiles_nothing && !invocation.sources.is_empty() {
        if invocation.sources.iter().any(|source| source == Path::new("-")) {
            let copy = save_standard_input().map_err(|error| Fatal::new(format_args!("standard input: {error}")))?;
            command.stdin(copy.reopen().map_err(Fatal::new)?);
            piped = Some(copy);
        }
        let status = check(arguments, &parsed, piped.as_ref().map(NamedTempFile::path))?;
        if status != Status::SUCCESS {
            return Ok(status);
        }
    }

    let includes = |path: &PathBuf| path.extension().is_some_and(|kind| kind == "h");
    let reads_c = !invocation.sources.is_empty() || invocation.other_inputs.iter().any(includes);
    let header = reads_c.then(HeaderFolder::new).transpose().map_err(Fatal::new)?;
    if let Some(header) = &header {
        command.arg("-idirafter").arg(header.path());
    }
    let status =
        command.status().map_err(|error| Fatal::at(Path::new(program), format_args!("cannot run it: {error}")))?;
    match status.code() {
        Some(code) => Ok(u8::try_from(code).map_or(Status::ERROR, Status)),
        None => Err(Fatal::at(Path::new(program), status)),
    }
}

fn check(arguments: &Arguments, command: &CompilerCommand, piped: Option<&Path>) -> Result<Status, Fatal> {
    let mut configs = Configs::default();
    let mut jobs = Vec::new();
    for source in &command.invocation.sources {
        let config = configs.for_path(source)?;
        if config.excludes(source) {
            continue;
        }
        let mut unit = Unit::new(source.clone(), command.invocation.flags.clone(), arguments.proof.force);
        unit.options.compiler = vec![command.compiler.clone()];
        if let Some(copy) = piped.filter(|_| source == Path::new("-")) {
            unit.path = copy.into();
            unit.options.flags.splice(..0, ["-iquote".into(), ".".into()]);
        }
        let allow_undefined = arguments.proof.allow.iter().chain(&config.allow).any(|&one| one == Allowance::Undefined);
        jobs.push(Job { units: vec![unit], allow_undefined });
    }
    let reports = arguments.proof.settings().check_all(&jobs, |report| {
        Stream::Error.write(match arguments.format {
            Format::Text => text::diagnostics(report, Stream::Error.has_colour()),
            Format::Short => text::short(report),
        });
    });
    Ok(report::status(&reports))
}

fn save_standard_input() -> io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::with_suffix(".c")?;
    io::copy(&mut io::stdin(), &mut copy)?;
    copy.flush()?;
    Ok(copy)
}

/// A folder in which the compiler finds `<veronica.h>` if the project has no copy.
enum HeaderFolder {
    /// In the cache, where it outlasts the dependency files that name it.
    Kept(PathBuf),
    Temporary(TempDir),
}

impl HeaderFolder {
    fn new() -> io::Result<Self> {
        let header = veronica_frontend::HEADER.as_bytes();
        let provide = |folder: &Path| {
            let path = folder.join("veronica.h");
            let present = std::fs::read(&path).is_ok_and(|found| found == header);
            if present { Ok(()) } else { cache::write_atomically(&path, header) }
        };
        if let Some(folder) = cache::folder().map(|cache| cache.join("include"))
            && provide(&folder).is_ok()
        {
            return Ok(HeaderFolder::Kept(folder));
        }
        let folder = TempDir::new()?;
        provide(folder.path())?;
        Ok(HeaderFolder::Temporary(folder))
    }

    fn path(&self) -> &Path {
        match self {
            HeaderFolder::Kept(path) => path,
            HeaderFolder::Temporary(folder) => folder.path(),
        }
    }
}
