//! Unrolling a loop whose few iterations can be counted. It is exact, so the estimates here cannot affect soundness.
//!
//! A loop that only waits, as on a condition variable, needs just two. It changes nothing itself, so the threads that
//! run during many waits could as well have run during the first.

use super::Executor;
use super::state::State;
use crate::logic::Term;
use crate::memory::{ObjectId, RegionId, SlotId};
use crate::trace::{Demand, Ending, EventKind, NodeId};
use veronica_ir::{Expr, ExprKind, Loop, Span, Stmt, StmtKind};

/// The most statements that an unrolled loop may come to, for each iteration that it is allowed.
const WORK_PER_ITERATION: u64 = 80;

/// The most iterations of a loop that starts or joins a number of threads that is not known.
const UNCERTAIN_THREADS: u32 = 33;

/// A sign, in one iteration, of how far a loop is from its end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Gap {
    /// The most by which the two sides of this comparison differ.
    Between(*const Expr, i128),
    /// How many elements of a constant are left after the one that is read.
    Left(RegionId, i128),
    /// A test that could have left the loop had a known outcome.
    Settled,
}

/// An iteration that has written only its own locals so far.
#[derive(Debug, Default)]
pub(super) struct Iteration {
    pub declared: Vec<ObjectId>,
    /// The guard at each lock that it has taken.
    pub acquires: Vec<Term>,
}

impl Executor<'_> {
    /// Whether the iteration that has just ended did nothing but release one lock and, on its only path, take it again.
    fn has_only_waited(&mut self, entry: &State) -> bool {
        let waited = self.walk.iteration.take().is_some_and(|iteration| iteration.acquires == [self.state.guard]);
        let mut locks = entry.locks.iter().chain(self.state.locks.iter());
        let held = |state: &State, lock: &SlotId| state.slots.get(lock.0) == Some(Term::ONE);
        waited && !entry.locks.is_empty() && locks.all(|lock| held(entry, lock) && held(&self.state, lock))
    }

    /// Whatever narrows the state after a wait may differ from one wait to the next.
    pub(super) fn note_choice(&mut self) {
        self.walk.iteration.take_if(|iteration| !iteration.acquires.is_empty());
    }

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

    pub(super) fn note_scan(&mut self, region: RegionId, offset: Term) {
        if self.is_unrolling() && self.program.var(self.memory.object_of(region).var).constant {
            let left =
                self.memory.fixed_size(region).zip(self.terms.as_int(offset)).map(|(size, offset)| size - offset);
            self.pass.gaps.extend(left.filter(|&left| left >= 0).map(|left| Gap::Left(region, left)));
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
        let limit = self.settings.unroll;
        // Threads are told apart only if the loop that starts them is unrolled, so that is worth any work.
        let work = if threads { u64::MAX } else { self.pass.work + WORK_PER_ITERATION * u64::from(limit) };
        let (site, first_gap, entry) = (self.walk.site, self.pass.gaps.len(), self.state.clone());
        let (mut previous, mut exits): (Vec<Gap>, Vec<NodeId>) = (Vec::new(), Vec::new());
        let mut waiting = true;
        for iteration in 0..=limit {
            self.walk.site = self.site(site, it, iteration + 1);
            self.walk.flow.unrolling = Some(self.walk.frames.len());
            self.walk.iteration = self.survey.threaded.then(Iteration::default);
            let (turns, lock) = (self.pass.turns, self.pass.last_lock);
            self.run(&it.body);
            let gaps = self.pass.gaps.split_off(first_gap);
            if self.state.reachable() {
                exits = self.state.control.iter().filter(|node| !entry.control.contains(node)).copied().collect();
                waiting &= self.has_only_waited(&entry);
            }
            if !self.state.reachable() || waiting && iteration == 1 {
                self.walk.site = site;
                self.state = entry;
                if iteration > 0 && self.survey.threaded {
                    // With threads, no loop may depend on a secret, whether or not it ends.
                    self.event(
                        EventKind::Loop { exits: exits.into(), ending: Ending::Unknown, demand: Demand::None },
                        span,
                    );
                }
                self.state.die();
                return true;
            }
            // Every test that may leave makes all later guards longer.
            let limit = if exits.is_empty() {
                limit
            } else if threads {
                limit.min(UNCERTAIN_THREADS)
            } else {
                limit / 2 + 1
            };
            // One that picks its lock by the counter is better off with constants.
            let shared = !threads && iteration > 0 && self.pass.turns > turns && self.pass.last_lock == lock;
            let limit = if shared { limit.min(self.settings.unroll_shared) } else { limit };
            let left = iterations_left(&previous, &gaps);
            let settled = gaps.iter().any(|gap| matches!(gap, Gap::Settled));
            let measured = gaps.iter().any(|gap| matches!(gap, Gap::Between(..) | Gap::Left(..)));
            let total = left.and_then(|left| u32::try_from(left.saturating_add(iteration.into())).ok());
            let promising = if left.is_some() {
                total.is_some_and(|total| total <= limit)
            } else {
                settled && iteration < limit || measured && iteration == 0
            };
            if !waiting && (!promising || self.pass.work > work) {
                let total = total.filter(|_| !threads || exits.is_empty());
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
        (Gap::Left(a, before), Gap::Left(b, after)) if a == b && after < before => Some(after / (before - after)),
        _ => None,
    });
    estimates.min()
}
