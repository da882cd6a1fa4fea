//! Typed expressions.
//!
//! The kinds from `Var` to `Literal` are lvalues; only `Load`, `Address`, `Decay`, `Member`, `Index` and the
//! assignments take one as an operand. A *condition* is an expression of integer type, true if not zero.
//!
//! In annotations and ghost code nothing is promoted: integer arithmetic has type [`TypeKind::Integer`], and its
//! operands and those of comparisons may be of any integer types.

use super::{Block, FuncId, Type, TypeKind, Unsupported, VarId};
use veronica_ir::{BinaryOp, CompareOp, Direction, Level, LogicOp, Quantifier, Span};

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// A value of the expression's integer type. Operations on constants are folded where they are defined.
    Int(i128),
    /// Already rounded to the expression's type.
    Float(f64),
    /// The null pointer.
    Null,
    /// A pointer to the function: `f` or `&f` anywhere but in a call. Casts of it are dropped.
    Function(FuncId),

    Var(VarId),
    /// `*p`. `p[i]` is `*(p + i)` and `p->m` is `(*p).m`.
    Deref(Box<Expr>),
    /// A member by position. If the struct is no lvalue, as in `f().m`, the member is read by `Load` all the same.
    Member(Box<Expr>, usize),
    /// `a[i]`, where `a` is an lvalue of array type. The index has any integer type.
    Index(Box<Expr>, Box<Expr>),
    /// A string literal: an array with these elements, the final zero included, each a value of the element type.
    String(Vec<i128>),
    /// A compound literal in a function: initialises this unnamed local, which lives to the end of the enclosing
    /// block, and designates it. At file scope one is a plain `Var`.
    Literal(VarId, Box<Initializer>),

    /// The value of an lvalue, scalar or struct. The operand's type says if the access is volatile or atomic.
    Load(Box<Expr>),
    /// `&lvalue`. `&*p` is just `p`.
    Address(Box<Expr>),
    /// The pointer to element 0 of an lvalue of array type.
    Decay(Box<Expr>),
    /// To the expression's type, implicitly or by a cast.
    Convert(Conversion, Box<Expr>),

    /// The operand has the expression's type.
    Negate(Box<Expr>),
    Complement(Box<Expr>),
    /// `!condition`.
    Not(Box<Expr>),
    /// On integers or floats of the expression's type, but for a shift's count, which is promoted on its own.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// On two integers or floats of one type, or two pointers.
    Compare(CompareOp, Box<Expr>, Box<Expr>),
    /// On two conditions. `a <==> b` is `!a == !b`.
    Logic(LogicOp, Box<Expr>, Box<Expr>),
    /// `pointer + count` or, with `subtract`, `pointer - count`. The count has any integer type. `void *` counts bytes.
    Offset {
        pointer: Box<Expr>,
        count: Box<Expr>,
        subtract: bool,
    },
    /// `pointer - pointer`.
    Distance(Box<Expr>, Box<Expr>),
    /// `condition ? a : b`. Both arms have the expression's type, which may be void or a struct.
    Cond(Box<Expr>, Box<Expr>, Box<Expr>),
    Comma(Box<Expr>, Box<Expr>),

    /// `lvalue = value`. The value, scalar or struct, has the lvalue's unqualified type.
    Assign(Box<Expr>, Box<Expr>),
    /// `lvalue op= operand`, `++` and `--`.
    Update(Box<Update>),
    /// The arguments have the parameters' types; further ones of a variadic function are promoted.
    Call(FuncId, Vec<Expr>),
    /// A sequentially consistent `<stdatomic.h>` operation, or a compiler's built-in one.
    Atomic(Box<Atomic>),
    /// `({ statements; value; })`. With no value its type is void.
    Statements(Block, Option<Box<Expr>>),

    /// `\forall` and `\exists`, over a condition.
    Quantified(Quantifier, Vec<VarId>, Box<Expr>),
    Old(Box<Expr>),
    /// `\result`, of the function's result type, or `\value`, an unbounded integer.
    Subject,
    History(Level, History),
    /// `\held`, of a pointer to a lock.
    Held(Box<Expr>),
    /// `\visible`, of a scalar. That of an array or struct has been spelt out element by element.
    Visible(Box<Expr>, Level),

    /// Only in VCC's dialect.
    Vcc(super::vcc::Term, Vec<Expr>),
    /// Its type means nothing.
    Unsupported(Unsupported),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conversion {
    /// Between integer types, not to `_Bool`: wraps to a bounded type, and keeps the value for an unbounded one.
    Integer,
    /// From any scalar to `_Bool`: whether it differs from zero or null.
    Bool,
    IntToFloat,
    FloatToInt,
    FloatToFloat,
    /// Between pointer types, whatever they point to.
    Pointer,
    /// Of an integer that is not a null pointer constant.
    IntToPointer,
    PointerToInt,
    /// The value is dropped.
    Void,
}

/// Loads the target once, converts it to `computation`, applies `op` with `operand`, converts back and stores.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub target: Expr,
    /// `Add` or `Sub` if the target is a pointer.
    pub op: BinaryOp,
    /// Of type `computation`, but for a shift's count or a pointer's offset.
    pub operand: Expr,
    /// For a pointer, its own type.
    pub computation: Type,
    /// Whether the expression's value is the old one, as in `x++`.
    pub postfix: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Atomic {
    /// A pointer to the scalar operated on, which need not be `_Atomic`. Null for a fence.
    pub object: Expr,
    pub op: AtomicOp,
}

/// Each value has the object's unqualified type.
#[derive(Clone, Debug)]
pub(crate) enum AtomicOp {
    Load,
    Store(Expr),
    /// `atomic_init`: a plain store, which may race.
    Init(Expr),
    /// Gives the old value.
    Exchange(Expr),
    /// On an integer, wrapping even if it is signed. Gives the old value, or with `gives_new` the new one.
    Fetch {
        op: BinaryOp,
        operand: Expr,
        gives_new: bool,
    },
    /// `expected` is a pointer, and on failure gets the value found. A weak one may fail for no reason. Gives `_Bool`.
    CompareExchange {
        expected: Expr,
        desired: Expr,
        weak: bool,
    },
    /// Does nothing under sequential consistency.
    Fence,
}

/// A term over a channel's history. Its type is unbounded.
#[derive(Clone, Debug)]
pub(crate) enum History {
    Last(Direction),
    Count(Direction),
    At(Direction, Box<Expr>),
    Time(Direction),
    InputSum,
    ReleaseCount,
}

/// An initialiser, with designators and elided braces resolved.
#[derive(Clone, Debug)]
pub(crate) struct Initializer {
    /// Whether the parts that no item covers are zero. False only if one item covers the whole object.
    pub zeroed: bool,
    /// In source order. No two overlap. A lock or condition variable with its default initialiser has no item.
    pub items: Vec<InitItem>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct InitItem {
    /// From the object down to the part: a position for each struct, an index for each array.
    pub path: Vec<u64>,
    /// A scalar or struct of the part's unqualified type, or a [`ExprKind::String`] for the first elements of an
    /// array, cut so that it fits.
    pub value: Expr,
}

impl Expr {
    pub fn constant(&self) -> Option<i128> {
        if let ExprKind::Int(value) = self.kind { Some(value) } else { None }
    }

    pub fn is_lvalue(&self) -> bool {
        use ExprKind::*;
        matches!(self.kind, Var(_) | Deref(_) | Member(..) | Index(..) | String(_) | Literal(..))
    }

    /// The variable that an lvalue is, or is a part of.
    pub fn root(&self) -> Option<VarId> {
        match &self.kind {
            ExprKind::Var(var) | ExprKind::Literal(var, _) => Some(*var),
            ExprKind::Member(whole, _) | ExprKind::Index(whole, _) => whole.root(),
            _ => None,
        }
    }
}

impl Conversion {
    /// What converts a value of one type to the other, if a cast can.
    pub fn between(from: &Type, to: &Type) -> Option<Conversion> {
        use TypeKind::{Float, Int, Integer, Pointer, Void};
        Some(match (&from.kind, &to.kind) {
            (_, Void) => Conversion::Void,
            (_, Int(super::Int::BOOL)) if from.is_scalar() => Conversion::Bool,
            _ if from.is_integer() && to.is_integer() => Conversion::Integer,
            (Int(_) | Integer, Float { .. }) => Conversion::IntToFloat,
            (Float { .. }, Int(_)) => Conversion::FloatToInt,
            (Float { .. }, Float { .. }) => Conversion::FloatToFloat,
            (Pointer(_), Pointer(_)) => Conversion::Pointer,
            (Int(_) | Integer, Pointer(_)) => Conversion::IntToPointer,
            (Pointer(_), Int(_) | Integer) => Conversion::PointerToInt,
            _ => return None,
        })
    }
}

/// Compares two constants.
pub(crate) fn holds(op: CompareOp, a: i128, b: i128) -> bool {
    match op {
        CompareOp::Eq => a == b,
        CompareOp::Ne => a != b,
        CompareOp::Lt => a < b,
        CompareOp::Le => a <= b,
        CompareOp::Gt => a > b,
        CompareOp::Ge => a >= b,
    }
}
