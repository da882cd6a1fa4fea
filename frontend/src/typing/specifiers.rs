//! Declaration specifiers: the base type, qualifiers and storage class.

use super::scope::Symbol;
use super::vcc::spec;
use super::{Mode, Typed, Typer, fail, fail_with};
use crate::hir::vcc::SpecType;
use crate::hir::{Int, Layout, Length, Qualifiers, Rank, Type, TypeKind, Unsupported};
use crate::syntax::{BuiltinType, spelling};
use lang_c::ast::{
    self, DeclarationSpecifier, FunctionSpecifier, SpecifierQualifier, StorageClassSpecifier, TypeQualifier,
    TypeSpecifier,
};
use lang_c::span::Node;
use veronica_ir::{Span, SyncKind};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Class {
    #[default]
    None,
    Typedef,
    Extern,
    Static,
}

pub(super) struct Specifiers {
    pub ty: Type,
    pub class: Class,
    pub thread_local: bool,
    pub inline: bool,
    pub noreturn: bool,
    /// `__auto_type`: only the qualifiers of `ty` count.
    pub inferred: bool,
    pub is_enum: bool,
}

/// The library's types that programs hold but do not look into.
const OPAQUE: &[&str] = &[
    "pthread_attr_t",
    "pthread_mutexattr_t",
    "pthread_condattr_t",
    "pthread_rwlockattr_t",
    "pthread_barrier_t",
    "pthread_barrierattr_t",
    "sem_t",
];

pub(super) fn qualifiers<'q>(written: impl IntoIterator<Item = &'q Node<TypeQualifier>>) -> Qualifiers {
    let mut all = Qualifiers::default();
    for qualifier in written {
        match qualifier.node {
            TypeQualifier::Const => all.constant = true,
            TypeQualifier::Restrict => all.restrict = true,
            TypeQualifier::Volatile => all.volatile = true,
            TypeQualifier::Atomic => all.atomic = true,
            TypeQualifier::Nonnull | TypeQualifier::NullUnspecified | TypeQualifier::Nullable => {}
        }
    }
    all
}

pub(super) fn unsupported_type(what: impl Into<String>, help: &str, layout: Option<Layout>) -> Type {
    TypeKind::Unsupported(Unsupported::new(what.into(), help), layout).into()
}

/// `_Float32` and its kin.
pub(super) fn interchange_float(float: &ast::TS18661FloatType) -> Type {
    use ast::TS18661FloatFormat::{BinaryExtended, BinaryInterchange};
    match (&float.format, float.width) {
        (BinaryInterchange, 32) => TypeKind::Float { bytes: 4 }.into(),
        (BinaryInterchange, 64) | (BinaryExtended, 32) => TypeKind::Float { bytes: 8 }.into(),
        (format, width) => {
            let layout = (*format == BinaryInterchange).then_some(width as u64 / 8);
            let layout = layout.map(|bytes| Layout { bytes, align: bytes });
            unsupported_type("this floating-point type is not supported", "use `double`", layout)
        }
    }
}

impl<'a> Typer<'a> {
    /// `hint` is the name being declared, which an anonymous struct goes by.
    pub(super) fn specifiers(
        &mut self,
        written: &'a [Node<DeclarationSpecifier>],
        hint: &str,
        span: Span,
    ) -> Specifiers {
        let (mut types, mut written_qualifiers) = (Vec::new(), Vec::new());
        for specifier in written {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(ty) => types.push(ty),
                DeclarationSpecifier::TypeQualifier(qualifier) => written_qualifiers.push(qualifier),
                _ => {}
            }
        }
        let mut result = self.base(&types, qualifiers(written_qualifiers), hint, span);
        for specifier in written {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => match class.node {
                    StorageClassSpecifier::Typedef => result.class = Class::Typedef,
                    StorageClassSpecifier::Extern => result.class = Class::Extern,
                    StorageClassSpecifier::Static => result.class = Class::Static,
                    StorageClassSpecifier::ThreadLocal => result.thread_local = true,
                    StorageClassSpecifier::Auto => result.inferred |= types.is_empty(),
                    StorageClassSpecifier::Register => {}
                },
                DeclarationSpecifier::Function(function) => match function.node {
                    FunctionSpecifier::Inline => result.inline = true,
                    FunctionSpecifier::Noreturn => result.noreturn = true,
                },
                // An object's alignment changes nothing that is modelled, and attributes never reach the tree.
                DeclarationSpecifier::Alignment(_) | DeclarationSpecifier::Extension(_) => {}
                DeclarationSpecifier::TypeSpecifier(_) | DeclarationSpecifier::TypeQualifier(_) => {}
            }
        }
        result
    }

    pub(super) fn type_specifiers(
        &mut self,
        written: &'a [Node<SpecifierQualifier>],
        hint: &str,
        span: Span,
    ) -> Specifiers {
        let (mut types, mut written_qualifiers) = (Vec::new(), Vec::new());
        for specifier in written {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => types.push(ty),
                SpecifierQualifier::TypeQualifier(qualifier) => written_qualifiers.push(qualifier),
                SpecifierQualifier::Extension(_) => {}
            }
        }
        self.base(&types, qualifiers(written_qualifiers), hint, span)
    }

    fn base(
        &mut self,
        types: &[&'a Node<TypeSpecifier>],
        qualifiers: Qualifiers,
        hint: &str,
        span: Span,
    ) -> Specifiers {
        let mut result = Specifiers {
            ty: TypeKind::Void.into(),
            class: Class::None,
            thread_local: false,
            inline: false,
            noreturn: false,
            inferred: false,
            is_enum: false,
        };
        let ty = self.base_type(types, hint, span, &mut result);
        result.ty = self.or_unsupported_type(ty).qualified(qualifiers);
        if result.ty.qualifiers.atomic && matches!(result.ty.kind, TypeKind::Struct(_)) {
            result.ty = unsupported_type("atomic structs are not supported", "guard the struct with a mutex", None);
        }
        result
    }

    fn base_type(
        &mut self,
        types: &[&'a Node<TypeSpecifier>],
        hint: &str,
        span: Span,
        notes: &mut Specifiers,
    ) -> Typed<Type> {
        use TypeSpecifier as T;
        let count = |wanted: T| types.iter().filter(|ty| ty.node == wanted).count();
        let (longs, is_short, is_unsigned) = (count(T::Long), count(T::Short) > 0, count(T::Unsigned) > 0);
        let mut named = None;
        for ty in types {
            let found = match &ty.node {
                T::Short | T::Long | T::Signed | T::Unsigned | T::Int | T::Complex => continue,
                T::Void => TypeKind::Void.into(),
                T::Bool => Int::BOOL.into(),
                T::Char if is_unsigned || count(T::Signed) > 0 => self.int(Rank::Char, !is_unsigned).into(),
                T::Char => self.program.char.into(),
                T::Float => TypeKind::Float { bytes: 4 }.into(),
                T::Double if longs > 0 => TypeKind::Float { bytes: self.target.long_double_bytes }.into(),
                T::Double => self.double(),
                T::TS18661Float(float) => interchange_float(float),
                T::Atomic(name) => {
                    self.type_name(name)?.qualified(Qualifiers { atomic: true, ..Qualifiers::default() })
                }
                T::Struct(definition) => self.struct_type(definition, hint)?,
                T::Enum(definition) => {
                    notes.is_enum = true;
                    self.enum_type(definition)?
                }
                T::TypedefName(name) => self.typedef_name(name, notes)?,
                T::TypeOf(operand) => self.type_of(operand)?,
            };
            if named.replace(found).is_some_and(|first| !self.is_vcc() || Some(first) != named) {
                return fail(span, "this declaration names two types");
            }
        }
        if count(T::Complex) > 0 {
            let part = self.layout(&named.unwrap_or_else(|| self.double()), span).ok();
            let layout = part.map(|part| Layout { bytes: 2 * part.bytes, ..part });
            return Ok(unsupported_type(
                "complex numbers are not supported",
                "use a struct of two real numbers",
                layout,
            ));
        }
        let rank = [if is_short { Rank::Short } else { Rank::Int }, Rank::Long, Rank::LongLong][longs.min(2)];
        Ok(named.unwrap_or_else(|| self.int(rank, !is_unsigned).into()))
    }

    fn type_of(&mut self, operand: &'a Node<ast::TypeOf>) -> Typed<Type> {
        match &operand.node {
            ast::TypeOf::Expression(expr) => match self.misread_typedef(expr)? {
                Some(ty) => Ok(ty),
                None => Ok(self.unevaluated(expr)?.ty),
            },
            ast::TypeOf::Type(name) => self.type_name(name),
        }
    }

    /// lang-c takes the name of a local typedef in `typeof` for an expression.
    pub(super) fn misread_typedef(&mut self, expr: &Node<ast::Expression>) -> Typed<Option<Type>> {
        let ast::Expression::Identifier(name) = &expr.node else { return Ok(None) };
        let symbol = self.lookup(&spelling(&name.node.name), self.span(expr))?;
        Ok(if let Some(Symbol::Typedef { ty, .. }) = symbol { Some(ty) } else { None })
    }

    fn typedef_name(&mut self, name: &Node<ast::Identifier>, notes: &mut Specifiers) -> Typed<Type> {
        let span = self.span(name);
        if let Some(builtin) = BuiltinType::of(&name.node.name) {
            notes.inferred = builtin == BuiltinType::Auto;
            return self.builtin_type(builtin, span);
        }
        let name = spelling(&name.node.name);
        match self.lookup(&name, span)? {
            Some(Symbol::Typedef { ty, is_enum }) => {
                notes.is_enum = is_enum;
                Ok(ty)
            }
            Some(Symbol::Unsupported(why)) => Ok(TypeKind::Unsupported(why, None).into()),
            Some(_) => fail(span, format!("`{name}` is not a type")),
            None => Err(self.undeclared(&name, span)),
        }
    }

    fn builtin_type(&self, builtin: BuiltinType, span: Span) -> Typed<Type> {
        Ok(match builtin {
            BuiltinType::Auto => self.program.int.into(),
            BuiltinType::Natural if self.is_vcc() => spec(SpecType::Natural),
            BuiltinType::Object if self.is_vcc() => Type::from(TypeKind::Void).pointer_to(),
            BuiltinType::Unmodelled("objset") if self.is_vcc() => spec(SpecType::Set),
            BuiltinType::Unmodelled("state") if self.is_vcc() => spec(SpecType::State),
            BuiltinType::Integer if self.mode != Mode::Code || self.is_vcc() => TypeKind::Integer.into(),
            BuiltinType::Integer => return fail(span, "only annotations can use `\\integer`"),
            BuiltinType::Natural | BuiltinType::Object => {
                return fail_with(span, "this type belongs to VCC's dialect", "use `\\integer` or a C type");
            }
            BuiltinType::Unmodelled("va_list") => {
                unsupported_type("`va_list` is not supported", "pass an array and its length", None)
            }
            BuiltinType::Unmodelled(name) => {
                let layout = name.contains("int128").then_some(Layout { bytes: 16, align: 16 });
                unsupported_type(format!("the type `{name}` is not supported"), "use a standard type", layout)
            }
        })
    }

    /// What a file-scope typedef stands for: the model of a library type, else the type as written.
    pub(super) fn library_type(&self, name: &str, written: Type, span: Span) -> Type {
        let is_record = matches!(written.kind, TypeKind::Struct(_));
        let layout = self.layout(&written, span).ok();
        let sync = match name {
            "pthread_mutex_t" => Some(SyncKind::Mutex),
            "pthread_rwlock_t" => Some(SyncKind::RwLock),
            "pthread_cond_t" => Some(SyncKind::Condition),
            _ => None,
        };
        let is_file = matches!(written.kind, TypeKind::Struct(id) if self.program.structure(id).name == "_IO_FILE");
        match (name, sync, layout) {
            (_, Some(kind), Some(layout)) if is_record => TypeKind::Sync(kind, layout).into(),
            ("pthread_t", ..) if written.is_pointer() => self.program.size.into(),
            ("FILE" | "__FILE", ..) if is_file || is_record && self.at.system => TypeKind::Opaque("FILE", None).into(),
            ("jmp_buf" | "sigjmp_buf", ..) if matches!(written.kind, TypeKind::Array(_, Length::Fixed(1))) => {
                unsupported_type("`setjmp` and `longjmp` are not supported", "return an error code", layout)
            }
            _ => match OPAQUE.iter().find(|&&opaque| opaque == name) {
                Some(name) if is_record => TypeKind::Opaque(name, layout).into(),
                _ => written,
            },
        }
    }
}
