//! A whole program with its policy.

use crate::{
    Assumption, Body, Clause, Declared, Expr, FuncId, Lattice, Level, Span, SpecId, Struct, StructId, Type, VarId,
    Writable,
};

#[derive(Clone, Debug)]
pub struct Program {
    pub lattice: Lattice,
    pub rules: Vec<Rule>,
    pub structs: Vec<Struct>,
    pub vars: Vec<Var>,
    pub functions: Vec<Function>,
    pub spec_functions: Vec<SpecFunction>,
    /// Where a run starts. It has no parameters. It declares and initialises the globals, then calls `main` and
    /// exits with its result, or plays the callers of a file with no `main`.
    pub entry: FuncId,
    /// They hold between any two steps, once threads run.
    pub invariants: Vec<Clause>,
    pub lock_invariants: Vec<LockInvariant>,
    /// What the front end took on trust.
    pub assumptions: Vec<Assumption>,
    pub pointer_bytes: u8,
}

/// What may be declassified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub kind: RuleKind,
    pub from: Level,
    pub to: Level,
    /// A release rule's condition, or the value that a hatch lets out.
    pub clause: Clause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleKind {
    Release,
    Hatch,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LockInvariant {
    /// A constant pointer to the lock.
    pub lock: Expr,
    pub clause: Clause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Var {
    /// The user's name for it. For a temporary, the source text whose value it holds, or empty.
    pub name: String,
    pub ty: Type,
    pub storage: Storage,
    pub level: Option<Declared>,
    pub guard: Option<Guard>,
    pub ghost: bool,
    /// Writing it after its initialisation is undefined: a string literal, or a `const` object.
    pub constant: bool,
    /// Callers outside the program own it, so it may overlap any other such variable of the same level: a write to
    /// one may change the parts of the others that have the same scalar type.
    pub may_alias: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// One object for the whole run: a global, a static local or a string literal.
    Global,
    /// A parameter or a local: one object for each time that its declaration runs.
    Local,
    /// A local that the front end made up. Its address is never taken.
    Temporary,
    /// A variable of a quantifier, a lambda or a specification function.
    Bound,
}

/// `_(guarded_by m)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    pub lock: GuardLock,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GuardLock {
    /// A constant pointer to the lock.
    Fixed(Expr),
    /// The member of the same struct at this position.
    Sibling(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// Scalars only.
    pub parameters: Vec<VarId>,
    pub result: Option<Type>,
    /// If it ends with no `Return`, using the result is undefined.
    pub body: Body,
    pub contract: Contract,
    /// Present for `_(pure)`: the arguments, over the parameters, that alone decide the result. The front end has
    /// checked that the body names no mutable global and has no effect; the checker proves that it ends and that it
    /// reaches no memory but its locals, constants and these buffers.
    pub pure: Option<Vec<crate::Argument>>,
    /// Whether the front end made it up, so that reports should not name it.
    pub synthetic: bool,
    /// Its name in its definition.
    pub span: Span,
}

/// In `ensures`, a parameter stands for its value on entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contract {
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    /// `None` if there is no `_(writes)`; then writes are not restricted.
    pub writes: Option<(Vec<Writable>, Span)>,
    pub decreases: Option<Clause>,
    pub rely: Vec<Clause>,
    pub guarantee: Vec<Clause>,
}

/// A `_(def)`, or with no body a function known only to depend on its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpecFunction {
    pub name: String,
    /// Bound variables. Empty if there is no body.
    pub parameters: Vec<VarId>,
    /// An integer or floating type. It bounds the result only if there is no body.
    pub result: Type,
    /// It may recurse; the checker proves that it ends, by `decreases` or else by one of its parameters.
    pub body: Option<Expr>,
    pub decreases: Option<Expr>,
    pub span: Span,
}

impl Program {
    pub fn var(&self, id: VarId) -> &Var {
        &self.vars[id.index()]
    }

    pub fn function(&self, id: FuncId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn spec_function(&self, id: SpecId) -> &SpecFunction {
        &self.spec_functions[id.index()]
    }

    pub fn structure(&self, id: StructId) -> &Struct {
        &self.structs[id.index()]
    }

    /// The size of an object of this type. Ghost types take no room.
    pub fn bytes(&self, ty: &Type) -> u64 {
        match ty {
            Type::Int(int) => u64::from(int.bits).div_ceil(8),
            Type::Float { bytes } => u64::from(*bytes),
            Type::Pointer => self.pointer_bytes.into(),
            Type::Array(element, length) => self.bytes(element).saturating_mul(*length),
            Type::Struct(id) => self.structure(*id).bytes,
            Type::Sync { bytes, .. } => u64::from(*bytes),
            Type::Integer | Type::Map { .. } => 0,
        }
    }
}
