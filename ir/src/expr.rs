//! Expressions. They have no effects. A value is an integer, a pointer or a map; truth is "not zero".
//!
//! In code, evaluation may be undefined: see [`Arith::Checked`], [`Place`] and [`Buffer`]. In an annotation it never
//! is, and such a value is unknown. Aggregates are not values: [`StmtKind::Copy`](crate::StmtKind::Copy) moves them.

use crate::{FuncId, IntType, Level, Span, SpecId, Type, VarId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Int(i128),
    /// The value of a scalar or map. Undefined if it was never written.
    Load(Box<Place>),
    /// 1 for 0, else 0. The operand is an integer.
    Not(Box<Expr>),
    /// `-x` is `0 - x`, and `~x` is `-1 - x` in wrapping arithmetic.
    Binary(BinaryOp, Arith, Box<Expr>, Box<Expr>),
    /// 0 or 1. The operands are two integers or two pointers, or for `Eq` and `Ne` two maps. Ordering pointers into
    /// different objects is undefined.
    Compare(CompareOp, Box<Expr>, Box<Expr>),
    /// 0 or 1. The right operand is evaluated only where the left does not decide.
    Logic(LogicOp, Box<Expr>, Box<Expr>),
    /// `c ? a : b`. Only the chosen arm is evaluated.
    Cond(Box<Expr>, Box<Expr>, Box<Expr>),
    /// The value of the type that is congruent to the operand.
    Wrap(IntType, Box<Expr>),
    /// Floating-point arithmetic: opaque to proofs, computed by the interpreter.
    Float(FloatOp, Vec<Expr>),

    /// A pointer to the place. For an array's decay, take the address of its element 0.
    Address(Box<Place>),
    /// A pointer to no object that carries an integer. The null pointer carries 0.
    IntToPointer(Box<Expr>),
    /// The integer that such a pointer carries. The checker refuses a pointer to an object here.
    PointerToInt(Box<Expr>),
    /// `pointer + count`, in elements of the type. Undefined unless it stays in the array or one past its end.
    Offset(Box<Expr>, Box<Expr>, Type),
    /// `left - right`, in elements of the type. Undefined unless both point into one array.
    Distance(Box<Expr>, Box<Expr>, Type),
    /// How many elements the buffer has. For a string this is `strlen` or `strnlen`.
    Length(Box<Buffer>),
    /// Negative, zero or positive as the first buffer's unsigned bytes sort before, with or after the second's.
    CompareBuffers(Box<Buffer>, Box<Buffer>),
    /// A function known only to depend on its arguments, or a specification function.
    Apply(SpecId, Vec<Argument>),

    /// Annotations only: the result of a [pure](crate::Function::pure) function with a body.
    CallPure(FuncId, Vec<Expr>),
    /// Annotations only: the variables, of [`Storage::Bound`](crate::Storage::Bound), range over their types.
    Quantified(Quantifier, Vec<VarId>, Box<Expr>),
    /// Annotations and ghost code only: the map that the body computes from the bound variables.
    Lambda(Vec<VarId>, Box<Expr>),
    /// Annotations and ghost code only: a map's value at these keys.
    Select(Box<Expr>, Vec<Expr>),
    /// Annotations only: in a function, the value on entry to it; in a rely or guarantee, before the step.
    Old(Box<Expr>),
    /// `\value` in a release rule, or `\result` in a postcondition.
    Subject,
    /// Annotations and ghost code only.
    History(Level, History),
    /// Annotations only: 1 if this thread holds the lock that the operand points to.
    Held(Box<Expr>),
    /// Annotations only, as a conjunct, under `\forall` or right of `==>`: the scalar reveals nothing above the level.
    Visible(Box<Expr>, Level),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Truncates.
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    /// Rounds down.
    Shr,
}

/// How an operation treats a result that does not fit. Except with `Exact`, a zero divisor, the least value divided
/// by -1 and a shift count outside `0..bits` are undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    /// Unbounded integers, in two's complement for the bit operations.
    Exact,
    Wrapping(IntType),
    /// Undefined if the result does not fit, or if a negative value is shifted left.
    Checked(IntType),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LogicOp {
    And,
    Or,
    Implies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    /// Gives 0 or 1.
    Compare(CompareOp),
    FromInt,
    ToInt(IntType),
    /// Rounds to single precision.
    Narrow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

/// A term over a channel's history.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum History {
    Last(Direction),
    Count(Direction),
    At(Direction, Box<Expr>),
    Time(Direction),
    InputSum,
    ReleaseCount,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Input,
    Output,
}

/// Where a value is stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub kind: PlaceKind,
    /// The type it is accessed at.
    pub ty: Type,
    /// Whether the access is an `_Atomic` one. Outside [`StmtKind::Atomic`](crate::StmtKind::Atomic), a statement has
    /// at most one such access, it is unconditional, and the statement is an assignment that touches no other memory
    /// but temporaries and what the place's address needs.
    pub atomic: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    Var(VarId),
    /// A struct's member, by position.
    Field(Box<Place>, usize),
    /// An element of a place of array type. Undefined out of bounds, but its address may be one past the end.
    Index(Box<Place>, Expr),
    /// Undefined if the pointer is null, dangling or past the end. The object there, or its first member or element,
    /// must have the place's type or be an integer of the same width; the checker refuses any other.
    Deref(Expr),
}

/// A run of elements in one array, or one object. Undefined unless in bounds and, where it is read, initialised.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Buffer {
    pub start: Expr,
    /// `None` for `void *`: the extent counts bytes of whatever is there.
    pub element: Option<Type>,
    pub extent: Extent,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Undefined if negative.
    Count(Expr),
    /// The bytes before the first zero, or before `limit` if that comes first.
    String { limit: Option<Expr> },
}

/// What is passed to a channel or an opaque function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Value(Expr),
    Buffer(Buffer),
}
