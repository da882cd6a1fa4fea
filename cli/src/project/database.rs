//! `compile_commands.json`.

use super::paths::{folder_of, resolved, shortened};
use crate::console::Fatal;
use crate::flags::CompilerCommand;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(serde::Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// How a build compiles one C file.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Compilation {
    pub directory: PathBuf,
    /// Absolute, or from `directory`.
    pub file: PathBuf,
    pub compiler: OsString,
    pub flags: Vec<OsString>,
}

/// The distinct compilations of each C file, by its resolved path.
pub(super) struct Database(BTreeMap<PathBuf, Vec<Compilation>>);

impl Database {
    /// Reads the file, or the one in this folder.
    pub fn read(place: &Path) -> Result<Self, Fatal> {
        let path = if place.is_file() { place.into() } else { place.join("compile_commands.json") };
        let bytes = std::fs::read(&path).map_err(|error| Fatal::at(&path, error))?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let entries: Vec<Entry> = serde_json::from_slice(json).map_err(|error| Fatal::at(&path, error))?;
        let mut files: BTreeMap<PathBuf, Vec<Compilation>> = BTreeMap::new();
        for entry in entries {
            let faulty = |error| Fatal::at(&path, format_args!("the entry for {}: {error}", entry.file.display()));
            let Some(compilation) = entry.compilation(folder_of(&path)).map_err(faulty)? else { continue };
            let known = files.entry(resolved(&compilation.directory.join(&compilation.file))).or_default();
            if !known.contains(&compilation) {
                known.push(compilation);
            }
        }
        Ok(Database(files))
    }

    pub fn files_under(&self, folder: &Path) -> Vec<PathBuf> {
        let folder = resolved(folder);
        self.0.keys().filter(|file| file.starts_with(&folder)).map(|file| shortened(file)).collect()
    }

    pub fn commands_for(&self, file: &Path) -> &[Compilation] {
        self.0.get(&resolved(file)).map_or(&[], Vec::as_slice)
    }
}

impl Entry {
    /// `None` if the file is not compiled as C.
    fn compilation(&self, base: &Path) -> Result<Option<Compilation>, String> {
        let words = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => shlex::split(command).ok_or("its command has an unclosed quote")?,
            (None, None) => return Err("it has neither `command` nor `arguments`".into()),
        };
        let directory = resolved(&base.join(&self.directory));
        let words: Vec<OsString> = words.into_iter().map(OsString::from).collect();
        let CompilerCommand { mut compiler, invocation } = CompilerCommand::parse(&words, &directory)?;
        let file = resolved(&directory.join(&self.file));
        let names_the_file = |inputs: &[PathBuf]| inputs.iter().any(|input| resolved(&directory.join(input)) == file);
        let is_c = names_the_file(&invocation.sources)
            || (!names_the_file(&invocation.other_inputs) && file.extension().is_some_and(|kind| kind == "c"));
        if Path::new(&compiler).components().count() > 1 {
            compiler = directory.join(compiler).into();
        }
        Ok(is_c.then(|| Compilation { directory, file: self.file.clone(), compiler, flags: invocation.flags }))
    }
}
