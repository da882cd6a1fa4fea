//! Branches and jumps, and which branches each point depends on.
//!
//! A branch stays in the state's `control` until all the paths through it have met again.

use super::state::State;
use super::{Executor, Value};
use crate::logic::Term;
use crate::memory::Slot;
use crate::trace::{Agreement, EventKind, NodeId, NodeKind};
use veronica_ir::{Expr, Label, Span, Stmt, Test};

#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    /// How many blocks are open around it.
    depth: usize,
    /// The outermost block that a path through it leaves, or `depth`.
    until: usize,
    guard: Term,
    clock: Term,
}

/// What a jump may leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Block(Label),
    Function,
    Thread,
}

/// A path that has jumped, with the value that it returns.
#[derive(Debug)]
pub(super) struct Jump {
    pub state: State,
    pub value: Option<Value>,
    pub span: Span,
}

/// The open blocks, outermost first.
#[derive(Debug, Default)]
pub(super) struct Labels {
    open: Vec<(Exit, Vec<Jump>)>,
    /// The block that each jump so far went to.
    taken: Vec<usize>,
    /// The head of the innermost loop.
    pub loop_span: Option<Span>,
    /// While it is being unrolled, how many calls are in progress at its head.
    pub unrolling: Option<usize>,
}

impl Labels {
    pub fn mark(&self) -> usize {
        self.taken.len()
    }

    /// Forgets the jumps since the mark.
    pub fn rewind(&mut self, mark: usize) {
        for depth in self.taken.drain(mark..) {
            self.open[depth].1.pop();
        }
    }
}

/// How the paths through a block ended.
pub(super) struct Outcome {
    /// The value returned, and where one was.
    pub value: Option<(Value, Term)>,
    /// Each path that returned one: its guard, its value and its `return`.
    pub returns: Vec<(Term, Value, Span)>,
}

impl Executor<'_> {
    pub(super) fn branch(&mut self, condition: &Expr, arms: [&[Stmt]; 2], test: Test, span: Span) {
        let gaps = self.pass.gaps.len();
        let holds = self.test(condition);
        let holds = self.settle(holds);
        self.note_exit_test(gaps, condition, holds, arms);
        if let Some(holds) = self.terms.as_bool(holds) {
            return self.run(arms[usize::from(!holds)]);
        }
        self.note_choice();
        let loop_test = test == Test::Loop;
        let span = self.walk.flow.loop_span.filter(|_| loop_test).unwrap_or(span);
        let node = self.node(NodeKind::Branch { span, loop_test });
        let (number, at) = (self.terms.number(holds), self.at());
        self.flow(node, Agreement::on(number), span);
        self.scope().tests.push((at, holds));
        self.pass.trace.tested.entry(holds).or_insert(span);
        self.depend_on(node);

        let (before, jumps) = (self.state.clone(), self.walk.flow.mark());
        let depth = before.conditions.len();
        self.follow(holds);
        self.run(arms[0]);
        let taken = std::mem::replace(&mut self.state, before);
        let fails = self.terms.not(holds);
        self.follow(fails);
        self.run(arms[1]);
        self.merge(taken);
        if self.walk.flow.mark() == jumps {
            self.shorten_path(depth);
        }
        self.rejoin(|other, branch| other == node && branch.until >= branch.depth);
    }

    /// Makes what follows depend on the node, until the paths from here meet again.
    pub(super) fn depend_on(&mut self, node: NodeId) {
        let depth = self.walk.flow.open.len();
        let branch = Branch { depth, until: depth, guard: self.state.guard, clock: self.clock() };
        self.pass.branches.insert(node, branch);
        self.state.control = self.state.control.iter().copied().chain([node]).collect();
    }

    fn clock(&mut self) -> Term {
        let slot = self.memory.special(Slot::Clock);
        self.state.slots.get(slot.0).unwrap_or(Term::ZERO)
    }

    /// Counts steps, where there are threads and a branch that might be secret.
    pub(super) fn take_steps(&mut self, steps: Term) {
        if self.survey.threaded {
            let clock = if self.state.control.is_empty() { Term::ZERO } else { self.clock() };
            let (slot, later) = (self.memory.special(Slot::Clock), self.terms.add(clock, steps));
            self.set(slot, later);
        }
    }

    /// Drops the branches whose paths have all met here.
    fn rejoin(&mut self, met: impl Fn(NodeId, &Branch) -> bool) {
        let branches = &self.pass.branches;
        let (ended, open): (Vec<NodeId>, Vec<NodeId>) =
            self.state.control.iter().partition(|node| branches.get(node).is_some_and(|branch| met(**node, branch)));
        if ended.is_empty() {
            return;
        }
        self.state.control = open.into();
        for node in ended.into_iter().filter(|_| self.survey.threaded) {
            let (branch, now) = (self.pass.branches[&node], self.clock());
            let steps = self.terms.sub(now, branch.clock);
            if let (NodeKind::Branch { span, .. }, None) =
                (self.pass.trace.nodes[node.index()], self.terms.as_int(steps))
            {
                self.event(EventKind::Rejoin { branch: node, steps: Agreement::when(branch.guard, steps) }, span);
            }
        }
        self.settle_children();
    }

    /// Runs `body`, and joins the paths that leave it through `exit` with the one that reaches its end.
    pub(super) fn block(&mut self, exit: Exit, body: impl FnOnce(&mut Self)) -> Outcome {
        let (depth, conditions, mark) = (self.walk.flow.open.len(), self.state.conditions.len(), self.walk.flow.mark());
        self.walk.flow.open.push((exit, Vec::new()));
        body(self);
        let jumps = self.walk.flow.open.pop().map(|(_, jumps)| jumps).unwrap_or_default();
        let escapes: Vec<usize> = self.walk.flow.taken.drain(mark..).filter(|&target| target < depth).collect();
        let mut outcome = Outcome { value: None, returns: Vec::new() };
        for jump in jumps.into_iter().rev() {
            outcome.returns.extend(jump.value.map(|value| (jump.state.guard, value, jump.span)));
            let chosen = self.merge(jump.state);
            let (others, returned) = outcome.value.map_or((None, Term::FALSE), |(value, when)| (Some(value), when));
            let returned =
                self.terms.ite(chosen, if jump.value.is_some() { Term::TRUE } else { Term::FALSE }, returned);
            outcome.value = match (jump.value, others) {
                (Some(value), Some(others)) => Some(self.choose(chosen, value, others)),
                (value, others) => value.or(others),
            }
            .map(|value| (value, returned));
        }
        outcome.returns.reverse();
        if escapes.is_empty() {
            self.shorten_path(conditions);
        }
        self.walk.flow.taken.extend(escapes);
        self.rejoin(|_, branch| branch.depth > depth && branch.until >= depth);
        outcome
    }

    pub(super) fn jump(&mut self, exit: Exit, value: Option<Value>, span: Span) {
        let Some(depth) = self.walk.flow.open.iter().rposition(|(open, _)| *open == exit) else {
            self.refuse("ending a thread inside a recursive function", span);
            return self.state.die();
        };
        if !self.state.reachable() {
            return;
        }
        for node in self.state.control.iter() {
            if let Some(branch) = self.pass.branches.get_mut(node) {
                branch.until = branch.until.min(depth);
            }
        }
        self.walk.flow.open[depth].1.push(Jump { state: self.state.clone(), value, span });
        self.walk.flow.taken.push(depth);
        self.state.die();
    }
}
