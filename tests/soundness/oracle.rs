//! Explores a program's schedules and secrets in the interpreter, looking for anything that `verified` rules out.

use std::fmt;
use veronica_ir::interpret::{
    Breach, Comparison, End, Event, Interpreter, Lens, Limits, Random, Run, Setup, at_random,
};
use veronica_ir::{Level, Program, Sources, Span};

/// How many setups and schedules are tried. Each is run again with other secrets, [`TWINS`] times.
const TRIALS: usize = 40;
const TWINS: usize = 3;
const LIMITS: Limits = Limits { steps: 400, fuel: 20_000, tests: 0, annotations: true };
const STREAM_LENGTH: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// System security, or delimited release.
    Secrecy,
    /// With threads, what an observer sees happens at the same steps whatever the secrets.
    Lockstep,
    Policy,
    RaceFreedom,
    Definedness,
    Annotations,
    /// The interpreter can run the program, so that finding no other fault means something.
    Computability,
}

pub struct Fault {
    pub property: Property,
    detail: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} fails: {}", self.property, self.detail)
    }
}

fn value(random: &mut Random) -> i128 {
    if random.one_in(12) { *random.pick(&[4, 5, 7, 255, 256, 1 << 31, (1 << 32) - 1]) } else { random.below(4) as i128 }
}

/// The setup's lists, each with its level.
fn streams<'s>(interpreter: &Interpreter, setup: &'s mut Setup) -> Vec<(Level, &'s mut Vec<i128>)> {
    let levels = || interpreter.program().lattice.levels();
    let initial = interpreter.secrets().iter().map(|secret| secret.level).zip(&mut setup.initial);
    levels().zip(&mut setup.inputs).chain(levels().zip(&mut setup.unknowns)).chain(initial).collect()
}

/// The same setup with other secrets. Some twins keep the two low bits, on which the generated hatches depend, or keep
/// the inputs altogether.
fn twin(interpreter: &Interpreter, setup: &Setup, observer: Level, random: &mut Random) -> Setup {
    let (mut twin, style) = (setup.clone(), random.below(5));
    let spared = *random.pick(&Vec::from_iter(interpreter.program().lattice.levels()));
    for (level, stream) in streams(interpreter, &mut twin) {
        if interpreter.program().lattice.le(level, observer) || style == 0 && level == spared {
            continue;
        }
        for old in stream {
            match style {
                1 if random.one_in(4) => *old = value(random),
                2 => *old ^= 4 * random.below(4) as i128,
                0 | 3 | 4 => *old = value(random),
                _ => {}
            }
        }
    }
    if style == 3 {
        twin.inputs.clone_from(&setup.inputs);
    }
    twin
}

pub fn explore(program: &Program, sources: &Sources) -> Option<Fault> {
    let oracle = Oracle { interpreter: Interpreter::new(program), sources };
    let (interpreter, lattice) = (&oracle.interpreter, &program.lattice);
    let observers: Vec<Level> = lattice.levels().filter(|&level| level != lattice.top()).collect();
    let mut random = Random::new(0);
    for trial in 0..TRIALS {
        let mut setup = interpreter.blank_setup();
        for (_, stream) in streams(interpreter, &mut setup) {
            stream.resize_with(STREAM_LENGTH, || value(&mut random));
        }
        if trial % 2 == 0 {
            setup.unknowns.iter_mut().flatten().for_each(|unknown| *unknown = 0);
        }
        let (mut schedule, mut choose) = (Vec::new(), at_random(random.bits()));
        let run = interpreter.run(&setup, &mut schedule, LIMITS, &mut choose);
        let mut fault = oracle.judge_run(&run);
        for _ in 0..TWINS {
            let observer = *random.pick(&observers);
            let other =
                interpreter.run(&twin(interpreter, &setup, observer, &mut random), &mut schedule, LIMITS, &mut choose);
            fault = fault.or_else(|| oracle.judge_run(&other)).or_else(|| oracle.judge_pair([&run, &other], observer));
        }
        if fault.is_some() {
            return fault;
        }
    }
    None
}

struct Oracle<'a> {
    interpreter: Interpreter<'a>,
    sources: &'a Sources,
}

impl Oracle<'_> {
    fn line(&self, span: Span) -> usize {
        self.sources.position(span).line
    }

    fn judge_run(&self, run: &Run) -> Option<Fault> {
        let (property, what) = match (run.violations.first(), &run.end) {
            (_, End::Infeasible(_)) => return None,

            (Some(violation), _) => {
                let property = match violation.kind {
                    Breach::Policy => Property::Policy,
                    Breach::Race | Breach::Unguarded => Property::RaceFreedom,
                    _ => Property::Annotations,
                };
                (property, format!("line {} against line {}", self.line(violation.at), self.line(violation.against)))
            }
            (None, End::Undefined(span, what) | End::Misuse(span, what)) => {
                (Property::Definedness, format!("line {} {what}", self.line(*span)))
            }
            (None, End::Opaque(span)) => (Property::Computability, format!("line {}", self.line(*span))),
            (None, _) => return None,
        };
        Some(Fault { property, detail: format!("{what}, with inputs {:?} and secrets {:?}", run.inputs, run.initial) })
    }

    fn judge_pair(&self, runs: [&Run; 2], observer: Level) -> Option<Fault> {
        if runs.iter().any(|run| matches!(run.end, End::Infeasible(_))) {
            return None;
        }
        let lattice = &self.interpreter.program().lattice;
        let events = |at: [Option<usize>; 2]| [0, 1].map(|side| at[side].map(|at| &runs[side].events[at]));
        let (property, events) = match self.interpreter.compare(runs, observer, Lens::Everything) {
            Comparison::Leak(at) => (Property::Secrecy, events(at)),
            // Which declassification runs, or whether one does, may not depend on a secret.
            Comparison::Released(at) => match events(at) {
                [Some(own), Some(other)] if own.span == other.span => return None,
                events => (Property::Secrecy, events),
            },
            Comparison::Alike if self.interpreter.threaded() => {
                let seen = |event: &&Event| lattice.le(event.level, observer) && Lens::Everything.shows(event);
                let [own, other] = runs.map(|run| run.events.iter().filter(seen));
                let (own, other) =
                    own.zip(other).take_while(|(a, b)| a.looks_like(b)).find(|(a, b)| a.step != b.step)?;
                (Property::Lockstep, [Some(own), Some(other)])
            }
            Comparison::Alike => return None,
        };
        let sides = runs.iter().zip(events).map(|(run, event)| {
            let seen = event
                .map(|it| format!("{:?} of {:?} at line {}, step {}", it.kind, it.value, self.line(it.span), it.step));
            format!(
                "\n  {}, with inputs {:?} and secrets {:?}",
                seen.unwrap_or("nothing".into()),
                run.inputs,
                run.initial
            )
        });
        Some(Fault { property, detail: format!("`{}` sees{}", lattice.name(observer), String::from_iter(sides)) })
    }
}
