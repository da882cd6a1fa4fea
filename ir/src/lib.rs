//! The Veronica IR: the paper's language with memory, its policy, and the diagnostics that speak of it.
//!
//! This crate knows neither C nor Z3. The front end builds a [`Program`]; the checker reads it.

pub mod cfg;
mod diagnostic;
mod expr;
mod ids;
pub mod interpret;
mod lattice;
mod print;
mod program;
mod source;
mod stmt;
mod types;
mod walk;

pub use diagnostic::*;
pub use expr::*;
pub use ids::*;
pub use lattice::*;
pub use print::Printer;
pub use program::*;
pub use source::*;
pub use stmt::*;
pub use types::*;
pub use walk::*;
