//! Folders, headers, `veronica.toml` and `compile_commands.json`.

use crate::sandbox::*;
use serde_json::json;

#[test]
fn a_folder_stands_for_its_c_files() {
    let (good, bad) = (secure(), leaking());
    let files = [("s/z.c", &*good), ("s/in/a.C", &bad), ("s/.git/x.c", &bad), ("s/notes.txt", &bad), ("s/y.c", "")];
    let project = Sandbox::with(&files);
    #[cfg(unix)]
    std::os::unix::fs::symlink(project.path("s"), project.path("s/loop")).unwrap();
    assert_eq!(project.verdicts("s s/z.c"), ["s/in/a.C rejected", "s/y.c skipped", "s/z.c verified"]);
}

#[test]
fn a_header_stands_for_the_files_that_include_it() {
    let project = Sandbox::with(&[
        ("inc/value.h", "#define VALUE pin\n"),
        ("inc/outer.h", "#include \"value.h\"\n"),
        ("src/direct.c", &format!("#include \"../inc/value.h\"\n{}", program("VALUE"))),
        ("src/indirect.c", &format!("#include <outer.h>\n{}", program("1"))),
        ("src/unrelated.c", &secure()),
    ]);
    assert_eq!(project.verdicts("-Iinc inc/value.h"), ["src/direct.c rejected", "src/indirect.c verified"]);
    assert_eq!(project.verdicts("-Iinc inc/outer.h"), ["src/indirect.c verified"]);
    assert_eq!(project.verdicts("-Iinc -include outer.h inc/outer.h").len(), 3);
    assert_eq!(project.verdicts("inc/missing.h"), ["inc/missing.h error"]);
    project.write("inc/alone.h", leaking());
    assert_eq!(project.verdicts("inc/alone.h"), ["inc/alone.h rejected"]);
}

#[test]
fn the_config_gives_flags_and_excludes() {
    let config = "flags = ['-Iinc', '-D', 'BASE=1']\nexclude = ['vendor/', '*_gen.c']\n";
    let project = Sandbox::with(&[
        ("veronica.toml", config),
        ("inc/value.h", "#define VALUE BASE\n"),
        ("src/a.c", &format!("#include <value.h>\n{}", program("VALUE"))),
        ("src/b_gen.c", &leaking()),
        ("vendor/deep/c.c", &leaking()),
    ]);
    assert_eq!(project.verdicts("."), ["src/a.c verified"]);
    assert_eq!(project.verdicts("--changed src/b_gen.c veronica.toml"), ["src/a.c verified"]);
    assert_eq!(project.verdicts("src/b_gen.c"), ["src/b_gen.c rejected"]);
    assert_eq!(project.verdicts("-UBASE -DBASE=pin src/a.c"), ["src/a.c rejected"]);
    Ran::of(project.command(VERONICA).current_dir(project.path("src")).args(["check", "a.c"]))
        .exits(0)
        .says("verified");
    project.run("veronica cc cc -c vendor/deep/c.c").exits(0);
}

#[test]
fn a_bad_config_is_an_error() {
    let project = Sandbox::with(&[("a.c", &secure())]);
    let faults = [
        ("flags = []\nexlude = []\n", "veronica.toml:2: unknown field `exlude`"),
        ("flags = '-O2'\n", "veronica.toml:1:"),
        ("flags = ['other.c']\n", "`other.c` is not a compiler flag"),
        ("allow = ['leak']\n", "unknown variant `leak`"),
        ("exclude = ['[']\n", "in the exclude `[`"),
        ("[[[", "veronica.toml:1:"),
    ];
    for (config, complaint) in faults {
        project.write("veronica.toml", config);
        project.run("veronica check a.c").exits(2).says(complaint);
    }
}

#[test]
fn a_compilation_database_gives_each_file_its_flags() {
    let source = format!("#include <empty.h>\n{}", program("VALUE"));
    let project = Sandbox::with(&[("a b.c", &source), ("c.c", &source), ("d.cpp", &leaking()), ("inc/empty.h", "")]);
    let build = project.path("build");
    let entries = json!([
        {"directory": build, "file": "../a b.c", "command": r#"cc -I../inc "-DVALUE=(1 + 1)" -MD -o a.o -c '../a b.c'"#},
        {"directory": build, "file": project.path("c.c"), "arguments": ["cc", "@flags", "-c", project.path("c.c")]},
        {"directory": build, "file": "../d.cpp", "command": "c++ -c ../d.cpp"},
    ]);
    project.write("build/compile_commands.json", entries.to_string());
    project.write("build/flags", "-I ../inc\n-DVALUE=pin\n");
    assert_eq!(project.verdicts("-p build"), ["a b.c verified", "c.c rejected"]);
    project.run("veronica check --format short -p build c.c").exits(1).says("c.c:8:3").omits("..");
    assert_eq!(std::fs::read_dir(build).unwrap().count(), 2);

    project.write("veronica.toml", "compile-commands = 'build'\n");
    assert_eq!(project.verdicts("inc/empty.h"), ["a b.c verified", "c.c rejected"]);

    project.run("veronica check -p inc").exits(2).says("compile_commands.json");
    project.write("build/compile_commands.json", r#"[{"directory": ".", "file": "c.c"}]"#);
    project.run("veronica check -p build").exits(2).says("neither `command` nor `arguments`");
}
