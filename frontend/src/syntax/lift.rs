//! Takes annotations out of the token stream, leaving a placeholder for each, and expands the macros in them.

use super::keyword::{Keyword, is_annotation};
use super::lex::{self, Lexeme};
use super::macros::{Expander, Macros};
use super::token::{Error, Kind, Origin, Token, Tokens};
use super::{nesting, words};
use crate::Dialect;
use crate::limits::ANNOTATION_DEPTH;
use veronica_ir::Code;

/// An annotation that is not yet parsed.
pub(super) struct Lifted<'a> {
    pub keyword: Keyword,
    /// The keyword as written.
    pub word: &'a str,
    /// What follows the keyword, with no final `;`.
    pub tokens: Vec<Token<'a>>,
    pub origin: Origin,
}

pub(super) struct Lifter<'a> {
    dialect: Dialect,
    /// The names that mean a level, where one is expected, even if they are macros.
    levels: Vec<&'a str>,
    pub annotations: Vec<Lifted<'a>>,
    pub errors: Vec<Error>,
}

/// Whether the token at `at` is an argument where a backslash term takes a level.
pub(super) fn is_level_argument(tokens: &[Token], at: usize) -> bool {
    let is_channel_term =
        |term: &str| ["\\last_", "\\input_", "\\output_", "\\release_"].iter().any(|start| term.starts_with(start));
    match (tokens.text(at.wrapping_sub(1)), tokens.text(at + 1)) {
        ("(", ")" | ",") => is_channel_term(tokens.text(at.wrapping_sub(2))),
        (",", ")") => tokens.enclosing(at).is_some_and(|open| tokens.text(open.wrapping_sub(1)) == "\\visible"),
        _ => false,
    }
}

impl<'a> Lifter<'a> {
    pub fn new(dialect: Dialect) -> Self {
        Lifter { dialect, levels: vec!["low", "high"], annotations: Vec::new(), errors: Vec::new() }
    }

    /// Lifts an annotation that `<veronica.h>` kept from the preprocessor, and appends what stands in for it.
    pub fn lift_marked(
        &mut self,
        marker: Token<'a>,
        mut tokens: Vec<Token<'a>>,
        macros: &Macros<'a>,
        code: &mut Vec<Token<'a>>,
    ) {
        let is_gettext = tokens.first().is_some_and(|first| first.is(Lexeme::String));
        if !is_gettext {
            self.protect(&mut tokens);
        }
        match Expander::new(macros, true).all(&tokens) {
            Ok(tokens) if is_gettext => {
                code.extend([marker.made("(")].into_iter().chain(tokens).chain([marker.made(")")]))
            }
            Ok(tokens) => code.extend(self.lift(marker.origin, tokens, 0)),
            Err(_) => {
                let message = "the macros in this annotation expand past the limit on size or nesting";
                self.errors.push(Error::new(Code::Limit, marker.origin, message));
            }
        }
    }

    /// Lifts the annotations that are still in the code because `<veronica.h>` was not included.
    pub fn lift_bare(&mut self, tokens: Vec<Token<'a>>) -> Vec<Token<'a>> {
        let starts = |tokens: &[Token], at: usize| {
            matches!(tokens[at].text, "_" | "_V") && is_annotation([0, 1, 2, 3].map(|ahead| tokens.text(at + ahead)))
        };
        self.lift_where(tokens, starts, 0)
    }

    fn lift_where(
        &mut self,
        tokens: Vec<Token<'a>>,
        starts: fn(&[Token], usize) -> bool,
        depth: usize,
    ) -> Vec<Token<'a>> {
        if !(0..tokens.len()).any(|at| starts(&tokens, at)) {
            return tokens;
        }
        let (mut rest, mut at) = (Vec::new(), 0);
        while at < tokens.len() {
            let end = if starts(&tokens, at) { tokens.past(at + 1) } else { at + 1 };
            match tokens[at..end] {
                [first, _, ref inside @ .., last] if last.text == ")" => {
                    rest.extend(self.lift(first.origin.to(last.origin), inside.to_vec(), depth + 1));
                }
                ref other => rest.extend(other),
            }
            at = end;
        }
        rest
    }

    /// Keeps keywords and level names from being expanded as macros.
    fn protect(&mut self, tokens: &mut [Token<'a>]) {
        let keyword = Keyword::of(tokens.text(0), self.dialect);
        for at in 0..tokens.len() {
            let (text, before) = (tokens.text(at), tokens.text(at.wrapping_sub(1)));
            let is_first = at == 0 || before == "(" && matches!(tokens.text(at.wrapping_sub(2)), "_" | "_V");
            let is_level = match keyword {
                Some(Keyword::Lattice) => before == "<" || tokens.text(at + 1) == "<",
                Some(Keyword::Level | Keyword::Input | Keyword::Output) => self.levels.contains(&text),
                Some(Keyword::Release) if at == 4 && text == "when" => true,
                Some(Keyword::Release | Keyword::Hatch) if at <= 3 => self.levels.contains(&text),
                _ => self.levels.contains(&text) && is_level_argument(tokens, at),
            };
            if tokens[at].is_word() && (is_level || is_first && Keyword::of(text, self.dialect).is_some()) {
                tokens[at].kind = Kind::Protected;
                if keyword == Some(Keyword::Lattice) && at > 0 {
                    self.levels.push(text);
                }
            }
        }
    }

    /// Records the annotation with these tokens inside its brackets, and returns its placeholder.
    fn lift(&mut self, origin: Origin, tokens: Vec<Token<'a>>, depth: usize) -> Option<Token<'a>> {
        match self.classify(origin, tokens, depth) {
            Ok(Lifted { keyword: Keyword::Hint, .. }) => None,
            Ok(lifted) => {
                self.annotations.push(lifted);
                Some(Token { text: "", kind: Kind::Annotation(self.annotations.len() as u32 - 1), origin })
            }
            Err(error) => {
                self.errors.push(error);
                None
            }
        }
    }

    fn classify(&mut self, origin: Origin, mut tokens: Vec<Token<'a>>, depth: usize) -> Result<Lifted<'a>, Error> {
        if depth > ANNOTATION_DEPTH {
            return Err(Error::new(
                Code::Limit,
                origin,
                format!("annotations nest past the limit of {ANNOTATION_DEPTH}"),
            ));
        }
        nesting::check_brackets(&tokens)?;
        for token in tokens.iter_mut().filter(|token| self.dialect == Dialect::Vcc && !token.text.is_ascii()) {
            if let Some(text) = lex::mathematical(token.text) {
                let lexeme = if text.starts_with('\\') { Lexeme::Backslash } else { Lexeme::Symbol };
                (token.text, token.kind) = (text, Kind::Lexeme(lexeme));
            }
        }
        let Some(&first) = tokens.first() else {
            return Err(Error::syntax(origin, "this annotation is empty"));
        };
        let keyword = match Keyword::of(first.text, self.dialect) {
            // VCC's `_(pure, frameaxiom)`, and its `_(pure T f(..))` for a pure ghost function.
            Some(Keyword::Pure) if self.dialect == Dialect::Vcc && tokens.text(1) == "," => {
                let is_hint =
                    |token: Token| token.text == "," || Keyword::of(token.text, Dialect::Vcc) == Some(Keyword::Hint);
                if tokens.drain(..).skip(1).all(is_hint) { Keyword::Pure } else { Keyword::Unmodelled }
            }
            Some(Keyword::Pure) if self.dialect == Dialect::Vcc && tokens.len() > 2 => {
                tokens.splice(..1, self.lift(first.origin, vec![first], depth + 1));
                Keyword::Ghost
            }
            Some(Keyword::Unmodelled) if first.text == "record" && tokens.len() > 1 => {
                tokens.remove(0);
                Keyword::Datatype
            }
            Some(Keyword::Hint) if tokens.text(1) == "," => Keyword::Unmodelled,
            Some(keyword) => {
                tokens.remove(0);
                keyword
            }
            None if self.dialect == Dialect::Vcc && is_bare_declaration(&tokens) => Keyword::Ghost,
            None => {
                let error = Error::syntax(first.origin, format!("`{}` is not an annotation", first.text));
                return Err(match Keyword::nearest(first.text, self.dialect) {
                    Some(name) => error.with_help(format!("did you mean `{name}`?")),
                    None => error.with_help("an annotation starts with a word such as `level`, `input` or `assert`"),
                });
            }
        };
        let nested = |tokens: &[Token], at: usize| matches!(tokens[at].text, "_" | "_V") && tokens.text(at + 1) == "(";
        let mut tokens = self.lift_where(tokens, nested, depth);
        while tokens.pop_if(|last| last.text == ";").is_some() {}
        Ok(Lifted { keyword, word: first.text, tokens, origin })
    }
}

/// Whether these tokens look like one of VCC's ghost declarations with the word `ghost` left out, or a cast.
fn is_bare_declaration(tokens: &[Token]) -> bool {
    let first = tokens[0];
    let is_type_name = || {
        let name = 1 + tokens[1..].iter().take_while(|token| matches!(token.text, "*" | "^")).count();
        let declares = tokens.get(name).is_some_and(|name| name.is_word())
            && matches!(tokens.text(name + 1), "" | "(" | ";" | "[" | "=" | ",");
        first.is_word() && (declares || name == tokens.len()) && Keyword::nearest(first.text, Dialect::Vcc).is_none()
    };
    first.text == "_" || first.is(Lexeme::Backslash) || words::starts_declaration(first.text) || is_type_name()
}
