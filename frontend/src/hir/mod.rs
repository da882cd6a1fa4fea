//! The typed tree: C and its annotations with names resolved, conversions explicit and constants folded.
//!
//! `typing` builds a [`Program`] only if it found no error, so everything here is well-typed. What is outside the
//! subset is kept as [`Unsupported`], to be reported only if it is reached.

mod expr;
mod stmt;
mod types;
pub(crate) mod vcc;
mod walk;

pub(crate) use crate::syntax::Promise;
pub(crate) use expr::*;
pub(crate) use stmt::*;
pub(crate) use types::*;
pub(crate) use walk::*;

use std::rc::Rc;
use veronica_ir::{Code, Declared, Diagnostic, Direction, Lattice, Level, RuleKind, Span};

veronica_ir::ids! {
    /// An entry of [`Program::vars`].
    pub(crate) VarId;
    /// An entry of [`Program::functions`].
    pub(crate) FuncId;
    /// An entry of [`Program::structs`].
    pub(crate) StructId;
    /// A `goto` or `case` label, unique in the program.
    pub(crate) LabelId;
}

/// All the units of one program, linked.
#[derive(Debug)]
pub(crate) struct Program {
    pub lattice: Lattice,
    pub structs: Vec<Struct>,
    /// Globals, locals, parameters and bound variables, in order of first declaration.
    pub vars: Vec<Var>,
    pub functions: Vec<Function>,
    pub rules: Vec<Rule>,
    pub invariants: Vec<Clause>,
    pub lock_invariants: Vec<LockInvariant>,
    /// Only in VCC's dialect.
    pub axioms: Vec<Clause>,
    /// File-level `_(initially P)`.
    pub initially: Vec<Clause>,
    /// What changes the program even if nothing names it: constructors, destructors, file-level assembly.
    pub refusals: Vec<(Span, Unsupported)>,
    pub pointer_bytes: u8,
    /// `int`, `long`, `size_t` and plain `char` on the target.
    pub int: Int,
    pub long: Int,
    pub size: Int,
    pub char: Int,
}

/// A construct outside the subset.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Unsupported {
    /// A whole message, such as "unions are not supported".
    pub what: Rc<str>,
    /// What to do instead.
    pub help: Rc<str>,
    /// The code and place to report, if not those of the use: an attribute's, say.
    pub origin: Option<(Code, Span)>,
}

impl Unsupported {
    pub fn new(what: impl Into<Rc<str>>, help: &str) -> Self {
        Unsupported { what: what.into(), help: help.into(), origin: None }
    }

    pub fn at(&self, span: Span) -> Diagnostic {
        let (code, span) = self.origin.unwrap_or((Code::Unsupported, span));
        let diagnostic = Diagnostic::error(code, span, &*self.what);
        if self.help.is_empty() { diagnostic } else { diagnostic.with_help(&*self.help) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Var {
    /// Empty for an unnamed parameter or a compound literal.
    pub name: String,
    /// Complete if the variable is defined. A parameter's has decayed.
    pub ty: Type,
    /// For a parameter that some declaration writes as an array of constant length, that length.
    pub declared_length: Option<u64>,
    pub storage: Storage,
    /// False for an `extern` that no unit defines. A tentative definition counts.
    pub defined: bool,
    /// First declared in a system header, as `stdout` is.
    pub system: bool,
    pub ghost: bool,
    pub level: Option<Declared>,
    pub guard: Option<Guard>,
    /// For static storage only; a local's is in its [`StmtKind::Declare`]. With none, a defined variable is zero.
    pub initializer: Option<Initializer>,
    /// Whether some expression takes its address or a part's, by `&` or by an array's decay other than to index it.
    pub address_taken: bool,
    /// Report this if the variable is reached: it is thread-local, or has an attribute that is not modelled.
    pub unsupported: Option<Unsupported>,
    /// Its name in its definition, else in its first declaration.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Declared at file scope or `extern`.
    Global(Linkage),
    /// A static local, or a compound literal at file scope.
    Static,
    Local,
    Parameter,
    /// Of a quantifier, a lambda or a `_(def)`.
    Bound,
}

impl Storage {
    /// Whether there is one object for the whole run.
    pub fn is_static(self) -> bool {
        matches!(self, Storage::Global(_) | Storage::Static)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linkage {
    External,
    Internal,
}

/// `_(guarded_by m)`.
#[derive(Clone, Debug)]
pub(crate) struct Guard {
    pub lock: GuardLock,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum GuardLock {
    /// A pointer to a mutex or read-write lock.
    Fixed(Expr),
    /// The member of the same struct at this position.
    Sibling(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// For the C library, the standard name: `__builtin_memcpy` is `memcpy`.
    pub name: String,
    pub signature: Rc<Signature>,
    /// One for each of the signature's, with or without a body. All declarations share them, and their levels.
    pub parameters: Vec<VarId>,
    /// `Internal` also for an inline definition that gives no external one.
    pub linkage: Linkage,
    /// Declared in a system header or built in, and not defined by the user. Its body, if any, is the header's.
    pub system: bool,
    pub body: Option<Block>,
    /// For a `_(def)`, what it returns. Its parameters are [`Storage::Bound`], and it has no `body`.
    pub definition: Option<Expr>,
    /// `_(level L)`.
    pub level: Option<Declared>,
    /// `_(input L)` or `_(output L)`. Such a function has no body, unless it is a system header's.
    pub channel: Option<(Direction, Declared)>,
    /// `_(pure)`. Its body is not yet checked for effects.
    pub pure: Option<Span>,
    /// `_(thread)`.
    pub thread: Option<Span>,
    pub contract: Contract,
    /// Its body is an inline definition that gives no external one, so a call may run another file's.
    pub only_inline: bool,
    pub noreturn: bool,
    /// What its attributes promise the compiler.
    pub promises: Vec<Promise>,
    pub vcc: vcc::Function,
    /// Report this if the function is reached: a variadic definition, an alias, an attribute that is not modelled.
    pub unsupported: Option<Unsupported>,
    /// Its name in its definition, else in its first declaration.
    pub span: Span,
    /// The closing brace of its body, else `span`.
    pub end: Span,
}

/// The clauses of all of a function's declarations, over [`Function::parameters`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Contract {
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    /// `None` if there is no `_(writes)`.
    pub writes: Option<Writes>,
    pub decreases: Option<Clause>,
    pub rely: Vec<Clause>,
    pub guarantee: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub(crate) struct Writes {
    pub targets: Vec<Writable>,
    pub span: Span,
}

/// `count` objects from the pointer `start` on, or one. They have the type it points to, or are bytes for `void *`.
#[derive(Clone, Debug)]
pub(crate) struct Writable {
    pub start: Expr,
    pub count: Option<Expr>,
}

/// An annotation's expression, and the span of the whole annotation. A predicate is a condition.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub expr: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub kind: RuleKind,
    pub from: Level,
    pub to: Level,
    pub clause: Clause,
}

#[derive(Clone, Debug)]
pub(crate) struct LockInvariant {
    /// A constant pointer to a mutex or read-write lock.
    pub lock: Expr,
    pub clause: Clause,
}

impl Program {
    pub fn var(&self, id: VarId) -> &Var {
        &self.vars[id.index()]
    }

    pub fn function(&self, id: FuncId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn structure(&self, id: StructId) -> &Struct {
        &self.structs[id.index()]
    }

    /// `sizeof`, if the type is complete and its size constant.
    pub fn bytes(&self, ty: &Type) -> Option<u64> {
        match &ty.kind {
            TypeKind::Int(int) => Some(u64::from(int.repr.bits).div_ceil(8)),
            TypeKind::Float { bytes } => Some((*bytes).into()),
            TypeKind::Pointer(_) => Some(self.pointer_bytes.into()),
            TypeKind::Array(element, Length::Fixed(length)) => self.bytes(element)?.checked_mul(*length),
            TypeKind::Struct(id) => self.structure(*id).layout.map(|layout| layout.bytes),
            TypeKind::Sync(_, layout) => Some(layout.bytes),
            TypeKind::Opaque(_, layout) | TypeKind::Unsupported(_, layout) => layout.map(|layout| layout.bytes),
            TypeKind::Void | TypeKind::Integer | TypeKind::Array(..) | TypeKind::Function(_) | TypeKind::Vcc(_) => None,
        }
    }
}
