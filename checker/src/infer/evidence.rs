//! What the code near a cut tests, stores and needs, restated in terms of the cut's own slots.

use super::reads::Successor;
use super::{Guesses, Sites};
use crate::logic::{Node, Range, Sort, Term, Terms};
use crate::memory::{Memory, RegionId, Slot, SlotId};
use crate::prove::symbols_in;
use crate::trace::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many facts before and after a loop are looked at, and how many records of each kind in one scope.
pub(super) const NEARBY_FACTS: usize = 40;
pub(super) const MAX_RECORDS: usize = 400;
/// How many finds of each kind are kept.
pub(super) const MAX_FINDS: usize = 32;
/// How many terms are looked through for comparisons in one formula.
const MAX_SEARCH: usize = 200;
pub(super) const MAX_MODES: usize = 3;
/// A larger bound is a type's and not an array's.
const MAX_LIMIT: i128 = 1 << 24;

/// One slot of the cut.
#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub slot: Slot,
    pub cell: Option<RegionId>,
    pub formal: Term,
    pub is_map: bool,
    /// The index of its last element, if it is an array of known length.
    pub last: Option<i128>,
    /// Its value when the cut is first reached.
    pub first: Option<Term>,
    /// Bounds on its values, and on how much it changes, from one arrival to the next.
    pub values: Range,
    pub change: Range,
    /// The constants that it arrives with.
    pub constants: Vec<i128>,
}

/// A read or a write of an array's element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Element {
    pub cell: RegionId,
    pub index: Term,
    /// For a write, the value, and for a read, the condition under which it is used.
    pub detail: Option<Term>,
}

#[derive(Debug)]
pub(super) struct Evidence {
    pub is_loop: bool,
    pub key: Term,
    pub variables: Vec<Variable>,
    /// Comparisons that are branched on, and ones that must be proved.
    pub tests: Vec<Term>,
    pub needs: Vec<Term>,
    /// The conditions under which slots are used, and whole goals with theirs.
    pub guards: Vec<Term>,
    pub goals: Vec<Term>,
    /// The small constants that anything is compared with.
    pub tags: Vec<i128>,
    /// What holds whenever a loop goes round again.
    pub continues: Vec<Term>,
    pub stores: Vec<Element>,
    pub reads: Vec<Element>,
    /// Reads with the key for their index, each with the condition on the key under which it is made.
    pub ranges: Vec<Element>,
    /// Tests of an array's element against a constant, and what must be proved of one, with the key for its index.
    pub marks: Vec<Element>,
    pub element_needs: Vec<Element>,
    /// Tests that come out the same all through a loop.
    pub modes: Vec<Term>,
    /// The cuts that a loop's arrays go on to.
    pub successors: Vec<Successor>,
    /// The lengths of the strings that were measured just before a loop.
    pub lengths: Vec<Term>,
    /// The constants that something must stay below, and the formals that something is compared with.
    pub limits: Vec<i128>,
    pub compared: Vec<Term>,
    /// What annotations and nearby facts say.
    pub stated: Guesses,
    /// Cuts that have slots in common with this one, each with its formals in this one's terms.
    pub neighbours: Vec<(CutId, FxHashMap<Term, Term>)>,
}

pub(super) struct Gatherer<'a, 't> {
    pub terms: &'t mut Terms,
    pub trace: &'a Trace,
    pub memory: &'a Memory,
    pub sites: &'t Sites<'a>,
    pub id: CutId,
    pub cut: &'a Cut,
    /// The term for each slot.
    pub current: FxHashMap<SlotId, Term>,
    /// The restatement of each term so far, and the symbols that have none.
    restated: FxHashMap<Term, Term>,
    foreign: FxHashSet<Term>,
    seen: FxHashSet<Term>,
    /// Tests of the elements of arrays that the cut knows nothing of, each with its array's cell and term.
    pub foreign_marks: Vec<(RegionId, Term, Term)>,
    pub found: Evidence,
}

pub(super) fn add<T: PartialEq>(finds: &mut Vec<T>, find: T) {
    if finds.len() < MAX_FINDS && !finds.contains(&find) {
        finds.push(find);
    }
}

pub(crate) fn conjuncts(terms: &Terms, formula: Term) -> Vec<Term> {
    match terms.node(formula) {
        Node::And(parts) => parts.to_vec(),
        Node::Bool(true) => Vec::new(),
        _ => vec![formula],
    }
}

/// The same, with negated disjunctions taken apart too.
pub(super) fn literals(terms: &mut Terms, formula: Term) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), vec![formula]);
    while let Some(part) = pending.pop().filter(|_| found.len() < MAX_SEARCH) {
        match *terms.node(part) {
            Node::And(_) => pending.extend(terms.children(part)),
            Node::Not(any) if matches!(terms.node(any), Node::Or(_)) => {
                pending.extend(terms.children(any).into_iter().map(|case| terms.not(case)))
            }
            _ => found.extend(Some(part).filter(|&part| part != Term::TRUE)),
        }
    }
    found
}

/// The subterms near the top of a term that `wanted` picks.
pub(super) fn search(terms: &Terms, term: Term, wanted: impl Fn(&Node) -> bool) -> Vec<Term> {
    let mut found = subterms(terms, term);
    found.retain(|&term| wanted(terms.node(term)) && !terms.has_bound(term));
    found
}

pub(super) fn subterms(terms: &Terms, term: Term) -> Vec<Term> {
    let (mut order, mut next) = (vec![term], 0);
    let mut seen: FxHashSet<Term> = order.iter().copied().collect();
    while let Some(&term) = order.get(next).filter(|_| next < MAX_SEARCH) {
        order.extend(terms.children(term).into_iter().filter(|&child| seen.insert(child)));
        next += 1;
    }
    order
}

/// The records whose points lie between two facts.
pub(super) fn between<T>(records: &[T], (from, to): (usize, usize), at: impl Fn(&T) -> At) -> &[T] {
    let [from, to] = [from, to].map(|fact| records.partition_point(|record| at(record).facts as usize <= fact));
    &records[from..to.min(from + MAX_RECORDS).max(from)]
}

impl Evidence {
    pub fn gather<'a>(
        terms: &mut Terms,
        trace: &'a Trace,
        memory: &'a Memory,
        sites: &Sites<'a>,
        id: CutId,
        key: Term,
    ) -> Self {
        let cut = trace.cut(id);
        let view = match &cut.kind {
            CutKind::Loop { view, .. } | CutKind::Yield { after: Moment { view, .. }, .. } => view.clone(),
            CutKind::Lock(_) | CutKind::Entry => View::default(),
        };
        let found = Evidence {
            is_loop: matches!(cut.kind, CutKind::Loop { .. }),
            key,
            variables: Vec::new(),
            tests: Vec::new(),
            needs: Vec::new(),
            guards: Vec::new(),
            goals: Vec::new(),
            tags: Vec::new(),
            continues: Vec::new(),
            stores: Vec::new(),
            reads: Vec::new(),
            ranges: Vec::new(),
            marks: Vec::new(),
            element_needs: Vec::new(),
            modes: Vec::new(),
            successors: Vec::new(),
            lengths: Vec::new(),
            limits: Vec::new(),
            compared: Vec::new(),
            stated: Guesses::default(),
            neighbours: Vec::new(),
        };
        let current = view.iter().copied().chain(cut.slots.iter().copied().zip(cut.formals.iter().copied())).collect();
        let (restated, foreign, seen, foreign_marks) = Default::default();
        let mut gatherer =
            Gatherer { terms, trace, memory, sites, id, cut, current, restated, foreign, seen, foreign_marks, found };
        gatherer.gather();
        gatherer.tagged_ranges();
        gatherer.found
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Variable> {
        let numeric = |slot| {
            matches!(
                slot,
                Slot::Value(_)
                    | Slot::PointerOffset(_)
                    | Slot::PointerBase(_)
                    | Slot::History(_)
                    | Slot::Length(_)
                    | Slot::Clock
                    | Slot::Started(_)
                    | Slot::Joined(_)
            )
        };
        self.variables.iter().filter(move |variable| !variable.is_map && numeric(variable.slot))
    }

    /// The term as it is when the cut is first reached.
    pub fn at_first(&self, terms: &mut Terms, term: Term) -> Term {
        let firsts = self.variables.iter().filter_map(|variable| Some((variable.formal, variable.first?)));
        terms.substitute(term, &mut firsts.collect())
    }

    /// The variables that the term mentions.
    pub fn mentioned(&self, terms: &Terms, term: Term) -> Vec<&Variable> {
        let symbols = symbols_in(terms, term);
        self.variables.iter().filter(|variable| symbols.contains(&variable.formal)).collect()
    }
}

impl Gatherer<'_, '_> {
    pub(super) fn gather(&mut self) {
        let uses = self.sites.uses.get(&self.id).map_or(&[][..], Vec::as_slice);
        self.variables();
        let mut scopes: Vec<ScopeId> = uses.iter().map(|used| used.scope).collect();
        scopes.dedup();
        match &self.cut.kind {
            CutKind::Loop { end, .. } => {
                let Some(head) = uses.first() else { return };
                let (scope, end) = (self.trace.scope(head.scope), *end as usize);
                self.records(scope, (head.fact, end), true);
                self.records(scope, (end, end + NEARBY_FACTS), false);
                self.loop_facts(scope, head.fact, end);
                self.successors(scope, head.fact, end);
                self.hints();
            }
            CutKind::Yield { before, after, .. } => {
                let own = self.trace.scope(after.at.scope);
                self.hints();
                self.relies(own, before);
                let sharers = self.sites.scopes.iter().map(|&scope| self.trace.scope(scope));
                let writes = |scope: &&Scope| {
                    scope.steps.iter().flat_map(|step| &step.writes).any(|(slot, _)| self.cut.slots.contains(slot))
                };
                for scope in [own].into_iter().chain(sharers.filter(writes).take(MAX_FINDS)).collect::<Vec<_>>() {
                    self.records(scope, (0, usize::MAX), true);
                }
            }
            CutKind::Lock(_) | CutKind::Entry => {
                for &scope in scopes.iter().take(MAX_FINDS) {
                    let first = uses.iter().find(|used| used.scope == scope).map_or(0, |used| used.fact);
                    self.records(self.trace.scope(scope), (first, usize::MAX), true);
                }
            }
        }
    }

    /// Whether the symbol keeps its value from one arrival to the next.
    fn is_fixed(&self, term: Term) -> bool {
        let lifetime = self.trace.symbols.get(&term).map(|symbol| (symbol.lifetime, symbol.slot));
        match (&self.cut.kind, lifetime) {
            (_, None) => false,
            (CutKind::Loop { age, .. }, Some(_)) if term < *age => true,
            (_, Some((_, Some(slot)))) if self.current.contains_key(&slot) => false,
            (CutKind::Loop { .. }, Some((lifetime, slot))) => {
                lifetime != Lifetime::Iteration && slot.is_some_and(|slot| self.is_lazy(slot))
            }
            (CutKind::Yield { age, after, .. }, _) if term < *age && self.is_own(term, after) => true,
            (_, Some((lifetime, _))) => lifetime == Lifetime::Run,
        }
    }

    /// Whether the slot's first symbol may be made after the point from which it holds.
    fn is_lazy(&self, slot: SlotId) -> bool {
        let summarised =
            self.sites.uses.get(&self.id).and_then(|uses| uses.first()).map(|used| self.trace.scope(used.scope));
        matches!(self.memory.slot(slot), Slot::History(crate::memory::Record::Stream(..)))
            || summarised
                .is_some_and(|scope| scope.parent.is_none() && scope.function != self.trace.scope(ScopeId(0)).function)
    }

    fn is_own(&self, term: Term, moment: &Moment) -> bool {
        self.trace
            .symbols
            .get(&term)
            .and_then(|symbol| symbol.slot)
            .is_none_or(|slot| self.memory.owner(slot) == moment.position.thread)
    }

    /// The term with this cut's formals for whatever other cuts made of the same slots, if it then speaks of the cut
    /// and of nothing that changes behind its back.
    pub(super) fn restate(&mut self, term: Term) -> Option<Term> {
        let symbols = symbols_in(self.terms, term);
        for &symbol in &symbols {
            if !self.cut.formals.contains(&symbol) && !self.restated.contains_key(&symbol) && !self.is_fixed(symbol) {
                let slot = self.trace.symbols.get(&symbol).and_then(|symbol| symbol.slot);
                match slot.and_then(|slot| self.current.get(&slot)) {
                    Some(&value) if kind(self.terms, value) == kind(self.terms, symbol) => {
                        _ = self.restated.insert(symbol, value)
                    }
                    _ => _ = self.foreign.insert(symbol),
                }
            }
        }
        let clean = !symbols.iter().any(|symbol| self.foreign.contains(symbol));
        clean.then(|| self.terms.substitute(term, &mut self.restated))
    }

    /// The same, if it mentions a formal.
    pub(super) fn lift(&mut self, term: Term) -> Option<Term> {
        self.restate(term)
            .filter(|&term| symbols_in(self.terms, term).iter().any(|symbol| self.cut.formals.contains(symbol)))
    }

    fn records(&mut self, scope: &Scope, facts: (usize, usize), inside: bool) {
        for &(at, test) in between(&scope.tests, facts, |(at, _)| *at) {
            self.comparisons(test, |found| &mut found.tests);
            self.element_tests(test, |found| &mut found.marks);
            self.modes(test);
            let guard = self.terms.and(at.guard, test);
            self.reads(test, at.guard);
            self.guard(guard);
        }
        for claim in between(&scope.claims, facts, |claim| claim.at) {
            self.goal(claim.at.guard, claim.goal);
        }
        for event in between(&scope.events, facts, |event| event.at) {
            let shown: Vec<&Agreement> = match &event.kind {
                EventKind::Output { shown, .. } | EventKind::Assign { shown, .. } => {
                    shown.iter().map(|shown| &shown.agreement).collect()
                }
                EventKind::Visible { agreement, .. } => vec![agreement],
                EventKind::Declassify { values, .. } => {
                    values
                        .iter()
                        .take(2)
                        .flat_map(|(_, permits)| permits)
                        .for_each(|&permit| self.goal(event.at.guard, permit));
                    Vec::new()
                }
                EventKind::Input { .. }
                | EventKind::Sync { .. }
                | EventKind::Rejoin { .. }
                | EventKind::Loop { .. } => continue,
            };
            self.guard(event.at.guard);
            shown.iter().take(MAX_FINDS).for_each(|agreement| self.shown(agreement, event.at.guard));
        }
        for store in between(&scope.stores, facts, |store| store.at).iter().filter(|_| inside) {
            let index = self.at_inner_entries(store.index);
            if let Some(index) = self.restate(index) {
                let detail = store.value.map(|value| self.restate(value).unwrap_or(value));
                add(&mut self.found.stores, Element { cell: store.cell, index, detail });
            }
        }
    }

    /// The term in the first iteration of the loops inside this one.
    fn at_inner_entries(&mut self, mut term: Term) -> Term {
        for _ in 0..8 {
            let inner = |symbol: &Term| self.cut.formals.last().is_some_and(|last| symbol > last) && self.found.is_loop;
            let symbols = symbols_in(self.terms, term).into_iter().filter(inner);
            let mut entries: FxHashMap<Term, Term> =
                symbols.filter_map(|symbol| Some((symbol, *self.sites.entries.get(&symbol)?))).collect();
            if entries.is_empty() {
                break;
            }
            term = self.terms.substitute(term, &mut entries);
        }
        term
    }

    fn comparisons(&mut self, formula: Term, finds: fn(&mut Evidence) -> &mut Vec<Term>) {
        for atom in search(self.terms, formula, |node| matches!(node, Node::Le(..) | Node::Eq(..))) {
            if let Node::Eq(_, tag) = *self.terms.node(atom) {
                self.terms
                    .as_int(tag)
                    .filter(|tag| (0..8).contains(tag))
                    .into_iter()
                    .for_each(|tag| add(&mut self.found.tags, tag));
            }
            if !self.seen.insert(atom) {
                continue;
            }
            let lifted = self.lift(atom);
            if let Node::Le(a, b) = *self.terms.node(atom) {
                let is_symbol = |&side: &Term| matches!(self.terms.node(side), Node::Symbol(_));
                for side in [a, b].into_iter().filter(is_symbol).collect::<Vec<_>>() {
                    self.lift(side).into_iter().for_each(|formal| add(&mut self.found.compared, formal));
                }
            }
            // A comparison of a choice is about some later point.
            if let Some(atom) =
                lifted.filter(|&atom| search(self.terms, atom, |node| matches!(node, Node::Ite(..))).len() <= 1)
            {
                let atom = if let Node::Not(atom) = *self.terms.node(atom) { atom } else { atom };
                add(finds(&mut self.found), atom);
            }
        }
    }

    fn modes(&mut self, test: Term) {
        if self.found.is_loop && self.found.modes.len() < MAX_MODES && self.restate(test) == Some(test) {
            let test = if let Node::Not(inner) = *self.terms.node(test) { inner } else { test };
            let is_equality = matches!(self.terms.node(test), Node::Eq(..));
            if is_equality && self.lift(test).is_none() {
                add(&mut self.found.modes, test);
            }
        }
    }

    /// The part of a guard that speaks of the cut.
    pub(super) fn lifted_guard(&mut self, guard: Term) -> Term {
        let parts: Vec<Term> =
            conjuncts(self.terms, guard).into_iter().rev().take(MAX_FINDS).filter_map(|part| self.lift(part)).collect();
        let parts: Vec<Term> = parts.into_iter().filter(|part| !self.found.continues.contains(part)).collect();
        self.terms.all(&parts)
    }

    pub(super) fn guard(&mut self, guard: Term) {
        let guard = self.lifted_guard(guard);
        if self.terms.as_bool(guard).is_none() {
            add(&mut self.found.guards, guard);
        }
    }

    fn goal(&mut self, guard: Term, goal: Term) {
        self.comparisons(goal, |found| &mut found.needs);
        self.element_tests(goal, |found| &mut found.element_needs);
        for atom in search(self.terms, goal, |node| matches!(node, Node::Le(..))) {
            let limit = self.terms.children(atom).last().and_then(|&limit| self.terms.as_int(limit));
            limit
                .filter(|limit| (1..MAX_LIMIT).contains(limit))
                .into_iter()
                .for_each(|it| add(&mut self.found.limits, it));
        }
        self.reads(goal, guard);
        let guard = self.lifted_guard(guard);
        for part in conjuncts(self.terms, goal).into_iter().take(MAX_FINDS) {
            if let Some(part) = self.lift(part) {
                let guarded = self.terms.implies(guard, part);
                [part, guarded].into_iter().for_each(|goal| add(&mut self.found.goals, goal));
            }
        }
    }
}

fn kind(terms: &Terms, term: Term) -> std::mem::Discriminant<Sort> {
    std::mem::discriminant(&terms.sort(term))
}
