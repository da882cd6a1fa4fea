//! Judges a pair of runs by the paper's system security and delimited release.

use super::machine::Machine;
use super::memory::Value;
use super::{Event, EventKind, Interpreter, Limits, Permits, Run, Scalar};
use crate::{Level, Rule, RuleKind};

/// Which events are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lens {
    /// All that an observer is taken to see: also inputs, variables with a level, and synchronisation.
    Everything,
    /// What leaves the program, and declassifications.
    Outputs,
}

/// How two runs with one schedule look to an observer who may see only what they have in common at the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// No difference shows, as far as the runs go.
    Alike,
    /// They first differ, at these events, by a declassification that the policy allows.
    Released([Option<usize>; 2]),
    /// They first differ at these events, and the policy does not allow it. A run with no event there never has one.
    Leak([Option<usize>; 2]),
}

impl Lens {
    pub fn shows(self, event: &Event) -> bool {
        use EventKind::*;
        match event.kind {
            Output | Call | Reveal | Release(..) | Result | Exit | Abort => true,
            Input | Store(_) | Sync(_) => self == Lens::Everything,
            Unknown => false,
        }
    }
}

impl Scalar {
    /// The value with a float as its bits, which is all that a constant shows of itself.
    pub fn bits(self) -> Scalar {
        if let Scalar::Float(bits) = self { Scalar::Int(bits.into()) } else { self }
    }
}

impl Event {
    /// Whether an observer who sees both cannot tell them apart.
    pub fn looks_like(&self, other: &Event) -> bool {
        self.same_but_for_value(other) && self.value.bits() == other.value.bits()
    }

    fn same_but_for_value(&self, other: &Event) -> bool {
        self.level == other.level
            && match (self.kind, other.kind) {
                (EventKind::Release(own, _), EventKind::Release(other, _)) => own == other,
                (own, other) => own == other,
            }
    }

    pub fn is_release(&self) -> bool {
        matches!(self.kind, EventKind::Release(..))
    }
}

/// The events of a run before the one at `at`.
fn before(run: &Run, at: Option<usize>) -> &[Event] {
    &run.events[..at.unwrap_or(run.events.len())]
}

impl<'p> Interpreter<'p> {
    /// Compares two runs that had the same schedule and the same setup at `observer` and below.
    pub fn compare(&self, runs: [&Run; 2], observer: Level, lens: Lens) -> Comparison {
        let visible = |event: &Event| self.program.lattice.le(event.level, observer);
        let mut traces = runs.map(|run| run.events.iter().enumerate().filter(|(_, it)| visible(it) && lens.shows(it)));
        let first = loop {
            match traces.each_mut().map(Iterator::next) {
                [None, None] => return Comparison::Alike,
                [Some((_, a)), Some((_, b))] if a.looks_like(b) => {}
                differing => break differing,
            }
        };
        let at = first.map(|it| it.map(|(at, _)| at));
        let pasts = [before(runs[0], at[0]), before(runs[1], at[1])];
        let cut_short = (0..2).any(|side| at[side].is_none() && !runs[side].end.is_final());
        if cut_short || !self.unknowns_in_step(pasts, observer) {
            return Comparison::Alike;
        }
        let allowed = match first.map(|it| it.map(|(_, event)| event)) {
            [Some(a), Some(b)] => match (a.kind, b.kind) {
                (EventKind::Release(_, Permits(own)), EventKind::Release(_, Permits(other))) => {
                    let only_the_place_differs = a.span == b.span && !a.same_but_for_value(b);
                    own != 0
                        && other != 0
                        && !only_the_place_differs
                        && self.explains(own | other, runs, pasts, observer)
                }
                _ => false,
            },
            [Some(only), None] | [None, Some(only)] => only.is_release(),
            [None, None] => true,
        };
        if allowed { Comparison::Released(at) } else { Comparison::Leak(at) }
    }

    /// Whether each place that drew a visible unknown value got the same in both runs.
    fn unknowns_in_step(&self, pasts: [&[Event]; 2], observer: Level) -> bool {
        let drawn = |it: &&Event| it.kind == EventKind::Unknown && self.program.lattice.le(it.level, observer);
        let [own, other] = pasts.map(|past| past.iter().filter(drawn));
        own.clone().zip(other.clone()).all(|(a, b)| a.span == b.span && a.thread == b.thread)
            || own.chain(other).all(|it| it.value == Scalar::Int(0))
    }

    /// Whether one of these rules lets a declassified value differ between the runs.
    fn explains(&self, permits: u64, runs: [&Run; 2], pasts: [&[Event]; 2], observer: Level) -> bool {
        let rules = self.program.rules.iter().enumerate().filter(|(at, _)| permits >> (*at).min(63) & 1 == 1);
        rules.map(|(_, rule)| rule).any(|rule| match rule.kind {
            RuleKind::Release => !self.agree_at(self.program.lattice.join(rule.from, observer), runs, pasts),
            RuleKind::Hatch => !self.agree_on_hatches(observer, runs, pasts),
        })
    }

    /// Whether the runs have been given the same at `level` and below, also by declassification.
    fn agree_at(&self, level: Level, runs: [&Run; 2], pasts: [&[Event]; 2]) -> bool {
        let lattice = &self.program.lattice;
        let given = |it: &&Event| {
            lattice.le(it.level, level) && (it.is_release() || matches!(it.kind, EventKind::Input | EventKind::Unknown))
        };
        let [own, other] = pasts.map(|past| past.iter().filter(given).collect::<Vec<_>>());
        let mut secrets = self.secrets.iter().enumerate().filter(|(_, secret)| lattice.le(secret.level, level));
        secrets.all(|(at, _)| runs[0].initial[at] == runs[1].initial[at])
            && own.len() == other.len()
            && own.iter().zip(other).all(|(a, b)| a.looks_like(b))
    }

    /// Whether each hatch to `observer` or below is the same on each prefix of the two streams, as far as either run has
    /// read. A stream that ends early goes on as the other does.
    fn agree_on_hatches(&self, observer: Level, runs: [&Run; 2], pasts: [&[Event]; 2]) -> bool {
        let hatches = self.program.rules.iter().filter(|it| it.kind == RuleKind::Hatch);
        hatches.filter(|hatch| self.program.lattice.le(hatch.to, observer)).all(|hatch| {
            let read =
                |past: &[Event]| past.iter().filter(|it| it.kind == EventKind::Input && it.level == hatch.from).count();
            let length = read(pasts[0]).max(read(pasts[1]));
            let [own, other] = [0, 1].map(|side| {
                let [own, other] = [side, 1 - side].map(|side| &runs[side].inputs[hatch.from.index()]);
                self.hatch_values(hatch, own.iter().chain(other.iter().skip(own.len())).take(length).copied())
            });
            own.is_some() && own == other
        })
    }

    /// The hatch's value after each of these inputs.
    fn hatch_values(&self, hatch: &'p Rule, inputs: impl Iterator<Item = i128>) -> Option<Vec<i128>> {
        let setup = self.blank_setup();
        let mut machine = Machine::new(self, &setup, Limits { steps: 0, fuel: 100_000, tests: 0, annotations: false });
        machine.initialise_globals();
        inputs.map(|input| machine.hatch_after(hatch, input)).collect()
    }
}

impl<'p> Machine<'_, 'p> {
    /// Runs the entry function up to its first call, so that constants have their values.
    fn initialise_globals(&mut self) {
        let mut going = self.enter(self.program.entry, Vec::new(), None).is_ok();
        while going && self.thread().frames.len() == 1 {
            going = self.advance(&mut false).is_ok();
        }
        self.channels.fill(Default::default());
    }

    fn hatch_after(&mut self, hatch: &'p Rule, input: i128) -> Option<i128> {
        self.time += 1;
        self.channels[hatch.from.index()].inputs.push((self.time, input));
        if let Value::Int(value) = self.ponder(&hatch.clause.expr, None)? { Some(value) } else { None }
    }
}
