//! Builds the program for one function.

use super::obligation::VccObligation;
use super::sorts::{Bounds, Leaf, Sort};
use super::terms::*;
use super::{Lowered, Value, VccProof};
use crate::hir;
use rustc_hash::FxHashMap;
use veronica_ir::{
    self as ir, Argument, Body, Clause, Code, Diagnostic, ExprKind, Origin, Place, PlaceKind, Span, SpecId, Stmt,
    StmtKind, Storage, Type, VarId,
};

pub(super) type Term = ir::Expr;

/// The most variables that one function's program may have.
const MOST_VARIABLES: usize = 500_000;

/// What stands between a statement and the part of an expression that is being lowered.
pub(super) enum Guard {
    If(Term),
    Forall(Vec<VarId>),
}

/// A function of which only what is assumed is known.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Opaque {
    /// One leaf of what a pure function gives: its result, then its `out` parameters.
    Result(hir::FuncId, usize),
    /// One leaf of a constant that has no initialiser.
    Constant(hir::VarId, usize),
    /// One leaf of a pointer that is cast to this sort.
    Cast(Sort, usize),
    /// One leaf of a pointer to this struct that is computed from a pointer to no member of it.
    Container(hir::StructId, usize),
    Address,
    Distance,
    MallocRoot,
}

pub(super) struct Builder {
    span: Span,
    vars: Vec<ir::Var>,
    /// The variables that start with any value.
    unknowns: Vec<VarId>,
    functions: Vec<ir::SpecFunction>,
    opaque: FxHashMap<Opaque, SpecId>,
    obligations: Vec<VccObligation>,
    labels: usize,
    pub out: Body,
    pub guards: Vec<Guard>,
}

impl Builder {
    pub fn new(span: Span) -> Self {
        Builder {
            span,
            vars: Vec::new(),
            unknowns: Vec::new(),
            functions: Vec::new(),
            opaque: FxHashMap::default(),
            obligations: Vec::new(),
            labels: 0,
            out: Body::new(),
            guards: Vec::new(),
        }
    }

    fn var(&mut self, ty: Type, storage: Storage) -> VarId {
        let (name, ghost) = (format!("v{}", self.vars.len()), storage != Storage::Bound);
        let span = self.span;
        self.vars.push(ir::Var {
            name,
            ty,
            storage,
            level: None,
            guard: None,
            ghost,
            constant: false,
            may_alias: false,
            span,
        });
        VarId::new(self.vars.len() - 1)
    }

    fn place(&self, var: VarId) -> Place {
        Place { kind: PlaceKind::Var(var), ty: self.vars[var.index()].ty.clone(), atomic: false, span: self.span }
    }

    pub fn load(&self, var: VarId) -> Term {
        of(ExprKind::Load(Box::new(self.place(var))))
    }

    pub fn label(&mut self) -> ir::Label {
        self.labels += 1;
        ir::Label::new(self.labels - 1)
    }

    pub fn emit(&mut self, kind: StmtKind) {
        self.out.push(Stmt { kind, span: self.span });
    }

    /// A variable for an integer or a map.
    pub fn slot(&mut self, arity: usize) -> VarId {
        self.var(leaf_type(arity, Bounds::Any), Storage::Local)
    }

    pub fn set(&mut self, var: VarId, value: Term) {
        let kind = StmtKind::Assign { place: self.place(var), value, declassify: false };
        self.emit(StmtKind::Ghost(vec![Stmt { kind, span: self.span }]));
    }

    pub fn under_binder(&self) -> bool {
        self.guards.iter().any(|guard| matches!(guard, Guard::Forall(_)))
    }

    /// A small term with the value that this one has now. Under a binder, where nothing changes, it is the term itself.
    pub fn pin(&mut self, term: Term, arity: usize) -> Term {
        let is_fixed = match &term.kind {
            ExprKind::Load(place) => {
                matches!(place.kind, PlaceKind::Var(var) if self.vars[var.index()].storage == Storage::Temporary)
            }
            kind => matches!(kind, ExprKind::Int(_)),
        };
        if is_fixed || self.under_binder() {
            return term;
        }
        let var = self.var(leaf_type(arity, Bounds::Any), Storage::Temporary);
        self.set(var, term);
        self.load(var)
    }

    pub fn pin_value(&mut self, value: Value, leaves: &[Leaf]) -> Value {
        value.into_iter().zip(leaves).map(|(term, leaf)| self.pin(term, leaf.keys.len())).collect()
    }

    /// Any value of this shape.
    pub fn unknown(&mut self, leaf: &Leaf) -> Term {
        let var = self.var(leaf_type(leaf.keys.len(), leaf.values), Storage::Temporary);
        self.unknowns.push(var);
        let term = self.load(var);
        self.bounded(term, leaf)
    }

    pub fn unknown_value(&mut self, leaves: &[Leaf]) -> Value {
        leaves.iter().map(|leaf| self.unknown(leaf)).collect()
    }

    /// Brings a term within the bounds that no type of the IR can state.
    fn bounded(&mut self, term: Term, leaf: &Leaf) -> Term {
        if leaf.values != Bounds::Natural {
            return term;
        }
        self.map(leaf.keys.len(), |_, keys| {
            let value = select(term, keys);
            cond(lt(value.clone(), num(0)), num(0), value)
        })
    }

    /// A quantifier's variable, and the condition on it that its type does not state.
    pub fn bound(&mut self, bounds: Bounds) -> (VarId, Term) {
        let var = self.var(leaf_type(0, bounds), Storage::Bound);
        (var, if matches!(bounds, Bounds::Machine(_)) { num(1) } else { bounds.contain(self.load(var)) })
    }

    /// Unbounded variables, and their values.
    pub fn keys(&mut self, count: usize) -> (Vec<VarId>, Vec<Term>) {
        let vars: Vec<_> = (0..count).map(|_| self.var(Type::Integer, Storage::Bound)).collect();
        let terms = vars.iter().map(|&var| self.load(var)).collect();
        (vars, terms)
    }

    /// The map that `body` computes from its keys. The body must emit nothing.
    pub fn map(&mut self, arity: usize, body: impl FnOnce(&mut Self, Vec<Term>) -> Term) -> Term {
        let (vars, keys) = self.keys(arity);
        lambda(vars, body(self, keys))
    }

    /// A map at its first keys, with `rest` more to go.
    pub fn partly(&mut self, map: Term, first: &[Term], rest: usize) -> Term {
        self.map(rest, |_, keys| select(map, [first, &keys].concat()))
    }

    pub fn apply(&mut self, function: Opaque, leaf: &Leaf, arguments: &[Term]) -> Term {
        let next = SpecId::new(self.functions.len());
        let id = *self.opaque.entry(function).or_insert(next);
        if id == next {
            let (name, result) = (format!("f{}", id.0), leaf_type(0, leaf.values));
            let span = self.span;
            self.functions.push(ir::SpecFunction {
                name,
                parameters: Vec::new(),
                result,
                body: None,
                decreases: None,
                span,
            });
        }
        let term = self.map(leaf.keys.len(), |_, keys| {
            of(ExprKind::Apply(id, arguments.iter().cloned().chain(keys).map(Argument::Value).collect()))
        });
        self.bounded(term, leaf)
    }

    fn guarded(&self, claim: Term) -> Term {
        self.guards.iter().rev().fold(claim, |claim, guard| match guard {
            Guard::If(test) => implies(test.clone(), claim),
            Guard::Forall(vars) => forall(vars.clone(), claim),
        })
    }

    pub fn assume(&mut self, claim: Term) {
        let expr = self.guarded(claim);
        if constant(&expr).is_none_or(|value| value == 0) {
            self.emit(StmtKind::Assume(Clause { expr, span: self.span, origin: Origin::Written }));
        }
    }

    pub fn check(&mut self, claim: Term, obligation: VccObligation) {
        let expr = self.guarded(claim);
        if constant(&expr).is_none_or(|value| value == 0) {
            let origin = Origin::Tagged(self.obligations.len() as u32);
            self.emit(StmtKind::Assert(Clause { expr, span: obligation.span, origin }));
            self.obligations.push(obligation);
        }
    }

    pub fn check_size(&self) -> Lowered<()> {
        if self.vars.len() <= MOST_VARIABLES {
            return Ok(());
        }
        Err(Box::new(Diagnostic::error(Code::Limit, self.span, "this function's proof is too large")))
    }

    pub fn finish(mut self, name: &str) -> Lowered<VccProof> {
        let (code, lattice) = (std::mem::take(&mut self.out), ir::Lattice::default());
        for var in (0..self.vars.len()).map(VarId::new) {
            if self.vars[var.index()].storage != Storage::Bound {
                self.emit(StmtKind::Declare { var, zeroed: true, length: None });
            }
        }
        for var in std::mem::take(&mut self.unknowns) {
            self.emit(StmtKind::Havoc { place: self.place(var), level: lattice.bottom() });
        }
        self.out.extend(code);
        let function = ir::Function {
            name: name.to_owned(),
            parameters: Vec::new(),
            result: None,
            body: self.out,
            contract: ir::Contract::default(),
            pure: None,
            synthetic: true,
            span: self.span,
        };
        let program = ir::Program {
            lattice,
            rules: Vec::new(),
            structs: Vec::new(),
            vars: self.vars,
            functions: vec![function],
            spec_functions: self.functions,
            entry: ir::FuncId(0),
            invariants: Vec::new(),
            lock_invariants: Vec::new(),
            assumptions: Vec::new(),
            pointer_bytes: 8,
        };
        Ok(VccProof { program, obligations: self.obligations })
    }
}

fn leaf_type(arity: usize, values: Bounds) -> Type {
    let values = if let Bounds::Machine(int) = values { Some(int) } else { None };
    match arity {
        0 => values.map_or(Type::Integer, Type::Int),
        _ => Type::Map { arity: arity as u8, values },
    }
}
