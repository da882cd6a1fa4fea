//! Splits a file into its top-level declarations, and picks those that the user's code needs, without parsing.

use super::lift::Lifted;
use super::token::{Kind, Token, Tokens};
use super::words;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A top-level declaration, or an annotation or pragma between two.
pub(super) struct Chunk<'a> {
    pub range: Range<usize>,
    /// Where a function's body starts, from the start of the chunk.
    pub body: Option<usize>,
    pub declared: Declared<'a>,
}

/// The names that a declaration seems to declare.
#[derive(Default)]
pub(super) struct Declared<'a> {
    pub is_typedef: bool,
    pub is_static: bool,
    pub is_extern: bool,
    /// Each declarator has a parameter list right after its name.
    pub only_functions: bool,
    pub declarators: Vec<&'a str>,
    /// Tags and enumerators.
    pub others: Vec<&'a str>,
}

impl<'a> Declared<'a> {
    pub fn of(tokens: &[Token<'a>]) -> Self {
        let mut declared = Declared { only_functions: true, ..Declared::default() };
        let (mut at, mut has_type) = (0, false);
        while let Some(token) = tokens.get(at) {
            at += 1;
            match token.text {
                _ if !token.is_word() && !words::is_type(token.text) => {}
                "typedef" => declared.is_typedef = true,
                "static" => declared.is_static = true,
                "extern" => declared.is_extern = true,
                word if (words::is_typeof(word) || word == "_Atomic") && tokens.text(at) == "(" => {
                    (at, has_type) = (tokens.past(at), true);
                }
                word if words::is_storage(word) || words::is_qualifier(word) => {}
                word if words::is_type(word) => has_type = true,
                word if words::is_tag(word) => {
                    at = tokens.code_from(at);
                    at = tokens.code_from(at + usize::from(tokens.get(at).is_some_and(|tag| tag.is_word())));
                    at = if tokens.text(at) == "{" { tokens.past(at) } else { at };
                    has_type = true;
                }
                _ if !has_type => has_type = true,
                name => {
                    declared.declarators.push(name);
                    declared.only_functions &= tokens.text(at) == "(";
                    at += tokens[at..].find(",").unwrap_or(tokens.len());
                }
            }
        }
        for at in (0..tokens.len()).filter(|&at| words::is_tag(tokens[at].text)) {
            let tag = tokens.code_from(at + 1);
            let is_named = tokens.get(tag).is_some_and(|tag| tag.is_word());
            let open = tokens.code_from(tag + usize::from(is_named));
            if is_named && matches!(tokens.text(open), "{" | ";") {
                declared.others.push(tokens[tag].text);
            }
            if tokens[at].text == "enum" && tokens.text(open) == "{" {
                let pairs = tokens[open..tokens.past(open)].windows(2);
                let names = pairs.filter(|pair| matches!(pair[0].text, "{" | ",") && pair[1].is_word());
                declared.others.extend(names.map(|pair| pair[1].text));
            }
        }
        declared
    }

    pub fn all(&self) -> impl Iterator<Item = &'a str> {
        self.declarators.iter().chain(&self.others).copied()
    }
}

/// Splits tokens whose brackets match. A placeholder at the start of a declaration is a chunk if it `stands_alone`.
pub(super) fn split<'a>(tokens: &mut [Token<'a>], stands_alone: impl Fn(Token) -> bool) -> Vec<Chunk<'a>> {
    let mut chunks: Vec<Chunk> = Vec::new();
    let mut start = 0;
    while start < tokens.len() {
        let code = tokens.code_from(start);
        tokens[start..code].sort_by_key(|token| !stands_alone(*token));
        while start < code && stands_alone(tokens[start]) {
            chunks.push(Chunk { range: start..start + 1, body: None, declared: Declared::default() });
            start += 1;
        }
        let (end, mut body) = extent(tokens, code);
        if body == Some(code)
            && let Some(head) =
                chunks.iter().rposition(|chunk| chunk.body.is_some() || is_old_style(&tokens[chunk.range.clone()]))
            && chunks[head].body.is_none()
        {
            start = chunks[head].range.start;
            chunks.truncate(head);
        }
        body = body.map(|body| body - start);
        if start < end && (start < code || tokens.text(code) != ";") {
            let declared = Declared::of(&tokens[start..body.map_or(end, |body| start + body)]);
            chunks.push(Chunk { range: start..end, body, declared });
        }
        start = end;
    }
    chunks
}

/// Where the declaration at `start` ends, and where its body starts if it defines a function.
pub(super) fn extent(tokens: &[Token], start: usize) -> (usize, Option<usize>) {
    let (mut at, mut last, mut is_initialised) = (start, ")", false);
    while let Some(token) = tokens.get(at) {
        let next = tokens.past(at);
        match token.text {
            ";" => return (next, None),
            "{" if matches!(last, ")" | "]") && !is_initialised => return (next, Some(at)),
            "=" => is_initialised = true,
            _ => {}
        }
        last = if token.is_placeholder() { last } else { tokens.text(next - 1) };
        at = next;
    }
    (tokens.len(), None)
}

/// Whether these tokens start an old-style definition, as in `int f(a) int a;`.
fn is_old_style(tokens: &[Token]) -> bool {
    let after = tokens.find("(").and_then(|open| tokens.get(tokens.past(open)));
    after.is_some_and(|token| token.is_word() && !words::is_asm(token.text))
}

/// Keeps the chunks that are roots, and those that declare a name that a kept one uses.
pub(super) fn select<'a>(
    chunks: &mut Vec<Chunk<'a>>,
    tokens: &[Token<'a>],
    annotations: &[Lifted<'a>],
    is_root: impl Fn(&Chunk) -> bool,
) {
    let mut kept: Vec<_> = chunks.iter().map(is_root).collect();
    let mut declaring: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for (index, chunk) in chunks.iter().enumerate().filter(|&(index, _)| !kept[index]) {
        chunk.declared.all().for_each(|name| declaring.entry(name).or_default().push(index));
    }
    let roots = chunks.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(chunk, _)| &tokens[chunk.range.clone()]);
    let mut unread: Vec<_> = roots.chain(annotations.iter().map(|annotation| &annotation.tokens[..])).collect();
    while let Some(read) = unread.pop().filter(|_| !declaring.is_empty()) {
        for index in
            read.iter().filter(|token| token.is_word()).filter_map(|token| declaring.remove(token.text)).flatten()
        {
            if !std::mem::replace(&mut kept[index], true) {
                unread.push(&tokens[chunks[index].range.clone()]);
            }
        }
    }
    let mut kept = kept.into_iter();
    chunks.retain(|_| kept.next() == Some(true));
}

/// The functions and variables that the chunks define.
pub(super) fn defined<'a>(chunks: &[Chunk<'a>], tokens: &[Token]) -> FxHashSet<&'a str> {
    let defines = |chunk: &&Chunk| {
        let only_declares = chunk.declared.is_extern || chunk.declared.only_functions;
        chunk.body.is_some() || !only_declares || tokens[chunk.range.clone()].find("=").is_some()
    };
    chunks.iter().filter(defines).flat_map(|chunk| chunk.declared.declarators.iter().copied()).collect()
}

/// The typedef names that the chunks declare, in real code or in ghost code.
pub(super) fn typedefs<'a>(
    chunks: &[Chunk<'a>],
    tokens: &[Token<'a>],
    annotations: &[Lifted<'a>],
) -> FxHashSet<&'a str> {
    let mut names = FxHashSet::default();
    for chunk in chunks {
        if chunk.declared.is_typedef {
            names.extend(&chunk.declared.declarators);
        }
        let [Token { kind: Kind::Annotation(index), .. }] = tokens[chunk.range.clone()] else { continue };
        let annotation = &annotations[index as usize];
        let mut rest = &annotation.tokens[..];
        if annotation.keyword == super::keyword::Keyword::Datatype {
            names.extend(rest.first().filter(|name| name.is_word()).map(|name| name.text));
        }
        while !rest.is_empty() {
            let (end, body) = extent(rest, 0);
            let declared = Declared::of(&rest[..body.unwrap_or(end)]);
            names.extend(declared.declarators.iter().filter(|_| declared.is_typedef));
            rest = &rest[end..];
        }
    }
    names
}
