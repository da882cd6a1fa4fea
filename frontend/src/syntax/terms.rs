//! Rewrites the operators and terms that only annotations have as calls, which [`super::Special`] reads back.

use super::keyword::Keyword;
use super::lex::Lexeme;
use super::lift::{Lifted, is_level_argument};
use super::outline::Declared;
use super::special::{self, RESERVED};
use super::token::{Error, Kind, Token, Tokens};
use super::{Language, words};
use crate::Dialect;

/// What a run of tokens is, which decides what `{` means in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Expression,
    /// Declarations and statements.
    Ghost,
    /// Real code, where only VCC's `_(unchecked)` is special.
    Code,
}

pub(super) struct Terms<'a, 'l> {
    pub language: &'l Language<'a>,
    pub annotations: &'l [Lifted<'a>],
}

/// One token, one pair of brackets with its contents, or one rewritten term.
type Part<'a> = Vec<Token<'a>>;

/// Operators from the loosest to the tightest. Those with no name are C's, and only delimit the operands of the rest.
const OPERATORS: &[&[(&str, Option<&str>)]] = &[
    &[("<==>", Some("__veronica_iff"))],
    &[("==>", Some("__veronica_implies"))],
    &[("<==", Some("__veronica_follows"))],
    &[("||", None), ("&&", None), ("==", None), ("!=", None)],
    &[("\\in", Some("__veronica_term_in")), ("\\in0", Some("__veronica_term_in0"))],
    &[("\\union", Some("__veronica_term_union")), ("\\diff", Some("__veronica_term_diff"))],
    &[("\\inter", Some("__veronica_term_inter"))],
];

fn is_infix(text: &str) -> bool {
    OPERATORS.iter().copied().flatten().any(|(operator, _)| *operator == text)
}

/// `name(arguments)`, said to reach from `first` to `last`.
pub(super) fn call<'a>(
    name: &'a str,
    first: Token<'a>,
    arguments: impl IntoIterator<Item = Token<'a>>,
    last: Token<'a>,
) -> Part<'a> {
    [first.made(name), first.made("(")].into_iter().chain(arguments).chain([last.made(")")]).collect()
}

impl<'a> Terms<'a, '_> {
    /// Encodes the level arguments that are keywords of C, and puts `struct` before a tag that VCC takes for a type.
    pub fn disambiguate(&self, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let mut output = Vec::with_capacity(tokens.len());
        for (at, &token) in tokens.iter().enumerate() {
            let is_reserved = words::starts_declaration(token.text) || words::starts_statement(token.text);
            if is_reserved && is_level_argument(tokens, at) {
                output.push(token.made(self.language.arena.alloc_str(&special::encode(token.text))));
            } else {
                let tag = self.language.tags.get(token.text).filter(|_| is_bare_type(tokens, at));
                output.extend(tag.map(|tag| Token { text: tag, ..token }).into_iter().chain([token]));
            }
        }
        output
    }

    /// Rewrites tokens whose brackets match.
    pub fn rewrite(&self, tokens: &[Token<'a>], context: Context) -> Result<Vec<Token<'a>>, Error> {
        let (mut output, mut operand) = (Vec::with_capacity(tokens.len()), Vec::<Part>::new());
        let (mut at, mut statement) = (0, 0);
        while let Some(&token) = tokens.get(at) {
            let before = tokens.text(at.wrapping_sub(1));
            let mut next = tokens.past(at);
            let mut ends_operand = false;
            let part = match token.text {
                _ if self.is_unchecked(token) => {
                    next = self
                        .unchecked_end(tokens, at + 1)
                        .ok_or_else(|| Error::syntax(token.origin, "`_(unchecked)` must stand before an expression"))?;
                    call("__veronica_unchecked", token, self.rewrite(&tokens[at + 1..next], context)?, tokens[next - 1])
                }
                _ if self.cast(token).is_some() => {
                    let name = self.rewrite(self.cast(token).unwrap_or_default(), Context::Ghost)?;
                    [token.made("(")].into_iter().chain(name).chain([token.made(")")]).collect()
                }
                _ if self.is_whole_arm(tokens, at) => {
                    ends_operand = true;
                    vec![token, token.made(";")]
                }
                // VCC's record update, `r / { .x = 1 }`, gets its list as a compound literal of no particular type.
                "{" if before == "/" && self.language.dialect == Dialect::Vcc => {
                    let list = self.brackets(&tokens[at..next], before, Context::Ghost)?;
                    call(
                        "__veronica_term_record_update",
                        token,
                        [token.made("(__typeof(0))")].into_iter().chain(list),
                        tokens[next - 1],
                    )
                }
                "{" if self.is_set(tokens, statement, at, context) => {
                    call("__veronica_set", token, self.rewrite(&tokens[at + 1..next - 1], context)?, tokens[next - 1])
                }
                "(" | "[" | "{" => {
                    ends_operand = words::is_control(before) || token.text == "{" && context != Context::Expression;
                    self.brackets(&tokens[at..next], before, context)?
                }
                _ if context == Context::Code => vec![token],
                "\\forall" | "\\exists" | "\\lambda" => {
                    let (part, length) = self.quantifier(&tokens[at..])?;
                    next = at + length;
                    part
                }
                text if is_infix(text) || words::is_type(text) => vec![token],
                _ if token.is(Lexeme::Backslash) && matches!(before, "->" | ".") => {
                    operand.pop();
                    let object = operand.split_off(postfix_start(&operand)).concat();
                    call(self.term(token), object.first().copied().unwrap_or(token), object, token)
                }
                _ if token.is(Lexeme::Backslash) => vec![token.made(self.term(token))],
                text => {
                    ends_operand = matches!(text, ";" | "," | "?" | ":")
                        || words::is_assignment(text)
                        || words::starts_statement(text);
                    vec![token]
                }
            };
            if ends_operand {
                output.extend(infix(&std::mem::take(&mut operand), 0)?);
                output.extend(part);
            } else {
                operand.push(part);
            }
            statement = if token.text == ";" { next } else { statement };
            at = next;
        }
        output.extend(infix(&operand, 0)?);
        Ok(output)
    }

    fn term(&self, token: Token<'a>) -> &'a str {
        // A macro's argument is expanded before it reaches an annotation, so <stdbool.h> may have been at it.
        let name = match &token.text[1..] {
            "1" => "true",
            "0" => "false",
            name => name,
        };
        self.language.arena.alloc_str(&format!("{RESERVED}term_{name}"))
    }

    fn brackets(&self, tokens: &[Token<'a>], before: &str, context: Context) -> Result<Part<'a>, Error> {
        let &[open, ref inside @ .., close] = tokens else { return Ok(tokens.to_vec()) };
        let is_type = self.language.starts_type(inside.text(0));
        let is_map = open.text == "[" && is_type && !words::is_qualifier(inside.text(0));
        let holds_expression = context == Context::Ghost && open.text != "{" && !is_type && before != "for";
        let mut inside = self.rewrite(inside, if holds_expression { Context::Expression } else { context })?;
        if is_map {
            inside = call("__veronica_key", open, call("sizeof", open, inside, close), close);
        }
        Ok([open].into_iter().chain(inside).chain([close]).collect())
    }

    fn is_set(&self, tokens: &[Token], statement: usize, at: usize, context: Context) -> bool {
        let before = tokens.text(at.wrapping_sub(1));
        self.language.dialect == Dialect::Vcc
            && match context {
                Context::Code => false,
                Context::Expression => before != ")",
                Context::Ghost if before == "=" => {
                    !self.language.starts_type(tokens.text(statement)) || is_infix(tokens.text(tokens.past(at)))
                }
                Context::Ghost => before == "return" || is_infix(before),
            }
    }

    /// Rewrites the quantifier that `tokens` start with, and says how many of them it took.
    fn quantifier(&self, tokens: &[Token<'a>]) -> Result<(Part<'a>, usize), Error> {
        let binder = tokens[0];
        let malformed = |what: &str| {
            Error::syntax(binder.origin, format!("`{}` needs {what}", binder.text))
                .with_help(format!("write it as `{} int i; ...`", binder.text))
        };
        let mut body = 1;
        loop {
            let names_a_variable = tokens.get(body + 1).is_some_and(|name| name.is_word()) && tokens[body].is_word();
            let declares = self.language.starts_type(tokens.text(body)) || body == 1 && names_a_variable;
            match tokens[body..].find(";").filter(|_| declares) {
                Some(end) => body += end + 1,
                None if body == 1 => return Err(malformed("a variable's declaration, ended by `;`")),
                None => break,
            }
        }
        let variables = self.rewrite(&tokens[1..body], Context::Ghost)?;
        let is_trigger = |at: usize| {
            tokens.text(at) == "{" && tokens.past(at) < tokens.len() && !is_infix(tokens.text(tokens.past(at)))
        };
        while self.language.dialect == Dialect::Vcc && is_trigger(body) {
            body = tokens.past(body);
        }
        let (mut end, mut questions) = (body, 0usize);
        // Whether `end` is among the variables of an inner quantifier.
        let mut declaring = false;
        loop {
            match tokens.text(end) {
                _ if end == tokens.len() => break,
                "\\forall" | "\\exists" | "\\lambda" => declaring = true,
                ";" if declaring => declaring = self.language.starts_type(tokens.text(end + 1)),
                "?" => questions += 1,
                ":" if questions > 0 => questions -= 1,
                "," if declaring || questions > 0 => {}
                ";" | "," | ":" => break,
                _ => {}
            }
            end = tokens.past(end);
        }
        if end == body {
            return Err(malformed("an expression after its variables"));
        }
        let last = tokens[end - 1];
        let block = [binder.made("( {")].into_iter().chain(variables).chain([tokens[body].made("(")]);
        let block = block.chain(self.rewrite(&tokens[body..end], Context::Expression)?).chain([last.made(") ; } )")]);
        let name = self.language.arena.alloc_str(&format!("{RESERVED}{}", &binder.text[1..]));
        Ok((call(name, binder, block, last), end))
    }

    fn is_unchecked(&self, token: Token) -> bool {
        matches!(token.kind, Kind::Annotation(index) if self.annotations[index as usize].keyword == Keyword::Unchecked)
    }

    /// The type in VCC's ghost cast, `_(T) e`.
    fn cast(&self, token: Token) -> Option<&[Token<'a>]> {
        let Kind::Annotation(index) = token.kind else { return None };
        let Lifted { keyword, word, tokens, .. } = &self.annotations[index as usize];
        let is_type_name = || Declared::of(tokens).declarators.is_empty() && tokens.find("{").is_none();
        (*keyword == Keyword::Ghost && self.language.starts_type(word) && is_type_name()).then_some(tokens)
    }

    /// To VCC, a statement annotation where an arm or a loop's body must come is that whole arm or body.
    fn is_whole_arm(&self, tokens: &[Token], at: usize) -> bool {
        let is_statement = |at: usize| {
            let Kind::Annotation(index) = tokens[at].kind else { return false };
            let keyword = self.annotations[index as usize].keyword;
            keyword.is_statement() || keyword == Keyword::Ownership && tokens.text(tokens.code_from(at)) != "{"
        };
        if self.language.dialect != Dialect::Vcc || !is_statement(at) || tokens.text(at + 1) == ";" {
            return false;
        }
        let Some(before) = (0..at).rfind(|&at| !tokens[at].is_placeholder() || is_statement(at)) else { return false };
        match tokens[before].text {
            ")" => tokens.enclosing(before).is_some_and(|open| words::is_control(tokens.text(open.wrapping_sub(1)))),
            other => other == "else",
        }
    }

    /// Where the operand of `_(unchecked)` that starts at `at` ends. It binds as a cast does, but covers `x += y`.
    fn unchecked_end(&self, tokens: &[Token], mut at: usize) -> Option<usize> {
        let is_prefix = |at: usize| match tokens.text(at) {
            "(" => self.language.starts_type(tokens.text(at + 1)) && tokens.text(at - 1) != "sizeof",
            "" => at < tokens.len(),
            text => matches!(text, "+" | "-" | "~" | "!" | "*" | "&" | "++" | "--" | "sizeof"),
        };
        for _ in 0..crate::limits::BRACKET_DEPTH {
            at = if is_prefix(at) { tokens.past(at) } else { break };
        }
        tokens.get(at).filter(|token| (token.opens() || !token.is(Lexeme::Symbol)) && !is_prefix(at))?;
        at = tokens.past(at);
        loop {
            at = match tokens.text(at) {
                "(" | "[" | "++" | "--" => tokens.past(at),
                "." | "->" if at + 1 < tokens.len() => tokens.past(at + 1),
                text if words::is_assignment(text) => {
                    return Some(
                        [";", ","]
                            .iter()
                            .filter_map(|end| tokens[at..].find(end))
                            .min()
                            .map_or(tokens.len(), |end| at + end),
                    );
                }
                _ => return Some(at),
            };
        }
    }
}

/// Whether the word at `at` stands where only a type's name could, with no `struct` before it.
fn is_bare_type(tokens: &[Token], at: usize) -> bool {
    let before = tokens.text(at.wrapping_sub(1));
    let after = at + 1 + tokens[at + 1..].iter().take_while(|token| token.text == "*").count();
    let is_bound = matches!(before, "\\forall" | "\\exists" | "\\lambda");
    let declares = tokens.get(at + 1).is_some_and(|name| name.is_word());
    !words::is_tag(before) && (is_bound || declares || after > at + 1 && tokens.text(after) == ")")
}

/// Where the postfix expression that ends `parts` starts.
fn postfix_start(parts: &[Part]) -> usize {
    let head = |at: usize| parts[at][0];
    let mut at = parts.len().saturating_sub(1);
    while at > 0 {
        let (this, before) = (head(at), head(at - 1));
        let is_operand = before.is_word() || before.text.starts_with(RESERVED) || matches!(before.text, "(" | "[");
        if !(matches!(this.text, "." | "->") || matches!(before.text, "." | "->") || this.opens() && is_operand) {
            break;
        }
        at -= 1;
    }
    at
}

/// Joins the parts of one operand, turning the operators from `level` on into calls.
fn infix<'a>(parts: &[Part<'a>], level: usize) -> Result<Vec<Token<'a>>, Error> {
    let Some(operators) =
        OPERATORS.get(level).filter(|_| parts.len() > 1 || parts.iter().any(|part| is_infix(part[0].text)))
    else {
        return Ok(parts.concat());
    };
    let operator = |part: &Part| operators.iter().find(|(text, _)| *text == part[0].text).map(|&(_, name)| name);
    let signs: Vec<_> = parts.iter().filter_map(|part| Some((part[0], operator(part)?))).collect();
    let operands = parts.split(|part| operator(part).is_some()).map(|operand| infix(operand, level + 1));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    let lacks_operand = |&(at, (_, name)): &(usize, &(Token, Option<&str>))| {
        name.is_some() && (operands[at].is_empty() || operands[at + 1].is_empty())
    };
    if let Some((_, (sign, _))) = signs.iter().enumerate().find(lacks_operand) {
        return Err(Error::syntax(sign.origin, format!("`{}` needs an operand on each side", sign.text)));
    }
    let to_the_right = operators[0].0 == "==>";
    let opening = |name, first: Token<'a>| [first.made(name), first.made("(")];
    let mut output = Vec::new();
    if !to_the_right {
        output.extend(signs.iter().rev().filter_map(|(_, name)| *name).flat_map(|name| opening(name, operands[0][0])));
    }
    for (at, operand) in operands.iter().enumerate() {
        if let Some(&(_, Some(name))) = signs.get(at).filter(|_| to_the_right) {
            output.extend(opening(name, operand[0]));
        }
        output.extend(operand);
        if let (Some(last), Some((_, Some(_)))) = (operand.last(), signs.get(at.wrapping_sub(1))) {
            let closed = if !to_the_right {
                1
            } else if at == signs.len() {
                at
            } else {
                0
            };
            output.extend(std::iter::repeat_n(last.made(")"), closed));
        }
        output.extend(signs.get(at).map(|&(sign, name)| if name.is_some() { sign.made(",") } else { sign }));
    }
    Ok(output)
}
