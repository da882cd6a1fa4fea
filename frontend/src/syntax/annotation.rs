//! Annotations as parsed. Their expressions, declarations and statements are lang-c's, read with [`super::Special`].

use lang_c::ast::{BlockItem, Declaration, Expression, FunctionDefinition};
use lang_c::span::Node;
use veronica_ir::Span;

pub(crate) type Expr = Node<Expression>;

/// A level or function, as the user named it.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// One `_( ... )`.
#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    pub kind: AnnotationKind,
    /// From `_` to `)`.
    pub span: Span,
}

/// The comments say which lookup of [`super::Unit`] can return each kind. Any other place is a syntax error.
#[derive(Clone, Debug)]
pub(crate) enum AnnotationKind {
    /// File. Each chain is in rising order, and may have one name.
    Lattice(Vec<Vec<Name>>),
    /// File. With no `when`, the condition is absent.
    Release { from: Name, to: Name, when: Option<Expr> },
    /// File.
    Hatch { from: Name, to: Name, value: Expr },
    /// File.
    LockInvariant { lock: Expr, holds: Expr },
    /// File or `on_loop`.
    Invariant(Expr),
    /// File, or a statement.
    Initially(Expr),
    /// File: `_(def ...)`, and VCC's `_(abstract ...)`, `_(logic ...)` and ghost functions with a body. The annotations
    /// on it and in it are found as for any function. `_(logic T f(..) = E)` has the body `{ return E; }`.
    Function(SpecFunction, Box<Node<FunctionDefinition>>),
    /// File, a statement, or (VCC) `ghost_members`: ghost declarations and statements, in order. At file scope and in a
    /// struct there are only declarations. Annotations inside are found as for real code.
    Ghost(Vec<Node<BlockItem>>),

    /// `on_declaration`.
    Level(Name),
    /// `on_declaration`.
    Input(Name),
    /// `on_declaration`.
    Output(Name),
    /// `on_declaration`.
    Pure,
    /// `on_declaration`.
    Thread,
    /// `on_declaration`.
    GuardedBy(Expr),

    /// `on_declarator`.
    Requires(Expr),
    /// `on_declarator`. `_(maintains P)` arrives as a `Requires` and an `Ensures`, `_(returns E)` as `\result == (E)`.
    Ensures(Expr),
    /// `on_declarator`, or (VCC) `on_loop`.
    Writes(Vec<Expr>),
    /// `on_declarator` or `on_loop`. Several measures are ordered lexicographically.
    Decreases(Vec<Expr>),
    /// `on_declarator`.
    Rely(Expr),
    /// `on_declarator`.
    Guarantee(Expr),

    /// A statement.
    Assert(Expr),
    /// A statement.
    Assume(Expr),
    /// `before` a statement or declaration, which it governs.
    Declassify,
    /// `before` a statement, which it governs.
    Atomic,

    /// VCC, file.
    Axiom(Expr),
    /// VCC, `on_declarator`.
    Reads(Vec<Expr>),
    /// VCC, `on_declarator`.
    RecursiveWith(Vec<Name>),
    /// VCC, `on_declarator`: `_(ghost T x)` or `_(out T x)` in the parameter list.
    GhostParameter { declaration: Box<Node<Declaration>>, out: bool },
    /// VCC, `ghost_arguments`: `_(ghost E)` or `_(out x)` in a call.
    GhostArgument { value: Expr, out: bool },
    /// VCC, anywhere: an annotation that is not modelled, such as ownership. What it is attached to is unsupported,
    /// for this reason. One that is inside an expression is attached `before` the enclosing statement.
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SpecFunction {
    Def,
    Abstract,
    Logic,
    Ghost,
}
