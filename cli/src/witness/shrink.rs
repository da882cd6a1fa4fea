//! Makes a finding small: few differences between the runs, small values, a short schedule.

use super::goal::{Goal, Quality};
use super::mutate::Stream;
use super::trial::{Lab, Played, Trial, taken};

struct Shrinker<'s, 'a> {
    lab: &'s mut Lab<'a>,
    goal: &'s Goal<'s>,
    best: Played,
    quality: Quality,
    /// The fuel spent at which to stop.
    limit: u64,
}

/// A trial that shows the goal as well as this one does, with exactly the values that its runs take where possible.
pub(super) fn shrink(lab: &mut Lab, goal: &Goal, trial: Trial, fuel: u64) -> Trial {
    let best = lab.play(trial);
    let Some(finding) = goal.judge(lab.interpreter, &best) else { return best.trial };
    let mut shrinker = Shrinker { limit: lab.spent + fuel, lab, goal, best, quality: finding.quality };
    shrinker.tidy();
    shrinker.streams();
    if shrinker.lab.interpreter.threaded() {
        shrinker.schedule();
        shrinker.tidy();
    }
    shrinker.values();
    shrinker.tidy();
    shrinker.best.trial
}

impl Shrinker<'_, '_> {
    /// Keeps the trial, cut to the steps that it needs, if it is no worse.
    fn keep(&mut self, trial: Trial) -> bool {
        let played = self.lab.play(trial);
        let Some(finding) = self.goal.judge(self.lab.interpreter, &played).filter(|it| it.quality >= self.quality)
        else {
            return false;
        };
        (self.best, self.quality) = (played, finding.quality);
        if finding.steps < self.best.trial.schedule.len() {
            self.keep(Trial { steps: finding.steps, ..self.best.trial.clone() });
        }
        true
    }

    fn has_fuel(&self) -> bool {
        self.lab.spent < self.limit
    }

    fn change(&mut self, edit: impl FnOnce(&mut Trial)) -> bool {
        if !self.has_fuel() {
            return false;
        }
        let mut trial = self.best.trial.clone();
        edit(&mut trial);
        trial != self.best.trial && self.keep(trial)
    }

    fn is_secret(&self, stream: Stream) -> bool {
        stream.is_secret(self.lab.interpreter, self.best.trial.observer)
    }

    /// Replaces each stream by what the runs took from it. A public one stays the same for both.
    fn tidy(&mut self) {
        let mut trial = self.best.trial.clone();
        trial.setups = self.best.runs.iter().map(|run| taken(self.lab.interpreter, run)).collect();
        for stream in Stream::all(self.lab.interpreter).into_iter().filter(|&stream| !self.is_secret(stream)) {
            let lists = || trial.setups.iter().map(|setup| stream.of(setup));
            let mut shared = lists().max_by_key(|list| list.len()).cloned().unwrap_or_default();
            if !lists().all(|list| shared.starts_with(list)) {
                let given = stream.of(&self.best.trial.setups[0]).iter().chain(std::iter::repeat(&0));
                shared = given.take(shared.len()).copied().collect();
            }
            trial.setups.iter_mut().for_each(|setup| stream.of_mut(setup).clone_from(&shared));
        }
        self.keep(trial);
    }

    /// The runs that must be changed together, for each way to change the stream.
    fn sides(&self, stream: Stream) -> Vec<std::ops::Range<usize>> {
        let runs = self.best.runs.len();
        let each = (0..runs).filter(|_| runs > 1 && self.is_secret(stream)).map(|side| side..side + 1);
        std::iter::once(0..runs).chain(each).collect()
    }

    /// Empties whole streams, or makes them the same in both runs.
    fn streams(&mut self) {
        for stream in Stream::all(self.lab.interpreter) {
            for sides in self.sides(stream) {
                self.change(|trial| trial.setups[sides].iter_mut().for_each(|setup| stream.of_mut(setup).clear()));
            }
            self.change(|trial| {
                let first = stream.of(&trial.setups[0]).clone();
                trial.setups.iter_mut().for_each(|setup| stream.of_mut(setup).clone_from(&first));
            });
        }
        self.tidy();
    }

    fn schedule(&mut self) {
        self.change(|trial| trial.schedule.clear());
        let mut chunk = self.best.trial.schedule.len() / 2;
        // Leave some fuel for the values.
        let limit = self.lab.spent + self.limit.saturating_sub(self.lab.spent) * 2 / 3;
        while chunk > 0 && self.lab.spent < limit {
            let mut at = 0;
            while at + chunk <= self.best.trial.schedule.len() && self.lab.spent < limit {
                let mut trial = self.best.trial.clone();
                trial.steps = trial.schedule.len() - chunk;
                trial.schedule.drain(at..at + chunk);
                if !self.keep(trial) {
                    at += chunk;
                }
            }
            chunk /= 2;
        }
    }

    fn values(&mut self) {
        for stream in Stream::all(self.lab.interpreter) {
            let length = self.best.trial.setups.iter().map(|setup| stream.of(setup).len()).max().unwrap_or(0);
            for at in 0..length {
                let last = self.best.runs.len() - 1;
                if let Some(&first) = stream.of(&self.best.trial.setups[0]).get(at) {
                    self.set(stream, at, last..last + 1, first);
                }
                self.sides(stream).into_iter().for_each(|sides| self.lower(stream, at, sides));
            }
        }
    }

    fn set(&mut self, stream: Stream, at: usize, sides: std::ops::Range<usize>, value: i128) -> bool {
        self.change(|trial| {
            trial.setups[sides].iter_mut().filter_map(|it| stream.of_mut(it).get_mut(at)).for_each(|it| *it = value);
        })
    }

    /// Moves a value towards zero. A secret's starting value that both runs share is left as it is.
    fn lower(&mut self, stream: Stream, at: usize, sides: std::ops::Range<usize>) {
        let values: Vec<Option<i128>> =
            self.best.trial.setups.iter().map(|it| stream.of(it).get(at).copied()).collect();
        let shared = values.iter().all(|value| *value == values[0]);
        let Some(mut good) = values[sides.start] else { return };
        if shared != (sides.len() == values.len()) || shared && matches!(stream, Stream::Initial(_)) {
            return;
        }
        if [0, 1, 2].into_iter().any(|small| good == small || self.set(stream, at, sides.clone(), small)) {
            return;
        }
        let mut bad = 0;
        while (good - bad).abs() > 1 && self.has_fuel() {
            let middle = bad + (good - bad) / 2;
            *(if self.set(stream, at, sides.clone(), middle) { &mut good } else { &mut bad }) = middle;
        }
    }
}
