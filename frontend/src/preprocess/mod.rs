//! Runs the system's preprocessor, and makes sure that annotations come through it.
//!
//! `<veronica.h>` turns each annotation into a string, so no macro can damage it. One run is enough unless a file is
//! UTF-16 or defines `_` to erase annotations; then the run is repeated with that file replaced.

mod builtin;
mod command;
mod complaint;
mod decode;
pub(crate) mod output;
mod overlay;
mod source;
mod survey;

use crate::limits::BRACKET_DEPTH;
use crate::syntax::{Piece, Target};
use crate::{Dialect, Failure, Options};
use command::Flag;
use complaint::Complaint;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use survey::Survey;
use veronica_ir::{Code, Diagnostic, Sources, Span};

/// One file after preprocessing. Its hash covers the preprocessed text, the text of the user's files and the target.
#[derive(Debug, Hash)]
pub struct Preprocessed {
    pub(crate) output: String,
    /// The main file first.
    pub(crate) files: Vec<File>,
    pub(crate) target: Target,
    /// The alignment that `-fpack-struct` caps members at.
    pub(crate) packing: Option<u64>,
    pub(crate) dialect: Dialect,
    /// Where the user's files have what reads as an annotation while `_` may mean something else: a file's index, and
    /// an offset.
    pub(crate) endangered: Vec<(usize, u32)>,
    directory: PathBuf,
    annotated: bool,
    complete: bool,
}

#[derive(Debug, Hash)]
pub(crate) struct File {
    /// Its name in line markers.
    pub marker: String,
    pub path: PathBuf,
    /// Absent for a system header.
    pub text: Option<String>,
}

impl Preprocessed {
    /// Whether the file or a header of its has any annotation.
    pub fn is_annotated(&self) -> bool {
        self.annotated
    }

    /// Whether the preprocessor got to the end. If not, a header that it never found may have annotations.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// The file and the headers that it read, other than the system's. Paths are relative to `Options::directory`.
    pub fn user_files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|file| file.text.is_some()).map(|file| file.path.as_path())
    }

    /// The text of a system or built-in header, or nothing if it cannot be read.
    pub(crate) fn system_text(&self, path: &Path) -> String {
        let read = || decode::read(&self.directory.join(path), path).map(|file| file.text).unwrap_or_default();
        builtin::text(self.dialect, path).map_or_else(read, str::to_owned)
    }

    /// Fills in the text of a file of the user's. Returns it too if the compiler needs it converted.
    fn load(&mut self, index: usize) -> Result<Option<String>, Box<Diagnostic>> {
        let file = &mut self.files[index];
        let decoded = decode::read(&self.directory.join(&file.path), &file.path)?;
        let converted = decoded.wide.then(|| decoded.text.clone());
        file.text = Some(decoded.text);
        Ok(converted)
    }

    fn texts(&self) -> impl Iterator<Item = (usize, &str)> {
        self.files.iter().enumerate().filter_map(|(index, file)| Some((index, file.text.as_deref()?)))
    }

    /// Adds the headers that the files seem to include, for when the preprocessor stopped before it got to them.
    /// `<veronica.h>` among them counts as an annotation.
    fn guess_headers(&mut self, options: &Options, replaced: &mut Replaced) {
        let named = command::flags(options).filter_map(|flag| match flag {
            Flag::Path(_, path) => Some(path),
            Flag::Other(_) => None,
        });
        let named: Vec<_> = named.collect();
        let directory = self.directory.clone();
        let identity = |path: &Path| directory.join(path).canonicalize().ok().filter(|path| path.is_file());
        let mut seen: FxHashSet<_> = self.user_files().filter_map(identity).collect();
        let mut candidates = named.clone();
        for index in 0.. {
            if let Some(File { path, text: Some(text), .. }) = self.files.get(index) {
                for name in source::includes(text) {
                    self.annotated |= Path::new(name).ends_with(builtin::OURS);
                    let folders = path.parent().into_iter().chain(named.iter().map(PathBuf::as_path));
                    let near: Vec<PathBuf> =
                        folders.map(|at| at.join(name)).filter(|at| identity(at).is_some()).collect();
                    let anywhere = options.project.iter().filter(|file| near.is_empty() && file.ends_with(name));
                    candidates.extend(near.iter().chain(anywhere).cloned());
                }
            }
            for path in candidates.drain(..) {
                if identity(&path).is_some_and(|real| seen.insert(real)) {
                    self.files.push(File { marker: String::new(), path: path.clone(), text: None });
                    if let Ok(converted) = self.load(self.files.len() - 1) {
                        replaced.offer(&path, converted);
                    }
                }
            }
            if index >= self.files.len() {
                break;
            }
        }
    }
}

/// What the next run of the preprocessor does differently.
#[derive(Default)]
struct Replaced {
    /// The user's files, each with its new text if it needs one.
    files: Vec<(PathBuf, Option<String>)>,
    flags: Vec<String>,
    /// The last run was made without some of this.
    stale: bool,
}

impl Replaced {
    fn offer(&mut self, path: &Path, text: Option<String>) {
        let text_is_new = |old: &Option<String>| old.is_none() && text.is_some();
        match self.files.iter_mut().find(|(known, _)| known == path) {
            Some((_, old)) if text_is_new(old) => (*old, self.stale) = (text, true),
            Some(_) => {}
            None => {
                self.stale |= text.is_some();
                self.files.push((path.to_owned(), text));
            }
        }
    }

    /// Overrides the definitions that erase annotations.
    fn keep_annotations(&mut self, survey: &Survey, unit: &Preprocessed) {
        for rival in survey.rivals.iter().filter(|rival| rival.erases) {
            if let Some(File { path, text, .. }) = rival.file.map(|index| &unit.files[index]) {
                let patched = source::keep_annotations(&text.clone().unwrap_or_else(|| unit.system_text(path)));
                if patched.is_some() && !self.files.iter().any(|(known, text)| known == path && *text == patched) {
                    self.files.retain(|(known, _)| known != path);
                    self.offer(path, patched);
                }
            } else if !self.flags.contains(&format!("-U{}", rival.name)) {
                self.flags.extend([format!("-U{}", rival.name), format!("-D{}", source::lifting(rival.name, '='))]);
                self.stale = true;
            }
        }
    }
}

/// Preprocesses one file. Unless `options.force` is set, a file with no annotation succeeds even if it is broken.
pub fn preprocess(path: &Path, options: &Options) -> Result<Preprocessed, Failure> {
    let directory = options.directory.clone().unwrap_or_default();
    let main = decode::read(&directory.join(path), path)?;
    if let Some(Piece { start, end, .. }) = source::deep_call(&main.text) {
        let mut sources = Sources::default();
        let span = Span { file: sources.add(path.to_owned(), main.text), start, end };
        let message = format!("brackets nest deeper than the limit of {BRACKET_DEPTH}");
        return Err(Failure { sources, diagnostics: vec![Diagnostic::error(Code::Limit, span, message)] });
    }
    let mut replaced = Replaced::default();
    replaced.offer(path, main.wide.then(|| main.text.clone()));
    loop {
        replaced.stale = false;
        let run = command::run(path, options, &replaced.files, &replaced.flags)?;
        let mut survey = survey::survey(&run.output);
        let mut unit = Preprocessed {
            output: String::new(),
            files: std::mem::take(&mut survey.files),
            target: Target::WINDOWS,
            packing: None,
            dialect: options.dialect,
            endangered: Vec::new(),
            directory: directory.clone(),
            annotated: survey.annotated,
            complete: run.complaint.is_none(),
        };
        let marker = unit.files.first().map(|file| file.marker.clone());
        let main = File { marker: marker.unwrap_or_default(), path: path.to_owned(), text: Some(main.text.clone()) };
        unit.files.splice(..unit.files.len().min(1), [main]);
        for index in (1..survey.own.len()).filter(|&index| survey.own[index]) {
            match unit.load(index) {
                Ok(converted) => replaced.offer(&unit.files[index].path, converted),
                // A line marker in the source can name a file that is not there.
                Err(_) if !directory.join(&unit.files[index].path).is_file() => {}
                Err(error) => return Err(error.into()),
            }
        }
        if run.complaint.is_some() {
            unit.guess_headers(options, &mut replaced);
        }
        if run.complaint.is_some() || !survey.rivals.is_empty() {
            let found =
                unit.texts().flat_map(|(index, text)| source::annotations(text).into_iter().map(move |at| (index, at)));
            let found: Vec<_> = found.collect();
            if !found.is_empty() {
                unit.annotated = true;
                replaced.keep_annotations(&survey, &unit);
            }
            let has_rival = |file: usize, at: &Piece| {
                let name = unit.files[file].text.as_ref().map_or("", |text| &text[at.range()]);
                survey.rivals.iter().any(|rival| rival.name == name)
            };
            let endangered = found.iter().filter(|(file, at)| has_rival(*file, at));
            unit.endangered = endangered.map(|(file, at)| (*file, at.start)).collect();
        }
        if replaced.stale {
            continue;
        }
        let wanted = unit.annotated || options.force || options.dialect == Dialect::Vcc;
        if let Some(log) = &run.complaint {
            let complaint = Complaint::parse(log);
            let is_the_files_fault = complaint.place.is_some() && complaint.code() != Code::Limit;
            return if wanted || !is_the_files_fault { Err(complaint.into_failure(&unit)) } else { Ok(unit) };
        }
        if survey.own.is_empty() {
            let message = "the compiler printed no preprocessed text with line markers";
            return Err(Box::new(Diagnostic::error(Code::Io, None, message).with_help("use gcc or clang")).into());
        }
        if options.dialect == Dialect::Veronica {
            let flags: Vec<_> = command::compiler(options).into_iter().chain(options.flags.iter().cloned()).collect();
            let flags: Vec<_> = flags.iter().filter_map(|flag| flag.to_str()).collect();
            unit.packing = Target::packing(&flags);
            match Target::read(&survey.predefined, &flags) {
                Ok(target) => unit.target = target,
                Err(why) if wanted => return Err(Box::new(Diagnostic::error(Code::Unsupported, None, why)).into()),
                Err(_) => return Ok(unit),
            }
        }
        unit.output = run.output;
        return Ok(unit);
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Failure { sources: Sources::default(), diagnostics: vec![*diagnostic] }
    }
}
