//! Decides what each annotation and layout attribute is attached to, by where it stands in the erased program.

use super::attributes::Note;
use super::keyword::Keyword;
use super::lift::Lifted;
use super::token::{Kind, Origin};
use super::unit::{Layout, Layouts, Place};
use crate::Dialect;
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// An annotation with its place.
pub(super) struct Attached {
    pub annotation: usize,
    pub home: Home,
    /// It stands in a list of parameters.
    pub is_parameter: bool,
    /// The local names in scope that are typedef names (true) or hide one (false), outermost first.
    pub locals: Vec<(String, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Home {
    /// The file-scope item with this index.
    Item(usize),
    Node(Place, usize),
}

pub(super) struct Attacher<'a, 'r> {
    pub dialect: Dialect,
    pub annotations: &'r [Lifted<'a>],
    pub notes: &'r [Note],
    pub typedefs: &'r FxHashSet<&'a str>,
    pub placeholders: &'r mut BTreeMap<usize, Vec<(Kind, Origin)>>,
    pub layouts: &'r mut Layouts,
    /// Where an enum is packed or aligned.
    pub unmodelled: Vec<Origin>,
    pub attached: &'r mut Vec<Attached>,
    pub locals: Vec<(String, bool)>,
}

/// The offsets at which the token after a node may start. A node's span may or may not take in the space after it.
fn after(span: Span) -> RangeInclusive<usize> {
    span.end..=span.end + 1
}

fn at(offset: usize) -> RangeInclusive<usize> {
    offset..=offset
}

fn is_unsupported(keyword: Keyword) -> bool {
    matches!(keyword, Keyword::Ownership | Keyword::Unmodelled)
}

fn is_layout(note: &Note) -> bool {
    matches!(note, Note::Packed | Note::Aligned(_) | Note::Pack(_))
}

fn name_of(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(name),
        DeclaratorKind::Declarator(inner) => name_of(&inner.node),
    }
}

/// The parameter list nearest to the name, if the declarator has one.
fn parameters(declarator: &Declarator) -> Option<&Node<DerivedDeclarator>> {
    let inner = match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => parameters(&inner.node),
        DeclaratorKind::Abstract | DeclaratorKind::Identifier(_) => None,
    };
    let is_list =
        |derived: &&Node<_>| matches!(derived.node, DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_));
    inner.or_else(|| declarator.derived.iter().find(is_list))
}

impl Attacher<'_, '_> {
    /// Removes the placeholders in `offsets` that are wanted.
    fn claim(&mut self, offsets: RangeInclusive<usize>, wanted: impl Fn(Kind) -> bool) -> Vec<(Kind, Origin)> {
        let mut claimed = Vec::new();
        if !offsets.is_empty() {
            for waiting in self.placeholders.range_mut(offsets).map(|(_, waiting)| waiting) {
                claimed.extend(waiting.extract_if(.., |(kind, _)| wanted(*kind)));
            }
        }
        claimed
    }

    fn take(&mut self, offsets: RangeInclusive<usize>, place: Place, node: usize, fits: impl Fn(Keyword) -> bool) {
        let annotations = self.annotations;
        let wanted = |kind| matches!(kind, Kind::Annotation(index) if fits(annotations[index as usize].keyword));
        for (kind, _) in self.claim(offsets, wanted) {
            if let Kind::Annotation(index) = kind {
                let (annotation, locals) = (index as usize, self.locals.clone());
                let is_parameter = place == Place::Declarator
                    && matches!(annotations[annotation].keyword, Keyword::Ghost | Keyword::Out);
                self.attached.push(Attached { annotation, home: Home::Node(place, node), is_parameter, locals });
            }
        }
    }

    /// Takes the notes on layout that are wanted.
    fn take_notes(&mut self, offsets: RangeInclusive<usize>, wanted: fn(&Note) -> bool) -> Vec<(Note, Origin)> {
        let notes = self.notes;
        let note = |kind| if let Kind::Note(index) = kind { Some(&notes[index as usize]) } else { None };
        let claimed = self.claim(offsets, |kind| note(kind).is_some_and(wanted));
        claimed.into_iter().filter_map(|(kind, origin)| Some((note(kind)?.clone(), origin))).collect()
    }

    /// Records the alignments in `offsets` that are plain numbers, as those of `node`.
    fn take_alignment(&mut self, offsets: RangeInclusive<usize>, node: Span) {
        for (note, _) in self.take_notes(offsets, |note| matches!(note, Note::Aligned(Some(_)))) {
            if let Note::Aligned(Some(bytes)) = note {
                let least = self.layouts.alignments.entry((node.start, node.end)).or_insert(bytes);
                *least = bytes.max(*least);
            }
        }
    }

    fn take_statements(&mut self, offsets: RangeInclusive<usize>, place: Place, node: usize) {
        let governs = |keyword| place == Place::Before && matches!(keyword, Keyword::Declassify | Keyword::Atomic);
        self.take(offsets, place, node, |keyword| {
            keyword.is_statement() || governs(keyword) || is_unsupported(keyword)
        });
    }

    /// VCC allows annotations in many more places. One there makes the node around it unsupported.
    fn take_unmodelled(&mut self, span: Span, place: Place) {
        if self.dialect == Dialect::Vcc {
            let is_block_contract =
                |keyword: Keyword| place == Place::Before && (keyword.fits_declarator() || keyword == Keyword::Pure);
            self.take(span.start..=span.end.saturating_sub(2), place, span.start, |keyword| {
                is_unsupported(keyword) || is_block_contract(keyword)
            });
        }
    }

    /// Takes what stands before or among the specifiers, which start at `starts`.
    fn take_specifiers(&mut self, node: usize, starts: impl Iterator<Item = usize>, declarators: &[&Node<Declarator>]) {
        let first = declarators.first().map(|first| match name_of(&first.node) {
            Some(name) if declarators.len() == 1 => first.span.start..=name.span.start,
            _ => at(first.span.start),
        });
        for offsets in starts.map(at).chain(first) {
            self.take(offsets, Place::Declaration, node, Keyword::fits_declaration);
        }
    }

    fn take_contract(&mut self, declarator: &Node<Declarator>, offsets: RangeInclusive<usize>) {
        let Some(list) = parameters(&declarator.node) else { return };
        let outer = self.locals.len();
        self.declare_parameters(&declarator.node);
        if self.dialect == Dialect::Vcc {
            let is_ghost = |keyword| matches!(keyword, Keyword::Ghost | Keyword::Out);
            self.take(list.span.start + 1..=list.span.end - 1, Place::Declarator, declarator.span.start, is_ghost);
        }
        self.take(offsets, Place::Declarator, declarator.span.start, |keyword| {
            keyword.fits_declarator() || is_unsupported(keyword)
        });
        self.locals.truncate(outer);
    }

    fn declare(&mut self, declarator: &Declarator, is_typedef: bool) {
        let Some(name) = name_of(declarator).map(|name| &name.node.name) else { return };
        if is_typedef || self.typedefs.contains(name.as_str()) || self.locals.iter().any(|(local, _)| local == name) {
            self.locals.push((name.clone(), is_typedef));
        }
    }

    fn declare_parameters(&mut self, declarator: &Declarator) {
        if let Some(Node { node: DerivedDeclarator::Function(list), .. }) = parameters(declarator) {
            let declarators = list.node.parameters.iter().filter_map(|parameter| parameter.node.declarator.as_ref());
            declarators.for_each(|declarator| self.declare(&declarator.node, false));
        }
    }

    /// Visits a statement whose own leading annotations are someone else's.
    fn inside(&mut self, statement: &Statement, span: &Span) {
        if self.placeholders.range(span.start..=span.end).all(|(_, waiting)| waiting.is_empty()) {
            return;
        }
        let outer = self.locals.len();
        let vcc = self.dialect == Dialect::Vcc;
        let fits_loop =
            |keyword| matches!(keyword, Keyword::Invariant | Keyword::Decreases) || vcc && keyword == Keyword::Writes;
        match statement {
            Statement::While(Node { node: WhileStatement { statement: body, .. }, .. }) => {
                self.take(at(body.span.start), Place::Loop, span.start, fits_loop);
            }
            Statement::For(Node { node: ForStatement { statement: body, .. }, .. }) => {
                self.take(at(body.span.start), Place::Loop, span.start, fits_loop);
            }
            Statement::DoWhile(Node { node: DoWhileStatement { statement: body, .. }, .. }) => {
                for offsets in [at(body.span.start), after(body.span), at(span.end - 1)] {
                    self.take(offsets, Place::Loop, span.start, fits_loop);
                }
            }
            Statement::If(Node { node: IfStatement { then_statement: arm, else_statement: Some(_), .. }, .. }) => {
                self.take_statements(after(arm.span), Place::After, span.start);
            }
            _ => {}
        }
        visit::visit_statement(self, statement, span);
        if let Statement::Compound(_) = statement {
            self.take_statements(at(span.end - 1), Place::BlockEnd, span.start);
        }
        self.locals.truncate(outer);
    }
}

impl<'ast> Visit<'ast> for Attacher<'_, '_> {
    fn visit_function_definition(&mut self, function: &'ast FunctionDefinition, span: &'ast Span) {
        let starts = function.specifiers.iter().map(|specifier| specifier.span.start);
        self.take_specifiers(span.start, starts, &[&function.declarator]);
        let body = &function.statement;
        self.take_contract(&function.declarator, at(body.span.start));
        function
            .specifiers
            .iter()
            .for_each(|specifier| self.visit_declaration_specifier(&specifier.node, &specifier.span));
        self.visit_declarator(&function.declarator.node, &function.declarator.span);
        self.declare_parameters(&function.declarator.node);
        self.inside(&body.node, &body.span);
        self.take_unmodelled(*span, Place::Declaration);
    }

    fn visit_declaration(&mut self, declaration: &'ast Declaration, span: &'ast Span) {
        let declarators: Vec<_> = declaration.declarators.iter().map(|item| &item.node.declarator).collect();
        if !declarators.is_empty() {
            self.take_specifiers(
                span.start,
                declaration.specifiers.iter().map(|specifier| specifier.span.start),
                &declarators,
            );
        }
        let is_typedef = declaration.specifiers.iter().any(|specifier| match &specifier.node {
            DeclarationSpecifier::StorageClass(class) => class.node == StorageClassSpecifier::Typedef,
            _ => false,
        });
        for declarator in declarators {
            if !is_typedef || self.dialect == Dialect::Vcc {
                self.take_contract(declarator, after(declarator.span));
            }
            self.declare(&declarator.node, is_typedef);
        }
        visit::visit_declaration(self, declaration, span);
        self.take_unmodelled(*span, Place::Declaration);
        // On a variable, alignment and packing change nothing that the program can see. On a type they change sizes.
        if !is_typedef {
            self.take_notes(span.start..=span.end - 1, is_layout);
        }
        let defined = declaration.specifiers.iter().find_map(|specifier| match &specifier.node {
            DeclarationSpecifier::TypeSpecifier(Node { node: TypeSpecifier::Struct(definition), .. }) => {
                definition.node.declarations.is_some().then_some(definition.span.start)
            }
            _ => None,
        });
        if let Some(definition) = defined
            && !self.take_notes(span.start..=span.end - 1, is_layout).is_empty()
        {
            self.layouts.structs.insert(definition, Layout::Unknown);
        }
    }

    fn visit_parameter_declaration(&mut self, parameter: &'ast ParameterDeclaration, span: &'ast Span) {
        let starts = parameter.specifiers.iter().map(|specifier| specifier.span.start);
        self.take_specifiers(span.start, starts, &Vec::from_iter(&parameter.declarator));
        visit::visit_parameter_declaration(self, parameter, span);
    }

    fn visit_struct_field(&mut self, field: &'ast StructField, span: &'ast Span) {
        let declarators: Vec<_> =
            field.declarators.iter().filter_map(|member| member.node.declarator.as_ref()).collect();
        self.take_specifiers(span.start, field.specifiers.iter().map(|specifier| specifier.span.start), &declarators);
        visit::visit_struct_field(self, field, span);
    }

    fn visit_struct_type(&mut self, definition: &'ast StructType, span: &'ast Span) {
        let Some(members) = &definition.declarations else {
            self.take_notes(after(definition.kind.span), is_layout);
            return;
        };
        let mut own = Vec::new();
        for offsets in [after(definition.kind.span), after(*span)] {
            self.take_alignment(offsets.clone(), *span);
            own.extend(self.take_notes(offsets, is_layout));
        }
        visit::visit_struct_type(self, definition, span);
        for member in members.iter().filter(|_| own.is_empty()) {
            if let StructDeclaration::Field(field) = &member.node
                && let [only] = &field.node.declarators[..]
                && only.node.bit_width.is_none()
            {
                self.take_alignment(field.span.start..=field.span.end - 1, field.span);
            }
        }
        let inside = span.start + 1..=span.end - 1;
        if self.dialect == Dialect::Vcc {
            let fits = |keyword| matches!(keyword, Keyword::Ghost | Keyword::Invariant) || is_unsupported(keyword);
            self.take(inside.clone(), Place::Members, span.start, fits);
        }
        let limit = |(note, _): &(Note, Origin)| match note {
            Note::Packed => Some(1),
            Note::Pack(bytes) => Some(*bytes),
            Note::Aligned(_) | Note::Refusal(_) | Note::Fatal(_) => None,
        };
        let has_others = !self.take_notes(inside, is_layout).is_empty();
        let layout = match own.iter().map(limit).collect::<Option<Vec<_>>>().filter(|_| !has_others) {
            Some(limits) => limits.into_iter().min().map(Layout::Packed),
            None => Some(Layout::Unknown),
        };
        self.layouts.structs.extend(layout.map(|layout| (span.start, layout)));
    }

    fn visit_enum_type(&mut self, definition: &'ast EnumType, span: &'ast Span) {
        if !definition.enumerators.is_empty() {
            let notes = self.take_notes(span.start + 1..=span.end + 1, is_layout);
            self.unmodelled.extend(notes.into_iter().map(|(_, origin)| origin));
        }
        visit::visit_enum_type(self, definition, span);
    }

    fn visit_block_item(&mut self, item: &'ast BlockItem, span: &'ast Span) {
        if !matches!(item, BlockItem::Statement(_)) {
            self.take_statements(at(span.start), Place::Before, span.start);
        }
        visit::visit_block_item(self, item, span);
    }

    fn visit_statement(&mut self, statement: &'ast Statement, span: &'ast Span) {
        self.take_statements(at(span.start), Place::Before, span.start);
        self.inside(statement, span);
        self.take_unmodelled(*span, Place::Before);
    }

    fn visit_call_expression(&mut self, call: &'ast CallExpression, span: &'ast Span) {
        visit::visit_call_expression(self, call, span);
        if self.dialect == Dialect::Vcc {
            let is_ghost = |keyword| matches!(keyword, Keyword::Ghost | Keyword::Out);
            self.take(call.callee.span.end + 2..=span.end - 1, Place::Arguments, call.callee.span.end, is_ghost);
        }
    }
}
