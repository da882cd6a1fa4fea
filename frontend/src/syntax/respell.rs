//! Rewrites C that lang-c rejects into C that it accepts and that means the same.

use super::lex::Lexeme;
use super::outline::Declared;
use super::special::{self, RESERVED};
use super::token::{Error, Kind, Token, Tokens};
use super::{Language, literal, words};
use crate::Dialect;
use veronica_ir::Code;

/// The first construct in these tokens that is valid GNU C or C23 but has no place in lang-c's tree.
pub(super) fn unreadable(tokens: &[Token], language: &Language) -> Option<Error> {
    tokens.iter().enumerate().find_map(|(at, token)| {
        let (before, after) = (tokens.text(at.wrapping_sub(1)), tokens.text(at + 1));
        let what = match token.text {
            "goto" if after == "*" => "a computed `goto`".to_owned(),
            "&&" if matches!(before, "=" | "(" | "," | "{" | "?" | ":" | "return") => {
                "the address of a label".to_owned()
            }
            "enum" if after == ":" || tokens.text(at + 2) == ":" && language.starts_type(tokens.text(at + 3)) => {
                "an enum with a fixed underlying type".to_owned()
            }
            // There it gives more than `_Alignof` for `double` and `long long`.
            "__alignof" | "__alignof__" if language.target.max_scalar_align == 4 => {
                format!("`{}` on this target", token.text)
            }
            "..." if before == "(" => "a parameter list of only `...`".to_owned(),
            "constexpr" | "typeof_unqual" if language.is_c23 => format!("`{}`", token.text),
            "__label__"
            | "__real__"
            | "__imag__"
            | "__real"
            | "__imag"
            | "_BitInt"
            | "_ExtInt"
            | "_Imaginary"
            | "__typeof_unqual__"
            | "__builtin_convertvector"
            | "__builtin_bit_cast"
            | "__builtin_has_attribute"
            | "__seg_fs"
            | "__seg_gs" => format!("`{}`", token.text),
            _ if language.dialect == Dialect::Vcc => vcc_extension(tokens, at, language)?.to_owned(),
            _ => return None,
        };
        Some(Error::new(Code::Unsupported, token.origin, format!("{what} is not modelled")))
    })
}

/// The extension of VCC's to C's grammar that starts at `at`, if one does.
pub(super) fn vcc_extension(tokens: &[Token], at: usize, language: &Language) -> Option<&'static str> {
    let before = |distance: usize| tokens.text(at.wrapping_sub(distance));
    let follows_type = || language.starts_type(before(1)) || words::is_tag(before(2)) || before(1) == "(";
    match (tokens.text(at), tokens.text(at + 1)) {
        ("^", after) if after == ")" || follows_type() => Some("a ghost pointer"),
        (":", ":") if tokens.text(at + 2) != ":" && tokens.get(at + 2).is_some_and(|name| name.is_word()) => {
            Some("a group")
        }
        ("template", "<") => Some("a template"),
        ("<", name) if language.starts_type(name) => Some("a template"),
        _ => None,
    }
}

/// Respells one declaration or annotation. Returns the assembler names that it took out too.
pub(super) fn respell<'a>(tokens: &[Token<'a>], language: &Language<'a>) -> (Vec<Token<'a>>, Vec<Token<'a>>) {
    let (mut output, mut labels) = (Vec::with_capacity(tokens.len()), Vec::new());
    // The open brackets, each with the number of `?` outside it that await a `:`.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let (mut questions, mut last_open) = (0usize, 0);
    let (mut at, mut before) = (0, "");
    // Where the brackets that were added around a compound literal close.
    let mut literal_ends = Vec::new();
    // An operator that lang-c must be given in other words: what goes after its `(`.
    let wrapper = |open: usize| match language.c23(tokens.text(open.wrapping_sub(1))) {
        "__builtin_types_compatible_p" => Some("sizeof ("),
        "_Alignof" | "__alignof" | "__alignof__" if !language.starts_type(tokens.text(open + 1)) => Some("__typeof ("),
        _ => None,
    };
    while let Some(&token) = tokens.get(at) {
        let mut next = at + 1;
        let made = |text| token.made(text);
        match token.text {
            _ if token.is_placeholder() => {
                output.push(token);
                at = next;
                continue;
            }
            "{" if before == ")" && tokens.text(next) == "}" && is_cast(tokens, last_open, language) => {
                output.extend([token, made("0")]);
                open.push((at, std::mem::take(&mut questions)));
            }
            "," if open.last().is_some_and(|&(open, _)| wrapper(open) == Some("sizeof (")) => {
                output.push(made(") , sizeof ("))
            }
            "(" | "[" | "{" => {
                output.push(token);
                output.extend(wrapper(at).map(made));
                open.push((at, std::mem::take(&mut questions)));
            }
            ")" | "]" | "}" => {
                (last_open, questions) = open.pop().unwrap_or_default();
                let is_assertion = language.c23(tokens.text(last_open.wrapping_sub(1))) == "_Static_assert";
                if is_assertion && tokens.get(last_open + 1..at).is_some_and(|inside| inside.find(",").is_none()) {
                    output.push(made(", \"\""));
                }
                output.extend(wrapper(last_open).map(|_| made(")")));
                output.push(token);
            }
            ";" if before == "{" && open.last().is_some_and(|&(open, _)| is_record(tokens, open)) => {}
            "?" => {
                questions += 1;
                output.push(token);
                output.extend((tokens.text(next) == ":").then(|| made("__veronica_condition")));
            }
            ":" if questions > 0 => {
                questions -= 1;
                output.push(token);
            }
            ":" if open.last().is_none_or(|&(at, _)| tokens[at].text == "{")
                && ends_no_statement(tokens, next, language) =>
            {
                output.extend([token, made(";")]);
            }
            word if words::is_asm(word) && asm_operands(tokens, next).is_some() => {
                next = asm_operands(tokens, next).map_or(next, |open| tokens.past(open));
                output.extend(tokens[at..next].iter().filter(|token| token.is_placeholder()));
                let is_statement = matches!(before, "" | ";" | "{" | "}" | ":" | "else" | "do")
                    || before == ")" && words::is_control(tokens.text(last_open.wrapping_sub(1)));
                match is_statement {
                    true => output.extend([made("__asm__ (\"\""), tokens[next - 1]]),
                    false => labels.push(token),
                }
            }
            // lang-c would take the name for an expression.
            word if words::is_typeof(word)
                && tokens.text(next) == "("
                && tokens.text(at + 3) == ")"
                && language.typedefs.contains(tokens.text(at + 2)) =>
            {
                output.push(language.respell(tokens[at + 2]));
                next = at + 4;
            }
            // lang-c would take `typeof (T *)` to start with a product.
            _ if before == "("
                && words::is_typeof(tokens.text(at.wrapping_sub(2)))
                && token.is_word()
                && !words::starts_type(language.c23(token.text))
                && tokens.text(next) == "*"
                && tokens[next..].iter().find(|token| token.text != "*").is_some_and(|token| token.text == ")") =>
            {
                output.extend([made("__typeof ("), language.respell(token), made(")")]);
            }
            // The one spelling that lang-c does not take for a function's name.
            word if words::is_typeof(word) && tokens.text(next) == "(" => output.push(made("__typeof")),
            // lang-c would take `for (T *p; ...)` to start with a product.
            word if tokens.text(at.wrapping_sub(2)) == "for"
                && language.typedefs.contains(word)
                && tokens.text(next) == "*" =>
            {
                output.extend([made("auto"), language.respell(token)]);
            }
            // lang-c would stop at the type of `sizeof (T){...}`.
            "sizeof" if tokens.text(next) == "(" && tokens.text(tokens.past(next)) == "{" => {
                output.extend([token, made("(")]);
                literal_ends.push(postfix_end(tokens, tokens.past(tokens.past(next))));
            }
            "void" if before == "void" && language.dialect == Dialect::Vcc => {}
            "signed" | "unsigned" | "__signed__" if before == "__int128" || tokens.text(next) == "__int128" => {}
            _ => output.push(language.respell(token)),
        }
        output.extend(literal_ends.pop_if(|end| *end == next).map(|_| made(")")));
        (at, before) = (next, tokens.text(next - 1));
    }
    (output, labels)
}

/// Completes the head of a function definition for lang-c, which knows no implicit `int`, and forgets that a parameter
/// can hide a typedef name. Such a parameter is declared again in the old style; returns whether any was.
pub(super) fn complete_definition<'a>(tokens: &mut Vec<Token<'a>>, language: &Language<'a>) -> bool {
    let name = tokens.iter().position(|token| !token.is_placeholder() && !words::is_storage(token.text)).unwrap_or(0);
    if tokens.text(name + 1) == "(" && tokens[name].is_word() && !language.starts_type(tokens.text(name)) {
        tokens.insert(name, tokens[name].made("int"));
    }
    let body = tokens.enclosing(tokens.len() - 1).unwrap_or(0);
    let close = tokens[..body].iter().rposition(|token| !token.is_placeholder()).filter(|&at| tokens[at].text == ")");
    let Some((open, close)) = close.and_then(|close| Some((tokens.enclosing(close)?, close))) else { return false };
    let names = tokens[open + 1..close].items().into_iter().flat_map(|parameter| Declared::of(parameter).declarators);
    let hiding: Vec<_> = names.filter(|name| language.typedefs.contains(name)).collect();
    if !hiding.is_empty() {
        tokens.insert(close + 1, tokens[close].made(language.arena.alloc_str(&format!("int {};", hiding.join(",")))));
    }
    !hiding.is_empty()
}

/// The index past the subscripts and member accesses that start at `at`.
fn postfix_end(tokens: &[Token], mut at: usize) -> usize {
    loop {
        at = match tokens.text(at) {
            "[" => tokens.past(at),
            "." | "->" => at + 2,
            _ => return at,
        };
    }
}

/// Whether the brace at `open` starts the members of a struct or union.
fn is_record(tokens: &[Token], open: usize) -> bool {
    tokens[..open].iter().rev().filter(|token| !token.is_placeholder()).take(2).any(|token| words::is_tag(token.text))
}

/// Where the brackets after `asm` and its qualifiers open.
fn asm_operands(tokens: &[Token], after_asm: usize) -> Option<usize> {
    let is_qualifier =
        |token: &&Token| words::is_qualifier(token.text) || words::is_inline(token.text) || token.text == "goto";
    let open = after_asm + tokens[after_asm..].iter().take_while(is_qualifier).count();
    (tokens.text(open) == "(" && tokens.get(open + 1)?.is(Lexeme::String)).then_some(open)
}

/// Whether the bracket at `open` holds a type name, as a cast or compound literal does.
fn is_cast(tokens: &[Token], open: usize, language: &Language) -> bool {
    let before = tokens[..open].iter().rfind(|token| !token.is_placeholder());
    let continues =
        before.is_some_and(|token| token.is_word() && token.text != "return" || matches!(token.text, ")" | "]"));
    !continues && language.starts_type(tokens.text(open + 1))
}

/// Whether a label that ends before `at` is followed by a declaration or the end of its block.
fn ends_no_statement(tokens: &[Token], at: usize, language: &Language) -> bool {
    let at = tokens.code_from(at);
    let Some(first) = tokens.get(at) else { return false };
    let second = tokens.get(at + 1).copied().unwrap_or(first.made(""));
    first.text == "}"
        || words::starts_declaration(language.c23(first.text))
        || language.typedefs.contains(first.text) && second.text == "*"
        || first.is_word()
            && second.is_word()
            && !words::starts_statement(first.text)
            && !words::is_asm(first.text)
            && first.text != "sizeof"
}

impl<'a> Language<'a> {
    /// The older spelling of a word that C23 made a keyword, unless the program declares it itself.
    pub fn c23<'w>(&self, word: &'w str) -> &'w str {
        let older = match word {
            _ if !self.is_c23 => return word,
            "bool" => "_Bool",
            "true" => "((_Bool)1)",
            "false" => "((_Bool)0)",
            "nullptr" => "((void *)0)",
            "static_assert" => "_Static_assert",
            "alignof" => "_Alignof",
            "thread_local" => "_Thread_local",
            _ => return word,
        };
        if self.redeclared.contains(word) { word } else { older }
    }

    /// An identifier as lang-c gets it.
    pub fn identifier(&self, name: &'a str) -> &'a str {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let is_ours = name.strip_prefix(RESERVED).is_some_and(|rest| rest != "assert");
        if is_plain && !is_ours { name } else { self.arena.alloc_str(&special::encode(name)) }
    }

    fn respell(&self, token: Token<'a>) -> Token<'a> {
        let keep = |text: Option<String>| text.map_or(token.text, |text| self.arena.alloc_str(&text));
        let text = match (token.kind, token.text) {
            (_, "__thread") => "_Thread_local",
            (_, "__const__") => "const",
            (_, "__float128") => "_Float128",
            (_, "\\bool") => "_Bool",
            (_, "\\size_t") => "unsigned long long",
            (Kind::Lexeme(Lexeme::Word) | Kind::Protected, word) => {
                words::builtin_type(word).unwrap_or_else(|| self.c23(self.identifier(word)))
            }
            (Kind::Lexeme(Lexeme::Backslash), word) => words::builtin_type(word).unwrap_or(word),
            (Kind::Lexeme(Lexeme::Number), text) => keep(literal::number(text, self.dialect)),
            (Kind::Lexeme(Lexeme::String), text) => keep(literal::escapes(text)),
            (Kind::Lexeme(Lexeme::Character), text) => {
                let plain = literal::escapes(text);
                keep(literal::wide_character(plain.as_deref().unwrap_or(text), &self.target).or(plain))
            }
            (_, text) => text,
        };
        Token { text, ..token }
    }
}
