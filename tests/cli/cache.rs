//! The result cache.

use crate::sandbox::*;
use std::fs;
use std::path::PathBuf;
use std::process::Stdio;

/// The verdict on `a.c`, and whether it came from the cache.
fn check(project: &Sandbox, flags: &str) -> String {
    let document = project.run(format!("veronica check --stats --format json a.c {flags}").trim_end()).json();
    let file = &document["files"][0];
    format!("{} {}", file["verdict"].as_str().unwrap(), if file["stats"]["cached"] == true { "hit" } else { "miss" })
}

fn entries(project: &Sandbox) -> Vec<PathBuf> {
    let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    list(project.outside("cache/results")).flat_map(list).collect()
}

#[test]
fn a_cached_report_is_the_same_in_every_format() {
    let project = Sandbox::with(&[("a.c", &leaking()), ("b.c", &secure())]);
    assert_eq!([check(&project, ""), check(&project, "")], ["rejected miss", "rejected hit"]);
    project.run("veronica check b.c").exits(0);
    for format in ["text", "short", "json", "sarif"] {
        let fresh = project.run(&format!("veronica check --no-cache --format {format} a.c b.c")).exits(1);
        assert_eq!(project.run(&format!("veronica check --format {format} a.c b.c")).exits(1).stdout, fresh.stdout);
    }
}

#[test]
fn whatever_changes_a_verdict_misses() {
    let source = format!("#include <value.h>\n{}", program("VALUE"));
    let project = Sandbox::with(&[("a.c", &source), ("late/value.h", "#define VALUE read_low() + 1\n")]);
    assert_eq!(check(&project, "-Iearly -Ilate -fwrapv"), "verified miss");
    assert_eq!(check(&project, "-Iearly -Ilate -fwrapv"), "verified hit");
    assert_eq!(check(&project, "-Iearly -Ilate --allow undefined"), "verified miss");
    assert_eq!(check(&project, "-Iearly -Ilate"), "rejected miss");
    project.write("early/value.h", "#define VALUE pin\n");
    assert_eq!(check(&project, "-Iearly -Ilate -fwrapv"), "rejected miss");
    project.write("early/value.h", "#define VALUE 123\n");
    assert_eq!(check(&project, "-Iearly -Ilate -fwrapv"), "verified miss");
}

#[test]
fn whatever_changes_a_location_misses() {
    let project = Sandbox::with(&[("a.c", &leaking()), ("b.c", &leaking())]);
    project.run("veronica check a.c").says("a.c:7:3");
    project.run("veronica check b.c").says("b.c:7:3").omits("a.c");
    project.write("a.c", leaking().replace("write_low(pin);", "/**/ write_low(pin); // old"));
    project.run("veronica check a.c").says("a.c:7:8").says("// old");
    project.write("a.c", leaking().replace("write_low(pin);", "/**/ write_low(pin); // new"));
    project.run("veronica check a.c").says("// new");

    project.write("a.c", "#include <all.h>\n");
    project.write("system/all.h", leaking());
    project.run("veronica check -isystem system a.c").says("all.h:7:3");
    project.write("system/all.h", leaking().replace("(pin);", "(pin); // new"));
    project.run("veronica check -isystem system a.c").says("// new");
}

#[test]
fn another_build_of_veronica_misses() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    let copy = project.outside("veronica");
    Ran::of(project.command("cp").arg(VERONICA).arg(&copy)).exits(0);
    let run = || Ran::of(project.command(&copy).args(["check", "--stats", "a.c"])).exits(0);
    run().omits("cached");
    run().says("cached");
    Ran::of(project.command("touch").args(["-t", "200001010000"]).arg(&copy)).exits(0);
    run().omits("cached");
}

#[test]
fn damaged_entries_are_ignored() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    check(&project, "");
    let verified = fs::read(&entries(&project)[0]).unwrap();
    fs::remove_dir_all(project.outside("cache/results")).unwrap();
    project.write("a.c", leaking());
    check(&project, "");
    let entry = &entries(&project)[0];
    let sound = fs::read(entry).unwrap();
    let mut forged = sound.clone();
    let at = sound.windows(8).position(|word| word == b"rejected").unwrap();
    forged[at..at + 8].copy_from_slice(b"verified");
    for damaged in [&[][..], &sound[..sound.len() / 2], &[0xff; 500], &forged, &verified] {
        fs::write(entry, damaged).unwrap();
        assert_eq!([check(&project, ""), check(&project, "")], ["rejected miss", "rejected hit"]);
    }
}

#[test]
fn concurrent_and_killed_runs_leave_it_sound() {
    let project = Sandbox::with(&[("a.c", &leaking())]);
    let start = |_| project.command(VERONICA).args(["check", "a.c"]).stdout(Stdio::null()).spawn().unwrap();
    let mut runs: Vec<_> = (0..10).map(start).collect();
    let (killed, left) = runs.split_at_mut(4);
    killed.iter_mut().for_each(|run| run.kill().and_then(|()| run.wait()).map(drop).unwrap());
    assert!(left.iter_mut().all(|run| run.wait().unwrap().code() == Some(1)));
    assert_eq!(check(&project, ""), "rejected hit");
}

#[test]
fn it_can_be_turned_off_and_need_not_be_writable() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    assert_eq!(check(&project, "--no-cache"), "verified miss");
    assert!(entries(&project).is_empty());
    check(&project, "");
    assert_eq!(check(&project, "--no-cache"), "verified miss");

    fs::remove_dir_all(project.outside("cache")).unwrap();
    fs::write(project.outside("cache"), "not a folder").unwrap();
    assert_eq!([check(&project, ""), check(&project, "")], ["verified miss", "verified miss"]);
    project.run("veronica cc cc -c a.c").exits(0);
}
