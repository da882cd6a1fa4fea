//! Terms, a simplifier, and a decision procedure over Z3. Nothing here knows of programs or levels.
#![allow(dead_code, unused_imports)]

mod arith;
mod binder;
mod boolean;
mod interval;
mod linear;
mod range;
mod substitute;
mod term;

pub(crate) use range::Range;
pub(crate) use term::{BitOp, Function, Node, Sort, Term, Terms};
