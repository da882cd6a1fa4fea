//! Typed statements.

use super::{Clause, Expr, Initializer, LabelId, Unsupported, VarId, Writes};
use veronica_ir::Span;

/// A scope. An annotation before the single statement of an `if` or a loop shares that statement's block.
pub(crate) type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StmtKind {
    /// Evaluated for its effects. It is never an lvalue.
    Expr(Expr),
    /// `_(declassify)` before an `Assign`, an `Update` or a `Call`. That the target has a level, or that the callee is
    /// an output, is not yet checked.
    Declassify(Expr),
    /// A local's declaration. A static local has none: see [`Var::initializer`](super::Var::initializer).
    Declare {
        var: VarId,
        initializer: Option<Initializer>,
        declassify: bool,
    },
    Block(Block),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    /// A `for`'s first clause comes before it, in a `Block` that holds both.
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    /// Where a `goto` or a `case` lands. What it labels follows it in the same block.
    Label(LabelId),
    /// `backward` if the label comes earlier in the source.
    Goto {
        label: LabelId,
        backward: bool,
    },
    Break,
    Continue,
    /// The value has the function's result type. In a void function there is none.
    Return(Option<Expr>),

    Assert(Clause),
    Assume(Clause),
    /// After a local's declaration. For a static local it is in [`Program::initially`](super::Program) instead.
    Initially(Clause),
    /// Ghost code: declarations of ghost locals and assignments to ghost variables, perhaps under `If`s. It opens no
    /// scope.
    Ghost(Block),
    /// `_(atomic) { ... }`. What it holds is not yet checked.
    Atomic(Block),

    Unsupported(Unsupported),
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    /// `None` for `for (;;)`.
    pub condition: Option<Expr>,
    /// False for `do ... while`.
    pub test_first: bool,
    pub body: Block,
    /// A `for`'s third clause.
    pub step: Option<Expr>,
    pub invariants: Vec<Clause>,
    pub decreases: Option<Clause>,
    pub writes: Option<Writes>,
}

#[derive(Clone, Debug)]
pub(crate) struct Switch {
    /// Promoted.
    pub value: Expr,
    /// In source order. No two overlap.
    pub cases: Vec<Case>,
    pub default: Option<LabelId>,
    /// The labels are in here, usually at the top level.
    pub body: Block,
}

/// The values from `low` to `high`, both included, converted to the type of the switch's value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub low: i128,
    pub high: i128,
    pub label: LabelId,
}
