//! What symbolic execution leaves behind: each point's annotation, and all that must be checked against it.
//!
//! The annotation at a point is its guard together with the facts recorded before it. Nothing here has been proved.

use crate::logic::{Term, Terms};
use crate::memory::{Lock, ObjectId, RegionId, SlotId, ThreadId};
use crate::trie::Trie;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use veronica_ir::{Callee, FuncId, Level, LockMode, Span, ids};

ids! {
    /// One thread's run, or one summarised function's.
    pub(crate) ScopeId;
    pub(crate) CutId;
    /// An unknown level: the least above all that flows to it.
    pub(crate) NodeId;
    /// A call, and the calls that led to it.
    pub(crate) CallId;
}

/// A point in a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct At {
    pub scope: ScopeId,
    /// How many of the scope's facts come before it.
    pub facts: u32,
    /// Holds in just the runs that pass this point, among those that get this far.
    pub guard: Term,
}

/// For all `vars`, two runs in both of which `when` holds agree on `value`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Agreement {
    pub vars: Vec<Term>,
    pub when: Term,
    pub value: Term,
}

impl Agreement {
    pub fn on(value: Term) -> Self {
        Self::when(Term::TRUE, value)
    }

    pub fn when(when: Term, value: Term) -> Self {
        Agreement { vars: Vec::new(), when, value }
    }

    pub fn substitute(&self, terms: &mut Terms, binding: &mut FxHashMap<Term, Term>) -> Self {
        let [when, value] = [self.when, self.value].map(|term| terms.substitute(term, binding));
        Agreement { vars: self.vars.clone(), when, value }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub guard: Term,
    pub kind: FactKind,
}

#[derive(Clone, Debug)]
pub(crate) enum FactKind {
    Holds(Term),
    /// From `_(assume)`.
    Assumed(Term),
    /// For observers at or above the level to whom `within` is public: mostly, the loop that it was found in.
    Visible {
        agreement: Agreement,
        level: Level,
        within: Option<NodeId>,
    },
    /// Whatever turns out to be invariant at the cut holds of these values of its slots.
    Invariant {
        cut: CutId,
        values: Rc<[Term]>,
        within: Option<NodeId>,
    },
}

/// A place where execution forgets some slots and keeps only their invariants.
#[derive(Debug)]
pub(crate) struct Cut {
    pub kind: CutKind,
    pub slots: Vec<SlotId>,
    /// The symbols in terms of which its invariants speak of the slots.
    pub formals: Vec<Term>,
    pub span: Span,
}

impl Cut {
    /// Maps each formal to its slot's value.
    pub fn binding(&self, values: &[Term]) -> FxHashMap<Term, Term> {
        self.formals.iter().copied().zip(values.iter().copied()).collect()
    }
}

#[derive(Debug)]
pub(crate) enum CutKind {
    /// A loop's head. Terms before `age` keep their values while it runs. It ends at the fact numbered `end`.
    Loop { age: Term, end: u32, view: View },
    /// The moments when a lock is free.
    Lock(Lock),
    /// The start of a summarised function.
    Entry,
    /// A moment when other threads take any number of steps, each of which must keep the invariants.
    Yield { age: Term, before: View, after: Moment },
}

/// A place where a cut's invariants must be proved of these values of its slots.
#[derive(Clone, Debug)]
pub(crate) struct Arrival {
    pub cut: CutId,
    pub at: At,
    pub values: Rc<[Term]>,
    /// Whether it is how the cut is first reached: a loop's entry, as opposed to its back edge.
    pub first: bool,
}

/// The values, at one instant, of the shared slots that annotations and atomic accesses can see. Sorted.
pub(crate) type View = Rc<[(SlotId, Term)]>;

/// A thread, and which of its children may be running.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub thread: ThreadId,
    pub children: Trie<Term>,
}

pub(crate) type Lockset = Rc<[(Lock, LockMode)]>;

/// A thread at a point, as other threads see it.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub at: At,
    pub position: Position,
    pub locks: Lockset,
    pub view: View,
}

/// A step that changes what other threads' annotations can see.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// Its point comes after the step's own checks.
    pub before: Moment,
    pub writes: Vec<(SlotId, Term)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub cell: SlotId,
    pub from: Term,
    pub count: Term,
    /// Bounds on the elements touched.
    pub extent: (i128, i128),
    pub write: bool,
    /// Atomic, or no real access at all, so that it races with no other such.
    pub atomic: bool,
    pub moment: Moment,
    pub span: Span,
    pub call: Option<CallId>,
}

/// Something to prove from the annotation alone.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub at: At,
    pub goal: Term,
    pub kind: ClaimKind,
    pub span: Span,
    pub call: Option<CallId>,
}

/// The spans are those of the annotations concerned.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ClaimKind {
    Assertion,
    Initially,
    /// An assertion still holds after the other threads' steps at this cut.
    InterferenceFree(CutId),
    LoopEntry,
    LoopKept,
    Decreases(Span),
    Precondition(Span),
    Postcondition,
    Writes(Span),
    LockInvariant(Span, Occasion),
    GlobalInvariant(Span, Occasion),
    Guarantee(Span),
    Pure(FuncId),
    /// A recursive specification function ends.
    Definition,
    GuardedBy(RegionId, Span),
    /// Every instance of the thread that starts there has been joined.
    /// It is a guess: if it fails, the program is executed without it.
    AllJoined(Span),
    LockNotHeld(RegionId),
    LockHeld(Option<RegionId>),
    LockUnused(RegionId),
    /// Only a warning.
    LockReleasedAtEnd(RegionId),
    Defined(Undefined),
    /// The construct, which is not modelled, is never reached.
    Unsupported(&'static str),
    Tagged(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Occasion {
    Start,
    Release,
    Step,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Undefined {
    Overflow,
    ZeroDivisor,
    Shift,
    Bounds,
    Pointer,
    PointerPair,
    Unwritten,
    Unterminated,
    Overlap,
    Constant,
    NoResult,
    Other(String),
}

/// The branches that a point depends on, outermost first.
pub(crate) type Control = Rc<[NodeId]>;

/// Something that the security rules judge.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub at: At,
    pub control: Control,
    pub kind: EventKind,
    pub span: Span,
    pub call: Option<CallId>,
}

/// Data that an event shows, and the expression that it comes from.
#[derive(Clone, Debug)]
pub(crate) struct Shown {
    pub agreement: Agreement,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum EventKind {
    Output {
        level: Level,
        shown: Vec<Shown>,
        sink: Sink,
    },
    /// An assignment or input to a labelled cell, or to one that a labelled pointer points to.
    Assign {
        level: Level,
        shown: Vec<Shown>,
        cell: RegionId,
        policy: Span,
    },
    Input {
        level: Level,
        count: Term,
    },
    /// Each value comes with the condition under which each rule of the policy allows it.
    Declassify {
        to: Level,
        values: Vec<(Agreement, Vec<Term>)>,
    },
    Sync {
        shown: Vec<Shown>,
    },
    /// `\visible` in an annotation. If other threads rely on it, it may not be under a secret branch.
    Visible {
        level: Level,
        agreement: Agreement,
        claim: ClaimKind,
        shared: bool,
    },
    /// The arms of the branch meet again, having taken this many steps.
    Rejoin {
        branch: NodeId,
        steps: Agreement,
    },
    /// `exits` are the branches that decide whether it goes on.
    Loop {
        exits: Control,
        ending: Ending,
        demand: Demand,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Sink {
    Channel(Callee),
    /// The result of a function that callers outside the program see.
    Result(FuncId),
    ExitStatus,
}

/// What is known of whether a loop or recursion ends.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ending {
    /// It was unrolled, or a `_(decreases)` is claimed.
    Ends,
    Unknown,
    /// It ends if something decreases between the head and the back edge.
    Open(CutId),
}

/// Why a loop must end, apart from secrets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    None,
    Removable,
    Pure(FuncId),
}

/// A reason for an unknown level to be no lower.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub to: NodeId,
    pub from: Inflow,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Inflow {
    Value(At, Agreement),
    Node(NodeId),
}

/// What a level stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum NodeKind {
    /// A slot's contents at a cut, or a result.
    Data,
    /// What a shared cell holds at any time, or whenever a lock is free.
    Shared,
    Branch {
        span: Span,
        loop_test: bool,
    },
    /// The branches that flow to it: those that leave a loop, or those around a summarised function's calls.
    Control,
}

/// What a symbol stands for.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    /// Its level is the join of this, `node`, `within` and the `operands`, unless its slot has a declared level.
    pub level: Level,
    pub node: Option<NodeId>,
    /// The loops around it: it is a value of their last iteration.
    pub within: Option<NodeId>,
    pub operands: Vec<Term>,
    /// The slot whose forgotten contents it is.
    pub slot: Option<SlotId>,
    pub lifetime: Lifetime,
    pub origin: Origin,
    pub span: Span,
}

/// For how long a symbol has one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    Run,
    Scope,
    Iteration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Input,
    /// The starting value of a variable that is declared secret.
    Classified,
    Unknown,
    /// The contents of its slot.
    Contents,
    Computed,
}

/// A write to an array, as a hint for inference.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Store {
    pub at: At,
    pub cell: RegionId,
    pub index: Term,
    /// Absent if it differs from element to element.
    pub value: Option<Term>,
}

/// The state at a statement or a loop's head, for the proof's outline.
#[derive(Clone, Debug)]
pub(crate) struct Visit {
    /// The statement's address, or `None` for a loop's head.
    pub stmt: Option<usize>,
    pub span: Span,
    pub at: At,
    pub locks: Lockset,
    pub slots: Trie<Term>,
    /// The objects that the function has declared.
    pub locals: Vec<ObjectId>,
}

#[derive(Debug)]
pub(crate) struct Scope {
    /// For a thread, where it is started. The facts there hold for it too.
    pub parent: Option<At>,
    pub thread: ThreadId,
    pub function: FuncId,
    /// For a thread with many instances, how many were started before this one.
    pub instance: Option<Term>,
    pub facts: Vec<Fact>,
    pub claims: Vec<Claim>,
    pub events: Vec<Event>,
    pub flows: Vec<Flow>,
    pub arrivals: Vec<Arrival>,
    pub accesses: Vec<Access>,
    pub steps: Vec<Step>,
    /// The threads that it starts and the summaries that it uses.
    pub callees: Vec<ScopeId>,
    /// The conditions that it branches on, as hints for inference.
    pub tests: Vec<(At, Term)>,
    pub stores: Vec<Store>,
    pub visits: Vec<Visit>,
    /// Its written relies, over the trace's formals.
    pub relies: Vec<(Term, Span)>,
}

/// The lengths of a scope's lists.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark([usize; 11]);

impl Scope {
    pub fn new(parent: Option<At>, thread: ThreadId, function: FuncId) -> Self {
        Scope {
            parent,
            thread,
            function,
            instance: None,
            facts: Vec::new(),
            claims: Vec::new(),
            events: Vec::new(),
            flows: Vec::new(),
            arrivals: Vec::new(),
            accesses: Vec::new(),
            steps: Vec::new(),
            callees: Vec::new(),
            tests: Vec::new(),
            stores: Vec::new(),
            visits: Vec::new(),
            relies: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark([
            self.facts.len(),
            self.claims.len(),
            self.events.len(),
            self.flows.len(),
            self.arrivals.len(),
            self.accesses.len(),
            self.steps.len(),
            self.callees.len(),
            self.tests.len(),
            self.stores.len(),
            self.visits.len(),
        ])
    }

    /// Forgets all that was recorded since the mark.
    pub fn rewind(&mut self, Mark(lengths): Mark) {
        let [facts, claims, events, flows, arrivals, accesses, steps, callees, tests, stores, visits] = lengths;
        self.facts.truncate(facts);
        self.claims.truncate(claims);
        self.events.truncate(events);
        self.flows.truncate(flows);
        self.arrivals.truncate(arrivals);
        self.accesses.truncate(accesses);
        self.steps.truncate(steps);
        self.callees.truncate(callees);
        self.tests.truncate(tests);
        self.stores.truncate(stores);
        self.visits.truncate(visits);
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub function: FuncId,
    pub span: Span,
    pub caller: Option<CallId>,
}

#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// With those of abandoned attempts. The first is the program's.
    pub scopes: Vec<Scope>,
    pub cuts: Vec<Cut>,
    pub nodes: Vec<NodeKind>,
    pub calls: Vec<Call>,
    /// Claims that stand even if the attempt that made them is abandoned.
    pub standing: Vec<Claim>,
    pub symbols: FxHashMap<Term, Symbol>,
    /// The symbol that stands for a shared slot in `hints` and in the invariants of locks.
    pub formals: FxHashMap<SlotId, Term>,
    /// The same for its value before a step, in `relies`.
    pub old_formals: FxHashMap<SlotId, Term>,
    /// What written annotations say of shared slots: guesses at what other threads' steps keep true.
    pub hints: Vec<Term>,
    /// The first variable that each term was assigned to, and where.
    pub assigned: FxHashMap<Term, (RegionId, Span)>,
    /// The buffers whose structs have padding, of which only the members count as read.
    pub padded: std::collections::BTreeSet<Span>,
    /// The first branch on each condition.
    pub tested: FxHashMap<Term, Span>,
}

impl Trace {
    pub fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.index()]
    }

    pub fn cut(&self, id: CutId) -> &Cut {
        &self.cuts[id.index()]
    }

    /// The scopes that are part of the program, in the order of their first use.
    pub fn live_scopes(&self) -> Vec<ScopeId> {
        let mut seen = vec![false; self.scopes.len()];
        let mut live = vec![ScopeId(0)];
        let mut next = 0;
        while let Some(&scope) = live.get(next) {
            let callees = self.scope(scope).callees.iter();
            live.extend(callees.filter(|callee| !std::mem::replace(&mut seen[callee.index()], true)));
            next += 1;
        }
        live
    }
}
