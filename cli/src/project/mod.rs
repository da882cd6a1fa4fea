//! Works out which programs a command line means, and how each is to be read.

mod config;
mod database;
mod includers;
mod paths;

pub(crate) use config::Configs;
pub(crate) use paths::{headers, shown_path};

use crate::console::Fatal;
use crate::flags;
use crate::job::{Allowance, Job, Unit};
use database::Database;
use paths::{Kind, resolved};
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// What the command line says about the programs.
#[derive(Default)]
pub(crate) struct Selection<'a> {
    pub paths: &'a [PathBuf],
    pub flags: &'a [OsString],
    pub database: Option<&'a Path>,
    pub link: bool,
    /// The paths are those of a commit: they stand for the files that they affect, and excludes apply to them.
    pub changed: bool,
    pub force: bool,
    pub allow: &'a [Allowance],
}

/// The programs to check, in a fixed order.
pub(crate) fn jobs(selection: &Selection) -> Result<Vec<Job>, Fatal> {
    let mut planner = Planner {
        selection,
        flags: flags::source_flags(selection.flags).map_err(Fatal::new)?,
        configs: Configs::default(),
        database: selection.database.map(Database::read).transpose()?,
    };
    let mut jobs = Vec::new();
    for path in planner.files()? {
        jobs.extend(planner.jobs_for(path)?);
    }
    if selection.link && !jobs.is_empty() {
        let allow_undefined = jobs.iter().all(|job| job.allow_undefined);
        let mut units: Vec<Unit> = jobs.into_iter().flat_map(|job| job.units).collect();
        units.dedup_by(|a, b| a.path == b.path);
        return Ok(vec![Job { units, allow_undefined }]);
    }
    Ok(jobs)
}

struct Planner<'a> {
    selection: &'a Selection<'a>,
    /// From the command line.
    flags: Vec<OsString>,
    configs: Configs,
    database: Option<Database>,
}

impl Planner<'_> {
    /// The C files that the paths stand for, each once.
    fn files(&mut self) -> Result<Vec<PathBuf>, Fatal> {
        let Selection { paths, changed, force, .. } = *self.selection;
        let (mut files, mut included) = (Vec::new(), Vec::new());
        if let Some(database) = self.database.as_ref().filter(|_| paths.is_empty()) {
            files = self.configs.not_excluded(database.files_under(Path::new("/")))?;
        }
        for path in paths {
            let kind = Kind::of(path);
            if path.is_dir() {
                files.extend(self.files_under(path)?);
            } else if changed && kind == Kind::Config {
                files.extend(self.files_under(paths::folder_of(path))?);
            } else if changed {
                files.extend(self.configs.not_excluded((kind == Kind::Source).then(|| path.clone()))?);
                included.push(path.as_path());
            } else if kind == Kind::Header && path.is_file() && !force {
                included.push(path);
            } else {
                files.push(path.clone());
            }
        }
        if !included.is_empty() {
            let includers = self.includers(&included)?;
            if includers.is_empty() && !changed {
                files.extend(included.iter().map(PathBuf::from));
            }
            files.extend(includers);
        }
        if files.len() > 1 {
            let mut seen = HashSet::new();
            files.retain(|file| seen.insert(resolved(file)));
        }
        Ok(files)
    }

    fn files_under(&mut self, folder: &Path) -> Result<Vec<PathBuf>, Fatal> {
        let files = match &self.database {
            Some(database) => database.files_under(folder),
            None => self.listing(folder)?,
        };
        self.configs.not_excluded(files.into_iter().filter(|file| Kind::of(file) == Kind::Source))
    }

    /// Every file under a folder; for a commit, only those that git tracks.
    fn listing(&self, folder: &Path) -> Result<Vec<PathBuf>, Fatal> {
        self.selection.changed.then(|| paths::tracked(folder)).flatten().map_or_else(|| paths::walk(folder), Ok)
    }

    /// The project's C files that may include any of these files.
    fn includers(&mut self, included: &[&Path]) -> Result<Vec<PathBuf>, Fatal> {
        let mut roots = Vec::new();
        for path in included {
            let config = self.configs.for_path(path)?;
            let enclosing = config.root().into_iter().chain([Path::new(".")]);
            let root = enclosing.into_iter().find(|root| resolved(path).starts_with(resolved(root)));
            roots.push(root.unwrap_or(paths::folder_of(path)).to_owned());
        }
        roots.sort();
        roots.dedup();
        let mut files = self.database.as_ref().map_or(Vec::new(), |database| database.files_under(Path::new("/")));
        for root in &roots {
            files.extend(self.listing(root)?);
        }
        let affected = includers::Affected::find(included, &files);

        let mut includers = Vec::new();
        for file in self.configs.not_excluded(files.into_iter().filter(|file| Kind::of(file) == Kind::Source))? {
            let forces_one = |job: &Job| job.units.iter().any(|unit| affected.is_forced_by(&unit.options.flags));
            if affected.contains(&file) || self.jobs_for(file.clone())?.iter().any(forces_one) {
                includers.push(file);
            }
        }
        Ok(includers)
    }

    /// One job for each way in which the file is compiled.
    fn jobs_for(&mut self, path: PathBuf) -> Result<Vec<Job>, Fatal> {
        let config = self.configs.for_path(&path)?;
        let force = self.selection.force;
        let database = match &self.database {
            Some(database) => Some(database),
            None => config.database()?,
        };
        let commands = database.map(|database| database.commands_for(&path)).unwrap_or_default();
        let mut units = Vec::new();
        for command in commands {
            let flags = [command.flags.clone(), flags::rebase(&self.flags, &resolved(Path::new(".")))].concat();
            let mut unit = Unit::new(command.file.clone(), flags, force);
            unit.options.compiler = vec![command.compiler.clone()];
            unit.options.directory = Some(command.directory.clone());
            units.push(unit);
        }
        if units.is_empty() {
            units.push(Unit::new(path, [&config.flags[..], &self.flags].concat(), force));
        }
        let allow_undefined = self.selection.allow.iter().chain(&config.allow).any(|&one| one == Allowance::Undefined);
        Ok(units.into_iter().map(|unit| Job { units: vec![unit], allow_undefined }).collect())
    }
}
