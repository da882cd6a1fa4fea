//! `veronica run`.

use crate::{report, veronica};
use std::fs;

const RACE: &str = "tests/cases/rules/unbalanced_branch.c";

#[test]
fn each_level_sees_its_own_and_lower_outputs() {
    let (status, text) = veronica(&[
        "run",
        "tests/witness/programs/levels.c",
        "--input",
        "low=3",
        "--input",
        "high=40",
        "--initial",
        "key=2",
    ]);
    assert_eq!((status, text.as_str()), (0, "low sees 3 ^0\nhigh sees low:3 42 low:^0\nthe run exits with status 0\n"));
}

#[test]
fn the_schedule_orders_the_threads() {
    let first_line = |schedule| veronica(&["run", RACE, "--schedule", schedule]).1.lines().next().map(String::from);
    assert_eq!(first_line("0x9,1x9,2x9").as_deref(), Some("low sees 1 2"));
    assert_eq!(first_line("0x9,2x9,1x9").as_deref(), Some("low sees 2 1"));
}

#[test]
fn undefined_behaviour_stops_the_run() {
    let (status, text) = veronica(&["run", "tests/cases/c/over_read.c", "--input", "low=5"]);
    assert_eq!(status, 1);
    assert!(text.contains("low sees 0 0 0 0\n") && text.contains("goes out of bounds at line 9"), "{text}");
}

#[test]
fn a_report_replays_and_a_forged_one_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.json");
    let replay = |text: String| {
        fs::write(&path, text).unwrap();
        veronica(&["run", RACE, "--replay", path.to_str().unwrap()])
    };
    let (status, text) = replay(report(RACE, &[]));
    assert!(status == 0 && text.contains("low sees 1 2") && text.contains("low sees 2 1"), "{text}");
    assert_eq!(replay(report(RACE, &[]).replace("\"observed\": [", "\"observed\": [7,")).0, 1);
    assert_eq!(replay("{}".into()).0, 2);
    assert_eq!(replay("[".repeat(100_000)).0, 2);
}

#[test]
fn bad_arguments_are_named() {
    for (option, value, words) in [
        ("--input", "secret=1", "no level `secret`"),
        ("--input", "low=one", "`one` is not an integer"),
        ("--initial", "key=1", "`key` does not start with a secret"),
        ("--schedule", "0x99999999999", "at most"),
    ] {
        let (status, text) = veronica(&["run", RACE, option, value]);
        assert!(status == 2 && text.contains(words), "{text}");
    }
}
