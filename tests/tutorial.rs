//! The tutorial's commands print what it shows, and the annotation reference's examples verify.
//!
//! In the tutorial, a `c` block after a line "`NAME`:" is saved under that name. In a `console` block, a line that starts
//! with `$ ` is run, and the lines below are its output, where `...` stands for any lines. `UPDATE_SNAPSHOTS=1` rewrites
//! each output that no longer matches.

#[expect(dead_code, reason = "the command's tests use the rest")]
#[path = "cli/sandbox.rs"]
mod sandbox;

use sandbox::*;
use std::path::Path;
use std::{env, fs};

const FENCE: &str = "```";

/// Whether the output has the lines shown.
fn matches(shown: &[&str], output: &[&str]) -> bool {
    match shown.split_first() {
        None => output.is_empty(),
        Some((line, rest)) if line.trim() == "..." => (0..=output.len()).any(|skip| matches(rest, &output[skip..])),
        Some((line, rest)) => output.first() == Some(line) && matches(rest, &output[1..]),
    }
}

/// Runs a console block's commands, and gives the block as it should read.
fn replay(project: &Sandbox, session: &str) -> String {
    let (lines, mut block) = (Vec::from_iter(session.lines()), String::from("console\n"));
    for exchange in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let (prompt, shown) = (exchange[0], &exchange[1..]);
        let command = prompt.strip_prefix("$ ").expect("a console block starts with a command");
        let ran = Ran::of(project.command("sh").arg("-c").arg(format!("exec 2>&1; {command}")));
        let output = Vec::from_iter(ran.stdout.lines().map(str::trim_end));
        let kept = if matches(shown, &output) { shown } else { &output };
        block.extend([prompt].iter().chain(kept).flat_map(|line| [*line, "\n"]));
    }
    block
}

#[test]
fn the_tutorial_shows_real_output() {
    let (project, path) = (Sandbox::new(), Path::new(REPOSITORY).join("docs/tutorial.md"));
    let page = fs::read_to_string(&path).unwrap();
    assert!(page.contains("```console\n$ veronica check"));
    let mut parts: Vec<String> = page.split(FENCE).map(String::from).collect();
    let mut changed = String::new();
    for index in (1..parts.len()).step_by(2) {
        match parts[index].split_once('\n').unwrap() {
            ("c", code) => {
                let name = parts[index - 1].strip_suffix("`:\n\n").and_then(|prose| prose.rsplit('`').next());
                project.write(name.expect("a C block follows its file's name"), code);
            }
            ("console", session) => {
                let block = replay(&project, session);
                if block != parts[index] {
                    changed += &format!("{FENCE}{block}{FENCE}\n");
                    parts[index] = block;
                }
            }
            (language, _) => panic!("a `{language}` block would go unchecked"),
        }
    }
    if env::var_os("UPDATE_SNAPSHOTS").is_some() {
        fs::write(path, parts.join(FENCE)).unwrap();
    } else {
        assert!(changed.is_empty(), "the output is now:\n{changed}If this is right, run with UPDATE_SNAPSHOTS=1.");
    }
}

#[test]
fn the_reference_examples_verify() {
    let read = |name| fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap();
    let (page, channels) = (read("docs/annotations.md"), read("c-examples/channels.h"));
    let examples = Vec::from_iter(page.split(FENCE).skip(1).step_by(2).filter_map(|block| block.strip_prefix("c\n")));
    assert!(!examples.is_empty());
    for example in examples {
        let channels = if example.contains("_(lattice") { "" } else { &channels };
        let headers = "#include <pthread.h>\n#include <stdbool.h>\n#include <stdio.h>\n#include <veronica.h>\n";
        let project = Sandbox::with(&[("example.c", &format!("{headers}{channels}{example}"))]);
        project.run("veronica check example.c").exits(0).says("example.c: verified").omits("warning");
    }
}

#[test]
fn dots_stand_for_whole_lines_and_nothing_else_does() {
    assert!(matches(&["a", "  ...", "d"], &["a", "b", "c", "d"]));
    assert!(matches(&["a", "..."], &["a"]));
    assert!(!matches(&["a", "...", "d"], &["a", "d", "e"]));
    assert!(!matches(&["a"], &["a", "b"]));
}
