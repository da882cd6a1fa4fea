//! Tests of the terms and the solver.

mod examples;
mod properties;
mod reference;
