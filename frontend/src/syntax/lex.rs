//! Splits source text or preprocessed text into C's preprocessing tokens.

use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    /// An identifier or keyword.
    Word,
    /// `\name`, as annotations have.
    Backslash,
    Number,
    Character,
    String,
    /// An operator, a bracket or a stray character.
    Symbol,
}

/// A token's place in the text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub lexeme: Lexeme,
    pub start: u32,
    pub end: u32,
    /// It is the first on its line, after line continuations are joined.
    pub starts_line: bool,
    pub in_directive: bool,
}

impl Piece {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// With comments, directives and line continuations.
    Source,
    Preprocessed,
}

pub(crate) struct Lexer<'a> {
    text: &'a str,
    mode: Mode,
    at: usize,
    starts_line: bool,
    in_directive: bool,
}

/// VCC's spellings of its operators outside ASCII.
const MATHEMATICAL: &[(&str, &str)] = &[
    ("∀", "\\forall"),
    ("∃", "\\exists"),
    ("λ", "\\lambda"),
    ("∈", "\\in"),
    ("∪", "\\union"),
    ("∩", "\\inter"),
    ("∖", "\\diff"),
    ("⇒", "==>"),
    ("⇐", "<=="),
    ("⇔", "<==>"),
    ("∧", "&&"),
    ("∨", "||"),
    ("¬", "!"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("≡", "=="),
];

/// The ASCII spelling of one of VCC's mathematical symbols.
pub(super) fn mathematical(symbol: &str) -> Option<&'static str> {
    MATHEMATICAL.iter().find(|(sign, _)| *sign == symbol).map(|&(_, ascii)| ascii)
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, mode: Mode) -> Self {
        Lexer { text, mode, at: 0, starts_line: true, in_directive: false }
    }

    /// The byte at `at`, or after the line continuations there, and the offset past it. The text ends in zeros.
    fn byte(&self, mut at: usize) -> (u8, usize) {
        let bytes = self.text.as_bytes();
        loop {
            let byte = bytes.get(at).copied().unwrap_or(0);
            if byte != b'\\' || self.mode != Mode::Source {
                return (byte, at + 1);
            }
            let blanks = bytes[at + 1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
            if bytes.get(at + 1 + blanks) != Some(&b'\n') {
                return (byte, at + 1);
            }
            at += blanks + 2;
        }
    }

    /// Moves past the next byte if it passes the test.
    fn eat(&mut self, test: impl Fn(u8) -> bool) -> bool {
        let (byte, next) = self.byte(self.at);
        let passes = next <= self.text.len() && test(byte);
        if passes {
            self.at = next;
        }
        passes
    }

    fn skip_blanks(&mut self) {
        loop {
            let (byte, next) = self.byte(self.at);
            self.at = next;
            match byte {
                b'\n' => (self.starts_line, self.in_directive) = (true, false),
                b' ' | b'\t' | b'\r' | 0x0b | 0x0c => {}
                b'/' if self.mode == Mode::Source && self.eat(|byte| byte == b'/') => {
                    while self.eat(|byte| byte != b'\n') {}
                }
                b'/' if self.mode == Mode::Source && self.eat(|byte| byte == b'*') => loop {
                    while self.eat(|byte| byte != b'*') {}
                    if !self.eat(|_| true) || self.eat(|byte| byte == b'/') {
                        break;
                    }
                },
                _ => return self.at = next - 1,
            }
        }
    }

    /// Moves past one character of an identifier.
    fn eat_letter(&mut self) -> bool {
        let (byte, next) = self.byte(self.at);
        if byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' {
            self.at = next;
            return true;
        }
        if byte != b'\\' && byte.is_ascii() {
            return false;
        }
        let rest = &self.text[next - 1..];
        let letter = rest.chars().next().filter(|letter| !letter.is_ascii()).map(|letter| (letter, letter.len_utf8()));
        let letter = letter.or_else(|| universal(rest));
        let Some((_, length)) = letter.filter(|(letter, _)| !matches!(letter, '\u{2190}'..='\u{22ff}' | '¬')) else {
            return false;
        };
        self.at = next - 1 + length;
        true
    }

    fn word(&mut self, start: usize) -> Lexeme {
        while self.eat_letter() {}
        if matches!(&self.text[start..self.at], "L" | "u" | "U" | "u8") {
            let (quote, next) = self.byte(self.at);
            if matches!(quote, b'"' | b'\'') {
                self.at = next;
                return self.quoted(quote);
            }
        }
        Lexeme::Word
    }

    fn number(&mut self) -> Lexeme {
        loop {
            if self.eat(|byte| matches!(byte | 0x20, b'e' | b'p')) {
                self.eat(|byte| matches!(byte, b'+' | b'-'));
            } else if !self.eat(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_')) {
                let (byte, next) = self.byte(self.at);
                if byte != b'\'' || !self.byte(next).0.is_ascii_alphanumeric() {
                    return Lexeme::Number;
                }
                self.at = next;
            }
        }
    }

    /// Reads to the closing quote. With none, the rest of the line is one stray symbol.
    fn quoted(&mut self, quote: u8) -> Lexeme {
        loop {
            if self.eat(|byte| byte == quote) {
                return if quote == b'"' { Lexeme::String } else { Lexeme::Character };
            }
            self.eat(|byte| byte == b'\\');
            if !self.eat(|byte| byte != b'\n') {
                return Lexeme::Symbol;
            }
        }
    }

    fn symbol(&mut self) -> Lexeme {
        let mut ends = [self.at; 4];
        let mut at = self.at;
        let ahead: [u8; 4] = std::array::from_fn(|index| {
            let byte;
            (byte, at) = self.byte(at.min(self.text.len()));
            ends[index] = at;
            byte
        });
        let length = match &ahead {
            b"<==>" | b"%:%:" => 4,
            [b'<', b'<', b'=', _] | [b'>', b'>', b'=', _] | [b'.', b'.', b'.', _] => 3,
            [b'=', b'=', b'>', _] | [b'<', b'=', b'=', _] => 3,
            [b'<' | b'>' | b'=' | b'!' | b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^', b'=', ..] => 2,
            [a @ (b'+' | b'-' | b'&' | b'|' | b'<' | b'>' | b'#'), b, ..] if a == b => 2,
            [b'-' | b':' | b'%', b'>', ..] | [b'<', b':' | b'%', ..] | [b'%', b':', ..] => 2,
            _ => 1,
        };
        self.at = ends[length - 1];
        while !self.text.is_char_boundary(self.at) {
            self.at += 1;
        }
        Lexeme::Symbol
    }
}

impl Iterator for Lexer<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        self.skip_blanks();
        let start = self.at;
        let first = *self.text.as_bytes().get(start)?;
        let second = self.byte(start + 1).0;
        let lexeme = match first {
            b'(' | b')' | b',' | b';' | b'{' | b'}' | b'[' | b']' => {
                self.at += 1;
                Lexeme::Symbol
            }
            b'0'..=b'9' => self.number(),
            b'.' if second.is_ascii_digit() => self.number(),
            b'"' | b'\'' => {
                self.at += 1;
                self.quoted(first)
            }
            _ if self.eat_letter() => self.word(start),
            b'\\' if second.is_ascii_alphanumeric() || second == b'_' => {
                self.at += 1;
                while self.eat(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {}
                Lexeme::Backslash
            }
            _ => self.symbol(),
        };
        let starts_line = std::mem::take(&mut self.starts_line);
        self.in_directive |=
            starts_line && self.mode == Mode::Source && matches!(&self.text[start..self.at], "#" | "%:");
        Some(Piece { lexeme, start: start as u32, end: self.at as u32, starts_line, in_directive: self.in_directive })
    }
}

/// The character that a leading `\uXXXX` or `\UXXXXXXXX` names, and that name's length.
pub(super) fn universal(text: &str) -> Option<(char, usize)> {
    let length = match text.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let digits = text.get(2..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, length))
}

/// A token's text with no line continuation, digraph or universal character name in a word.
pub(super) fn normal(text: &str, lexeme: Lexeme) -> Cow<'_, str> {
    match (lexeme, text) {
        (Lexeme::Symbol, "<:") => "[".into(),
        (Lexeme::Symbol, ":>") => "]".into(),
        (Lexeme::Symbol, "<%") => "{".into(),
        (Lexeme::Symbol, "%>") => "}".into(),
        (Lexeme::Symbol, "%:") => "#".into(),
        (Lexeme::Symbol, "%:%:") => "##".into(),
        _ if !text.as_bytes().contains(&b'\\') => text.into(),
        _ => {
            let (mut result, mut rest) = (String::new(), text);
            while let Some(first) = rest.chars().next() {
                let continued =
                    rest.strip_prefix('\\').and_then(|rest| rest.trim_start_matches([' ', '\t']).strip_prefix('\n'));
                rest = continued.unwrap_or_else(|| {
                    let named = universal(rest).filter(|_| lexeme == Lexeme::Word);
                    let (letter, length) = named.unwrap_or((first, first.len_utf8()));
                    result.push(letter);
                    &rest[length..]
                });
            }
            result.into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        Lexer::new(text, Mode::Source).map(|piece| normal(&text[piece.range()], piece.lexeme).into_owned()).collect()
    }

    #[test]
    fn operators_are_as_long_as_they_can_be() {
        assert_eq!(words("a<==>b==>c<<=d---e<%"), ["a", "<==>", "b", "==>", "c", "<<=", "d", "--", "-", "e", "{"]);
    }

    #[test]
    fn continuations_join_tokens_and_comments() {
        assert_eq!(words("ab\\\ncd +\\ \n= // x\\\ny\n/* * **/ z"), ["abcd", "+=", "z"]);
    }

    #[test]
    fn literals_and_names_stay_whole() {
        assert_eq!(words(r#"L'\'' "a\"b" 1'0e+3 \union \u00e9t"#), [r"L'\''", r#""a\"b""#, "1'0e+3", r"\union", "ét"]);
    }
}
