//! Checks every C file under `tests/cases` and `c-examples` against the result that it states for itself.
//!
//! ```c
//! // expect: verified | rejected | error | skipped | not-verified    then, optionally, codes: a|b (one is due)
//! // flags: -fwrapv                                                  options for the check
//! write_low(key); // error: leak                                     that code on this line, and on no unmarked line
//! ```
//!
//! `CASES=text cargo test --test cases` runs only the files with that text in their path.

use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs, thread};

#[test]
fn cases() {
    check_folder("tests/cases");
}

#[test]
fn examples() {
    check_folder("c-examples");
}

fn check_folder(folder: &str) {
    let mut files = c_files(Path::new(folder));
    assert!(!files.is_empty(), "{folder} has no C file");
    let wanted = env::var("CASES").unwrap_or_default();
    files.retain(|file| file.to_string_lossy().contains(&wanted));
    let total = files.len();
    let (queue, faults) = (Mutex::new(files), Mutex::new(BTreeSet::new()));
    let next = || queue.lock().unwrap().pop();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(file) = next() {
                    if let Err(fault) = check_case(&file) {
                        faults.lock().unwrap().insert(format!("{}: {fault}\n", file.display()));
                    }
                }
            });
        }
    });
    let faults = faults.into_inner().unwrap();
    assert!(faults.is_empty(), "{} of {total} failed:\n{}", faults.len(), String::from_iter(faults));
}

fn c_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { c_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect()
}

/// The words after the first `marker` on its line.
fn words_after<'a>(text: &'a str, marker: &str) -> Vec<&'a str> {
    let line = text.split_once(marker).and_then(|(_, rest)| rest.lines().next());
    line.unwrap_or("").split_whitespace().collect()
}

fn check_case(file: &Path) -> Result<(), String> {
    let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    let expectation = words_after(&text, "// expect: ");
    let &expected = expectation.first().ok_or("it has no `// expect:` line")?;
    let mark = |(line, number)| Some((number, *words_after(line, "// error: ").first()?));
    let marks: BTreeSet<(u64, &str)> = text.lines().zip(1..).filter_map(mark).collect();

    let report = report(file, &words_after(&text, "// flags: "))?;
    let verdict = report["verdict"].as_str().unwrap();
    let errors = report["diagnostics"].as_array().unwrap().iter().filter(|found| found["severity"] == "error");
    let errors: BTreeSet<(u64, &str)> =
        errors.map(|error| (error["line"].as_u64().unwrap_or(0), error["code"].as_str().unwrap())).collect();

    if verdict != expected && !(expected == "not-verified" && ["rejected", "error"].contains(&verdict)) {
        let unsound = if verdict == "verified" { "UNSOUND: " } else { "" };
        return Err(format!("{unsound}expected {expected}, got {verdict} {errors:?}"));
    }
    if let Some(codes) = expectation.get(1)
        && !codes.split('|').any(|code| errors.iter().any(|error| error.1 == code))
    {
        return Err(format!("expected one of {codes}, got {errors:?}"));
    }
    if !errors.iter().filter(|error| marks.iter().any(|mark| mark.1 == error.1)).eq(&marks) {
        return Err(format!("expected {marks:?}, got {errors:?}"));
    }
    Ok(())
}

fn report(file: &Path, flags: &[&str]) -> Result<Value, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_veronica"));
    let output = command
        .args(["check", "--no-cache", "--witness-effort", "0", "--format", "json"])
        .args(flags)
        .arg(file)
        .output()
        .unwrap();
    let document: Value =
        serde_json::from_slice(&output.stdout).map_err(|_| format!("no JSON report ({})", output.status))?;
    let report = &document["files"][0];
    let status = match report["verdict"].as_str() {
        Some("verified" | "skipped") => 0,
        Some("rejected") => 1,
        _ => 2,
    };
    if output.status.code() != Some(status) {
        return Err(format!("{} with {}", report["verdict"], output.status));
    }
    let mut messages = report["diagnostics"].as_array().into_iter().flatten().filter_map(|one| one["message"].as_str());
    match messages.find(|message| message.starts_with("internal error")) {
        Some(crash) => Err(crash.into()),
        None => Ok(report.clone()),
    }
}
