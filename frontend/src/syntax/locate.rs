//! Finds where the user wrote each token that the preprocessor prints.
//!
//! The preprocessor reports only lines. So the source is expanded again here, with the macros that it reported, and the
//! two streams are walked together. That decides places only: the tokens checked are always the preprocessor's.

use super::lex::{Lexeme, Lexer, Mode};
use super::macros::{Expander, Macros};
use super::token::{Origin, Token};
use bumpalo::Bump;
use std::collections::VecDeque;
use std::rc::Rc;

/// A file of the user's, as tokens.
pub(super) struct Source<'a> {
    file: u32,
    /// Those outside directives.
    tokens: Vec<Token<'a>>,
    line_starts: Vec<u32>,
    /// For each `#line`: the line after it, and the number it gives that line unless a macro hides it.
    renumberings: Vec<(u32, Option<u32>)>,
}

impl<'a> Source<'a> {
    pub fn new(file: u32, text: &'a str, arena: &'a Bump) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts: Vec<_> = std::iter::once(0).chain(breaks).collect();
        let (mut tokens, mut renumberings, mut words) = (Vec::new(), Vec::new(), 0);
        let mut is_line = false;
        for piece in Lexer::new(text, Mode::Source) {
            if !piece.in_directive {
                tokens.push(Token::read(text, piece, Origin { file, start: piece.start, end: piece.end }, arena));
                continue;
            }
            words = if piece.starts_line { 0 } else { words + 1 };
            let word = &text[piece.range()];
            if is_line && words == 2 || words == 1 && piece.lexeme == Lexeme::Number {
                let line = line_starts.partition_point(|&start| start <= piece.start) as u32;
                renumberings.push((line + 1, word.parse().ok()));
            }
            is_line = words == 1 && word == "line";
        }
        Source { file, tokens, line_starts, renumberings }
    }

    /// Where a line starts. Past the last one, where that starts.
    fn line_start(&self, line: u32) -> u32 {
        self.line_starts[(line.max(1) as usize - 1).min(self.line_starts.len() - 1)]
    }

    fn line_end(&self, line: u32) -> u32 {
        self.line_starts.get(line as usize).copied().unwrap_or(u32::MAX)
    }

    fn first_token_from(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.origin.start < offset)
    }

    /// The start of a line, for what is on it but cannot be found.
    pub fn line(&self, line: u32) -> Origin {
        let start = self.line_start(line);
        let first = self.tokens.get(self.first_token_from(start)).map(|token| token.origin);
        first.filter(|first| first.start < self.line_end(line)).unwrap_or(Origin { file: self.file, start, end: start })
    }
}

/// A position in one inclusion of a file.
pub(super) struct Cursor<'a> {
    pub source: Rc<Source<'a>>,
    next: usize,
    /// The rest of the expansion that ends at `next`.
    expected: VecDeque<Token<'a>>,
    quoted: Vec<(Origin, Vec<Origin>)>,
    /// See [`Expander::filled`].
    pub filled: Vec<Origin>,
    /// The two streams disagree, until the next line.
    lost: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(source: Rc<Source<'a>>) -> Self {
        Cursor { source, next: 0, expected: VecDeque::new(), quoted: Vec::new(), filled: Vec::new(), lost: false }
    }

    /// If a marker that names line `number` comes from a `#line`, the true line that follows. `reached` is the last
    /// line read, and `plainly` is where the marker leads otherwise, unless it renames the file.
    pub fn renumbered(&self, reached: u32, number: u32, plainly: Option<u32>) -> Option<u32> {
        let all = &self.source.renumberings;
        let ahead = &all[all.partition_point(|&(line, _)| line <= reached)..];
        let &(line, _) = ahead.iter().find(|(_, given)| given.is_none_or(|given| given == number))?;
        let is_unread = |token: &Token| token.origin.start < self.source.line_start(line);
        let has_code_before = !self.expected.is_empty() || self.source.tokens.get(self.next).is_some_and(is_unread);
        let stops_short = plainly.is_some_and(|plainly| (reached..line).contains(&plainly));
        (!(has_code_before && stops_short)).then_some(line)
    }

    /// Skips what the preprocessor has skipped to get to this line.
    pub fn start_line(&mut self, line: u32) {
        let start = self.source.line_start(line);
        let read_to = self.next.checked_sub(1).map_or(0, |last| self.source.tokens[last].origin.end);
        if self.lost || read_to <= start {
            self.expected.clear();
            if self.lost || self.source.tokens.get(self.next).is_some_and(|token| token.origin.start < start) {
                self.next = self.source.first_token_from(start);
            }
            self.lost = false;
        }
    }

    /// Finds `actual` further along the line, as after the tail of a call that began earlier and expanded to nothing.
    fn search(&mut self, actual: Token, line: u32) -> Option<Origin> {
        let end = self.source.line_end(line);
        let rest = self.source.tokens[self.next..].iter().take_while(|token| token.origin.start < end);
        self.next += rest.map(|token| token.text).position(|text| text == actual.text)? + 1;
        self.expected.clear();
        Some(self.source.tokens[self.next - 1].origin)
    }

    /// Where the next token of the output was written.
    pub fn place(&mut self, actual: Token<'a>, line: u32, macros: &Macros<'a>) -> Origin {
        if self.lost {
            return self.source.line(line);
        }
        // Macros such as `__LINE__` are not reported, and literals may be spelt differently.
        let agrees = |expected: &Token| {
            let is_literal = actual.is(Lexeme::String) || actual.is(Lexeme::Character) || actual.is(Lexeme::Number);
            expected.text == actual.text
                || is_literal && (expected.kind == actual.kind || expected.text.starts_with("__"))
        };
        let found = self.predict(macros).filter(agrees).map(|token| token.origin).or_else(|| self.search(actual, line));
        self.lost = found.is_none();
        found.unwrap_or_else(|| self.source.line(line))
    }

    fn predict(&mut self, macros: &Macros<'a>) -> Option<Token<'a>> {
        loop {
            if let Some(token) = self.expected.pop_front() {
                if token.text != "_Pragma" {
                    return Some(token);
                }
                self.expected.drain(..self.expected.len().min(3));
                continue;
            }
            let token = *self.source.tokens.get(self.next)?;
            if token.text == "_Pragma" {
                self.next = (self.next + 4).min(self.source.tokens.len());
            } else if token.is_word() && macros.definition(token.text).is_some() {
                let (mut expander, mut output) = (Expander::new(macros, false), Vec::new());
                self.next += expander.first(&self.source.tokens[self.next..], &mut output).ok()?;
                self.filled.append(&mut expander.filled);
                (self.expected, self.quoted) = (output.into(), expander.quoted);
            } else {
                self.next += 1;
                return Some(token);
            }
        }
    }

    /// Where the tokens were written, for the annotation that was just turned into a string at `place`.
    pub fn unquote(&mut self, place: Origin, count: usize) -> Option<&[Origin]> {
        let at = self.quoted.iter().position(|(origin, tokens)| *origin == place && tokens.len() == count)?;
        self.quoted[at..].rotate_left(1);
        self.quoted.last().map(|(_, tokens)| tokens.as_slice())
    }
}
