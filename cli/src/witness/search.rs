//! The search: it mutates the setups that took a test a new way, or came closest to doing so.

use super::goal::{Finding, Goal};
use super::mutate::{Mutator, Stream};
use super::trial::{Lab, Trial, taken};
use std::collections::HashMap;
use veronica_ir::interpret::{End, EventKind, Run, Setup, Test, at_random};
use veronica_ir::{Level, Span};

/// The steps of a run when nothing suggests more.
const USUAL_STEPS: usize = 300;

/// A setup worth mutating.
#[derive(Clone)]
struct Seed {
    setup: Setup,
    /// What its schedule is made from.
    scheduler: u64,
    /// The start of its schedule, where that is fixed.
    schedule: Vec<u32>,
    /// The setup whose secrets its twin should start from.
    twin: Option<Setup>,
    gaps: Vec<i128>,
}

impl Seed {
    fn new(setup: Setup, scheduler: u64) -> Self {
        Seed { setup, scheduler, schedule: Vec::new(), twin: None, gaps: Vec::new() }
    }
}

/// A test, told apart from others that a macro put at the same place only by luck.
type Site = (Span, bool, u32);

fn site(test: &Test) -> Site {
    (test.span, test.branch, test.position)
}

/// What has been seen of a test.
struct Coverage {
    site: Site,
    outcomes: [bool; 2],
    /// The least gap, and the seed that has it.
    closest: (i128, usize),
    /// The last input that this seed read before the test.
    input: Option<(Stream, usize)>,
    /// The earliest step at which the gap was that small.
    step: usize,
}

struct Best {
    finding: Finding,
    trial: Trial,
    /// The fuel spent when one of this quality was first found.
    when: u64,
}

struct Search<'s, 'a> {
    lab: &'s mut Lab<'a>,
    goals: &'s [Goal<'s>],
    best: Vec<Option<Best>>,
    mutator: Mutator,
    streams: Vec<Stream>,
    observers: Vec<Level>,
    seeds: Vec<Seed>,
    coverage: Vec<Coverage>,
    covered: HashMap<Site, usize>,
    /// The most steps that a run has taken to end.
    longest: Option<usize>,
    /// Whether the first run went on until it had no fuel.
    endless: bool,
}

/// The best trial for each goal that about `budget` fuel finds.
pub(super) fn search<'a>(lab: &mut Lab<'a>, goals: &[Goal], budget: u64) -> Vec<Option<Trial>> {
    let interpreter = lab.interpreter;
    let lattice = &interpreter.program().lattice;
    let mut search = Search {
        lab,
        goals,
        best: goals.iter().map(|_| None).collect(),
        mutator: Mutator::new(interpreter, goals),
        streams: Stream::all(interpreter),
        observers: lattice.levels().filter(|&level| level != lattice.top()).collect(),
        seeds: Vec::new(),
        coverage: Vec::new(),
        covered: HashMap::new(),
        longest: None,
        endless: false,
    };
    search.attempt(Seed::new(interpreter.blank_setup(), 0), USUAL_STEPS);
    while !search.is_done(budget) {
        match search.mutator.random.below(8) {
            0 | 1 => search.climb(),
            2..5 => search.refine(),
            _ => search.wander(),
        }
    }
    search.best.into_iter().map(|best| best.map(|it| Trial { steps: it.finding.steps, ..it.trial })).collect()
}

impl Search<'_, '_> {
    /// Whether each goal has used up the budget, or has a finding that is as good as can be or that an eighth of the
    /// budget has not bettered.
    fn is_done(&self, budget: u64) -> bool {
        self.goals.iter().zip(&self.best).all(|(goal, best)| {
            best.as_ref().map_or(self.lab.spent >= budget, |it| {
                goal.satisfied_by(it.finding.quality, !self.endless) || self.lab.spent > it.when + budget / 8
            })
        })
    }

    /// Enough steps to end where the program is known to, and now and then many more. One that does not end often gets few.
    fn steps(&mut self) -> usize {
        let usual = self.longest.map_or(USUAL_STEPS, |longest| USUAL_STEPS.max(2 * longest));
        match self.mutator.random.below(32) {
            0 => usual * 16,
            1..16 if self.endless => usual / if self.lab.interpreter.threaded() { 3 } else { 10 },
            _ => usual,
        }
    }

    fn wander(&mut self) {
        let random = &mut self.mutator.random;
        let recent = if random.one_in(2) { self.seeds.len().saturating_sub(4) } else { 0 };
        let mut seed = random.pick(&self.seeds[recent..]).clone();
        if !random.one_in(3) {
            seed.scheduler = random.bits();
            let kept = if random.one_in(2) { random.below(seed.schedule.len()) } else { 0 };
            seed.schedule.truncate(kept);
        }
        if random.one_in(4) {
            self.mutator.scatter(&mut seed.setup, &self.streams);
        }
        for _ in 0..*self.mutator.random.pick(&[0, 1, 1, 1, 2, 2, 4]) {
            self.mutator.mutate(&mut seed.setup, &self.streams, &seed.gaps);
        }
        let steps = self.steps();
        self.attempt(seed, steps);
    }

    /// Goes on from a finding that could be better: by a new schedule from some step on, or with other values.
    fn refine(&mut self) {
        let wanting = |(goal, best): &(&Goal, &Option<Best>)| {
            best.as_ref().is_some_and(|it| !goal.satisfied_by(it.finding.quality, !self.endless))
        };
        let open: Vec<&Best> =
            self.goals.iter().zip(&self.best).filter(wanting).filter_map(|(_, best)| best.as_ref()).collect();
        let random = &mut self.mutator.random;
        let Some(Best { trial, finding, .. }) = open.get(random.below(open.len())) else { return self.wander() };
        let mut seed = Seed::new(trial.setups[0].clone(), random.bits());
        let kept = if random.one_in(3) { random.below(finding.steps) } else { finding.steps };
        seed.schedule = trial.schedule.iter().copied().take(kept).collect();
        seed.twin = trial.setups.get(1).filter(|_| !random.one_in(3)).cloned();
        if random.one_in(2) {
            self.mutator.mutate(&mut seed.setup, &self.streams, &[]);
        }
        let steps = if self.endless && self.mutator.random.one_in(2) { kept + 16 } else { kept + self.steps() };
        self.attempt(seed, steps);
    }

    /// Takes a test that has only gone one way, measures how its gap follows one value, and aims for no gap.
    fn climb(&mut self) {
        let open: Vec<&Coverage> = self.coverage.iter().filter(|it| it.outcomes != [true; 2]).collect();
        // A comparison tells more of the distance than a whole branch does.
        let few = (0..3).filter_map(|_| open.get(self.mutator.random.below(open.len())));
        let Some(target) = few.min_by_key(|it| it.site.1) else { return self.wander() };
        let (wanted, gap, seed) = (target.site, target.closest.0, self.seeds[target.closest.1].clone());
        if self.lab.interpreter.threaded() && !self.mutator.random.one_in(3) {
            return self.reorder(seed, target.step);
        }
        let likely = target.input.filter(|_| self.mutator.random.one_in(2));
        let position = likely.or_else(|| self.mutator.position(&seed.setup, &self.streams));
        let Some((stream, at)) = position else { return self.wander() };
        let (nudge, steps) =
            (*self.mutator.random.pick(&[1, 1, -1, 16, 256, 65536]), seed.schedule.len().max(self.steps()));
        let moved = |by: i128| {
            let mut seed = seed.clone();
            let value = &mut stream.of_mut(&mut seed.setup)[at];
            *value = value.saturating_add(by).clamp(i64::MIN.into(), u64::MAX.into());
            seed
        };
        let run = self.attempt(moved(nudge), steps);
        let changes = run.tests.iter().filter(|test| site(test) == wanted).map(|test| test.gap.saturating_sub(gap));
        if let Some(change) = changes.filter(|&it| it != 0).min_by_key(|it| it.unsigned_abs()) {
            let jump = gap.saturating_mul(-nudge).saturating_div(change);
            for beyond in [0, 1, -1] {
                self.attempt(moved(jump.saturating_add(beyond)), steps);
            }
        }
    }

    /// Keeps a seed's schedule until shortly before a step, and goes on with another.
    fn reorder(&mut self, mut seed: Seed, step: usize) {
        let random = &mut self.mutator.random;
        let back = *random.pick(&[4, 16, 64]);
        seed.schedule.truncate(step.saturating_sub(random.below(back)));
        seed.scheduler = random.bits();
        self.attempt(seed, step + USUAL_STEPS / 4);
    }

    /// Runs a seed, and then a twin of it with other secrets.
    fn attempt(&mut self, seed: Seed, steps: usize) -> Run {
        let interpreter = self.lab.interpreter;
        let (mut schedule, mut choose) = (seed.schedule.clone(), at_random(seed.scheduler));
        let run = self.lab.run(&seed.setup, &mut schedule, steps, &mut choose);
        self.learn(&run, &seed, &schedule, steps);
        let long_shot = self.mutator.random.one_in(4);
        if self.observers.is_empty()
            || !self.goals.iter().any(|it| it.wants_pair() && (long_shot || it.is_reached_by(&run)))
        {
            return run;
        }
        let observer = *self.mutator.random.pick(&self.observers);
        let secret: Vec<Stream> =
            self.streams.iter().copied().filter(|it| it.is_secret(interpreter, observer)).collect();
        let mut twin = seed.clone();
        let used = taken(interpreter, &run);
        let start = seed.twin.as_ref().unwrap_or(&used);
        secret.iter().for_each(|stream| stream.of_mut(&mut twin.setup).clone_from(stream.of(start)));
        for _ in usize::from(seed.twin.is_some())..*self.mutator.random.pick(&[1, 1, 2, 3]) {
            self.mutator.mutate(&mut twin.setup, &secret, &gaps(&run));
        }
        if secret.iter().any(|stream| stream.of(&twin.setup) != stream.of(&used)) {
            let other = self.lab.run(&twin.setup, &mut schedule, steps, &mut choose);
            self.learn(&other, &twin, &schedule, steps);
            for (at, goal) in self.goals.iter().enumerate() {
                self.offer(at, goal.judge_pair(interpreter, [&run, &other], observer), || Trial {
                    observer,
                    setups: vec![seed.setup.clone(), twin.setup.clone()],
                    schedule: schedule.clone(),
                    steps,
                });
            }
        }
        run
    }

    fn offer(&mut self, goal: usize, finding: Option<Finding>, trial: impl FnOnce() -> Trial) {
        let best = &mut self.best[goal];
        if let Some(finding) = finding.filter(|new| {
            best.as_ref().is_none_or(|old| (new.quality, old.finding.steps) > (old.finding.quality, new.steps))
        }) {
            let when = best
                .as_ref()
                .filter(|old| old.finding.quality == finding.quality)
                .map_or(self.lab.spent, |old| old.when);
            *best = Some(Best { finding, trial: trial(), when });
        }
    }

    /// Offers the run to each goal, and keeps its setup if it got anywhere new.
    fn learn(&mut self, run: &Run, seed: &Seed, schedule: &[u32], steps: usize) {
        let interpreter = self.lab.interpreter;
        let observer = interpreter.program().lattice.bottom();
        for (at, goal) in self.goals.iter().enumerate() {
            let trial = || Trial { observer, setups: vec![seed.setup.clone()], schedule: schedule.to_vec(), steps };
            self.offer(at, goal.judge_run(run), trial);
        }
        if self.seeds.is_empty() && run.end == End::OutOfSteps {
            self.measure_length(seed);
        } else if run.end.is_final() {
            self.longest = self.longest.max(Some(run.steps));
        }
        let (next, mut new) = (self.seeds.len(), self.seeds.is_empty());
        for test in &run.tests {
            let at = *self.covered.entry(site(test)).or_insert_with(|| {
                let (closest, input) = ((test.gap, next), last_input(run, test));
                self.coverage.push(Coverage {
                    site: site(test),
                    outcomes: [false; 2],
                    closest,
                    input,
                    step: test.step,
                });
                self.coverage.len() - 1
            });
            let known = &mut self.coverage[at];
            new |= !std::mem::replace(&mut known.outcomes[usize::from(test.outcome)], true);
            if known.outcomes != [true; 2]
                && (test.gap.unsigned_abs(), test.step) < (known.closest.0.unsigned_abs(), known.step)
            {
                known.step = test.step;
                (known.closest, known.input, new) = ((test.gap, next), last_input(run, test), true);
            }
        }
        if new {
            self.seeds.push(Seed {
                gaps: gaps(run),
                schedule: schedule.to_vec(),
                ..Seed::new(taken(interpreter, run), seed.scheduler)
            });
        }
    }

    /// Finds out whether the program ends if it is given more steps. One with threads that does not soon never does.
    fn measure_length(&mut self, seed: &Seed) {
        let steps = if self.lab.interpreter.threaded() { 8 * USUAL_STEPS } else { usize::MAX };
        let run = self.lab.run(&seed.setup, &mut Vec::new(), steps, &mut at_random(seed.scheduler));
        self.endless = !run.end.is_final();
        self.longest = run.end.is_final().then_some(run.steps);
    }
}

fn last_input(run: &Run, test: &Test) -> Option<(Stream, usize)> {
    let mut inputs = run.events[..test.events].iter().rev().filter(|event| event.kind == EventKind::Input);
    let level = inputs.next()?.level;
    Some((Stream::Inputs(level), inputs.filter(|event| event.level == level).count()))
}

/// The distinct amounts by which the run's comparisons missed equality.
fn gaps(run: &Run) -> Vec<i128> {
    let comparisons =
        run.tests.iter().filter(|test| !test.branch && test.gap != 0 && test.gap.unsigned_abs() >> 64 == 0);
    let mut gaps: Vec<i128> = comparisons.map(|test| test.gap).collect();
    gaps.sort_unstable();
    gaps.dedup();
    gaps
}
