//! `veronica vcc` and `veronica compare`.

use crate::sandbox::{REPOSITORY, Sandbox};
use std::collections::BTreeSet;
use std::fs;

/// Each file in `tests/vcc` marks the lines that fail with their codes.
#[test]
fn exactly_the_marked_lines_fail() {
    let files: Vec<_> =
        fs::read_dir(format!("{REPOSITORY}/tests/vcc")).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!files.is_empty());
    for path in files {
        let text = fs::read_to_string(&path).unwrap();
        let mark = |(index, line): (usize, &str)| Some(format!("{} VC{}", index + 1, line.split_once("// VC")?.1));
        let marked: BTreeSet<_> = text.lines().enumerate().filter_map(mark).collect();
        let ran = Sandbox::with(&[("a.c", &text)]).run("veronica vcc a.c").exits(3);
        let error = |line: &str| {
            let (place, rest) = line.strip_prefix("a.c(")?.split_once(") : error ")?;
            Some(format!("{} {}", place.split(',').next()?, rest.split(':').next()?))
        };
        let reported: BTreeSet<_> =
            ran.stdout.lines().filter_map(error).filter(|error| !error.ends_with("9599")).collect();
        assert_eq!(reported, marked, "{}:\n{}", path.display(), ran.stdout);
    }
}

const SOURCE: &str = "#include <vcc.h>
int half(int n) _(requires n > 0) { return n / 2; }
int next(int n) { return n + 1; }
void call(void) { half(0); }
void own(int *p) { _(wrap p) }
";

const LOG: &str = "Verification of half succeeded. [0.02]\r
Verification of next failed. [0.11s]\r
C:\\work (old)\\A.C(3,26) : error VC8004: n + 1 might overflow.\r
Verification of call failed. [0.01]\r
C:\\work (old)\\A.C(4,19) : error VC9502: Call 'half(0)' did not verify.\r
C:\\work (old)\\A.C(2,28) : error VC9599: (related information) Precondition: 'n > 0'.\r
Verification of own succeeded. [0.40]\r
Verification errors in 2 function(s)\r
";

#[test]
fn answers_in_the_words_of_vcc() {
    let sandbox = Sandbox::with(&[("a.c", SOURCE), ("good.c", "void f(void) {}\n"), ("broken.c", "void f( {}\n")]);
    let expected = "Verification of half succeeded.
Verification of next failed.
a.c(3,26) : error VC8004: n + 1 might overflow.
Verification of call failed.
a.c(4,19) : error VC9502: Call 'half(0)' did not verify.
a.c(2,28) : error VC9599: (related information) Precondition: 'n > 0'.
Verification of own is unsupported.
a.c(5,20) : error VC0000: unsupported: `_(wrap)` needs VCC's ownership model
Verification errors in 3 function(s)
Exiting with 3 (3 error(s).)
";
    assert_eq!(sandbox.run("veronica vcc a.c").exits(3).stdout, expected);
    assert_eq!(sandbox.run("veronica vcc good.c").exits(0).stdout, "Verification of f succeeded.\n");
    sandbox.run("veronica vcc broken.c").exits(3).says("broken.c(1,");
    sandbox.run("veronica vcc missing.c").exits(3).says("missing.c : error");
}

#[test]
fn compares_with_a_log_that_powershell_saved() {
    let sandbox = Sandbox::with(&[("a.c", SOURCE)]);
    sandbox.write("vcc.log", format!("\u{feff}{LOG}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let ran = sandbox.run("veronica compare a.c --log vcc.log").exits(0);
    ran.says("4 functions: 1 both prove, 2 both fail, 0 only VCC proves, 0 only we prove, 1 not supported");
    let report = sandbox.run("veronica compare a.c --log vcc.log --format json").json();
    let next = &report["files"][0]["functions"][1];
    assert_eq!((next["name"].as_str(), next["result"].as_str()), (Some("next"), Some("both-fail")));
    assert_eq!((next["lines"][0]["line"].as_u64(), next["lines"][0]["result"].as_str()), (Some(3), Some("both-fail")));
}

#[test]
fn a_disagreement_exits_with_one() {
    let sandbox = Sandbox::with(&[("a.c", SOURCE)]);
    sandbox.write(
        "swapped.log",
        "Verification of half failed.\na.c(2) : error VC8003: no\nVerification of next succeeded.\n",
    );
    sandbox
        .run("veronica compare a.c --log swapped.log")
        .exits(1)
        .says("1 only VCC proves, 1 only we prove")
        .says("2 not in the log");
    sandbox.write("moved.log", LOG.replace("(3,26)", "(9,26)"));
    sandbox
        .run("veronica compare a.c --log moved.log")
        .exits(1)
        .says("3 failing lines: 1 both fail, 1 only VCC proves");
}

#[test]
fn nothing_to_compare_with_is_an_error() {
    let sandbox = Sandbox::with(&[("a.c", SOURCE), ("other.log", "Verification of elsewhere succeeded.\n")]);
    sandbox.run("veronica compare a.c --log other.log").exits(2).says("names none of this file's functions");
    sandbox.run("veronica compare a.c --log missing.log").exits(2).says("missing.log");
    sandbox.run("veronica compare a.c").exits(2).says("--log");
}

#[test]
fn reads_the_recordings_in_a_file_of_the_suite() {
    let cases = "#include \"limit.h\"\nvoid f(void) { _(assert LIMIT == 3) }\n`\nVerification of f succeeded.\n`\n\
                 void f(int n) {\n  _(assert n)\n}\n/*`\nVerification of f failed.\ntestcase(2,12) : error VC9500: no\n`*/\n";
    let sandbox = Sandbox::with(&[("suite/cases", cases), ("suite/limit.h", "#define LIMIT 3\n")]);
    sandbox.run("veronica compare suite/cases").exits(0).says("line 7").says("1 both prove, 1 both fail");
    sandbox.run("veronica vcc suite/cases").exits(3).says("suite/cases(7,12) : error VC9500");
}
