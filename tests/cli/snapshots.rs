//! The text report on each `tests/snapshots/NAME.c` is `NAME.txt`. `UPDATE_SNAPSHOTS=1` rewrites those files.
//! There is no `io.c`: its absence is the error.

use crate::sandbox::*;
use std::path::Path;
use std::{env, fs};
use veronica_ir::Code;

#[test]
fn each_code_reads_as_recorded() {
    let (project, folder) = (Sandbox::new(), Path::new(REPOSITORY).join("tests/snapshots"));
    let mut changed = String::new();
    for name in Code::ALL.iter().map(|code| code.name()).chain(["verified"]) {
        let ran = Ran::of(project.command(VERONICA).current_dir(&folder).args(["check", &format!("{name}.c")]));
        let marker = if name == "verified" { ": verified".into() } else { format!("[{name}]") };
        let text = ran.says(&marker).stdout;
        let snapshot = folder.join(format!("{name}.txt"));
        if env::var_os("UPDATE_SNAPSHOTS").is_some() {
            fs::write(snapshot, text).unwrap();
        } else if fs::read_to_string(&snapshot).ok().as_ref() != Some(&text) {
            changed += &format!("{} is now:\n{text}\n", snapshot.display());
        }
    }
    assert!(changed.is_empty(), "{changed}If this is right, run with UPDATE_SNAPSHOTS=1.");
}
