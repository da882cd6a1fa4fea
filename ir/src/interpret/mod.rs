//! The paper's small-step semantics for the whole IR. It shares no code with the checker, whose oracle it is.
//!
//! A run is fixed by a [`Setup`] and a schedule: a list of thread numbers, one for each step. The first thread is 0 and
//! the others are numbered as they are created. A thread that waits, has ended or does not exist idles for its step.

mod arith;
mod channels;
mod compare;
mod control;
mod eval;
mod format;
mod library;
mod machine;
mod memory;
mod races;
mod random;
mod run;
mod spec;
mod storage;
mod threads;

pub use compare::{Comparison, Lens};
pub use random::Random;
pub use run::*;

use crate::{Expr, ExprKind, Function, Level, Part, Place, PlaceKind, Printer, Program, Stmt, StmtKind, Storage, Sync};
use crate::{Type, VarId};
use machine::Machine;
use rustc_hash::FxHashMap;

/// What a run is given. Each stream goes on with zeros.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Setup {
    /// What each level's channel delivers, by [`Level::index`].
    pub inputs: Vec<Vec<i128>>,
    /// Each level's unknown values: statuses, and the choices of callers outside the program.
    pub unknowns: Vec<Vec<i128>>,
    /// For each of [`Interpreter::secrets`], the starting values of its first scalars. The others keep their own.
    pub initial: Vec<Vec<i128>>,
}

/// A variable or member that starts with a secret.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Secret {
    pub name: String,
    pub level: Level,
    /// Whether it is an array or a struct.
    pub aggregate: bool,
}

/// When a run is cut short, and how much it records.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub steps: usize,
    /// About one for each statement run, so that one step cannot take long either.
    pub fuel: u64,
    /// How many entries [`Run::tests`] may have.
    pub tests: usize,
    /// Whether invariants and contracts are checked, and assertions against other threads.
    pub annotations: bool,
}

/// A program, ready to be run many times.
pub struct Interpreter<'p> {
    program: &'p Program,
    vars: Vec<VarFacts>,
    /// For each function, whether it needs the state on entry kept.
    looks_back: Vec<bool>,
    secrets: Vec<Secret>,
    secret_at: FxHashMap<*const Stmt, usize>,
    threaded: bool,
}

#[derive(Clone, Copy)]
struct VarFacts {
    /// Whether other threads may reach it.
    reachable: bool,
    /// Whether it or one of its members has a level.
    labelled: bool,
}

fn root(place: &Place) -> Option<VarId> {
    match &place.kind {
        PlaceKind::Var(var) => Some(*var),
        PlaceKind::Field(whole, _) | PlaceKind::Index(whole, _) => root(whole),
        PlaceKind::Deref(_) => None,
    }
}

fn is_aggregate(ty: &Type) -> bool {
    matches!(ty, Type::Array(..) | Type::Struct(_) | Type::Sync { .. })
}

fn has_labelled_member(program: &Program, ty: &Type) -> bool {
    match ty {
        Type::Array(element, _) => has_labelled_member(program, element),
        Type::Struct(id) => {
            program.structure(*id).fields.iter().any(|it| it.level.is_some() || has_labelled_member(program, &it.ty))
        }
        _ => false,
    }
}

/// Visits a function's body and contract.
fn walk<'p>(function: &'p Function, visit: &mut impl FnMut(Part<'p>)) {
    function.body.iter().for_each(|stmt| Part::Stmt(stmt).walk(visit));
    let clauses = function.contract.requires.iter().chain(&function.contract.ensures);
    clauses.for_each(|clause| Part::Expr(&clause.expr).walk(visit));
}

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Program) -> Self {
        let facts = program.vars.iter().map(|var| VarFacts {
            reachable: var.storage == Storage::Global,
            labelled: var.level.is_some() || has_labelled_member(program, &var.ty),
        });
        let mut this = Interpreter {
            program,
            vars: facts.collect(),
            looks_back: Vec::new(),
            secrets: Vec::new(),
            secret_at: FxHashMap::default(),
            threaded: false,
        };
        let printer = Printer::as_written(program);
        for function in &program.functions {
            let mut looks_back = !function.contract.ensures.is_empty();
            walk(function, &mut |part| match part {
                Part::Expr(Expr { kind: ExprKind::Old(_), .. }) => looks_back = true,
                Part::Expr(Expr { kind: ExprKind::Address(place), .. }) => {
                    root(place).into_iter().for_each(|var| this.vars[var.index()].reachable = true);
                }
                Part::Stmt(Stmt { kind: StmtKind::Sync(Sync::Create { .. }), .. }) => this.threaded = true,
                Part::Stmt(stmt @ Stmt { kind: StmtKind::Classify { place, level }, .. })
                    if root(place).is_some_and(|var| program.var(var).storage != Storage::Temporary) =>
                {
                    this.add_secret(stmt, printer.place(&Place { atomic: false, ..place.clone() }), *level, &place.ty);
                }
                _ => {}
            });
            this.looks_back.push(looks_back);
        }
        this
    }

    fn add_secret(&mut self, stmt: &Stmt, written: String, level: Level, ty: &Type) {
        let namesakes = self.secrets.iter().filter(|it| it.name.split('\'').next() == Some(&written)).count();
        let name = if namesakes == 0 { written } else { format!("{written}'{}", namesakes + 1) };
        self.secret_at.insert(stmt, self.secrets.len());
        self.secrets.push(Secret { name, level, aggregate: is_aggregate(ty) });
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn secrets(&self) -> &[Secret] {
        &self.secrets
    }

    /// Whether the program may start a thread.
    pub fn threaded(&self) -> bool {
        self.threaded
    }

    /// All inputs zero, and each secret as the source has it.
    pub fn blank_setup(&self) -> Setup {
        let streams = vec![Vec::new(); self.program.lattice.levels().count()];
        Setup { inputs: streams.clone(), unknowns: streams, initial: vec![Vec::new(); self.secrets.len()] }
    }

    /// Runs the program. Past the end of `schedule`, `choose` picks among the threads that can move, and its choice is
    /// added to `schedule`; so two runs made one after the other with one list have the same schedule.
    pub fn run(
        &self,
        setup: &Setup,
        schedule: &mut Vec<u32>,
        limits: Limits,
        choose: &mut dyn FnMut(&[u32]) -> u32,
    ) -> Run {
        let mut machine = Machine::new(self, setup, limits);
        let mut ready = Vec::new();
        let end = loop {
            let now = machine.run.steps;
            if let Err(end) = machine.ready_threads(&mut ready) {
                break end;
            }
            if now >= limits.steps {
                break End::OutOfSteps;
            }
            if now == schedule.len() {
                schedule.push(choose(&ready));
            }
            machine.run.steps += 1;
            if ready.contains(&schedule[now])
                && let Err(end) = machine.step(schedule[now] as usize)
            {
                break end;
            }
        };
        Run { end, ..machine.run }
    }
}

/// A choice for [`Interpreter::run`] by which the threads take turns.
pub fn in_turn() -> impl FnMut(&[u32]) -> u32 {
    let mut next = 0;
    move |ready| {
        let chosen = ready.iter().copied().find(|&thread| thread >= next).unwrap_or(ready[0]);
        next = chosen + 1;
        chosen
    }
}

/// A choice for [`Interpreter::run`] at random. The seed also decides how long a thread tends to keep running, and
/// whether some are held back for a while, as a rare order of events often needs.
pub fn at_random(seed: u64) -> impl FnMut(&[u32]) -> u32 {
    let mut random = Random::new(seed);
    let (patience, spell) = (*random.pick(&[1, 1, 2, 4, 8]), *random.pick(&[1, 8, 32, 128]));
    let (tries, mut last, mut held_back) = (*random.pick(&[2, 4, 8]), 0, random.bits());
    move |ready| {
        if random.one_in(spell) {
            held_back = random.bits();
        }
        if !ready.contains(&last) || random.one_in(patience) {
            let favoured = (0..tries).map(|_| *random.pick(ready)).find(|thread| held_back >> (thread % 64) & 1 == 0);
            last = favoured.unwrap_or_else(|| *random.pick(ready));
        }
        last
    }
}
