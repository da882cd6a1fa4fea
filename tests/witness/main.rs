//! Witnesses, `veronica run` and `veronica graph`, through the command line. `VERONICA_BINARY` names another build.

mod graph;
mod native;
mod run;

use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The exit status, and the standard output followed by the standard error.
fn veronica(arguments: &[&str]) -> (i32, String) {
    let binary = std::env::var_os("VERONICA_BINARY").unwrap_or(env!("CARGO_BIN_EXE_veronica").into());
    let output = Command::new(binary).args(arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn report(file: &str, flags: &[&str]) -> String {
    veronica(&[&["check", "--no-cache", "--format", "json", file], flags].concat()).1
}

fn errors(file: &str, flags: &[&str]) -> Vec<Value> {
    let report: Value = serde_json::from_str(&report(file, flags)).unwrap();
    report["files"][0]["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["severity"] == "error")
        .cloned()
        .collect()
}

fn c_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { c_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect()
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Replay {
    NoWitness,
    /// The stubs cannot build the file, or cannot make the library behave as the witness has it.
    NotReplayable,
    Confirmed,
    False(String),
}

fn replay(file: &Path, flags: &[&str], witness: &Value) -> Replay {
    let Some(runs) = witness["runs"].as_array() else { return Replay::NoWitness };
    let text = fs::read_to_string(file).unwrap_or_default();
    let is_stubbed = |run: &Value| run["end"] != "diverges" && (run["unknowns"].is_null() || run["calls"].is_array());
    let is_open_variable = |line: &str| {
        line.starts_with(|c: char| c.is_ascii_lowercase())
            && !line.starts_with("static")
            && line.ends_with(';')
            && !line.contains('(')
    };
    let unstubbed = ["argv", "rand(", "time(", "_(level low) volatile", "_(level high) volatile"]
        .iter()
        .any(|word| text.contains(word))
        || runs[0]["calls"].is_array() && text.lines().any(is_open_variable);
    if unstubbed || !witness["assumes"].is_null() || !runs.iter().all(is_stubbed) {
        return Replay::NotReplayable;
    }
    let observer = witness["observer"].as_str().unwrap();
    let shown: Option<Vec<_>> = runs.iter().map(|run| native::replay(file, flags, run, observer)).collect();
    let Some(shown) = shown else { return Replay::NotReplayable };
    let as_recorded = runs.iter().zip(&shown).all(|(run, shown)| {
        let observed: Vec<f64> = run["observed"].as_array().unwrap().iter().filter_map(Value::as_f64).collect();
        let status = run["status"].as_i64().map(|status| i32::from(status as u8));
        // Text from the C library cannot be matched value by value.
        (observed == shown.values || !shown.printed.is_empty()) && (status.is_none() || status == shown.status)
    });
    if as_recorded && shown[0] != shown[1] {
        Replay::Confirmed
    } else {
        Replay::False(format!("{witness} gave {shown:?}"))
    }
}

/// What came of the best witness of a sequential case that expects a `leak`.
fn replay_case(file: &Path) -> Option<Replay> {
    let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    let expects_leak =
        |line: &str| line.contains("// error: leak") || line.contains("// expect:") && line.contains("leak");
    if !text.lines().any(expects_leak) || text.contains("pthread_create") || text.contains("_(thread)") {
        return None;
    }
    let flags: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix("// flags: ")).flat_map(str::split_whitespace).collect();
    let for_compiler: Vec<&str> =
        flags.iter().copied().filter(|it| it.starts_with('-') && !it.starts_with("--")).collect();
    let errors = errors(file.to_str().unwrap(), &flags);
    errors.iter().map(|error| replay(file, &for_compiler, &error["witness"])).max()
}

/// `WITNESS_CASES=DIR` measures the folders in another place. With `--nocapture` it prints each folder's figures.
#[test]
fn a_native_build_confirms_the_witnesses_of_sequential_leaks() {
    let root = std::env::var("WITNESS_CASES").unwrap_or("tests/cases".into());
    let mut folders: BTreeMap<PathBuf, Vec<Replay>> = BTreeMap::new();
    for file in c_files(Path::new(&root)) {
        let Some(replay) = replay_case(&file) else { continue };
        if replay != Replay::Confirmed {
            println!("{}: {replay:?}", file.display());
        }
        folders.entry(file.parent().unwrap().into()).or_default().push(replay);
    }
    for (folder, replays) in &folders {
        let count = |wanted| replays.iter().filter(|&replay| *replay == wanted).count();
        let [confirmed, beyond, none] = [Replay::Confirmed, Replay::NotReplayable, Replay::NoWitness].map(count);
        println!("{}: {confirmed} confirmed, {beyond} beyond the stubs, {none} with no witness", folder.display());
    }
    assert!(!folders.values().flatten().any(|replay| matches!(replay, Replay::False(_))), "a witness is false");
    // The other folders lean on files, devices, callers and the command line, which the stubs do not play.
    let stubbed =
        folders.iter().filter(|(folder, _)| ["c", "rules", "witnesses"].iter().any(|name| folder.ends_with(name)));
    let replays: Vec<&Replay> = stubbed.flat_map(|(_, replays)| replays).collect();
    let confirmed = replays.iter().filter(|&&replay| *replay == Replay::Confirmed).count();
    assert!(
        confirmed > 0 && confirmed * 10 >= replays.len() * 9,
        "only {confirmed} of {} were confirmed",
        replays.len()
    );
}

#[test]
fn a_scheduling_leak_has_two_runs_with_one_schedule() {
    let errors = errors("tests/cases/rules/unbalanced_branch.c", &[]);
    let [one, other] = &errors[0]["witness"]["runs"].as_array().unwrap()[..] else { panic!("{errors:?}") };
    assert_eq!(one["schedule"], other["schedule"]);
    assert_eq!(one["inputs"]["low"], other["inputs"]["low"]);
    assert_ne!(one["observed"], other["observed"]);
}

#[test]
fn faults_in_threads_and_annotations_are_shown_by_real_runs() {
    for (case, words) in [
        ("paper/confirmed_ignores_answer", "this leaks"),
        ("paper/confirmed_unlocked_display", "this leaks"),
        ("paper/occlusion", "a secret picks"),
        ("paper/running_average_stale_threshold", "this leaks"),
        ("paper/shared_buffer_plain_buffers", "has a race"),
        ("paper/ghost_buffer_not_cleared", "this happens"),
        ("paper/running_average_too_early", "this leaks"),
        ("paper/shared_buffer_modes_disagree", "this happens"),
        ("paper/shared_buffer_no_check", "this leaks"),
        ("paper/shared_buffer_wrong_way", "this leaks"),
        ("rules/hatch_picked_by_secret", "this leaks"),
        ("rules/invariant_not_kept", "breaks the annotation"),
        ("rules/lock_dropped", "this leaks"),
        ("rules/overflow", "overflows"),
        ("rules/races_with_itself", "has a race"),
        ("rules/secret_loop", "loops for ever"),
        ("rules/unlock_not_held", "does not hold"),
        ("threads/guarantee_broken", "breaks"),
        ("threads/not_interference_free", "the assertion"),
    ] {
        let errors = errors(&format!("tests/cases/{case}.c"), &[]);
        assert!(errors.iter().any(|error| error["evidence"].as_str().unwrap().contains(words)), "{case}: {errors:#?}");
    }
}

#[test]
fn secure_code_that_is_not_proved_gets_no_witness() {
    let error = &errors("tests/witness/programs/unproved.c", &[])[0];
    assert!(error["witness"].is_null() && error["counterexample"].is_null(), "{error}");
    let evidence = error["evidence"].as_str().unwrap();
    assert!(evidence.starts_with("could not prove") && evidence.contains("loop `_(invariant"), "{evidence}");
}

#[test]
fn an_allowed_declassification_is_not_passed_off_as_the_leak() {
    let error = &errors("tests/witness/programs/after_release.c", &[])[0];
    let runs = error["witness"]["runs"].as_array().unwrap();
    assert_eq!(runs[0]["observed"][0], runs[1]["observed"][0]);
    assert_ne!(runs[0]["observed"][1], runs[1]["observed"][1]);
}

#[test]
fn runs_that_need_one_order_of_evaluation_are_no_witness() {
    let error = &errors("tests/cases/everyday/compound_order.c", &[])[0];
    assert!(error["witness"].is_null() && error["counterexample"]["runs"][1].is_object(), "{error}");
    assert!(error["evidence"].as_str().unwrap().contains("order of evaluation"), "{error}");
}

#[test]
fn the_search_repeats_and_can_be_turned_off() {
    let file = "tests/cases/rules/lock_dropped.c";
    assert_eq!(report(file, &[]), report(file, &[]));
    assert!(!report(file, &["--witness-effort", "0"]).contains("\"witness\""));
}
