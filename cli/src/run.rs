//! `veronica run`: runs a program in the interpreter and shows what each level sees.

use crate::console::{self, Fatal, Status, printable};
use crate::job::ProgramArguments;
use crate::witness::record::{Record, Runs};
use crate::witness::trial::{Played, Trial, outputs, taken};
use crate::witness::words;
use serde::Deserialize;
use serde_json::Number;
use std::path::{Path, PathBuf};
use veronica_ir::interpret::{End, EventKind, Interpreter, Limits, at_random, in_turn};
use veronica_ir::{Level, Sources};

const DEFAULT_STEPS: usize = 10_000;
const MOST_STEPS: usize = 10_000_000;

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// What a channel delivers, then zeros: `low=1,2,3`, or `low="text"` for its bytes
    #[arg(long, value_name = "LEVEL=VALUES", value_parser = named_values)]
    input: Vec<(String, Vec<i128>)>,
    /// What a secret variable starts with, in place of its initialiser
    #[arg(long, value_name = "NAME=VALUES", value_parser = named_values)]
    initial: Vec<(String, Vec<i128>)>,
    /// The unknown values of a level, then zeros: statuses, and what outside callers choose
    #[arg(long, value_name = "LEVEL=VALUES", value_parser = named_values)]
    unknown: Vec<(String, Vec<i128>)>,
    /// The thread of each step, 0 being the first: `0,0,1` or `0x2,1`. After that they take turns
    #[arg(long, value_name = "THREADS", value_parser = schedule)]
    schedule: Option<Schedule>,
    /// After the schedule, pick threads at random from this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after this many steps [default: 10000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MOST_STEPS as i64))]
    steps: Option<u32>,
    /// Replay the runs in a report of `check --format json`, or in one witness, and compare what they show
    #[arg(long, value_name = "JSON", conflicts_with_all = ["input", "initial", "unknown", "schedule", "seed"])]
    replay: Option<PathBuf>,
    /// List every event, with its step, thread, line and level
    #[arg(long)]
    trace: bool,
    /// The form of the output; `json` is that of a witness
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Debug)]
struct Schedule(Vec<u32>);

fn named_values(text: &str) -> Result<(String, Vec<i128>), String> {
    let (name, values) = text.split_once('=').ok_or("expected a name, `=` and values")?;
    if let Some(string) = values.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        return Ok((name.into(), string.bytes().map(i128::from).collect()));
    }
    let integer = |word: &str| {
        let value = word.strip_prefix("0x").map_or_else(|| word.parse(), |digits| i128::from_str_radix(digits, 16));
        value.ok().filter(|&it| Number::from_i128(it).is_some()).ok_or(format!("`{word}` is not an integer of 64 bits"))
    };
    Ok((name.into(), items(values).map(integer).collect::<Result<_, _>>()?))
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', ' ']).filter(|item| !item.is_empty())
}

fn schedule(text: &str) -> Result<Schedule, String> {
    let mut threads = Vec::new();
    for turn in items(text) {
        let (thread, times) = turn.split_once('x').unwrap_or((turn, "1"));
        let (thread, times) = thread
            .parse::<u32>()
            .ok()
            .zip(times.parse::<usize>().ok())
            .ok_or(format!("`{turn}` is not a thread's number"))?;
        if times > MOST_STEPS - threads.len() {
            return Err(format!("a schedule may have at most {MOST_STEPS} steps"));
        }
        threads.extend(std::iter::repeat_n(thread, times));
    }
    Ok(Schedule(threads))
}

/// A report, a part of one, or a witness: whatever holds runs.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Holder {
    files: Vec<Holder>,
    path: serde_json::Value,
    diagnostics: Vec<Holder>,
    witness: Option<Runs>,
    counterexample: Option<Runs>,
    runs: Vec<Record>,
    observer: Option<String>,
}

impl Holder {
    /// Of a report on several files, only the runs of `file`.
    fn runs(self, file: &Path) -> Vec<Runs> {
        let same = |path: &str| Path::new(path).canonicalize().ok() == file.canonicalize().ok();
        let only = self.files.len() == 1;
        let files = self.files.into_iter().filter(|entry| only || entry.path.as_str().is_some_and(same));
        let own =
            (!self.runs.is_empty()).then(|| Runs { runs: self.runs, observer: self.observer, assumes: Vec::new() });
        let inner = files.chain(self.diagnostics).flat_map(|holder| holder.runs(file));
        inner.chain(self.witness).chain(self.counterexample).chain(own).collect()
    }
}

impl Arguments {
    fn wanted(&self) -> Result<Vec<Runs>, Fatal> {
        if let Some(path) = &self.replay {
            let text = std::fs::read_to_string(path).map_err(|error| Fatal::at(path, error))?;
            let holder: Holder = serde_json::from_str(&text).map_err(|error| Fatal::at(path, error))?;
            let found = holder.runs(&self.program.files[0]);
            return if found.is_empty() { Err(Fatal::at(path, "it holds no run of this program")) } else { Ok(found) };
        }
        let mut record = Record { schedule: self.schedule.clone().map_or(Vec::new(), |it| it.0), ..Record::default() };
        for (given, streams) in [(&self.input, &mut record.inputs), (&self.unknown, &mut record.unknowns)] {
            given.iter().for_each(|(level, values)| streams.entry(level.clone()).or_default().extend(values));
        }
        for (name, values) in &self.initial {
            record.initial.insert(name.clone(), values.iter().filter_map(|&it| Number::from_i128(it)).collect());
        }
        Ok(vec![Runs { runs: vec![record], observer: None, assumes: Vec::new() }])
    }

    fn play(&self, interpreter: &Interpreter, record: &Record, observer: Level) -> Result<Played, Fatal> {
        let setup = record.setup(interpreter).map_err(Fatal::new)?;
        let mut schedule = record.schedule.clone();
        let steps = self.steps.map(|it| it as usize).or(record.steps).unwrap_or(DEFAULT_STEPS.max(schedule.len()));
        let steps = steps.min(MOST_STEPS);
        let limits = Limits { steps, fuel: 20_000_000 + 100 * steps as u64, tests: 0, annotations: true };
        let run = match self.seed {
            Some(seed) => interpreter.run(&setup, &mut schedule, limits, &mut at_random(seed)),
            None => interpreter.run(&setup, &mut schedule, limits, &mut in_turn()),
        };
        schedule.truncate(run.steps);
        Ok(Played {
            trial: Trial { observer, setups: vec![taken(interpreter, &run)], schedule, steps },
            runs: vec![run],
        })
    }
}

/// The status is 1 if a run breaks a rule, or on a replay if a run does not show what its record says.
pub(crate) fn run(arguments: &Arguments) -> Result<Status, Fatal> {
    let (program, sources) = arguments.program.load()?;
    let interpreter = Interpreter::new(&program);
    let (mut status, mut number) = (Status::SUCCESS, 0);
    let mut all = Runs { runs: Vec::new(), observer: None, assumes: Vec::new() };
    for wanted in arguments.wanted()? {
        let observer = wanted.observer(&interpreter).map_err(Fatal::new)?;
        for record in &wanted.runs {
            let played = arguments.play(&interpreter, record, observer)?;
            let (run, made) = (&played.runs[0], Runs::new(&interpreter, &played));
            let mut text = describe(&interpreter, &sources, &played, arguments.trace);
            let mut faulty = !run.violations.is_empty() || matches!(run.end, End::Undefined(..) | End::Misuse(..));
            if arguments.replay.is_some() {
                number += 1;
                faulty =
                    arguments.steps.is_none() && record.observed.is_some() && record.observed != made.runs[0].observed;
                let remark = if faulty { "this is not what the record says was observed\n" } else { "" };
                text = format!("{}run {number}\n{text}{remark}", if number > 1 { "\n" } else { "" });
            }
            status = status.max(if faulty { Status::REJECTED } else { Status::SUCCESS });
            if arguments.format == Format::Text {
                console::print(text.lines().map(|line| printable(line) + "\n").collect::<String>());
            }
            all.runs.extend(made.runs);
            all.assumes.extend(made.assumes);
            all.observer = made.observer;
        }
    }
    if arguments.format == Format::Json {
        console::print(console::json(&all)?);
    }
    Ok(status)
}

fn describe(interpreter: &Interpreter, sources: &Sources, played: &Played, trace: bool) -> String {
    let (program, run) = (interpreter.program(), &played.runs[0]);
    let lattice = &program.lattice;
    let mut text = String::new();
    if trace {
        let mut rows = vec![["step", "thread", "place", "level", "event"].map(String::from).to_vec()];
        rows.extend(run.events.iter().map(|event| {
            let (place, level) = (words::line(program, sources, event.span), lattice.name(event.level).into());
            vec![(event.step + 1).to_string(), event.thread.to_string(), place, level, words::event(program, event)]
        }));
        text += &words::table(&rows);
    }
    if !run.visits.is_empty() {
        text += &format!("callers call {}\n", words::calls(program, run).join(" "));
    }
    for level in lattice.levels() {
        let seen = outputs(interpreter, run, level).into_iter().map(|event| {
            let channel = if event.level == level { String::new() } else { format!("{}:", lattice.name(event.level)) };
            let mark = if matches!(event.kind, EventKind::Release(..)) { "^" } else { "" };
            format!("{channel}{mark}{}", words::scalar(program, event.value))
        });
        let seen: Vec<String> = seen.collect();
        text += &format!(
            "{} sees {}\n",
            lattice.name(level),
            if seen.is_empty() { "no output".into() } else { seen.join(" ") }
        );
    }
    for violation in &run.violations {
        text += &format!("at step {} the run {}\n", violation.step + 1, words::violation(program, sources, violation));
    }
    text += &format!("the run {}\n", words::end(program, sources, run));
    text.extend(words::guesses(program, &played.runs).iter().map(|guess| format!("supposing {guess}\n")));
    text
}
