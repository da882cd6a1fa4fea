//! What evaluating a piece of code may read, write and do, through calls too. It errs on the side of more.

use super::expr::uncast;
use super::library::{self, Model};
use crate::hir::{self, AtomicOp, ExprKind as Kind, FuncId, History, Node, StmtKind, Storage, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;
use veronica_ir::Level;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Location {
    Var(VarId),
    /// What this parameter pointed into when its function was called.
    Behind(VarId),
    /// Anything whose address is taken.
    Escaped,
    /// Anything but a local whose address is never taken.
    Any,
    /// The channel histories that annotations speak of.
    History,
}

#[derive(Clone, Default)]
pub(super) struct Effects {
    pub reads: BTreeSet<Location>,
    pub writes: BTreeSet<Location>,
    /// It uses a channel or a `volatile`, or synchronises.
    pub interacts: bool,
    /// It may end the thread or the program, wait for ever, or otherwise excuse what comes after it.
    pub exits: bool,
}

impl Effects {
    pub fn is_observable(&self) -> bool {
        self.interacts
    }

    pub fn add(&mut self, other: &Effects) {
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.interacts |= other.interacts;
        self.exits |= other.exits;
    }
}

/// What holds of the whole program.
#[derive(Default)]
pub(super) struct Facts {
    pub threads: bool,
    pub reads_errno: bool,
    /// The channels whose histories annotations mention.
    histories: FxHashSet<Level>,
    /// Whether any mentions the order of events on different channels.
    timed: bool,
    /// Pointer variables that may be made to point into another object.
    reassigned: FxHashSet<VarId>,
}

impl Facts {
    /// Whether some annotation can tell that this channel was used.
    pub fn records(&self, level: Level) -> bool {
        self.timed || self.histories.contains(&level)
    }
}

pub(super) struct Analysis<'a> {
    hir: &'a hir::Program,
    facts: OnceCell<Facts>,
    summaries: RefCell<FxHashMap<FuncId, Rc<Effects>>>,
}

/// Visits the code and the annotations of the whole program.
pub(super) fn walk_program<'a>(hir: &'a hir::Program, visit: &mut impl FnMut(Node<'a>)) {
    let contracts = hir.functions.iter().map(|function| &function.contract);
    let clauses = (contracts.flat_map(|it| [&it.requires, &it.ensures, &it.rely, &it.guarantee]).flatten())
        .chain(hir.rules.iter().map(|rule| &rule.clause))
        .chain(hir.lock_invariants.iter().map(|invariant| &invariant.clause))
        .chain(&hir.invariants)
        .chain(&hir.initially);
    let definitions = hir.functions.iter().filter_map(|function| function.definition.as_ref());
    let exprs = clauses.map(|clause| &clause.expr).chain(definitions).map(Node::Expr);
    let bodies = hir.functions.iter().filter(|function| !function.system).flat_map(|function| &function.body);
    for root in exprs.chain(bodies.flatten().map(Node::Stmt)) {
        root.walk(&mut |node| {
            visit(node);
            true
        });
    }
}

impl<'a> Analysis<'a> {
    pub fn new(hir: &'a hir::Program) -> Self {
        Analysis { hir, facts: OnceCell::new(), summaries: RefCell::default() }
    }

    pub fn facts(&self) -> &Facts {
        self.facts.get_or_init(|| {
            let threads = self.hir.functions.iter().any(|function| function.thread.is_some());
            let mut facts = Facts { threads, ..Facts::default() };
            walk_program(self.hir, &mut |node| {
                let Node::Expr(expr) = node else { return };
                match &expr.kind {
                    Kind::History(level, term) => {
                        facts.histories.insert(*level);
                        facts.timed |= matches!(term, History::Time(_));
                    }
                    Kind::Call(function, _) => {
                        let name = self.hir.function(*function).name.as_str();
                        facts.threads |= name == "pthread_create";
                        facts.reads_errno |= name == "perror" || library::locates_errno(name);
                    }
                    Kind::Assign(target, _) if target.ty.is_pointer() => facts.reassigned.extend(target.root()),
                    _ => {}
                }
            });
            facts
        })
    }

    /// Whether running one before the other may differ from the reverse.
    pub fn conflict(&self, a: &Effects, b: &Effects) -> bool {
        let clobbers = |a: &Effects, b: &Effects| {
            a.writes.iter().any(|&written| b.reads.iter().chain(&b.writes).any(|&used| self.overlap(written, used)))
        };
        clobbers(a, b) || clobbers(b, a)
    }

    fn overlap(&self, a: Location, b: Location) -> bool {
        use Location::*;
        match (a.min(b), a.max(b)) {
            (Var(a), Var(b)) => a == b,
            (Var(var), Behind(_)) => self.hir.var(var).address_taken && self.hir.var(var).storage.is_static(),
            (Var(var), Escaped) => self.hir.var(var).address_taken,
            (Var(var), Any) => self.hir.var(var).address_taken || self.hir.var(var).storage.is_static(),
            (Any | History, History) => true,
            (_, History) => false,
            _ => true,
        }
    }

    fn location(&self, lvalue: &hir::Expr) -> Option<Location> {
        match &lvalue.kind {
            Kind::Var(var) | Kind::Literal(var, _) => {
                (!self.hir.var(*var).ty.innermost().qualifiers.constant).then_some(Location::Var(*var))
            }
            Kind::Member(whole, _) | Kind::Index(whole, _) => self.location(whole),
            Kind::Deref(pointer) => self.pointee(pointer),
            _ => None,
        }
    }

    fn pointee(&self, pointer: &hir::Expr) -> Option<Location> {
        let parameter = |lvalue: &hir::Expr| match lvalue.kind {
            Kind::Var(id) => {
                let var = self.hir.var(id);
                let steady = !var.address_taken && !self.facts().reassigned.contains(&id);
                (var.storage == Storage::Parameter && steady).then_some(Location::Behind(id))
            }
            _ => None,
        };
        match &uncast(pointer).kind {
            Kind::Null | Kind::Function(_) => None,
            Kind::Address(lvalue) | Kind::Decay(lvalue) => self.location(lvalue),
            Kind::Offset { pointer, .. } => self.pointee(pointer),
            Kind::Load(lvalue) => parameter(lvalue).or(Some(Location::Escaped)),
            Kind::Update(update) => parameter(&update.target).or(Some(Location::Escaped)),
            _ => Some(Location::Escaped),
        }
    }

    fn synchronise(&self, effects: &mut Effects) {
        effects.interacts = true;
        if self.facts().threads {
            effects.writes.insert(Location::Any);
        }
    }

    fn use_channel(&self, level: Option<Level>, effects: &mut Effects) {
        let facts = self.facts();
        effects.interacts = true;
        if level.map_or(!facts.histories.is_empty(), |level| facts.records(level)) {
            effects.writes.insert(Location::History);
        }
    }

    pub fn access(&self, lvalue: &hir::Expr, writes: bool, effects: &mut Effects) {
        if writes { &mut effects.writes } else { &mut effects.reads }.extend(self.location(lvalue));
        if lvalue.ty.qualifiers.atomic {
            self.synchronise(effects);
        }
        if lvalue.ty.qualifiers.volatile {
            self.use_channel(None, effects);
        }
    }

    /// Adds what the node itself does, once its operands are evaluated.
    pub fn add_own(&self, node: Node<'a>, effects: &mut Effects) {
        let expr = match node {
            Node::Expr(expr) => expr,
            Node::Stmt(stmt) => {
                if let StmtKind::Declassify(_) | StmtKind::Declare { declassify: true, .. } = stmt.kind {
                    // Its rule may mention anything.
                    effects.reads.insert(Location::Any);
                    self.use_channel(None, effects);
                    effects.exits = true;
                }
                effects.exits |= matches!(stmt.kind, StmtKind::Assume(_));
                return;
            }
        };
        match &expr.kind {
            Kind::Load(lvalue) => self.access(lvalue, false, effects),
            Kind::Assign(lvalue, _) => self.access(lvalue, true, effects),
            Kind::Update(update) => self.access(&update.target, true, effects),
            Kind::History(..) => drop(effects.reads.insert(Location::History)),
            Kind::Held(_) => drop(effects.reads.insert(Location::Any)),
            Kind::Call(function, arguments) => self.add_call(*function, arguments, effects),
            Kind::Atomic(atomic) => {
                let set = if matches!(atomic.op, AtomicOp::Load) { &mut effects.reads } else { &mut effects.writes };
                set.extend(self.pointee(&atomic.object));
                if let AtomicOp::CompareExchange { expected, .. } = &atomic.op {
                    set.extend(self.pointee(expected));
                }
                self.synchronise(effects);
            }
            _ => {}
        }
    }

    fn add_call(&self, id: FuncId, arguments: &[hir::Expr], effects: &mut Effects) {
        let function = self.hir.function(id);
        let model = library::model(function);
        let summary = self.summary(id);
        for (from, to) in [(&summary.reads, &mut effects.reads), (&summary.writes, &mut effects.writes)] {
            to.extend(from.iter().filter_map(|&location| match location {
                Location::Behind(parameter) => {
                    let position = function.parameters.iter().position(|&it| it == parameter);
                    position.and_then(|at| arguments.get(at)).map_or(Some(Location::Escaped), |it| self.pointee(it))
                }
                other => Some(other),
            }));
        }
        effects.interacts |= summary.interacts;
        effects.exits |= summary.exits;
        if has_own_body(function) {
            return;
        }
        let fills = match (model, function.channel) {
            (Some(model), _) => model.fills_buffers(),
            (None, channel) => matches!(channel, Some((veronica_ir::Direction::Input, _))),
        };
        for argument in arguments {
            let Some(pointee) = argument.ty.pointee() else { continue };
            if !matches!(pointee.kind, hir::TypeKind::Opaque(..)) {
                let written = fills && !pointee.qualifiers.constant;
                if written { &mut effects.writes } else { &mut effects.reads }.extend(self.pointee(argument));
            }
        }
        match model {
            Some(Model::Thread(call)) => {
                self.synchronise(effects);
                effects.exits |= call == library::Thread::Exit;
            }
            Some(Model::Control(call)) => effects.exits |= call.exits(),
            Some(Model::Input(_) | Model::Output(_)) | None if model.is_some() || function.channel.is_some() => {
                let level = function.channel.map_or(self.hir.lattice.bottom(), |(_, declared)| declared.level);
                self.use_channel(Some(level), effects);
                effects.exits |= function.noreturn;
            }
            _ => {}
        }
    }

    /// What a function's body and contract do to what its callers can see.
    pub fn summary(&self, id: FuncId) -> Rc<Effects> {
        const MOST_LOCATIONS: usize = 64;
        if let Some(known) = self.summaries.borrow().get(&id) {
            return known.clone();
        }
        let function = self.hir.function(id);
        let anything = || BTreeSet::from([Location::Any]);
        let writes =
            if function.pure.is_some() || function.definition.is_some() { BTreeSet::new() } else { anything() };
        let recursive = Effects { reads: anything(), writes, interacts: false, exits: true };
        self.summaries.borrow_mut().insert(id, Rc::new(recursive));
        let clauses = function.contract.requires.iter().chain(&function.contract.ensures);
        let annotations = clauses.map(|clause| &clause.expr).chain(&function.definition).map(Node::Expr);
        let body = function.body.iter().filter(|_| has_own_body(function)).flatten().map(Node::Stmt);
        let mut effects = self.of(annotations.chain(body));
        for set in [&mut effects.reads, &mut effects.writes] {
            set.retain(|location| !matches!(location, Location::Var(var) if !self.hir.var(*var).storage.is_static()));
            if set.len() > MOST_LOCATIONS {
                *set = anything();
            }
        }
        let effects = Rc::new(effects);
        self.summaries.borrow_mut().insert(id, effects.clone());
        effects
    }

    /// All that the nodes, and those below them, do.
    pub fn of(&self, nodes: impl IntoIterator<Item = Node<'a>>) -> Effects {
        let (mut effects, mut waits) = (Effects::default(), false);
        for root in nodes {
            root.walk(&mut |node| {
                self.add_own(node, &mut effects);
                if let Node::Stmt(hir::Stmt { kind: StmtKind::Loop(repeat), .. }) = node {
                    let constant = repeat.condition.as_ref().map_or(Some(1), hir::Expr::constant);
                    effects.exits |= constant.is_some_and(|value| value != 0);
                    waits |= constant.is_none();
                }
                true
            });
        }
        effects.exits |= waits && effects.interacts;
        effects
    }

    pub fn of_loop(&self, repeat: &'a hir::Loop) -> Effects {
        let head = repeat.condition.iter().chain(&repeat.step).map(Node::Expr);
        self.of(head.chain(repeat.body.iter().map(Node::Stmt)))
    }
}

/// Whether a call runs the function's body, and not a model or a channel.
pub(super) fn has_own_body(function: &hir::Function) -> bool {
    function.body.is_some() && function.channel.is_none() && library::model(function).is_none()
}
