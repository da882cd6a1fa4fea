//! Looks for real runs that show what a rejection is about.
//!
//! The search is deterministic, and its budget counts interpreted statements, so a report repeats exactly.

mod goal;
mod mutate;
pub(crate) mod record;
mod search;
mod shrink;
mod text;
pub(crate) mod trial;
pub(crate) mod words;

use goal::Goal;
use record::Runs;
use trial::Lab;
use veronica_ir::interpret::Interpreter;
use veronica_ir::{Code, Diagnostic, Program, Sources};

/// The fuel that the search may use at effort 1. Shrinking gets half as much again.
const BUDGET: u64 = 1_000_000;
/// How many of a file's errors are searched for.
const MOST_GOALS: usize = 24;

/// What the search has to say about one error.
pub(crate) struct Evidence {
    /// "This leaks" with the runs, or "could not prove" with what may be missing.
    pub text: String,
    /// Two runs whose outputs or exit statuses differ.
    pub witness: Option<Runs>,
    /// One run that breaks a rule, or two that differ only inside the program or under some orders of evaluation.
    pub counterexample: Option<Runs>,
}

/// The evidence for each diagnostic that is a rejection.
pub(crate) fn search(
    program: &Program,
    sources: &Sources,
    diagnostics: &[Diagnostic],
    effort: u32,
) -> Vec<Option<Evidence>> {
    let mut evidence: Vec<Option<Evidence>> = diagnostics.iter().map(|_| None).collect();
    let goals = Goal::all(diagnostics, sources, MOST_GOALS);
    if goals.is_empty() || effort == 0 {
        return evidence;
    }
    let interpreter = Interpreter::new(program);
    let budget = BUDGET * u64::from(effort);
    let annotations = goals.iter().any(|goal| matches!(goal.diagnostic.code, Code::Annotation | Code::Unknown));
    let mut lab = Lab::new(&interpreter, budget / 8, annotations);
    let found = search::search(&mut lab, &goals, budget);
    let share = budget / 2 / found.iter().flatten().count().max(1) as u64;
    for (goal, trial) in goals.iter().zip(found) {
        // What is shown is the record's own replay, not what the search remembers.
        let replayed = trial.and_then(|trial| {
            let trial = shrink::shrink(&mut lab, goal, trial, share);
            let recorded = Runs::new(&interpreter, &lab.play(trial));
            let played = lab.play(recorded.trial(&interpreter).ok()?);
            Some((goal.judge(&interpreter, &played)?, played))
        });
        evidence[goal.index] = Some(match replayed {
            Some((finding, played)) => {
                let (runs, mut text) =
                    (Some(Runs::new(&interpreter, &played)), text::shown(&mut lab, sources, &played, &finding));
                let ordered = lab.depends_on_order(&played);
                if ordered {
                    text += "\nthat takes an order of evaluation which C allows, but which your compiler need not pick";
                }
                let (witness, counterexample) =
                    if finding.shows_outside() && !ordered { (runs, None) } else { (None, runs) };
                Evidence { text, witness, counterexample }
            }
            None => Evidence { text: text::unproved(&interpreter, goal), witness: None, counterexample: None },
        });
    }
    evidence
}

/// Where the solver gave up but a run shows the fault, reports that fault. Says whether there was any such.
pub(crate) fn settle_unknowns(diagnostics: &mut [Diagnostic], evidence: &[Option<Evidence>]) -> bool {
    let mut settled = false;
    for (diagnostic, evidence) in diagnostics.iter_mut().zip(evidence) {
        let shown = evidence.as_ref().is_some_and(|it| it.witness.is_some() || it.counterexample.is_some());
        if let Some(suspected) = diagnostic.suspected.take_if(|_| shown) {
            (*diagnostic, settled) = (*suspected, true);
        }
    }
    settled
}
