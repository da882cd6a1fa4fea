//! One run of the compiler's preprocessor.

use super::overlay::Overlay;
use super::{builtin, decode};
use crate::limits::{PREPROCESSED_BYTES, PREPROCESSOR_TIME};
use crate::{Dialect, Options};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::{env, thread};
use veronica_ir::{Code, Diagnostic};

/// Flags that take a folder to search or a file to read, joined to them or as the next argument.
const PATH_FLAGS: &[&str] = &["-I", "-iquote", "-isystem", "-idirafter", "-include", "-imacros"];

/// Flags that would change the form of the output.
const DROPPED_FLAGS: &[&str] = &["-P", "-C", "-CC", "-dM", "-dN", "-dI", "-dU", "-fdirectives-only", "-fpreprocessed"];

pub(super) struct Run {
    pub output: String,
    /// What the compiler said, if it failed.
    pub complaint: Option<String>,
}

/// Preprocesses `path`, reading `replaced` files from their new text, with `extra` flags after the user's.
pub(super) fn run(
    path: &Path,
    options: &Options,
    replaced: &[(PathBuf, Option<String>)],
    extra: &[String],
) -> Result<Run, Box<Diagnostic>> {
    let failed = |cause: io::Error| Diagnostic::error(Code::Io, None, format!("cannot write temporary files: {cause}"));
    let scratch = tempfile::Builder::new().prefix("veronica").tempdir().map_err(failed)?;
    let folder = scratch.path();
    builtin::write(options.dialect, folder).map_err(failed)?;
    let overlay = Overlay::build(folder.join("root"), options.directory.as_deref(), replaced).map_err(failed)?;

    let mut command = command(path, options, folder, &overlay, extra);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(File::create(folder.join("log")).map_err(failed)?);
    let mut child = command.spawn().map_err(|cause| {
        let message = format!("cannot run the C compiler `{}`: {cause}", command.get_program().display());
        Diagnostic::error(Code::Io, None, message).with_help("install gcc or clang, or name one in the variable CC")
    })?;
    let output = collect(&mut child);
    if output.is_err() {
        let _ = child.kill();
    }
    let succeeded = child.wait().is_ok_and(|status| status.success());

    let clean = |bytes| {
        let text = overlay.hide(decode::output(bytes));
        text.replace(&*folder.to_string_lossy(), builtin::FOLDER)
    };
    let complaint = (!succeeded).then(|| clean(fs::read(folder.join("log")).unwrap_or_default()));
    Ok(Run { output: clean(output?), complaint })
}

fn command(path: &Path, options: &Options, headers: &Path, overlay: &Overlay, extra: &[String]) -> Command {
    let mut words = compiler(options).into_iter();
    let program = PathBuf::from(words.next().unwrap_or_else(|| "cc".into()));
    let beside = options.directory.as_ref().filter(|_| program.components().count() > 1);
    let mut command =
        Command::new(beside.and_then(|at| std::path::absolute(at.join(&program)).ok()).unwrap_or(program));
    command.args(words).args(["-E", "-dD", "-w", "-Wfatal-errors"]).arg("-isystem").arg(headers);
    match options.dialect {
        Dialect::Veronica => command.arg("-D__veronica_lifts_annotations"),
        Dialect::Vcc => command.args(["-undef", "-nostdinc", "-include"]).arg(headers.join("vcc.h")),
    };
    for flag in flags(options) {
        match flag {
            Flag::Path(name, path) => command.arg(name).arg(overlay.redirect(&path)),
            Flag::Other(flag) if DROPPED_FLAGS.iter().any(|dropped| flag == *dropped) => continue,
            Flag::Other(flag) => command.arg(flag),
        };
    }
    let looks_like_flag = matches!(path.as_os_str().as_encoded_bytes().first(), Some(b'-' | b'@'));
    let input = if looks_like_flag { Path::new(".").join(path) } else { overlay.redirect(path) };
    command.args(extra).args(["-fdiagnostics-color=never", "-x", "c"]).arg(input);
    command.env("LC_ALL", "C").env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
    if let Some(directory) = overlay.directory().or(options.directory.as_deref()) {
        command.current_dir(directory);
    }
    command
}

/// The compiler and its leading arguments. It is empty if none is named.
pub(super) fn compiler(options: &Options) -> Vec<OsString> {
    if !options.compiler.is_empty() {
        return options.compiler.clone();
    }
    match env::var_os("CC") {
        Some(path) if Path::new(&path).is_file() => vec![path],
        Some(words) => {
            let words = words.to_string_lossy();
            shlex::split(&words).unwrap_or_else(|| vec![words.into_owned()]).into_iter().map(OsString::from).collect()
        }
        None => Vec::new(),
    }
}

pub(super) enum Flag<'a> {
    Path(&'static str, PathBuf),
    Other(&'a OsStr),
}

pub(super) fn flags(options: &Options) -> impl Iterator<Item = Flag<'_>> {
    let mut rest = options.flags.iter();
    std::iter::from_fn(move || {
        let flag = rest.next()?;
        let split = PATH_FLAGS.iter().find_map(|&name| Some((name, flag.to_str()?.strip_prefix(name)?)));
        Some(match split {
            Some((name, "")) => rest.next().map_or(Flag::Other(flag), |path| Flag::Path(name, path.into())),
            Some((name, path)) if !path.starts_with(['-', '=']) => Flag::Path(name, path.into()),
            _ => Flag::Other(flag),
        })
    })
}

/// Reads the child's output, within the limits on its size and time.
fn collect(child: &mut Child) -> Result<Vec<u8>, Box<Diagnostic>> {
    let error = |code, message: String| Box::new(Diagnostic::error(code, None, message));
    let unreadable = |cause: io::Error| error(Code::Io, format!("cannot read the preprocessor's output: {cause}"));
    let Some(pipe) = child.stdout.take() else { return Ok(Vec::new()) };
    let (sender, receiver) = mpsc::channel();
    let read = move || {
        let mut bytes = Vec::with_capacity(1 << 18);
        let _ = sender.send(pipe.take(PREPROCESSED_BYTES + 1).read_to_end(&mut bytes).map(|_| bytes));
    };
    thread::Builder::new().spawn(read).map_err(unreadable)?;
    let bytes = receiver.recv_timeout(PREPROCESSOR_TIME).map_err(|_| {
        error(Code::Limit, format!("the preprocessor ran past the limit of {} seconds", PREPROCESSOR_TIME.as_secs()))
    })?;
    let bytes = bytes.map_err(unreadable)?;
    if bytes.len() as u64 > PREPROCESSED_BYTES {
        let limit = PREPROCESSED_BYTES >> 20;
        return Err(error(Code::Limit, format!("the preprocessed text is larger than the limit of {limit} MiB")));
    }
    Ok(bytes)
}
