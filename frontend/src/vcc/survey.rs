//! What all of a file's proofs share: the shape of memory, and who calls whom.

use super::memory::{STATUS, STATUS_LEAF};
use super::sorts::{Bounds, Leaf, Sort, leaves};
use crate::hir::vcc::{Style, Term};
use crate::hir::{self, Conversion, Expr, ExprKind, FuncId, Node, Storage, StructId, Type};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use veronica_ir::Span;

#[derive(Default)]
pub(super) struct Survey {
    /// The shape of a state.
    pub state: Vec<Leaf>,
    /// For each sort of scalar that is ever read or written in memory, its leaves in a state.
    pub heaps: Vec<(Sort, Range<usize>)>,
    /// The number of each struct's first member. No member has 0.
    first_fields: Vec<u64>,
    /// A power of two above every member's number.
    pub radix: u64,
    /// The members that are arrays of scalars: their numbers, their cells and how many.
    pub array_fields: Vec<(u64, Sort, u64)>,
    pub uses_addresses: bool,
    pub uses_entry_point: bool,
    /// For each function in a cycle of calls, a number for the cycle.
    cycles: FxHashMap<FuncId, usize>,
    /// The functions whose specification depends on memory.
    readers: FxHashSet<FuncId>,
}

/// Whether a variable is an object that pointers can reach, rather than a name for a value.
pub(super) fn in_memory(var: &hir::Var) -> bool {
    match var.storage {
        Storage::Bound => false,
        Storage::Global(_) | Storage::Static => var.address_taken || !is_constant(var),
        Storage::Local | Storage::Parameter => var.address_taken || var.ty.is_array() && !var.ghost,
    }
}

pub(super) fn is_constant(var: &hir::Var) -> bool {
    var.storage.is_static() && var.ty.innermost().qualifiers.constant
}

pub(super) fn is_pure(function: &hir::Function) -> bool {
    function.pure.is_some() || matches!(function.vcc.style, Style::Def | Style::Abstract | Style::Logic)
}

/// A function's clauses.
fn contract(function: &hir::Function) -> impl Iterator<Item = Node<'_>> {
    let contract = &function.contract;
    let clauses = contract.requires.iter().chain(&contract.ensures).chain(&contract.decreases);
    let writes = contract.writes.iter().flat_map(|writes| &writes.targets).map(|target| &target.start);
    clauses.chain(function.vcc.reads.iter().flatten()).map(|clause| &clause.expr).chain(writes).map(Node::Expr)
}

fn body(function: &hir::Function) -> impl Iterator<Item = Node<'_>> {
    function.body.iter().flatten().map(Node::Stmt)
}

pub(super) fn each_expression<'e>(nodes: impl IntoIterator<Item = Node<'e>>, mut visit: impl FnMut(&'e Expr)) {
    for node in nodes {
        node.walk(&mut |node| {
            if let Node::Expr(expr) = node {
                visit(expr);
            }
            true
        });
    }
}

impl Survey {
    pub fn of(program: &hir::Program) -> Survey {
        let mut survey = Survey { state: vec![Leaf::scalar(Bounds::BOOL); STATUS], ..Survey::default() };
        survey.state.push(STATUS_LEAF.under(&[Bounds::Any; 2]));
        survey.number_fields(program);
        let mut seen = FxHashSet::default();
        for var in program.vars.iter().filter(|var| in_memory(var)) {
            survey.add_heaps(program, &var.ty, var.span, &mut seen);
        }
        let everything = program.functions.iter().flat_map(|function| contract(function).chain(body(function)));
        each_expression(
            everything.chain(program.axioms.iter().map(|axiom| Node::Expr(&axiom.expr))),
            |expr| match expr.kind {
                ExprKind::Deref(_) | ExprKind::String(_) => survey.add_heaps(program, &expr.ty, expr.span, &mut seen),
                ExprKind::Vcc(Term::AddressOf, _) | ExprKind::Convert(Conversion::PointerToInt, _) => {
                    survey.uses_addresses = true
                }
                ExprKind::Vcc(Term::EntryPoint, _) => survey.uses_entry_point = true,
                _ => {}
            },
        );
        survey.follow_calls(program);
        survey
    }

    fn number_fields(&mut self, program: &hir::Program) {
        let mut next = 1;
        for structure in &program.structs {
            self.first_fields.push(next);
            for field in &structure.fields {
                if let Ok(sort) = Sort::of(program, &field.ty, field.span)
                    && let (cell, count @ 2..) = sort.cells()
                    && !matches!(cell, Sort::Struct(_))
                {
                    self.array_fields.push((next, cell.clone(), count));
                }
                next += 1;
            }
        }
        self.radix = next.max(2).next_power_of_two();
    }

    pub fn field_number(&self, id: StructId, position: usize) -> u64 {
        self.first_fields[id.index()] + position as u64
    }

    /// What has no model is left out, and refused where it is used.
    fn add_heaps(&mut self, program: &hir::Program, ty: &Type, span: Span, seen: &mut FxHashSet<Sort>) {
        let Ok(cell) = Sort::of(program, ty.innermost(), span) else { return };
        if !seen.insert(cell.clone()) || cell.has_state() {
            return;
        }
        if let Sort::Struct(id) = cell {
            program.structure(id).fields.iter().for_each(|field| self.add_heaps(program, &field.ty, span, seen));
        } else if let Ok(leaves) = leaves(program, &cell, &[], span) {
            self.heaps.push((cell, self.state.len()..self.state.len() + leaves.len()));
            self.state.extend(leaves.iter().map(|leaf| leaf.under(&[Bounds::Any; 2])));
        }
    }

    fn follow_calls(&mut self, program: &hir::Program) {
        let (mut calls, mut mentions) = (DiGraphMap::<FuncId, ()>::new(), DiGraphMap::<FuncId, ()>::new());
        for (index, function) in program.functions.iter().enumerate() {
            let id = FuncId::new(index);
            each_expression(contract(function).chain(body(function)), |expr| {
                if let ExprKind::Call(callee, _) = expr.kind {
                    calls.add_edge(id, callee, ());
                }
            });
            for &other in &function.vcc.recursive_with {
                calls.extend([(id, other), (other, id)]);
            }
            let is_public = matches!(function.vcc.style, Style::Def | Style::Logic);
            each_expression(contract(function).chain(body(function).filter(|_| is_public)), |expr| match expr.kind {
                ExprKind::Call(callee, _) => drop(mentions.add_edge(callee, id, ())),
                ExprKind::Var(var) if !in_memory(program.var(var)) || !program.var(var).storage.is_static() => {}
                ExprKind::Var(_)
                | ExprKind::Deref(_)
                | ExprKind::Vcc(Term::All(_) | Term::Now | Term::EntryPoint, _) => {
                    self.readers.insert(id);
                }
                _ => {}
            });
        }
        for (number, cycle) in petgraph::algo::tarjan_scc(&calls).into_iter().enumerate() {
            if cycle.len() > 1 || calls.contains_edge(cycle[0], cycle[0]) {
                self.cycles.extend(cycle.into_iter().map(|id| (id, number)));
            }
        }
        let mut pending: Vec<_> = self.readers.iter().copied().collect();
        while let Some(reader) = pending.pop() {
            pending.extend(mentions.neighbors(reader).filter(|&caller| self.readers.insert(caller)));
        }
    }

    pub fn is_recursive(&self, id: FuncId) -> bool {
        self.cycles.contains_key(&id)
    }

    pub fn same_cycle(&self, a: FuncId, b: FuncId) -> bool {
        a == b || self.is_recursive(a) && self.cycles.get(&a) == self.cycles.get(&b)
    }

    pub fn reads_memory(&self, id: FuncId) -> bool {
        self.readers.contains(&id)
    }
}
