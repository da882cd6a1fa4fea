//! `veronica graph`.

use crate::veronica;

const BUFFER: &str = "tests/cases/paper/shared_buffer.c";

/// The name of the first node with this label.
fn node<'a>(dot: &'a str, label: &str) -> &'a str {
    let line = dot
        .lines()
        .find(|line| line.contains(&format!("[label=\"{label}")))
        .unwrap_or_else(|| panic!("{label}: {dot}"));
    line.split_whitespace().next().unwrap()
}

/// The edge by which a thread's node takes data from one place to the other.
fn flow<'a>(dot: &'a str, from: &str, to: &str) -> Option<&'a str> {
    let (from, to) = (format!("  {} -> ", node(dot, from)), node(dot, to));
    let threads = dot.lines().filter_map(|line| line.strip_prefix(&from)?.split(' ').next());
    threads.into_iter().find_map(|thread| dot.lines().find(|line| line.starts_with(&format!("  {thread} -> {to} "))))
}

#[test]
fn the_shared_buffer_has_the_flows_of_the_papers_figure() {
    let (status, dot) = veronica(&["graph", "--only", "flows", BUFFER]);
    assert_eq!(status, 0);
    for (from, to) in [
        ("low input", "buf"),
        ("high input", "buf"),
        ("buf", "low_buf"),
        ("buf", "high_buf"),
        ("low_buf", "low output"),
    ] {
        assert!(!flow(&dot, from, to).unwrap().contains("dashed"), "{from} to {to}");
    }
    assert!(flow(&dot, "high_buf", "low_buf").unwrap().contains("dashed"));
    assert_eq!(flow(&dot, "high_buf", "low output"), None);
}

#[test]
fn flows_go_through_every_return_and_through_labelled_locals() {
    let (status, dot) = veronica(&["graph", "--only", "flows", "tests/cases/witnesses/flows.c"]);
    assert_eq!(status, 0);
    for input in ["low input", "high input"] {
        assert!(!flow(&dot, input, "picked").unwrap().contains("dashed"), "{dot}");
    }
    assert!(flow(&dot, "high input", "matches").unwrap().contains("dashed"), "{dot}");
    assert!(flow(&dot, "matches", "low output").is_some(), "{dot}");
}

#[test]
fn each_thread_is_drawn_with_its_essential_points() {
    let (status, dot) = veronica(&["graph", "--only", "control", BUFFER]);
    assert_eq!(status, 0);
    assert_eq!(dot.matches("label=\"thread ").count(), 6, "{dot}");
    assert_eq!(dot.matches("essential: declassification").count(), 2, "{dot}");
    assert_eq!(dot.matches("essential: output").count(), 2, "{dot}");
}

#[test]
fn source_text_stays_text() {
    let (_, dot) = veronica(&["graph", "tests/cases/c/printf_secret.c"]);
    assert!(dot.contains(r#"printf(\"ready\\n\")"#), "{dot}");
}
