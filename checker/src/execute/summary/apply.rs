//! One call's use of a summary: what goes in, and what the caller gets back.

use super::{Input, Output, Port};
use crate::execute::control::Outcome;
use crate::execute::storage::Run;
use crate::execute::{Executor, Value};
use crate::logic::{Range, Sort, Term};
use crate::memory::{Slot, SlotId, machine_words, sort_of};
use crate::trace::*;
use crate::trie::Trie;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use veronica_ir::{Span, Type};

impl Executor<'_> {
    pub(super) fn apply_summary(&mut self, summary: usize, arguments: &[Value], span: Span) -> Outcome {
        let known = &self.pass.summaries.all[summary];
        let (id, scope, cut, control) = (known.function, known.scope, known.cut, known.control);
        let (inputs, outputs, ending) = (known.inputs.clone(), known.shape.outputs.clone(), known.ending.clone());
        self.pass.classified += u64::from(known.classifies);
        self.scope().callees.push(scope);
        self.flow_control(control, span);
        let (mut actuals, mut substitution, mut values) = (BTreeMap::new(), FxHashMap::default(), Vec::new());
        for (port, input) in inputs {
            let (Input::Free { formal, node, .. }, Some(actual)) = (input, self.actual(port, arguments)) else {
                continue;
            };
            self.flow_whole(node, actual, span);
            actuals.insert(port, actual);
            substitution.insert(formal, actual);
            values.push(actual);
        }
        self.arrive(cut, values.into(), true);
        let writable = self.writable(id, arguments).map(|(cells, _)| cells);
        self.check_callee_fences(summary, arguments, writable.as_deref(), span);
        let Some(locks) = ending else {
            self.state.die();
            return Outcome { value: None, returns: Vec::new() };
        };
        let (before, result_type) = (self.state.slots.clone(), self.program.function(id).result.as_ref());
        let mut result = Vec::new();
        for (port, output) in &outputs {
            let sort = match (port, result_type) {
                (Port::Slot(slot), _) => self.memory.sort(*slot),
                (_, Some(ty)) if *ty != Type::Pointer => sort_of(ty),
                _ => Sort::Int(machine_words()),
            };
            let value = match output.exact {
                Some(exact) => self.terms.substitute(exact, &mut substitution),
                None => self.opaque_output(*port, output, sort, &actuals, span),
            };
            match *port {
                Port::Slot(slot) if self.memory.slot(slot) == Slot::Clock => self.take_steps(value),
                Port::Slot(slot) => self.set_within(slot, value, writable.as_deref(), span),
                _ => result.push(value),
            }
        }
        (self.state.locks, self.state.fresh) = (locks, Trie::default());
        if self.pass.summaries.all[summary].open {
            self.check_own_lenses(span);
        }
        let value =
            result_type.map(|ty| if result.is_empty() { self.nothing(ty, span) } else { Value::from_parts(&result) });
        let value = value.map(|value| (value, Term::TRUE));
        self.with_old(before, |this| this.with_result(id, arguments, value, Self::assume_clause));
        Outcome { value, returns: Vec::new() }
    }

    fn opaque_output(
        &mut self,
        port: Port,
        output: &Output,
        sort: Sort,
        actuals: &BTreeMap<Port, Term>,
        span: Span,
    ) -> Term {
        let (node, lattice) = (self.node(NodeKind::Data), &self.program.lattice);
        output
            .inputs
            .iter()
            .filter_map(|input| actuals.get(input))
            .for_each(|&actual| self.flow_whole(node, actual, span));
        self.flow_nodes(node, &output.nodes.iter().copied().collect::<Vec<_>>(), span);
        let level = output.levels.iter().fold(lattice.bottom(), |level, &other| lattice.join(level, other));
        let narrowed = |range: Range| {
            Some(range.meet(output.range.unwrap_or(Range::ALL))).filter(|range| !range.is_empty()).unwrap_or(range)
        };
        let sort = match sort {
            Sort::Int(range) if output.targets.is_empty() => Sort::Int(narrowed(range)),
            Sort::Map { arity, values } if output.targets.is_empty() => Sort::Map { arity, values: narrowed(values) },
            sort => sort,
        };
        let slot = if let Port::Slot(slot) = port { Some(slot) } else { None };
        let unknown =
            self.symbol(sort, Symbol { node: Some(node), slot, ..self.unknown(level, Origin::Computed, span) });
        match slot.and_then(|slot| Some((slot, self.peek(slot)?))) {
            Some((slot, old)) => self.constrain(slot, old, unknown, &output.targets),
            None if output.targets.is_empty() => unknown,
            None => self.pointwise([unknown], |this, [number]| this.one_of(number, &output.targets)),
        }
    }

    /// Sets the slot, but for the elements that the callee's `_(writes)` protects.
    fn set_within(&mut self, slot: SlotId, value: Term, writable: Option<&[Run]>, span: Span) {
        let private = |cell| self.memory.region(cell).indexed && !self.sharing.is_contested(self.memory.cell_of(slot));
        let cell = self
            .memory
            .region_of(slot)
            .filter(|&cell| private(cell) && !self.program.var(self.memory.object_of(cell).var).may_alias);
        let (Some(cell), Some(writable)) = (cell.filter(|&cell| !self.memory.object_of(cell).ghost), writable) else {
            return self.set(slot, value);
        };
        let here = Run { when: Term::TRUE, region: cell, from: self.key, count: Term::ONE };
        let inside: Vec<Term> =
            writable.iter().filter(|run| run.region == cell).map(|&run| self.overlap(here, run)).collect();
        let (inside, old) = (self.terms.any(&inside), self.get(slot, span));
        let blended = self.pointwise([value, old], |this, [new, old]| this.terms.ite(inside, new, old));
        self.set(slot, blended);
    }

    /// Holds the callee to the limits on its callers: by its own contract if it has one, else by whole cells.
    fn check_callee_fences(&mut self, summary: usize, arguments: &[Value], writable: Option<&[Run]>, span: Span) {
        if !self.is_fenced() {
            return;
        }
        let known = &self.pass.summaries.all[summary];
        let (id, inputs, outputs) = (
            known.function,
            known.inputs.iter().map(|(port, _)| *port).collect(),
            known.shape.outputs.keys().copied().collect(),
        );
        let readable = self.readable(id, arguments);
        for (ports, declared, write) in [(inputs, readable.as_deref(), false), (outputs, writable, true)] {
            let ports: Vec<Port> = ports;
            let cells = ports
                .into_iter()
                .filter_map(|port| if let Port::Slot(slot) = port { self.memory.region_of(slot) } else { None });
            let cells: BTreeSet<_> = cells.collect();
            let whole: Vec<Run> = cells
                .into_iter()
                .map(|region| Run { when: Term::TRUE, region, from: Term::ZERO, count: self.size(region, span) })
                .collect();
            declared.unwrap_or(&whole).iter().for_each(|&run| self.check_fences(run, write, span));
        }
    }
}
