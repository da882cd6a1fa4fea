//! Turns origins into spans, adding each file to the sources when it is first needed.

use super::token::{Error, Origin};
use crate::Preprocessed;
use veronica_ir::{Diagnostic, FileId, Sources, Span};

pub(super) struct Spans<'a> {
    input: &'a Preprocessed,
    sources: &'a mut Sources,
    ids: Vec<Option<FileId>>,
}

impl<'a> Spans<'a> {
    pub fn new(input: &'a Preprocessed, sources: &'a mut Sources) -> Self {
        let mut spans = Spans { input, sources, ids: vec![None; input.files.len()] };
        spans.file(0);
        spans
    }

    /// Units that are linked share the files that they have in common.
    pub fn file(&mut self, index: usize) -> FileId {
        *self.ids[index].get_or_insert_with(|| {
            let file = &self.input.files[index];
            let text = file.text.clone().unwrap_or_else(|| self.input.system_text(&file.path));
            let known = self.sources.files().iter().position(|known| known.path == file.path && known.text == text);
            known.map_or_else(|| self.sources.add(file.path.clone(), text), FileId::new)
        })
    }

    pub fn span(&mut self, origin: Origin) -> Span {
        let file = self.file(origin.file as usize);
        if self.input.files[origin.file as usize].text.is_some() {
            return Span { file, start: origin.start, end: origin.end };
        }
        let source = self.sources.file(file);
        let line_start = |line: u32| source.line_starts().get(line as usize).copied();
        let start = line_start(origin.start.saturating_sub(1)).unwrap_or(0);
        Span { file, start, end: line_start(origin.start).map_or(start, |next| next.saturating_sub(1).max(start)) }
    }

    pub fn diagnostic(&mut self, error: Error) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(error.code, self.span(error.origin), error.message);
        diagnostic.help = error.help;
        diagnostic
    }
}
