//! Unrolling a loop whose few iterations can be counted. It is exact, so the estimates here cannot affect soundness.

use super::Executor;
use crate::logic::Term;
use crate::trace::{Demand, Ending, EventKind, NodeId};
use veronica_ir::{Expr, ExprKind, Loop, Span, Stmt, StmtKind};

/// The most statements that an unrolled loop may come to, for each iteration that it is allowed.
const WORK_PER_ITERATION: u64 = 80;

/// A sign, in one iteration, of how far a loop is from its end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Gap {
    /// The most by which the two sides of this comparison differ.
    Between(*const Expr, i128),
    /// A test that could have left the loop had a known outcome.
    Settled,
}

impl Executor<'_> {
    fn is_unrolling(&self) -> bool {
        self.walk.flow.unrolling == Some(self.walk.frames.len())
    }

    pub(super) fn note_gap(&mut self, comparison: &Expr, a: Term, b: Term) {
        if self.is_unrolling() && matches!(self.terms.sort(a), crate::logic::Sort::Int(_)) {
            let difference = self.terms.sub(a, b);
            let range = self.bounds(difference);
            let most = range.low.zip(range.high).map(|(low, high)| low.saturating_abs().max(high.saturating_abs()));
            self.pass.gaps.extend(most.map(|most| Gap::Between(comparison, most)));
        }
    }

    /// Keeps the gaps noted since `first` only if they are those of a test that jumps.
    pub(super) fn note_exit_test(&mut self, first: usize, condition: &Expr, holds: Term, arms: [&[Stmt]; 2]) {
        let jumps =
            |arm: &&[Stmt]| arm.iter().any(|stmt| matches!(stmt.kind, StmtKind::Break(_) | StmtKind::Return(_)));
        if !self.is_unrolling() || !arms.iter().any(jumps) {
            self.pass.gaps.truncate(first);
        } else if self.terms.as_bool(holds).is_some() && !matches!(condition.kind, ExprKind::Int(_)) {
            self.pass.gaps.push(Gap::Settled);
        }
    }

    /// Runs the loop's iterations one by one, and says whether they came to an end.
    pub(super) fn unroll(&mut self, it: &Loop, span: Span) -> bool {
        let threads = self.survey.manages_threads(&it.body);
        // Threads are told apart only if the loop that starts them is unrolled, so that is worth more.
        let limit = self.settings.unroll;
        let work = if threads { u64::MAX } else { self.pass.work + WORK_PER_ITERATION * u64::from(limit) };
        let (site, first_gap, entry) = (self.walk.site, self.pass.gaps.len(), self.state.clone());
        let (mut previous, mut exits): (Vec<Gap>, Vec<NodeId>) = (Vec::new(), Vec::new());
        for iteration in 0..=limit {
            self.walk.site = self.site(site, it, iteration + 1);
            self.walk.flow.unrolling = Some(self.walk.frames.len());
            self.run(&it.body);
            let gaps = self.pass.gaps.split_off(first_gap);
            if !self.state.reachable() {
                self.walk.site = site;
                if iteration > 0 && self.survey.threaded {
                    let end = std::mem::replace(&mut self.state, entry);
                    self.event(
                        EventKind::Loop { exits: exits.into(), ending: Ending::Ends, demand: Demand::None },
                        span,
                    );
                    self.state = end;
                }
                return true;
            }
            exits = self.state.control.iter().filter(|node| !entry.control.contains(node)).copied().collect();
            // Every test that may leave makes all later guards longer.
            let limit = if exits.is_empty() || threads { limit } else { limit / 2 + 1 };
            let left = iterations_left(&previous, &gaps);
            let settled = gaps.iter().any(|gap| matches!(gap, Gap::Settled));
            let measured = gaps.iter().any(|gap| matches!(gap, Gap::Between(..)));
            let total = left.and_then(|left| u32::try_from(left.saturating_add(iteration.into())).ok());
            let promising = if left.is_some() {
                total.is_some_and(|total| total <= limit)
            } else {
                settled || measured && iteration == 0
            };
            if !promising || self.pass.work > work {
                self.shortest_cut_loop = self.shortest_cut_loop.into_iter().chain(total).min();
                break;
            }
            previous = gaps;
        }
        self.walk.site = site;
        false
    }
}

/// The fewest iterations in which a gap that shrinks at its present rate closes.
fn iterations_left(before: &[Gap], after: &[Gap]) -> Option<i128> {
    let pairs = before.iter().flat_map(|before| after.iter().map(move |after| (before, after)));
    let estimates = pairs.filter_map(|pair| match pair {
        (Gap::Between(a, before), Gap::Between(b, after)) if a == b && after < before => Some(after / (before - after)),
        _ => None,
    });
    estimates.min()
}
