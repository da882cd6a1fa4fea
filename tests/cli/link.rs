//! What `--link` joins, and what it keeps apart.

use crate::sandbox::*;

const CHANNELS: &str = "#include <veronica.h>\n_(input high) int secret(void);\n_(output low) void show(int value);\n";

fn linked(main: &str, other: &str) -> Sandbox {
    Sandbox::with(&[("main.c", &format!("{CHANNELS}{main}\n")), ("other.c", &format!("{CHANNELS}{other}\n"))])
}

#[test]
fn static_variables_of_one_name_stay_apart() {
    for (storage, declaration, verdict) in [("static", "static", "verified"), ("", "extern", "rejected")] {
        let main = format!("{storage} int x; void keep(void); int main(void) {{ keep(); show(x); }}");
        let other = format!("{declaration} int x; void keep(void) {{ x = secret(); }}");
        assert_eq!(linked(&main, &other).verdicts("--link main.c other.c"), [format!("main.c {verdict}")]);
    }
}

#[test]
fn a_static_variable_is_not_wiped_by_its_namesake() {
    let main = "static int x; void wipe(void); int main(void) { x = secret(); wipe(); show(x); }";
    let project = linked(main, "static int x; void wipe(void) { x = 0; }");
    assert_eq!(project.verdicts("--link main.c other.c"), ["main.c rejected"]);
}

#[test]
fn static_functions_of_one_name_stay_apart() {
    let other = "static int get(void) { return secret(); } int other(void) { return get(); }";
    for (called, verdict) in [("get", "verified"), ("other", "rejected")] {
        let main =
            format!("static int get(void) {{ return 0; }} int other(void); int main(void) {{ show({called}()); }}");
        assert_eq!(linked(&main, other).verdicts("--link main.c other.c"), [format!("main.c {verdict}")]);
    }
}

#[test]
fn declarations_may_not_disagree_on_a_level() {
    let disagreements = [
        ("_(level low) extern int x; int main(void) { show(x); }", "_(level high) int x;"),
        ("_(input low) int get(void); int main(void) { show(get()); }", "_(input high) int get(void);"),
        ("void put(_(level low) int v); int main(void) { put(1); }", "void put(_(level high) int v) {}"),
    ];
    for (main, other) in disagreements {
        for files in ["main.c other.c", "other.c main.c"] {
            linked(main, other).run(&format!("veronica check --link {files}")).exits(2).says("error[syntax]");
        }
    }
}

#[test]
fn a_level_in_one_file_holds_in_all() {
    let project = linked("extern int x; int main(void) { show(x); }", "_(level high) int x = 1;");
    project.run("veronica check --link main.c other.c").exits(1).says("error[leak]");
}

#[test]
fn an_inline_definition_may_give_way_to_another_files() {
    let main = "inline int mask(int x) { return 0; } int main(void) { show(mask(secret())); }";
    let project = linked(main, "int mask(int x) { return x; }");
    project.run("veronica check main.c").exits(0).says("every other definition of `mask`");
    project.run("veronica check --link main.c other.c").exits(2).says("two definitions");
}
