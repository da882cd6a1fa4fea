//! `veronica cc`, alone and under make and CMake.

use crate::sandbox::*;
use std::fs::{self, File};

/// The channels of the test programs. It has no annotation.
const RUNTIME: &str = r#"#include <stdio.h>
int read_low(void) { return 1; }
int read_high(void) { return 2; }
void write_low(int value) { printf("wrote %d\n", value); }
"#;

#[test]
fn a_rejected_file_is_not_compiled() {
    let project = Sandbox::with(&[("a.c", &program("VALUE"))]);
    let rejected = project.run("veronica cc cc -DVALUE=pin -MD -c a.c -o a.o").exits(1);
    assert!(rejected.stdout.is_empty() && rejected.stderr.contains("a.c:7:3"), "{rejected:?}");
    assert!(!project.path("a.o").exists() && !project.path("a.d").exists());

    let accepted = project.run("veronica cc cc -DVALUE=1 -MD -c a.c -o a.o").exits(0);
    assert_eq!(accepted.stdout + &accepted.stderr, "");
    assert!(project.path("a.o").exists() && project.path("a.d").exists());
}

#[test]
fn c_is_checked_however_it_is_passed() {
    let project =
        Sandbox::with(&[("a.c", &leaking()), ("a.txt", &leaking()), ("b.c", &secure()), ("runtime.c", RUNTIME)]);
    project.write("arguments", "-c 'a.c'");
    project.run("veronica cc cc runtime.c a.c -o program").exits(1);
    project.run("veronica cc cc -x c -c a.txt").exits(1);
    project.run("veronica cc --format short cc @arguments").exits(1).says("a.c:7:3: error: ");
    for (name, status) in [("a.c", 1), ("b.c", 0)] {
        let mut command = project.command(VERONICA);
        command.args("cc cc -xc -c - -o piped.o".split(' ')).stdin(File::open(project.path(name)).unwrap());
        Ran::of(&mut command).exits(status);
    }
    project.run("veronica cc cc piped.o runtime.c -o program").exits(0);
    Ran::of(&mut project.command(project.path("program"))).says("wrote 1");
}

#[test]
fn everything_else_passes_through() {
    let project = Sandbox::with(&[("a.c", &leaking()), ("b.s", ""), ("broken.c", "int x = ;\n")]);
    assert_eq!(project.run("veronica cc cc --version").exits(0).stdout, project.run("cc --version").stdout);
    project.run("veronica cc cc -E a.c").exits(0).says("write_low(pin)");
    project.run("veronica cc cc -c b.s").exits(0);
    let broken = project.run("veronica cc cc -c broken.c").exits(1);
    assert_eq!(broken.stderr, project.run("cc -c broken.c").stderr);
    if have("c++") {
        project.write("c.cpp", "#define _(x)\n_(nonsense) template <class T> T same(T x) { return x; }\n");
        project.run("veronica cc c++ -c c.cpp").exits(0);
    }
}

#[test]
fn make_builds_in_parallel_and_stops_at_a_leak() {
    if !have("make") {
        return;
    }
    let makefile = "CFLAGS = -O2 -MMD\nmain: main.o runtime.o one.o two.o\n-include *.d\n";
    let project = Sandbox::with(&[("Makefile", makefile), ("main.c", &leaking()), ("runtime.c", RUNTIME)]);
    for name in ["one", "two"] {
        project.write(&format!("{name}.c"), format!("{CHANNELS}void {name}(void) {{ write_low(read_low()); }}\n"));
    }
    let make = || Ran::of(project.command("make").args(["-j4", "CC=veronica cc cc"]));
    make().exits(2).says("error[leak]");
    assert!(!project.path("main.o").exists());
    project.write("main.c", secure());
    make().exits(0);
    Ran::of(&mut project.command(project.path("main"))).says("wrote 1");
}

#[test]
fn cmake_takes_it_as_a_launcher_and_its_database_is_read() {
    if !have("cmake") {
        return;
    }
    let lists = "cmake_minimum_required(VERSION 3.13)
project(demo C)
add_executable(demo main.c runtime.c)
target_compile_definitions(demo PRIVATE \"PUBLIC_VALUE=(3 + 4)\")
";
    let project = Sandbox::with(&[("CMakeLists.txt", lists), ("main.c", &leaking()), ("runtime.c", RUNTIME)]);
    project.run("cmake -B build -DCMAKE_C_COMPILER_LAUNCHER=veronica;cc -DCMAKE_EXPORT_COMPILE_COMMANDS=ON").exits(0);
    let failed = project.run("cmake --build build -j2").says("error[leak]");
    assert_ne!(failed.status, Some(0));
    assert_eq!(project.verdicts("-p build"), ["main.c rejected", "runtime.c skipped"]);

    fs::write(project.path("main.c"), program("PUBLIC_VALUE")).unwrap();
    project.run("cmake --build build -j2").exits(0);
    Ran::of(&mut project.command(project.path("build/demo"))).says("wrote 7");
    assert_eq!(project.verdicts("-p build"), ["main.c verified", "runtime.c skipped"]);
}
