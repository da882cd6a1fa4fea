//! The text that lang-c parses. It is one run of offsets for a whole unit, parsed a batch at a time.

use super::token::{Error, Kind, Origin, Token};
use super::{Language, special, words};
use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{self, Config, SyntaxError};
use lang_c::span::Node;
use std::collections::BTreeMap;
use std::ops::Range;
use veronica_ir::Code;

/// lang-c remembers every expression until it returns, so a large file is parsed in about this many batches.
const BATCHES: usize = 32;
const LEAST_BATCH_BYTES: usize = 1 << 14;

pub(super) struct Text {
    /// Starts with a declaration of every typedef name.
    text: String,
    prelude: usize,
    /// The offset of each token, and where it was written.
    pub origins: Vec<(u32, Origin)>,
    /// The annotations and notes that nothing has claimed yet, by the offset of the token after them.
    pub placeholders: BTreeMap<usize, Vec<(Kind, Origin)>>,
}

pub(super) type Parsed = Result<Node<ExternalDeclaration>, Error>;

impl Text {
    pub fn new(language: &Language) -> Self {
        let builtin = words::BUILTIN_TYPES.iter().map(|&(_, name)| name);
        let declared = language.typedefs.iter().map(|name| language.identifier(name)).filter(|name| !is_reserved(name));
        let text = format!("typedef int {};\n", builtin.chain(declared).collect::<Vec<_>>().join(","));
        Text { prelude: text.len(), text: text + "#\n", origins: Vec::new(), placeholders: BTreeMap::new() }
    }

    /// Appends one external declaration, and returns its extent.
    pub fn write(&mut self, tokens: &[Token]) -> Range<usize> {
        let start = self.text.len();
        for token in tokens {
            if token.is_placeholder() {
                self.placeholders.entry(self.text.len()).or_default().push((token.kind, token.origin));
            } else {
                self.origins.push((self.text.len() as u32, token.origin));
                self.text.push_str(token.text);
                self.text.push(' ');
            }
        }
        self.text.push(' ');
        start..self.text.len()
    }

    /// Parses declarations that were written one after another. After too many failures it gives up, with an error.
    pub fn parse(&self, extents: &[Range<usize>], errors: &mut Vec<Error>) -> Vec<Parsed> {
        let size = (self.text.len() / BATCHES).max(LEAST_BATCH_BYTES);
        let mut results = Vec::with_capacity(extents.len());
        let mut failures = 0;
        while let Some(first) = extents.get(results.len()) {
            if failures > crate::limits::ERRORS {
                let origin = self.origins[self.token_at(first.start)].1;
                errors.push(Error::new(Code::Limit, origin, "too many declarations before this one cannot be read"));
                break;
            }
            let rest = &extents[results.len()..];
            let mut batch = &rest[..rest.partition_point(|extent| extent.start < first.start + size)];
            loop {
                match self.parse_batch(batch) {
                    Ok(nodes) => results.extend(nodes.into_iter().map(Ok)),
                    Err((offset, _)) if batch.len() > 1 => {
                        batch =
                            &batch[..batch.partition_point(|extent| extent.end <= offset).clamp(1, batch.len() - 1)];
                        continue;
                    }
                    Err((_, error)) => {
                        failures += 1;
                        results.push(Err(error));
                    }
                }
                break;
            }
        }
        results
    }

    fn parse_batch(&self, batch: &[Range<usize>]) -> Result<Vec<Node<ExternalDeclaration>>, (usize, Error)> {
        let extent = batch[0].start..batch[batch.len() - 1].end;
        // A directive, which lang-c skips a character at a time, keeps the offsets in place.
        let gap = extent.start - self.prelude - 2;
        let padding = char::MAX.to_string().repeat(gap / 4) + &" ".repeat(gap % 4);
        let source = [&self.text[..self.prelude], "#", &padding, "\n", &self.text[extent.clone()]].concat();
        let mut nodes = match driver::parse_preprocessed(&Config::with_gcc(), source) {
            Ok(parse) => parse.unit.0,
            Err(error) => return Err((error.offset, self.explain(&error, extent))),
        };
        nodes.drain(..nodes.len().min(1));
        let strays = |at: &usize| {
            !nodes.get(*at).zip(batch.get(*at)).is_some_and(|(node, extent)| extent.contains(&node.span.start))
        };
        match (0..nodes.len().max(batch.len())).find(strays) {
            None => Ok(nodes),
            Some(at) => {
                let offset = batch[at.saturating_sub(1)].start;
                Err((offset, Error::syntax(self.origins[self.token_at(offset)].1, "this is not one declaration")))
            }
        }
    }

    /// The index of the token that covers an offset.
    fn token_at(&self, offset: usize) -> usize {
        self.origins.partition_point(|&(at, _)| at as usize <= offset).saturating_sub(1)
    }

    fn token_text(&self, index: usize) -> &str {
        let start = |index: usize| self.origins.get(index).map_or(self.text.len(), |&(at, _)| at as usize);
        self.text[start(index)..start(index.saturating_add(1))].trim()
    }

    /// Words an error by the tokens around it. lang-c's own list of what it expected is too long to help.
    fn explain(&self, error: &SyntaxError, extent: Range<usize>) -> Error {
        let mut index = self.token_at(error.offset.clamp(extent.start, extent.end - 1));
        let is_word = |text: &str| text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let is_name = |text: &str| is_word(text) && !is_reserved(text);
        // lang-c reads to the end of a word before it finds that the word does not fit.
        let is_past = self.text.as_bytes().get(error.offset) == Some(&b' ') && !is_word(self.token_text(index));
        let token = self.token_text(index);
        let is_inside = self.origins[index].0 as usize != error.offset && !error.expected.contains("*");
        if is_inside && token.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '"' | '\'')) {
            return Error::syntax(self.origins[index].1, format!("`{}` is not a valid literal", shown(token)));
        }
        let is_at_end = error.offset + 1 >= extent.end;
        index += usize::from(is_past && index < self.token_at(extent.end - 1));
        let text = |index: usize| self.token_text(index);
        let origin = |index: usize| self.origins[index].1;
        let previous = index.saturating_sub(1);
        let (found, before) = (text(index), if self.token_at(extent.start) == index { "" } else { text(previous) });

        let is_unknown_type = |&at: &usize| {
            let before = text(at.wrapping_sub(1));
            let starts = matches!(before, "" | ";" | "{" | "}" | "(" | ",")
                || words::is_storage(before)
                || words::is_qualifier(before);
            starts
                && is_name(text(at))
                && (is_name(text(at + 1)) || at == index && text(at + 1) == "*")
                && !self.is_typedef(text(at))
        };
        let ends_operand = is_name(before)
            || !is_word(before) && before.ends_with(|c: char| c.is_alphanumeric() || ")]\"'".contains(c));
        if is_at_end {
            Error::syntax(origin(index), format!("expected `;` after `{}`", shown(found)))
        } else if let Some(at) = [previous, index].into_iter().find(is_unknown_type) {
            Error::syntax(origin(at), format!("`{}` is not a type", shown(text(at)))).with_help("is a header missing?")
        } else if found == "{" && before == ")" && error.expected.contains("asm") {
            Error::new(Code::Unsupported, origin(index), "a function defined inside another is not modelled")
        } else if ends_operand && (found == "}" || is_word(found)) {
            let message = format!("expected `;` or an operator after `{}`, before `{}`", shown(before), shown(found));
            Error::syntax(origin(previous), message)
        } else if origin(index) == origin(previous) && found.starts_with([')', ';']) && !ends_operand {
            Error::syntax(origin(index), format!("something is missing after `{}`", shown(before)))
        } else {
            Error::syntax(origin(index), format!("unexpected `{}`", shown(found)))
        }
    }

    fn is_typedef(&self, name: &str) -> bool {
        self.text[..self.prelude].split([' ', ',', ';']).any(|typedef| typedef == name)
    }
}

fn is_reserved(word: &str) -> bool {
    words::starts_declaration(word)
        || words::starts_statement(word)
        || matches!(word, "sizeof" | "_Alignof" | "_Generic")
}

/// A token as the user knows it, cut short if it is long.
fn shown(token: &str) -> String {
    let ours = token.strip_prefix(special::RESERVED).filter(|rest| !rest.starts_with("name_"));
    let text = match ours {
        Some(name) => format!("\\{}", name.trim_start_matches("term_").trim_start_matches("type_")),
        None => special::spelling(token).into_owned(),
    };
    text.chars().take(40).flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] }).collect()
}
