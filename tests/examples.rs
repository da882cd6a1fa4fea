//! The programs in `c-examples` compile cleanly, and each one-line change that they describe breaks them.
//!
//! `// breaks (CODE): TEXT` says that with `TEXT` in place of the next line, the file is rejected with that code.

#[expect(dead_code, reason = "the command's tests use the rest")]
#[path = "cli/sandbox.rs"]
mod sandbox;

use sandbox::*;
use std::fs;
use std::path::{Path, PathBuf};

fn folder() -> PathBuf {
    Path::new(REPOSITORY).join("c-examples")
}

/// Each example's file name and text.
fn examples() -> Vec<(String, String)> {
    let names = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let read = |name: String| (name.clone(), fs::read_to_string(folder().join(name)).unwrap());
    let examples: Vec<_> = names.filter(|name| name.ends_with(".c")).map(read).collect();
    assert!(!examples.is_empty());
    examples
}

/// Each change in the text: the line that it replaces, the code that is due, and the changed text.
fn breakages(text: &str) -> impl Iterator<Item = (usize, &str, String)> {
    text.lines().enumerate().filter_map(move |(index, line)| {
        let (code, replacement) = line.split_once("// breaks (")?.1.split_once("): ").unwrap();
        let mut lines: Vec<&str> = text.lines().collect();
        lines[index + 1] = replacement;
        Some((index + 2, code, lines.join("\n") + "\n"))
    })
}

#[test]
fn they_compile_without_a_warning() {
    let (project, include) = (Sandbox::new(), Path::new(REPOSITORY).join("frontend/include"));
    for compiler in ["gcc", "clang"].into_iter().filter(|compiler| have(compiler)) {
        for (name, _) in examples() {
            let mut command = project.command(compiler);
            command.args(["-Wall", "-Wextra", "-Werror", "-c", "-I"]).arg(&include).arg(folder().join(name));
            Ran::of(&mut command).exits(0);
        }
    }
}

#[test]
fn each_stated_change_breaks_its_example() {
    let (project, mut tried) = (Sandbox::new(), 0);
    project.write("channels.h", fs::read(folder().join("channels.h")).unwrap());
    for (name, text) in examples() {
        for (line, code, broken) in breakages(&text) {
            project.write(&name, broken);
            let ran = project.run(&format!("veronica check --format short --witness-effort 0 {name}"));
            let rejected = ran.status == Some(1) && ran.stdout.contains(&format!("[{code}]"));
            assert!(rejected, "changing {name}:{line} should give `{code}`:\n{}{}", ran.stdout, ran.stderr);
            tried += 1;
        }
    }
    assert!(tried > 0);
}

#[test]
fn the_index_lists_them_all() {
    let index = fs::read_to_string(folder().join("README.md")).unwrap();
    for (name, _) in examples() {
        assert!(index.contains(&format!("]({name})")), "c-examples/README.md does not list {name}");
    }
}
