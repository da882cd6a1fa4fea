//! Counter-models: guessing one, and telling a real one from an artefact of an encoding. No proof rests on this.

use super::facts::{Bounds, Facts};
use super::witness::Head;
use super::{Node, Range, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Values for the symbols of a query, with truth values as 0 and 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    values: FxHashMap<Term, i128>,
}

impl Model {
    /// `None` if the symbol's value played no part.
    pub fn value(&self, symbol: Term) -> Option<i128> {
        self.values.get(&symbol).copied()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Term> {
        self.values.keys().copied()
    }

    pub(super) fn new(values: impl Iterator<Item = (Term, i128)>) -> Model {
        Model { values: values.collect() }
    }

    pub(super) fn absorb(&mut self, other: Model) {
        self.values.extend(other.values);
    }

    /// Gives values to symbols that were replaced by what they equal.
    pub(super) fn restore(&mut self, terms: &mut Terms, eliminated: &[(Term, Term)]) {
        let mut evaluator = Evaluator::new(std::mem::take(self), None);
        for &(symbol, term) in eliminated.iter().rev().filter(|pair| !terms.is_map(pair.0)).collect::<Vec<_>>() {
            let value = evaluator.value(terms, term);
            evaluator.model.values.extend(value.map(|value| (symbol, value)));
        }
        *self = evaluator.model;
    }

    /// Tries assignments that keep all, some or none of these values. It is cheaper than a search and often enough.
    pub(super) fn vary(&self, terms: &mut Terms, facts: &Facts, attempts: u32) -> Option<Model> {
        (0..attempts).find_map(|attempt| {
            // Of every eight values, how many are made up afresh.
            let dropped = [0, 1, 8, 3][attempt as usize % 4];
            let kept = self
                .values
                .iter()
                .filter(|(term, _)| terms.is_bool(**term) || scramble(term.0, attempt) >> 61 >= dropped);
            let mut evaluator =
                Evaluator::new(Model::new(kept.map(|(&term, &value)| (term, value))), Some((attempt, &facts.bounds)));
            evaluator.satisfies(terms, &facts.list).then_some(evaluator.model)
        })
    }
}

/// Computes terms from the values of their symbols, selects, applications and quantifiers.
pub(super) struct Evaluator<'a> {
    model: Model,
    /// If values may be made up: which attempt this is, and the bounds to keep to.
    guessing: Option<(u32, &'a Bounds)>,
    constants: FxHashMap<Term, Term>,
    /// The value of each read at constant keys.
    cells: FxHashMap<Term, i128>,
    failed: FxHashSet<Term>,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: Model, guessing: Option<(u32, &'a Bounds)>) -> Evaluator<'a> {
        let (constants, cells, failed) = Default::default();
        Evaluator { model, guessing, constants, cells, failed }
    }

    pub fn satisfies(&mut self, terms: &mut Terms, facts: &[Term]) -> bool {
        facts.iter().all(|&fact| self.value(terms, fact) == Some(1))
    }

    pub fn value(&mut self, terms: &mut Terms, term: Term) -> Option<i128> {
        if let Some(&constant) = self.constants.get(&term) {
            return terms.range(constant).single();
        }
        if self.failed.contains(&term) {
            return None;
        }
        let Some(value) = self.compute(terms, term) else {
            self.failed.insert(term);
            return None;
        };
        let constant = if terms.is_bool(term) { Term::of(value != 0) } else { terms.int(value) };
        self.constants.insert(term, constant);
        Some(value)
    }

    fn compute(&mut self, terms: &mut Terms, term: Term) -> Option<i128> {
        let children = terms.children(term);
        match *terms.node(term) {
            Node::Symbol(_) | Node::Forall(..) => return self.leaf(terms, term),
            Node::Eq(a, _) if terms.is_map(a) => return self.leaf(terms, term),
            Node::Ite(test, a, b) => {
                let arm = if self.value(terms, test)? != 0 { a } else { b };
                return self.value(terms, arm);
            }
            Node::And(_) | Node::Or(_) => {
                let deciding = matches!(terms.node(term), Node::Or(_)).into();
                for part in children {
                    if self.value(terms, part)? == deciding {
                        return Some(deciding);
                    }
                }
                return Some(1 - deciding);
            }
            _ => {}
        }
        for child in children {
            if terms.is_map(child) {
                self.constants.insert(child, child);
            } else {
                self.value(terms, child)?;
            }
        }
        let folded = terms.substitute_below(term, &mut self.constants);
        if let Node::Div(_, Term::ZERO) | Node::Rem(_, Term::ZERO) = terms.node(folded) {
            return Some(0);
        }
        if Head::of(terms, folded).is_none() {
            return terms.range(folded).single();
        }
        let value = self.cells.get(&folded).copied().or_else(|| self.leaf(terms, term))?;
        self.cells.insert(folded, value);
        Some(value)
    }

    fn leaf(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        if let Some(value) = self.model.value(term) {
            return Some(value);
        }
        let (attempt, bounds) = self.guessing?;
        let range = terms.range(term).meet(bounds.get(&term).copied().unwrap_or(Range::ALL));
        let count = self.model.values.len() as i128;
        let wish = match attempt {
            _ if terms.is_bool(term) && !matches!(terms.node(term), Node::Symbol(_)) => 1,
            0 => 0,
            1 => count + 1,
            _ => {
                // A number of any length up to 31 bits.
                let mixed = scramble(count as u32, attempt);
                i128::from(mixed >> 33 >> (mixed >> 20 & 31))
            }
        };
        let value = match range.ends() {
            _ if range.contains(wish) => wish,
            Some((low, high)) if attempt > 0 => low + wish.checked_rem(high.checked_sub(low)?.checked_add(1)?)?,
            _ => range.low.filter(|&low| low > wish).or(range.high)?,
        };
        self.model.values.insert(term, value);
        Some(value)
    }
}

fn scramble(a: u32, b: u32) -> u64 {
    let mixed = (u64::from(a) << 8 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
