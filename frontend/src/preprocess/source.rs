//! What the text of a source file shows before it is preprocessed.

use crate::limits::BRACKET_DEPTH;
use crate::syntax::{Lexer, MARKER, Mode, Piece, is_annotation};
use std::ops::Range;

/// Far enough past the limit that brackets in code that is compiled out do not add up to it.
const CALL_DEPTH: usize = 4 * BRACKET_DEPTH;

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

/// Where calls nest past the limit, if they do. The preprocessor's time is quadratic in how deep macro calls nest.
pub(super) fn deep_call(text: &str) -> Option<Piece> {
    let step = |depth: &mut usize, (before, byte): (u8, u8)| {
        *depth = (*depth + usize::from(byte == b'(' && before != b'(')).saturating_sub(usize::from(byte == b')'));
        *depth > CALL_DEPTH
    };
    let mut depth = 0;
    text.as_bytes().windows(2).find(|pair| step(&mut depth, (pair[0], pair[1])))?;
    let (mut depth, mut before) = (0, 0);
    Lexer::new(text, Mode::Source).find(|piece| {
        let first = text.as_bytes()[piece.range().start];
        step(&mut depth, (std::mem::replace(&mut before, first), first))
    })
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
