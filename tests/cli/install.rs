//! Each way to install gives a binary that works outside the checkout. They build from scratch, so only CI runs them.

use crate::hook;
use crate::sandbox::*;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

const LIBRARIES: [&str; 3] = ["veronica-checker", "veronica-frontend", "veronica-ir"];

/// A project that holds an example and its broken twin, beside a copy of this repository. `None` outside CI.
fn prepare() -> Option<(Sandbox, PathBuf)> {
    if !in_ci() {
        skip("installing is slow; CI=true runs it");
        return None;
    }
    let project = Sandbox::new();
    let source = project.outside("source");
    let listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
    let names = Ran::of(project.command("git").current_dir(REPOSITORY).args(listing)).exits(0).stdout;
    for name in names.split_terminator('\0').filter(|name| Path::new(REPOSITORY).join(name).is_file()) {
        fs::create_dir_all(source.join(name).parent().unwrap()).unwrap();
        fs::copy(Path::new(REPOSITORY).join(name), source.join(name)).unwrap();
    }
    project.commit(&source).exits(0);
    project.write("good.c", fs::read(source.join("c-examples/shared_buffer.c")).unwrap());
    for entry in fs::read_dir(source.join("c-examples")).unwrap().map(Result::unwrap) {
        if entry.path().extension().is_some_and(|extension| extension == "h") {
            project.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
        }
    }
    project.write("bad.c", leaking());
    Some((project, source))
}

/// Runs a command under which cargo builds without optimising. These builds share a folder, so they take turns.
fn build(command: &mut Command) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("installs"));
    command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_PROFILE_RELEASE_LTO", "off");
    Ran::of(command).exits(0);
}

fn install(project: &Sandbox, source: &Path, arguments: &[&str]) {
    let root = project.outside("installed");
    build(project.command(env!("CARGO")).arg("install").arg("--root").arg(&root).args(arguments));
    fs::remove_dir_all(source).unwrap();
    let check = |file| Ran::of(project.command(root.join("bin/veronica")).args(["check", file]));
    check("good.c").exits(0).says("good.c: verified");
    check("bad.c").exits(1).says("bad.c:7:3");
}

#[test]
fn from_a_path() {
    let Some((project, source)) = prepare() else { return };
    install(&project, &source, &["--locked", "--path", source.to_str().unwrap()]);
}

#[test]
fn from_a_git_url() {
    let Some((project, source)) = prepare() else { return };
    install(&project, &source, &["--locked", "--git", &format!("file://{}", source.display())]);
}

#[test]
fn from_the_packages() {
    let Some((project, source)) = prepare() else { return };
    let target = project.outside("target");
    let mut package = project.command(env!("CARGO"));
    package.current_dir(&source).args(["package", "--workspace", "--no-verify", "--target-dir"]).arg(&target);
    Ran::of(&mut package).exits(0);

    let unpack = |name: &str| {
        let name = format!("{name}-{}", env!("CARGO_PKG_VERSION"));
        let archive = target.join(format!("package/{name}.crate"));
        Ran::of(project.command("tar").arg("-xmzf").arg(archive).arg("-C").arg(&target)).exits(0);
        target.join(name).to_str().unwrap().to_owned()
    };
    let patches = LIBRARIES.map(|name| format!("--config=patch.crates-io.{name}.path='{}'", unpack(name)));
    install(&project, &source, &["--path", &unpack("veronica"), &patches[0], &patches[1], &patches[2]]);
}

#[test]
fn by_pre_commit() {
    let Some((project, source)) = prepare() else { return };
    hook::configure(&project, &source, "veronica");
    build(project.command("pre-commit").arg("install-hooks"));
    project.commit(&project.path("")).exits(1).says("bad.c:7:3");
    project.write("bad.c", secure());
    project.commit(&project.path("")).exits(0).says("Passed");
}

#[test]
fn z3_is_fetched_where_there_is_none() {
    let Some((project, source)) = prepare() else { return };
    let script = source.join("scripts/get-z3.sh");
    Ran::of(project.command("sh").arg(&script).env("Z3_FROM", "pip")).exits(0).says("from pip");
    assert!(source.join(".z3/libz3.so").exists() && source.join(".cargo/config.toml").exists());
    assert_eq!(Ran::of(project.command("sh").arg(&script)).exits(0).stdout, "");
}
