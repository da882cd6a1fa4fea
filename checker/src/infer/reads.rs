//! Which elements of a cut's arrays are used and under what conditions, said of any element.

use super::evidence::{
    Element, Evidence, Gatherer, MAX_FINDS, NEARBY_FACTS, Variable, add, between, literals, search, subterms,
};
use crate::logic::{Node, Range, Term, Terms};
use crate::memory::{RegionId, Slot};
use crate::prove::symbols_in;
use crate::trace::{Agreement, CutId, CutKind, FactKind, Scope};
use rustc_hash::FxHashMap;

/// The most flags that are each tried as the condition of a range, and the most cuts that one loop looks ahead to.
const MAX_FLAGS: usize = 3;
const MAX_SUCCESSORS: usize = 3;

/// A later cut that gets one of a loop's arrays.
#[derive(Clone, Debug)]
pub(super) struct Successor {
    pub cut: CutId,
    /// Its formals in the loop's terms, and those that have no such value.
    binding: FxHashMap<Term, Term>,
    unknown: Vec<Term>,
}

impl Successor {
    /// What a condition of the later cut's says in the loop.
    pub fn condition(&self, terms: &mut Terms, condition: Term) -> Term {
        let mut parts = literals(terms, condition);
        parts.retain(|&part| !symbols_in(terms, part).iter().any(|symbol| self.unknown.contains(symbol)));
        let known = terms.all(&parts);
        terms.substitute(known, &mut self.binding.clone())
    }
}

impl Gatherer<'_, '_> {
    /// Notes data that must be public. A choice that the guard makes too, as of a pointer, is taken arm by arm.
    pub(super) fn shown(&mut self, agreement: &Agreement, guard: Term) {
        let guard = self.terms.and(guard, agreement.when);
        self.reads(agreement.value, guard);
        let Node::Ite(test, a, b) = *self.terms.node(agreement.value) else { return };
        for (arm, outcome) in [(a, Term::TRUE), (b, Term::FALSE)] {
            let there = self.terms.substitute(guard, &mut [(test, outcome)].into_iter().collect());
            if there != guard && !self.terms.has_bound(there) && self.lift(test).is_some() {
                self.guard(there);
                self.reads(arm, there);
            }
        }
    }

    /// Notes the elements of the cut's arrays that the term reads.
    pub(super) fn reads(&mut self, term: Term, guard: Term) {
        for read in subterms(self.terms, term) {
            let Some((cell, index)) = self.element(read) else { continue };
            if !self.terms.has_bound(index)
                && !self.terms.has_bound(guard)
                && let Some(index) = self.restate(index)
            {
                let detail = Some(self.lifted_guard(guard));
                add(&mut self.found.reads, Element { cell, index, detail });
            }
            for when in self.generalise(index, guard) {
                add(&mut self.found.ranges, Element { cell, index: self.found.key, detail: Some(when) });
            }
        }
    }

    /// Notes the comparisons of any array's element with a constant.
    pub(super) fn element_tests(&mut self, formula: Term, finds: fn(&mut Evidence) -> &mut Vec<Element>) {
        let formula = self.before_stores(formula);
        for atom in search(self.terms, formula, |node| matches!(node, Node::Eq(..) | Node::Le(..))) {
            let [read, constant] = self.terms.children(atom)[..] else { continue };
            let read = if self.terms.as_int(read).is_some() { constant } else { read };
            let (Node::Select(map, keys), true) = (
                self.terms.node(read).clone(),
                self.terms.children(atom).iter().any(|&it| self.terms.as_int(it).is_some()),
            ) else {
                continue;
            };
            let slot = self.trace.symbols.get(&map).and_then(|symbol| symbol.slot).filter(|_| keys.len() == 1);
            let Some(Slot::Value(cell)) = slot.map(|slot| self.memory.slot(slot)) else { continue };
            let (key, any) = (self.found.key, self.terms.select(map, &[self.found.key]));
            let general = self.terms.substitute(atom, &mut [(read, any)].into_iter().collect());
            match self.restate(general) {
                Some(general) => add(finds(&mut self.found), Element { cell, index: key, detail: Some(general) }),
                None if matches!(self.terms.node(atom), Node::Eq(..)) => {
                    add(&mut self.foreign_marks, (cell, map, general))
                }
                None => {}
            }
        }
    }

    /// The conditions on each of the cut's arrays that a tag beside it gives: one for each element, or for each row.
    pub(super) fn tagged_ranges(&mut self) {
        let key = self.found.key;
        let is_data = |variable: &&Variable| variable.is_map && matches!(variable.slot, Slot::Value(_));
        let arrays: Vec<_> =
            self.found.variables.iter().filter(is_data).filter_map(|it| it.cell.zip(it.last)).collect();
        self.untested_marks();
        for (cell, last) in arrays {
            for mark in self.found.marks.clone().into_iter().filter(|mark| mark.cell != cell).take(MAX_FLAGS) {
                let rows = self.memory.fixed_size(mark.cell).filter(|&rows| rows > 0 && (last + 1) % rows == 0);
                let (Some(rows), Some(test)) = (rows, mark.detail) else { continue };
                let stride = self.terms.int((last + 1) / rows);
                let row = self.terms.div(key, stride);
                let test = self.terms.substitute(test, &mut [(key, row)].into_iter().collect());
                let inside = if row == key { Term::TRUE } else { self.terms.le(Term::ZERO, key) };
                for test in [test, self.terms.not(test)] {
                    let detail = Some(self.terms.and(inside, test));
                    add(&mut self.found.ranges, Element { cell, index: key, detail });
                }
            }
        }
    }

    /// A tag may be tested only in a copy of its struct, or as it is stored.
    fn untested_marks(&mut self) {
        let (key, memory) = (self.found.key, self.memory);
        let member = |cell: RegionId| memory.region(cell).name.rsplit_once('.').map(|(_, member)| member);
        for variable in self.found.variables.clone().into_iter().filter(|it| it.is_map) {
            let Slot::Value(cell) = variable.slot else { continue };
            let (ours, range) = (self.terms.sort(variable.formal), self.terms.range(variable.formal));
            let mut tests = Vec::new();
            for &(other, map, test) in &self.foreign_marks {
                if member(cell).is_some() && member(other) == member(cell) && self.terms.sort(map) == ours {
                    tests.push(self.terms.substitute(test, &mut [(map, variable.formal)].into_iter().collect()));
                }
            }
            if range == Range::BOOL {
                let element = self.terms.select(variable.formal, &[key]);
                tests.push(self.terms.eq(element, Term::ZERO));
            }
            tests
                .into_iter()
                .for_each(|test| add(&mut self.found.marks, Element { cell, index: key, detail: Some(test) }));
        }
    }

    /// The array and the index, if the term is an element of one of the cut's arrays.
    fn element(&self, term: Term) -> Option<(RegionId, Term)> {
        let Node::Select(map, keys) = self.terms.node(term) else { return None };
        let slot = self.trace.symbols.get(map)?.slot.filter(|slot| self.cut.slots.contains(slot))?;
        let [index] = **keys else { return None };
        Some((self.memory.region_of(slot)?, index))
    }

    /// Conditions on the key that a read at this index, under this guard, may be one case of.
    fn generalise(&mut self, index: Term, guard: Term) -> Vec<Term> {
        let key = self.found.key;
        let (mut keyed, mut flags) = (Vec::new(), Vec::new());
        for part in literals(self.terms, guard).into_iter().take(MAX_FINDS) {
            let part = self.before_stores(part);
            let general = self.with_key(part, index);
            let closed = self.terms.substitute(general, &mut [(key, Term::ZERO)].into_iter().collect());
            if self.terms.has_bound(closed) {
                continue;
            } else if self.terms.has_bound(general) {
                keyed.extend(self.restate(general));
            } else {
                flags.extend(self.lift(general).filter(|flag| !self.found.continues.contains(flag)));
            }
        }
        if keyed.is_empty() && self.terms.as_int(index).is_some() {
            return Vec::new();
        }
        // A count that bounds the key says all that its other tests do.
        let counts: Vec<Term> = keyed.iter().flat_map(|&part| symbols_in(self.terms, part)).collect();
        flags.retain(|&flag| !symbols_in(self.terms, flag).iter().all(|symbol| counts.contains(symbol)));
        let is_tag = |&part: &Term| subterms(self.terms, part).iter().any(|&it| self.element(it).is_some());
        let tags: Vec<Term> = keyed.iter().copied().filter(is_tag).collect();
        let bounded = tags.len() < keyed.len();
        keyed.extend(bounded.then(|| self.terms.le(Term::ZERO, key)));
        let range = self.terms.all(&keyed);
        let mut conditions = vec![range];
        conditions.extend((bounded && !tags.is_empty()).then(|| self.terms.all(&tags)));
        if bounded {
            let all = self.terms.all(&flags);
            flags.truncate(MAX_FLAGS);
            conditions.extend(flags.into_iter().chain([all]).map(|flag| self.terms.and(range, flag)));
        }
        conditions
    }

    /// The formula, as if no store had hit the elements that it reads.
    fn before_stores(&mut self, formula: Term) -> Term {
        let mut missed = FxHashMap::default();
        for choice in search(self.terms, formula, |node| matches!(node, Node::Ite(..))) {
            let Node::Ite(hit, _, old) = *self.terms.node(choice) else { continue };
            if self.element(old).is_some() && self.restate(hit).is_none() {
                missed.insert(choice, old);
            }
        }
        if missed.is_empty() { formula } else { self.terms.substitute(formula, &mut missed) }
    }

    /// The formula with the key in place of the index, whose parts are then the key's row and column.
    fn with_key(&mut self, formula: Term, index: Term) -> Term {
        let (key, mut binding) = (self.found.key, FxHashMap::default());
        match self.terms.node(index).clone() {
            Node::Int(_) => {
                for count in self.found.numbers().map(|number| number.formal).collect::<Vec<_>>() {
                    if self.restate(formula) == Some(self.terms.lt(index, count)) {
                        return self.terms.lt(key, count);
                    }
                }
                for read in subterms(self.terms, formula) {
                    if self.element(read).is_some_and(|(_, at)| at == index) {
                        binding.insert(read, self.terms.select(self.terms.children(read)[0], &[key]));
                    }
                }
            }
            Node::Sum(parts, _) => {
                let (mut position, mut rest) = (key, index);
                if let Some(&(row, stride)) = parts.iter().filter(|part| part.1 > 1).max_by_key(|part| part.1) {
                    let stride = self.terms.int(stride);
                    binding.insert(row, self.terms.div(key, stride));
                    let start = self.terms.mul(row, stride);
                    (position, rest) = (self.terms.rem(key, stride), self.terms.sub(index, start));
                }
                if let Some(&(column, _)) = parts.iter().rfind(|part| part.1 == 1) {
                    let offset = self.terms.sub(rest, column);
                    binding.insert(column, self.terms.sub(position, offset));
                }
                binding.insert(index, key);
            }
            _ => _ = binding.insert(index, key),
        }
        self.terms.substitute(formula, &mut binding)
    }

    /// Notes the cuts that the loop's arrays arrive at soon after it.
    pub(super) fn successors(&mut self, scope: &Scope, head: usize, end: usize) {
        let arrays: Vec<Term> = self.found.variables.iter().filter(|it| it.is_map).map(|it| it.formal).collect();
        let entered = scope.facts.get(head).filter(|fact| matches!(fact.kind, FactKind::Invariant { .. }));
        let Some(entered) = entered.filter(|_| !arrays.is_empty()) else { return };
        let mut path = FxHashMap::default();
        for part in literals(self.terms, entered.guard) {
            path.extend([(part, Term::TRUE), (self.terms.not(part), Term::FALSE)]);
        }
        for arrival in between(&scope.arrivals, (end.saturating_sub(1), end + NEARBY_FACTS), |arrival| arrival.at) {
            let other = self.trace.cut(arrival.cut);
            let known = arrival.cut == self.id || self.found.successors.iter().any(|it| it.cut == arrival.cut);
            let inside = matches!(other.kind, CutKind::Loop { end: theirs, .. } if arrival.cut > self.id && theirs as usize <= end);
            let gets =
                arrival.values.iter().flat_map(|&value| symbols_in(self.terms, value)).any(|it| arrays.contains(&it));
            if known || inside || !gets || matches!(other.kind, CutKind::Yield { .. }) {
                continue;
            }
            let mut successor = Successor { cut: arrival.cut, binding: FxHashMap::default(), unknown: Vec::new() };
            for (&formal, &value) in other.formals.iter().zip(arrival.values.iter()) {
                let value = self.terms.substitute(value, &mut path);
                match self.restate(value) {
                    Some(value) => _ = successor.binding.insert(formal, value),
                    None => successor.unknown.push(formal),
                }
            }
            self.found.successors.push(successor);
            if self.found.successors.len() == MAX_SUCCESSORS {
                break;
            }
        }
    }
}
