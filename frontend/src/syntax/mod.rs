//! Preprocessed text in, lang-c's tree with annotations and true spans out.
//!
//! | Step | Modules |
//! |---|---|
//! | Read tokens, find where each was written, lift annotations out | `read`, `locate`, `macros`, `lift` |
//! | Take out attributes, and keep only the declarations that the user's code needs | `attributes`, `promises`, `outline` |
//! | Respell what lang-c rejects, and parse the erased program | `parser`, `respell`, `text` |
//! | Attach each annotation to a node, and parse it the same way | `attach`, `grammar`, `terms` |

mod annotation;
mod attach;
mod attributes;
mod grammar;
mod keyword;
mod lex;
mod lift;
mod literal;
mod locate;
mod macros;
mod nesting;
mod outline;
mod parser;
mod promises;
mod read;
mod respell;
mod spans;
mod special;
mod target;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod unit;
mod words;

pub(crate) use annotation::{Annotation, AnnotationKind, Expr, Name, SpecFunction};
pub(crate) use keyword::is_annotation;
pub(crate) use lex::{Lexer, Mode, Piece};
pub(crate) use macros::MARKER;
pub(crate) use promises::Promise;
pub(crate) use special::{Binder, BuiltinType, Special, spelling};
pub(crate) use target::{SizeRank, Target};
pub(crate) use unit::{Item, ItemKind, Layout, Unit};

use crate::{Dialect, Preprocessed, limits};
use attributes::{Folder, Note};
use bumpalo::Bump;
use read::Stream;
use rustc_hash::{FxHashMap, FxHashSet};
use spans::Spans;
use std::borrow::Cow;
use std::rc::Rc;
use token::{Error, Kind, Origin, Token};
use veronica_ir::{Diagnostic, Sources};

/// What decides how tokens are read in one unit.
#[derive(Clone)]
struct Language<'a> {
    arena: &'a Bump,
    dialect: Dialect,
    target: Target,
    is_c23: bool,
    typedefs: FxHashSet<&'a str>,
    /// For VCC, each tag that is no typedef name, with its keyword.
    tags: Rc<FxHashMap<&'a str, &'a str>>,
    /// The functions and variables that the unit defines.
    defined: Rc<FxHashSet<&'a str>>,
    /// Under C23, the names that the program declares at file scope. Compilers differ in which words they reserve.
    redeclared: Rc<FxHashSet<&'a str>>,
}

impl<'a> Language<'a> {
    fn starts_type(&self, word: &str) -> bool {
        words::starts_type(self.c23(word)) || self.typedefs.contains(word)
    }

    /// The language inside a block that declares these typedef names (true), or hides them (false).
    fn with_locals(&self, locals: impl Iterator<Item = (&'a str, bool)>) -> Cow<'_, Self> {
        let mut language = Cow::Borrowed(self);
        for (name, is_type) in locals {
            let typedefs = &mut language.to_mut().typedefs;
            if is_type {
                typedefs.insert(name)
            } else {
                typedefs.remove(name)
            };
        }
        language
    }
}

/// Parses one unit, adding its files to `sources`.
pub(crate) fn parse(input: &Preprocessed, sources: &mut Sources) -> Result<Unit, Vec<Diagnostic>> {
    let arena = Bump::new();
    let system: Vec<_> = input.files.iter().map(|file| file.text.is_none()).collect();
    let mut spans = Spans::new(input, sources);
    let mut errors = Vec::new();
    let stream = read::read(input, &arena, &mut errors);
    if errors.is_empty() {
        errors.extend(lost_annotations(input, &stream));
    }
    match nesting::check_brackets(&stream.tokens) {
        Ok(()) if errors.iter().all(|error| error.code != veronica_ir::Code::Limit) => {
            let unit = parse_stream(input, stream, &system, &arena, &mut spans, &mut errors);
            if errors.is_empty() {
                return Ok(unit);
            }
        }
        outcome => errors.extend(outcome.err()),
    }
    errors.sort_by_key(|error| (error.origin.file, error.origin.start));
    errors.dedup_by_key(|error| (error.origin.file, error.origin.start));
    Err(errors.into_iter().take(limits::ERRORS).map(|error| spans.diagnostic(error)).collect())
}

fn parse_stream<'a>(
    input: &Preprocessed,
    Stream { mut tokens, annotations, is_c23 }: Stream<'a>,
    system: &'a [bool],
    arena: &'a Bump,
    spans: &mut Spans<'a>,
    errors: &mut Vec<Error>,
) -> Unit {
    for token in tokens.iter_mut().filter(|token| is_c23 && token.text == "alignas") {
        token.text = "_Alignas";
    }
    let mut folder = Folder::new(arena, system, input.packing);
    folder.fold(&mut tokens);
    let notes = folder.notes;
    let mut promises: FxHashMap<String, Vec<Promise>> = FxHashMap::default();
    for made in folder.promises {
        match made.subjects(&tokens) {
            Ok(names) => {
                names.iter().for_each(|&name| promises.entry(name.into()).or_default().push(made.promise.clone()))
            }
            Err(error) => errors.extend((!system[made.origin.file as usize]).then_some(error)),
        }
    }
    let is_fatal =
        |token: Token| matches!(token.kind, Kind::Note(index) if matches!(notes[index as usize], Note::Fatal(_)));
    let fits_file =
        |token: Token| matches!(token.kind, Kind::Annotation(index) if annotations[index as usize].keyword.fits_file());
    let mut chunks = outline::split(&mut tokens, |token| is_fatal(token) || fits_file(token));
    let is_root = |chunk: &outline::Chunk| {
        tokens[chunk.range.clone()].iter().any(|&token| !system[token.origin.file as usize] || is_fatal(token))
    };
    outline::select(&mut chunks, &tokens, &annotations, is_root);
    let typedefs = outline::typedefs(&chunks, &tokens, &annotations);
    let tags = tokens.windows(2).filter(|pair| {
        input.dialect == Dialect::Vcc
            && words::is_tag(pair[0].text)
            && pair[1].is_word()
            && !typedefs.contains(pair[1].text)
    });
    let language = Language {
        arena,
        dialect: input.dialect,
        target: input.target,
        is_c23,
        tags: Rc::new(tags.map(|pair| (pair[1].text, pair[0].text)).collect()),
        typedefs,
        defined: Rc::new(outline::defined(&chunks, &tokens)),
        redeclared: Rc::new(chunks.iter().filter(|_| is_c23).flat_map(|chunk| chunk.declared.all()).collect()),
    };
    let unit = parser::Parser::new(&language, &annotations, &notes, spans, errors).parse(&chunks, &tokens, system);
    Unit { promises, ..unit }
}

/// Errors for what reads as an annotation in the source but was swallowed by some other definition of `_`.
fn lost_annotations(input: &Preprocessed, stream: &Stream) -> Vec<Error> {
    let mut lifted: Vec<_> =
        stream.annotations.iter().map(|lifted| (lifted.origin.file, lifted.origin.start, lifted.origin.end)).collect();
    lifted.sort_unstable();
    let is_lifted = |file: u32, start: u32| {
        let before = &lifted[..lifted.partition_point(|&(other, at, _)| (other, at) <= (file, start))];
        before.last().is_some_and(|&(other, _, end)| other == file && start < end)
    };
    let lost = input
        .endangered
        .iter()
        .map(|&(file, start)| (file as u32, start))
        .filter(|&(file, start)| !is_lifted(file, start));
    lost.map(|(file, start)| {
        Error::syntax(
            Origin { file, start, end: start + 1 },
            "this annotation would be lost: another macro has its name",
        )
        .with_help("where `_` is gettext's, include <veronica.h> and spell annotations `_V( ... )`")
    })
    .collect()
}
