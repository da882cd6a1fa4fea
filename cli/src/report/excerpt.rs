//! The source lines that a report shows, made safe to print and cut to a readable length.

use super::{Place, Region};
use crate::console::printable;
use codespan_reporting::files::{Error, Files};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use veronica_ir::SourceFile;

/// A long line is shown through a window of this many characters.
const WIDTH: usize = 200;
/// How far apart windows start. They overlap, so that there is text on both sides of any column.
const STRIDE: usize = 120;

/// How many characters of its line are left out before a region.
fn hidden_before(region: Region) -> usize {
    region.column.saturating_sub((WIDTH - STRIDE) / 2) / STRIDE * STRIDE
}

/// Some lines of one file, all seen through the same window.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Excerpt {
    file: String,
    hidden: usize,
    /// By number. Each ends in a line break, and starts with an ellipsis if anything is hidden.
    lines: BTreeMap<usize, Range<usize>>,
    text: String,
}

impl Excerpt {
    /// The column that the first character of each line stands for.
    fn first_column(&self) -> usize {
        self.hidden.max(1)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    fn find(&self, file: &str, region: Region) -> Option<usize> {
        self.0.iter().position(|excerpt| excerpt.file == file && excerpt.hidden == hidden_before(region))
    }

    /// Keeps the first line of `place`, and the next, which is shown if it is all that parts two labels.
    pub(super) fn keep(&mut self, place: &Place, source: &SourceFile) {
        let Some(region) = place.region else { return };
        let hidden = hidden_before(region);
        let index = self.find(&place.file, region).unwrap_or_else(|| {
            self.0.push(Excerpt { file: place.file.clone(), hidden, lines: BTreeMap::new(), text: String::new() });
            self.0.len() - 1
        });
        let Excerpt { lines, text, .. } = &mut self.0[index];
        for number in [region.line, region.line + 1] {
            lines.entry(number).or_insert_with(|| {
                let offset = source.line_starts().get(number - 1).map_or(source.text.len(), |&start| start as usize);
                let mut rest = source.text[offset..].lines().next().unwrap_or("").chars().skip(hidden);
                let shown = printable(&rest.by_ref().take(WIDTH).collect::<String>());
                let ellipsis = |needed: bool| if needed { "…" } else { "" };
                let start = text.len();
                *text += &format!("{}{shown}{}\n", ellipsis(hidden > 0), ellipsis(rest.next().is_some()));
                start..text.len()
            });
        }
    }

    /// The excerpt and the bytes in it to underline for `place`, which end with its first line.
    pub(super) fn locate(&self, place: &Place) -> Option<(usize, Range<usize>)> {
        let region = place.region?;
        let index = self.find(&place.file, region)?;
        let excerpt = &self.0[index];
        let range = excerpt.lines.get(&region.line)?;
        let line = excerpt.text[range.clone()].trim_end_matches('\n');
        let offset = |column: usize| {
            let character = line.char_indices().nth(column.saturating_sub(excerpt.first_column()));
            range.start + character.map_or(line.len(), |(offset, _)| offset)
        };
        let end = if region.end_line == region.line { region.end_column } else { usize::MAX };
        Some((index, offset(region.column)..offset(end)))
    }

    fn get(&self, index: usize) -> Result<&Excerpt, Error> {
        self.0.get(index).ok_or(Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<String, Error> {
        Ok(printable(&self.get(id)?.file))
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.get(id)?.text)
    }

    fn line_index(&'a self, id: usize, byte: usize) -> Result<usize, Error> {
        let line = self.get(id)?.lines.iter().find(|(_, range)| range.contains(&byte));
        line.map(|(number, _)| number - 1).ok_or(Error::FileMissing)
    }

    fn column_number(&'a self, id: usize, line_index: usize, byte: usize) -> Result<usize, Error> {
        let excerpt = self.get(id)?;
        let before = excerpt.text.get(self.line_range(id, line_index)?.start..byte).ok_or(Error::FileMissing)?;
        Ok(excerpt.first_column() + before.chars().count())
    }

    fn line_range(&'a self, id: usize, line_index: usize) -> Result<Range<usize>, Error> {
        self.get(id)?.lines.get(&(line_index + 1)).cloned().ok_or(Error::FileMissing)
    }
}
