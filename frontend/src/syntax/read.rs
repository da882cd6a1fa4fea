//! Reads the preprocessor's output into located tokens, with each annotation lifted out of the code.

use super::lex::Lexeme;
use super::lift::{Lifted, Lifter};
use super::locate::{Cursor, Source};
use super::macros::{MARKER, Macros};
use super::token::{Error, Kind, Origin, Token};
use crate::Preprocessed;
use crate::limits::TOKENS;
use crate::preprocess::output::{self, Line, Marker};
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use veronica_ir::Code;

pub(super) struct Stream<'a> {
    pub tokens: Vec<Token<'a>>,
    pub annotations: Vec<Lifted<'a>>,
    /// The language is later than C17.
    pub is_c23: bool,
}

/// One inclusion of a file.
struct Frame<'a> {
    file: u32,
    /// Absent for a system header.
    cursor: Option<Cursor<'a>>,
    /// The true number of the next line.
    line: u32,
    /// What `#line` has added to line numbers, and what it has called the file.
    shift: u32,
    name: &'a str,
    /// The last line that is known to have been read.
    reached: u32,
}

struct Reader<'a> {
    input: &'a Preprocessed,
    arena: &'a Bump,
    files: FxHashMap<&'a str, u32>,
    sources: FxHashMap<u32, Rc<Source<'a>>>,
    frames: Vec<Frame<'a>>,
    macros: Macros<'a>,
    lifter: Lifter<'a>,
    tokens: Vec<Token<'a>>,
}

pub(super) fn read<'a>(input: &'a Preprocessed, arena: &'a Bump, errors: &mut Vec<Error>) -> Stream<'a> {
    let mut reader = Reader {
        input,
        arena,
        files: input.files.iter().zip(0..).map(|(file, index)| (file.marker.as_str(), index)).collect(),
        sources: FxHashMap::default(),
        frames: Vec::new(),
        macros: Macros::new(arena),
        lifter: Lifter::new(input.dialect),
        tokens: Vec::with_capacity(input.output.len() / 8),
    };
    for line in output::lines(&input.output) {
        match line {
            Line::Marker(marker) => {
                reader.marker(&marker);
                continue;
            }
            Line::Define(name, rest) => reader.macros.define(name, rest),
            Line::Undefine(name) => reader.macros.undefine(name),
            Line::Pragma(text) => reader.pragma(text),
            Line::Comment | Line::Code("") => {}
            Line::Code(code) => reader.code(code),
        }
        if let Some(frame) = reader.frames.last_mut() {
            frame.line = frame.line.saturating_add(1);
        }
        if let Some(token) = reader.tokens.get(TOKENS) {
            errors.push(Error::new(
                Code::Limit,
                token.origin,
                format!("the file has more than the limit of {TOKENS} tokens"),
            ));
            break;
        }
    }
    let Reader { tokens, mut lifter, macros, .. } = reader;
    let tokens = lifter.lift_bare(tokens);
    let version = macros.definition("__STDC_VERSION__").and_then(|text| text.trim().trim_end_matches('L').parse().ok());
    errors.append(&mut lifter.errors);
    Stream { tokens, annotations: lifter.annotations, is_c23: version > Some(201_710) }
}

impl<'a> Reader<'a> {
    fn marker(&mut self, marker: &Marker<'a>) {
        if let Some(frame) =
            self.frames.last_mut().filter(|_| !marker.enters && !marker.returns && !marker.is_predefined())
            && let Some(cursor) = &frame.cursor
        {
            let plainly = (marker.name == frame.name).then_some(marker.line.wrapping_sub(frame.shift));
            // The preprocessor starts by naming the main file and, with `-g`, the working directory.
            let is_preamble = frame.reached == 0 && (matches!(plainly, Some(0 | 1)) || marker.name.ends_with("//"));
            if let Some(line) = cursor.renumbered(frame.reached, marker.line, plainly).filter(|_| !is_preamble) {
                (frame.line, frame.reached) = (line, line);
                (frame.shift, frame.name) = (marker.line.wrapping_sub(line), marker.name);
                return;
            }
        }
        if marker.returns && self.frames.len() > 1 {
            self.frames.pop();
        } else if marker.enters || self.frames.is_empty() {
            let file = self.files.get(marker.name).copied().unwrap_or(0);
            let cursor = self.input.files[file as usize].text.as_deref().map(|text| {
                let source = self.sources.entry(file).or_insert_with(|| Rc::new(Source::new(file, text, self.arena)));
                Cursor::new(source.clone())
            });
            self.frames.push(Frame { file, cursor, line: 0, shift: 0, name: marker.name, reached: 0 });
        }
        if let Some(frame) = self.frames.last_mut() {
            frame.line = marker.line.wrapping_sub(frame.shift);
        }
    }

    fn pragma(&mut self, text: &'a str) {
        let Some(frame) = self.frames.last() else { return };
        let in_system = Origin { file: frame.file, start: frame.line, end: 0 };
        let origin = frame.cursor.as_ref().map_or(in_system, |cursor| cursor.source.line(frame.line));
        self.tokens.push(Token { text, kind: Kind::Pragma, origin });
    }

    fn code(&mut self, code: &'a str) {
        let Some(frame) = self.frames.last_mut() else { return };
        let in_system = Origin { file: frame.file, start: frame.line, end: 0 };
        for (index, mut token) in Token::all(code, in_system, self.arena).enumerate().take(TOKENS + 1) {
            if let Some(cursor) = &mut frame.cursor {
                if index == 0 {
                    cursor.start_line(frame.line);
                    frame.reached = frame.line;
                }
                token.origin = cursor.place(token, frame.line, &self.macros);
                let message = "an annotation alone makes `__VA_OPT__` expand, so erasing it would change the program";
                let errors = cursor.filled.drain(..).map(|origin| Error::new(Code::Unsupported, origin, message));
                self.lifter.errors.extend(errors);
            }
            self.tokens.push(token);
            match self.tokens[..] {
                [.., marker, open, quoted, Token { text: ")", .. }]
                    if marker.text == MARKER && open.text == "(" && quoted.is(Lexeme::String) =>
                {
                    let mut inside = contents(quoted, self.arena);
                    let places = frame.cursor.as_mut().and_then(|cursor| cursor.unquote(quoted.origin, inside.len()));
                    inside.iter_mut().zip(places.unwrap_or_default()).for_each(|(token, place)| token.origin = *place);
                    self.tokens.truncate(self.tokens.len() - 4);
                    self.lifter.lift_marked(marker, inside, &self.macros, &mut self.tokens);
                }
                [.., marker, _, _] if marker.text == MARKER => {}
                _ if token.is(Lexeme::String) && token.text.contains(MARKER) => {
                    let message = "a macro turns an annotation into a string, so erasing it would change the program";
                    self.lifter.errors.push(Error::new(Code::Unsupported, token.origin, message));
                }
                _ => {}
            }
        }
    }
}

/// The tokens of an annotation that was turned into a string. Another one that came through a macro's argument is a
/// string inside that, and is given its written form back.
fn contents<'a>(quoted: Token<'a>, arena: &'a Bump) -> Vec<Token<'a>> {
    let mut tokens: Vec<Token> = Vec::new();
    for token in Token::all(arena.alloc_str(&unquote(quoted.text)), quoted.origin, arena) {
        match &mut tokens[..] {
            [.., marker, open] if marker.text == MARKER && open.text == "(" && token.is(Lexeme::String) => {
                marker.text = "_";
                tokens.extend(contents(token, arena));
            }
            _ => tokens.push(token),
        }
    }
    tokens
}

/// Undoes the `#` operator, which escapes quotes and backslashes only inside literals.
fn unquote(string: &str) -> String {
    let mut rest = &string[1..string.len() - 1];
    let mut text = String::new();
    let (mut quote, mut escaped) = (None, false);
    while let Some(mut letter) = rest.chars().next() {
        if rest.starts_with("\\\"") || quote.is_some() && rest.starts_with("\\\\") {
            rest = &rest[1..];
            letter = char::from(rest.as_bytes()[0]);
        }
        rest = &rest[letter.len_utf8()..];
        let separates_digits = letter == '\''
            && text
                .rsplit(|c: char| !c.is_alphanumeric())
                .next()
                .is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        match quote {
            Some(_) if escaped || letter == '\\' => escaped = !escaped,
            Some(open) if open == letter => quote = None,
            None if matches!(letter, '"' | '\'') && !separates_digits => quote = Some(letter),
            _ => {}
        }
        text.push(letter);
    }
    text
}
