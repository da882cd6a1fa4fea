//! What written annotations say of shared state: invariants, relies and guarantees, and stable assertions.

use super::spec::Assertion;
use super::{Executor, Value};
use crate::logic::Term;
use crate::memory::{Lock, Slot};
use crate::sharing::Invariant;
use crate::trace::*;
use crate::trie::Trie;
use std::collections::BTreeSet;
use veronica_ir::{Clause, Expr, FuncId, Span};

impl Executor<'_> {
    pub(super) fn established(&mut self, lock: Option<Lock>) -> Term {
        let slot = self.memory.special(Slot::Established(lock));
        let value = self.peek(slot).unwrap_or(Term::ZERO);
        let value = self.resolve(value);
        self.terms.truth(value)
    }

    pub(super) fn invariant(&mut self, invariant: Invariant) -> (Assertion, Span) {
        let clause = match invariant {
            Invariant::Global(at) => &self.program.invariants[at],
            Invariant::Lock(at) => &self.program.lock_invariants[at].clause,
        };
        let outer = self.pass.mentioning.replace(invariant);
        let assertion = self.evaluate(&clause.expr);
        self.pass.mentioning = outer;
        (assertion, clause.span)
    }

    /// Assumes the invariant, if written invariants are in force and `when` holds.
    pub(super) fn assume_invariant(&mut self, invariant: Invariant, when: Term) {
        let established = self.established(None);
        let when = self.terms.and(established, when);
        let assume = |this: &mut Self| {
            let (assertion, _) = this.invariant(invariant);
            this.assume(assertion);
        };
        match self.known(when) {
            Some(true) => assume(self),
            Some(false) => {}
            None => self.supposing(when, assume),
        }
    }

    pub(super) fn assume_global_invariants(&mut self) {
        if self.program.invariants.is_empty() || !self.accompanied() {
            return;
        }
        let mentioned: BTreeSet<Invariant> =
            self.walk.view.iter().flat_map(|&cell| self.sharing.mentioning(cell)).collect();
        for invariant in mentioned.into_iter().filter(|invariant| matches!(invariant, Invariant::Global(_))) {
            self.assume_invariant(invariant, Term::TRUE);
        }
    }

    pub(super) fn keep_invariant(&mut self, invariant: Invariant, before: &Trie<Term>, span: Span) {
        let (held, _) = self.with_slots(before.clone(), |this| this.invariant(invariant));
        let (mut kept, clause) = self.invariant(invariant);
        // A step that changes what is visible, or when, must be public even if it leaves nothing to compare.
        let gone = held.visible.iter().filter(|visible| !kept.visible.contains(visible));
        let gone: Vec<_> = gone.map(|&(_, level)| (Agreement::on(Term::ZERO), level)).collect();
        kept.visible.retain(|visible| !held.visible.contains(visible));
        kept.visible.extend(gone);
        let kind = match invariant {
            Invariant::Global(_) => ClaimKind::GlobalInvariant(clause, Occasion::Step),
            Invariant::Lock(_) => ClaimKind::LockInvariant(clause, Occasion::Step),
        };
        // Whoever holds the lock may have broken its invariant for now; a global one is already known to hold.
        kept.holds = self.terms.implies(held.holds, kept.holds);
        self.prove(kept, &kind, true, span);
    }

    /// The slots, with a formal in place of each one in view.
    fn formal_slots(&mut self, old: bool) -> Trie<Term> {
        let mut slots = self.state.slots.clone();
        for slot in self.walk.view.iter().flat_map(|&cell| self.memory.slots_in(cell)).collect::<Vec<_>>() {
            let Some(value) = self.peek(slot) else { continue };
            let formals = if old { &mut self.pass.trace.old_formals } else { &mut self.pass.trace.formals };
            let formal = *formals.entry(slot).or_insert_with(|| self.terms.symbol(self.memory.sort(slot)));
            let mut targets = BTreeSet::new();
            if let Slot::PointerTarget(_) = self.memory.slot(slot) {
                targets =
                    self.targets(value).into_iter().chain(self.sharing.targets(self.memory.cell_of(slot))).collect();
            }
            slots.insert(slot.0, self.confine(slot, formal, &targets));
        }
        slots
    }

    /// The annotation as a formula over the formals of the slots in view.
    fn freeze(&mut self, expr: &Expr) -> Assertion {
        let (old, new, mark) = (self.formal_slots(true), self.formal_slots(false), self.scope().mark());
        let known = std::mem::take(&mut self.state.known);
        let assertion = self.with_old(old, |this| this.with_slots(new, |this| this.evaluate(expr)));
        self.state.known = known;
        self.scope().rewind(mark);
        assertion
    }

    pub(super) fn add_hint(&mut self, expr: &Expr) {
        let hint = self.freeze(expr).holds;
        if !self.pass.trace.hints.contains(&hint) {
            self.pass.trace.hints.push(hint);
        }
    }

    /// Owicki and Gries: the clause that was just evaluated must still hold after any steps of the other threads.
    pub(super) fn check_interference(&mut self, clause: &Clause, span: Span) {
        if !self.walk.spec.unstable || self.walk.step.indivisible {
            return;
        }
        self.add_hint(&clause.expr);
        if let Some(cut) = self.yield_to_others(&[], None, span) {
            self.prove_clause(clause, ClaimKind::InterferenceFree(cut), span);
        }
    }

    pub(super) fn note_rely_guarantee(&mut self, id: FuncId, arguments: &[Value]) {
        let function = self.program.function(id);
        let contract = &function.contract;
        for (clause, is_rely) in
            contract.rely.iter().map(|rely| (rely, true)).chain(contract.guarantee.iter().map(|it| (it, false)))
        {
            self.walk.spec.relying = is_rely;
            let assertion = self.with_values(&function.parameters, arguments, |this| this.freeze(&clause.expr));
            self.walk.spec.relying = false;
            if !assertion.visible.is_empty() {
                self.refuse("`\\visible` in a rely or guarantee", clause.span);
            }
            if is_rely {
                self.scope().relies.push((assertion.holds, clause.span));
            }
        }
        if !contract.guarantee.is_empty() {
            self.walk.guarantees.push((id, arguments.to_vec()));
        }
    }
}
