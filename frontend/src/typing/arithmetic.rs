//! The target's types: ranks, promotions, sizes, compatibility and spelling.

use super::{Mode, Stop, Typed, Typer, fail};
use crate::hir::{Int, Layout, Length, Rank, Signature, Type, TypeKind};
use crate::syntax::{SizeRank, Target};
use std::rc::Rc;
use veronica_ir::{IntType, Span, SyncKind};

pub(super) fn int(target: &Target, rank: Rank, signed: bool) -> Int {
    let bytes = match rank {
        Rank::Bool => return Int::BOOL,
        Rank::PlainChar | Rank::Char => 1,
        Rank::Short => target.short_bytes,
        Rank::Int => target.int_bytes,
        Rank::Long => target.long_bytes,
        Rank::LongLong => target.long_long_bytes,
    };
    Int { repr: IntType { bits: bytes * 8, signed }, rank }
}

pub(super) fn size_rank(target: &Target) -> Rank {
    match target.size_rank {
        SizeRank::Int => Rank::Int,
        SizeRank::Long => Rank::Long,
        SizeRank::LongLong => Rank::LongLong,
    }
}

pub(super) fn fits(int: Int, value: i128) -> bool {
    (int.repr.least()..=int.repr.greatest()).contains(&value)
}

impl Typer<'_> {
    pub(super) fn int(&self, rank: Rank, signed: bool) -> Int {
        int(&self.target, rank, signed)
    }

    /// The lowest-ranked type of this width and sign, from `short` up.
    pub(super) fn int_like(&self, repr: IntType) -> Int {
        let mut candidates = [Rank::Int, Rank::Short, Rank::Long].into_iter().map(|rank| self.int(rank, repr.signed));
        candidates.find(|int| int.repr == repr).unwrap_or(self.int(Rank::LongLong, repr.signed))
    }

    pub(super) fn double(&self) -> Type {
        TypeKind::Float { bytes: self.target.double_bytes }.into()
    }

    /// Whether integer arithmetic is over unbounded integers here.
    pub(super) fn is_exact(&self) -> bool {
        self.mode != Mode::Code && !self.is_vcc()
    }

    /// The integer promotions.
    pub(super) fn promoted(&self, ty: &Type) -> Type {
        match ty.kind {
            TypeKind::Int(_) if self.is_exact() => TypeKind::Integer.into(),
            TypeKind::Int(small) if small.rank < Rank::Int => {
                self.int(Rank::Int, fits(self.program.int, small.repr.greatest())).into()
            }
            _ => ty.unqualified(),
        }
    }

    /// The promotions of an argument that no prototype describes.
    pub(super) fn promoted_argument(&self, ty: &Type) -> Type {
        match ty.kind {
            TypeKind::Float { bytes } if bytes < self.target.double_bytes => self.double(),
            _ => self.promoted(ty),
        }
    }

    /// The usual arithmetic conversions.
    pub(super) fn common(&self, a: &Type, b: &Type) -> Type {
        match (self.promoted(a).kind, self.promoted(b).kind) {
            (TypeKind::Float { bytes: a }, TypeKind::Float { bytes: b }) => TypeKind::Float { bytes: a.max(b) }.into(),
            (float @ TypeKind::Float { .. }, _) | (_, float @ TypeKind::Float { .. }) => float.into(),
            (TypeKind::Int(a), TypeKind::Int(b)) => {
                let (high, low) = if a.rank >= b.rank { (a, b) } else { (b, a) };
                self.int(high.rank, high.repr.signed && fits(high, low.repr.greatest())).into()
            }
            _ => TypeKind::Integer.into(),
        }
    }

    /// The size of a type, and its alignment as a member.
    pub(super) fn layout(&self, ty: &Type, span: Span) -> Typed<Layout> {
        let scalar = |bytes: u64| {
            let align = if ty.qualifiers.atomic { bytes } else { bytes.min(self.target.max_scalar_align.into()) };
            Some(Layout { bytes, align })
        };
        let layout = match &ty.kind {
            TypeKind::Float { bytes } if *bytes > self.target.double_bytes => {
                Some(Layout { bytes: (*bytes).into(), align: self.target.long_double_align.into() })
            }
            TypeKind::Int(_) | TypeKind::Float { .. } | TypeKind::Pointer(_) => self.program.bytes(ty).and_then(scalar),
            TypeKind::Array(element, Length::Fixed(length)) => {
                let element = self.layout(element, span)?;
                let bytes = element.bytes.checked_mul(*length).filter(|&bytes| bytes <= self.largest_object());
                let Some(bytes) = bytes else { return fail(span, "this array is too large") };
                Some(Layout { bytes, ..element })
            }
            TypeKind::Struct(id) => match self.program.structure(*id) {
                crate::hir::Struct { layout: None, unsupported: Some(why), .. } => {
                    return Err(Stop::Refused(why.clone(), span));
                }
                structure => structure.layout,
            },
            TypeKind::Sync(_, layout) => Some(*layout),
            TypeKind::Unsupported(why, None) => return Err(Stop::Refused(why.clone(), span)),
            TypeKind::Opaque(_, layout) | TypeKind::Unsupported(_, layout) => *layout,
            TypeKind::Integer | TypeKind::Vcc(_) => Some(Layout { bytes: 0, align: 1 }),
            TypeKind::Void | TypeKind::Array(..) | TypeKind::Function(_) => None,
        };
        layout.map_or_else(|| fail(span, format!("the size of `{}` is not known", self.describe(ty))), Ok)
    }

    pub(super) fn largest_object(&self) -> u64 {
        (self.program.size.repr.greatest() / 2) as u64
    }

    /// The type that has what both say, if they are compatible.
    pub(super) fn composite(&self, a: &Type, b: &Type) -> Option<Type> {
        let kind = match (&a.kind, &b.kind) {
            (TypeKind::Unsupported(..), _) => return Some(a.clone()),
            (_, TypeKind::Unsupported(..)) => return Some(b.clone()),
            _ if a.qualifiers != b.qualifiers => return None,
            (TypeKind::Pointer(a), TypeKind::Pointer(b)) => TypeKind::Pointer(Rc::new(self.composite(a, b)?)),
            (TypeKind::Array(a, m), TypeKind::Array(b, n)) => {
                let length = match (m, n) {
                    (Length::Fixed(m), Length::Fixed(n)) if m != n => return None,
                    (Length::Fixed(_), _) | (_, Length::Unknown) => *m,
                    _ => *n,
                };
                TypeKind::Array(Rc::new(self.composite(a, b)?), length)
            }
            (TypeKind::Function(a), TypeKind::Function(b)) => TypeKind::Function(self.composite_signature(a, b)?),
            (a, b) if a == b => a.clone(),
            _ => return None,
        };
        Some(Type { kind, qualifiers: a.qualifiers })
    }

    pub(super) fn composite_signature(&self, a: &Rc<Signature>, b: &Rc<Signature>) -> Option<Rc<Signature>> {
        let result = self.composite(&a.result, &b.result)?;
        if !(a.prototyped && b.prototyped) {
            let known = if a.prototyped { a } else { b };
            return Some(Rc::new(Signature { result, ..Signature::clone(known) }));
        }
        if a.variadic != b.variadic || a.parameters.len() != b.parameters.len() {
            return None;
        }
        let parameters = a.parameters.iter().zip(&b.parameters).map(|(a, b)| self.composite(a, b));
        Some(Rc::new(Signature { result, parameters: parameters.collect::<Option<_>>()?, ..**a }))
    }

    /// A type as C spells it.
    pub(super) fn describe(&self, ty: &Type) -> String {
        self.declarator_text(ty, String::new()).trim_end().to_owned()
    }

    fn declarator_text(&self, ty: &Type, inner: String) -> String {
        let words = [(ty.qualifiers.constant, "const "), (ty.qualifiers.volatile, "volatile ")];
        let words = words.into_iter().chain([(ty.qualifiers.atomic, "_Atomic ")]);
        let qualifiers: String = words.filter_map(|(present, word)| present.then_some(word)).collect();
        let tight = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let base = match &ty.kind {
            TypeKind::Pointer(pointee) => return self.declarator_text(pointee, format!("*{qualifiers}{inner}")),
            TypeKind::Array(element, Length::Fixed(length)) => {
                return self.declarator_text(element, format!("{}[{length}]", tight()));
            }
            TypeKind::Array(element, _) => return self.declarator_text(element, format!("{}[]", tight())),
            TypeKind::Function(signature) => {
                let mut parameters: Vec<_> = signature.parameters.iter().map(|ty| self.describe(ty)).collect();
                parameters.extend(signature.variadic.then(|| "...".to_owned()));
                return self.declarator_text(&signature.result, format!("{}({})", tight(), parameters.join(", ")));
            }
            TypeKind::Void => "void".to_owned(),
            TypeKind::Int(int) => int_name(*int),
            TypeKind::Integer => "\\integer".to_owned(),
            TypeKind::Float { bytes: 4 } => "float".to_owned(),
            TypeKind::Float { bytes: 8 } => "double".to_owned(),
            TypeKind::Float { .. } => "long double".to_owned(),
            TypeKind::Struct(id) => {
                let structure = self.program.structure(*id);
                let name = if structure.name.is_empty() { "{...}" } else { &structure.name };
                format!("{} {name}", if structure.is_union { "union" } else { "struct" })
            }
            TypeKind::Sync(SyncKind::Mutex, _) => "pthread_mutex_t".to_owned(),
            TypeKind::Sync(SyncKind::RwLock, _) => "pthread_rwlock_t".to_owned(),
            TypeKind::Sync(SyncKind::Condition, _) => "pthread_cond_t".to_owned(),
            TypeKind::Opaque(name, _) => (*name).to_owned(),
            TypeKind::Unsupported(..) => "<unsupported>".to_owned(),
            TypeKind::Vcc(ty) => self.describe_spec_type(ty),
        };
        format!("{qualifiers}{base} {inner}")
    }
}

fn int_name(int: Int) -> String {
    let name = match int.rank {
        Rank::Bool => return "_Bool".to_owned(),
        Rank::PlainChar => return "char".to_owned(),
        Rank::Char if int.repr.signed => "signed char",
        Rank::Char => "char",
        Rank::Short => "short",
        Rank::Int => "int",
        Rank::Long => "long",
        Rank::LongLong => "long long",
    };
    if int.repr.signed { name.to_owned() } else { format!("unsigned {name}") }
}
