//! One quick pass over the preprocessor's output: its files, its target and whether annotations reached it.

use super::output::{self, Line};
use super::{File, source};
use crate::syntax::MARKER;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Survey<'a> {
    /// The main file first. None has its text yet.
    pub files: Vec<File>,
    /// For each file, whether it is the user's: not a system header, or one with annotations.
    pub own: Vec<bool>,
    /// The compiler's predefined macros.
    pub predefined: FxHashMap<&'a str, &'a str>,
    pub annotated: bool,
    /// Definitions of `_` and `_V` other than ours.
    pub rivals: Vec<Rival<'a>>,
}

pub(super) struct Rival<'a> {
    pub name: &'a str,
    /// It expands to nothing.
    pub erases: bool,
    /// The index of the file that holds it. None does if it is on the command line.
    pub file: Option<usize>,
}

pub(super) fn survey(output: &str) -> Survey<'_> {
    let mut survey = Survey::default();
    let mut known = FxHashMap::default();
    let (mut stack, mut predefining) = (Vec::new(), false);
    for line in output::lines(output) {
        match line {
            Line::Marker(marker) => {
                predefining = marker.is_predefined();
                if marker.returns && stack.len() > 1 {
                    stack.pop();
                } else if marker.enters && predefining {
                    stack.push(0);
                } else if marker.enters || stack.is_empty() {
                    stack.push(*known.entry(marker.name).or_insert_with(|| {
                        survey.files.push(File { marker: marker.name.to_owned(), path: marker.path(), text: None });
                        survey.own.push(!marker.system);
                        survey.files.len() - 1
                    }));
                }
            }
            Line::Define(name @ ("_" | "_V"), rest) if !rest.contains(MARKER) => {
                let erases =
                    rest.starts_with('(') && rest.split_once(')').is_some_and(|(_, body)| body.trim().is_empty());
                survey.rivals.push(Rival { name, erases, file: stack.last().copied().filter(|_| !predefining) });
            }
            Line::Define(name, value) if predefining => {
                survey.predefined.entry(name).or_insert(value.trim());
            }
            Line::Code(code) => {
                let Some(&file) = stack.last() else { continue };
                if !(survey.annotated && survey.own[file]) && has_annotation(code, survey.own[file]) {
                    survey.annotated = true;
                    survey.own[file] = true;
                }
            }
            Line::Define(..) | Line::Undefine(_) | Line::Pragma(_) | Line::Comment => {}
        }
    }
    survey
}

/// Whether a line of output has an annotation: marked by `<veronica.h>`, or bare because that was not included.
fn has_annotation(code: &str, own: bool) -> bool {
    let is_gettext = |after: &str| after.trim_start_matches([' ', '(']).starts_with("\"\\\"");
    let marked = code.contains(MARKER) && code.split(MARKER).skip(1).any(|after| !is_gettext(after));
    marked || (own || code.contains("_(")) && !source::annotations(code).is_empty()
}
