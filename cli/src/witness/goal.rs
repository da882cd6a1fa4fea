//! What would show one error to be real, and how well a trial does.

use super::trial::{Played, outputs};
use std::ops::Range;
use veronica_ir::interpret::{Breach, Comparison, End, Event, Interpreter, Lens, Run, Test, Violation};
use veronica_ir::{Code, Diagnostic, Level, Severity, Sources, Span};

pub(super) struct Goal<'a> {
    /// The diagnostic's position among all.
    pub index: usize,
    pub diagnostic: &'a Diagnostic,
    pub span: Span,
    /// The bytes from the start of its first line to its end.
    lines: Range<u32>,
    /// Whether it is the file's only error, so that any leak is down to it.
    alone: bool,
}

/// How convincing a finding is. The fields count in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Quality {
    at_the_place: bool,
    /// It is two runs whose outputs or exit statuses differ.
    outside: bool,
    /// It has no race, no made-up function result and no unknown value but zero and those that callers choose.
    plain: bool,
    ends: bool,
    /// The runs are alike until the reported place.
    first: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub quality: Quality,
    /// How much of the schedule it takes to show it.
    pub steps: usize,
    pub fault: Fault,
}

#[derive(Clone, Debug)]
pub(super) enum Fault {
    /// The events of the two runs that tell them apart.
    Difference([Option<Event>; 2]),
    /// Two declassifications that the policy allows, between which a secret chooses.
    Occlusion([Option<Event>; 2]),
    Violation(Violation),
    /// The way that the run ends.
    End,
}

impl Finding {
    pub fn shows_outside(&self) -> bool {
        self.quality.outside
    }
}

fn ends(run: &Run) -> bool {
    matches!(run.end, End::Exited(_) | End::Finished)
}

fn plain(run: &Run) -> bool {
    run.guesses.is_empty() && (!run.visits.is_empty() || run.unknowns.iter().flatten().all(|&value| value == 0))
}

fn races(run: &Run) -> bool {
    run.violations.iter().any(|violation| violation.kind == Breach::Race)
}

/// The first position at which two sequences differ. One that stops short differs only if it is `whole`.
fn first_difference<T: Copy>(
    lists: [&[T]; 2],
    whole: [bool; 2],
    alike: impl Fn(T, T) -> bool,
) -> Option<[Option<T>; 2]> {
    let common = lists[0].iter().zip(lists[1]).take_while(|(a, b)| alike(**a, **b)).count();
    let next = lists.map(|list| list.get(common).copied());
    (next.iter().any(Option::is_some) && (0..2).all(|side| next[side].is_some() || whole[side])).then_some(next)
}

impl<'a> Goal<'a> {
    /// A goal for each of the first `most` rejections.
    pub fn all(diagnostics: &'a [Diagnostic], sources: &Sources, most: usize) -> Vec<Self> {
        let errors = || diagnostics.iter().enumerate().filter(|(_, it)| it.severity == Severity::Error);
        if errors().any(|(_, error)| error.code.stops_the_check()) {
            return Vec::new();
        }
        let alone = errors().count() == 1;
        let goal = |(index, diagnostic): (usize, &'a Diagnostic)| {
            let span = diagnostic.span?;
            let start = sources.file(span.file).line_starts()[sources.position(span).line - 1];
            Some(Goal { index, diagnostic, span, lines: start..span.end.max(span.start + 1), alone })
        };
        errors().filter_map(goal).take(most).collect()
    }

    pub fn wants_pair(&self) -> bool {
        match self.diagnostic.code {
            Code::Leak | Code::SecretBranch | Code::SecretLoop | Code::Declassify | Code::Unknown => true,
            Code::Annotation => self.alone,
            _ => false,
        }
    }

    /// Whether to stop looking for better. `some_run_ends` is what the search has seen of the program.
    pub fn satisfied_by(&self, quality: Quality, some_run_ends: bool) -> bool {
        let pair = self.wants_pair() && self.diagnostic.code != Code::Annotation;
        (!pair || quality.outside && (quality.ends || !some_run_ends)) && quality.at_the_place && quality.plain
    }

    fn starts_here(&self, span: Span) -> bool {
        span.file == self.span.file && self.lines.contains(&span.start)
    }

    fn is_here(&self, span: Span) -> bool {
        self.starts_here(span) || span.file == self.span.file && (span.start..span.end).contains(&self.span.start)
    }

    /// One line may have several annotations, so one that is broken must be one that the error points at.
    fn is_about(&self, violation: &Violation) -> bool {
        let broken = violation.against;
        let overlaps = |span: Span| span.file == broken.file && span.start < broken.end && broken.start < span.end;
        let named = overlaps(self.span) || self.diagnostic.related.iter().any(|remark| overlaps(remark.span));
        (self.is_here(violation.at) || self.is_here(broken)) && (named || violation.kind != Breach::Annotation)
    }

    /// Whether the run does anything at this place.
    pub fn is_reached_by(&self, run: &Run) -> bool {
        run.events.iter().any(|it| self.is_here(it.span)) || run.tests.iter().any(|it| self.starts_here(it.span))
    }

    pub fn judge(&self, interpreter: &Interpreter, played: &Played) -> Option<Finding> {
        match &played.runs[..] {
            [run] => self.judge_run(run),
            [one, other] => self.judge_pair(interpreter, [one, other], played.trial.observer),
            _ => None,
        }
    }

    pub fn judge_run(&self, run: &Run) -> Option<Finding> {
        let code = self.diagnostic.code;
        let asks_for = |wanted: Code| code == wanted || code == Code::Unknown;
        let violation = run.violations.iter().find(|it| {
            let wanted = match it.kind {
                Breach::Annotation | Breach::Interference => asks_for(Code::Annotation),
                Breach::Policy => asks_for(Code::Declassify),
                Breach::Race => asks_for(Code::Race),
                Breach::Unguarded => asks_for(Code::Race) || asks_for(Code::Lock),
                _ => false,
            };
            wanted && self.is_about(it)
        });
        let (fault, steps) = match (violation, &run.end) {
            _ if run.doubtful => return None,
            (Some(violation), _) => (Fault::Violation(*violation), violation.step + 1),
            (None, End::Undefined(at, _)) if asks_for(Code::Undefined) && self.is_here(*at) => (Fault::End, run.steps),
            (None, End::Misuse(at, _)) if asks_for(Code::Lock) && self.is_here(*at) => (Fault::End, run.steps),
            (None, _) => return None,
        };
        Some(Finding { quality: Quality { at_the_place: true, plain: plain(run), ..Quality::default() }, steps, fault })
    }

    pub fn judge_pair(&self, interpreter: &Interpreter, runs: [&Run; 2], observer: Level) -> Option<Finding> {
        let unreal =
            |run: &&Run| run.doubtful || matches!(run.end, End::Infeasible(_) | End::Undefined(..) | End::Misuse(..));
        if !self.wants_pair() || runs.iter().any(unreal) {
            return None;
        }
        let at_a_branch = matches!(self.diagnostic.code, Code::SecretBranch | Code::SecretLoop);
        let (first, is_leak) = match interpreter.compare(runs, observer, Lens::Everything) {
            Comparison::Leak(first) => (first, true),
            Comparison::Released(first) if at_a_branch => (first, false),
            _ => return None,
        };
        let events = |at: [Option<usize>; 2]| [0, 1].map(|side| at[side].map(|at| runs[side].events[at]));
        let first_is_here = events(first).iter().flatten().any(|event| self.is_here(event.span));
        let (at_the_place, difference) = match self.diagnostic.code {
            _ if at_a_branch => (self.branches_apart(runs, first), events(first)),
            _ if first_is_here => (true, events(first)),
            Code::Leak => {
                self.later_difference(interpreter, runs, observer).map_or((false, events(first)), |it| (true, it))
            }
            _ => (false, events(first)),
        };
        let [own, other] = difference.map(|event| event.map(|it| it.span));
        if !(at_the_place || self.alone && is_leak) || !is_leak && own == other {
            return None;
        }
        let outside = outside_difference(interpreter, runs, observer);
        let both_end = runs.iter().all(|run| ends(run));
        let needed = |events: [Option<Event>; 2]| {
            (0..2).map(move |side| events[side].map_or(runs[side].steps, |it| it.step + 1))
        };
        let steps =
            needed(difference).chain(needed(if both_end { [None; 2] } else { outside.unwrap_or(difference) })).max()?;
        let quality = Quality {
            outside: outside.is_some(),
            at_the_place,
            plain: runs.iter().all(|run| plain(run) && !races(run)),
            ends: both_end,
            first: first_is_here,
        };
        Some(Finding {
            quality,
            steps,
            fault: if is_leak { Fault::Difference(difference) } else { Fault::Occlusion(difference) },
        })
    }

    /// Whether the runs take different ways at this place before they first look different.
    fn branches_apart(&self, runs: [&Run; 2], first: [Option<usize>; 2]) -> bool {
        let [own, other] = [0, 1].map(|side| {
            let in_time = move |test: &Test| first[side].is_none_or(|at| test.events <= at);
            runs[side].tests.iter().filter(move |test| test.branch && self.starts_here(test.span) && in_time(test))
        });
        own.zip(other).any(|(a, b)| a.outcome != b.outcome)
    }

    /// The first difference between what the runs do at this place, unless a declassification differs before it.
    fn later_difference(
        &self,
        interpreter: &Interpreter,
        runs: [&Run; 2],
        observer: Level,
    ) -> Option<[Option<Event>; 2]> {
        let seen =
            |event: &Event| interpreter.program().lattice.le(event.level, observer) && Lens::Everything.shows(event);
        let here: [Vec<Event>; 2] = runs.map(|run| {
            run.events.iter().filter(|it| seen(it) && (it.is_release() || self.is_here(it.span))).copied().collect()
        });
        let difference = first_difference([&here[0], &here[1]], [false; 2], |a, b| a.looks_like(&b))?;
        difference.iter().flatten().all(|event| self.is_here(event.span)).then_some(difference)
    }
}

/// The first outputs that differ, or two absences if only the exit statuses do; provided that no declassification which
/// the policy allows accounts for it.
fn outside_difference(interpreter: &Interpreter, runs: [&Run; 2], observer: Level) -> Option<[Option<Event>; 2]> {
    let Comparison::Leak(_) = interpreter.compare(runs, observer, Lens::Outputs) else { return None };
    let whole = runs.map(|run| run.end.is_final());
    let [own, other] = runs.map(|run| outputs(interpreter, run, observer));
    let difference = first_difference([&own, &other], whole, |a, b| a.value.bits() == b.value.bits());
    // A parent process gets only the status's low byte.
    let [own, other] = runs.map(|run| match run.end {
        End::Exited(status) => Some(status.map(|status| status as u8)),
        End::Finished => Some(Some(0)),
        _ => None,
    });
    difference.map(|events| events.map(|it| it.copied())).or((whole == [true; 2] && own != other).then_some([None; 2]))
}
