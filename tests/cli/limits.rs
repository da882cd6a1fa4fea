//! Input past the stated limits is refused with its cause, and input well inside them is checked.

use crate::sandbox::{CHANNELS, Sandbox};

/// Statements that nest `n` deep, each in another way.
fn nested(n: usize) -> Vec<String> {
    let around = |open: &str, inside: &str, close: &str| [&open.repeat(n), inside, &close.repeat(n)].concat();
    vec![
        format!("a = {};", around("(", "a", ")")),
        format!("a = {};", around("!", "a", "")),
        format!("a = {};", around("a^", "a", "")),
        format!("a = {};", around("a?a:", "a", "")),
        format!("a = {};", around("(int)", "a", "")),
        format!("\n#define SAME(x) x\na = {};", around("SAME(", "a", ")")),
        around("{", "", "}"),
        around("if(a)", ";", ""),
        around("if(a);else ", ";", ""),
        format!("_(assert {})", around("(", "1", ")")),
        format!("_(assert {})", around("a==>", "1", "")),
    ]
}

fn project(statement: &str) -> Sandbox {
    Sandbox::with(&[("a.c", &format!("{CHANNELS}int main(void) {{ int a = read_low(); {statement} write_low(a); }}"))])
}

#[test]
fn absurd_nesting_is_a_limit() {
    for statement in nested(200_000) {
        let document = project(&statement).run("veronica check --format json a.c").exits(2).json();
        assert_eq!(document["files"][0]["diagnostics"][0]["code"], "limit", "{}", &statement[..40]);
    }
}

#[test]
fn deep_nesting_is_checked() {
    for statement in nested(300) {
        assert_eq!(project(&statement).verdicts("a.c"), ["a.c verified"], "{}", &statement[..40]);
    }
}

#[test]
fn what_is_no_source_file_is_refused() {
    let project = Sandbox::with(&[("self.c", "#include \"self.c\"\n#include \"self.c\"\n")]);
    project.write("binary.c", b"\x7fELF\x02\x01\x01\0\0\0");
    project.write("huge.c", vec![b'\n'; (32 << 20) + 1]);
    project.run("veronica check self.c").exits(2).says("limit").says("include guard");
    project.run("veronica check binary.c").exits(2).says("binary file");
    project.run("veronica check huge.c").exits(2).says("limit of 32 MiB");
    project.run("veronica check absent.c").exits(2).says("absent.c");
}

#[test]
fn a_macro_that_explodes_in_an_annotation_is_a_limit() {
    let statement = "\n#define T(x) x+x+x+x+x+x+x+x\n_(assert T(T(T(T(T(T(T(T(T(T(1)))))))))))";
    project(statement).run("veronica check a.c").exits(2).says("limit");
}
