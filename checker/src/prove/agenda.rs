//! The worklist of a search for a greatest fixed point.

use crate::trace::{At, ScopeId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::Hash;

/// What is left to do, in the order of the program so that what comes earlier settles first, and who leans on what.
#[derive(Debug)]
pub(crate) struct Agenda<Task, Support> {
    pending: BTreeSet<(Option<(ScopeId, u32)>, Task)>,
    places: FxHashMap<Task, (ScopeId, u32)>,
    leaning: FxHashMap<Support, BTreeSet<Task>>,
}

impl<Task: Copy + Ord + Hash, Support: Eq + Hash> Agenda<Task, Support> {
    pub fn new() -> Self {
        Agenda { pending: BTreeSet::new(), places: FxHashMap::default(), leaning: FxHashMap::default() }
    }

    /// Adds a task that is about this point.
    pub fn add(&mut self, task: Task, at: At) {
        self.places.insert(task, (at.scope, at.facts));
        self.push(task);
    }

    /// Adds a task again, or one that is about no point and so comes first.
    pub fn push(&mut self, task: Task) {
        self.pending.insert((self.places.get(&task).copied(), task));
    }

    pub fn pop(&mut self) -> Option<Task> {
        self.pending.pop_first().map(|(_, task)| task)
    }

    pub fn leans_on(&mut self, task: Task, support: Support) {
        self.leaning.entry(support).or_default().insert(task);
    }

    /// Something that tasks leant on has given way.
    pub fn weakened(&mut self, support: &Support) {
        self.leaning.remove(support).into_iter().flatten().for_each(|task| self.push(task));
    }
}
