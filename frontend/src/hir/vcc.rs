//! What VCC's dialect adds to the typed tree.
//!
//! In that dialect annotations have C's types and conversions, and nothing is folded. `\object` is `void *`. A map's
//! entry is an [`Index`](super::ExprKind::Index). Structs, maps and sets can be compared. A target of `_(writes)` is a
//! set, and the expression of a `_(decreases)` is a [`Term::Measures`].

use super::{Clause, FuncId, Type, VarId};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SpecType {
    Natural,
    /// `\objset`.
    Set,
    State,
    /// From keys to values.
    Map(Rc<Type>, Rc<Type>),
}

/// An operation that C lacks. The comments name its operands. Pointers among them keep their own types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// An expression in which arithmetic and casts wrap.
    Unchecked,
    /// The body.
    Lambda(Vec<VarId>),
    /// A map, taken at another map type.
    Coerce,
    /// A struct, then a new value for the part at each of these paths.
    With(Vec<Vec<u64>>),
    /// Integers, in lexicographic order.
    Measures,

    /// The set of these pointers' objects.
    Objects,
    Universe,
    /// Two sets.
    Union,
    Difference,
    Intersection,
    Subset,
    Disjoint,
    /// A pointer and a set.
    In,
    /// A pointer and a count: those elements.
    Elements,
    /// A set: its objects, with their scalar members.
    Span,
    /// A set: its objects, with all their parts.
    Extent,
    /// A set: whether all its objects have the property.
    All(Property),

    /// A pointer.
    MallocRoot,
    ObjectRoot,
    AddressOf,
    /// A pointer and a count, as in `(int[n]) p`. It has the pointer's type and value, and stands for those elements.
    AsArray,
    Now,
    /// A state and an expression.
    At,
    EntryPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Property {
    Valid,
    ThreadLocal,
    Mutable,
    Fresh,
    Writable,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Style {
    #[default]
    Code,
    Ghost,
    /// `_(def)`: callers know its body.
    Def,
    /// `_(abstract)`: callers know only its contract.
    Abstract,
    /// `_(logic)`: a macro, which is not verified.
    Logic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passing {
    Ghost,
    /// `_(out T x)`. The argument is an lvalue.
    Out,
}

/// What the dialect knows of a function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub style: Style,
    /// For each of its last parameters, which are ghosts.
    pub ghost_parameters: Vec<Passing>,
    /// Sets. `None` if there is no `_(reads)`.
    pub reads: Option<Vec<Clause>>,
    pub recursive_with: Vec<FuncId>,
    /// Another function has its name.
    pub overloaded: bool,
}
