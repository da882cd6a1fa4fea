//! Calls and contracts.

use super::control::{Exit, Outcome};
use super::storage::{Data, Manner, Run};
use super::{Executor, Mode, Value};
use crate::logic::Term;
use crate::memory::{RegionId, ThreadId};
use crate::trace::{Agreement, Call, CallId, ClaimKind, Control, Demand, Ending, EventKind, Shown, Sink, Undefined};
use crate::trie::Trie;
use veronica_ir::{Argument, FuncId, Level, Place, Span, Stmt};

/// A call in progress.
#[derive(Debug)]
pub(super) struct Frame {
    pub function: FuncId,
    /// The slots on entry.
    pub entry: Trie<Term>,
    /// How many locals its callers have declared.
    pub declared: usize,
    /// Its `_(decreases)` on entry.
    measure: Option<Term>,
    fences: Vec<Fence>,
}

/// A limit on the memory that a call may reach, beyond its own locals.
#[derive(Clone, Debug)]
struct Fence {
    writes: bool,
    allowed: Vec<Run>,
    kind: ClaimKind,
}

impl Executor<'_> {
    pub(super) fn call_statement(
        &mut self,
        stmt: &Stmt,
        id: FuncId,
        arguments: &[Value],
        result: Option<&Place>,
        exposes: Option<Level>,
    ) {
        let outcome = self.call(stmt, id, arguments, stmt.span);
        self.journal_result();
        if !self.state.reachable() {
            return;
        }
        if let Some(level) = exposes {
            self.expose(id, &outcome, level, stmt.span);
        }
        if let Some(place) = result {
            let (value, returned) = outcome.value.unwrap_or_else(|| (self.nothing(&place.ty, stmt.span), Term::FALSE));
            if exposes.is_none() {
                self.defined(returned, Undefined::NoResult, stmt.span);
            }
            self.store(place, value, stmt.span);
        }
    }

    /// A caller outside the program sees the result, and what it points to.
    fn expose(&mut self, id: FuncId, outcome: &Outcome, level: Level, call: Span) {
        let function = self.program.function(id);
        let Some((value, returned)) = outcome.value else {
            let returned = if function.result.is_some() { Term::FALSE } else { Term::TRUE };
            return self.defined(returned, Undefined::NoResult, function.span);
        };
        self.defined(returned, Undefined::NoResult, function.span);
        // Each `return` comes first, so that the one at fault is reported if there is one.
        let span = outcome.returns.first().map_or(call, |(.., span)| *span);
        let mut shown = Vec::new();
        for (when, value, span) in outcome.returns.iter().copied().chain([(Term::TRUE, value, span)]) {
            shown.extend(value.parts().iter().map(|&part| Shown { agreement: Agreement::when(when, part), span }));
        }
        if let Value::Pointer(pointer) = value {
            shown.extend(self.show_reach(pointer, true, span));
        }
        self.pass.exposed = Some(value);
        let sink = if function.name == "main" { Sink::ExitStatus } else { Sink::Result(id) };
        self.event(EventKind::Output { level, shown, sink }, span);
    }

    pub(super) fn call<T>(&mut self, site: &T, id: FuncId, arguments: &[Value], span: Span) -> Outcome {
        let function = self.program.function(id);
        let summarised = self.survey.function(id).summarised;
        if self.walk.mode == Mode::Spec && summarised {
            self.walk.spec.opaque = true;
            self.state.die();
            return Outcome { value: None, returns: Vec::new() };
        }
        let (mut opaque, classified) = (None, self.pass.classified);
        if self.walk.mode != Mode::Spec {
            for clause in &function.contract.requires {
                let kind = ClaimKind::Precondition(clause.span);
                self.with_values(&function.parameters, arguments, |this| this.prove_stable(clause, kind, span));
            }
            self.check_recursion(id, arguments, span);
            self.walk.spec.unstable = false;
            opaque = self.survey.specified.contains(&id).then(|| self.opaque_result(id, arguments)).flatten();
            // Another thread may change its buffers before it reads them.
            opaque.take_if(|_| self.walk.spec.unstable);
        }
        let outcome = if summarised {
            self.walk.iteration = None;
            self.call_summary(id, arguments, span)
        } else {
            let outer = (self.walk.site, self.walk.path, self.walk.call);
            (self.walk.site, self.walk.path) = (self.site(outer.0, site, 0), self.site(outer.1, site, 0));
            self.pass.trace.calls.push(Call { function: id, span, caller: self.walk.call });
            self.walk.call = Some(CallId::new(self.pass.trace.calls.len() - 1));
            let outcome = self.run_function(id, arguments, span);
            (self.walk.site, self.walk.path, self.walk.call) = outer;
            outcome
        };
        // A local that starts as a secret makes the result more than a function of the arguments.
        let opaque = opaque.filter(|_| self.pass.classified == classified);
        if let (Some(opaque), Some((Value::Scalar(result), returned))) = (opaque, outcome.value) {
            let same = self.terms.eq(result, opaque);
            let same = self.terms.implies(returned, same);
            self.fact(same);
        }
        outcome
    }

    /// Runs the function's body on these arguments, and checks all of its contract but the precondition.
    pub(super) fn run_function(&mut self, id: FuncId, arguments: &[Value], span: Span) -> Outcome {
        let (function, declared) = (self.program.function(id), self.walk.declared.len());
        let checked = self.walk.mode != Mode::Spec;
        let (measure, fences) = (checked.then(|| self.measure_of(id, arguments)).flatten(), self.fences(id, arguments));
        let entry = Trie::default();
        self.walk.frames.push(Frame { function: id, entry, declared, measure, fences });
        for (&parameter, &value) in function.parameters.iter().zip(arguments) {
            self.declare(parameter, false, None, span);
            let region = self.memory.object(self.walk.objects[&parameter]).root;
            let run = Run { when: Term::TRUE, region, from: Term::ZERO, count: Term::ONE };
            self.write(run, Data::new(value, span), Manner { direct: true, ..Manner::default() }, span);
        }
        if let Some(frame) = self.walk.frames.last_mut() {
            frame.entry = self.state.slots.clone();
        }
        let guarantees = self.walk.guarantees.len();
        if checked {
            self.note_rely_guarantee(id, arguments);
        }
        let loop_span = self.walk.flow.loop_span.take();
        let outcome = self.block(Exit::Function, |this| this.run(&function.body));
        self.walk.flow.loop_span = loop_span;
        if checked && self.state.reachable() {
            self.with_result(id, arguments, outcome.value, |this, clause| {
                this.prove_stable(clause, ClaimKind::Postcondition, clause.span)
            });
        }
        let ends_program = function.name == "main" && self.walk.thread == ThreadId::MAIN && self.walk.frames.len() <= 2;
        let locals = self.walk.declared.split_off(declared);
        if ends_program {
            self.check_locks_released(function.span);
        } else if self.state.reachable() {
            locals.into_iter().for_each(|object| self.retire(object, function.span));
            self.end_step(function.span);
        }
        self.walk.guarantees.truncate(guarantees);
        self.walk.frames.pop();
        outcome
    }

    /// Does something with each postcondition, for these arguments and this result.
    pub(super) fn with_result(
        &mut self,
        id: FuncId,
        arguments: &[Value],
        result: Option<(Value, Term)>,
        each: impl Fn(&mut Self, &veronica_ir::Clause),
    ) {
        let function = self.program.function(id);
        let outer = std::mem::replace(&mut self.walk.spec.subject, result.map(|(value, _)| value));
        for clause in &function.contract.ensures {
            self.with_values(&function.parameters, arguments, |this| each(this, clause));
        }
        self.walk.spec.subject = outer;
    }

    fn measure_of(&mut self, id: FuncId, arguments: &[Value]) -> Option<Term> {
        let function = self.program.function(id);
        let measure = &function.contract.decreases.as_ref()?.expr;
        Some(
            self.in_mode(Mode::Spec, |this| {
                this.with_values(&function.parameters, arguments, |this| this.int(measure))
            }),
        )
    }

    /// A recursive call is one iteration of a loop.
    fn check_recursion(&mut self, id: FuncId, arguments: &[Value], span: Span) {
        let group = self.survey.function(id).group;
        let Some(caller) = self
            .walk
            .frames
            .last()
            .filter(|frame| group.is_some() && self.survey.function(frame.function).group == group)
        else {
            return;
        };
        let (mut ending, written) = (Ending::Unknown, &self.program.function(id).contract.decreases);
        if let (Some(before), Some(after), Some(clause)) = (caller.measure, self.measure_of(id, arguments), written) {
            self.check_decrease(before, after, super::spec::kind_of(clause, ClaimKind::Decreases(clause.span)), span);
            ending = Ending::Ends;
        }
        let demand = self.demand(false);
        self.event(EventKind::Loop { exits: Control::default(), ending, demand }, span);
    }

    pub(super) fn check_decrease(&mut self, before: Term, after: Term, kind: ClaimKind, span: Span) {
        let goal = [self.terms.le(Term::ZERO, before), self.terms.lt(after, before)];
        let goal = self.terms.all(&goal);
        self.require(goal, kind, span);
    }

    /// Why a loop here must end.
    pub(super) fn demand(&self, removable: bool) -> Demand {
        let mut functions = self.walk.frames.iter().map(|frame| frame.function);
        let pure =
            functions.rfind(|&function| self.program.function(function).pure.is_some()).or(self.summary_purity());
        pure.map_or(if removable { Demand::Removable } else { Demand::None }, Demand::Pure)
    }

    fn fences(&mut self, id: FuncId, arguments: &[Value]) -> Vec<Fence> {
        let mut fences = Vec::new();
        if let Some((allowed, span)) = self.writable(id, arguments) {
            fences.push(Fence { writes: true, allowed, kind: ClaimKind::Writes(span) });
        }
        if let Some(allowed) = self.readable(id, arguments) {
            fences.push(Fence { writes: true, allowed: Vec::new(), kind: ClaimKind::Pure(id) });
            fences.push(Fence { writes: false, allowed, kind: ClaimKind::Pure(id) });
        }
        fences
    }

    /// The cells that the function's `_(writes)` allows, if it has one.
    pub(super) fn writable(&mut self, id: FuncId, arguments: &[Value]) -> Option<(Vec<Run>, Span)> {
        let function = self.program.function(id);
        let (ranges, span) = function.contract.writes.as_ref()?;
        let cells = self.cells_named(id, arguments, *span, |this| {
            let runs = ranges.iter().map(|range| {
                let (start, count) = (this.pointer(&range.start), this.int(&range.count));
                this.counted(start, Some(&range.element), count, *span)
            });
            runs.flatten().collect()
        });
        Some((cells, *span))
    }

    /// The cells of the function's buffers, if it is pure. A string's terminator counts.
    pub(super) fn readable(&mut self, id: FuncId, arguments: &[Value]) -> Option<Vec<Run>> {
        let function = self.program.function(id);
        let buffers = function.pure.as_ref()?;
        Some(self.cells_named(id, arguments, function.span, |this| {
            let mut runs = Vec::new();
            for argument in buffers {
                let Argument::Buffer(buffer) = argument else { continue };
                let terminator =
                    if let veronica_ir::Extent::String { .. } = buffer.extent { Term::ONE } else { Term::ZERO };
                for run in this.runs(buffer) {
                    runs.push(Run { count: this.terms.add(run.count, terminator), ..run });
                }
            }
            runs
        }))
    }

    fn cells_named(
        &mut self,
        id: FuncId,
        arguments: &[Value],
        span: Span,
        runs: impl FnOnce(&mut Self) -> Vec<Run>,
    ) -> Vec<Run> {
        let parameters = &self.program.function(id).parameters;
        let runs = self.in_mode(Mode::Spec, |this| this.with_values(parameters, arguments, runs));
        runs.into_iter().flat_map(|run| self.cells(run, span)).collect()
    }

    pub(super) fn is_fenced(&self) -> bool {
        self.walk.frames.iter().any(|frame| !frame.fences.is_empty())
    }

    /// Whether the cell is of a global and holds the same in every run.
    fn is_plain_data(&mut self, cell: RegionId) -> bool {
        let slots = self.memory.slots_of(cell).filter(|_| self.memory.object_of(cell).owner.is_none());
        let values: Vec<Option<Term>> = slots.collect::<Vec<_>>().into_iter().map(|slot| self.peek(slot)).collect();
        let closed =
            |value: &Option<Term>| value.is_some_and(|value| crate::prove::symbols_in(&self.terms, value).is_empty());
        !values.is_empty() && values.iter().all(closed)
    }

    pub(super) fn check_fences(&mut self, run: Run, write: bool, span: Span) {
        let (id, object) = (self.memory.region(run.region).object, self.memory.object_of(run.region));
        let var = self.program.var(object.var);
        // In an annotation only the body of a pure function is fenced, and only by the calls that it makes itself.
        let first = if self.walk.mode == Mode::Code { Some(0) } else { self.walk.spec.first_frame };
        let Some(first) = first.filter(|_| object.reachable && !var.ghost && self.is_fenced()) else { return };
        if var.constant && (write || self.is_plain_data(run.region)) {
            return;
        }
        let foreign = |frame: &&Frame| !frame.fences.is_empty() && !self.walk.declared[frame.declared..].contains(&id);
        let fences = self.walk.frames[first..].iter().filter(foreign).flat_map(|frame| &frame.fences);
        for fence in fences.filter(|fence| fence.writes == write).cloned().collect::<Vec<_>>() {
            let (end, mut cases) = (self.terms.add(run.from, run.count), vec![self.terms.le(run.count, Term::ZERO)]);
            for allowed in fence.allowed.iter().filter(|allowed| allowed.region == run.region) {
                let limit = self.terms.add(allowed.from, allowed.count);
                let inside = [allowed.when, self.terms.le(allowed.from, run.from), self.terms.le(end, limit)];
                cases.push(self.terms.all(&inside));
            }
            let allowed = self.terms.any(&cases);
            let goal = self.terms.implies(run.when, allowed);
            if self.walk.mode == Mode::Code {
                self.claim(goal, fence.kind, span);
            } else {
                self.walk.spec.opaque |= self.known(goal) != Some(true);
            }
        }
    }
}
