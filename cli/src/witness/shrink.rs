//! Makes a finding small: few differences between the runs, small values, a short schedule.

use super::goal::{Goal, Quality};
use super::mutate::Stream;
use super::trial::{Lab, Played, Trial, taken};
use std::ops::Range;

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
    shrinker.everything();
    if shrinker.pair_up() {
        shrinker.limit = shrinker.lab.spent + fuel / 2;
        shrinker.everything();
    }
    shrinker.best.trial
}

impl Shrinker<'_, '_> {
    fn everything(&mut self) {
        self.tidy();
        self.streams();
        if self.lab.interpreter.threaded() {
            self.drop_steps();
            self.join_turns();
            self.drop_steps();
        } else {
            self.lengths();
        }
        self.tidy();
        self.values();
        self.tidy();
    }

    /// Gives a lone run a twin with other secrets. That often works only once the allowed releases are shrunk away.
    fn pair_up(&mut self) -> bool {
        let (lone, interpreter) = (self.best.trial.clone(), self.lab.interpreter);
        if lone.setups.len() > 1 || !self.goal.wants_pair() {
            return false;
        }
        let secret = Stream::all(interpreter).into_iter().filter(|it| it.is_secret(interpreter, lone.observer));
        secret.take(8).flat_map(|stream| [(stream, 1), (stream, 100)]).any(|(stream, change)| {
            let mut pair = Trial { setups: vec![lone.setups[0].clone(); 2], ..lone.clone() };
            stream.of_mut(&mut pair.setups[1]).iter_mut().for_each(|value| *value += change);
            self.keep(pair)
        })
    }

    /// Keeps the trial, cut to the steps that it needs, if it is no worse.
    fn keep(&mut self, trial: Trial) -> bool {
        self.keep_if(trial, |_, _| true)
    }

    /// The same, if also `better` holds of the old and the new number of steps.
    fn keep_if(&mut self, trial: Trial, better: fn(usize, usize) -> bool) -> bool {
        let (played, steps) = (self.lab.play(trial), self.best.trial.schedule.len());
        let Some(finding) = self
            .goal
            .judge(self.lab.interpreter, &played)
            .filter(|it| it.quality >= self.quality && better(steps, it.steps))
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
    fn sides(&self, stream: Stream) -> Vec<Range<usize>> {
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

    /// Drops stretches of each stream, as long as the runs get shorter.
    fn lengths(&mut self) {
        for stream in Stream::all(self.lab.interpreter).into_iter().filter(|it| !matches!(it, Stream::Initial(_))) {
            let length = |shrinker: &Self| stream.of(&shrinker.best.trial.setups[0]).len();
            self.drop_stretches(length, |shrinker, stretch| {
                let mut trial = shrinker.best.trial.clone();
                for values in trial.setups.iter_mut().map(|setup| stream.of_mut(setup)) {
                    values.drain(stretch.start.min(values.len())..stretch.end.min(values.len()));
                }
                shrinker.keep_if(trial, |old, new| new < old)
            });
        }
    }

    /// Tries to drop each half of a list, then each quarter, and so on, with a third of the fuel that is left.
    fn drop_stretches(&mut self, length: impl Fn(&Self) -> usize, drop: impl Fn(&mut Self, Range<usize>) -> bool) {
        let limit = self.lab.spent + self.limit.saturating_sub(self.lab.spent) / 3;
        let mut size = length(self);
        while size > 0 {
            let mut at = 0;
            while at + size <= length(self) && self.lab.spent < limit {
                if !drop(self, at..at + size) {
                    at += size;
                }
            }
            // A round of a loop goes only as a whole, so each small size is tried.
            size = if size > 32 { size / 2 } else { size - 1 };
        }
    }

    /// Keeps the trial with this schedule, and with nothing after it.
    fn reschedule(&mut self, schedule: Vec<u32>) -> bool {
        self.keep(Trial { steps: schedule.len(), schedule, ..self.best.trial.clone() })
    }

    /// Drops steps of one thread at a time.
    fn drop_steps(&mut self) {
        for thread in (0..=self.best.trial.schedule.iter().copied().max().unwrap_or(0)).rev() {
            let length = |shrinker: &Self| shrinker.best.trial.schedule.iter().filter(|&&it| it == thread).count();
            self.drop_stretches(length, |shrinker, stretch| {
                let (mut schedule, mut own) = (shrinker.best.trial.schedule.clone(), 0..);
                schedule.retain(|&it| it != thread || own.next().is_some_and(|at| !stretch.contains(&at)));
                shrinker.reschedule(schedule)
            });
        }
    }

    /// Moves each turn of a thread next to its last one.
    fn join_turns(&mut self) {
        let limit = self.lab.spent + self.limit.saturating_sub(self.lab.spent) / 2;
        let mut turn = 1;
        while self.lab.spent < limit {
            let mut turns: Vec<&[u32]> = self.best.trial.schedule.chunk_by(|a, b| a == b).collect();
            let Some(&moved) = turns.get(turn) else { break };
            let Some(earlier) = turns[..turn].iter().rposition(|it| it[0] == moved[0]) else {
                turn += 1;
                continue;
            };
            turns[earlier + 1..=turn].rotate_right(1);
            let forward = turns.concat();
            turns[earlier..=turn].rotate_left(2);
            let back = turns.concat();
            if !self.reschedule(forward) && !self.reschedule(back) {
                turn += 1;
            }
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

    fn set(&mut self, stream: Stream, at: usize, sides: Range<usize>, value: i128) -> bool {
        self.change(|trial| {
            trial.setups[sides].iter_mut().filter_map(|it| stream.of_mut(it).get_mut(at)).for_each(|it| *it = value);
        })
    }

    /// Moves a value towards zero. A secret's starting value that both runs share is left as it is.
    fn lower(&mut self, stream: Stream, at: usize, sides: Range<usize>) {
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
