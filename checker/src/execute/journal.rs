//! Notes for the proof's outline. No verdict depends on them, and they are kept only on request.

use super::Executor;
use crate::logic::Term;
use crate::memory::{ObjectId, RegionId, ThreadId};
use crate::report::{Flow, Holder};
use crate::sharing::WHOLE;
use crate::trace::{Control, Visit};
use crate::trie::Trie;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use veronica_ir::{Stmt, StmtKind, VarId};

#[derive(Debug, Default)]
pub(crate) struct Journal {
    pub flows: BTreeSet<(ThreadId, Flow)>,
    /// Each value that a global was given, and the branches that it was given under.
    pub values: Vec<(VarId, Term, Control)>,
    /// Where the data that the present statement has read came from, and the same for each local.
    read: BTreeSet<Holder>,
    locals: FxHashMap<ObjectId, BTreeSet<Holder>>,
    /// The same for what each call in progress has returned so far, by depth.
    results: FxHashMap<usize, BTreeSet<Holder>>,
}

impl Executor<'_> {
    pub(super) fn journal_statement(&mut self, stmt: &Stmt) {
        let Some(journal) = &mut self.pass.journal else { return };
        if matches!(stmt.kind, StmtKind::Step | StmtKind::Retire(_)) {
            return;
        }
        journal.read.clear();
        if let StmtKind::Input { level, .. } | StmtKind::InputBuffer { level, .. } = stmt.kind {
            journal.read.insert(Holder::Input(level));
        }
        self.visit(stmt.span, Some(stmt));
    }

    /// Notes the state at a statement, or with `None` at a loop's head.
    pub(super) fn visit(&mut self, span: veronica_ir::Span, stmt: Option<&Stmt>) {
        if self.pass.journal.is_some() && self.walk.mode == super::Mode::Code {
            let locals = self.walk.declared[self.walk.frames.last().map_or(0, |frame| frame.declared)..].to_vec();
            let stmt = stmt.map(|stmt| std::ptr::from_ref(stmt).addr());
            let visit = Visit { stmt, span, at: self.at(), locks: self.lockset(), slots: self.steady_slots(), locals };
            self.scope().visits.push(visit);
        }
    }

    /// The slots, less those that others may have changed since this thread gave up their lock.
    fn steady_slots(&mut self) -> Trie<Term> {
        let mut slots = self.state.slots.clone();
        for cell in self.sharing.thread(self.walk.thread).footprint.clone() {
            if self.sharing.is_sheltered(&self.memory, cell) && self.unstable(cell) == [WHOLE] {
                self.memory.slots_in(cell).for_each(|slot| slots.set(slot.0, None));
            }
        }
        slots
    }

    pub(super) fn journal_return(&mut self) {
        if let Some(journal) = &mut self.pass.journal {
            journal.results.entry(self.walk.frames.len()).or_default().extend(&journal.read);
        }
    }

    /// The call that has just ended has read all that it returned.
    pub(super) fn journal_result(&mut self) {
        if let Some(journal) = &mut self.pass.journal
            && let Some(result) = journal.results.remove(&(self.walk.frames.len() + 1))
        {
            journal.read = result;
        }
    }

    /// The variable that the cell is part of, if it is a global, or a local that has a level or that threads share.
    fn holder_of(&self, cell: RegionId) -> Option<VarId> {
        let object = self.memory.object_of(cell);
        let shared = self.memory.slots_of(cell).next().is_some_and(|cell| self.sharing.is_contested(cell));
        let var = self.program.var(object.var);
        let notable = var.level.is_some() || (object.owner.is_none() || shared) && !var.constant;
        (notable && !var.ghost && !var.name.is_empty()).then_some(object.var)
    }

    pub(super) fn journal_read(&mut self, cell: RegionId) {
        if self.pass.journal.is_none() || self.walk.mode != super::Mode::Code {
            return;
        }
        let (var, object) = (self.holder_of(cell), self.memory.region(cell).object);
        let Some(journal) = &mut self.pass.journal else { return };
        journal.read.extend(var.map(Holder::Variable));
        journal.read.extend(journal.locals.get(&object).into_iter().flatten());
    }

    pub(super) fn journal_write(&mut self, cell: RegionId, parts: &[Term], declassified: bool) {
        if self.pass.journal.is_none() {
            return;
        }
        let (var, object, control) =
            (self.holder_of(cell), self.memory.region(cell).object, self.state.control.clone());
        let Some(journal) = &mut self.pass.journal else { return };
        let Some(var) = var else { return journal.locals.entry(object).or_default().extend(&journal.read) };
        journal.values.extend(parts.iter().map(|&part| (var, part, control.clone())));
        self.journal_flow(Holder::Variable(var), declassified);
    }

    pub(super) fn journal_flow(&mut self, to: Holder, declassified: bool) {
        let (Some(journal), thread) = (&mut self.pass.journal, self.walk.thread) else { return };
        journal.flows.extend(
            journal.read.iter().filter(|&&from| from != to).map(|&from| (thread, Flow { from, to, declassified })),
        );
    }
}
