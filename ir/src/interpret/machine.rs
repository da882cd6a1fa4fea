//! The state of a run, and what every part of the interpreter needs to record its course.

use super::memory::{Memory, Pointer, Value};
use super::races::Races;
use super::threads::{Lock, Thread};
use super::{Breach, End, Event, EventKind, Interpreter, Limits, Run, Scalar, Setup, Test, Violation};
use crate::{Level, Program, Span, VarId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most violations and guesses that a run keeps.
pub(super) const MOST_NOTES: usize = 64;

/// An error ends the run, unless an annotation is being evaluated: then it only means "cannot tell".
pub(super) type Attempt<T> = Result<T, End>;

#[derive(Clone, PartialEq)]
pub(super) enum Slot<'p> {
    /// A scalar with no address and no level, and its value if it has one.
    Register(Option<Value<'p>>),
    Object(Pointer),
}

pub(super) type Slots<'p> = FxHashMap<VarId, Slot<'p>>;

/// A past state, as one call saw it.
#[derive(Clone, PartialEq)]
pub(super) struct Snapshot<'p> {
    pub memory: Memory<'p>,
    pub slots: Slots<'p>,
    /// How many inputs, outputs and declassifications there had been.
    pub time: i128,
}

/// One level's history. Each entry has its time.
#[derive(Clone, Default)]
pub(super) struct Channel {
    pub inputs: Vec<(i128, i128)>,
    pub outputs: Vec<(i128, i128)>,
    pub releases: Vec<(i128, i128)>,
}

/// What the special terms of the annotation under evaluation stand for.
#[derive(Default)]
pub(super) struct Scope<'p> {
    pub subject: Option<Value<'p>>,
    pub old: Option<Rc<Snapshot<'p>>>,
    pub bound: Vec<(VarId, Value<'p>)>,
    /// How deep annotations and the functions that they call are nested. 0 in real code.
    pub depth: usize,
}

pub(super) struct Machine<'i, 'p> {
    pub interpreter: &'i Interpreter<'p>,
    pub program: &'p Program,
    pub setup: &'i Setup,
    pub limits: Limits,
    pub run: Run,
    pub memory: Memory<'p>,
    pub globals: Slots<'p>,
    pub channels: Vec<Channel>,
    pub time: i128,
    pub threads: Vec<Thread<'p>>,
    pub current: usize,
    pub locks: FxHashMap<(u32, u32), Lock>,
    pub races: Races,
    pub scope: Scope<'p>,
    pub calls: u64,
    /// The statement that is running.
    pub at: Span,
    /// The last statement that wrote to memory or made an event.
    pub acted: Span,
    /// Whether ghost code took a branch that could not be decided, so that no ghost variable is known.
    pub ghosts_lost: bool,
}

impl<'i, 'p> Machine<'i, 'p> {
    pub fn new(interpreter: &'i Interpreter<'p>, setup: &'i Setup, limits: Limits) -> Self {
        let program = interpreter.program;
        let Setup { inputs, unknowns, initial } = interpreter.blank_setup();
        Machine {
            interpreter,
            program,
            setup,
            limits,
            channels: vec![Channel::default(); inputs.len()],
            run: Run { inputs, unknowns, initial, ..Run::default() },
            memory: Memory::default(),
            globals: Slots::default(),
            time: 0,
            threads: vec![Thread::new(program.entry, Vec::new(), Vec::new())],
            current: 0,
            locks: FxHashMap::default(),
            races: Races::default(),
            scope: Scope::default(),
            calls: 0,
            at: program.function(program.entry).span,
            acted: program.function(program.entry).span,
            ghosts_lost: false,
        }
    }

    pub fn thread(&mut self) -> &mut Thread<'p> {
        &mut self.threads[self.current]
    }

    /// Whether real code is running, as opposed to an annotation or ghost code.
    pub fn in_code(&self) -> bool {
        self.scope.depth == 0
    }

    pub fn spend(&mut self, fuel: u64) -> Attempt<()> {
        self.run.work = self.run.work.saturating_add(fuel);
        if self.run.work > self.limits.fuel { Err(End::OutOfFuel) } else { Ok(()) }
    }

    pub fn undefined<T>(&self, what: &'static str) -> Attempt<T> {
        Err(End::Undefined(self.at, what))
    }

    pub fn opaque<T>(&self) -> Attempt<T> {
        Err(End::Opaque(self.at))
    }

    pub fn emit(&mut self, kind: EventKind, level: Level, value: Scalar) {
        if self.in_code() {
            self.acted = self.at;
            let (thread, step) = (self.current as u32, self.run.steps.saturating_sub(1));
            self.run.events.push(Event { kind, level, value, thread, step, span: self.at });
        }
    }

    pub fn violate(&mut self, kind: Breach, against: Span) {
        let violations = &mut self.run.violations;
        let known = violations.iter().any(|it| it.kind == kind && it.against == against && it.at == self.at);
        if !known && violations.len() < MOST_NOTES {
            violations.push(Violation { kind, at: self.at, against, step: self.run.steps.saturating_sub(1) });
        }
    }

    pub fn note_test(&mut self, span: Span, branch: bool, position: u32, outcome: bool, gap: i128) {
        if self.run.tests.len() < self.limits.tests {
            let (events, step) = (self.run.events.len(), self.run.steps.saturating_sub(1));
            self.run.tests.push(Test { span, branch, position, outcome, gap, events, step });
        }
    }

    pub fn snapshot(&self) -> Snapshot<'p> {
        Snapshot { memory: self.memory.clone(), slots: self.threads[self.current].slots.clone(), time: self.time }
    }

    /// Does `action` in a past state, and comes back.
    pub fn within<T>(&mut self, past: Snapshot<'p>, action: impl FnOnce(&mut Self) -> T) -> T {
        let present = self.exchange(past);
        let result = action(self);
        self.exchange(present);
        result
    }

    fn exchange(&mut self, state: Snapshot<'p>) -> Snapshot<'p> {
        Snapshot {
            memory: std::mem::replace(&mut self.memory, state.memory),
            slots: std::mem::replace(&mut self.thread().slots, state.slots),
            time: std::mem::replace(&mut self.time, state.time),
        }
    }
}
