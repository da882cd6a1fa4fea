//! What the text of a source file shows before it is preprocessed.

use crate::syntax::{Lexer, MARKER, Mode, Piece, is_annotation};
use std::ops::Range;

/// Where the text has something that reads as an annotation, outside comments and literals.
pub(super) fn annotations(text: &str) -> Vec<Piece> {
    if !text
        .match_indices('(')
        .any(|(at, _)| text[..at].trim_end_matches([' ', '\t', '\n', '\\']).ends_with(['_', 'V']))
    {
        return Vec::new();
    }
    let pieces: Vec<_> = Lexer::new(text, Mode::Source).collect();
    let starts = |at: &usize| {
        let word = |index: usize| pieces.get(index).map_or("", |piece| &text[piece.range()]);
        matches!(word(*at), "_" | "_V")
            && !matches!(word(at.wrapping_sub(1)), "define" | "." | "->")
            && is_annotation([0, 1, 2, 3].map(|ahead| word(at + ahead)))
    };
    (0..pieces.len()).filter(starts).map(|at| pieces[at]).collect()
}

/// Each directive's extent, and its words after the `#`.
fn directives(text: &str) -> Vec<(Range<usize>, Vec<&str>)> {
    let mut found: Vec<(Range<usize>, Vec<&str>)> = Vec::new();
    for piece in Lexer::new(text, Mode::Source).filter(|piece| piece.in_directive) {
        match found.last_mut() {
            Some((extent, words)) if !piece.starts_line => {
                extent.end = piece.range().end;
                words.push(&text[piece.range()]);
            }
            _ => found.push((piece.range(), Vec::new())),
        }
    }
    found
}

/// The names of the headers that the text may include.
pub(super) fn includes(text: &str) -> Vec<&str> {
    let name = |(extent, words): (Range<usize>, Vec<&str>)| {
        words.first().filter(|word| word.starts_with("include"))?;
        text[extent].split(['"', '<', '>']).nth(1)
    };
    directives(text).into_iter().filter_map(name).collect()
}

/// The definition of `name` that keeps annotations for the checker.
pub(super) fn lifting(name: &str, separator: char) -> String {
    format!("{name}(...){separator}{MARKER}(#__VA_ARGS__)")
}

/// The text with each `#define _(...)` that erases annotations changed to keep them, if it has one.
pub(super) fn keep_annotations(text: &str) -> Option<String> {
    let mut patched: Option<String> = None;
    for (extent, words) in directives(text).into_iter().rev() {
        if let ["define", name @ ("_" | "_V"), "(", parameters @ .., ")"] = words.as_slice()
            && !parameters.contains(&"(")
        {
            let breaks = "\n".repeat(text[extent.clone()].matches('\n').count());
            let definition = format!("#define {}{breaks}", lifting(name, ' '));
            patched.get_or_insert_with(|| text.to_owned()).replace_range(extent, &definition);
        }
    }
    patched
}
