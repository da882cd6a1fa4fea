//! The record of one run: its trace, what it broke, and how it ended.

use crate::{FuncId, Level, Span, SpecId, VarId};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Run {
    pub events: Vec<Event>,
    /// The first breach of each annotation or rule at each place. The run goes on after one.
    pub violations: Vec<Violation>,
    pub end: End,
    /// How much of the schedule was used.
    pub steps: usize,
    /// How much fuel was used.
    pub work: u64,
    /// The values taken from [`Setup::inputs`](super::Setup), after conversion.
    pub inputs: Vec<Vec<i128>>,
    /// The same for [`Setup::unknowns`](super::Setup).
    pub unknowns: Vec<Vec<i128>>,
    /// Which of the bottom level's unknown values picked an order of evaluation.
    pub orders: Vec<usize>,
    /// What each secret started with. Empty if its declaration was not reached.
    pub initial: Vec<Vec<i128>>,
    pub tests: Vec<Test>,
    /// The calls from outside the program, `main`'s apart.
    pub visits: Vec<Visit>,
    /// The calls of pure functions with no body, for which results were made up.
    pub guesses: Vec<Guess>,
    /// Whether the run passed an assumption that could not be evaluated, and so may not be a real one.
    pub doubtful: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// The program exited with this status, or aborted.
    Exited(Option<i128>),
    /// Every thread has ended.
    Finished,
    /// Every thread that is left waits.
    Deadlock,
    /// The only thread came back to the same state in this loop, so nothing more ever happens.
    Diverges(Span),
    /// The text completes "here the program ...".
    Undefined(Span, &'static str),
    /// A lock was misused. The text completes "here the program ...".
    Misuse(Span, &'static str),
    /// This assumption or stated fact is false, so the run does not count.
    Infeasible(Span),
    /// The interpreter cannot compute what this code does.
    Opaque(Span),
    #[default]
    OutOfSteps,
    OutOfFuel,
}

impl End {
    /// Whether it is certain that the trace is whole.
    pub fn is_final(&self) -> bool {
        matches!(self, End::Exited(_) | End::Finished | End::Deadlock | End::Diverges(_))
    }
}

/// Something that observers at `level` and above see.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event {
    pub kind: EventKind,
    pub level: Level,
    pub value: Scalar,
    pub thread: u32,
    /// The position in the schedule, from 0.
    pub step: usize,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    Input,
    /// A value sent, or a byte of a format that has no conversion.
    Output,
    /// A call of a channel function that passes no value, or that prints by the format whose digest is the value.
    Call,
    /// An argument of an input function, or a length.
    Reveal,
    /// A write to a variable or member with a level.
    Store(Address),
    /// A declassification: to a variable, or else to a channel.
    Release(Option<Address>, Permits),
    /// What a function gives back to a caller outside the program.
    Result,
    Sync(SyncCall),
    Exit,
    Abort,
    /// An unknown value was drawn. No observer sees that, but two runs are alike only if they draw in step.
    Unknown,
}

/// The rules that may allow a declassification in this run: one bit for each of the first 64, and the last for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Permits(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyncCall {
    Acquire,
    FailedAcquire,
    Release,
    Reset,
    Touch,
    Create,
    Join,
    Finish,
}

/// A position in memory, named so that two runs agree on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Address {
    pub var: VarId,
    /// The thread that declared the variable.
    pub owner: u32,
    /// In bytes.
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Int(i128),
    /// The bits of an `f64`.
    Float(u64),
    Pointer(Address),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    pub kind: Breach,
    /// The statement that was running.
    pub at: Span,
    /// The annotation, or the other access of a race.
    pub against: Span,
    pub step: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// An assertion, invariant, contract, rely or guarantee is false.
    Annotation,
    /// Another thread made an assertion false while its own thread stood at it.
    Interference,
    /// No rule allows the declassification.
    Policy,
    Race,
    /// An access without the lock that `_(guarded_by)` names.
    Unguarded,
}

/// A comparison or a branch that was evaluated. A search steers by these.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Test {
    pub span: Span,
    /// Whether this is a branch's whole condition.
    pub branch: bool,
    /// For a comparison of buffers, the position that decided it.
    pub position: u32,
    pub outcome: bool,
    /// The left operand less the right.
    pub gap: i128,
    /// How many events came before.
    pub events: usize,
    pub step: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guess {
    pub function: SpecId,
    pub arguments: Vec<Scalar>,
    pub result: i128,
}

/// A call by a caller outside the program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit {
    pub function: FuncId,
    /// Each argument's value, or the scalars that it points to.
    pub arguments: Vec<Vec<Scalar>>,
}
