//! IR in, findings out. The only crate that knows Z3; it never sees C.

mod logic;
mod report;

pub use report::*;
use veronica_ir::{Code, Diagnostic, Program, Sources};

/// Proves the program's annotations and applies the security rules.
pub fn check(_: &Program, _: &Sources, _: &Options) -> Report {
    let refusal = Diagnostic::error(Code::Unsupported, None, "no command is modelled");
    Report { diagnostics: vec![refusal], ..Report::default() }
}

/// Proves a sequential program's tagged assertions from its written annotations alone: nothing is inferred, no loop is
/// unrolled, and there are no security rules and no obligations but the assertions. Each is assumed once checked.
/// Gives the worst outcome of each tag that was reached.
pub fn prove(_: &Program, _: &Sources) -> Result<Vec<(u32, Outcome)>, Box<Diagnostic>> {
    Err(Box::new(Diagnostic::error(Code::Unsupported, None, "no command is modelled")))
}
