//! The pre-commit hook, under the real pre-commit.

use crate::sandbox::*;
use std::fs;
use std::path::Path;

/// Sets up the project to take `hook` from the git repository at `source`.
pub fn configure(project: &Sandbox, source: &Path, hook: &str) {
    let head = Ran::of(project.command("git").current_dir(source).args(["rev-parse", "HEAD"])).exits(0).stdout;
    let config =
        format!("repos:\n- repo: file://{}\n  rev: '{}'\n  hooks:\n  - id: {hook}\n", source.display(), head.trim());
    project.write(".pre-commit-config.yaml", config);
    project.run("git init --quiet").exits(0);
    project.run("pre-commit install").exits(0);
}

#[test]
fn a_commit_that_adds_a_leak_is_blocked() {
    if !have("git") || !have("pre-commit") {
        return;
    }
    let source = format!("#include \"outer.h\"\n{}", program("VALUE"));
    let project = Sandbox::with(&[
        ("veronica.toml", "flags = ['-Iinclude']\nexclude = ['vendor']\n"),
        ("include/outer.h", "#include \"value.h\"\n"),
        ("include/value.h", "#define VALUE 1\n"),
        ("src/main.c", &source),
        ("src/unparsable.c", "this is not C (\n"),
        ("vendor/leak.c", &leaking()),
    ]);
    let hooks = project.outside("hooks");
    fs::create_dir(&hooks).unwrap();
    fs::copy(Path::new(REPOSITORY).join(".pre-commit-hooks.yaml"), hooks.join(".pre-commit-hooks.yaml")).unwrap();
    project.commit(&hooks).exits(0);
    configure(&project, &hooks, "veronica-system");
    let commit = || project.commit(&project.path(""));
    commit().exits(0).says("Passed");

    project.write("src/new file.c", leaking());
    commit().exits(1).says("src/new file.c:7:3");
    project.write("src/new file.c", secure());
    commit().exits(0).says("Passed");

    project.write("include/value.h", "#define VALUE pin\n");
    commit().exits(1).says("src/main.c:8:3").omits("unparsable");
    project.write("include/value.h", "#define VALUE 2\n");
    commit().exits(0).says("Passed");

    project.write("veronica.toml", "flags = ['-Iinclude']\n");
    commit().exits(1).says("vendor/leak.c:7:3");
}
