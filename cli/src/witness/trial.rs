//! One experiment: a run, or two with the same schedule and the same public setup.

use veronica_ir::Level;
use veronica_ir::interpret::{Event, EventKind, Interpreter, Limits, Run, Setup, in_turn};

/// What it costs to start a run, in fuel.
const START_COST: u64 = 30;
/// How many of a run's tests are recorded.
const TESTS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Trial {
    pub observer: Level,
    /// One or two.
    pub setups: Vec<Setup>,
    /// Past its end the threads take turns.
    pub schedule: Vec<u32>,
    pub steps: usize,
}

/// A trial, with its whole schedule, and its runs.
#[derive(Clone)]
pub(crate) struct Played {
    pub trial: Trial,
    pub runs: Vec<Run>,
}

/// Makes runs and counts their cost.
pub(crate) struct Lab<'a> {
    pub interpreter: &'a Interpreter<'a>,
    fuel_per_run: u64,
    annotations: bool,
    pub spent: u64,
}

impl<'a> Lab<'a> {
    pub fn new(interpreter: &'a Interpreter<'a>, fuel_per_run: u64, annotations: bool) -> Self {
        Lab { interpreter, fuel_per_run, annotations, spent: 0 }
    }

    pub fn run(
        &mut self,
        setup: &Setup,
        schedule: &mut Vec<u32>,
        steps: usize,
        choose: &mut dyn FnMut(&[u32]) -> u32,
    ) -> Run {
        let run = self.interpreter.run(
            setup,
            schedule,
            Limits { steps, fuel: self.fuel_per_run, tests: TESTS, annotations: self.annotations },
            choose,
        );
        self.spent += run.work.min(self.fuel_per_run) + START_COST;
        run
    }

    /// Whether what the runs show changes with the order in which the compiler evaluates operands.
    pub fn depends_on_order(&mut self, played: &Played) -> bool {
        let (interpreter, observer) = (self.interpreter, played.trial.observer);
        let shown = |run: &Run| {
            (Vec::from_iter(outputs(interpreter, run, observer).iter().map(|it| it.value)), run.end.clone())
        };
        let bottom = interpreter.program().lattice.bottom().index();
        played.runs.iter().any(|run| !run.orders.is_empty())
            && [0, 1, 2, 3, 4, i32::MAX].into_iter().any(|order| {
                let mut trial = played.trial.clone();
                for (setup, run) in trial.setups.iter_mut().zip(&played.runs) {
                    setup.unknowns[bottom].clone_from(&run.unknowns[bottom]);
                    run.orders.iter().for_each(|&at| setup.unknowns[bottom][at] = order.into());
                }
                !self.play(trial).runs.iter().map(shown).eq(played.runs.iter().map(shown))
            })
    }

    pub fn play(&mut self, mut trial: Trial) -> Played {
        let Trial { setups, schedule, steps, .. } = &mut trial;
        let runs: Vec<Run> = setups.iter().map(|setup| self.run(setup, schedule, *steps, &mut in_turn())).collect();
        schedule.truncate(runs.iter().map(|run| run.steps).max().unwrap_or(0));
        Played { trial, runs }
    }
}

/// The setup that holds exactly what the run took.
pub(crate) fn taken(interpreter: &Interpreter, run: &Run) -> Setup {
    let mut setup = interpreter.blank_setup();
    (setup.inputs, setup.unknowns, setup.initial) = (run.inputs.clone(), run.unknowns.clone(), run.initial.clone());
    setup
}

/// The values that leave the program on the channels that `observer` sees.
pub(crate) fn outputs<'r>(interpreter: &Interpreter, run: &'r Run, observer: Level) -> Vec<&'r Event> {
    let leaves =
        |event: &&Event| matches!(event.kind, EventKind::Output | EventKind::Release(None, _) | EventKind::Result);
    run.events.iter().filter(leaves).filter(|event| interpreter.program().lattice.le(event.level, observer)).collect()
}
