//! Guesses invariants from the code around a cut. Every guess is proved before it is used, so nothing here is trusted.

mod arrays;
mod change;
mod evidence;
mod numbers;
mod reads;
mod stated;

pub(crate) use evidence::conjuncts;

use crate::logic::{Term, Terms};
use crate::memory::{Memory, SlotId};
use crate::prove::Grade;
use crate::trace::{Agreement, Arrival, CutId, CutKind, FactKind, ScopeId, Trace};
use evidence::{Element, Evidence};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most guesses of one kind for one cut.
const MAX_GUESSES: usize = 600;
/// Through how many cuts what is wanted of an array is followed back.
const LOOKAHEAD: u32 = 3;

/// A place where a cut's invariants are assumed.
#[derive(Clone, Copy, Debug)]
struct Use {
    scope: ScopeId,
    fact: usize,
}

/// Where each cut is reached and used.
#[derive(Default)]
struct Sites<'a> {
    scopes: Vec<ScopeId>,
    uses: FxHashMap<CutId, Vec<Use>>,
    arrivals: FxHashMap<CutId, Vec<&'a Arrival>>,
    /// For each symbol of a loop's head, the value on entry.
    entries: FxHashMap<Term, Term>,
    /// The values that steps write to each slot in view.
    written: FxHashMap<SlotId, Vec<Term>>,
}

/// Invariants of one run and of two.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guesses {
    pub formulas: Vec<Term>,
    pub agreements: Vec<Agreement>,
}

pub(crate) struct Proposer<'a> {
    trace: &'a Trace,
    memory: &'a Memory,
    sites: Option<Sites<'a>>,
    evidence: FxHashMap<CutId, Rc<Evidence>>,
    made: FxHashMap<(CutId, Grade), Rc<Guesses>>,
    /// If present, the only guesses to make.
    pub only: Option<FxHashMap<CutId, Guesses>>,
    /// The variable of every quantified guess.
    key: Option<Term>,
}

impl<'a> Sites<'a> {
    fn of(trace: &'a Trace) -> Self {
        let mut sites = Sites { scopes: trace.live_scopes(), ..Sites::default() };
        for &id in &sites.scopes {
            let scope = trace.scope(id);
            for (fact, kind) in scope.facts.iter().map(|fact| &fact.kind).enumerate() {
                if let FactKind::Invariant { cut, .. } = kind {
                    sites.uses.entry(*cut).or_default().push(Use { scope: id, fact });
                }
            }
            for arrival in &scope.arrivals {
                sites.arrivals.entry(arrival.cut).or_default().push(arrival);
                if let (CutKind::Loop { .. }, true) = (&trace.cut(arrival.cut).kind, arrival.first) {
                    sites.entries.extend(trace.cut(arrival.cut).binding(&arrival.values));
                }
            }
            for &(slot, value) in scope.steps.iter().flat_map(|step| &step.writes) {
                sites.written.entry(slot).or_default().push(value);
            }
        }
        sites
    }
}

impl<'a> Proposer<'a> {
    pub fn new(trace: &'a Trace, memory: &'a Memory) -> Self {
        Proposer {
            trace,
            memory,
            sites: None,
            evidence: FxHashMap::default(),
            made: FxHashMap::default(),
            only: None,
            key: None,
        }
    }

    pub fn propose(&mut self, terms: &mut Terms, cut: CutId, grade: Grade) -> Vec<Term> {
        self.guesses(terms, cut, grade).formulas
    }

    pub fn propose_visible(&mut self, terms: &mut Terms, cut: CutId, grade: Grade) -> Vec<Agreement> {
        self.guesses(terms, cut, grade).agreements
    }

    fn guesses(&mut self, terms: &mut Terms, cut: CutId, grade: Grade) -> Guesses {
        if let Some(only) = &self.only {
            return only.get(&cut).cloned().unwrap_or_default();
        }
        if grade == Grade::Written || self.trace.cut(cut).formals.is_empty() {
            return Guesses::default();
        }
        let kind = &self.trace.cut(cut).kind;
        let yields = matches!(kind, CutKind::Yield { .. });
        let shared = yields || matches!(kind, CutKind::Loop { view, .. } if !view.is_empty());
        if grade == Grade::Stated || yields && grade < Grade::Shared {
            if grade > Grade::Related {
                return Guesses::default();
            }
            let mut stated = if shared { self.evidence(terms, cut).stated.clone() } else { Guesses::default() };
            stated.tidy(terms);
            return stated;
        }
        let grade = if grade == Grade::Shared { if yields { Grade::Basic } else { Grade::Related } } else { grade };
        let mut guesses = Guesses::clone(&self.own_guesses(terms, cut, grade));
        // A loop must keep what holds around it, and a wait what holds when its lock is free.
        for (other, mut binding) in self.evidence(terms, cut).neighbours.clone() {
            let theirs = self.own_guesses(terms, other, grade);
            let formals = &self.trace.cut(cut).formals;
            let ours = |terms: &Terms, term| {
                crate::prove::symbols_in(terms, term).iter().any(|symbol| formals.contains(symbol))
            };
            for &formula in &theirs.formulas {
                let formula = terms.substitute(formula, &mut binding);
                guesses.formulas.extend(ours(terms, formula).then_some(formula));
            }
            for agreement in &theirs.agreements {
                let agreement = agreement.substitute(terms, &mut binding);
                guesses.agreements.extend(ours(terms, agreement.value).then_some(agreement));
            }
        }
        guesses.tidy(terms);
        guesses
    }

    fn evidence(&mut self, terms: &mut Terms, cut: CutId) -> Rc<Evidence> {
        let sites = self.sites.get_or_insert_with(|| Sites::of(self.trace));
        let key = *self.key.get_or_insert_with(|| terms.bound(crate::logic::Range::ALL));
        let gather = || Rc::new(Evidence::gather(terms, self.trace, self.memory, sites, cut, key));
        self.evidence.entry(cut).or_insert_with(gather).clone()
    }

    /// The parts of the cut's arrays that must be public, there or at the cuts that they go on to.
    fn wanted(&mut self, terms: &mut Terms, cut: CutId, depth: u32) -> Vec<Element> {
        let evidence = self.evidence(terms, cut);
        let mut wanted = evidence.ranges.clone();
        for mode in numbers::modes(terms, &evidence) {
            let arrays = evidence.variables.iter().filter(|it| it.is_map).filter_map(|it| it.cell);
            arrays
                .for_each(|cell| evidence::add(&mut wanted, Element { cell, index: evidence.key, detail: Some(mode) }));
        }
        for successor in evidence.successors.iter().filter(|_| depth > 0) {
            for range in self.wanted(terms, successor.cut, depth - 1) {
                let detail = range.detail.map(|when| successor.condition(terms, when));
                evidence::add(&mut wanted, Element { detail, ..range });
            }
        }
        wanted
    }

    fn own_guesses(&mut self, terms: &mut Terms, cut: CutId, grade: Grade) -> Rc<Guesses> {
        if let Some(made) = self.made.get(&(cut, grade)) {
            return made.clone();
        }
        let evidence = self.evidence(terms, cut);
        let mut guesses = evidence.stated.clone();
        numbers::bounds(terms, &evidence, grade == Grade::Contents, &mut guesses);
        arrays::filled(terms, &evidence, &mut guesses);
        if grade >= Grade::Elements {
            let wanted = self.wanted(terms, cut, LOOKAHEAD);
            arrays::contents(terms, &evidence, &wanted, &mut guesses);
        }
        if grade >= Grade::Related {
            numbers::relations(terms, &evidence, &mut guesses);
            numbers::flagged(terms, &evidence, &mut guesses);
        }
        guesses.tidy(terms);
        self.made.entry((cut, grade)).or_insert(Rc::new(guesses)).clone()
    }
}

impl Guesses {
    fn tidy(&mut self, terms: &Terms) {
        let (mut formulas, mut agreements) = (FxHashSet::default(), FxHashSet::default());
        self.formulas.retain(|&formula| terms.as_bool(formula).is_none() && formulas.insert(formula));
        self.agreements.retain(|agreement| agreement.when != Term::FALSE && agreements.insert(agreement.clone()));
        self.formulas.truncate(MAX_GUESSES);
        self.agreements.truncate(MAX_GUESSES);
    }
}
