//! Checks that brackets match, and that nothing nests deeply enough to exhaust the stack or stall lang-c.

use super::lex::Lexeme;
use super::token::{Error, Token, Tokens};
use super::words;
use crate::limits::{BRACKET_DEPTH, NESTED_TOKENS, TREE_DEPTH, TYPE_DEPTH};
use veronica_ir::Code;

fn too_deep(token: &Token, what: &str, limit: usize) -> Error {
    Error::new(Code::Limit, token.origin, format!("{what} nest deeper than the limit of {limit}"))
        .with_help("split this into smaller statements or functions")
}

pub(super) fn check_brackets(tokens: &[Token]) -> Result<(), Error> {
    let mut open: Vec<&Token> = Vec::new();
    for token in tokens {
        if token.is(Lexeme::Symbol) && token.text.starts_with(['"', '\'']) {
            return Err(Error::syntax(token.origin, "this quote is never closed"));
        } else if token.opens() {
            open.push(token);
            if open.len() > BRACKET_DEPTH {
                return Err(too_deep(token, "brackets", BRACKET_DEPTH));
            }
        } else if token.closes() {
            match open.pop() {
                None => return Err(Error::syntax(token.origin, format!("this `{}` closes nothing", token.text))),
                Some(first) if matches!((first.text, token.text), ("(", ")") | ("[", "]") | ("{", "}")) => {}
                Some(first) if first.text == "{" => {
                    return Err(Error::syntax(token.origin, format!("this `{}` closes nothing", token.text)));
                }
                Some(first) => return Err(unclosed(first)),
            }
        }
    }
    open.pop().map_or(Ok(()), |first| Err(unclosed(first)))
}

fn unclosed(bracket: &Token) -> Error {
    Error::syntax(bracket.origin, format!("this `{}` is never closed", bracket.text))
}

/// What has been seen inside one pair of brackets. Together the counts bound the height of its syntax tree.
#[derive(Default)]
struct Level {
    /// In the current statement: the labels and the statements that it is inside.
    statements: usize,
    /// In the current expression.
    operators: usize,
    /// The height of the tallest bracket in the current expression.
    inner: usize,
    height: usize,
    /// The `?` that await a `:`, and the `do` that await a `while`.
    questions: usize,
    loops: usize,
    quantifiers: usize,
    types: usize,
    /// The brackets around this, braces aside unless they are inside others.
    brackets: usize,
}

/// Checks the height of the tree for tokens whose brackets match.
pub(super) fn check_depth(tokens: &[Token], starts_type: impl Fn(&str) -> bool) -> Result<(), Error> {
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut nested = 0;
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| !token.is_placeholder()) {
        let next = || tokens.text(tokens.code_from(at + 1));
        match token.text {
            "(" | "[" | "{" => {
                let is_type = token.text == "(" && tokens.text(at.wrapping_sub(1)) != "for" && starts_type(next());
                let brackets = level.brackets + usize::from(token.text != "{");
                level.operators += usize::from(token.text != "{");
                let inside = Level {
                    types: level.types + usize::from(is_type),
                    quantifiers: level.quantifiers,
                    brackets,
                    ..Level::default()
                };
                outer.push(std::mem::replace(&mut level, inside));
            }
            ")" | "]" | "}" => {
                let height = std::mem::replace(&mut level, outer.pop().unwrap_or_default()).height;
                level.inner = level.inner.max(height + 1);
            }
            "\\forall" | "\\exists" | "\\lambda" => level.quantifiers += 1,
            "else" | "case" | "," | ";" => {}
            "?" => (level.questions, level.operators) = (level.questions + 1, level.operators + 1),
            ":" if level.questions > 0 => level.questions -= 1,
            "do" => (level.loops, level.statements) = (level.loops + 1, level.statements + 1),
            "while" if level.loops > 0 && tokens.text(tokens.past(at + 1)) == ";" => level.loops -= 1,
            text if text == ":" || words::is_control(text) => {
                (level.statements, level.operators) = (level.statements + 1, 0)
            }
            text if token.is(Lexeme::Symbol) || token.is(Lexeme::Backslash) || text == "sizeof" => level.operators += 1,
            _ => {}
        }
        level.height = level.height.max(level.statements + level.operators + level.inner);
        nested += level.brackets.saturating_sub(2);
        if level.height > TREE_DEPTH {
            return Err(too_deep(token, "operators or statements", TREE_DEPTH));
        } else if level.types > TYPE_DEPTH {
            return Err(too_deep(token, "type names or parameter lists", TYPE_DEPTH));
        } else if level.quantifiers > BRACKET_DEPTH {
            return Err(too_deep(token, "quantifiers", BRACKET_DEPTH));
        } else if nested > NESTED_TOKENS {
            return Err(Error::new(Code::Limit, token.origin, "this declaration is past the limit on bracketed text"));
        }
        if token.text == ";" && level.quantifiers == 0 || token.text == "," && level.questions == 0 {
            (level.operators, level.inner) = (0, 0);
        }
        if matches!(token.text, ";" | "}") && level.loops == 0 && next() != "else" {
            level.statements = 0;
        }
    }
    Ok(())
}
