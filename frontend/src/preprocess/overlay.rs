//! Shows the compiler other text for a few files, through a temporary tree of links to the real one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// With no text to replace, it changes nothing.
pub(super) struct Overlay(Option<Tree>);

struct Tree {
    root: PathBuf,
    directory: PathBuf,
}

impl Overlay {
    /// Mirrors the folders of `files`, so that `..` stays in the mirror, and writes each file that has a new text.
    pub fn build(root: PathBuf, directory: Option<&Path>, files: &[(PathBuf, Option<String>)]) -> io::Result<Self> {
        if files.iter().all(|(_, text)| text.is_none()) {
            return Ok(Overlay(None));
        }
        let directory = directory.unwrap_or(Path::new(".")).canonicalize()?;
        let mut texts = BTreeMap::new();
        let mut folders = BTreeSet::from_iter(directory.ancestors().map(Path::to_owned));
        for (path, text) in files {
            let path = directory.join(path);
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { continue };
            let folder = folder.canonicalize()?;
            texts.extend(text.as_ref().map(|text| (folder.join(name), text)));
            folders.extend(folder.ancestors().map(Path::to_owned));
        }
        for folder in &folders {
            fs::create_dir_all(under(&root, folder))?;
        }
        for entry in folders.iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten() {
            let path = entry.path();
            if !folders.contains(&path) && !texts.contains_key(&path) {
                let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
                let mirrored = is_link.then(|| path.canonicalize().ok()).flatten().filter(|to| folders.contains(to));
                link(&mirrored.map_or(path.clone(), |to| under(&root, &to)), &under(&root, &path))?;
            }
        }
        for (path, text) in texts {
            io::Write::write_all(&mut fs::File::create_new(under(&root, &path))?, text.as_bytes())?;
        }
        Ok(Overlay(Some(Tree { directory: under(&root, &directory), root })))
    }

    /// Where the compiler must run.
    pub fn directory(&self) -> Option<&Path> {
        self.0.as_ref().map(|tree| tree.directory.as_path())
    }

    /// The path to give the compiler in place of `path`.
    pub fn redirect(&self, path: &Path) -> PathBuf {
        match &self.0 {
            Some(tree) if path.is_absolute() => under(&tree.root, path),
            _ => path.to_owned(),
        }
    }

    /// Turns the paths in the compiler's output back into real ones.
    pub fn hide(&self, text: String) -> String {
        match &self.0 {
            Some(tree) => text.replace(&*tree.root.to_string_lossy(), ""),
            None => text,
        }
    }
}

fn under(root: &Path, absolute: &Path) -> PathBuf {
    let mut path = root.as_os_str().to_owned();
    path.push(absolute);
    path.into()
}

#[cfg(unix)]
fn link(target: &Path, at: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, at)
}

#[cfg(not(unix))]
fn link(_target: &Path, _at: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
