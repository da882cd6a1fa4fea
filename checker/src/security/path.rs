//! Follows a secret back from where it shows to where it came from. Only for reports.

use super::Sensitivity;
use crate::logic::{Node, Term};
use crate::memory::RegionId;
use crate::trace::{Flow, Inflow, NodeId, NodeKind, Origin};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use veronica_ir::{Level, Span};

/// One stop on a secret's way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Source(Origin, Level),
    Stored(RegionId),
    /// It decides a branch.
    Tested,
    /// It is written where another thread can read it.
    Shared,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    Term(Term),
    Node(NodeId),
}

impl Sensitivity<'_, '_> {
    /// A shortest way from a source, source first, that avoids all that has been proved public.
    pub fn path(&self, observer: Level, to: &Inflow) -> Vec<(Stop, Span)> {
        let (terms, trace) = (&*self.prover.terms, self.prover.trace);
        let start = vertex(to);
        let (mut next, mut queue): (FxHashMap<Vertex, (Vertex, Option<&Flow>)>, _) =
            (FxHashMap::default(), VecDeque::from([start]));
        while let Some(here) = queue.pop_front() {
            let mut before: Vec<(Vertex, Option<&Flow>)> = Vec::new();
            match here {
                Vertex::Term(term) if !self.levels.may_hide(term, observer) => {}
                Vertex::Node(node) if self.is_known_public(observer, node) => {}
                Vertex::Term(term) => match (terms.node(term), trace.symbols.get(&term)) {
                    (Node::Symbol(_), Some(symbol)) if self.levels.is_source(terms, term, observer) => {
                        return self.stops(here, (Stop::Source(symbol.origin, symbol.level), symbol.span), &next);
                    }
                    (_, Some(symbol)) => {
                        before.extend(symbol.operands.iter().map(|&operand| (Vertex::Term(operand), None)));
                        before.extend(
                            symbol.node.into_iter().chain(symbol.within).map(|node| (Vertex::Node(node), None)),
                        );
                    }
                    _ => before.extend(terms.children(term).into_iter().map(|child| (Vertex::Term(child), None))),
                },
                Vertex::Node(node) => {
                    let flows = self
                        .cause(observer, node)
                        .map_or_else(|| self.levels.inflows(node).to_vec(), |cause| vec![cause]);
                    before.extend(flows.into_iter().map(|flow| (vertex(&flow.from), Some(flow))));
                }
            }
            for (earlier, flow) in before {
                if earlier != start && !next.contains_key(&earlier) {
                    next.insert(earlier, (here, flow));
                    queue.push_back(earlier);
                }
            }
        }
        Vec::new()
    }

    fn stops(
        &self,
        source: Vertex,
        first: (Stop, Span),
        next: &FxHashMap<Vertex, (Vertex, Option<&Flow>)>,
    ) -> Vec<(Stop, Span)> {
        let (trace, mut stops, mut here) = (self.prover.trace, vec![first], Some(source));
        while let Some(vertex) = here {
            match vertex {
                Vertex::Term(term) => {
                    stops.extend(trace.tested.get(&term).map(|&span| (Stop::Tested, span)));
                    stops.extend(trace.assigned.get(&term).map(|&(cell, span)| (Stop::Stored(cell), span)));
                }
                Vertex::Node(node) => {
                    if let NodeKind::Branch { span, .. } = trace.nodes[node.index()] {
                        stops.push((Stop::Tested, span));
                    }
                }
            }
            let step = next.get(&vertex);
            let shared = step
                .and_then(|(_, flow)| *flow)
                .filter(|flow| matches!(trace.nodes[flow.to.index()], NodeKind::Shared));
            stops.extend(shared.map(|flow| (Stop::Shared, flow.span)));
            here = step.map(|(later, _)| *later);
        }
        stops.dedup_by_key(|(_, span)| *span);
        stops
    }
}

fn vertex(inflow: &Inflow) -> Vertex {
    match inflow {
        Inflow::Value(_, agreement) => Vertex::Term(agreement.value),
        Inflow::Node(node) => Vertex::Node(*node),
    }
}
