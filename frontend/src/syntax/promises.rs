//! Attributes that promise the compiler something about a function, and which function each is about.

use super::outline::Declared;
use super::token::{Error, Origin, Token, Tokens};
use veronica_ir::Code;

/// The compiler changes what runs on the strength of one, so a false one voids a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Promise {
    /// It has no effect, and reads no memory that can change.
    Const,
    /// It has no effect.
    Pure,
    NoReturn,
    /// The arguments at these positions, from 0, are not null. With none, no pointer is.
    NonNull(Vec<usize>),
    ReturnsNonNull,
    /// One that is not checked, by its attribute's name.
    Trusted(String),
}

impl Promise {
    pub(super) fn named(name: &str, arguments: &[Token]) -> Option<Promise> {
        Some(match name {
            "const" => Promise::Const,
            "pure" => Promise::Pure,
            "noreturn" | "Noreturn" => Promise::NoReturn,
            "nonnull" => {
                let numbers = arguments.iter().filter(|token| !matches!(token.text, "(" | ")" | ","));
                let positions = numbers.map(|token| token.text.parse::<usize>().ok()?.checked_sub(1));
                Promise::NonNull(positions.collect::<Option<_>>().unwrap_or_default())
            }
            "returns_nonnull" => Promise::ReturnsNonNull,
            "alloc_align" | "alloc_size" | "assume_aligned" | "malloc" | "noalias" | "noescape" | "reproducible"
            | "restrict" | "unsequenced" => Promise::Trusted(name.to_owned()),
            _ => return None,
        })
    }
}

/// A promise whose attribute stood just before the token at `position`.
pub(super) struct Made {
    pub promise: Promise,
    pub position: usize,
    pub origin: Origin,
}

impl Made {
    /// The names of the functions that it is about.
    pub fn subjects<'a>(&self, tokens: &[Token<'a>]) -> Result<Vec<&'a str>, Error> {
        let is_boundary = |token: &Token| matches!(token.text, ";" | "{" | "}");
        let start = tokens[..self.position].iter().rposition(is_boundary).map_or(0, |at| at + 1);
        let rest = &tokens[start..];
        let (declaration, at) =
            (&rest[..rest.iter().position(is_boundary).unwrap_or(rest.len())], self.position - start);
        let declared = Declared::of(declaration);
        let name_at = |name: &str| declaration.iter().position(|token| token.text == name).unwrap_or(0);
        let names_pointer = |&name: &&str| {
            let at = name_at(name);
            declaration.text(at + 1) != "(" && declaration[..at].iter().any(|token| token.text == "*") && {
                let is_bracketed = declaration.text(at.wrapping_sub(1)) == "(" && declaration.text(at + 1) == ")";
                !is_bracketed
            }
        };
        let mut names = declared.declarators;
        let is_nested = declaration.enclosing(at).is_some();
        if is_nested && self.promise == Promise::NoReturn {
            // It is about a parameter.
            return Ok(Vec::new());
        }
        if names.first().is_some_and(|first| at > name_at(first)) {
            names = names.get(declaration[..at].items().len() - 1).copied().into_iter().collect();
        }
        let is_lost = names.is_empty() && !is_nested;
        names.retain(|name| !names_pointer(name));
        if is_lost || declared.is_typedef && !names.is_empty() {
            let error = Error::new(Code::Unsupported, self.origin, "this attribute is modelled only on a function");
            return Err(error.with_help("move it to the function's own declaration, or remove it"));
        }
        Ok(names)
    }
}
