//! Finds the files that a change may affect, from the text of their `#include` lines.
//!
//! It needs no flags and no preprocessor, and errs towards too many: conditions are ignored, a name stands for every
//! file whose path ends in it, and a name that comes from a macro stands for every file but the C sources.

use super::paths::{Kind, resolved};
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

/// The resolved paths of some changed files and of all that include them, however indirectly.
pub(super) struct Affected(HashSet<PathBuf>);

impl Affected {
    pub fn find(changed: &[&Path], project: &[PathBuf]) -> Self {
        let mut by_name: HashMap<&OsStr, Vec<&PathBuf>> = HashMap::new();
        for file in project {
            by_name.entry(file.file_name().unwrap_or_default()).or_default().push(file);
        }
        let is_c = |file: &&PathBuf| matches!(Kind::of(file), Kind::Source | Kind::Header | Kind::Fragment);
        let mut unread: Vec<&PathBuf> = project.iter().filter(is_c).collect();
        let mut read: HashSet<&PathBuf> = unread.iter().copied().collect();
        // For each file name, who includes it and by which path.
        let mut uses: HashMap<OsString, Vec<(&PathBuf, PathBuf)>> = HashMap::new();
        let mut use_anything = Vec::new();
        while let Some(file) = unread.pop() {
            for include in includes(&std::fs::read(file).unwrap_or_default()) {
                let Include::Named(path) = include else {
                    use_anything.push(file);
                    continue;
                };
                let name = path.file_name().unwrap_or_default().to_owned();
                unread.extend(by_name.get(&*name).into_iter().flatten().filter(|&&found| read.insert(found)));
                uses.entry(name).or_default().push((file, path));
            }
        }

        let mut pending: Vec<PathBuf> = changed.iter().map(|path| resolved(path)).collect();
        let mut affected = HashSet::new();
        while let Some(file) = pending.pop() {
            if !affected.insert(file.clone()) {
                continue;
            }
            let users = uses.get(file.file_name().unwrap_or_default()).into_iter().flatten();
            pending.extend(users.filter(|(_, path)| may_name(path, &file)).map(|(user, _)| resolved(user)));
            if Kind::of(&file) != Kind::Source {
                pending.extend(use_anything.drain(..).map(|user| resolved(user)));
            }
        }
        Affected(affected)
    }

    pub fn contains(&self, file: &Path) -> bool {
        self.0.contains(&resolved(file))
    }

    /// Whether these flags may force in an affected file.
    pub fn is_forced_by(&self, flags: &[OsString]) -> bool {
        flags.iter().enumerate().any(|(index, flag)| {
            let flag = flag.to_string_lossy();
            let Some(joined) = flag.strip_prefix("-include").or(flag.strip_prefix("-imacros")) else { return false };
            let name = flags.get(index + 1).filter(|_| joined.is_empty()).map_or(Path::new(joined), Path::new);
            self.0.iter().any(|file| file.file_name() == name.file_name())
        })
    }
}

/// Whether an include of `written` may find `file`.
fn may_name(written: &Path, file: &Path) -> bool {
    let tail = written.components().rev().take_while(|part| matches!(part, Component::Normal(_)));
    tail.zip(file.components().rev()).all(|(a, b)| a == b)
}

#[derive(Debug, PartialEq, Eq)]
enum Include {
    Named(PathBuf),
    Computed,
}

fn includes(bytes: &[u8]) -> Vec<Include> {
    let text = decode(bytes).replace("\\\r\n", "").replace("\\\n", "");
    let include = |line: &str| {
        let (_, directive) = line.split_once('#').filter(|(before, _)| is_blank(before))?;
        let (gap, operand) = directive.split_once("include")?;
        let operand = operand.trim_start_matches("_next").trim_start();
        let name = operand.strip_prefix(['"', '<']).and_then(|rest| rest.split(['"', '>']).next());
        is_blank(gap).then(|| name.map_or(Include::Computed, |name| Include::Named(name.into())))
    };
    text.split(['\n', '\r']).filter_map(include).collect()
}

/// Whether this may be only space and comments.
fn is_blank(text: &str) -> bool {
    let text = text.trim_start_matches('\u{feff}').trim();
    text.is_empty() || text.ends_with("*/")
}

fn decode(bytes: &[u8]) -> String {
    let wide = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => wide(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

#[test]
fn include_lines_are_found_however_they_are_written() {
    let text =
        "\u{feff}#include <a/b.h>\r\n /* c */ # inc\\\nlude \"c.h\"\n#include NAME\n#define X include\n// #include <d>";
    let expected = [Include::Named("a/b.h".into()), Include::Named("c.h".into()), Include::Computed];
    assert_eq!(includes(text.as_bytes()), expected);
    assert_eq!(includes(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
}
