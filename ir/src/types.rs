//! The types of stored values.

use crate::{Level, StructId};

/// A machine integer of 1 to 64 bits. C's `_Bool` is the unsigned one of 1 bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub const BOOL: IntType = IntType { bits: 1, signed: false };
    pub const BYTE: IntType = IntType { bits: 8, signed: false };

    pub fn least(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn greatest(self) -> i128 {
        self.least() + (1 << self.bits) - 1
    }

    /// The value of this type that is congruent to `value`.
    pub fn wrap(self, value: i128) -> i128 {
        (value.wrapping_sub(self.least()) & ((1 << self.bits) - 1)) + self.least()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SyncKind {
    Mutex,
    RwLock,
    Condition,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int(IntType),
    /// An unbounded integer. Ghost state and specifications only.
    Integer,
    /// A floating-point number. Its value is an integer: the bits of the nearest `f64`, so zero is 0.
    Float {
        bytes: u8,
    },
    /// Any data pointer. What it points to is stated where it is used.
    Pointer,
    Array(Box<Type>, u64),
    Struct(StructId),
    /// A synchronisation object. It has no value; only its address is used.
    Sync {
        kind: SyncKind,
        bytes: u16,
    },
    /// A total function from `arity` integers to an integer, of the given type if there is one. Ghost state and
    /// specifications only. Loaded and assigned whole.
    Map {
        arity: u8,
        values: Option<IntType>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<Field>,
    /// With padding.
    pub bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub ty: Type,
    pub offset: u64,
    pub level: Option<Declared>,
    /// `_(guarded_by m)` on the member.
    pub guard: Option<crate::Guard>,
}

/// A level that the policy gives to a variable or member, and so to all of its parts. On a pointer it also bounds
/// what the pointer points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Declared {
    pub level: Level,
    pub span: crate::Span,
}
