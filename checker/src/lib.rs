//! IR in, findings out. The only crate that knows Z3; it never sees C.
//!
//! ```text
//! survey -> execute (until `sharing` settles) -> infer levels -> prove annotations -> security rules
//! ```

mod attempt;
mod execute;
mod findings;
mod infer;
mod logic;
mod memory;
mod outline;
mod prove;
mod report;
mod security;
mod sharing;
mod survey;
mod trace;
mod trie;
mod verify;

pub use report::*;

use execute::{Execution, Settings};
use logic::Solver;
use prove::{Grade, Prover, Verdict};
use std::collections::BTreeMap;
use survey::Survey;
use trace::ClaimKind;
use verify::Subject;
use veronica_ir::{Assumption, Diagnostic, Program, Sources};

/// Proves the program's annotations and applies the security rules.
pub fn check(program: &Program, sources: &Sources, options: &Options) -> Report {
    let mut report = attempt::best(program, sources, options);
    report.assumptions.splice(..0, program.assumptions.iter().cloned());
    if options.allow_undefined {
        let text = "the program has no undefined behaviour (--allow undefined)".into();
        report.assumptions.push(Assumption { span: None, text });
    }
    report
}

/// Proves a sequential program's tagged assertions from its written annotations alone: nothing is inferred, no loop is
/// unrolled, and there are no security rules and no obligations but the assertions. Each is assumed once checked.
/// Gives the worst outcome of each tag that was reached and is not obvious.
pub fn prove(program: &Program, sources: &Sources) -> Result<Vec<(u32, Outcome)>, Box<Diagnostic>> {
    let settings =
        Settings { definedness: false, unroll: 0, unroll_shared: 0, refuted: None, watch_flags: false, journal: false };
    let mut execution = execute::execute(program, &Survey::of(program), settings, Solver::new(false))?;
    let Execution { terms, solver, trace, memory, sharing, .. } = &mut execution;
    let mut prover = Prover::new(terms, solver, trace, memory, sharing);
    prover.grade = Grade::Written;
    let mut outcomes = BTreeMap::new();
    for claim in verify::claims(&prover) {
        let mut verdict = prover.prove(claim.at, claim.goal);
        if let Verdict::Failed(_) = verdict {
            prover.slicer.everything = true;
            verdict = Some(prover.prove(claim.at, claim.goal)).filter(Verdict::is_proved).unwrap_or(verdict);
            prover.slicer.everything = false;
        }
        let outcome = match verdict {
            Verdict::Proved => Outcome::Proved,
            Verdict::Failed(_) => Outcome::Failed,
            Verdict::Unknown => Outcome::Unknown,
        };
        if let ClaimKind::Tagged(tag) = claim.kind {
            outcomes.entry(tag).and_modify(|worst| *worst = outcome.max(*worst)).or_insert(outcome);
        } else if outcome != Outcome::Proved {
            let subject = Subject { program, sources, threaded: false };
            return Err(Box::new(subject.wording(&prover).claim(claim, &verdict, None)));
        }
    }
    Ok(outcomes.into_iter().collect())
}
