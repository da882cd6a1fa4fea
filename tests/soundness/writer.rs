//! The state of the generator: the text so far, the levels, and the one slip that makes a near miss.

use std::fmt;
use veronica_ir::interpret::Random;

/// A level of the diamond `low < alice, bob < high`, as the set of those whose secrets it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(u8);

pub const LOW: Level = Level(0);
pub const ALICE: Level = Level(1);
pub const BOB: Level = Level(2);
pub const HIGH: Level = Level(3);

impl Level {
    pub fn flows_to(self, other: Level) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn join(self, other: Level) -> Level {
        Level(self.0 | other.0)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["low", "alice", "bob", "high"][usize::from(self.0)])
    }
}

/// What a program may declassify.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Nothing,
    LastInputHatch,
    FirstInputHatch,
    SumHatch,
    TwoHatches,
    SmallValues,
    OnlyAlice,
    TwiceAtMost,
}

/// How a program's threads share data, beyond atomics and the variables under `lock`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Nothing,
    ModeInferred,
    ModeVisible,
    ModeByHistory,
    TaggedSlots,
    Handover,
    Peterson,
    RisingCount,
    Confirmation,
    ReadersAndWriter,
    Ordered,
}

pub struct Writer {
    random: Random,
    pub text: String,
    depth: usize,
    pub levels: &'static [Level],
    pub threaded: bool,
    pub policy: Policy,
    pub protocol: Protocol,
    /// How many chances to slip there have been, and the one to take.
    pub chances: usize,
    slip: Option<usize>,
    names: usize,
}

impl Writer {
    pub fn new(seed: u64, slip: Option<usize>) -> Self {
        Writer {
            random: Random::new(seed),
            text: String::new(),
            depth: 0,
            levels: &[LOW, HIGH],
            threaded: false,
            policy: Policy::Nothing,
            protocol: Protocol::Nothing,
            chances: 0,
            slip,
            names: 0,
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound)
    }

    pub fn one_in(&mut self, chances: usize) -> bool {
        self.random.one_in(chances)
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *self.random.pick(items)
    }

    /// Whether to break the rule that is about to be kept. It is true at most once in a program, and more likely
    /// where the weight is greater.
    pub fn slips(&mut self, weight: usize) -> bool {
        self.chances += weight;
        self.slip.is_some_and(|slip| (self.chances - weight..self.chances).contains(&slip))
    }

    /// `right`, unless this is the place to slip in a protocol.
    pub fn either<T>(&mut self, right: T, wrong: T) -> T {
        if self.slips(6) { wrong } else { right }
    }

    pub fn level(&mut self, fits: impl Fn(Level) -> bool) -> Level {
        let fitting: Vec<Level> = self.levels.iter().copied().filter(|&level| fits(level)).collect();
        self.pick(&fitting)
    }

    pub fn at_least(&mut self, floor: Level) -> Level {
        let slips = floor != LOW && self.slips(3);
        self.level(|level| floor.flows_to(level) != slips)
    }

    pub fn at_most(&mut self, ceiling: Level) -> Level {
        let slips = ceiling != HIGH && self.slips(1);
        self.level(|level| level.flows_to(ceiling) != slips)
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Adds lines, indented by their braces.
    pub fn put(&mut self, lines: impl AsRef<str>) {
        for line in lines.as_ref().lines().map(str::trim).filter(|line| !line.is_empty()) {
            self.depth -= usize::from(line.starts_with('}'));
            self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
            self.depth += usize::from(line.ends_with('{'));
        }
    }
}
