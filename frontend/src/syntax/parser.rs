//! Hands the chosen declarations to lang-c, then the annotations attached to them, then the annotations in those.

use super::attach::{Attached, Attacher, Home};
use super::attributes::Note;
use super::grammar::{self, Form, Read};
use super::lift::Lifted;
use super::outline::Chunk;
use super::spans::Spans;
use super::terms::{Context, Terms};
use super::text::Text;
use super::token::{Error, Kind, Origin, Token, Tokens};
use super::unit::{Layouts, Place};
use super::{Annotation, Item, ItemKind, Language, Name, Unit, nesting, respell, words};
use crate::Dialect;
use lang_c::ast::{BlockItem, ExternalDeclaration, Statement};
use lang_c::span::Node;
use lang_c::visit::Visit;
use rustc_hash::FxHashMap;
use std::ops::Range;
use veronica_ir::Code;

pub(super) struct Parser<'a, 's> {
    language: &'s Language<'a>,
    annotations: &'s [Lifted<'a>],
    notes: &'s [Note],
    spans: &'s mut Spans<'a>,
    errors: &'s mut Vec<Error>,
    text: Text,
    /// What each chunk became. One annotation can become several items.
    items: Vec<Vec<Item>>,
    attached: FxHashMap<(Place, usize), Vec<Annotation>>,
    layouts: Layouts,
    /// Annotations that have a place and are not yet parsed.
    waiting: Vec<Attached>,
}

/// A declaration that is written out for lang-c.
struct Written {
    chunk: usize,
    system: bool,
    refusals: Vec<Error>,
    /// The program cannot reach it without naming it, and no policy is lost if it is left unread.
    is_optional: bool,
    /// It has old-style parameter declarations that the user did not write.
    is_padded: bool,
}

impl<'a, 's> Parser<'a, 's> {
    pub fn new(
        language: &'s Language<'a>,
        annotations: &'s [Lifted<'a>],
        notes: &'s [Note],
        spans: &'s mut Spans<'a>,
        errors: &'s mut Vec<Error>,
    ) -> Self {
        let (attached, layouts) = Default::default();
        let text = Text::new(language);
        Parser {
            language,
            annotations,
            notes,
            spans,
            errors,
            text,
            items: Vec::new(),
            attached,
            layouts,
            waiting: Vec::new(),
        }
    }

    pub fn parse(mut self, chunks: &[Chunk<'a>], tokens: &[Token<'a>], system: &[bool]) -> Unit {
        self.items.resize_with(chunks.len(), Vec::new);
        let (mut written, mut extents) = (Vec::new(), Vec::new());
        for (index, chunk) in chunks.iter().enumerate() {
            let own = &tokens[chunk.range.clone()];
            let system = own.iter().all(|token| system[token.origin.file as usize]);
            if own.code_from(0) == own.len() || own.text(own.code_from(0)) == ";" {
                own.iter().for_each(|&token| self.file_scope(index, token));
                continue;
            }
            let is_annotated = own.iter().any(|token| matches!(token.kind, Kind::Annotation(_)));
            // VCC proves each function alone, so there the others can go on.
            let is_optional = self.language.dialect == Dialect::Vcc
                || chunk.declared.is_static
                || chunk.body.is_none() && !is_annotated;
            let mut entry = Written { chunk: index, system, refusals: Vec::new(), is_optional, is_padded: false };
            match self.prepare(chunk, own, &mut entry) {
                Ok(prepared) => {
                    extents.push(self.text.write(&prepared));
                    written.push(entry);
                }
                Err(error) => self.unreadable(chunk, entry, error),
            }
        }
        for ((mut entry, extent), parsed) in
            written.into_iter().zip(&extents).zip(self.text.parse(&extents, self.errors))
        {
            match parsed {
                Ok(mut node) => {
                    if let (ExternalDeclaration::FunctionDefinition(function), true) = (&mut node.node, entry.is_padded)
                    {
                        function.node.declarations.clear();
                    }
                    entry.refusals.extend(self.attach(extent, Vec::new(), |attacher| {
                        attacher.visit_external_declaration(&node.node, &node.span)
                    }));
                    self.add(entry, ItemKind::C(node));
                }
                Err(error) => self.unreadable(&chunks[entry.chunk], entry, error),
            }
        }
        while !self.waiting.is_empty() {
            self.parse_annotations();
        }
        let origins = self.text.origins.iter().map(|&(at, origin)| (at, self.spans.span(origin))).collect();
        let items = self.items.into_iter().flatten().collect();
        let realigns = chunks.iter().flat_map(|chunk| &tokens[chunk.range.clone()]).any(|token| {
            matches!(token.kind, Kind::Note(index)
                if matches!(self.notes[index as usize], Note::Packed | Note::Aligned(_) | Note::Pack(_)))
        });
        Unit {
            realigns,
            file: self.spans.file(0),
            target: self.language.target,
            items,
            attached: self.attached,
            layouts: self.layouts,
            origins,
            promises: FxHashMap::default(),
        }
    }

    /// Handles an annotation or pragma that no declaration follows or that stands alone.
    fn file_scope(&mut self, chunk: usize, token: Token) {
        match token.kind {
            Kind::Annotation(index) if self.annotations[index as usize].keyword.fits_file() => {
                let annotation = index as usize;
                self.waiting.push(Attached {
                    annotation,
                    home: Home::Item(chunk),
                    is_parameter: false,
                    locals: Vec::new(),
                });
            }
            Kind::Annotation(index) => self.misplaced(index),
            Kind::Note(index) => {
                if let Note::Refusal(error) | Note::Fatal(error) = &self.notes[index as usize] {
                    self.errors.push(error.clone());
                }
            }
            Kind::Lexeme(_) | Kind::Protected | Kind::Pragma => {}
        }
    }

    fn misplaced(&mut self, annotation: u32) {
        let Lifted { keyword, word, origin, .. } = self.annotations[annotation as usize];
        let error = Error::syntax(origin, format!("`_({word})` is attached to nothing here"));
        self.errors.push(error.with_help(format!("it stands {}", keyword.home())));
    }

    fn add(&mut self, entry: Written, kind: ItemKind) {
        let refusals = entry.refusals.into_iter().map(|error| self.spans.diagnostic(error)).collect();
        self.items[entry.chunk].push(Item { kind, system: entry.system, refusals });
    }

    /// Broken C of the user's is an error at once. What is only beyond lang-c is one if the program reaches it.
    fn unreadable(&mut self, chunk: &Chunk<'a>, mut entry: Written, mut error: Error) {
        if !(entry.system || entry.is_optional && error.code == Code::Unsupported) {
            return self.errors.push(error);
        }
        if error.code == Code::Syntax {
            error = Error::new(
                Code::Unsupported,
                error.origin,
                format!("cannot read this system declaration: {}", error.message),
            );
        }
        entry.refusals.push(error);
        let names = chunk.declared.all().map(|name| self.language.identifier(name).to_owned());
        self.add(entry, ItemKind::Unreadable(names.collect()));
    }

    /// The tokens of one declaration as lang-c is to see them.
    fn prepare(&mut self, chunk: &Chunk<'a>, own: &[Token<'a>], entry: &mut Written) -> Result<Vec<Token<'a>>, Error> {
        let mut tokens = own;
        for token in tokens {
            match if let Kind::Note(index) = token.kind { &self.notes[index as usize] } else { continue } {
                Note::Refusal(error) => entry.refusals.push(error.clone()),
                Note::Fatal(error) => self.errors.push(error.clone()),
                Note::Packed | Note::Aligned(_) | Note::Pack(_) => {}
            }
        }
        let first = tokens[tokens.code_from(0)];
        if words::is_asm(first.text) {
            entry.is_optional = false;
            return Err(Error::new(Code::Unsupported, first.origin, "assembly at file scope is not modelled"));
        }
        let (head, body) = tokens.split_at(chunk.body.unwrap_or(tokens.len()));
        respell::unreadable(head, self.language).map_or(Ok(()), Err)?;
        let shortened;
        if entry.system
            && !body.is_empty()
            && chunk.declared.is_extern
            && head.iter().any(|token| words::is_inline(token.text))
        {
            // The library has the real definition.
            shortened = [head, &[body[0].made(";")]].concat();
            tokens = &shortened;
        } else if let Some(error) = respell::unreadable(body, self.language) {
            entry.refusals.push(error);
            shortened = [head, &[body[0], body[body.len() - 1]]].concat();
            tokens = &shortened;
        }
        nesting::check_depth(tokens, |word| self.language.starts_type(word))?;
        let (mut respelt, labels) = match self.language.dialect {
            Dialect::Veronica => respell::respell(tokens, self.language),
            Dialect::Vcc => respell::respell(&self.terms().rewrite(tokens, Context::Code)?, self.language),
        };
        for label in labels.into_iter().filter(|_| !entry.system) {
            let error = Error::new(Code::Unsupported, label.origin, "an assembler name is not modelled")
                .with_help("it can make two names one; remove it");
            // A definition under another name can stand in for anything, even if nothing refers to it.
            let is_defined = |name: &&str| self.language.defined.contains(name);
            if chunk.body.is_none() && chunk.declared.declarators.iter().any(is_defined) {
                self.errors.push(error);
            } else {
                entry.refusals.push(error);
            }
        }
        entry.is_padded = respelt.last().is_some_and(|last| last.text == "}")
            && !body.is_empty()
            && respell::complete_definition(&mut respelt, self.language);
        Ok(respelt)
    }

    fn terms(&self) -> Terms<'a, 's> {
        Terms { language: self.language, annotations: self.annotations }
    }

    /// Finds a place for each annotation in `extent`. Returns the refusals for layout attributes that have none.
    fn attach(
        &mut self,
        extent: &Range<usize>,
        locals: Vec<(String, bool)>,
        visit: impl FnOnce(&mut Attacher),
    ) -> Vec<Error> {
        if self.text.placeholders.range(extent.clone()).next().is_none() {
            return Vec::new();
        }
        let mut attacher = Attacher {
            dialect: self.language.dialect,
            annotations: self.annotations,
            notes: self.notes,
            typedefs: &self.language.typedefs,
            placeholders: &mut self.text.placeholders,
            layouts: &mut self.layouts,
            attached: &mut self.waiting,
            locals,
            unmodelled: Vec::new(),
        };
        visit(&mut attacher);
        let mut unmodelled = attacher.unmodelled;
        let left: Vec<_> =
            self.text.placeholders.range_mut(extent.clone()).flat_map(|(_, left)| std::mem::take(left)).collect();
        for (kind, origin) in left {
            match kind {
                Kind::Annotation(index) => self.misplaced(index),
                Kind::Note(index) if matches!(self.notes[index as usize], Note::Packed | Note::Aligned(_)) => {
                    unmodelled.push(origin);
                }
                Kind::Note(_) | Kind::Lexeme(_) | Kind::Protected | Kind::Pragma => {}
            }
        }
        let refusal =
            |origin| Error::new(Code::Unsupported, origin, "packing or alignment of this type is not modelled");
        unmodelled.into_iter().map(refusal).collect()
    }

    /// Parses the waiting annotations. Those nested in them wait for the next round.
    fn parse_annotations(&mut self) {
        let waiting = std::mem::take(&mut self.waiting);
        let (mut forms, mut extents) = (Vec::new(), Vec::new());
        for attached in &waiting {
            let lifted = &self.annotations[attached.annotation];
            let locals =
                attached.locals.iter().map(|(name, is_type)| (&*self.language.arena.alloc_str(name), *is_type));
            let terms = Terms { language: &self.language.with_locals(locals), annotations: self.annotations };
            let checked = nesting::check_depth(&lifted.tokens, |word| terms.language.starts_type(word));
            match checked.and_then(|()| grammar::forms(lifted, attached, &terms)) {
                Ok(parts) => {
                    for form in parts {
                        let tokens = wrap(&form, attached, lifted.origin, terms.language);
                        match nesting::check_brackets(&tokens)
                            .or_else(only_limits)
                            .and_then(|()| nesting::check_depth(&tokens, |_| false))
                        {
                            Ok(()) => {
                                extents.push(self.text.write(&respell::respell(&tokens, terms.language).0));
                                forms.push((attached, form));
                            }
                            Err(error) => self.errors.push(error),
                        }
                    }
                }
                Err(error) => self.errors.push(error),
            }
        }
        for (((attached, form), extent), parsed) in
            forms.into_iter().zip(&extents).zip(self.text.parse(&extents, self.errors))
        {
            if let Err(error) = parsed.and_then(|node| self.finish(attached, form, extent, node)) {
                self.errors.push(error);
            }
        }
    }

    fn finish(
        &mut self,
        attached: &Attached,
        form: Form,
        extent: &Range<usize>,
        node: Node<ExternalDeclaration>,
    ) -> Result<(), Error> {
        let Lifted { word, origin, .. } = self.annotations[attached.annotation];
        let malformed = || Error::syntax(origin, format!("this `{word}` annotation is malformed"));
        let refusals = self.attach(extent, attached.locals.clone(), |attacher| {
            attacher.visit_external_declaration(&node.node, &node.span)
        });
        self.errors.extend(refusals);
        let ExternalDeclaration::FunctionDefinition(function) = node.node else { return Err(malformed()) };
        let read = match form {
            Form::Function(..) => Read::Function(Box::new(function)),
            _ => Read::Items(innermost(function.node.statement.node, attached.locals.len()).ok_or_else(malformed)?),
        };
        if let (Read::Items(items), Home::Item(_) | Home::Node(Place::Members, _), Form::Block(_)) =
            (&read, attached.home, &form)
            && !items.iter().all(|item| matches!(item.node, BlockItem::Declaration(_)))
        {
            return Err(Error::syntax(origin, "ghost code outside a function must be a declaration"));
        }
        let name = |token: Token| Name { text: token.text.to_owned(), span: self.spans.span(token.origin) };
        let kind = grammar::assemble(form, read, name).ok_or_else(malformed)?;
        let annotation = Annotation { kind, span: self.spans.span(origin) };
        match attached.home {
            Home::Item(chunk) => self.items[chunk].push(Item {
                kind: ItemKind::Annotation(annotation),
                system: false,
                refusals: Vec::new(),
            }),
            Home::Node(place, node) => self.attached.entry((place, node)).or_default().push(annotation),
        }
        Ok(())
    }
}

fn only_limits(error: Error) -> Result<(), Error> {
    if error.code == Code::Limit { Err(error) } else { Ok(()) }
}

/// The C of an annotation as a function definition, inside a block for each local name that changes how it parses.
fn wrap<'a>(form: &Form<'a>, attached: &Attached, origin: Origin, language: &Language<'a>) -> Vec<Token<'a>> {
    let made = |text| Token { text, kind: Kind::Protected, origin }.made(text);
    let mut tokens = vec![made("void f()"), made("{")];
    for (name, is_type) in &attached.locals {
        let declaration = format!("{}int {name};", if *is_type { "typedef " } else { "" });
        tokens.extend([made(language.arena.alloc_str(&declaration)), made("{")]);
    }
    match form {
        Form::Function(_, function) => return function.clone(),
        Form::Block(block) | Form::Parameter { tokens: block, .. } => tokens.extend(block),
        Form::Parts(_, _, expressions) => {
            for expression in expressions {
                let (first, last) = (expression[0], expression[expression.len() - 1]);
                tokens
                    .extend([first.made("(")].into_iter().chain(expression.iter().copied()).chain([last.made(") ;")]));
            }
        }
        Form::Unsupported(_) => {}
    }
    tokens.extend(std::iter::repeat_n(made("}"), attached.locals.len() + 1));
    tokens
}

/// The items of the block that [`wrap`] put `depth` blocks deep.
fn innermost(block: Statement, depth: usize) -> Option<Vec<Node<BlockItem>>> {
    let Statement::Compound(mut items) = block else { return None };
    let Some(depth) = depth.checked_sub(1) else { return Some(items) };
    let BlockItem::Statement(inner) = items.pop()?.node else { return None };
    innermost(inner.node, depth)
}
