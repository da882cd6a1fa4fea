//! `veronica.toml`.

use super::database::Database;
use super::paths::{folder_of, resolved, shortened};
use crate::console::Fatal;
use crate::flags;
use crate::job::Allowance;
use glob::{MatchOptions, Pattern};
use std::cell::OnceCell;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(super) const FILE_NAME: &str = "veronica.toml";

#[derive(serde::Deserialize, Default)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    flags: Vec<String>,
    exclude: Vec<String>,
    allow: Vec<Allowance>,
    compile_commands: Option<PathBuf>,
}

/// The settings of one project, or the defaults.
#[derive(Default)]
pub(crate) struct Config {
    /// The folder of the file, resolved and as it is shown.
    root: Option<(PathBuf, PathBuf)>,
    pub flags: Vec<OsString>,
    pub allow: Vec<Allowance>,
    exclude: Vec<Pattern>,
    database_path: Option<PathBuf>,
    database: OnceCell<Database>,
}

impl Config {
    fn read(folder: &Path) -> Result<Self, Fatal> {
        let shown = shortened(folder);
        let path = shortened(&folder.join(FILE_NAME));
        let text = std::fs::read_to_string(&path).map_err(|error| Fatal::at(&path, error))?;
        let written: Written = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
            Fatal::new(format_args!("{}:{}: {}", path.display(), before.matches('\n').count() + 1, error.message()))
        })?;
        let words: Vec<OsString> = written.flags.iter().map(OsString::from).collect();
        let flags = flags::source_flags(&words).map_err(|error| Fatal::at(&path, error))?;
        let compile = |text: &String| {
            pattern(text).map_err(|error| Fatal::at(&path, format_args!("in the exclude `{text}`: {}", error.msg)))
        };
        Ok(Config {
            flags: if shown == Path::new(".") { flags } else { flags::rebase(&flags, &shown) },
            allow: written.allow,
            exclude: written.exclude.iter().map(compile).collect::<Result<_, _>>()?,
            database_path: written.compile_commands.map(|place| shown.join(place)),
            database: OnceCell::new(),
            root: Some((folder.into(), shown)),
        })
    }

    pub(super) fn root(&self) -> Option<&Path> {
        self.root.as_ref().map(|(_, shown)| shown.as_path())
    }

    /// The compilation database that it names, read on first use.
    pub(super) fn database(&self) -> Result<Option<&Database>, Fatal> {
        if let Some(path) = self.database_path.as_ref().filter(|_| self.database.get().is_none()) {
            let database = Database::read(path)?;
            self.database.get_or_init(|| database);
        }
        Ok(self.database.get())
    }

    /// Whether a pattern matches the file or a folder that it is in.
    pub fn excludes(&self, path: &Path) -> bool {
        let Some((root, _)) = self.root.as_ref().filter(|_| !self.exclude.is_empty()) else { return false };
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matched = |part: &Path| self.exclude.iter().any(|pattern| pattern.matches_path_with(part, options));
        resolved(path).strip_prefix(root).is_ok_and(|relative| relative.ancestors().any(matched))
    }
}

/// As in `.gitignore`, a pattern with no slash before its end matches at any depth.
fn pattern(text: &str) -> Result<Pattern, glob::PatternError> {
    let text = text.trim_end_matches('/');
    if text.contains('/') {
        Pattern::new(text.trim_start_matches("./").trim_start_matches('/'))
    } else {
        Pattern::new(&format!("**/{text}"))
    }
}

/// Finds the settings that apply to each file.
#[derive(Default)]
pub(crate) struct Configs {
    by_folder: HashMap<PathBuf, Option<Rc<Config>>>,
}

impl Configs {
    /// The nearest `veronica.toml` above the file, or else above the current directory.
    pub fn for_path(&mut self, path: &Path) -> Result<Rc<Config>, Fatal> {
        match self.nearest(&resolved(folder_of(path)))? {
            Some(config) => Ok(config),
            None => Ok(self.nearest(&resolved(Path::new(".")))?.unwrap_or_default()),
        }
    }

    pub(super) fn not_excluded(&mut self, files: impl IntoIterator<Item = PathBuf>) -> Result<Vec<PathBuf>, Fatal> {
        let mut kept = Vec::new();
        for file in files {
            if !self.for_path(&file)?.excludes(&file) {
                kept.push(file);
            }
        }
        Ok(kept)
    }

    fn nearest(&mut self, folder: &Path) -> Result<Option<Rc<Config>>, Fatal> {
        if let Some(known) = self.by_folder.get(folder) {
            return Ok(known.clone());
        }
        let config = match folder.parent() {
            _ if folder.join(FILE_NAME).exists() => Some(Rc::new(Config::read(folder)?)),
            Some(parent) => self.nearest(parent)?,
            None => None,
        };
        self.by_folder.insert(folder.into(), config.clone());
        Ok(config)
    }
}
