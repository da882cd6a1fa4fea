//! Expands the macros that the preprocessor reports: inside annotations, and to tell where its tokens came from.

use super::lex::Lexeme;
use super::token::{Kind, Origin, Token, Tokens};
use crate::limits::{MACRO_DEPTH, MACRO_TOKENS};
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// What `<veronica.h>` turns `_` into. Its argument is the annotation's text as a string.
pub(crate) const MARKER: &str = "__veronica_annotation";

/// The macros defined at some point of the file.
pub(super) struct Macros<'a> {
    arena: &'a Bump,
    /// The text after each name, and what it means once someone has asked.
    table: FxHashMap<&'a str, (&'a str, OnceCell<Box<Macro<'a>>>)>,
}

struct Macro<'a> {
    /// Absent for an object-like macro.
    parameters: Option<Vec<&'a str>>,
    variadic: bool,
    body: Vec<Token<'a>>,
}

impl<'a> Macros<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Macros { arena, table: FxHashMap::default() }
    }

    pub fn define(&mut self, name: &'a str, rest: &'a str) {
        self.table.insert(name, (rest, OnceCell::new()));
    }

    pub fn undefine(&mut self, name: &str) {
        self.table.remove(name);
    }

    /// The text of a macro's definition, after its name.
    pub fn definition(&self, name: &str) -> Option<&'a str> {
        self.table.get(name).map(|(rest, _)| *rest)
    }

    fn get(&self, name: &str) -> Option<&Macro<'a>> {
        let (rest, parsed) = self.table.get(name)?;
        Some(parsed.get_or_init(|| {
            let call = rest.strip_prefix('(').and_then(|rest| rest.split_once(')'));
            let name = |text: &'a str| if text == "..." { "__VA_ARGS__" } else { text.trim_end_matches("...") };
            let names =
                |list: &'a str| list.split(',').map(str::trim).filter(|text| !text.is_empty()).map(name).collect();
            Box::new(Macro {
                parameters: call.map(|(list, _)| names(list)),
                variadic: call.is_some_and(|(list, _)| list.ends_with("...")),
                body: Token::all(call.map_or(rest, |(_, body)| body), Origin::default(), self.arena).collect(),
            })
        }))
    }
}

/// The expansion is beyond the limits.
pub(super) struct TooBig;

/// Tokens from a macro's body get the place of its use. Tokens from its arguments keep their own.
pub(super) struct Expander<'a, 'm> {
    macros: &'m Macros<'a>,
    /// The macros being expanded, which do not expand again.
    active: Vec<&'a str>,
    depth: usize,
    fuel: usize,
    /// Whether to leave `_` alone, as inside an annotation.
    keeps_annotations: bool,
    /// The place of each token of each annotation that was turned into a string, with the place of that string.
    pub quoted: Vec<(Origin, Vec<Origin>)>,
    /// The uses of macros where only annotations made `__VA_OPT__` expand.
    pub filled: Vec<Origin>,
}

/// What is still to be read: the rest of the expansions under way, last first, and then the input.
struct Input<'a, 'i> {
    pending: Vec<Pending<'a>>,
    rest: &'i [Token<'a>],
}

enum Pending<'a> {
    Token(Token<'a>),
    EndOfMacro,
}

impl<'a, 'm> Expander<'a, 'm> {
    pub fn new(macros: &'m Macros<'a>, keeps_annotations: bool) -> Self {
        Expander {
            macros,
            active: Vec::new(),
            depth: 0,
            fuel: MACRO_TOKENS,
            keeps_annotations,
            quoted: Vec::new(),
            filled: Vec::new(),
        }
    }

    pub fn all(&mut self, mut tokens: &[Token<'a>]) -> Result<Vec<Token<'a>>, TooBig> {
        self.depth += 1;
        if self.depth > MACRO_DEPTH {
            return Err(TooBig);
        }
        let mut output = Vec::new();
        while !tokens.is_empty() {
            tokens = &tokens[self.first(tokens, &mut output)?..];
        }
        self.depth -= 1;
        Ok(output)
    }

    /// Expands the first token, with any arguments that it takes. Returns how many tokens that was.
    pub fn first(&mut self, tokens: &[Token<'a>], output: &mut Vec<Token<'a>>) -> Result<usize, TooBig> {
        let mut input = Input { pending: Vec::new(), rest: tokens };
        while let Some(token) = self.next(&mut input) {
            self.fuel = self.fuel.checked_sub(1).ok_or(TooBig)?;
            output.extend(self.replace(token, &mut input)?);
            if self.pending(&mut input).is_none() {
                break;
            }
        }
        Ok(tokens.len() - input.rest.len())
    }

    /// The next token of the expansions under way.
    fn pending(&mut self, input: &mut Input<'a, '_>) -> Option<Token<'a>> {
        loop {
            match input.pending.last()? {
                Pending::Token(token) => return Some(*token),
                Pending::EndOfMacro => (input.pending.pop(), self.active.pop()),
            };
        }
    }

    fn next(&mut self, input: &mut Input<'a, '_>) -> Option<Token<'a>> {
        let pending = self.pending(input);
        input.pending.pop();
        pending.or_else(|| input.rest.split_off_first().copied())
    }

    /// Puts the expansion of `name` in front of the input, or gives the token back if it is no macro.
    fn replace(&mut self, name: Token<'a>, input: &mut Input<'a, '_>) -> Result<Option<Token<'a>>, TooBig> {
        let is_kept = self.keeps_annotations && matches!(name.text, "_" | "_V");
        let macros = self.macros;
        let found = (name.is(Lexeme::Word) && !is_kept).then(|| macros.get(name.text)).flatten();
        let Some(definition) = found else { return Ok(Some(name)) };
        if self.active.contains(&name.text) {
            return Ok(Some(Token { kind: Kind::Protected, ..name }));
        }
        let (mut arguments, mut place) = (Vec::new(), name.origin);
        if let Some(parameters) = &definition.parameters {
            if self.pending(input).or(input.rest.first().copied()).is_none_or(|token| token.text != "(") {
                return Ok(Some(name));
            }
            self.next(input);
            arguments.push(Vec::new());
            let mut depth = 0usize;
            while let Some(token) = self.next(input) {
                self.fuel = self.fuel.checked_sub(1).ok_or(TooBig)?;
                place = place.to(token.origin);
                let takes_the_rest = definition.variadic && arguments.len() == parameters.len();
                match token.text {
                    ")" if depth == 0 => break,
                    "," if depth == 0 && !takes_the_rest => arguments.push(Vec::new()),
                    text => {
                        depth = depth + usize::from(text == "(") - usize::from(text == ")");
                        arguments.last_mut().into_iter().for_each(|argument| argument.push(token));
                    }
                }
            }
            let given = if parameters.is_empty() && arguments[0].is_empty() { 0 } else { arguments.len() };
            if given != parameters.len() && !(definition.variadic && given + 1 == parameters.len()) {
                // The grammar rejects this, at the call.
                return Ok(Some(Token { origin: place, ..name.made("#") }));
            }
            arguments.resize(parameters.len(), Vec::new());
        }
        let tokens = self.substitute(definition, &definition.body, &arguments, place)?;
        self.fuel = self.fuel.checked_sub(tokens.len()).ok_or(TooBig)?;
        self.active.push(name.text);
        input.pending.push(Pending::EndOfMacro);
        input.pending.extend(tokens.into_iter().rev().map(Pending::Token));
        Ok(None)
    }

    fn substitute(
        &mut self,
        definition: &Macro<'a>,
        body: &[Token<'a>],
        arguments: &[Vec<Token<'a>>],
        origin: Origin,
    ) -> Result<Vec<Token<'a>>, TooBig> {
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        let argument = |at: usize| parameters.iter().position(|name| *name == body.text(at)).map(|at| &arguments[at]);
        let arena = self.macros.arena;
        let (mut output, mut at): (Vec<Token>, _) = (Vec::new(), 0);
        // Where the left operand of a `##` would start.
        let mut operand = 0;
        while at < body.len() {
            let pastes = body.text(at) == "##" && at + 1 < body.len();
            at += usize::from(pastes);
            let token = Token { origin, ..body[at] };
            let mut next = at + 1;
            let mut tokens = match (token.text, argument(at), argument(at + 1)) {
                ("#", _, Some(quoted)) => {
                    next += 1;
                    if body.text(0) == MARKER {
                        self.quoted.push((origin, quoted.iter().map(|token| token.origin).collect()));
                    }
                    let words = quoted.iter().map(|token| token.text).collect::<Vec<_>>().join(" ");
                    vec![Token {
                        text: arena.alloc_str(&format!("{words:?}")),
                        kind: Kind::Lexeme(Lexeme::String),
                        origin,
                    }]
                }
                ("__VA_OPT__", ..) if definition.variadic && body.text(next) == "(" => {
                    next = body.past(next);
                    let rest = self.all(arguments.last().map_or(&[], Vec::as_slice))?;
                    let is_given = !rest.is_empty();
                    if is_given && rest.chunks(4).all(|call| call.text(0) == MARKER) {
                        self.filled.push(origin);
                    }
                    let inside = body.get(at + 2..next - 1).filter(|_| is_given).unwrap_or_default();
                    self.substitute(definition, inside, arguments, origin)?
                }
                (_, Some(tokens), _) if pastes || body.text(next) == "##" => tokens.clone(),
                (_, Some(tokens), _) => self.all(tokens)?,
                _ => vec![token],
            };
            if !pastes {
                operand = output.len();
            } else if body.text(at.wrapping_sub(2)) == ","
                && definition.variadic
                && parameters.last() == Some(&token.text)
            {
                output.truncate(output.len().saturating_sub(usize::from(tokens.is_empty())));
            } else if output.len() > operand
                && !tokens.is_empty()
                && let Some(left) = output.pop()
            {
                let text = arena.alloc_str(&format!("{}{}", left.text, tokens.remove(0).text));
                self.fuel = self.fuel.checked_sub(text.len()).ok_or(TooBig)?;
                output.extend(Token::all(text, origin, arena));
            }
            output.extend(tokens);
            at = next;
        }
        Ok(output)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expand(definitions: &[(&'static str, &'static str)], text: &'static str) -> Option<String> {
        let arena = Bump::new();
        let mut macros = Macros::new(&arena);
        definitions.iter().for_each(|(name, rest)| macros.define(name, rest));
        let tokens: Vec<_> = Token::all(text, Origin::default(), &arena).collect();
        let expanded = Expander::new(&macros, true).all(&tokens).ok()?;
        Some(expanded.iter().map(|token| token.text).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn a_macro_does_not_expand_inside_itself() {
        let macros = [("x", " x + 1"), ("ID", "(a) a")];
        assert_eq!(expand(&macros, "ID(ID(x)) ID").unwrap(), "x + 1 ID");
    }

    #[test]
    fn pasting_sees_arguments_unexpanded() {
        let macros = [("N", " 4"), ("CAT", "(a,b) a ## b"), ("XCAT", "(a,b) CAT(a, b)")];
        assert_eq!(expand(&macros, "CAT(v, N) XCAT(v, N) CAT(, N) CAT(N, )").unwrap(), "vN v4 4 4");
    }

    #[test]
    fn variadic_arguments_may_be_absent() {
        let macros = [("F", "(a,...) f(a, ## __VA_ARGS__)"), ("G", "(...) g(0 __VA_OPT__(,) __VA_ARGS__)")];
        assert_eq!(expand(&macros, "F(1) F(1,2,3) G() G(1)").unwrap(), "f ( 1 ) f ( 1 , 2 , 3 ) g ( 0 ) g ( 0 , 1 )");
    }

    #[test]
    fn an_expansion_takes_arguments_from_what_follows() {
        assert_eq!(expand(&[("F", " G"), ("G", "(a) -a")], "F(2)").unwrap(), "- 2");
    }

    #[test]
    fn a_huge_expansion_is_stopped() {
        assert_eq!(expand(&[("T", "(a) a a a a a a a a a a")], "T(T(T(T(T(T(T(T(1))))))))"), None);
    }
}
