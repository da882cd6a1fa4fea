//! Tokens that know where they were written.

use super::lex::{self, Lexeme, Lexer, Mode, Piece};
use bumpalo::Bump;
use std::borrow::Cow;
use veronica_ir::Code;

/// A range of bytes in a file of the user's. For a system header, `start` is a line and `end` is unused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// An index into the preprocessed unit's files.
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Origin {
    /// From the start of this to the end of `last`.
    pub fn to(self, last: Origin) -> Origin {
        if self.file == last.file { Origin { end: self.end.max(last.end), ..self } } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Lexeme(Lexeme),
    /// A word that is not to be expanded as a macro.
    Protected,
    /// A whole annotation, by its index among the lifted ones. Its text is empty.
    Annotation(u32),
    /// A whole `#pragma`, with the words after that as its text.
    Pragma,
    /// An attribute or pragma that matters, by its index among the notes. Its text is empty.
    Note(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub kind: Kind,
    pub origin: Origin,
}

impl<'a> Token<'a> {
    pub fn read(source: &'a str, piece: Piece, origin: Origin, arena: &'a Bump) -> Self {
        let text = match lex::normal(&source[piece.range()], piece.lexeme) {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => arena.alloc_str(&text),
        };
        Token { text, kind: Kind::Lexeme(piece.lexeme), origin }
    }

    /// The tokens of some preprocessed text, all from one place.
    pub fn all(text: &'a str, origin: Origin, arena: &'a Bump) -> impl Iterator<Item = Token<'a>> {
        Lexer::new(text, Mode::Preprocessed).map(move |piece| Token::read(text, piece, origin, arena))
    }

    /// Text to hand to lang-c as it is, said to come from this token's place.
    pub fn made(self, text: &'a str) -> Self {
        Token { text, kind: Kind::Lexeme(Lexeme::Symbol), origin: self.origin }
    }

    pub fn is(self, lexeme: Lexeme) -> bool {
        self.kind == Kind::Lexeme(lexeme)
    }

    pub fn is_word(self) -> bool {
        self.is(Lexeme::Word) || self.kind == Kind::Protected
    }

    /// Whether it stands for something that the C grammar does not see.
    pub fn is_placeholder(self) -> bool {
        matches!(self.kind, Kind::Annotation(_) | Kind::Note(_) | Kind::Pragma)
    }

    pub fn opens(self) -> bool {
        matches!(self.text, "(" | "[" | "{")
    }

    pub fn closes(self) -> bool {
        matches!(self.text, ")" | "]" | "}")
    }
}

/// Looking around in a run of tokens.
pub(super) trait Tokens<'a> {
    /// The text at an index, or nothing outside the run.
    fn text(&self, at: usize) -> &'a str;
    /// The index past the token at `at`, or past its closing bracket if it opens one.
    fn past(&self, at: usize) -> usize;
    /// The first index from `at` on that is no placeholder.
    fn code_from(&self, at: usize) -> usize;
    /// The index of the bracket that is open just before `at`.
    fn enclosing(&self, at: usize) -> Option<usize>;
    /// The parts between the commas that are outside brackets.
    fn items(&self) -> Vec<&Self>;
    /// The first index outside brackets where the token has this text.
    fn find(&self, text: &str) -> Option<usize>;
}

impl<'a> Tokens<'a> for [Token<'a>] {
    fn text(&self, at: usize) -> &'a str {
        self.get(at).map_or("", |token| token.text)
    }

    fn past(&self, at: usize) -> usize {
        let mut depth = 0usize;
        for (index, token) in self.iter().enumerate().skip(at) {
            depth = (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
            if depth == 0 {
                return index + 1;
            }
        }
        self.len()
    }

    fn code_from(&self, at: usize) -> usize {
        at + self.iter().skip(at).take_while(|token| token.is_placeholder()).count()
    }

    fn enclosing(&self, at: usize) -> Option<usize> {
        let mut depth = 0;
        self[..at].iter().rposition(|token| {
            depth += i32::from(token.closes()) - i32::from(token.opens());
            depth < 0
        })
    }

    fn items(&self) -> Vec<&Self> {
        let (mut items, mut rest) = (Vec::new(), self);
        while let Some(comma) = rest.find(",") {
            items.push(&rest[..comma]);
            rest = &rest[comma + 1..];
        }
        items.push(rest);
        items
    }

    fn find(&self, text: &str) -> Option<usize> {
        let starts = std::iter::successors(Some(0), |&at| Some(self.past(at)));
        starts.take_while(|&at| at < self.len()).find(|&at| self[at].text == text)
    }
}

/// A diagnostic whose place is not yet a span.
#[derive(Clone, Debug)]
pub(super) struct Error {
    pub code: Code,
    pub origin: Origin,
    pub message: String,
    pub help: Option<String>,
}

impl Error {
    pub fn new(code: Code, origin: Origin, message: impl Into<String>) -> Self {
        Error { code, origin, message: message.into(), help: None }
    }

    pub fn syntax(origin: Origin, message: impl Into<String>) -> Self {
        Error::new(Code::Syntax, origin, message)
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Error { help: Some(help.into()), ..self }
    }
}
