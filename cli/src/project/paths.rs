//! Finds files, and names them for the user.

use super::config;
use crate::console::Fatal;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

/// What a file is, going by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Source,
    Header,
    /// Text that is conventionally included in the middle of a file.
    Fragment,
    Config,
    Other,
}

impl Kind {
    pub fn of(path: &Path) -> Kind {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("c" | "C") => Kind::Source,
            Some("h" | "H") => Kind::Header,
            Some("inc" | "inl" | "def") => Kind::Fragment,
            _ if path.ends_with(config::FILE_NAME) => Kind::Config,
            _ => Kind::Other,
        }
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An absolute path with the links in its folders resolved, for comparing.
pub(super) fn resolved(path: &Path) -> PathBuf {
    let file = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    let found = if path.is_dir() { path.canonicalize().ok() } else { file() };
    found.or_else(|| std::path::absolute(path).ok()).unwrap_or_else(|| path.into())
}

/// The path from the current directory if it lies under it, else from the root.
pub(super) fn shortened(path: &Path) -> PathBuf {
    let path = resolved(path);
    match std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()) {
        Some(relative) if relative.as_os_str().is_empty() => ".".into(),
        Some(relative) => relative.into(),
        None => path,
    }
}

/// How reports name a file that the compiler, run in `directory`, knows as `path`.
pub(crate) fn shown_path(path: &Path, directory: Option<&Path>) -> String {
    directory.map_or(path.into(), |directory| shortened(&directory.join(path))).to_string_lossy().into_owned()
}

fn joined(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    folder.join(name).components().filter(|part| *part != Component::CurDir).collect()
}

/// The files under a folder, sorted. Hidden folders and links to folders are not entered.
pub(super) fn walk(folder: &Path) -> Result<Vec<PathBuf>, Fatal> {
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        let unreadable = |error| Fatal::at(&folder, error);
        for entry in std::fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let (path, kind) = (joined(&folder, entry.file_name()), entry.file_type().map_err(unreadable)?);
            if kind.is_dir() && !entry.file_name().as_encoded_bytes().starts_with(b".") {
                folders.push(path);
            } else if kind.is_file() || (kind.is_symlink() && path.is_file()) {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

/// The files that git tracks under a folder, if it can tell.
pub(super) fn tracked(folder: &Path) -> Option<Vec<PathBuf>> {
    listed(Command::new("git").args(["--literal-pathspecs", "ls-files", "-z", "--"]).arg(folder))
}

/// The headers of the git repository around the current directory, tracked or new.
pub(crate) fn headers() -> &'static [PathBuf] {
    static HEADERS: OnceLock<Vec<PathBuf>> = OnceLock::new();
    HEADERS.get_or_init(|| {
        let all = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", ":/"];
        let files = listed(Command::new("git").args(all)).into_iter().flatten();
        let headers = files.filter(|file| matches!(Kind::of(file), Kind::Header | Kind::Fragment));
        headers.filter_map(|file| std::path::absolute(file).ok()).collect()
    })
}

fn listed(git: &mut Command) -> Option<Vec<PathBuf>> {
    let listing = git.stdin(Stdio::null()).output();
    let names = String::from_utf8(listing.ok().filter(|output| output.status.success())?.stdout).ok()?;
    Some(names.split_terminator('\0').map(PathBuf::from).filter(|path| path.is_file()).collect())
}
