//! Guesses about arrays: the part that a loop has been through, and the elements that are public.

use super::Guesses;
use super::evidence::{Element, Evidence, Variable, subterms};
use super::numbers::{conditions, within};
use crate::logic::{Node, Range, Term, Terms};
use crate::memory::Slot;
use crate::trace::Agreement;

/// The most ways of indexing one array that are followed.
const MAX_SWEEPS: usize = 4;

/// The elements that an index has passed, as conditions on the key, in each direction that it may be going.
fn swept(terms: &mut Terms, evidence: &Evidence, index: Term) -> Vec<Term> {
    let (key, start) = (evidence.key, evidence.at_first(terms, index));
    let steps = evidence.mentioned(terms, index).into_iter().filter_map(|variable| {
        Some((
            variable.formal,
            variable
                .change
                .single()
                .or(variable.change.high.filter(|&high| high > 0 && variable.change.low == Some(0)))?,
        ))
    });
    let mut next = steps
        .collect::<Vec<_>>()
        .into_iter()
        .map(|(formal, step)| {
            let step = terms.int(step);
            (formal, terms.add(formal, step))
        })
        .collect();
    let next = terms.substitute(index, &mut next);
    let stride = terms.sub(next, index);
    let direction = terms.as_int(stride).unwrap_or(0);
    let gaps = (direction.unsigned_abs() > 1).then(|| {
        let moved = terms.sub(key, start);
        let rest = terms.rem(moved, stride);
        terms.eq(rest, Term::ZERO)
    });
    let upward = [terms.le(start, key), terms.lt(key, index)];
    // An index that goes down by rows stands at the start of each.
    let row = terms.int((-direction - 1).max(0));
    let [row_end, top] = [index, start].map(|at| terms.add(at, row));
    let downward = [terms.lt(row_end, key), terms.le(key, top)];
    let ways = [(upward, direction >= 0), (downward, direction <= 0)]
        .into_iter()
        .filter(|(_, possible)| *possible && start != index);
    let ways: Vec<Term> = ways.map(|(bounds, _)| terms.all(&bounds)).collect();
    let strided: Vec<Term> = ways.iter().filter_map(|&way| Some(terms.and(way, gaps?))).collect();
    [ways, strided].concat()
}

fn for_each(terms: &mut Terms, evidence: &Evidence, when: Term, fact: Term) -> Term {
    let body = terms.implies(when, fact);
    terms.forall(&[evidence.key], body)
}

fn arrays(evidence: &Evidence) -> impl Iterator<Item = &Variable> {
    evidence.variables.iter().filter(|variable| variable.is_map && variable.cell.is_some())
}

fn stores<'e>(evidence: &'e Evidence, array: &Variable) -> Vec<&'e Element> {
    let all: Vec<&Element> = evidence.stores.iter().filter(|store| Some(store.cell) == array.cell).collect();
    // Of an unrolled inner loop's stores, the first and the last mark the ends of a row.
    all.iter().copied().take(MAX_SWEEPS - 1).chain(all.last().copied()).collect()
}

fn element(terms: &mut Terms, evidence: &Evidence, array: Term) -> Option<Term> {
    matches!(terms.sort(array), crate::logic::Sort::Map { arity: 1, .. }).then(|| terms.select(array, &[evidence.key]))
}

/// The elements below each counter.
fn prefixes(terms: &mut Terms, evidence: &Evidence) -> Vec<Term> {
    let counts = |variable: &&Variable| terms.range(variable.formal) != Range::BOOL;
    let counters = evidence.numbers().filter(|variable| !evidence.is_loop || variable.change.single().is_none());
    let counters: Vec<&Variable> = counters.filter(counts).take(MAX_SWEEPS).collect();
    let below = |counter: &Variable| {
        let bounds = [terms.le(Term::ZERO, evidence.key), terms.lt(evidence.key, counter.formal)];
        terms.all(&bounds)
    };
    counters.into_iter().map(below).collect()
}

/// Which elements have been written.
pub(super) fn filled(terms: &mut Terms, evidence: &Evidence, guesses: &mut Guesses) {
    for array in arrays(evidence).filter(|array| matches!(array.slot, Slot::Written(_))) {
        let Some(written) = element(terms, evidence, array.formal) else { continue };
        let (written, mut parts) = (terms.truth(written), vec![Term::TRUE]);
        parts.extend(array.first.and_then(|first| element(terms, evidence, first)).map(|first| terms.truth(first)));
        for store in stores(evidence, array) {
            parts.extend(swept(terms, evidence, store.index));
        }
        parts.extend(prefixes(terms, evidence));
        guesses.formulas.extend(parts.into_iter().map(|part| for_each(terms, evidence, part, written)));
    }
}

/// What the elements hold, and which of them are public. `wanted` are the parts that had better be.
pub(super) fn contents(terms: &mut Terms, evidence: &Evidence, wanted: &[Element], guesses: &mut Guesses) {
    let key = evidence.key;
    for array in arrays(evidence).filter(|array| !matches!(array.slot, Slot::Written(_))) {
        let Some(value) = element(terms, evidence, array.formal) else { continue };
        let original = array.first.and_then(|first| element(terms, evidence, first));
        let (mut public, mut stored) = (prefixes(terms, evidence), array.first.map(|first| terms.range(first)));
        let wanted: Vec<Term> =
            wanted.iter().filter(|it| Some(it.cell) == array.cell).filter_map(|it| it.detail).collect();
        // Overwriting a whole array leaves what lies beyond its ends as it was.
        let inside = within(terms, key, Range { low: Some(0), high: array.last });
        let inside = terms.all(&inside);
        let bounded = |&when: &Term| if terms.has_bound(when) { when } else { terms.and(inside, when) };
        public.extend(wanted.iter().map(bounded).collect::<Vec<_>>());
        public.extend(conditions(terms, evidence).into_iter().chain([Term::TRUE]));
        for store in stores(evidence, array) {
            let range = store.detail.map_or(Range::ALL, |value| terms.range(value));
            stored = stored.map(|stored| stored.hull(range));
            for part in swept(terms, evidence, store.index) {
                let (rest, mut facts) = (terms.not(part), within(terms, value, range));
                facts.extend(
                    store
                        .detail
                        .and_then(|stored| as_function_of_key(terms, evidence, store.index, stored, array))
                        .map(|stored| terms.eq(value, stored)),
                );
                guesses.formulas.extend(facts.into_iter().map(|fact| for_each(terms, evidence, part, fact)));
                let unchanged = original.map(|original| terms.eq(value, original));
                guesses.formulas.extend(unchanged.map(|unchanged| for_each(terms, evidence, rest, unchanged)));
                public.push(part);
                public.extend(wanted.iter().map(|&when| terms.and(when, part)));
            }
        }
        for range in stored.into_iter().chain([array.values]) {
            let bounds = within(terms, value, range);
            guesses.formulas.extend(bounds.into_iter().map(|bound| for_each(terms, evidence, Term::TRUE, bound)));
        }
        let needs =
            evidence.element_needs.iter().filter(|need| Some(need.cell) == array.cell).filter_map(|it| it.detail);
        for need in needs.take(MAX_SWEEPS) {
            guesses.formulas.extend([need, terms.not(need)].map(|fact| for_each(terms, evidence, Term::TRUE, fact)));
        }
        tallies(terms, evidence, array, guesses);
        terminators(terms, evidence, array, guesses);
        for read in evidence.reads.iter().filter(|read| Some(read.cell) == array.cell) {
            let when = read.detail.unwrap_or(Term::TRUE);
            let one = terms.select(array.formal, &[read.index]);
            guesses.agreements.extend([Agreement::on(one), Agreement::when(when, one)]);
            if let (Some(first), Some(_)) = (array.first, terms.as_int(read.index)) {
                let original = terms.select(first, &[read.index]);
                guesses.formulas.push(terms.eq(one, original));
            }
        }
        guesses.agreements.extend(public.into_iter().map(|when| Agreement { vars: vec![key], when, value }));
    }
    passed(terms, evidence, guesses);
}

/// No element has been counted up more often than the loop has gone round.
fn tallies(terms: &mut Terms, evidence: &Evidence, array: &Variable, guesses: &mut Guesses) {
    let (Some(first), Some(value)) =
        (array.first.map(|first| terms.range(first)), element(terms, evidence, array.formal))
    else {
        return;
    };
    let Some(most) = first.high.filter(|_| array.values.high > terms.range(array.formal).high) else { return };
    let mut facts = within(terms, value, Range { high: None, ..first });
    for counter in evidence.numbers().filter(|counter| counter.change.high == Some(1)).take(MAX_SWEEPS) {
        let (counted, most) = (terms.sub(counter.formal, counter.first.unwrap_or(Term::ZERO)), terms.int(most));
        let most = terms.add(most, counted);
        facts.push(terms.le(value, most));
    }
    guesses.formulas.extend(facts.into_iter().map(|fact| for_each(terms, evidence, Term::TRUE, fact)));
}

/// A string stays terminated: at its last byte, at a length that the code keeps, or where it was on entry. A scan
/// does not pass that place.
fn terminators(terms: &mut Terms, evidence: &Evidence, array: &Variable, guesses: &mut Guesses) {
    if !terms.range(array.formal).within(Range::between(-128, 255)) {
        return;
    }
    let lengths = evidence.numbers().take(MAX_SWEEPS).flat_map(|length| [Some(length.formal), length.first]).flatten();
    let stored = array.first.map(|first| zeros_stored(terms, first)).unwrap_or_default();
    let known: Vec<Term> = stored.into_iter().chain(evidence.lengths.iter().copied()).take(MAX_SWEEPS).collect();
    for end in lengths.chain(array.last.map(|last| terms.int(last))).chain(known.iter().copied()) {
        let byte = terms.select(array.formal, &[end]);
        guesses.formulas.push(terms.eq(byte, Term::ZERO));
    }
    for scan in evidence.reads.iter().filter(|read| Some(read.cell) == array.cell).take(MAX_SWEEPS) {
        guesses.formulas.extend(known.iter().map(|&end| terms.le(scan.index, end)));
    }
}

/// The positions of the latest zeros that were stored in the map.
fn zeros_stored(terms: &Terms, map: Term) -> Vec<Term> {
    let zero = |term| if let Node::Store(_, at, Term::ZERO) = *terms.node(term) { Some(at) } else { None };
    subterms(terms, map).into_iter().filter_map(zero).collect()
}

/// The value stored at an index, as a function of the index.
fn as_function_of_key(
    terms: &mut Terms,
    evidence: &Evidence,
    index: Term,
    stored: Term,
    array: &Variable,
) -> Option<Term> {
    let mut binding: rustc_hash::FxHashMap<Term, Term> =
        array.first.map(|first| (array.formal, first)).into_iter().collect();
    if let [counter] = *evidence.mentioned(terms, index) {
        let distance = terms.sub(evidence.key, index);
        for other in evidence.numbers().filter(|other| {
            other.formal == counter.formal || other.change.single().is_some() && other.change == counter.change
        }) {
            binding.insert(other.formal, terms.add(other.formal, distance));
        }
    }
    Some(terms.substitute(stored, &mut binding))
}

/// What every earlier iteration found before it went on, as in a search.
fn passed(terms: &mut Terms, evidence: &Evidence, guesses: &mut Guesses) {
    for &condition in &evidence.continues {
        let [counter] = *evidence.mentioned(terms, condition) else { continue };
        if !counter.is_map && counter.change.single().is_some_and(|step| step.abs() == 1) {
            let earlier = terms.substitute(condition, &mut [(counter.formal, evidence.key)].into_iter().collect());
            for part in swept(terms, evidence, counter.formal) {
                guesses.formulas.push(for_each(terms, evidence, part, earlier));
            }
        }
    }
}
