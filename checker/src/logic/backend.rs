//! Runs scripts on Z3, and remembers its answers.

use super::script::{Domain, Script, Theory};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};
use z3::ast::{BV, Bool, Int};
use z3::{Params, Probe, SatResult, Tactic};

/// With quantifiers, Z3 4.8 can run for ever without counting any work. Its count stops all other runs long before this.
const QUANTIFIER_TIME: Duration = Duration::from_secs(4);

/// Z3's answer to one check.
#[derive(Clone)]
pub(super) enum Reply {
    Unsat,
    /// The value of each leaf, and the goals that are false.
    Sat(Vec<Option<i128>>, Vec<usize>),
    Unknown,
}

#[derive(Default)]
pub(super) struct Backend {
    /// One solver for each theory, and its present limit.
    solvers: FxHashMap<Theory, (z3::Solver, u32)>,
    /// For each text, the limit it was run with and the replies.
    replies: FxHashMap<String, (u32, Vec<Reply>)>,
    /// Whether [`QUANTIFIER_TIME`] has run out once. Quantifiers are then not tried again.
    stalled: bool,
    pub checks: usize,
    /// A measure of all that has been done: Z3's resource count, and the text that it has read.
    pub work: usize,
    pub scripts: Option<Vec<String>>,
}

impl Backend {
    /// With no goals, checks the facts. Else looks for models in which some goal is false that was not in an earlier
    /// one, until there is no model or no goal. Each check may use `limit` of Z3's resource count.
    pub fn run(&mut self, script: &Script, goals: usize, limit: u32) -> Vec<Reply> {
        if let Some((tried, replies)) = self.replies.get(&script.text)
            && (*tried >= limit || !matches!(replies.last(), Some(Reply::Unknown)))
        {
            return replies.clone();
        }
        if self.stalled && script.theory == Theory::Quantified {
            return vec![Reply::Unknown];
        }
        // In newer versions of Z3 a solver remembers the declarations it has read, so each script gets a reader of its own.
        let reader = Tactic::create_skip().solver();
        reader.from_string(script.text.as_str());
        let Some(assertion) = reader.get_assertions().pop() else { return vec![Reply::Unknown] };
        let (solver, current) = self.solvers.entry(script.theory).or_insert_with(|| (solver_for(script.theory), 0));
        if std::mem::replace(current, limit) != limit {
            let mut params = Params::new();
            params.set_u32("rlimit", limit);
            if script.theory != Theory::Vectors {
                // Z3's newer simplex can run for minutes on large coefficients without counting any work.
                params.set_u32("arith.solver", 2);
            }
            if script.theory == Theory::Quantified {
                params.set_u32("timeout", QUANTIFIER_TIME.as_millis() as u32);
            }
            solver.set_params(&params);
        }
        let (start, clock) = (resources(solver), Instant::now());
        solver.push();
        solver.assert(assertion);
        let (mut open, mut replies): (Vec<_>, _) = ((0..goals).collect(), Vec::new());
        loop {
            if goals > 0 {
                solver.assert(Bool::and(&open.iter().map(|&number| goal(number)).collect::<Vec<_>>()).not());
            }
            let reply = match solver.check() {
                SatResult::Unsat => Reply::Unsat,
                SatResult::Sat => solver.get_model().map_or(Reply::Unknown, |model| read(&model, script, &open)),
                SatResult::Unknown => Reply::Unknown,
            };
            self.checks += 1;
            if let Some(scripts) = &mut self.scripts {
                scripts.push(standalone(script, &open, &reply));
            }
            match &reply {
                Reply::Sat(_, failed) if !failed.is_empty() => open.retain(|number| !failed.contains(number)),
                _ => open.clear(),
            }
            replies.push(reply);
            if open.is_empty() {
                break;
            }
        }
        self.work += resources(solver).saturating_sub(start) + script.text.len() / 2;
        solver.pop(1);
        self.stalled |= script.theory == Theory::Quantified && clock.elapsed() >= QUANTIFIER_TIME;
        if matches!(replies.last(), Some(Reply::Unknown)) {
            // Nothing is asked of a solver that was stopped half way.
            self.solvers.remove(&script.theory);
        }
        self.replies.insert(script.text.clone(), (limit, replies.clone()));
        replies
    }
}

/// Z3's default solver takes milliseconds to set up, and some of its strategies watch the clock. These do neither.
fn solver_for(theory: Theory) -> z3::Solver {
    match theory {
        Theory::Congruence | Theory::Linear => {
            z3::Solver::new_for_logic("QF_AUFLIA").unwrap_or_else(|| Tactic::new("smt").solver())
        }
        Theory::Vectors => {
            let mut params = Params::new();
            params.set_bool("som", true);
            params.set_bool("hoist_mul", false);
            let chain =
                |first: Tactic, rest: &[&str]| rest.iter().fold(first, |all, &next| all.and_then(&Tactic::new(next)));
            let words = chain(Tactic::new("simplify"), &["propagate-values", "solve-eqs"]);
            let words = chain(words.and_then(&Tactic::new("simplify").with(&params)), &["simplify", "ackermannize_bv"]);
            let bits = chain(Tactic::new("simplify"), &["max-bv-sharing", "bit-blast", "sat"]);
            words.and_then(&Tactic::cond(&Probe::new("is-qfbv"), &bits, &Tactic::new("smt"))).solver()
        }
        Theory::Nonlinear | Theory::Quantified => Tactic::new("smt").solver(),
    }
}

fn resources(solver: &z3::Solver) -> usize {
    match solver.get_statistics().value("rlimit count") {
        Some(z3::StatisticsValue::UInt(count)) => count as usize,
        Some(z3::StatisticsValue::Double(count)) => count as usize,
        None => 0,
    }
}

fn goal(number: usize) -> Bool {
    Bool::new_const(format!("g{number}"))
}

fn read(model: &z3::Model, script: &Script, goals: &[usize]) -> Reply {
    let truth = |formula: Bool| model.eval(&formula, true)?.as_bool();
    let number = |integer: Int| {
        let value = model.eval(&integer, true)?;
        value.as_i64().map(i128::from).or_else(|| value.to_string().replace(['(', ' ', ')'], "").parse().ok())
    };
    // With goals, a model is wanted only to see whether it is real.
    let leaves = if script.exact && !goals.is_empty() { &[] } else { &script.leaves[..] };
    let values = leaves.iter().enumerate().map(|(index, &(_, domain))| match (format!("x{index}"), domain) {
        (name, Domain::Bool) => truth(Bool::new_const(name)).map(i128::from),
        (name, Domain::Int) => number(Int::new_const(name)),
        (name, Domain::Vector { bits, signed }) => number(BV::new_const(name, bits).to_int(signed)),
    });
    Reply::Sat(values.collect(), goals.iter().copied().filter(|&n| truth(goal(n)) == Some(false)).collect())
}

/// One check as a script that any solver can run.
fn standalone(script: &Script, goals: &[usize], reply: &Reply) -> String {
    let status = match reply {
        Reply::Unsat => "unsat",
        Reply::Sat(..) => "sat",
        Reply::Unknown => "unknown",
    };
    let logic = if script.theory == Theory::Vectors { "QF_UFBV" } else { "ALL" };
    let names: String = goals.iter().map(|number| format!(" g{number}")).collect();
    let denial = if goals.is_empty() { String::new() } else { format!("(assert (not (and true{names})))\n") };
    format!("(set-logic {logic})\n(set-info :status {status})\n{}{denial}(check-sat)\n", script.text)
}
