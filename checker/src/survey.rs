//! What a look at the program's text and its call graph tells, before anything is executed.

use crate::memory::Record;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::BTreeSet;
use veronica_ir::{
    Clause, Expr, ExprKind, FuncId, Function, History, Level, Origin, Part, Place, PlaceKind, Program, Span, Stmt,
    StmtKind, Sync, VarId,
};

/// Calls are inlined while that makes the program no more than this many times its size, or [`SMALL_PROGRAM`].
const GROWTH: u64 = 8;
const SMALL_PROGRAM: u64 = 20_000;
/// Past that, a function that unfolds to more statements than this is summarised.
const SMALL_FUNCTION: u64 = 150;

#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionSurvey {
    /// The recursive group that it is in.
    pub group: Option<usize>,
    pub summarised: bool,
    /// Whether it or a callee starts, joins or ends a thread.
    pub manages_threads: bool,
    synthetic: bool,
    calls: Vec<FuncId>,
    size: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub functions: Vec<FunctionSurvey>,
    /// For each variable, whether its address is taken.
    pub addressed: Vec<bool>,
    /// For each variable, whether the user's code names it, as it does not a caller's object behind a pointer.
    pub named: Vec<bool>,
    pub threaded: bool,
    pub has_main: bool,
    /// The parts of the history that annotations mention. No others are kept.
    pub records: BTreeSet<Record>,
    /// The pure functions that annotations call.
    pub specified: BTreeSet<FuncId>,
}

impl Survey {
    pub fn of(program: &Program) -> Self {
        let none = vec![false; program.vars.len()];
        let mut survey = Survey { addressed: none.clone(), named: none, ..Survey::default() };
        for function in &program.functions {
            let mut own = FunctionSurvey { synthetic: function.synthetic, ..FunctionSurvey::default() };
            let parts = function.body.iter().map(Part::Stmt).chain(contract(function).map(Part::Expr));
            parts.for_each(|part| part.walk(&mut |part| survey.note(part, &mut own)));
            survey.functions.push(own);
            survey.has_main |= function.name == "main";
        }
        let clauses = program.rules.iter().map(|rule| &rule.clause).chain(&program.invariants);
        let locks = program.lock_invariants.iter().flat_map(|invariant| [&invariant.lock, &invariant.clause.expr]);
        let definitions = program.spec_functions.iter().flat_map(|function| &function.body);
        for expr in clauses.map(|clause| &clause.expr).chain(locks).chain(definitions) {
            Part::Expr(expr).walk(&mut |part| survey.note(part, &mut FunctionSurvey::default()));
        }
        survey.plan_calls(program.entry);
        survey
    }

    pub fn function(&self, id: FuncId) -> &FunctionSurvey {
        &self.functions[id.index()]
    }

    /// Whether the statements, or the functions they call, start or join a thread.
    pub fn manages_threads(&self, body: &[Stmt]) -> bool {
        let mut found = false;
        for stmt in body.iter().filter(|_| self.threaded) {
            Part::Stmt(stmt).walk(&mut |part| match part {
                Part::Stmt(Stmt { kind: StmtKind::Sync(Sync::Create { .. } | Sync::Join { .. }), .. }) => found = true,
                Part::Stmt(Stmt { kind: StmtKind::Call { function, .. }, .. }) => {
                    found |= self.function(*function).manages_threads;
                }
                _ => {}
            });
        }
        found
    }

    fn note(&mut self, part: Part<'_>, own: &mut FunctionSurvey) {
        match part {
            Part::Stmt(stmt) => {
                own.size += 1;
                match &stmt.kind {
                    StmtKind::Call { function, .. } => own.calls.push(*function),
                    StmtKind::Sync(Sync::Create { .. }) => (self.threaded, own.manages_threads) = (true, true),
                    StmtKind::Sync(Sync::Join { .. } | Sync::Finish(_) | Sync::Identify(_)) => {
                        own.manages_threads = true
                    }
                    _ => {}
                }
            }
            Part::Expr(Expr { kind: ExprKind::Address(place), .. }) => {
                if let Some(var) = root(&place.kind) {
                    self.addressed[var.index()] = true;
                }
            }
            Part::Expr(Expr { kind: ExprKind::History(level, history), .. }) => {
                self.records.insert(record(*level, history));
                match history {
                    History::At(direction, _) => self.records.insert(Record::Stream(*level, *direction)),
                    History::Time(_) => self.records.insert(Record::Events),
                    _ => false,
                };
            }
            Part::Expr(Expr { kind: ExprKind::CallPure(function, _), .. }) => _ = self.specified.insert(*function),
            Part::Place(Place { kind: PlaceKind::Var(var), .. }) => self.named[var.index()] |= !own.synthetic,
            Part::Expr(_) | Part::Place(_) => {}
        }
    }

    /// Finds the recursive groups, and chooses the functions to summarise so that no call tree unfolds exponentially.
    fn plan_calls(&mut self, entry: FuncId) {
        let mut graph = DiGraph::<(), ()>::new();
        let mut callers = vec![0; self.functions.len()];
        self.functions.iter().for_each(|_| _ = graph.add_node(()));
        for (caller, function) in self.functions.iter().enumerate() {
            for callee in &function.calls {
                graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee.index()), ());
                callers[callee.index()] += 1;
            }
        }
        let groups = kosaraju_scc(&graph);
        for (number, group) in groups.iter().enumerate() {
            let members = || group.iter().map(|member| &self.functions[member.index()]);
            let callees = members().flat_map(|member| &member.calls).map(|callee| self.function(*callee));
            let manages_threads = members().chain(callees).any(|function| function.manages_threads);
            let recursive = group.len() > 1 || graph.contains_edge(group[0], group[0]);
            for member in group {
                let function = &mut self.functions[member.index()];
                (function.manages_threads, function.summarised) = (manages_threads, recursive);
                function.group = recursive.then_some(number);
            }
        }
        let callees_first: Vec<usize> = groups.iter().flatten().map(|node| node.index()).collect();
        let budget = SMALL_PROGRAM.max(GROWTH * self.functions.iter().map(|function| function.size).sum::<u64>());
        if self.unfold(&callees_first, |_, _| false) > budget {
            self.unfold(&callees_first, |at, size| size > SMALL_FUNCTION && callers[at] > 1 && at != entry.index());
        }
    }

    /// The size of the largest function once its calls are inlined, after summarising those that `summarise` picks.
    fn unfold(&mut self, callees_first: &[usize], summarise: impl Fn(usize, u64) -> bool) -> u64 {
        let mut sizes = vec![0u64; self.functions.len()];
        for &at in callees_first {
            let inlined = self.functions[at].calls.iter().filter(|callee| !self.function(**callee).summarised);
            let size = inlined.fold(self.functions[at].size, |size, callee| size.saturating_add(sizes[callee.index()]));
            let function = &mut self.functions[at];
            function.summarised |= !function.manages_threads && summarise(at, size);
            sizes[at] = size;
        }
        sizes.into_iter().max().unwrap_or(0)
    }
}

/// The record that a history term reads.
pub(crate) fn record(level: Level, history: &History) -> Record {
    match *history {
        History::Last(direction) => Record::Last(level, direction),
        History::Count(direction) | History::At(direction, _) => Record::Count(level, direction),
        History::Time(direction) => Record::Time(level, direction),
        History::InputSum => Record::Sum(level),
        History::ReleaseCount => Record::Releases(level),
    }
}

/// The variable that a place is part of, unless it lies behind a pointer.
pub(crate) fn root(place: &PlaceKind) -> Option<VarId> {
    match place {
        PlaceKind::Var(var) => Some(*var),
        PlaceKind::Field(whole, _) | PlaceKind::Index(whole, _) => root(&whole.kind),
        PlaceKind::Deref(_) => None,
    }
}

fn contract(function: &Function) -> impl Iterator<Item = &Expr> {
    let contract = &function.contract;
    let clauses = [&contract.requires, &contract.ensures, &contract.rely, &contract.guarantee].into_iter().flatten();
    let writes = contract.writes.iter().flat_map(|(writes, _)| writes).flat_map(|range| [&range.start, &range.count]);
    clauses.chain(&contract.decreases).map(|clause| &clause.expr).chain(writes)
}

/// Where the program has written annotations for the proof, as opposed to the policy.
pub(crate) fn written_annotations(program: &Program) -> BTreeSet<Span> {
    let mut clauses: Vec<&Clause> =
        program.invariants.iter().chain(program.lock_invariants.iter().map(|it| &it.clause)).collect();
    for function in &program.functions {
        let contract = &function.contract;
        clauses
            .extend([&contract.requires, &contract.ensures, &contract.rely, &contract.guarantee].into_iter().flatten());
        clauses.extend(&contract.decreases);
        for stmt in &function.body {
            Part::Stmt(stmt).walk(&mut |part| match part {
                Part::Stmt(Stmt { kind: StmtKind::Assert(clause), .. }) => clauses.push(clause),
                Part::Stmt(Stmt { kind: StmtKind::Loop(it), .. }) => {
                    clauses.extend(it.invariants.iter().chain(&it.decreases))
                }
                _ => {}
            });
        }
    }
    clauses.into_iter().filter(|clause| clause.origin == Origin::Written).map(|clause| clause.span).collect()
}
