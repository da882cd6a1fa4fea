//! The soundness theorem as a property test: no generated program that verifies shows a fault in the interpreter.
//!
//! `SOUNDNESS_PROGRAMS` says how many programs to try, and `SOUNDNESS_SEED` the seed of the first. With
//! `SOUNDNESS_KEEP=DIR` each program is written there, named for its seed and what became of it.
//! `VERONICA_BINARY` names another build to take the verdicts from.

mod oracle;
mod policies;
mod program;
mod protocols;
mod statements;
mod writer;

use oracle::{Fault, Property};
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, fs, thread};
use veronica_ir::{Program, Severity, Sources};

const FILE: &str = "generated.c";
const STACK_BYTES: usize = 256 << 20;
/// How many wrongly verified programs each worker minimises.
const MINIMISED: usize = 3;

/// What became of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Verified,
    WronglyVerified(Property),
    /// With the property that the interpreter saw fail, if any.
    Rejected(Option<Property>),
    Refused,
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

fn load(path: &Path) -> Option<(Program, Sources)> {
    let options = veronica_frontend::Options::default();
    let translation = veronica_frontend::translate(&[veronica_frontend::preprocess(path, &options).ok()?], &options);
    Some((translation.program?, translation.sources))
}

fn translate(text: &str, folder: &Path) -> Option<(Program, Sources)> {
    fs::write(folder.join(FILE), text).unwrap();
    load(&folder.join(FILE))
}

/// Whether the program that was translated last verifies. `None` if it is refused.
fn verifies(program: &Program, sources: &Sources, folder: &Path) -> Option<bool> {
    if let Some(binary) = env::var_os("VERONICA_BINARY") {
        let mut check = Command::new(binary);
        check.args(["check", "--no-cache", "--witness-effort", "0"]).arg(folder.join(FILE));
        return check.output().unwrap().status.code().filter(|&status| status < 2).map(|status| status == 0);
    }
    let mut errors = veronica_checker::check(program, sources, &Default::default()).diagnostics;
    errors.retain(|diagnostic| diagnostic.severity == Severity::Error);
    (!errors.iter().any(|error| error.code.stops_the_check())).then_some(errors.is_empty())
}

fn judge(text: &str, folder: &Path) -> Fate {
    let Some((program, sources)) = translate(text, folder) else { return Fate::Refused };
    match (verifies(&program, &sources, folder), oracle::explore(&program, &sources).map(|fault| fault.property)) {
        (Some(true), None) => Fate::Verified,
        (Some(true), Some(property)) => Fate::WronglyVerified(property),
        (Some(false), property) => Fate::Rejected(property),
        (None, _) => Fate::Refused,
    }
}

/// The fault of a program that verifies.
fn missed_fault(text: &str, folder: &Path) -> Option<Fault> {
    let (program, sources) = translate(text, folder)?;
    oracle::explore(&program, &sources).filter(|_| verifies(&program, &sources, folder) == Some(true))
}

/// Drops lines and whole blocks, last first, while the program still verifies and still has a fault.
fn minimise(text: &str, folder: &Path) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    let indent = |line: &str| line.len() - line.trim_start().len();
    for _ in 0..2 {
        for at in (1..lines.len()).rev() {
            let Some(&line) = lines.get(at).filter(|line| !line.trim_start().starts_with('}')) else { continue };
            let closes = |other: &&str| indent(other) == indent(line) && other.trim() == "}";
            let length = if line.ends_with('{') { lines[at..].iter().position(closes).unwrap_or(0) } else { 0 };
            let shorter = [&lines[..at], &lines[at + length + 1..]].concat();
            if missed_fault(&shorter.join("\n"), folder).is_some() {
                lines = shorter;
            }
        }
    }
    let text = lines.join("\n");
    format!("{text}\n/* {} */\n", missed_fault(&text, folder).expect("the fault repeats"))
}

/// Judges programs until `next` reaches `end`. Gives each one's fate, and the wrongly verified ones' text.
fn work(next: &AtomicU64, end: u64) -> (Vec<Fate>, String) {
    let folder = tempfile::tempdir().unwrap();
    let (mut fates, mut failures) = (Vec::new(), Vec::new());
    for seed in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&seed| seed < end) {
        let mut text = program::generate(seed);
        let fate = judge(&text, folder.path());
        if let Fate::WronglyVerified(_) = fate {
            if failures.len() < MINIMISED {
                text = minimise(&text, folder.path());
            }
            failures.push(format!("// seed {seed}\n{}", if failures.len() < MINIMISED { &text } else { "" }));
        }
        if let Some(kept) = env::var_os("SOUNDNESS_KEEP") {
            let name: String = format!("{fate:?}").chars().filter(char::is_ascii_alphabetic).collect();
            fs::write(Path::new(&kept).join(format!("{name}-{seed}.c")), text).unwrap();
        }
        fates.push(fate);
    }
    (fates, failures.concat())
}

#[test]
fn verified_programs_show_no_fault() {
    let (first, total) = (setting("SOUNDNESS_SEED", 0), setting("SOUNDNESS_PROGRAMS", 100));
    let next = AtomicU64::new(first);
    let (fates, failures): (Vec<Vec<Fate>>, String) = thread::scope(|scope| {
        let spawn =
            |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || work(&next, first + total));
        let workers: Vec<_> = (0..thread::available_parallelism().map_or(1, usize::from)).map(spawn).collect();
        workers.into_iter().map(|worker| worker.unwrap().join().unwrap()).unzip()
    });
    let fates = fates.concat();
    let mut tally: BTreeMap<Fate, u64> = BTreeMap::new();
    fates.iter().for_each(|&fate| *tally.entry(fate).or_default() += 1);
    tally.iter().for_each(|(fate, count)| println!("{count:7} {fate:?}"));
    assert!(failures.is_empty(), "these programs verify, and should not:\n{failures}");

    let share = |wanted: fn(&Fate) -> bool| fates.iter().filter(|fate| wanted(fate)).count() as f64 / total as f64;
    if total >= 100 {
        assert!(share(|fate| *fate == Fate::Verified) >= 0.3, "too few programs verify for the test to mean much");
        assert!(share(|fate| matches!(fate, Fate::Rejected(Some(_)))) >= 0.15, "the interpreter finds too few faults");
        assert!(share(|fate| *fate == Fate::Refused) <= 0.02, "too many programs are outside the subset");
    }
}

#[test]
fn the_cases_that_are_to_verify_show_no_fault() {
    let explore = || {
        let (mut explored, mut faults) = (0, String::new());
        for path in glob::glob("tests/cases/**/*.c").unwrap().map(Result::unwrap) {
            let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
            if text.contains("// expect: verified") && !text.contains("// flags:") {
                let (program, sources) = load(&path).unwrap_or_else(|| panic!("{} is refused", path.display()));
                faults
                    .extend(oracle::explore(&program, &sources).map(|fault| format!("{}: {fault}\n", path.display())));
                explored += 1;
            }
        }
        println!("{explored} cases explored");
        assert!(explored > 0 && faults.is_empty(), "{faults}");
    };
    thread::Builder::new().stack_size(STACK_BYTES).spawn(explore).unwrap().join().unwrap();
}
