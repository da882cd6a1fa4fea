//! Security levels: any finite lattice.

use std::fmt;

/// A level of one [`Lattice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// The level's position in [`Lattice::levels`]. It says nothing of the order.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Why an order is not a lattice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LatticeError {
    Empty,
    TooManyLevels,
    Cycle(String),
    NoJoin(String, String),
    NoMeet(String, String),
}

impl fmt::Display for LatticeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => write!(f, "a lattice needs a level"),
            Self::TooManyLevels => write!(f, "a lattice may have at most {} levels", Lattice::MAX_LEVELS),
            Self::Cycle(a) => write!(f, "this is not a lattice: `{a}` is below itself"),
            Self::NoJoin(a, b) => write!(f, "this is not a lattice: no least level is above both `{a}` and `{b}`"),
            Self::NoMeet(a, b) => write!(f, "this is not a lattice: no greatest level is below both `{a}` and `{b}`"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice {
    names: Vec<String>,
    /// For each level, the set of levels at or above it.
    above: Vec<u64>,
    bottom: Level,
    top: Level,
}

impl Default for Lattice {
    /// `low < high`.
    fn default() -> Self {
        Lattice { names: vec!["low".into(), "high".into()], above: vec![0b11, 0b10], bottom: Level(0), top: Level(1) }
    }
}

impl Lattice {
    pub const MAX_LEVELS: usize = 64;

    /// The order in which each chain rises strictly, if that is a lattice.
    pub fn from_chains(chains: &[Vec<String>]) -> Result<Self, LatticeError> {
        let mut names: Vec<String> = Vec::new();
        let mut edges = Vec::new();
        for chain in chains {
            let mut previous = None;
            for name in chain {
                let at = names.iter().position(|known| known == name).unwrap_or_else(|| {
                    names.push(name.clone());
                    names.len() - 1
                });
                if names.len() > Self::MAX_LEVELS {
                    return Err(LatticeError::TooManyLevels);
                }
                edges.extend(previous.replace(at).map(|lower| (lower, at)));
            }
        }
        let mut above = vec![0u64; names.len()];
        for _ in 0..names.len() {
            for &(lower, upper) in &edges {
                above[lower] |= 1 << upper | above[upper];
            }
        }
        for (at, set) in above.iter_mut().enumerate() {
            if *set >> at & 1 == 1 {
                return Err(LatticeError::Cycle(names[at].clone()));
            }
            *set |= 1 << at;
        }
        let mut lattice = Lattice { names, above, bottom: Level(0), top: Level(0) };
        let levels: Vec<Level> = lattice.levels().collect();
        for &a in &levels {
            for &b in &levels {
                let pair = || (lattice.name(a).to_owned(), lattice.name(b).to_owned());
                if lattice.least_above(a, b).is_none() {
                    let (a, b) = pair();
                    return Err(LatticeError::NoJoin(a, b));
                }
                // With all joins, a common lower bound is enough for a meet.
                if !levels.iter().any(|&c| lattice.le(c, a) && lattice.le(c, b)) {
                    let (a, b) = pair();
                    return Err(LatticeError::NoMeet(a, b));
                }
            }
        }
        let height = |level: &&Level| lattice.above[level.index()].count_ones();
        let (bottom, top) = (levels.iter().max_by_key(height), levels.iter().min_by_key(height));
        (lattice.bottom, lattice.top) = (*bottom.ok_or(LatticeError::Empty)?, *top.ok_or(LatticeError::Empty)?);
        Ok(lattice)
    }

    pub fn levels(&self) -> impl Iterator<Item = Level> + use<> {
        (0..self.names.len() as u8).map(Level)
    }

    pub fn named(&self, name: &str) -> Option<Level> {
        self.levels().find(|&level| self.name(level) == name)
    }

    pub fn name(&self, level: Level) -> &str {
        &self.names[level.index()]
    }

    pub fn bottom(&self) -> Level {
        self.bottom
    }

    pub fn top(&self) -> Level {
        self.top
    }

    /// Whether data of level `a` may flow to `b`.
    pub fn le(&self, a: Level, b: Level) -> bool {
        self.above[a.index()] >> b.0 & 1 == 1
    }

    pub fn join(&self, a: Level, b: Level) -> Level {
        self.least_above(a, b).unwrap_or(self.top)
    }

    fn least_above(&self, a: Level, b: Level) -> Option<Level> {
        let common = self.above[a.index()] & self.above[b.index()];
        self.levels().find(|level| self.above[level.index()] == common)
    }
}
