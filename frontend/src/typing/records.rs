//! Structs, unions and enums: their definitions, layouts and identity across units.

use super::arithmetic::fits;
use super::declarators::name_of;
use super::scope::{Symbol, Tag};
use super::{Guarded, Mode, Stop, Task, Typed, Typer, fail, syntax_error};
use crate::hir::{Field, Guard, GuardLock, Layout, Length, Rank, Struct, StructId, Type, TypeKind, Unsupported};
use crate::syntax::{self, AnnotationKind, spelling};
use lang_c::ast::{self, Expression, SpecifierQualifier, StructDeclaration, TypeSpecifier};
use lang_c::span::Node;
use rustc_hash::{FxHashMap, FxHashSet};
use veronica_ir::Span;

/// For a unit and a tag, how many of the earlier units' structs of that tag are known to differ from its own.
pub(super) type Distinct = FxHashMap<(usize, String), usize>;

#[derive(Default)]
pub(super) struct Records {
    pub distinct: Distinct,
    /// The file-scope structs by tag, or by the name that an anonymous one goes by, each with its first unit.
    tagged: FxHashMap<String, Vec<(usize, StructId)>>,
    anonymous: FxHashMap<String, Vec<(usize, StructId)>>,
    /// The units that have defined each struct.
    defined: FxHashSet<(usize, StructId)>,
    complete: FxHashSet<StructId>,
}

impl Records {
    pub fn new(distinct: Distinct) -> Self {
        Records { distinct, ..Records::default() }
    }
}

/// A member as written. One with no name and a width only pads.
struct Member<'a> {
    field: Field,
    guard: Option<(&'a syntax::Expr, Span)>,
    /// The least alignment that attributes give it.
    align: u64,
}

impl<'a> Typer<'a> {
    pub(super) fn struct_type(&mut self, written: &'a Node<ast::StructType>, hint: &str) -> Typed<Type> {
        let span = self.span(written);
        let is_union = written.node.kind.node == ast::StructKind::Union;
        let tag = written.node.identifier.as_ref().map(|tag| spelling(&tag.node.name));
        let Some(declarations) = &written.node.declarations else {
            let tag = tag.unwrap_or_default();
            return match self.lookup_tag(&tag, span)? {
                Some(Tag::Struct(id)) => Ok(TypeKind::Struct(id).into()),
                Some(Tag::Unsupported(why)) => Err(Stop::Refused(why, span)),
                Some(Tag::Enum(_)) => fail(span, format!("`{tag}` is an enum")),
                None => Ok(TypeKind::Struct(self.declare_tag(&tag, is_union, span)).into()),
            };
        };
        let tagged = tag.as_ref().map(|tag| self.tag_to_define(tag, is_union, span)).transpose()?;
        let members = self.members(declarations);
        let name = tag.as_deref().unwrap_or(hint).to_owned();
        let mut structure = self.lay_out(Struct { name, ..incomplete("", is_union, span) }, &members, written)?;
        self.ghost_members(&mut structure, written);
        let id = tagged.unwrap_or_else(|| self.anonymous_struct(&structure));
        if self.records.complete.insert(id) {
            self.program.structs[id.index()] = structure;
        } else if same_shape(self.program.structure(id), &structure) {
            self.merge_levels(id, &structure);
        } else {
            *self.records.distinct.entry((self.at.unit, structure.name)).or_default() += 1;
            return Ok(TypeKind::Struct(id).into());
        }
        for (position, member) in members.iter().filter(|member| is_stored(member)).enumerate() {
            if let Some((lock, span)) = member.guard {
                self.guard_member(id, position, lock, span);
            }
        }
        Ok(TypeKind::Struct(id).into())
    }

    fn new_struct(&mut self, structure: Struct) -> StructId {
        self.program.structs.push(structure);
        StructId::new(self.program.structs.len() - 1)
    }

    /// Declares a tag in the current scope. At file scope it is taken to be an earlier unit's struct of that tag.
    pub(super) fn declare_tag(&mut self, tag: &str, is_union: bool, span: Span) -> StructId {
        let (unit, shared) = (self.at.unit, self.at_file_scope());
        let skipped = self.records.distinct.get(&(unit, tag.to_owned())).copied().unwrap_or(0);
        let earlier = self.records.tagged.get(tag).and_then(|all| all.get(skipped));
        let id = match earlier {
            Some(&(first, id)) if shared && first != unit => id,
            _ => {
                let id = self.new_struct(incomplete(tag, is_union, span));
                if shared {
                    self.records.tagged.entry(tag.to_owned()).or_default().push((unit, id));
                }
                id
            }
        };
        self.bind_tag(tag, Tag::Struct(id));
        id
    }

    fn tag_to_define(&mut self, tag: &str, is_union: bool, span: Span) -> Typed<StructId> {
        let is_ghost = self.mode != Mode::Code;
        let id = match self.tag_scope().tags.get(tag).map(|entry| (entry.meaning.clone(), entry.ghost)) {
            Some((Tag::Struct(id), ghost)) if ghost == is_ghost || self.is_vcc() => id,
            None | Some((Tag::Unsupported(_), _)) => self.declare_tag(tag, is_union, span),
            Some(_) => return fail(span, format!("`{tag}` is already declared as something else")),
        };
        if !self.records.defined.insert((self.at.unit, id)) {
            return fail(span, format!("`{tag}` is defined twice"));
        }
        Ok(id)
    }

    fn anonymous_struct(&mut self, structure: &Struct) -> StructId {
        let (unit, shared) = (self.at.unit, self.at_file_scope());
        let mut earlier = self.records.anonymous.get(&structure.name).into_iter().flatten();
        match earlier.find(|&&(first, id)| shared && first != unit && same_shape(self.program.structure(id), structure))
        {
            Some(&(_, id)) => id,
            None => {
                let id = self.new_struct(incomplete("", structure.is_union, structure.span));
                if shared {
                    self.records.anonymous.entry(structure.name.clone()).or_default().push((unit, id));
                }
                id
            }
        }
    }

    fn merge_levels(&mut self, id: StructId, again: &Struct) {
        for (position, field) in again.fields.iter().enumerate() {
            let known = self.program.structure(id).fields[position].level;
            self.program.structs[id.index()].fields[position].level = self.merge_level(&field.name, known, field.level);
        }
    }

    fn guard_member(&mut self, id: StructId, position: usize, lock: &'a syntax::Expr, span: Span) {
        let named = match &lock.node {
            Expression::UnaryOperator(unary) if unary.node.operator.node == ast::UnaryOperator::Address => {
                &unary.node.operand
            }
            _ => lock,
        };
        let fields = &self.program.structure(id).fields;
        let sibling = match &named.node {
            Expression::Identifier(name) => fields.iter().position(|field| field.name == spelling(&name.node.name)),
            _ => None,
        };
        let on = Guarded::Field(id, position);
        match sibling {
            Some(sibling) => {
                let checked = self.expect_lock(&fields[sibling].ty, self.span(lock));
                if self.recover(checked).is_some() {
                    self.set_guard(on, Guard { lock: GuardLock::Sibling(sibling), span });
                }
            }
            None if self.at_file_scope() => self.defer(Task::Guard { on, lock, span }),
            None => self.guard(on, lock, span),
        }
    }

    fn members(&mut self, declarations: &'a [Node<StructDeclaration>]) -> Vec<Member<'a>> {
        let mut members = Vec::new();
        for declaration in declarations {
            let written = match &declaration.node {
                StructDeclaration::Field(written) => written,
                StructDeclaration::StaticAssert(assertion) => {
                    self.static_assert(assertion);
                    continue;
                }
            };
            let span = self.span(written);
            let hint = name_of(written.node.declarators.first().and_then(|first| first.node.declarator.as_ref()));
            let base = self.type_specifiers(&written.node.specifiers, &hint, span).ty;
            let (mut level, mut guard) = (None, None);
            for annotation in self.unit().on_declaration(written.span) {
                match &annotation.kind {
                    AnnotationKind::Level(name) => {
                        let declared = self.declared_level(name, annotation.span);
                        level = self.merge_level(&hint, level, declared);
                    }
                    AnnotationKind::GuardedBy(lock) if guard.is_none() => guard = Some((lock, annotation.span)),
                    _ => self.misplaced(annotation, "this member"),
                }
            }
            let align = self.unit().alignment(written.span);
            let member = |name: &str, ty, bits, span| Member {
                field: Field { name: name.to_owned(), ty, offset: 0, bits, level, guard: None, span },
                guard,
                align,
            };
            if written.node.declarators.is_empty() {
                if is_anonymous_record(&written.node.specifiers) {
                    members.push(member("", base.clone(), None, span));
                } else {
                    self.reject_labels(written.span, "a declaration with no member");
                }
            }
            for each in &written.node.declarators {
                let declarator = each.node.declarator.as_ref();
                let span = declarator.map_or(span, |declarator| self.name_span(declarator));
                let ty = self.derive(base.clone(), declarator).and_then(|derived| self.plain(derived));
                let bits = each.node.bit_width.as_ref().map(|width| self.constant(width, "a bit-field's width"));
                let (ty, bits) = match bits.transpose() {
                    Ok(bits) => (ty, bits.map(|(bits, _)| bits.clamp(0, 128) as u8)),
                    Err(stop) => (Err(stop), None),
                };
                members.push(member(&name_of(declarator), self.or_unsupported_type(ty), bits, span));
            }
        }
        members
    }

    /// Places the members as the System V ABIs do.
    fn lay_out(&mut self, mut structure: Struct, members: &[Member], written: &Node<ast::StructType>) -> Typed<Struct> {
        let (limit, mut unknown) = match self.unit().layout(written) {
            syntax::Layout::Natural => (u64::MAX, self.refusal.clone()),
            syntax::Layout::Packed(limit) => (limit.max(1), self.refusal.clone()),
            syntax::Layout::Unknown => {
                let what = "a struct with an alignment of its own is not supported";
                (u64::MAX, Some(Unsupported::new(what, "align the variable instead of the type")))
            }
        };
        let (mut end, mut align) = (0u128, self.unit().alignment(written.span));
        for member in members {
            let field = &member.field;
            let layout = match &field.ty.kind {
                TypeKind::Array(element, Length::Unknown) => {
                    self.layout(element, field.span).map(|layout| Layout { bytes: 0, ..layout })
                }
                _ => self.layout(&field.ty, field.span),
            };
            let layout = layout.unwrap_or_else(|stop| {
                let (why, _) = self.absorb(stop);
                unknown.get_or_insert(why);
                Layout { bytes: 0, align: 1 }
            });
            let layout = Layout { align: layout.align.max(member.align), ..layout };
            let (size, unit) = (u128::from(layout.bytes) * 8, u128::from(layout.align.clamp(1, limit)) * 8);
            let next = if structure.is_union { 0 } else { end };
            let (start, bits) = match field.bits.map(u128::from) {
                Some(bits) if bits > 0 && (limit != u64::MAX || next % unit + bits <= size) => (next, bits),
                Some(0) => (next.next_multiple_of(u128::from(layout.align.max(1)) * 8), 0),
                bits => (next.next_multiple_of(unit), bits.unwrap_or(size)),
            };
            end = end.max(start + bits);
            if field.bits.is_some() {
                let help = "use whole integers, with masks and shifts";
                structure.unsupported = Some(Unsupported::new("bit-fields are not supported", help));
            }
            if is_stored(member) {
                align = align.max((unit / 8) as u64);
                structure.fields.push(Field { offset: (start / 8) as u64, ..field.clone() });
            }
        }
        let bytes = end.div_ceil(8).next_multiple_of(align.into());
        if bytes > self.largest_object().into() {
            return fail(structure.span, "this struct is too large");
        }
        if structure.is_union {
            structure.unsupported = Some(Unsupported::new("unions are not supported", "use a struct"));
        }
        structure.layout = unknown.is_none().then_some(Layout { bytes: bytes as u64, align });
        structure.unsupported = structure.unsupported.or(unknown);
        let mut names = FxHashSet::default();
        if let Some(twice) = structure.fields.iter().find(|field| !field.name.is_empty() && !names.insert(&field.name))
        {
            self.absorb(syntax_error(twice.span, format!("there are two members named `{}`", twice.name)).into());
        }
        Ok(structure)
    }

    pub(super) fn enum_type(&mut self, written: &'a Node<ast::EnumType>) -> Typed<Type> {
        let span = self.span(written);
        let tag = written.node.identifier.as_ref().map(|tag| spelling(&tag.node.name));
        if written.node.enumerators.is_empty() {
            let tag = tag.unwrap_or_default();
            return match self.lookup_tag(&tag, span)? {
                Some(Tag::Enum(ty)) => Ok(ty),
                Some(Tag::Unsupported(why)) => Err(Stop::Refused(why, span)),
                Some(Tag::Struct(_)) => fail(span, format!("`{tag}` is not an enum")),
                None if self.is_vcc() => Ok(self.program.int.into()),
                None => super::refuse(span, format!("`enum {tag}` is used before its definition"), "define it first"),
            };
        }
        let (mut next, mut constants) = (Ok((0, self.program.int)), Vec::new());
        let mut unknown = None;
        for enumerator in &written.node.enumerators {
            let (name, span) = (spelling(&enumerator.node.identifier.node.name), self.span(enumerator));
            if let Some(expr) = &enumerator.node.expression {
                let value = self.constant(expr, "an enumerator's value").map_err(|stop| self.absorb(stop).0);
                next = value.map(|(value, ty)| match ty.kind {
                    _ if self.is_vcc() => (self.program.int.repr.wrap(value), self.program.int),
                    TypeKind::Int(int) if !fits(self.program.int, value) => (value, int),
                    _ => (value, self.program.int),
                });
            }
            let symbol = match &next {
                Ok((value, int)) if fits(*int, *value) => Symbol::Constant(*value, *int),
                Ok(_) => return fail(span, format!("the value of `{name}` is too large")),
                Err(why) => Symbol::Unsupported(unknown.insert(why.clone()).clone()),
            };
            self.check_fresh(&name, span)?;
            self.bind(&name, symbol);
            if let Ok((value, _)) = &mut next {
                constants.push((name, *value));
                *value += 1;
            }
        }
        let signed = self.is_vcc() || constants.iter().any(|&(_, value)| value < 0);
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let mut candidates =
            ranks[if self.target.short_enums { 0 } else { 2 }..].iter().map(|&rank| self.int(rank, signed));
        let Some(int) = candidates.find(|&int| constants.iter().all(|&(_, value)| fits(int, value))) else {
            return fail(span, "no integer type holds all of this enum's values");
        };
        for (name, value) in constants {
            if !fits(self.program.int, value) {
                self.bind(&name, Symbol::Constant(value, int));
            }
        }
        let ty: Type =
            unknown.or(self.refusal.clone()).map_or(int.into(), |why| TypeKind::Unsupported(why, None).into());
        if let Some(tag) = tag {
            self.bind_tag(&tag, Tag::Enum(ty.clone()));
        }
        Ok(ty)
    }
}

fn incomplete(name: &str, is_union: bool, span: Span) -> Struct {
    Struct { name: name.to_owned(), is_union, fields: Vec::new(), layout: None, unsupported: None, span }
}

fn is_stored(member: &Member) -> bool {
    member.field.bits.is_none() || !member.field.name.is_empty()
}

fn is_anonymous_record(specifiers: &[Node<SpecifierQualifier>]) -> bool {
    specifiers.iter().any(|specifier| match &specifier.node {
        SpecifierQualifier::TypeSpecifier(Node { node: TypeSpecifier::Struct(record), .. }) => {
            record.node.identifier.is_none()
        }
        _ => false,
    })
}

fn same_shape(a: &Struct, b: &Struct) -> bool {
    let same_type = |a: &Type, b: &Type| a == b || [a, b].iter().all(|ty| matches!(ty.kind, TypeKind::Unsupported(..)));
    let same = |(a, b): (&Field, &Field)| {
        (&a.name, a.offset, a.bits) == (&b.name, b.offset, b.bits) && same_type(&a.ty, &b.ty)
    };
    (a.is_union, a.layout, a.fields.len()) == (b.is_union, b.layout, b.fields.len())
        && a.fields.iter().zip(&b.fields).all(same)
}
