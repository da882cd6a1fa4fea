//! What annotations and nearby facts already say, as guesses for a cut.

use super::evidence::{Gatherer, MAX_FINDS, MAX_RECORDS, NEARBY_FACTS, add, conjuncts, search};
use crate::logic::{Node, Term};
use crate::memory::SlotId;
use crate::prove::symbols_in;
use crate::trace::*;
use rustc_hash::FxHashMap;

impl Gatherer<'_, '_> {
    /// What is stated inside the loop or just before it may hold at its head.
    pub(super) fn loop_facts(&mut self, scope: &Scope, head: usize, end: usize) {
        let firsts = self.found.variables.iter().filter_map(|variable| Some((variable.first?, variable.formal)));
        let mut entering: FxHashMap<Term, Term> =
            firsts.filter(|(first, _)| self.terms.as_int(*first).is_none()).collect();
        let before = scope.facts[head.saturating_sub(NEARBY_FACTS)..head].iter().map(|fact| (fact, true));
        for (fact, before) in
            before.chain(scope.facts[head + 1..end.max(head + 1)].iter().take(MAX_RECORDS).map(|fact| (fact, false)))
        {
            let mut lift = |this: &mut Self, term| {
                let term = if before { this.terms.substitute(term, &mut entering) } else { term };
                this.restate(term)
            };
            match &fact.kind {
                // What must hold inside has been noted as a need, unless a lock's invariant brought it in.
                FactKind::Holds(_)
                    if !before
                        && !self
                            .found
                            .neighbours
                            .iter()
                            .any(|(cut, _)| matches!(self.trace.cut(*cut).kind, CutKind::Lock(_))) => {}
                FactKind::Holds(formula) | FactKind::Assumed(formula) => {
                    for part in conjuncts(self.terms, *formula).into_iter().take(MAX_FINDS) {
                        let part = lift(self, part).and_then(|part| self.lift(part));
                        self.found.stated.formulas.extend(part);
                    }
                    if before {
                        self.terminators(*formula);
                    }
                }
                FactKind::Visible { agreement, .. } => {
                    if let (Some(when), Some(value)) =
                        (lift(self, agreement.when), lift(self, agreement.value).and_then(|value| self.lift(value)))
                    {
                        self.found.stated.agreements.push(Agreement { vars: agreement.vars.clone(), when, value });
                    }
                }
                FactKind::Invariant { cut, values, .. } => {
                    let other = self.trace.cut(*cut);
                    let around = matches!(other.kind, CutKind::Loop { end, .. } if before && end as usize > head);
                    let shares = other.slots.iter().any(|slot| self.cut.slots.contains(slot));
                    if shares
                        && (around || matches!(other.kind, CutKind::Lock(_)))
                        && self.found.neighbours.iter().all(|(known, _)| known != cut)
                    {
                        let value = |(slot, &value): (&SlotId, &Term)| self.current.get(slot).copied().unwrap_or(value);
                        let values: Vec<Term> = other.slots.iter().zip(values.iter()).map(value).collect();
                        self.found.neighbours.push((*cut, other.binding(&values)));
                    }
                }
            }
        }
    }

    /// A scan that tests an array's elements may stop at one of which something is known.
    fn terminators(&mut self, fact: Term) {
        let is_read = |node: &Node| matches!(node, Node::Select(_, keys) if keys.len() == 1);
        let scans: Vec<Term> = self.found.tests.iter().flat_map(|&test| search(self.terms, test, is_read)).collect();
        let firsts = self
            .found
            .variables
            .iter()
            .filter(|variable| variable.is_map)
            .filter_map(|it| Some((it.formal, it.first?)));
        let mut firsts = firsts.collect();
        let scans: Vec<Term> = scans.into_iter().map(|scan| self.terms.substitute(scan, &mut firsts)).collect();
        let scans: Vec<Term> = scans.into_iter().flat_map(|scan| search(self.terms, scan, is_read)).collect();
        for symbol in symbols_in(self.terms, fact) {
            if self.trace.symbols.get(&symbol).is_some_and(|it| it.origin == Origin::Computed && it.operands.len() == 2)
            {
                add(&mut self.found.lengths, symbol);
            }
        }
        for known in search(self.terms, fact, is_read) {
            for &scan in &scans {
                if let (Node::Select(a, end), Node::Select(b, at)) = (self.terms.node(known), self.terms.node(scan))
                    && a == b
                {
                    let before = self.terms.le(at[0], end[0]);
                    self.found.stated.formulas.push(before);
                }
            }
        }
    }

    pub(super) fn hints(&mut self) {
        let formals = self.current.iter().filter_map(|(slot, &value)| Some((*self.trace.formals.get(slot)?, value)));
        let mut binding: FxHashMap<Term, Term> = formals.collect();
        for &hint in self.trace.hints.iter().take(if binding.is_empty() { 0 } else { MAX_RECORDS }) {
            let hint = self.terms.substitute(hint, &mut binding);
            let parts = conjuncts(self.terms, hint).into_iter();
            let ours =
                |&part: &Term| symbols_in(self.terms, part).iter().any(|symbol| self.cut.formals.contains(symbol));
            self.found.stated.formulas.extend(parts.filter(ours).collect::<Vec<_>>());
        }
    }

    pub(super) fn relies(&mut self, scope: &Scope, before: &View) {
        let olds = before.iter().filter_map(|(slot, value)| Some((*self.trace.old_formals.get(slot)?, *value)));
        let news = self.current.iter().filter_map(|(slot, &value)| Some((*self.trace.formals.get(slot)?, value)));
        let mut binding: FxHashMap<Term, Term> = olds.chain(news).collect();
        for &(rely, _) in &scope.relies {
            let rely = self.terms.substitute(rely, &mut binding);
            self.found.stated.formulas.extend(conjuncts(self.terms, rely));
        }
    }
}
