//! The form of each annotation: which parts are names and which are C, and the annotation that they make once parsed.

use super::annotation::{AnnotationKind as Kind, Expr, Name, SpecFunction};
use super::attach::{Attached, Home};
use super::keyword::Keyword;
use super::lift::Lifted;
use super::outline::extent;
use super::terms::{Context, Terms, call};
use super::token::{Error, Token, Tokens};
use super::unit::Place;
use super::{Language, respell};
use crate::Dialect;
use lang_c::ast::{BlockItem, FunctionDefinition, Statement};
use lang_c::span::Node;

/// An annotation, or one of the several that it stands for, before lang-c has read its C.
pub(super) enum Form<'a> {
    /// Names, in groups, and expressions.
    Parts(Keyword, Vec<Vec<Token<'a>>>, Vec<Vec<Token<'a>>>),
    /// Ghost declarations and statements.
    Block(Vec<Token<'a>>),
    Parameter {
        tokens: Vec<Token<'a>>,
        out: bool,
    },
    Function(SpecFunction, Vec<Token<'a>>),
    Unsupported(String),
}

/// Takes an annotation apart, and rewrites its terms.
pub(super) fn forms<'a>(
    lifted: &Lifted<'a>,
    attached: &Attached,
    terms: &Terms<'a, '_>,
) -> Result<Vec<Form<'a>>, Error> {
    let Lifted { keyword, word, origin, .. } = *lifted;
    let tokens = &terms.disambiguate(&lifted.tokens)[..];
    if let Some(reason) =
        (terms.language.dialect == Dialect::Vcc).then(|| unsupported(lifted, attached, terms.language)).flatten()
    {
        return Ok(vec![Form::Unsupported(reason)]);
    }
    let anchor = Token { text: "", kind: super::token::Kind::Protected, origin };
    let malformed = |shape: &str| {
        Error::syntax(origin, format!("this `{word}` annotation is malformed"))
            .with_help(format!("write it as `_({word}{shape})`"))
    };
    let expression = |tokens: &[Token<'a>], shape: &str| match terms.rewrite(tokens, Context::Expression)? {
        tokens if tokens.is_empty() => Err(malformed(shape)),
        tokens => match tokens.find(";") {
            Some(at) => Err(Error::syntax(tokens[at].origin, "unexpected `;`")
                .with_help("give each expression an annotation of its own")),
            None => Ok(tokens),
        },
    };
    let parts = |names, expressions| Ok(vec![Form::Parts(keyword, names, expressions)]);
    let terminated = |tokens: &[Token<'a>]| {
        let mut tokens = terms.rewrite(tokens, Context::Ghost)?;
        let last = tokens.last().copied().ok_or_else(|| malformed(" T x = E"))?;
        tokens.push(last.made(";"));
        Ok::<_, Error>(tokens)
    };
    match (keyword, tokens) {
        (_, []) if keyword.stands_alone() => parts(vec![], vec![]),
        (Keyword::Pure | Keyword::Thread | Keyword::Declassify | Keyword::Atomic | Keyword::Unchecked, _) => {
            Err(malformed(""))
        }
        (Keyword::Level | Keyword::Input | Keyword::Output, [name]) if name.is_word() => {
            parts(vec![vec![*name]], vec![])
        }
        (Keyword::Level | Keyword::Input | Keyword::Output, _) => Err(malformed(" LEVEL")),
        (Keyword::Lattice, _) => {
            let chains = tokens.split(|token| token.text == ",").map(|chain| names(chain, "<"));
            parts(chains.collect::<Option<_>>().ok_or_else(|| malformed(" a < b < d, a < c < d"))?, vec![])
        }
        (Keyword::RecursiveWith, _) => parts(vec![names(tokens, ",").ok_or_else(|| malformed(" f, g"))?], vec![]),
        (Keyword::Release | Keyword::Hatch, _) => {
            let (separator, shape) =
                if keyword == Keyword::Hatch { (":", " FROM -> TO: E") } else { ("when", " FROM -> TO when P") };
            let levels = tokens.get(..3).and_then(|head| names(head, "->")).ok_or_else(|| malformed(shape))?;
            match &tokens[3..] {
                [] if keyword == Keyword::Release => parts(vec![levels], vec![]),
                [first, rest @ ..] if first.text == separator => parts(vec![levels], vec![expression(rest, shape)?]),
                _ => Err(malformed(shape)),
            }
        }
        (Keyword::LockInvariant, _) => {
            let shape = " MUTEX: P";
            let colon = tokens.find(":").ok_or_else(|| malformed(shape))?;
            parts(vec![], vec![expression(&tokens[..colon], shape)?, expression(&tokens[colon + 1..], shape)?])
        }
        (Keyword::Writes | Keyword::Reads, []) => parts(vec![], vec![]),
        (Keyword::Writes | Keyword::Reads | Keyword::Decreases, _) => {
            let items: Vec<_> = expression(tokens, " E, ...")?.items().into_iter().map(<[_]>::to_vec).collect();
            if items.iter().any(Vec::is_empty) { Err(malformed(" E, ...")) } else { parts(vec![], items) }
        }
        (Keyword::Maintains, _) => {
            let holds = expression(tokens, " P")?;
            Ok([Keyword::Requires, Keyword::Ensures]
                .map(|keyword| Form::Parts(keyword, vec![], vec![holds.clone()]))
                .into())
        }
        (Keyword::OutParam, _) => {
            let pointer = expression(tokens, " POINTER")?;
            let mutable = call("__veronica_term_mutable", pointer[0], pointer.clone(), pointer[pointer.len() - 1]);
            let clauses =
                [(Keyword::Writes, pointer), (Keyword::Requires, mutable.clone()), (Keyword::Ensures, mutable)];
            Ok(clauses.map(|(keyword, tokens)| Form::Parts(keyword, vec![], vec![tokens])).into())
        }
        (Keyword::Returns, _) => {
            let value = expression(tokens, " E")?;
            let head = ["__veronica_term_result", "==", "("].map(|text| value[0].made(text));
            let tail = value[value.len() - 1].made(")");
            Ok(vec![Form::Parts(Keyword::Ensures, vec![], vec![head.into_iter().chain(value).chain([tail]).collect()])])
        }
        (Keyword::Ghost | Keyword::Out, _) if attached.is_parameter => {
            Ok(vec![Form::Parameter { tokens: terminated(tokens)?, out: keyword == Keyword::Out }])
        }
        (Keyword::Ghost | Keyword::Out, _) if matches!(attached.home, Home::Node(Place::Arguments, _)) => {
            parts(vec![], vec![expression(tokens, " E")?])
        }
        (Keyword::Logic, _) if tokens.find("=").is_some() => {
            let (head, value) = tokens.split_at(tokens.find("=").unwrap_or(0));
            let mut function = terms.rewrite(head, Context::Ghost)?;
            function.extend(head.find("(").is_none().then(|| value[0].made("( void )")));
            function.extend([value[0].made("{"), value[0].made("return")]);
            function.extend(expression(&value[1..], " T f(...) = E")?);
            function.extend([anchor.made(";"), anchor.made("}")]);
            Ok(vec![Form::Function(SpecFunction::Logic, function)])
        }
        (Keyword::Ghost | Keyword::Def | Keyword::Abstract | Keyword::Logic, _)
            if matches!(attached.home, Home::Item(_)) =>
        {
            let style = match keyword {
                Keyword::Def => SpecFunction::Def,
                Keyword::Abstract => SpecFunction::Abstract,
                Keyword::Logic => SpecFunction::Logic,
                _ => SpecFunction::Ghost,
            };
            let all = terminated(tokens)?;
            let (mut forms, mut rest) = (Vec::new(), &all[..]);
            while !rest.is_empty() {
                let (end, body) = extent(rest, 0);
                match (body, &rest[..end]) {
                    (None, [_]) => {}
                    (Some(_), function) => forms.push(Form::Function(style, function.to_vec())),
                    (None, _) if keyword == Keyword::Def => return Err(malformed(" T f(...) { return E; }")),
                    (None, declaration) => forms.push(Form::Block(declaration.to_vec())),
                }
                rest = &rest[end..];
            }
            Ok(forms)
        }
        (Keyword::Ghost, _) => Ok(vec![Form::Block(terminated(tokens)?)]),
        (Keyword::GuardedBy, _) => parts(vec![], vec![expression(tokens, " MUTEX")?]),
        _ => parts(vec![], vec![expression(tokens, " P")?]),
    }
}

/// The words of a list such as `a < b < c`.
fn names<'a>(tokens: &[Token<'a>], separator: &str) -> Option<Vec<Token<'a>>> {
    let name = |item: &[Token<'a>]| item.first().copied().filter(|name| name.is_word() && item.len() == 1);
    tokens.split(|token| token.text == separator).map(name).collect()
}

/// Why one of VCC's annotations is not modelled, if it is not.
fn unsupported(lifted: &Lifted, attached: &Attached, language: &Language) -> Option<String> {
    let Lifted { keyword, word, ref tokens, .. } = *lifted;
    let is_contract = keyword.fits_declarator() || keyword == Keyword::Pure;
    match (keyword, attached.home) {
        (Keyword::Ownership, _) => return Some(format!("`_({word})` needs VCC's ownership model")),
        (Keyword::Unmodelled | Keyword::Datatype, _) => return Some(format!("`_({word})` is not modelled")),
        (Keyword::Invariant, Home::Node(Place::Members, _)) => {
            return Some("a type invariant needs VCC's ownership model".into());
        }
        (_, Home::Node(Place::Before, _)) if is_contract => {
            return Some("a contract on a block is not modelled".into());
        }
        _ => {}
    }
    let mut after_quantifier = false;
    (0..tokens.len()).find_map(|at| {
        let before = tokens.text(at.wrapping_sub(1));
        after_quantifier |= matches!(before, "\\forall" | "\\exists" | "\\lambda");
        let what = match (tokens.text(at), tokens.text(at + 1)) {
            ("{", ":") if !after_quantifier => "a label such as `{:bv}`",
            ("\\is", _) => "`\\is`",
            _ => respell::vcc_extension(tokens, at, language)?,
        };
        Some(format!("{what} is not modelled"))
    })
}

/// The C of an annotation, as lang-c read it.
pub(super) enum Read {
    Items(Vec<Node<BlockItem>>),
    Function(Box<Node<FunctionDefinition>>),
}

/// Puts an annotation together. Returns nothing if its C is not of the kind that its form calls for.
pub(super) fn assemble(form: Form, read: Read, mut name: impl FnMut(Token) -> Name) -> Option<Kind> {
    let (keyword, groups, items) = match (form, read) {
        (Form::Unsupported(reason), _) => return Some(Kind::Unsupported(reason)),
        (Form::Function(style, _), Read::Function(function)) => return Some(Kind::Function(style, function)),
        (Form::Block(_), Read::Items(items)) => return Some(Kind::Ghost(items)),
        (Form::Parameter { out, .. }, Read::Items(items)) => {
            let [Node { node: BlockItem::Declaration(declaration), .. }] = <[_; 1]>::try_from(items).ok()? else {
                return None;
            };
            return Some(Kind::GhostParameter { declaration: Box::new(declaration), out });
        }
        (Form::Parts(keyword, groups, _), Read::Items(items)) => (keyword, groups, items),
        (Form::Function(..), Read::Items(_)) | (_, Read::Function(_)) => return None,
    };
    let expression = |item: Node<BlockItem>| match item.node {
        BlockItem::Statement(Node { node: Statement::Expression(Some(expression)), .. }) => Some(*expression),
        _ => None,
    };
    let mut expressions = items.into_iter().map(expression).collect::<Option<Vec<Expr>>>()?.into_iter();
    let groups: Vec<Vec<Name>> = groups.into_iter().map(|group| group.into_iter().map(&mut name).collect()).collect();
    let mut names = groups.first().cloned().unwrap_or_default().into_iter();
    Some(match keyword {
        Keyword::Lattice => Kind::Lattice(groups),
        Keyword::Release => Kind::Release { from: names.next()?, to: names.next()?, when: expressions.next() },
        Keyword::Hatch => Kind::Hatch { from: names.next()?, to: names.next()?, value: expressions.next()? },
        Keyword::LockInvariant => Kind::LockInvariant { lock: expressions.next()?, holds: expressions.next()? },
        Keyword::Invariant => Kind::Invariant(expressions.next()?),
        Keyword::Initially => Kind::Initially(expressions.next()?),
        Keyword::Level => Kind::Level(names.next()?),
        Keyword::Input => Kind::Input(names.next()?),
        Keyword::Output => Kind::Output(names.next()?),
        Keyword::Pure => Kind::Pure,
        Keyword::Thread => Kind::Thread,
        Keyword::GuardedBy => Kind::GuardedBy(expressions.next()?),
        Keyword::Requires => Kind::Requires(expressions.next()?),
        Keyword::Ensures => Kind::Ensures(expressions.next()?),
        Keyword::Writes => Kind::Writes(expressions.collect()),
        Keyword::Decreases => Kind::Decreases(expressions.collect()),
        Keyword::Rely => Kind::Rely(expressions.next()?),
        Keyword::Guarantee => Kind::Guarantee(expressions.next()?),
        Keyword::Assert => Kind::Assert(expressions.next()?),
        Keyword::Assume => Kind::Assume(expressions.next()?),
        Keyword::Declassify => Kind::Declassify,
        Keyword::Atomic => Kind::Atomic,
        Keyword::Axiom => Kind::Axiom(expressions.next()?),
        Keyword::Reads => Kind::Reads(expressions.collect()),
        Keyword::RecursiveWith => Kind::RecursiveWith(names.collect()),
        Keyword::Ghost | Keyword::Out => {
            Kind::GhostArgument { value: expressions.next()?, out: keyword == Keyword::Out }
        }
        Keyword::Def | Keyword::Abstract | Keyword::Logic | Keyword::Returns | Keyword::Maintains => return None,
        Keyword::OutParam | Keyword::Hint => return None,
        Keyword::Unchecked | Keyword::Ownership | Keyword::Datatype | Keyword::Unmodelled => return None,
    })
}
