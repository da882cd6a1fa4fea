//! Checks random programs against what a C compiler makes of them.
//!
//! `DIFFERENTIAL_PROGRAMS` sets how many each test makes, and `DIFFERENTIAL_SEED` the seed of the first. `VERONICA`
//! names another binary to test. With `--nocapture`, each test prints its figures.

mod expressions;
mod programs;
mod random;

use random::Random;
use serde_json::Value;
use std::collections::BTreeSet;
use std::ops::Range;
use std::process::Command;
use std::{env, fs};

/// How many programs go into one run of the compiler, and one of the verifier.
const BATCH: u64 = 100;

const CHANNELS: &str = "#include <veronica.h>
_(input low) unsigned read_low(void);
_(input high) unsigned read_high(void);
_(output low) void write_low(unsigned value);
_(output high) void write_high(unsigned value);
";

fn batches() -> impl Iterator<Item = Range<u64>> {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = setting("DIFFERENTIAL_SEED", 0);
    let end = first + setting("DIFFERENTIAL_PROGRAMS", 60);
    (first..end).step_by(BATCH as usize).map(move |start| start..end.min(start + BATCH))
}

/// The lines that the program prints, if the compiler can build it with these flags.
fn build_and_run(text: &str, flags: &[&str]) -> Option<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("batch.c"), folder.path().join("batch"));
    fs::write(&source, text).unwrap();
    let built =
        Command::new("cc").args(["-w", "-O0"]).args(flags).arg(&source).arg("-o").arg(&binary).output().unwrap();
    let run = built.status.success().then(|| Command::new(&binary).output().ok())??;
    assert!(run.status.success(), "a generated program failed with {}", run.status);
    Some(String::from_utf8(run.stdout).unwrap().lines().map(str::to_owned).collect())
}

struct Outcome {
    verdict: String,
    /// The line and the code of each error.
    errors: BTreeSet<(u64, String)>,
}

fn verify(texts: &[String], flags: &[&str]) -> Vec<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    let names: Vec<String> = (0..texts.len()).map(|number| format!("{number:04}.c")).collect();
    for (name, text) in names.iter().zip(texts) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new(env::var("VERONICA").unwrap_or(env!("CARGO_BIN_EXE_veronica").into()));
    command
        .current_dir(folder.path())
        .args(["check", "--no-cache", "--witness-effort", "0", "--format", "json"])
        .args(flags)
        .args(&names);
    let document: Value = serde_json::from_slice(&command.output().unwrap().stdout).expect("a JSON report");
    let outcome = |file: &Value| {
        let errors = file["diagnostics"].as_array().unwrap().iter().filter(|found| found["severity"] == "error");
        let errors = errors.map(|error| (error["line"].as_u64().unwrap_or(0), error["code"].as_str().unwrap().into()));
        Outcome { verdict: file["verdict"].as_str().unwrap().into(), errors: errors.collect() }
    };
    let outcomes: Vec<_> = document["files"].as_array().unwrap().iter().map(outcome).collect();
    assert_eq!(outcomes.len(), texts.len());
    outcomes
}

/// Keeps the program for a closer look, and says where it is.
fn keep(name: &str, text: &str, outcome: &Outcome) -> String {
    let path = format!("{}/{name}.c", env!("CARGO_TARGET_TMPDIR"));
    fs::write(&path, text).unwrap();
    format!("{path}: {} {:?}", outcome.verdict, outcome.errors)
}

#[test]
fn leaks_are_rejected_and_well_typed_programs_verify() {
    let (mut total, mut leaking, mut well_typed, mut others_verified) = (0, 0, 0, 0);
    let (mut wrong, mut missed) = (Vec::new(), Vec::new());
    for seeds in batches() {
        let programs: Vec<_> = seeds.clone().map(programs::generate).collect();
        let leaks = build_and_run(&programs::harness(&programs), &[]).expect("the programs build");
        let texts: Vec<_> = programs.iter().map(|program| program.alone(CHANNELS)).collect();
        assert_eq!(leaks.len(), texts.len());
        for (at, (seed, outcome)) in seeds.zip(verify(&texts, &[])).enumerate() {
            let (leaks, typed, verified) =
                (leaks[at] == "leaks", programs[at].well_typed, outcome.verdict == "verified");
            assert!(!(leaks && typed), "program {seed} is well typed, yet it leaks");
            if leaks && verified || outcome.verdict == "error" {
                wrong.push(keep(&format!("program{seed}"), &texts[at], &outcome));
            }
            if typed && !verified {
                missed.push(keep(&format!("program{seed}"), &texts[at], &outcome));
            }
            total += 1;
            leaking += usize::from(leaks);
            well_typed += usize::from(typed);
            others_verified += usize::from(!typed && verified);
        }
    }
    println!("{total} programs: {leaking} leak when run, {} wrongly verified or not judged", wrong.len());
    println!("{} of {well_typed} well-typed ones verify, and {others_verified} others", well_typed - missed.len());
    missed.iter().for_each(|program| println!("{program}"));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(missed.len() * 100 <= well_typed, "under 99% of the well-typed programs verify");
    assert!(total < 50 || leaking > 0 && well_typed > 0, "the generator makes only one kind of program");
}

#[test]
fn expressions_have_the_compilers_values() {
    const TARGETS: [&[&str]; 3] = [&["-fwrapv"], &["-fwrapv", "-funsigned-char"], &["-fwrapv", "-m32"]];
    let (mut checked, mut wrong) = ([0; TARGETS.len()], Vec::new());
    for seeds in batches() {
        for (target, flags) in TARGETS.into_iter().enumerate() {
            let seeds: Vec<u64> = seeds.clone().filter(|seed| *seed as usize % TARGETS.len() == target).collect();
            let samples: Vec<_> = seeds.iter().map(|&seed| expressions::generate(&mut Random::new(seed))).collect();
            let Some(values) = build_and_run(&expressions::harness(&samples), flags) else {
                assert!(flags.contains(&"-m32"), "the expressions do not build");
                continue;
            };
            let claims: Vec<_> = samples.iter().zip(&values).map(|(it, values)| it.claims(CHANNELS, values)).collect();
            let texts: Vec<_> = claims.iter().map(|(text, _)| text.clone()).collect();
            for ((seed, (text, leaks)), outcome) in seeds.iter().zip(&claims).zip(verify(&texts, flags)) {
                checked[target] += 1;
                if outcome.errors != leaks.iter().map(|&line| (line, "leak".into())).collect() {
                    wrong.push(format!("{} with {flags:?}", keep(&format!("expressions{seed}"), text, &outcome)));
                }
            }
        }
    }
    println!("programs of {} expressions for {TARGETS:?}: {checked:?}, {} wrong", expressions::COUNT, wrong.len());
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
