//! Runs as JSON, and back.

use super::trial::{Played, Trial, outputs};
use super::words;
use serde::{Deserialize, Serialize};
use serde_json::{Number, Value};
use std::collections::BTreeMap;
use veronica_ir::Level;
use veronica_ir::interpret::{End, Interpreter, Run, Scalar, Setup};

/// The most steps of a lone thread that are spelled out as a schedule.
const LONGEST_TRIVIAL_SCHEDULE: usize = 1000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Runs {
    pub runs: Vec<Record>,
    /// The level whose view `observed` is. If absent, the bottom.
    #[serde(default)]
    pub observer: Option<String>,
    /// The results that were made up for pure functions with no body.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Record {
    pub inputs: BTreeMap<String, Vec<i128>>,
    /// A number for a scalar, and a list of them for an array or a struct.
    pub initial: BTreeMap<String, Value>,
    pub schedule: Vec<u32>,
    pub observed: Option<Vec<Value>>,
    /// Present for the levels that have an unknown value other than zero.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub unknowns: BTreeMap<String, Vec<i128>>,
    /// In a file with no `main`, the calls that the unknown values stand for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<String>,
    pub steps: Option<usize>,
    pub end: Option<Ending>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<i128>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Exited,
    Aborted,
    Finished,
    Deadlock,
    Diverges,
    Undefined,
    Infeasible,
    /// The record stops here, but the run goes on.
    Unfinished,
}

fn number(value: i128) -> Value {
    Number::from_i128(value).map_or(Value::Null, Value::Number)
}

fn level_named(interpreter: &Interpreter, name: &str) -> Result<Level, String> {
    let lattice = &interpreter.program().lattice;
    lattice.named(name).ok_or_else(|| {
        let names: Vec<&str> = lattice.levels().map(|level| lattice.name(level)).collect();
        format!("there is no level `{name}`; the levels are `{}`", names.join("`, `"))
    })
}

impl Record {
    pub fn new(interpreter: &Interpreter, trial: &Trial, setup: &Setup, run: &Run) -> Self {
        let program = interpreter.program();
        let by_level = |streams: &[Vec<i128>]| -> BTreeMap<String, Vec<i128>> {
            program.lattice.levels().map(|it| (program.lattice.name(it).into(), streams[it.index()].clone())).collect()
        };
        let mut unknowns = by_level(&setup.unknowns);
        unknowns.retain(|_, values| values.iter().any(|&value| value != 0));
        let initial = interpreter.secrets().iter().zip(&setup.initial).filter_map(|(secret, values)| {
            let first = number(*values.first()?);
            Some((
                secret.name.clone(),
                if secret.aggregate { values.iter().copied().map(number).collect() } else { first },
            ))
        });
        let observed = outputs(interpreter, run, trial.observer).into_iter().map(|event| match event.value {
            Scalar::Int(value) => number(value),
            Scalar::Float(bits) if f64::from_bits(bits).is_finite() => f64::from_bits(bits).into(),
            other => words::scalar(program, other).into(),
        });
        let trivial = trial.schedule.len() > LONGEST_TRIVIAL_SCHEDULE && !interpreter.threaded();
        Record {
            inputs: by_level(&setup.inputs),
            initial: initial.collect(),
            schedule: if trivial { Vec::new() } else { trial.schedule.clone() },
            observed: Some(observed.collect()),
            unknowns,
            calls: words::calls(program, run),
            steps: Some(trial.schedule.len()),
            end: Some(match run.end {
                End::Exited(Some(_)) => Ending::Exited,
                End::Exited(None) => Ending::Aborted,
                End::Finished => Ending::Finished,
                End::Deadlock => Ending::Deadlock,
                End::Diverges(_) => Ending::Diverges,
                End::Undefined(..) | End::Misuse(..) => Ending::Undefined,
                End::Infeasible(_) => Ending::Infeasible,
                _ => Ending::Unfinished,
            }),
            status: if let End::Exited(status) = run.end { status } else { None },
        }
    }

    /// The error says which name or value does not fit the program.
    pub fn setup(&self, interpreter: &Interpreter) -> Result<Setup, String> {
        let mut setup = interpreter.blank_setup();
        for (given, streams) in [(&self.inputs, &mut setup.inputs), (&self.unknowns, &mut setup.unknowns)] {
            for (name, values) in given {
                streams[level_named(interpreter, name)?.index()].clone_from(values);
            }
        }
        for (name, value) in &self.initial {
            let names = || interpreter.secrets().iter().map(|secret| secret.name.as_str());
            let secret = names().position(|known| known == name).ok_or_else(|| match names().next() {
                Some(_) => {
                    format!("`{name}` does not start with a secret; `{}` do", Vec::from_iter(names()).join("`, `"))
                }
                None => format!("`{name}` does not start with a secret, and nor does any other variable"),
            })?;
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let integers: Option<Vec<i128>> = values.iter().map(|value| value.as_number()?.as_i128()).collect();
            setup.initial[secret] = integers.ok_or_else(|| format!("`{name}` must start with integers of 64 bits"))?;
        }
        Ok(setup)
    }
}

impl Runs {
    pub fn new(interpreter: &Interpreter, played: &Played) -> Self {
        let Played { trial, runs } = played;
        let program = interpreter.program();
        Runs {
            runs: trial
                .setups
                .iter()
                .zip(runs)
                .map(|(setup, run)| Record::new(interpreter, trial, setup, run))
                .collect(),
            observer: Some(program.lattice.name(trial.observer).into()),
            assumes: words::guesses(program, runs),
        }
    }

    pub fn observer(&self, interpreter: &Interpreter) -> Result<Level, String> {
        let bottom = interpreter.program().lattice.bottom();
        self.observer.as_ref().map_or(Ok(bottom), |name| level_named(interpreter, name))
    }

    /// The trial of runs that share a schedule.
    pub(super) fn trial(&self, interpreter: &Interpreter) -> Result<Trial, String> {
        let first = self.runs.first().ok_or("there is no run")?;
        Ok(Trial {
            observer: self.observer(interpreter)?,
            setups: self.runs.iter().map(|run| run.setup(interpreter)).collect::<Result<_, _>>()?,
            schedule: first.schedule.clone(),
            steps: first.steps.unwrap_or(first.schedule.len()),
        })
    }
}
