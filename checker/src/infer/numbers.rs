//! Guesses about scalars: bounds, counters that move together, and what holds while a flag does.

use super::Guesses;
use super::evidence::{Evidence, MAX_MODES, Variable};
use crate::logic::{Node, Range, Sort, Term, Terms};
use crate::memory::{Record, Slot};
use crate::trace::Agreement;

/// The most variables that are paired with each other, and the most conditions that guard a guess.
const MAX_PAIRED: usize = 12;
const MAX_CONDITIONS: usize = 32;
const MAX_LIMITS: usize = 3;

/// Tests of what arrays hold seldom bound anything, so they count only if `thorough`.
pub(super) fn bounds(terms: &mut Terms, evidence: &Evidence, thorough: bool, guesses: &mut Guesses) {
    let is_map = |terms: &Terms, symbol| matches!(terms.sort(symbol), Sort::Map { .. });
    let wanted = |terms: &Terms, test| {
        thorough || !crate::prove::symbols_in(terms, test).into_iter().any(|symbol| is_map(terms, symbol))
    };
    let formulas = &mut guesses.formulas;
    for variable in &evidence.variables {
        match variable.slot {
            _ if variable.is_map => {}
            Slot::Written(_) | Slot::Live(_) | Slot::PointerTarget(_) => formulas.push(terms.truth(variable.formal)),
            Slot::Held(..) | Slot::Established(_) => {
                formulas.extend([Term::ZERO, Term::ONE].map(|value| terms.eq(variable.formal, value)))
            }
            _ => {
                formulas.extend(within(terms, variable.formal, variable.values));
                formulas.push(terms.le(Term::ZERO, variable.formal));
                formulas.extend(
                    variable
                        .first
                        .into_iter()
                        .flat_map(|first| [terms.le(first, variable.formal), terms.le(variable.formal, first)]),
                );
            }
        }
    }
    let counters: Vec<(&Variable, i128, Term)> = evidence
        .numbers()
        .filter_map(|it| Some((it, it.change.single().filter(|&step| step != 0)?, it.first?)))
        .collect();
    for &test in evidence.tests.iter().filter(|&&test| wanted(terms, test)).collect::<Vec<_>>() {
        let leaves = [test, terms.not(test)].iter().any(|way| evidence.continues.contains(way));
        let nearby = neighbours(terms, test, 1);
        // A loop that does not run at all may start beyond its bound.
        let moving =
            evidence.mentioned(terms, test).into_iter().find_map(|variable| Some((variable.formal, variable.first?)));
        for (&near, (formal, first)) in
            nearby.iter().skip(2).flat_map(|near| moving.filter(|_| leaves).map(|moving| (near, moving)))
        {
            if evidence.at_first(terms, near) != Term::TRUE {
                let unmoved = terms.eq(formal, first);
                formulas.push(terms.or(unmoved, near));
            }
        }
        formulas.extend(nearby);
    }
    for &need in evidence.needs.iter().filter(|&&need| wanted(terms, need)).collect::<Vec<_>>() {
        formulas.extend(neighbours(terms, need, 0));
    }
    for &(counter, step, first) in counters.iter().filter(|(_, step, _)| step.abs() > 1) {
        let (moved, size) = (terms.sub(counter.formal, first), terms.int(step));
        let (rest, previous, unmoved) =
            (terms.rem(moved, size), terms.sub(counter.formal, size), terms.eq(counter.formal, first));
        formulas.push(terms.eq(rest, Term::ZERO));
        for &condition in &evidence.continues {
            let passed = terms.substitute(condition, &mut [(counter.formal, previous)].into_iter().collect());
            formulas.extend((passed != condition).then(|| terms.or(unmoved, passed)));
        }
    }
    for &(counter, step, _) in counters.iter().take(2) {
        evidence.numbers().for_each(|other| formulas.extend(in_step(terms, other, counter, step)));
    }
}

pub(super) fn within(terms: &mut Terms, value: Term, range: Range) -> Vec<Term> {
    let [low, high] = [range.low, range.high].map(|bound| bound.map(|bound| terms.int(bound)));
    let above = low.map(|low| terms.le(low, value));
    above.into_iter().chain(high.map(|high| terms.le(value, high))).collect()
}

/// The comparison, its opposite, and with `slack` 1 what holds one step past either.
fn neighbours(terms: &mut Terms, atom: Term, slack: i128) -> Vec<Term> {
    let mut near = vec![atom, terms.not(atom)];
    match *terms.node(atom) {
        Node::Le(a, b) if slack > 0 => {
            let beyond = terms.add(b, Term::ONE);
            near.extend([terms.le(a, beyond), terms.le(b, a)]);
        }
        Node::Eq(a, b) if slack > 0 && matches!(terms.sort(a), Sort::Int(_)) => {
            near.extend([terms.le(a, b), terms.le(b, a)])
        }
        _ => {}
    }
    near
}

/// That `variable` has moved no more and no less than it can while `counter` moves by `step` at a time.
fn in_step(terms: &mut Terms, variable: &Variable, counter: &Variable, step: i128) -> Vec<Term> {
    let (Some(first), Some(start), true) = (variable.first, counter.first, variable.formal != counter.formal) else {
        return Vec::new();
    };
    let (moved, size, sign) = (terms.sub(variable.formal, first), terms.int(step.abs()), terms.int(step.signum()));
    let (moved, counted) = (terms.mul(moved, size), terms.sub(counter.formal, start));
    let counted = terms.mul(counted, sign);
    let [least, most] = [variable.change.low, variable.change.high].map(|rate| {
        let rate = terms.int(rate?);
        Some(terms.mul(counted, rate))
    });
    let above = least.map(|least| terms.le(least, moved));
    above.into_iter().chain(most.map(|most| terms.le(moved, most))).collect()
}

pub(super) fn relations(terms: &mut Terms, evidence: &Evidence, guesses: &mut Guesses) {
    let formulas = &mut guesses.formulas;
    formulas.extend(&evidence.goals);
    let numbers: Vec<&Variable> = evidence.numbers().take(MAX_PAIRED).collect();
    // A length that comes from elsewhere may have been checked against the size of the array that it bounds.
    let is_length = |it: &&&Variable| evidence.compared.contains(&it.formal) && it.change.single().is_none();
    for length in numbers.iter().filter(is_length) {
        let limits = evidence.limits.iter().take(MAX_LIMITS).flat_map(|&limit| [limit, limit + 1]);
        for limit in limits.filter(|&limit| length.values.high.is_none_or(|high| high > limit)) {
            formulas.extend(within(terms, length.formal, Range { low: None, high: Some(limit) }));
        }
    }
    let is_counter = |variable: &Variable| variable.change.within(Range::between(-1, 1));
    for (at, &a) in numbers.iter().enumerate() {
        for &b in &numbers[at + 1..] {
            formulas.extend([terms.le(a.formal, b.formal), terms.le(b.formal, a.formal)]);
            if let (Some(x), Some(y)) = (a.first, b.first) {
                let (now, then) = (
                    [terms.sub(a.formal, b.formal), terms.add(a.formal, b.formal)],
                    [terms.sub(x, y), terms.add(x, y)],
                );
                formulas.extend(now.into_iter().zip(then).map(|(now, then)| terms.eq(now, then)));
            }
        }
        for &b in numbers.iter().filter(|b| b.change == Range::between(0, 1)) {
            formulas.extend(in_step(terms, a, b, 1));
            for &c in numbers.iter().filter(|c| is_counter(a) && c.change == b.change && c.formal != b.formal) {
                let gap = terms.sub(b.formal, c.formal);
                let total = terms.add(b.formal, c.formal);
                formulas.extend([terms.eq(a.formal, gap), terms.eq(a.formal, total)]);
            }
        }
    }
}

/// The conditions that may tell what a variable holds.
pub(super) fn conditions(terms: &mut Terms, evidence: &Evidence) -> Vec<Term> {
    let mut conditions = evidence.guards.clone();
    for &test in evidence.modes.iter().chain(&evidence.tests) {
        conditions.extend([test, terms.not(test)]);
    }
    for variable in evidence.numbers().filter(|variable| variable.constants.len() > 1) {
        for &constant in variable.constants.iter().take(4) {
            let constant = terms.int(constant);
            conditions.push(terms.eq(variable.formal, constant));
        }
    }
    // A tag that is compared with another variable may stand for any of that one's cases.
    for &test in &evidence.tests {
        if let Node::Eq(a, b) = *terms.node(test)
            && [a, b].iter().all(|&side| evidence.numbers().any(|variable| variable.formal == side))
        {
            let cases: Vec<(Term, i128)> =
                [a, b].into_iter().flat_map(|side| evidence.tags.iter().map(move |&tag| (side, tag))).collect();
            for (side, tag) in cases {
                let tag = terms.int(tag);
                conditions.insert(0, terms.eq(side, tag));
            }
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    conditions.retain(|&condition| {
        seen.insert(condition) && evidence.mentioned(terms, condition).iter().all(|variable| !variable.is_map)
    });
    conditions.truncate(MAX_CONDITIONS);
    conditions
}

/// The few conditions that look most like a mode that a whole array is in.
pub(super) fn modes(terms: &mut Terms, evidence: &Evidence) -> Vec<Term> {
    let is_flag = |&&test: &&Term| {
        let Node::Eq(a, b) = *terms.node(test) else { return false };
        [(a, b), (b, a)].iter().any(|&(flag, value)| {
            terms.as_int(value).is_some()
                && evidence.numbers().any(|it| it.formal == flag && it.change.single().is_none())
        })
    };
    let tests: Vec<Term> =
        evidence.modes.iter().chain(evidence.tests.iter().filter(is_flag)).copied().take(MAX_MODES).collect();
    tests.into_iter().flat_map(|test| [test, terms.not(test)]).collect()
}

pub(super) fn flagged(terms: &mut Terms, evidence: &Evidence, guesses: &mut Guesses) {
    let conditions = conditions(terms, evidence);
    let mut facts =
        evidence.needs.iter().flat_map(|&need| [need, terms.not(need)]).take(MAX_PAIRED).collect::<Vec<_>>();
    for variable in evidence.variables.iter().filter(|variable| !variable.is_map) {
        match variable.slot {
            Slot::Written(_) => facts.push(terms.truth(variable.formal)),
            Slot::Value(_) => {
                let lasts = evidence.numbers().filter(|other| matches!(other.slot, Slot::History(Record::Last(..))));
                facts.extend(lasts.map(|last| terms.eq(variable.formal, last.formal)).collect::<Vec<_>>());
                guesses.agreements.extend(conditions.iter().map(|&when| Agreement::when(when, variable.formal)));
            }
            _ => {}
        }
    }
    for &condition in &conditions {
        guesses.formulas.extend(facts.iter().map(|&fact| terms.implies(condition, fact)));
    }
}
