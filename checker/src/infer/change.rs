//! What values a cut's slots arrive with, and how far they move from one arrival to the next.

use super::evidence::{Evidence, Gatherer, MAX_FINDS, MAX_RECORDS, Variable, add, conjuncts, literals};
use crate::logic::{Node, Range, Sort, Term};
use crate::memory::SlotId;
use crate::prove::symbols_in;
use crate::trace::*;
use rustc_hash::FxHashMap;

impl Gatherer<'_, '_> {
    pub(super) fn variables(&mut self) {
        let arrivals = self.sites.arrivals.get(&self.id).map_or(&[][..], Vec::as_slice);
        for (at, (&slot, &formal)) in self.cut.slots.iter().zip(&self.cut.formals).enumerate() {
            let first =
                arrivals.iter().find(|arrival| arrival.first).and_then(|arrival| arrival.values.get(at).copied());
            let always_older = matches!(self.cut.kind, CutKind::Loop { .. } | CutKind::Yield { .. });
            let first = first.filter(|&first| always_older || self.restate(first) == Some(first));
            let mut variable = Variable {
                slot: self.memory.slot(slot),
                cell: self.memory.region_of(slot),
                formal,
                is_map: matches!(self.terms.sort(formal), Sort::Map { .. }),
                last: self.memory.region_of(slot).and_then(|cell| self.memory.fixed_size(cell)).map(|size| size - 1),
                first,
                values: Range::ALL,
                change: Range::ALL,
                constants: Vec::new(),
            };
            let steps = self.sites.written.get(&slot).filter(|_| matches!(self.cut.kind, CutKind::Yield { .. }));
            let arriving =
                arrivals.iter().filter_map(|arrival| Some((*arrival.values.get(at)?, arrival.at.guard, arrival.first)));
            let (mut values, mut change) = (None::<Range>, None::<Range>);
            for (value, guard, first) in
                arriving.chain(steps.into_iter().flatten().map(|&value| (value, Term::TRUE, false))).take(MAX_RECORDS)
            {
                for (value, known) in self.cases(value, guard) {
                    variable
                        .constants
                        .extend(self.terms.as_int(value).filter(|constant| !variable.constants.contains(constant)));
                    let own = self.trace.symbols.get(&value).is_some_and(|symbol| symbol.slot == Some(slot))
                        && !(first && self.found.is_loop);
                    let range = self.terms.range_given(value, &|term| known.get(&term).copied());
                    values = if own { values } else { Some(values.map_or(range, |values| values.hull(range))) };
                    if !first && !variable.is_map {
                        let moved = self.change(value, slot, &known, 6);
                        change = Some(change.map_or(moved, |change| change.hull(moved)));
                    }
                }
            }
            (variable.values, variable.change) = (values.unwrap_or(Range::ALL), change.unwrap_or(Range::ALL));
            self.found.variables.push(variable);
        }
        let back = arrivals.iter().find(|arrival| !arrival.first).filter(|_| self.found.is_loop);
        for condition in back.map(|back| conjuncts(self.terms, back.at.guard)).unwrap_or_default() {
            self.lift(condition).into_iter().for_each(|condition| add(&mut self.found.continues, condition));
        }
    }

    /// The arms of a choice, each with the bounds that the way to it puts on terms.
    fn cases(&mut self, value: Term, guard: Term) -> Vec<(Term, FxHashMap<Term, Range>)> {
        let (mut cases, mut pending) = (Vec::new(), vec![(value, guard)]);
        while let Some((value, guard)) = pending.pop() {
            if let (Node::Ite(condition, a, b), true) =
                (self.terms.node(value).clone(), cases.len() + pending.len() < MAX_FINDS)
            {
                let otherwise = self.terms.not(condition);
                pending.extend([(a, self.terms.and(guard, condition)), (b, self.terms.and(guard, otherwise))]);
                continue;
            }
            let mut known: FxHashMap<Term, Range> = FxHashMap::default();
            for conjunct in literals(self.terms, guard) {
                let (atom, holds) =
                    if let Node::Not(atom) = *self.terms.node(conjunct) { (atom, false) } else { (conjunct, true) };
                if let Node::Le(term, limit) = *self.terms.node(atom)
                    && let Some(limit) = self.terms.as_int(limit)
                {
                    let range = if holds {
                        Range { low: None, high: Some(limit) }
                    } else {
                        Range { low: limit.checked_add(1), high: None }
                    };
                    let before = known.entry(term).or_insert(self.terms.range(term));
                    *before = before.meet(range);
                }
            }
            cases.push((value, known));
        }
        cases
    }

    /// Bounds on the value less the slot's earlier one, if nothing wraps.
    fn change(&mut self, value: Term, slot: SlotId, known: &FxHashMap<Term, Range>, depth: u32) -> Range {
        let of_slot = |this: &Self, term| {
            symbols_in(this.terms, term)
                .iter()
                .any(|symbol| this.trace.symbols.get(symbol).is_some_and(|symbol| symbol.slot == Some(slot)))
        };
        match self.terms.node(value).clone() {
            _ if depth == 0 => Range::ALL,
            Node::Symbol(_) if self.cut.formals.contains(&value) && of_slot(self, value) => Range::exactly(0),
            Node::Symbol(_) if of_slot(self, value) => self.inner_change(value, slot, depth),
            Node::Wrap(_, inner) => self.change(inner, slot, known, depth - 1),
            Node::Ite(_, a, b) => self.change(a, slot, known, depth - 1).hull(self.change(b, slot, known, depth - 1)),
            Node::Sum(parts, _) => {
                let Some(&(own, _)) = parts.iter().find(|&&(part, factor)| factor == 1 && of_slot(self, part)) else {
                    return Range::ALL;
                };
                let rest = self.terms.sub(value, own);
                sum(
                    self.change(own, slot, known, depth - 1),
                    self.terms.range_given(rest, &|term| known.get(&term).copied()),
                )
            }
            _ => Range::ALL,
        }
    }

    /// The change up to the head of an inner loop: its change in one iteration, times a guess at how many it has.
    fn inner_change(&mut self, symbol: Term, slot: SlotId, depth: u32) -> Range {
        let Some(&entry) = self.sites.entries.get(&symbol).filter(|_| self.found.is_loop) else {
            return Range::exactly(0);
        };
        let inner = self.sites.arrivals.iter().find(|(cut, _)| self.trace.cut(**cut).formals.contains(&symbol));
        let Some((&inner, _)) = inner.filter(|(inner, _)| **inner > self.id) else { return Range::ALL };
        let inner = Evidence::gather(self.terms, self.trace, self.memory, self.sites, inner, self.found.key);
        let step = inner
            .variables
            .iter()
            .find(|variable| variable.formal == symbol)
            .map_or(Range::ALL, |variable| variable.change);
        let counter = inner.numbers().filter(|variable| matches!(variable.change.single(), Some(1 | -1)));
        let distance = |variable: &Variable| {
            let (start, upward) = (self.terms.range(variable.first?), variable.change.single() == Some(1));
            if upward {
                variable.values.high?.checked_sub(start.low?)
            } else {
                start.high?.checked_sub(variable.values.low?)
            }
        };
        let trips = counter.filter_map(distance).min();
        let total =
            |bound: Option<i128>, nearer: fn(i128, i128) -> i128| match (bound.map(|bound| nearer(bound, 0)), trips) {
                (Some(0), _) => Some(0),
                (bound, trips) => bound?.checked_mul(trips?),
            };
        let before = self.change(entry, slot, &FxHashMap::default(), depth - 1);
        sum(before, Range { low: total(step.low, i128::min), high: total(step.high, i128::max) })
    }
}

fn sum(a: Range, b: Range) -> Range {
    let add = |a: Option<i128>, b: Option<i128>| a?.checked_add(b?);
    Range { low: add(a.low, b.low), high: add(a.high, b.high) }
}
