//! The classic, syntactic inference of levels: a term is as secret as all that it mentions.
//!
//! What this finds public is public, with no solver. What it finds secret may yet prove not to be.

use crate::logic::{Node, Term, Terms};
use crate::memory::Memory;
use crate::trace::{Flow, Inflow, NodeId, ScopeId, Symbol, Trace};
use rustc_hash::FxHashMap;
use veronica_ir::{Lattice, Level};

/// A set of observers: those from whom something is hidden.
type Observers = u64;

pub(crate) struct Levels<'a> {
    lattice: &'a Lattice,
    trace: &'a Trace,
    memory: &'a Memory,
    /// For each node, and then for each term.
    hidden: Vec<Observers>,
    inflows: FxHashMap<NodeId, Vec<&'a Flow>>,
}

impl<'a> Levels<'a> {
    pub fn infer(
        lattice: &'a Lattice,
        terms: &Terms,
        trace: &'a Trace,
        memory: &'a Memory,
        scopes: &[ScopeId],
    ) -> Self {
        let mut levels = Levels {
            lattice,
            trace,
            memory,
            hidden: vec![0; trace.nodes.len() + terms.len()],
            inflows: FxHashMap::default(),
        };
        let (mut edges, mut pending): (Vec<(u32, u32)>, Vec<u32>) = (Vec::new(), Vec::new());
        for flow in scopes.iter().flat_map(|&scope| &trace.scope(scope).flows) {
            levels.inflows.entry(flow.to).or_default().push(flow);
            edges.push(match &flow.from {
                Inflow::Value(_, agreement) => (levels.vertex(agreement.value), flow.to.0),
                Inflow::Node(node) => (node.0, flow.to.0),
            });
        }
        for term in (0..terms.len() as u32).map(Term) {
            let vertex = levels.vertex(term);
            edges.extend(terms.children(term).into_iter().map(|child| (levels.vertex(child), vertex)));
            if let Node::Symbol(_) = terms.node(term) {
                let symbol = trace.symbols.get(&term);
                edges.extend(
                    symbol.iter().flat_map(|symbol| &symbol.operands).map(|&operand| (levels.vertex(operand), vertex)),
                );
                edges.extend(
                    symbol
                        .iter()
                        .flat_map(|symbol| symbol.node.into_iter().chain(symbol.within))
                        .map(|node| (node.0, vertex)),
                );
                levels.hidden[vertex as usize] = levels.own(terms, term);
                pending.push(vertex);
            }
        }
        let successors = Successors::of(levels.hidden.len(), &edges);
        while let Some(vertex) = pending.pop() {
            let hidden = levels.hidden[vertex as usize];
            for &next in successors.after(vertex).iter().filter(|_| hidden != 0) {
                if hidden & !levels.hidden[next as usize] == 0 {
                    continue;
                }
                let symbol = next.checked_sub(trace.nodes.len() as u32).and_then(|term| trace.symbols.get(&Term(term)));
                let raised =
                    levels.hidden[next as usize] | hidden & symbol.map_or(Observers::MAX, |symbol| levels.cap(symbol));
                if raised != std::mem::replace(&mut levels.hidden[next as usize], raised) {
                    pending.push(next);
                }
            }
        }
        levels
    }

    fn vertex(&self, term: Term) -> u32 {
        self.trace.nodes.len() as u32 + term.0
    }

    fn blind_to(&self, level: Level) -> Observers {
        self.lattice
            .levels()
            .filter(|&observer| !self.lattice.le(level, observer))
            .map(|observer| 1 << observer.index())
            .sum()
    }

    /// A declared variable is trusted at its level.
    fn cap(&self, symbol: &Symbol) -> Observers {
        symbol
            .slot
            .and_then(|slot| self.memory.declared(slot))
            .map_or(Observers::MAX, |declared| self.blind_to(declared.level))
    }

    /// From whom a symbol is hidden in itself. One that nobody has described is secret.
    fn own(&self, terms: &Terms, term: Term) -> Observers {
        match self.trace.symbols.get(&term) {
            Some(symbol) => self.blind_to(symbol.level) & self.cap(symbol),
            None if terms.is_bound(term) => 0,
            None => self.blind_to(self.lattice.top()),
        }
    }

    pub fn is_source(&self, terms: &Terms, symbol: Term, observer: Level) -> bool {
        self.own(terms, symbol) >> observer.index() & 1 == 1
    }

    /// Whether the term may be secret from the observer. Any that is newer than this inference may be.
    pub fn may_hide(&self, term: Term, observer: Level) -> bool {
        self.hidden.get(self.vertex(term) as usize).is_none_or(|hidden| hidden >> observer.index() & 1 == 1)
    }

    pub fn node_may_hide(&self, node: NodeId, observer: Level) -> bool {
        self.hidden[node.index()] >> observer.index() & 1 == 1
    }

    pub fn inflows(&self, node: NodeId) -> &[&'a Flow] {
        self.inflows.get(&node).map_or(&[], Vec::as_slice)
    }

    /// The least level that may see the term and the branches.
    pub fn of(&self, term: Term, control: &[NodeId]) -> Level {
        let public = |observer| {
            !self.may_hide(term, observer) && !control.iter().any(|&node| self.node_may_hide(node, observer))
        };
        let seeing = self.lattice.levels().filter(|&observer| public(observer));
        seeing.reduce(|a, b| if self.lattice.le(b, a) { b } else { a }).unwrap_or(self.lattice.top())
    }
}

/// A graph's edges, grouped by where they start.
struct Successors {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Successors {
    fn of(vertices: usize, edges: &[(u32, u32)]) -> Self {
        let mut starts = vec![0u32; vertices + 1];
        edges.iter().for_each(|&(from, _)| starts[from as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut targets = vec![0; edges.len()];
        for &(from, to) in edges {
            starts[from as usize] -= 1;
            targets[starts[from as usize] as usize] = to;
        }
        Successors { starts, targets }
    }

    fn after(&self, vertex: u32) -> &[u32] {
        &self.targets[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }
}
