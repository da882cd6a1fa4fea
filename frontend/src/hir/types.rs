//! C's types, with typedefs and enums resolved.

use super::{Guard, StructId, Unsupported, VarId};
use std::rc::Rc;
use veronica_ir::{Declared, IntType, Span, SyncKind};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Type {
    pub kind: TypeKind,
    /// An array has none: they are on its elements. Only an lvalue's type has any.
    pub qualifiers: Qualifiers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub atomic: bool,
    pub restrict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TypeKind {
    Void,
    /// Also `_Bool`, enums and `pthread_t`.
    Int(Int),
    /// An unbounded integer. Annotations and ghost state only.
    Integer,
    Float {
        bytes: u8,
    },
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
    /// Also a union: see [`Struct::unsupported`].
    Struct(StructId),
    /// Only behind a pointer. No expression that is not [`Unsupported`](super::ExprKind::Unsupported) calls through one.
    Function(Rc<Signature>),
    /// `pthread_mutex_t`, `pthread_rwlock_t` or `pthread_cond_t`.
    Sync(SyncKind, Layout),
    /// A library type whose contents are not the program's business, by name: `FILE`, `pthread_attr_t` and the like.
    Opaque(&'static str, Option<Layout>),
    /// `__int128`, complex and vector types, `va_list`.
    Unsupported(Unsupported, Option<Layout>),
    /// Only in VCC's dialect.
    Vcc(super::vcc::SpecType),
}

/// An integer type: its width and sign on the target, and which of C's it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Int {
    pub repr: IntType,
    pub rank: Rank,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rank {
    Bool,
    /// `char`, with neither `signed` nor `unsigned`.
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    Fixed(u64),
    /// The value of this integer local, which a `Declare` just before the array's sets. Only ever the outermost
    /// dimension of a local; any other variable length makes an unsupported type.
    Variable(VarId),
    /// `extern int a[];` or a flexible member.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    pub bytes: u64,
    pub align: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub result: Type,
    /// Decayed and unqualified.
    pub parameters: Vec<Type>,
    pub variadic: bool,
    /// False for `f()` with no definition. A call whose arguments do not match the final signature is unsupported.
    pub prototyped: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Struct {
    /// Its tag, else its typedef name, else empty.
    pub name: String,
    pub is_union: bool,
    pub fields: Vec<Field>,
    /// `None` while incomplete.
    pub layout: Option<Layout>,
    /// Set for a union, and for a struct with a bit-field. Report it if an object of the type is reached.
    pub unsupported: Option<Unsupported>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub ty: Type,
    pub offset: u64,
    /// The width of a bit-field.
    pub bits: Option<u8>,
    pub level: Option<Declared>,
    pub guard: Option<Guard>,
    pub span: Span,
}

impl From<TypeKind> for Type {
    fn from(kind: TypeKind) -> Self {
        Type { kind, qualifiers: Qualifiers::default() }
    }
}

impl From<Int> for Type {
    fn from(int: Int) -> Self {
        TypeKind::Int(int).into()
    }
}

impl Int {
    pub const BOOL: Int = Int { repr: IntType::BOOL, rank: Rank::Bool };
}

impl Qualifiers {
    pub fn union(self, other: Qualifiers) -> Qualifiers {
        Qualifiers {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            atomic: self.atomic || other.atomic,
            restrict: self.restrict || other.restrict,
        }
    }
}

impl Type {
    pub fn pointer_to(self) -> Type {
        TypeKind::Pointer(Rc::new(self)).into()
    }

    pub fn unqualified(&self) -> Type {
        self.kind.clone().into()
    }

    /// This type with more qualifiers. An array passes them to its elements.
    pub fn qualified(&self, more: Qualifiers) -> Type {
        match &self.kind {
            _ if more == Qualifiers::default() => self.clone(),
            TypeKind::Array(element, length) => TypeKind::Array(Rc::new(element.qualified(more)), *length).into(),
            kind => Type { kind: kind.clone(), qualifiers: self.qualifiers.union(more) },
        }
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let TypeKind::Pointer(pointee) = &self.kind { Some(pointee) } else { None }
    }

    /// The type itself, or for an array what it holds under all its dimensions.
    pub fn innermost(&self) -> &Type {
        if let TypeKind::Array(element, _) = &self.kind { element.innermost() } else { self }
    }

    /// The machine integer, if it is one.
    pub fn int(&self) -> Option<IntType> {
        if let TypeKind::Int(int) = self.kind { Some(int.repr) } else { None }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, TypeKind::Void)
    }

    /// Bounded or not.
    pub fn is_integer(&self) -> bool {
        matches!(self.kind, TypeKind::Int(_) | TypeKind::Integer | TypeKind::Vcc(super::vcc::SpecType::Natural))
    }

    pub fn is_float(&self) -> bool {
        matches!(self.kind, TypeKind::Float { .. })
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.kind, TypeKind::Pointer(_))
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, TypeKind::Array(..))
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || self.is_float()
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }
}
