//! The values that the search tries, and the changes that it makes to a setup.

use super::goal::Goal;
use std::collections::BTreeSet;
use veronica_ir::interpret::{Interpreter, Random, Setup};
use veronica_ir::{Expr, ExprKind, Level, Part, Stmt, StmtKind};

const BOUNDARIES: [i128; 16] = [
    -1,
    127,
    -128,
    128,
    255,
    256,
    32767,
    -32768,
    65535,
    65536,
    1 << 24,
    1 << 30,
    (1 << 31) - 1,
    -(1 << 31),
    1 << 32,
    -(1 << 63),
];

/// One of a setup's lists of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Inputs(Level),
    Unknowns(Level),
    Initial(usize),
}

impl Stream {
    pub fn all(interpreter: &Interpreter) -> Vec<Stream> {
        let levels = || interpreter.program().lattice.levels();
        let secrets = (0..interpreter.secrets().len()).map(Stream::Initial);
        levels().map(Stream::Inputs).chain(secrets).chain(levels().map(Stream::Unknowns)).collect()
    }

    pub fn is_secret(self, interpreter: &Interpreter, observer: Level) -> bool {
        let level = match self {
            Stream::Inputs(level) | Stream::Unknowns(level) => level,
            Stream::Initial(secret) => interpreter.secrets()[secret].level,
        };
        !interpreter.program().lattice.le(level, observer)
    }

    pub fn of(self, setup: &Setup) -> &Vec<i128> {
        match self {
            Stream::Inputs(level) => &setup.inputs[level.index()],
            Stream::Unknowns(level) => &setup.unknowns[level.index()],
            Stream::Initial(secret) => &setup.initial[secret],
        }
    }

    pub fn of_mut(self, setup: &mut Setup) -> &mut Vec<i128> {
        match self {
            Stream::Inputs(level) => &mut setup.inputs[level.index()],
            Stream::Unknowns(level) => &mut setup.unknowns[level.index()],
            Stream::Initial(secret) => &mut setup.initial[secret],
        }
    }
}

pub(super) struct Mutator {
    pub random: Random,
    /// The program's constants and the values in the solver's states.
    constants: Vec<i128>,
    /// The program's strings and tables.
    tables: Vec<Vec<i128>>,
}

impl Mutator {
    pub fn new(interpreter: &Interpreter, goals: &[Goal]) -> Self {
        let (mut constants, mut tables) = (BTreeSet::from([0, 1]), BTreeSet::new());
        let program = interpreter.program();
        let bodies = program.functions.iter().flat_map(|function| &function.body).map(Part::Stmt);
        for part in bodies.chain(program.rules.iter().map(|rule| Part::Expr(&rule.clause.expr))) {
            part.walk(&mut |part| match part {
                Part::Expr(Expr { kind: ExprKind::Int(value), .. }) => constants.extend([*value]),
                Part::Stmt(Stmt { kind: StmtKind::Table { values, .. }, .. }) => tables.extend([values.clone()]),
                _ => {}
            });
        }
        let states = goals.iter().flat_map(|goal| &goal.diagnostic.state).map(|(_, value)| *value);
        let constants =
            constants.into_iter().chain(states).filter(|value| value.unsigned_abs() <= u64::MAX.into()).collect();
        Mutator { random: Random::new(0), constants, tables: tables.into_iter().collect() }
    }

    fn value(&mut self) -> i128 {
        let random = &mut self.random;
        match random.below(16) {
            0..4 => random.below(4) as i128,
            4..8 => *random.pick(&self.constants),
            8..11 => random.pick(&self.constants) + random.pick(&[-1, 1]),
            11 => *random.pick(&BOUNDARIES),
            12 => (*random.pick(b"0123456789aAzZ \n")).into(),
            13 => random.below(256) as i128,
            14 => 1 << random.below(64),
            _ => (random.bits() as i64 >> random.below(48)).into(),
        }
    }

    /// A position in one of the streams, more often an early one. Unknown values are picked less often.
    pub fn position(&mut self, setup: &Setup, streams: &[Stream]) -> Option<(Stream, usize)> {
        let mut used: Vec<Stream> = streams.iter().copied().filter(|stream| !stream.of(setup).is_empty()).collect();
        let known = used.iter().filter(|stream| !matches!(stream, Stream::Unknowns(_))).count();
        if known > 0 && !self.random.one_in(3) {
            used.truncate(known);
        }
        let stream = *used.get(self.random.below(used.len()))?;
        let length = stream.of(setup).len();
        let bound = if self.random.one_in(2) { length } else { length.min(1 << self.random.below(5)) };
        Some((stream, self.random.below(bound)))
    }

    /// Gives every input a small value, and plenty more besides, so that values which are easily mixed up differ.
    pub fn scatter(&mut self, setup: &mut Setup, streams: &[Stream]) {
        let bound = *self.random.pick(&[2, 3, 4, 100]);
        for stream in streams.iter().filter(|stream| matches!(stream, Stream::Inputs(_))) {
            let values = stream.of_mut(setup);
            *values = (0..values.len() + 16).map(|_| self.random.below(bound) as i128).collect();
        }
    }

    /// Changes something in one of the streams. `gaps` are the distances by which recent comparisons missed.
    pub fn mutate(&mut self, setup: &mut Setup, streams: &[Stream], gaps: &[i128]) {
        let Some((stream, at)) = self.position(setup, streams) else { return };
        let other = self.position(setup, streams).map_or(0, |(stream, at)| stream.of(setup)[at]);
        let values = stream.of_mut(setup);
        if !matches!(stream, Stream::Initial(_)) && self.random.one_in(4) {
            // The change may make the run read further.
            values.resize(values.len() + 8, 0);
        }
        match self.random.below(16) {
            0..6 => values[at] = self.value(),
            6 => values[at] += self.random.pick(&[-1, 1]),
            7 => values[at] ^= 1 << self.random.below(32),
            8 => values[at] = other,
            9 | 10 if !gaps.is_empty() => {
                values[at] += self.random.pick(gaps) * self.random.pick(&[-1, 1]) + self.random.pick(&[-1, 0, 0, 1]);
            }
            11 if !self.tables.is_empty() => {
                let from = if self.random.one_in(2) { 0 } else { at };
                values[from..].iter_mut().zip(self.random.pick(&self.tables)).for_each(|(value, new)| *value = *new);
            }
            12 => values.fill(self.value()),
            13 => values[at..].fill(self.value()),
            14 => values.iter_mut().for_each(|value| *value = self.random.below(4) as i128),
            _ => values.iter_mut().for_each(|value| *value = self.value()),
        }
    }
}
