//! Remembers reports, under a hash of everything that went into them.
//!
//! An entry is a checksum of its key and content, then the content. It is renamed into place, so a reader sees all of
//! it or none. Any fault makes a miss.

use crate::report::{Excerpts, FileReport};
use std::fs;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// An entry older than this is deleted when another is written beside it.
const LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// The folder for everything that veronica keeps between runs.
pub(crate) fn folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    variable("VERONICA_CACHE_DIR")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("veronica")))
        .or_else(|| Some(variable("HOME")?.join(".cache/veronica")))
}

/// Writes a file so that it appears whole or not at all.
pub(crate) fn write_atomically(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(content)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Feeds a value's `Hash` to a hash that does not collide.
#[derive(Clone, Default)]
struct Digest(blake3::Hasher);

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.finalize().as_bytes().first_chunk().copied().map_or(0, u64::from_le_bytes)
    }
}

pub(crate) struct Cache {
    folder: PathBuf,
    /// Has been fed what all keys share.
    digest: Digest,
}

impl Cache {
    /// The user's cache, if there is a place for it and this build can be told from others.
    pub fn open() -> Option<Self> {
        let mut digest = Digest::default();
        (env!("CARGO_PKG_VERSION"), std::env::current_dir().ok()?).hash(&mut digest);
        for path in code_files()? {
            let metadata = fs::metadata(&path).ok()?;
            (path, metadata.len(), metadata.modified().ok()?).hash(&mut digest);
        }
        Some(Cache { folder: folder()?.join("results"), digest })
    }

    pub fn entry(&self, inputs: &impl Hash) -> Entry {
        let mut digest = self.digest.clone();
        inputs.hash(&mut digest);
        let key = digest.0.finalize();
        let name = key.to_hex();
        Entry { key, path: self.folder.join(&name[..2]).join(&name[2..]) }
    }
}

/// This executable and, where the system tells, the Z3 library that it has loaded.
fn code_files() -> Option<[PathBuf; 2]> {
    let executable = std::env::current_exe().ok()?;
    let maps = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    let solver = maps.lines().find(|line| line.contains("/libz3.")).and_then(|line| Some(&line[line.find('/')?..]));
    Some([solver.map_or(executable.clone(), PathBuf::from), executable])
}

/// The place of one report.
pub(crate) struct Entry {
    key: blake3::Hash,
    path: PathBuf,
}

impl Entry {
    pub fn read(&self) -> Option<FileReport> {
        let bytes = fs::read(&self.path).ok()?;
        let (checksum, content) = bytes.split_first_chunk()?;
        if self.checksum(content) != *checksum {
            return None;
        }
        let (report, excerpts): (FileReport, Excerpts) = serde_json::from_slice(content).ok()?;
        Some(FileReport { excerpts, ..report })
    }

    /// Stores the report if it can. A cache that cannot be written only costs time.
    pub fn write(&self, report: &FileReport) {
        if let Ok(content) = serde_json::to_vec(&(report, &report.excerpts)) {
            let _ = write_atomically(&self.path, &[self.checksum(&content).as_bytes(), &content[..]].concat());
            self.expire_neighbours();
        }
    }

    fn checksum(&self, content: &[u8]) -> blake3::Hash {
        blake3::keyed_hash(self.key.as_bytes(), content)
    }

    fn expire_neighbours(&self) {
        let Some(Ok(neighbours)) = self.path.parent().map(fs::read_dir) else { return };
        for neighbour in neighbours.flatten() {
            let written = neighbour.metadata().and_then(|metadata| metadata.modified());
            if written.is_ok_and(|written| written + LIFETIME < SystemTime::now()) {
                let _ = fs::remove_file(neighbour.path());
            }
        }
    }
}
