//! Annotations: evaluating them, and asserting or assuming what they say.

use super::{Executor, Mode, Value};
use crate::logic::{Range, Term};
use crate::memory::{SlotId, range_of};
use crate::trace::{Agreement, ClaimKind, EventKind, FactKind, Undefined};
use crate::trie::Trie;
use veronica_ir::{Clause, Expr, Level, Origin, Quantifier, Span, Type, VarId};

/// What the annotation being evaluated can refer to.
#[derive(Debug, Default)]
pub(super) struct Context {
    pub values: Vec<(VarId, Value)>,
    /// The variables of the quantifiers and lambdas around this point.
    pub binders: Vec<Term>,
    pub subject: Option<Value>,
    /// The slots that `\old` looks at, if not those on entry to the function.
    pub old: Option<Trie<Term>>,
    /// While an assertion is evaluated: how long the path was at its start, and each `\visible` met so far.
    collected: Option<(usize, Vec<(Agreement, Level)>)>,
    /// Whether it has read something that another thread may change.
    pub unstable: bool,
    /// While a pure function is being unfolded, where its call is among those in progress.
    pub first_frame: Option<usize>,
    /// Whether it is a rely.
    pub relying: bool,
    /// Whether the pure function being unfolded has a loop that cannot be, or may read what it should not.
    pub opaque: bool,
}

impl Context {
    pub fn within(binders: Vec<Term>, unstable: bool, first_frame: usize) -> Self {
        Context { binders, unstable, first_frame: Some(first_frame), ..Context::default() }
    }

    pub fn bound(&self, var: VarId) -> Option<Value> {
        self.values.iter().rev().find(|(bound, _)| *bound == var).map(|(_, value)| *value)
    }
}

/// What an annotation says of one run, and what it says of two.
#[derive(Clone, Debug)]
pub(super) struct Assertion {
    pub holds: Term,
    pub visible: Vec<(Agreement, Level)>,
}

/// How a failure of the clause is reported, unless its builder numbered it.
pub(super) fn kind_of(clause: &Clause, kind: ClaimKind) -> ClaimKind {
    if let Origin::Tagged(tag) = clause.origin { ClaimKind::Tagged(tag) } else { kind }
}

impl Executor<'_> {
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Assertion {
        let outer = self.walk.spec.collected.replace((self.state.conditions.len(), Vec::new()));
        let holds = self.in_mode(Mode::Spec, |this| this.test(expr));
        let collected = std::mem::replace(&mut self.walk.spec.collected, outer);
        Assertion { holds, visible: collected.map(|(_, visible)| visible).unwrap_or_default() }
    }

    /// An annotation that may not use `\visible`.
    pub(super) fn condition(&mut self, expr: &Expr) -> Term {
        let outer = self.walk.spec.collected.take();
        let holds = self.in_mode(Mode::Spec, |this| this.test(expr));
        self.walk.spec.collected = outer;
        holds
    }

    pub(super) fn visible(&mut self, expr: &Expr, level: Level) -> Term {
        let value = self.value(expr);
        let Some(depth) = self.walk.spec.collected.as_ref().map(|(depth, _)| *depth) else {
            self.refuse("`\\visible` in this kind of annotation", expr.span);
            return Term::TRUE;
        };
        let (vars, when) = (self.walk.spec.binders.clone(), self.terms.all(&self.state.conditions[depth..]));
        let condition = Agreement { vars: vars.clone(), when: Term::TRUE, value: self.terms.number(when) };
        let values = value.parts().iter().map(|&value| Agreement { vars: vars.clone(), when, value });
        let all: Vec<_> = values.chain([condition]).map(|agreement| (agreement, level)).collect();
        self.walk.spec.collected.iter_mut().for_each(|(_, visible)| visible.extend(all.clone()));
        Term::TRUE
    }

    /// Evaluates `body` with new bound variables for these.
    pub(super) fn binding<T>(
        &mut self,
        vars: &[VarId],
        range: fn(&Type) -> Range,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<Term>, T) {
        let (values, binders) = (self.walk.spec.values.len(), self.walk.spec.binders.len());
        for &var in vars {
            let declared = self.program.var(var);
            if !matches!(declared.ty, Type::Int(_) | Type::Integer | Type::Float { .. }) {
                self.refuse("quantifying over something other than numbers", declared.span);
            }
            let term = self.terms.bound(range(&declared.ty));
            self.walk.spec.values.push((var, Value::Scalar(term)));
            self.walk.spec.binders.push(term);
        }
        let result = body(self);
        self.walk.spec.values.truncate(values);
        (self.walk.spec.binders.split_off(binders), result)
    }

    pub(super) fn quantified(&mut self, quantifier: Quantifier, vars: &[VarId], body: &Expr) -> Term {
        let (vars, body) = self.binding(vars, range_of, |this| this.test(body));
        match quantifier {
            Quantifier::Forall => self.terms.forall(&vars, body),
            Quantifier::Exists => self.terms.exists(&vars, body),
        }
    }

    /// Evaluates `body` with the variables standing for these values.
    pub(super) fn with_values<T>(&mut self, vars: &[VarId], values: &[Value], body: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.walk.spec.values.len();
        self.walk.spec.values.extend(vars.iter().copied().zip(values.iter().copied()));
        let result = body(self);
        self.walk.spec.values.truncate(before);
        result
    }

    /// Evaluates `body` with these slots in place of the present ones.
    pub(super) fn with_slots<T>(&mut self, slots: Trie<Term>, body: impl FnOnce(&mut Self) -> T) -> T {
        let now = std::mem::replace(&mut self.state.slots, slots);
        let result = body(self);
        self.state.slots = now;
        result
    }

    pub(super) fn with_old<T>(&mut self, old: Trie<Term>, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.walk.spec.old.replace(old);
        let result = body(self);
        self.walk.spec.old = outer;
        result
    }

    pub(super) fn old(&mut self, expr: &Expr) -> Value {
        let Some(mut slots) =
            self.walk.spec.old.clone().or_else(|| self.walk.frames.last().map(|frame| frame.entry.clone()))
        else {
            return self.unmodelled("`\\old` outside a function", expr.span);
        };
        // A local that was declared since, such as an index, has only its present value.
        for (slot, _, now) in slots.differences(&self.state.slots).into_iter().filter(|(_, then, _)| then.is_none()) {
            let local = self
                .memory
                .holder(SlotId(slot))
                .is_some_and(|object| object.home == self.walk.home && object.owner.is_some());
            slots.set(slot, now.filter(|_| local));
        }
        self.with_slots(slots, |this| this.value(expr))
    }

    /// Records that the assertion must hold, and goes on as if it did. It is `shared` if other threads count on it.
    pub(super) fn prove(&mut self, assertion: Assertion, kind: &ClaimKind, shared: bool, span: Span) {
        self.require(assertion.holds, kind.clone(), span);
        for (agreement, level) in assertion.visible.clone() {
            self.event(EventKind::Visible { level, agreement, claim: kind.clone(), shared }, span);
        }
        self.assume(Assertion { holds: Term::TRUE, ..assertion });
    }

    pub(super) fn assume(&mut self, assertion: Assertion) {
        self.fact(assertion.holds);
        for (agreement, level) in assertion.visible {
            if self.terms.as_int(agreement.value).is_none() {
                self.record_fact(FactKind::Visible { agreement, level, within: self.walk.within });
            }
        }
    }

    pub(super) fn prove_clause(&mut self, clause: &Clause, kind: ClaimKind, span: Span) {
        let assertion = self.evaluate(&clause.expr);
        self.prove(assertion, &kind_of(clause, kind), false, span);
    }

    /// Proves the clause, and that other threads cannot falsify it.
    pub(super) fn prove_stable(&mut self, clause: &Clause, kind: ClaimKind, span: Span) {
        self.walk.spec.unstable = false;
        self.prove_clause(clause, kind, span);
        self.check_interference(clause, span);
    }

    pub(super) fn assume_clause(&mut self, clause: &Clause) {
        let assertion = self.evaluate(&clause.expr);
        self.assume(assertion);
    }

    pub(super) fn assert_statement(&mut self, clause: &Clause, span: Span) {
        if self.walk.mode == Mode::Spec {
            return;
        }
        match &clause.origin {
            Origin::Defined(text) => {
                let goal = self.condition(&clause.expr);
                self.defined(goal, Undefined::Other(text.clone()), span);
            }
            Origin::Precondition => self.prove_stable(clause, ClaimKind::Precondition(clause.span), span),
            Origin::Initially => self.prove_clause(clause, ClaimKind::Initially, clause.span),
            Origin::Model | Origin::Tagged(_) => self.prove_clause(clause, ClaimKind::Assertion, clause.span),
            Origin::Written => self.prove_stable(clause, ClaimKind::Assertion, clause.span),
        }
    }

    pub(super) fn assume_statement(&mut self, clause: &Clause) {
        if self.walk.mode == Mode::Spec {
            return;
        }
        self.note_choice();
        self.walk.spec.unstable = false;
        let mut assertion = self.evaluate(&clause.expr);
        // It speaks of shared state as it is now, and not as this thread last saw it.
        if self.walk.spec.unstable && !self.walk.step.indivisible {
            self.yield_to_others(&[], None, clause.span);
            assertion = self.evaluate(&clause.expr);
        }
        if clause.origin == Origin::Written {
            // Kept from the simplifier, so that what it rules out is still seen, and can be warned of.
            self.record_fact(FactKind::Assumed(assertion.holds));
            self.assume(Assertion { holds: Term::TRUE, ..assertion });
        } else if self.known(assertion.holds) == Some(false) {
            self.state.die();
        } else {
            self.assume(assertion);
        }
    }
}
