//! Terms, a simplifier, and a decision procedure over Z3. Nothing here knows of programs or levels.

mod arith;
mod backend;
mod binder;
mod boolean;
mod facts;
mod ground;
mod integers;
mod interval;
mod linear;
mod model;
mod range;
mod script;
mod solver;
mod substitute;
mod term;
mod vectors;
mod witness;

pub(crate) use model::Model;
pub(crate) use range::Range;
pub(crate) use solver::{Answer, Effort, Solver};
pub(crate) use term::{BitOp, Function, Node, Sort, Term, Terms};

#[cfg(test)]
mod tests;
