//! Functions that are executed once for many calls: recursive ones, and those in a call tree too large to unfold.
//!
//! The body runs on unknown inputs, and its entry is a cut. A call gets unknown outputs, each at the level of just those
//! of its own inputs that the output depends on, so one summary serves secret and public callers.

mod apply;

use super::control::Outcome;
use super::pointer::Targets;
use super::state::State;
use super::{Executor, Value, Walk};
use crate::logic::{Node, Range, Sort, Term};
use crate::memory::{Slot, SlotId, Target, ThreadId, machine_words, sort_of};
use crate::trace::*;
use crate::trie::Trie;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use veronica_ir::{FuncId, Level, Span, Type};

/// How many summaries one function may have in one thread, and how many of them may be for constant inputs.
const MAX_VARIANTS: usize = 256;
const SPECIALISED_VARIANTS: usize = 3;
/// An output this small, over inputs alone, is handed to the caller as it is.
const SMALL_TERM: usize = 40;

/// Where an input comes from or an output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Port {
    /// One part of an argument.
    Argument(usize, usize),
    Result(usize),
    Slot(SlotId),
}

#[derive(Clone, Debug)]
enum Input {
    /// The summary is only for callers that have just this.
    Fixed(Option<Term>),
    /// `targets` bounds it if it is a pointer's target.
    Free { formal: Term, value: Term, node: NodeId, targets: Option<Targets> },
}

/// What an output's level depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Output {
    inputs: BTreeSet<Port>,
    levels: BTreeSet<Level>,
    nodes: BTreeSet<NodeId>,
    targets: Targets,
    /// Its term, if that is over the formals alone.
    exact: Option<Term>,
    range: Option<Range>,
}

/// What the attempts at a recursive function have taught.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Shape {
    inputs: Vec<Port>,
    /// The inputs that differ from call to call, with the targets that they have had.
    loose: BTreeMap<Port, Targets>,
    outputs: BTreeMap<Port, Output>,
}

#[derive(Debug)]
struct Summary {
    function: FuncId,
    scope: ScopeId,
    cut: CutId,
    /// The branches around its calls.
    control: NodeId,
    /// What its caller must have, besides the fixed inputs.
    locks: Rc<Vec<SlotId>>,
    children: Trie<Term>,
    uncertain: bool,
    lenses: usize,
    guarantees: Vec<(FuncId, Vec<Value>)>,
    /// Whether it gives a variable a secret starting value.
    classifies: bool,
    /// The pure function that it runs for, if any.
    purity: Option<FuncId>,
    specialised: bool,
    inputs: Vec<(Port, Input)>,
    positions: FxHashMap<SlotId, usize>,
    shape: Shape,
    /// The locks that it may end with, once it is known to return.
    ending: Option<Rc<Vec<SlotId>>>,
    open: bool,
    reentered: bool,
}

#[derive(Debug, Default)]
pub(super) struct Summaries {
    all: Vec<Summary>,
    variants: FxHashMap<(FuncId, ThreadId), Vec<usize>>,
}

impl Executor<'_> {
    pub(super) fn summary_purity(&self) -> Option<FuncId> {
        self.pass.summaries.all[self.walk.summary?].purity
    }

    pub(super) fn call_summary(&mut self, id: FuncId, arguments: &[Value], span: Span) -> Outcome {
        let key = (id, self.walk.thread);
        let variants = self.pass.summaries.variants.get(&key).cloned().unwrap_or_default();
        let open = variants.iter().copied().find(|&variant| self.pass.summaries.all[variant].open);
        let found = open.or_else(|| {
            variants
                .iter()
                .copied()
                .find(|&variant| self.misfits(variant, arguments).is_some_and(|ports| ports.is_empty()))
        });
        if let Some(open) = open {
            self.reenter(open, arguments, span);
        } else if found.is_none() && variants.len() >= MAX_VARIANTS {
            self.stop(span, "this function is used on too many different objects to be summarised");
            return Outcome { value: None, returns: Vec::new() };
        }
        let summary =
            found.unwrap_or_else(|| self.summarise(id, arguments, variants.len() < SPECIALISED_VARIANTS, span));
        self.apply_summary(summary, arguments, span)
    }

    fn actual(&mut self, port: Port, arguments: &[Value]) -> Option<Term> {
        let term = match port {
            Port::Argument(at, part) => arguments.get(at)?.parts().get(part).copied(),
            Port::Slot(slot) => self.peek(slot),
            Port::Result(_) => None,
        };
        term.map(|term| self.resolve(term))
    }

    fn purity(&self) -> Option<FuncId> {
        if let Demand::Pure(function) = self.demand(false) { Some(function) } else { None }
    }

    /// The inputs that keep the summary from serving this call, or `None` if something else does.
    fn misfits(&mut self, summary: usize, arguments: &[Value]) -> Option<Vec<(Port, Option<Term>)>> {
        let known = &self.pass.summaries.all[summary];
        let alike = (&known.locks, known.uncertain) == (&self.state.locks, self.state.uncertain)
            && known.children.differences(&self.state.children).is_empty();
        let stricter = known.purity.is_none() && self.purity().is_some()
            || known.lenses < self.pass.lenses.len()
            || !self.walk.guarantees.iter().all(|guarantee| known.guarantees.contains(guarantee));
        if !alike || !known.open && stricter {
            return None;
        }
        let mut misfits = Vec::new();
        for (port, input) in known.inputs.clone() {
            let actual = self.actual(port, arguments);
            let fits = match (input, actual) {
                (Input::Fixed(fixed), actual) => fixed == actual,
                (Input::Free { targets, .. }, Some(actual)) => {
                    targets.is_none_or(|targets| self.targets(actual).is_subset(&targets))
                }
                (Input::Free { .. }, None) => false,
            };
            misfits.extend((!fits).then_some((port, actual)));
        }
        Some(misfits)
    }

    /// Notes what a recursive call needs of the summary that is being made.
    fn reenter(&mut self, summary: usize, arguments: &[Value], span: Span) {
        self.pass.summaries.all[summary].reentered = true;
        let Some(misfits) = self.misfits(summary, arguments) else {
            return self.refuse("a recursive call that holds other locks than its caller did", span);
        };
        for (port, actual) in misfits {
            let targets = actual
                .filter(|_| self.is_target(port, arguments))
                .map(|actual| self.targets(actual))
                .unwrap_or_default();
            let mortal = |target: &Target| matches!(target, Target::Region(region) if self.in_open_summary(self.memory.object_of(*region).home));
            if actual.is_none() || targets.iter().any(mortal) {
                return self.refuse("handing a recursive call the address of its caller's local", span);
            }
            self.pass.summaries.all[summary].shape.loose.entry(port).or_default().extend(targets);
        }
    }

    fn in_open_summary(&self, home: crate::memory::SiteId) -> bool {
        let walks = self.pass.outer.iter().map(|(_, walk)| walk).chain([&self.walk]);
        let recursive =
            |summary: usize| self.survey.function(self.pass.summaries.all[summary].function).group.is_some();
        walks.filter(|walk| walk.summary.is_some_and(recursive)).any(|walk| walk.home == home)
    }

    fn is_target(&self, port: Port, arguments: &[Value]) -> bool {
        match port {
            Port::Argument(at, part) => part == 0 && matches!(arguments.get(at), Some(Value::Pointer(_))),
            Port::Slot(slot) => matches!(self.memory.slot(slot), Slot::PointerTarget(_)),
            Port::Result(_) => false,
        }
    }

    fn summarise(&mut self, id: FuncId, arguments: &[Value], specialised: bool, span: Span) -> usize {
        let (key, recursive) = ((id, self.walk.thread), self.survey.function(id).group.is_some());
        let mut shape = Shape::default();
        loop {
            let first_node = NodeId::new(self.pass.trace.nodes.len());
            let summary = self.open_summary(id, shape.clone(), specialised && !recursive);
            self.pass.summaries.variants.entry(key).or_default().push(summary);
            let classified = self.pass.classified;
            let (end, result) = self.run_summary(summary, arguments, span);
            let made = &mut self.pass.summaries.all[summary];
            (made.lenses, made.classifies) = (self.pass.lenses.len(), self.pass.classified > classified);
            self.close_summary(summary, &end, result, first_node);
            let made = &self.pass.summaries.all[summary];
            if !made.reentered || made.shape == shape || self.pass.limit.is_some() {
                if made.reentered
                    && made.ending.as_ref().is_some_and(|ending| ending.iter().any(|it| !made.locks.contains(it)))
                {
                    self.refuse("a recursive function that returns with a lock that it took", span);
                }
                return summary;
            }
            // What was made since relied on a shape that has turned out too small.
            shape = made.shape.clone();
            self.pass
                .summaries
                .variants
                .values_mut()
                .for_each(|variants| variants.retain(|&variant| variant < summary));
        }
    }

    fn open_summary(&mut self, function: FuncId, shape: Shape, specialised: bool) -> usize {
        let (scope, control) = (self.new_scope(None, self.walk.thread, function), self.node(NodeKind::Control));
        let cut = self.cut(CutKind::Entry, Vec::new(), Vec::new(), self.program.function(function).span);
        let (locks, children, purity) = (self.state.locks.clone(), self.state.children.clone(), self.purity());
        let (inputs, positions) = (Vec::new(), FxHashMap::default());
        let (ending, open, reentered) = (Some(locks.clone()), true, false);
        let summary = Summary {
            function,
            scope,
            cut,
            control,
            locks,
            children,
            uncertain: self.state.uncertain,
            lenses: 0,
            guarantees: self.walk.guarantees.clone(),
            classifies: false,
            purity,
            specialised,
            inputs,
            positions,
            shape,
            ending,
            open,
            reentered,
        };
        self.pass.summaries.all.push(summary);
        self.pass.summaries.all.len() - 1
    }

    fn run_summary(&mut self, summary: usize, actuals: &[Value], span: Span) -> (State, Option<Value>) {
        let Summary { function: id, scope, cut, control, .. } = self.pass.summaries.all[summary];
        let function = self.program.function(id);
        let home = self.site(super::ROOT, function, self.walk.thread.0);
        let walk = Walk {
            summary: Some(summary),
            view: self.walk.view.clone(),
            guarantees: self.walk.guarantees.clone(),
            ..Walk::new(scope, self.walk.thread, home)
        };
        let (locks, children) = (self.state.locks.clone(), self.state.children.clone());
        let state =
            State { locks, children, uncertain: self.state.uncertain, control: [control].into(), ..State::default() };
        let actuals: Vec<Value> = actuals
            .iter()
            .map(|value| Value::from_parts(&value.parts().iter().map(|&part| self.resolve(part)).collect::<Vec<_>>()))
            .collect();
        self.in_scope(state, walk, |this| {
            this.assume_invariants(cut, Rc::default());
            let mut arguments = Vec::new();
            for (at, (actual, &parameter)) in actuals.iter().zip(&function.parameters).enumerate() {
                let (ty, mut parts) = (&this.program.var(parameter).ty, Vec::new());
                for (part, &term) in actual.parts().iter().enumerate() {
                    let sort = if *ty == Type::Pointer { Sort::Int(machine_words()) } else { sort_of(ty) };
                    parts.extend(this.add_input(
                        summary,
                        Port::Argument(at, part),
                        Some(term),
                        sort,
                        *ty == Type::Pointer && part == 0,
                    ));
                }
                arguments.push(Value::from_parts(&parts));
            }
            for port in this.pass.summaries.all[summary].shape.inputs.clone() {
                if let Port::Slot(slot) = port {
                    this.summary_input(slot);
                }
            }
            for clause in &function.contract.requires {
                this.with_values(&function.parameters, &arguments, |this| this.assume_clause(clause));
            }
            let outcome = this.run_function(id, &arguments, span);
            let returned = outcome.value.map_or(Term::FALSE, |(_, returned)| returned);
            if function.result.is_some() {
                this.defined(returned, Undefined::NoResult, function.span);
            }
            outcome.value.map(|(value, _)| value)
        })
    }

    /// What the slot holds on entry to the summarised function that is running.
    pub(super) fn summary_input(&mut self, slot: SlotId) -> Option<Term> {
        let summary = self.walk.summary?;
        let known = &self.pass.summaries.all[summary];
        if let Some(&position) = known.positions.get(&slot) {
            return match known.inputs[position].1 {
                Input::Fixed(term) => term,
                Input::Free { value, .. } => Some(value),
            };
        }
        let (state, walk) = self.pass.outer.pop()?;
        let callee = (std::mem::replace(&mut self.state, state), std::mem::replace(&mut self.walk, walk));
        let actual = self.actual(Port::Slot(slot), &[]);
        let caller = (std::mem::replace(&mut self.state, callee.0), std::mem::replace(&mut self.walk, callee.1));
        self.pass.outer.push(caller);
        let known = &mut self.pass.summaries.all[summary];
        known.positions.insert(slot, known.inputs.len());
        self.add_input(summary, Port::Slot(slot), actual, self.memory.sort(slot), self.is_target(Port::Slot(slot), &[]))
    }

    fn add_input(
        &mut self,
        summary: usize,
        port: Port,
        actual: Option<Term>,
        sort: Sort,
        is_target: bool,
    ) -> Option<Term> {
        let known = &self.pass.summaries.all[summary];
        let (loose, span) = (known.shape.loose.get(&port).cloned(), self.program.function(known.function).span);
        let slot = if let Port::Slot(slot) = port { Some(slot) } else { None };
        let worth_fixing = |actual: Term| {
            let constant = self.terms.range(actual).single().is_some();
            match slot.map(|slot| (self.memory.slot(slot), self.memory.holder(slot))) {
                Some((_, Some(object))) if object.owner.is_none() && self.program.var(object.var).constant => true,
                Some((
                    Slot::Written(_) | Slot::Live(_) | Slot::Length(_) | Slot::Held(..) | Slot::Established(_),
                    _,
                )) => constant,
                _ => (is_target || known.specialised) && self.terms.as_int(actual).is_some(),
            }
        };
        let (input, value) = match actual.filter(|&actual| loose.is_some() || !worth_fixing(actual)) {
            None => (Input::Fixed(actual), actual),
            Some(actual) => {
                let node = self.node(NodeKind::Data);
                let symbol = Symbol {
                    node: Some(node),
                    within: None,
                    slot,
                    lifetime: Lifetime::Scope,
                    origin: Origin::Contents,
                    ..self.public(span)
                };
                let formal = self.symbol(sort, symbol);
                let targets = is_target.then(|| &self.targets(actual) | &loose.unwrap_or_default());
                let value = targets
                    .as_ref()
                    .map_or(formal, |targets| self.pointwise([formal], |this, [number]| this.one_of(number, targets)));
                (Input::Free { formal, value, node, targets }, Some(value))
            }
        };
        self.pass.summaries.all[summary].inputs.push((port, input));
        value
    }

    fn close_summary(&mut self, summary: usize, end: &State, result: Option<Value>, first_node: NodeId) {
        let Summary { function, scope, cut, reentered, ref inputs, .. } = self.pass.summaries.all[summary];
        let free = inputs.iter().filter_map(|(port, input)| {
            if let Input::Free { formal, .. } = input { Some((*formal, *port)) } else { None }
        });
        let free: Vec<(Term, Port)> = free.collect();
        let formals: Vec<Term> = free.iter().map(|(formal, _)| *formal).collect();
        let nameless = self.memory.special(Slot::Clock);
        self.pass.trace.cuts[cut.index()].slots =
            free.iter().map(|(_, port)| if let Port::Slot(slot) = port { *slot } else { nameless }).collect();
        if let Some(Fact { kind: FactKind::Invariant { values, .. }, .. }) =
            self.pass.trace.scopes[scope.index()].facts.first_mut()
        {
            *values = formals.as_slice().into();
        }
        self.pass.trace.cuts[cut.index()].formals = formals;

        let home = self.site(super::ROOT, self.program.function(function), self.walk.thread.0);
        let mut outputs: Vec<(Port, Term, bool)> = Vec::new();
        if end.reachable() {
            let parts = result.iter().flat_map(|value| {
                value
                    .parts()
                    .iter()
                    .enumerate()
                    .map(|(at, &part)| (Port::Result(at), part, at == 0 && value.parts().len() == 3))
            });
            outputs.extend(parts);
            for (slot, term) in end.slots.entries().into_iter().map(|(slot, term)| (SlotId(slot), term)) {
                let made = &self.pass.summaries.all[summary];
                let before = made.positions.get(&slot).map(|&position| &made.inputs[position].1);
                let unchanged =
                    matches!(before, Some(Input::Fixed(Some(value)) | Input::Free { value, .. }) if *value == term);
                if !unchanged && self.memory.holder(slot).is_none_or(|object| object.home != home) {
                    outputs.push((Port::Slot(slot), term, self.is_target(Port::Slot(slot), &[])));
                }
            }
        }
        let (free, flows) = (free.into_iter().collect(), inflows(self.pass.trace.scope(scope)));
        let mut shape = self.pass.summaries.all[summary].shape.clone();
        for (port, term, is_target) in outputs {
            let output = shape.outputs.entry(port).or_default();
            let closed = self.trace_back(term, &free, &flows, first_node, output);
            let gone = |target: &Target| matches!(target, Target::Region(region) if self.memory.object_of(*region).home == home);
            let targets = if is_target { self.targets(term) } else { Targets::new() };
            let escapes = targets.iter().any(gone);
            output.targets.extend(targets.iter().map(|target| if gone(target) { Target::Invalid } else { *target }));
            if !reentered {
                (output.exact, output.range) = ((closed && !escapes).then_some(term), Some(self.terms.range(term)));
            }
        }
        let made = &mut self.pass.summaries.all[summary];
        shape.inputs = made.inputs.iter().map(|(port, _)| *port).collect();
        (made.shape, made.open, made.ending) = (shape, false, end.reachable().then(|| end.locks.clone()));
    }

    /// Adds all that the term's level depends on to `output`, and says whether it is small and over the formals alone.
    fn trace_back(
        &self,
        term: Term,
        formals: &FxHashMap<Term, Port>,
        flows: &FxHashMap<NodeId, Vec<Inflow>>,
        first_node: NodeId,
        output: &mut Output,
    ) -> bool {
        let (mut terms, mut nodes, mut closed) = (vec![term], Vec::new(), true);
        let (mut seen_terms, mut seen_nodes) = (FxHashSet::default(), FxHashSet::default());
        loop {
            if let Some(term) = terms.pop() {
                if !seen_terms.insert(term) {
                    continue;
                }
                terms.extend(self.terms.children(term));
                if let Some(&port) = formals.get(&term) {
                    output.inputs.insert(port);
                } else if let Some(symbol) = self.pass.trace.symbols.get(&term) {
                    closed = false;
                    output.levels.insert(symbol.level);
                    terms.extend(&symbol.operands);
                    nodes.extend(symbol.node.into_iter().chain(symbol.within));
                } else if matches!(self.terms.node(term), Node::Symbol(_)) && !self.terms.is_bound(term) {
                    closed = false;
                    output.levels.insert(self.program.lattice.top());
                }
            } else if let Some(node) = nodes.pop() {
                // Other scopes add to the levels of shared memory.
                let shared = matches!(self.pass.trace.nodes[node.index()], NodeKind::Shared);
                if node < first_node || shared {
                    output.nodes.insert(node);
                } else if seen_nodes.insert(node) {
                    for inflow in flows.get(&node).into_iter().flatten() {
                        match inflow {
                            Inflow::Value(_, agreement) => terms.push(agreement.value),
                            Inflow::Node(node) => nodes.push(*node),
                        }
                    }
                }
            } else {
                return closed && seen_terms.len() <= SMALL_TERM;
            }
        }
    }
}

fn inflows(scope: &Scope) -> FxHashMap<NodeId, Vec<Inflow>> {
    let mut inflows: FxHashMap<NodeId, Vec<Inflow>> = FxHashMap::default();
    scope.flows.iter().for_each(|flow| inflows.entry(flow.to).or_default().push(flow.from.clone()));
    inflows
}
