//! Files as people save them give the same finding at the same place.

use crate::sandbox::{CHANNELS, Ran, Sandbox, have};

const MAIN: &str = "#include \"../include/channels.h\"\n// caf\u{e9}\nint main(void) {\n  int pin = read_\\\nhigh();\n\
    /* \u{e9} */\tint   zero = 0;  write_low(pin);\n  return zero;\n}\n";

type Encoding = fn(&str) -> Vec<u8>;

const ENCODINGS: &[(&str, Encoding)] = &[
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("Latin-1", |text| text.chars().map(|letter| letter as u8).collect()),
    ("UTF-16LE", |text| {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16BE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("UTF-16 with no mark", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
];

/// The code, file, line and column of the one finding.
fn finding(project: &Sandbox, compiler: &str, path: &str) -> (String, String, u64, u64) {
    let ran = Ran::of(project.command("veronica").env("CC", compiler).args(["check", "--format", "json", "--", path]));
    let document = ran.exits(1).json();
    let found = &document["files"][0]["diagnostics"][0];
    let (text, number) = (|key| found[key].as_str().unwrap().to_owned(), |key| found[key].as_u64().unwrap());
    (text("code"), text("file"), number("line"), number("column"))
}

fn leak_in(path: &str) -> (String, String, u64, u64) {
    ("leak".into(), path.into(), 6, 26)
}

#[test]
fn the_encoding_of_a_file_or_header_does_not_move_a_finding() {
    for compiler in ["gcc", "clang"].into_iter().filter(|compiler| have(compiler)) {
        for (name, encode) in ENCODINGS {
            let project = Sandbox::new();
            project.write("include/channels.h", encode(CHANNELS));
            project.write("src/both.c", encode(MAIN));
            project.write("src/header.c", MAIN);
            for path in ["src/both.c", project.path("src/header.c").to_str().unwrap()] {
                assert_eq!(finding(&project, compiler, path), leak_in(path), "{compiler}, {name}");
            }
        }
    }
}

#[test]
fn a_path_is_only_ever_a_path() {
    let project = Sandbox::with(&[("include/channels.h", CHANNELS)]);
    for path in
        ["a b/c d.c", "q/\"it's\\.c", "caf\u{e9}/\u{65e5}.c", "-o/-E.c", "@a/b.c", "s/$(exit 3);.c", "s/upper.C"]
    {
        project.write(path, MAIN);
        for compiler in ["gcc", "clang"].into_iter().filter(|compiler| have(compiler)) {
            assert_eq!(finding(&project, compiler, path), leak_in(path), "{compiler}");
        }
    }
}

#[test]
fn a_latin1_string_has_the_size_that_the_compiler_gives_it() {
    let project = Sandbox::new();
    project.write("a.c", b"#include <veronica.h>\nint main(void) { int n = sizeof \"\xe9\"; _(assert n == 2) }");
    assert_eq!(project.verdicts("a.c"), ["a.c verified"]);
}
