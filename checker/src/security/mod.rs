//! The security half of the logic: levels, the two-run `sensitivity` judgement, and the paper's rules.
//!
//! It only reads annotations. Whether they hold is the prover's business.

mod levels;
mod path;
mod rules;
mod sensitivity;
mod two_runs;

pub(crate) use levels::Levels;
pub(crate) use path::Stop;
pub(crate) use rules::{Breach, Fault, Rules};
pub(crate) use sensitivity::Sensitivity;
