//! Flags, exit statuses, the small subcommands, and a hostile environment.

use crate::sandbox::*;
use std::fs;
use std::process::Stdio;

#[test]
fn the_highest_exit_status_wins() {
    let project = Sandbox::with(&[("good.c", &secure()), ("bad.c", &leaking()), ("plain.c", "int x;\n")]);
    project.run("veronica check good.c plain.c").exits(0).says("good.c: verified").says("1 skipped");
    project.run("veronica check good.c bad.c").exits(1).says("bad.c:7:3");
    project.run("veronica check missing.c bad.c good.c").exits(2).says("error[io]").says("good.c: verified");
}

#[test]
fn unannotated_files_are_skipped_unless_forced() {
    let project = Sandbox::with(&[("broken.c", "int main( { ??? \n"), ("plain.c", "int main(void) { return 0; }\n")]);
    assert_eq!(project.verdicts("broken.c plain.c"), ["broken.c skipped", "plain.c skipped"]);
    assert_eq!(project.verdicts("--force broken.c plain.c"), ["broken.c error", "plain.c verified"]);
    let quiet = project.run("veronica check --quiet broken.c").exits(0);
    assert_eq!(quiet.stdout + &quiet.stderr, "");
}

#[test]
fn the_compilers_flags_are_taken_in_its_spellings() {
    let project = Sandbox::with(&[("a.c", &program("VALUE")), ("inc/value.h", "#define VALUE 1\n")]);
    let secure = [
        "-DVALUE=1",
        "-D VALUE=1 -std=c11 -O2 -Wall -Werror -pthread -pedantic -g3 -fPIC -c -o a.o",
        "-DVALUE=pin -U VALUE -DVALUE=2",
        "-include inc/value.h",
        "-Iinc -include value.h",
        "-isystem inc -include value.h",
    ];
    for flags in secure {
        assert_eq!(project.verdicts(&format!("{flags} a.c")), ["a.c verified"], "{flags}");
    }
    assert_eq!(project.verdicts("a.c -DVALUE=pin"), ["a.c rejected"]);
    project.run("veronica check --frobnicate a.c").exits(2).says("--frobnicate");
}

#[test]
fn overflow_is_proved_absent_unless_it_wraps_or_is_allowed() {
    let project = Sandbox::with(&[("a.c", &program("read_low() + 1"))]);
    project.run("veronica check a.c").exits(1).says("error[undefined]");
    project.run("veronica check -fwrapv a.c").exits(0).says("no undefined behaviour");
    project.run("veronica check -fwrapv -fno-wrapv a.c").exits(1);
    project.run("veronica check --allow undefined a.c").exits(0).says("assumed: ");
}

#[test]
fn the_target_follows_the_flags() {
    let project = Sandbox::with(&[("a.c", &program("(char)200 < 0 ? 0 : pin"))]);
    assert_eq!(project.verdicts("-fsigned-char a.c"), ["a.c verified"]);
    assert_eq!(project.verdicts("-funsigned-char a.c"), ["a.c rejected"]);

    project.write("b.c", format!("#include <stdio.h>\n{}", program("sizeof(long) == 8 ? 0 : pin")));
    if !cfg!(target_arch = "x86_64") || project.run("cc -m32 -E -include stdio.h -xc /dev/null").status != Some(0) {
        return skip("the compiler has no 32-bit headers");
    }
    assert_eq!(project.verdicts("b.c"), ["b.c verified"]);
    assert_eq!(project.verdicts("-m32 b.c"), ["b.c rejected"]);
}

#[test]
fn clang_preprocesses_as_well_as_gcc() {
    if !have("clang") {
        return;
    }
    let project = Sandbox::with(&[("bad.c", &leaking())]);
    let example = format!("{REPOSITORY}/c-examples/shared_buffer.c");
    Ran::of(project.command(VERONICA).env("CC", "clang").args(["check", &example])).exits(0).says("verified");
    project.run("veronica cc clang -c bad.c").exits(1).says("bad.c:7:3");
}

#[test]
fn link_makes_one_program() {
    let main = format!("int pass(int value);\n{}", program("pass(pin)"));
    let project = Sandbox::with(&[
        ("main.c", &main),
        ("drop.c", "int pass(int value) { return 0; }\n"),
        ("keep.c", "int pass(int value) { return value; }\n"),
        ("broken.c", "#include \"missing.h\"\n"),
    ]);
    assert_eq!(project.verdicts("main.c drop.c"), ["main.c error", "drop.c skipped"]);
    assert_eq!(project.verdicts("--link main.c drop.c"), ["main.c verified"]);
    assert_eq!(project.verdicts("--link keep.c main.c"), ["keep.c rejected"]);
    assert_eq!(project.verdicts("--link main.c drop.c broken.c"), ["main.c error"]);
}

#[test]
fn the_printed_header_lets_the_compiler_build_annotated_files() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    project.write("veronica.h", project.run("veronica header").exits(0).stdout);
    project.run("cc -I. -c a.c").exits(0);
    project.write("a.c", leaking());
    assert_eq!(project.verdicts("-I. a.c"), ["a.c rejected"]);
}

#[test]
fn ir_prints_the_program_or_says_why_not() {
    let project = Sandbox::with(&[("a.c", &leaking()), ("b.c", &program("+"))]);
    project.run("veronica ir a.c").exits(0).says("<- high").says("low ! ");
    project.run("veronica ir b.c").exits(2).says("error[syntax]").says("b.c:7:");
}

#[test]
fn explain_knows_the_codes() {
    let project = Sandbox::new();
    project.run("veronica explain").exits(0).says("secret-branch").says("unsupported");
    project.run("veronica explain race").exits(0).says("mutex").omits("# lock");
    project.run("veronica explain leek").exits(2).says("leak");
}

#[test]
fn completions_and_the_manual_are_read_by_their_tools() {
    let project = Sandbox::new();
    project.run("veronica completions zsh").exits(0).says("--no-cache");
    project.write("veronica.bash", project.run("veronica completions bash").exits(0).stdout);
    project.write("veronica.1", project.run("veronica man").exits(0).stdout);
    project.run("veronica man --output man1").exits(0);
    if have("bash") {
        let script = "source veronica.bash; COMP_WORDS=(veronica ann); COMP_CWORD=1; _veronica veronica ann veronica
                      echo ${COMPREPLY[@]}";
        Ran::of(project.command("bash").args(["-c", script])).exits(0).says("annotations");
    }
    if have("man") {
        project.run("man -l veronica.1").exits(0).says("keeps its secrets");
        project.run("man -l man1/veronica-check.1").exits(0).says("SARIF");
    }
}

#[test]
fn a_missing_compiler_is_an_error() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    let missing = Ran::of(project.command(VERONICA).env("CC", "no-such-cc").args(["check", "a.c"]));
    missing.exits(2).says("error[io]").says("no-such-cc");
    project.run("veronica cc no-such-cc -c a.c").exits(2).says("no-such-cc");
    project.run("veronica cc no-such-cc a.o").exits(2).says("no-such-cc");
}

#[test]
fn a_closed_pipe_leaves_the_verdict_alone() {
    let project = Sandbox::with(&[("bad.c", &leaking()), ("good.c", &secure())]);
    for (arguments, status) in [("check good.c bad.c", 1), ("check --format json good.c", 0), ("completions bash", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::of(project.command(VERONICA).args(arguments.split(' ')).stdout(writer)).exits(status);
        assert_eq!(ran.stderr, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    let full = Stdio::from(fs::File::create("/dev/full").unwrap());
    Ran::of(project.command(VERONICA).args(["check", "a.c"]).stdout(full)).exits(2).says("cannot write");
}

#[cfg(target_os = "linux")]
#[test]
fn a_smaller_stack_is_taken_if_the_largest_is_refused() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    Ran::of(project.command("sh").args(["-c", "ulimit -v 900000; veronica check a.c"])).exits(0).says("verified");
}

#[test]
fn stats_name_the_stages() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    project.run("veronica check --stats --no-cache a.c").exits(0).says("preprocess").says("solver queries");
}

#[test]
fn cvc5_never_contradicts_z3_on_the_examples() {
    let project = Sandbox::new();
    let examples = format!("{REPOSITORY}/c-examples");
    Ran::of(project.command(VERONICA).args(["check", "--emit-smt", "smt", &examples])).says("verified");
    let mut scripts: Vec<_> = fs::read_dir(project.path("smt")).unwrap().map(|entry| entry.unwrap().path()).collect();
    scripts.sort();
    assert!(!scripts.is_empty());
    if !have("cvc5") {
        return;
    }
    let mut agreed = 0;
    for path in &scripts {
        let script = fs::read_to_string(path).unwrap();
        let z3 = script.split_once(":status ").unwrap().1.split(')').next().unwrap();
        let ran = Ran::of(project.command("cvc5").arg("--rlimit=200000").arg(path));
        let cvc5 = ran.stdout.lines().next().unwrap_or_default();
        assert!(["sat", "unsat", "unknown"].contains(&cvc5), "{ran:?} on\n{script}");
        assert!(cvc5 == z3 || cvc5 == "unknown" || z3 == "unknown", "cvc5 says {cvc5} to\n{script}");
        agreed += usize::from(cvc5 == z3);
    }
    assert!(agreed * 2 > scripts.len(), "cvc5 settled only {agreed} of {} queries", scripts.len());
}
