//! Symbolic execution: the strongest postcondition at every point of every thread.
//!
//! Calls are inlined and short loops unrolled. Elsewhere, at a *cut*, the slots that may change are forgotten and only
//! the invariants proved there are kept. Nothing is decided here: what must hold is recorded in the [`Trace`].

mod buffer;
mod bulk;
mod call;
mod channel;
mod control;
mod definition;
mod expr;
mod interference;
mod invariant;
mod journal;
mod label;
mod lock;
mod loops;
mod object;
mod pointer;
mod spec;
mod state;
mod stmt;
mod storage;
mod summary;
mod thread;
mod unroll;

pub(crate) use journal::Journal;

use crate::logic::{Function, Range, Solver, Sort, Term, Terms};
use crate::memory::{Lock, Memory, ObjectId, RegionId, SiteId, SlotId, ThreadId};
use crate::sharing::{Invariant, Sharing};
use crate::survey::Survey;
use crate::trace::*;
use rustc_hash::FxHashMap;
use state::State;
use std::rc::Rc;
use veronica_ir::{Code, Diagnostic, FloatOp, FuncId, Level, Program, Span, SpecId, VarId};

/// How many statements one pass may execute.
const MAX_WORK: u64 = 30_000_000;
/// How many passes may go by before the threads' footprints settle.
const MAX_PASSES: usize = 200;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings<'a> {
    /// Whether undefined behaviour must be proved absent.
    pub definedness: bool,
    /// The most iterations of one loop to unroll.
    pub unroll: u32,
    /// A loop of joins is guessed, and must then be proved, to leave no instance of a thread running: unless this has
    /// the loop and the place where the thread starts, or is `None`.
    pub refuted: Option<&'a [(Span, Span)]>,
    /// The same for a loop in which other threads get a turn, as each turn is costly to reason about.
    pub unroll_shared: u32,
    /// See [`Sharing::watch_flags`].
    pub watch_flags: bool,
    /// Whether to keep a [`Journal`], and each statement's [`Visit`]s.
    pub journal: bool,
}

/// A program, executed.
pub(crate) struct Execution {
    pub terms: Terms,
    pub memory: Memory,
    pub sharing: Sharing,
    pub trace: Trace,
    pub solver: Solver,
    pub journal: Option<Journal>,
    /// The least known number of iterations of a loop that was not unrolled.
    pub shortest_cut_loop: Option<u32>,
}

pub(crate) fn execute(
    program: &Program,
    survey: &Survey,
    settings: Settings<'_>,
    solver: Solver,
) -> Result<Execution, Box<Diagnostic>> {
    let mut executor = Executor::new(program, survey, settings, solver);
    executor.sharing.watch_flags = settings.watch_flags;
    for _ in 0..MAX_PASSES {
        executor.run_program();
        if let Some(limit) = executor.pass.limit.take() {
            return Err(limit);
        }
        let Executor { terms, memory, sharing, pass, .. } = &mut executor;
        let scopes = pass.trace.live_scopes();
        let accesses = scopes.iter().flat_map(|&scope| &pass.trace.scope(scope).accesses);
        if !sharing.learn(terms, memory, accesses) {
            let Executor { terms, memory, sharing, pass, solver, shortest_cut_loop, .. } = executor;
            return Ok(Execution {
                terms,
                memory,
                sharing,
                trace: pass.trace,
                solver,
                journal: pass.journal,
                shortest_cut_loop,
            });
        }
    }
    let span = program.function(program.entry).span;
    Err(Box::new(Diagnostic::error(Code::Limit, span, "what the threads share could not be worked out")))
}

/// An integer or a map, or a pointer's target, base and offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    Scalar(Term),
    Pointer([Term; 3]),
}

impl Value {
    fn parts(&self) -> &[Term] {
        match self {
            Value::Scalar(term) => std::slice::from_ref(term),
            Value::Pointer(parts) => parts,
        }
    }

    fn from_parts(parts: &[Term]) -> Value {
        match *parts {
            [target, base, offset] => Value::Pointer([target, base, offset]),
            _ => Value::Scalar(parts.first().copied().unwrap_or(Term::ZERO)),
        }
    }
}

/// What is being executed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Code,
    /// Ghost code: it touches state, but cannot be undefined.
    Ghost,
    /// An annotation: it only looks.
    Spec,
}

/// A function known only by its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Opaque {
    Spec(SpecId),
    Pure(FuncId),
    Float(FloatOp),
    Length,
    Compare,
    /// What an annotation reads beyond the ends of an array.
    Outside(RegionId),
    /// The handle of each instance of a thread, by number.
    Handle(ThreadId),
}

/// Where execution is in one scope.
#[derive(Debug)]
struct Walk {
    scope: ScopeId,
    thread: ThreadId,
    /// The site at which the scope starts.
    home: SiteId,
    site: SiteId,
    /// The site, but for unrolled iterations.
    path: SiteId,
    call: Option<CallId>,
    /// The cut loops around this point.
    within: Option<NodeId>,
    objects: FxHashMap<VarId, ObjectId>,
    /// The locals of the calls in progress, in order.
    declared: Vec<ObjectId>,
    frames: Vec<call::Frame>,
    flow: control::Labels,
    /// While a loop is being unrolled, what its present iteration has done, unless that has had an effect.
    iteration: Option<unroll::Iteration>,
    step: interference::Stride,
    spec: spec::Context,
    mode: Mode,
    /// The shared cells that this thread's annotations and atomic accesses can see.
    view: Rc<[SlotId]>,
    /// The functions in progress that have a `_(guarantee)`, with their arguments.
    guarantees: Vec<(FuncId, Vec<Value>)>,
    /// Present in a summarised function.
    summary: Option<usize>,
}

/// What each pass builds anew.
#[derive(Default)]
struct Pass {
    trace: Trace,
    /// The scopes that are waiting for this one.
    outer: Vec<(State, Walk)>,
    globals: FxHashMap<VarId, ObjectId>,
    branches: FxHashMap<NodeId, control::Branch>,
    summaries: summary::Summaries,
    definitions: definition::Definitions,
    threads: thread::Threads,
    locks: FxHashMap<Lock, lock::LockCut>,
    /// The written invariants of each lock.
    lock_invariants: Option<Rc<FxHashMap<Lock, Vec<usize>>>>,
    /// The invariant being evaluated.
    mentioning: Option<Invariant>,
    /// The level of what each shared slot may hold at any time.
    cell_nodes: FxHashMap<(SlotId, crate::sharing::Extent), NodeId>,
    /// The labelled pointers, and the objects that may overlap.
    lenses: Vec<RegionId>,
    aliases: Vec<ObjectId>,
    streams: FxHashMap<SlotId, Term>,
    lengths: FxHashMap<[Term; 2], Term>,
    /// The maps that are 1 on just one interval.
    filled: FxHashMap<Term, (i128, i128)>,
    decided: FxHashMap<(Term, Term), bool>,
    gaps: Vec<unroll::Gap>,
    journal: Option<Journal>,
    /// How often other threads have had their turn, and the lock that was last taken.
    turns: u64,
    last_lock: Option<Lock>,
    /// Every local that has been declared, in order.
    born: Vec<ObjectId>,
    /// How many variables have been given secret starting values.
    classified: u64,
    /// The result that was last shown to a caller outside the program.
    exposed: Option<Value>,
    work: u64,
    limit: Option<Box<Diagnostic>>,
}

struct Executor<'p> {
    program: &'p Program,
    survey: &'p Survey,
    settings: Settings<'p>,
    terms: Terms,
    memory: Memory,
    sharing: Sharing,
    solver: Solver,
    sites: FxHashMap<(SiteId, usize, u32), SiteId>,
    loops: FxHashMap<SiteId, loops::Lessons>,
    loop_targets: FxHashMap<(SiteId, SlotId), pointer::Targets>,
    /// The threads that each loop starts and leaves running.
    loop_children: FxHashMap<SiteId, std::collections::BTreeSet<ThreadId>>,
    functions: FxHashMap<(Opaque, Vec<bool>), Function>,
    shortest_cut_loop: Option<u32>,
    /// The variable of every map that is built here.
    key: Term,
    no_locks: Lockset,
    pass: Pass,
    state: State,
    walk: Walk,
}

const ROOT: SiteId = SiteId(0);

impl Walk {
    fn new(scope: ScopeId, thread: ThreadId, home: SiteId) -> Self {
        Walk {
            scope,
            thread,
            home,
            site: home,
            path: home,
            call: None,
            within: None,
            objects: FxHashMap::default(),
            declared: Vec::new(),
            frames: Vec::new(),
            flow: control::Labels::default(),
            iteration: None,
            step: interference::Stride::default(),
            spec: spec::Context::default(),
            mode: Mode::Code,
            view: Rc::default(),
            guarantees: Vec::new(),
            summary: None,
        }
    }
}

impl<'p> Executor<'p> {
    fn new(program: &'p Program, survey: &'p Survey, settings: Settings<'p>, solver: Solver) -> Self {
        let mut terms = Terms::default();
        Executor {
            program,
            survey,
            settings,
            key: terms.bound(Range::ALL),
            no_locks: Lockset::default(),
            terms,
            memory: Memory::default(),
            sharing: Sharing::default(),
            solver,
            sites: FxHashMap::default(),
            loops: FxHashMap::default(),
            loop_targets: FxHashMap::default(),
            loop_children: FxHashMap::default(),
            functions: FxHashMap::default(),
            shortest_cut_loop: None,
            pass: Pass::default(),
            state: State::default(),
            walk: Walk::new(ScopeId(0), ThreadId::MAIN, ROOT),
        }
    }

    fn run_program(&mut self) {
        let entry = self.program.entry;
        let thread = self.sharing.start(ROOT, None, entry);
        self.pass = Pass { journal: self.settings.journal.then(Journal::default), ..Pass::default() };
        self.state = State::default();
        self.walk = Walk::new(self.new_scope(None, thread, entry), thread, ROOT);
        self.run_thread(entry, &[], self.program.function(entry).span);
    }

    fn new_scope(&mut self, parent: Option<At>, thread: ThreadId, function: FuncId) -> ScopeId {
        self.pass.trace.scopes.push(Scope::new(parent, thread, function));
        ScopeId::new(self.pass.trace.scopes.len() - 1)
    }

    /// Runs `body` in another scope, and gives back the state in which that ends.
    fn in_scope<T>(&mut self, state: State, walk: Walk, body: impl FnOnce(&mut Self) -> T) -> (State, T) {
        let waiting = (std::mem::replace(&mut self.state, state), std::mem::replace(&mut self.walk, walk));
        self.pass.outer.push(waiting);
        let result = body(self);
        let mut end = State::default();
        if let Some((state, walk)) = self.pass.outer.pop() {
            (end, self.walk) = (std::mem::replace(&mut self.state, state), walk);
        }
        (end, result)
    }

    fn scope(&mut self) -> &mut Scope {
        &mut self.pass.trace.scopes[self.walk.scope.index()]
    }

    /// The site below `parent` for one visit to a part of the program, which its address identifies.
    fn site<T>(&mut self, parent: SiteId, part: &T, visit: u32) -> SiteId {
        let next = SiteId::new(self.sites.len() + 1);
        *self.sites.entry((parent, std::ptr::from_ref(part).addr(), visit)).or_insert(next)
    }

    fn at(&self) -> At {
        let facts = self.pass.trace.scope(self.walk.scope).facts.len() as u32;
        At { scope: self.walk.scope, facts, guard: self.state.guard }
    }

    fn node(&mut self, kind: NodeKind) -> NodeId {
        self.pass.trace.nodes.push(kind);
        NodeId::new(self.pass.trace.nodes.len() - 1)
    }

    fn cut(&mut self, kind: CutKind, slots: Vec<SlotId>, formals: Vec<Term>, span: Span) -> CutId {
        self.pass.trace.cuts.push(Cut { kind, slots, formals, span });
        CutId::new(self.pass.trace.cuts.len() - 1)
    }

    /// The description of a value of this level that is new here.
    fn unknown(&self, level: Level, origin: Origin, span: Span) -> Symbol {
        let once = self.walk.scope == ScopeId(0);
        let lifetime = match self.walk.within {
            Some(_) => Lifetime::Iteration,
            None if once => Lifetime::Run,
            None => Lifetime::Scope,
        };
        Symbol { level, node: None, within: self.walk.within, operands: Vec::new(), slot: None, lifetime, origin, span }
    }

    fn public(&self, span: Span) -> Symbol {
        self.unknown(self.program.lattice.bottom(), Origin::Unknown, span)
    }

    fn secret(&self, span: Span) -> Symbol {
        self.unknown(self.program.lattice.top(), Origin::Unknown, span)
    }

    fn symbol(&mut self, sort: Sort, symbol: Symbol) -> Term {
        let term = self.terms.symbol(sort);
        self.pass.trace.symbols.insert(term, symbol);
        term
    }

    /// An unknown value that depends on nothing but `data`.
    fn derived(&mut self, sort: Sort, data: &[Shown], span: Span) -> Term {
        let node = self.node(NodeKind::Data);
        data.iter().for_each(|shown| self.flow(node, shown.agreement.clone(), span));
        self.symbol(sort, Symbol { node: Some(node), origin: Origin::Computed, ..self.public(span) })
    }

    fn apply(&mut self, name: Opaque, result: Range, arguments: &[Term]) -> Term {
        let maps = arguments.iter().map(|&argument| matches!(self.terms.sort(argument), Sort::Map { .. })).collect();
        let function = *self.functions.entry((name, maps)).or_insert_with(|| self.terms.function(result));
        self.terms.apply(function, arguments)
    }

    fn record_fact(&mut self, kind: FactKind) {
        if self.state.reachable() && self.walk.spec.binders.is_empty() {
            let guard = self.state.guard;
            self.scope().facts.push(Fact { guard, kind });
        }
    }

    fn fact(&mut self, formula: Term) {
        if formula != Term::TRUE {
            self.record_fact(FactKind::Holds(formula));
            self.learn(formula, true);
        }
    }

    /// Records something to prove. It is not assumed afterwards.
    fn claim(&mut self, goal: Term, kind: ClaimKind, span: Span) {
        if self.state.reachable() && self.known(goal) != Some(true) {
            let (at, call) = (self.at(), self.walk.call);
            self.scope().claims.push(Claim { at, goal, kind, span, call });
        }
    }

    /// Records something to prove, and goes on as if it held.
    fn require(&mut self, goal: Term, kind: ClaimKind, span: Span) {
        if self.known(goal) != Some(true) {
            self.claim(goal, kind, span);
            self.fact(goal);
        }
    }

    fn checks_definedness(&self) -> bool {
        self.settings.definedness && self.walk.mode == Mode::Code
    }

    fn defined(&mut self, goal: Term, undefined: Undefined, span: Span) {
        if self.checks_definedness() {
            self.require(goal, ClaimKind::Defined(undefined), span);
        }
    }

    /// Refuses the program unless `condition` cannot hold here.
    fn refuse_if(&mut self, condition: Term, what: &'static str, span: Span) {
        if !self.state.reachable() || self.known(condition) == Some(false) {
            return;
        }
        let (goal, kind) = (self.terms.not(condition), ClaimKind::Unsupported(what));
        if self.walk.spec.binders.is_empty() {
            return self.claim(goal, kind, span);
        }
        let at = At { scope: ScopeId(0), facts: 0, guard: Term::TRUE };
        self.pass.trace.standing.push(Claim { at, goal: Term::FALSE, kind, span, call: None });
    }

    fn refuse(&mut self, what: &'static str, span: Span) {
        self.refuse_if(Term::TRUE, what, span);
    }

    fn stop(&mut self, span: Span, message: &str) {
        self.pass.limit.get_or_insert_with(|| Box::new(Diagnostic::error(Code::Limit, span, message)));
        self.state.die();
    }

    fn event(&mut self, kind: EventKind, span: Span) {
        if self.state.reachable() && self.walk.mode != Mode::Spec {
            let (at, control, call) = (self.at(), self.state.control.clone(), self.walk.call);
            self.scope().events.push(Event { at, control, kind, span, call });
        }
    }

    fn flow(&mut self, to: NodeId, agreement: Agreement, span: Span) {
        if self.state.reachable() && self.terms.as_int(agreement.value).is_none() {
            let from = Inflow::Value(self.at(), agreement);
            self.scope().flows.push(Flow { to, from, span });
        }
    }

    /// Lets all of a slot's value, every element of a map, flow to the node.
    fn flow_whole(&mut self, to: NodeId, value: Term, span: Span) {
        let agreement = self.whole(value);
        self.flow(to, agreement, span);
    }

    fn whole(&mut self, value: Term) -> Agreement {
        let Sort::Map { arity, .. } = self.terms.sort(value) else { return Agreement::on(value) };
        let vars: Vec<Term> =
            if arity == 1 { vec![self.key] } else { (0..arity).map(|_| self.terms.bound(Range::ALL)).collect() };
        Agreement { value: self.terms.select(value, &vars), when: Term::TRUE, vars }
    }

    fn flow_nodes(&mut self, to: NodeId, nodes: &[NodeId], span: Span) {
        self.scope().flows.extend(nodes.iter().map(|&node| Flow { to, from: Inflow::Node(node), span }));
    }

    /// Lets the branches that this point depends on flow to the node.
    fn flow_control(&mut self, to: NodeId, span: Span) {
        let control = self.state.control.clone();
        self.flow_nodes(to, &control, span);
    }

    fn arrive(&mut self, cut: CutId, values: Rc<[Term]>, first: bool) {
        if self.state.reachable() {
            let at = self.at();
            self.scope().arrivals.push(Arrival { cut, at, values, first });
        }
    }

    fn assume_invariants(&mut self, cut: CutId, values: Rc<[Term]>) {
        self.record_fact(FactKind::Invariant { cut, values, within: self.walk.within });
    }

    /// `low <= value < high`.
    fn between(&mut self, low: Term, value: Term, high: Term) -> Term {
        let (above, below) = (self.terms.le(low, value), self.terms.lt(value, high));
        self.terms.and(above, below)
    }

    fn in_range(&mut self, value: Term, range: Range) -> Term {
        let known = self.bounds(value);
        let mut parts = Vec::new();
        if let Some(low) = range.low.filter(|&low| known.low.is_none_or(|known| known < low)) {
            let low = self.terms.int(low);
            parts.push(self.terms.le(low, value));
        }
        if let Some(high) = range.high.filter(|&high| known.high.is_none_or(|known| known > high)) {
            let high = self.terms.int(high);
            parts.push(self.terms.le(value, high));
        }
        self.terms.all(&parts)
    }

    fn choose(&mut self, condition: Term, a: Value, b: Value) -> Value {
        let parts: Vec<Term> =
            a.parts().iter().zip(b.parts()).map(|(&a, &b)| self.terms.ite(condition, a, b)).collect();
        Value::from_parts(&parts)
    }
}
