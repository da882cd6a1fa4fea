//! Replays a run of a witness in a build by the system's compiler, with stubs for the channel functions.

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// The status with which a stub stops a run whose record does not go to its end.
const CUT_SHORT: i32 = 113;
/// The start of a line that a stub prints: a level's name and a value follow.
const MARK: &str = "\n@stub ";

/// What the native run showed.
#[derive(Debug, PartialEq)]
pub struct Shown {
    /// The values that the stubs were given on the observer's channels.
    pub values: Vec<f64>,
    /// What the C library printed.
    pub printed: String,
    pub status: Option<i32>,
}

/// The file's text and that of the headers beside it.
fn with_headers(file: &Path) -> String {
    let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    let names = text.lines().filter_map(|line| line.strip_prefix("#include \"")?.split('"').next());
    let headers = names.map(|name| file.with_file_name(name)).filter(|path| path.exists());
    headers.map(|path| with_headers(&path)).collect::<String>() + &text
}

/// Whether data may flow from one level to the other, by the file's `_(lattice)`.
fn flows(text: &str, from: &str, to: &str) -> bool {
    let order = text.split_once("_(lattice ").map_or("low < high", |(_, rest)| rest.split(')').next().unwrap());
    let above = order.split(',').flat_map(|chain| chain.split('<').map(str::trim).skip_while(|it| *it != from).skip(1));
    from == to || above.into_iter().any(|next| flows(text, next, to))
}

fn last_word(declaration: &str) -> &str {
    let declaration = declaration.split('[').next().unwrap().trim_end();
    declaration.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// A definition for a prototype that follows `_(input LEVEL)` or `_(output LEVEL)`.
fn stub(is_input: bool, level: &str, prototype: &str) -> Option<String> {
    let (head, parameters) = prototype.split_once('(')?;
    let parameters: Vec<&str> = parameters.rsplit_once(')')?.0.split(',').filter(|it| it.trim() != "void").collect();
    let is_pointer = |parameter: &&str| parameter.contains(['*', '[']);
    let (mut body, mut at) = (String::new(), 0);
    while let Some(parameter) = parameters.get(at) {
        let name = last_word(parameter);
        let count = parameters.get(at + 1).filter(|next| is_pointer(parameter) && !is_pointer(next));
        let element =
            if parameter.contains("void") { format!("((unsigned char *){name})[at]") } else { format!("{name}[at]") };
        let more = match count {
            Some(count) => format!("at < (long){}", last_word(count)),
            None if parameter.contains("const char") => element.clone(),
            None => "at < 1".into(),
        };
        body += &match (is_input, is_pointer(parameter)) {
            (true, true) if !parameter.contains("const") => {
                format!("for (long at = 0; {more}; at++) {element} = NEXT({level});")
            }
            (true, _) => String::new(),
            (false, true) => format!("for (long at = 0; {more}; at++) SHOW({level}, {element});"),
            (false, false) => format!("SHOW({level}, {name});"),
        };
        at += 1 + usize::from(count.is_some());
    }
    let result = if head.split_whitespace().next() == Some("void") {
        ""
    } else if is_input {
        "NEXT"
    } else {
        "NONE"
    };
    let result = if result.is_empty() { String::new() } else { format!("return {result}({level});") };
    Some(format!("{prototype} {{ {body} {result} }}\n"))
}

fn numbers(value: &Value) -> String {
    let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    values.iter().map(|value| format!("{value}{}, ", if value.is_u64() { "ULL" } else { "LL" })).collect()
}

/// The source with the variable's initialiser replaced, if it is declared with a level on one line.
fn with_initialiser(text: &str, name: &str, value: &Value) -> Option<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let after = text.match_indices(name).map(|(at, _)| (at, at + name.len())).find_map(|(start, end)| {
        let whole = !text[..start].ends_with(is_word) && !text[end..].starts_with(is_word);
        let line = text[..start].rsplit(['\n', ';', '{']).next()?;
        (whole && line.contains("_(level")).then_some(end)
    })?;
    let mut depth = 0;
    let outside = |&(_, c): &(usize, char)| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0 && ",;".contains(c)
    };
    let end = after + text[after..].char_indices().find(outside)?.0;
    let declarator = text[after..end].split('=').next()?;
    Some(format!("{}{declarator} = {{{}}}{}", &text[..after], numbers(value), &text[end..]))
}

/// The case's source, its stubs, and a `main` that makes the run's calls if it has none.
fn harness(file: &Path, run: &Value, observer: &str) -> Option<String> {
    let (all, mut source) = (with_headers(file), fs::read_to_string(file).ok()?);
    let mut start = String::new();
    for (name, value) in run["initial"].as_object()? {
        match with_initialiser(&source, name, value).filter(|_| !name.contains('.')) {
            Some(changed) => source = changed,
            None => start += &format!("{name} = (__typeof__({name})){{{}}};", numbers(value)),
        }
    }
    let mut text = format!("{source}\n#include <stdio.h>\n#include <stdlib.h>\n");
    text += &format!("__attribute__((constructor)) static void stub_start(void) {{ {start} }}\n");
    let last = if run["end"] == "unfinished" { run["observed"].as_array()?.len() as i64 } else { -1 };
    text += &format!(
        "static long stub_left = {last};
         #define NONE(level) 0
         #define NEXT(level) (stub_##level##_at < sizeof stub_##level / 8 ? stub_##level[stub_##level##_at++] : 0)
         #define SHOW(level, value) if (stub_##level##_seen) {{ \
           if (stub_left-- == 0) exit({CUT_SHORT}); \
           printf({MARK:?} \"%.21Lg\\n\", (long double)(value)); \
           if (stub_left == 0) exit({CUT_SHORT}); }}\n"
    );
    for (level, values) in run["inputs"].as_object()? {
        let seen = u8::from(flows(&all, level, observer));
        text += &format!("static long long stub_{level}[] = {{{} 0}};\n", numbers(values));
        text += &format!("static unsigned stub_{level}_at, stub_{level}_seen = {seen};\n");
    }
    for (opening, is_input) in [("_(input ", true), ("_(output ", false)] {
        for declaration in all.split(opening).skip(1) {
            let (level, rest) = declaration.split_once(')')?;
            text += &stub(is_input, level.trim(), rest.split(';').next()?)?;
        }
    }
    if let Some(calls) = run["calls"].as_array() {
        let call = |call: &Value| {
            let call = call.as_str().unwrap();
            let name = call.split('(').next().unwrap();
            let is_void = all.contains(&format!("void {name}("));
            if is_void { format!("{call};") } else { format!("SHOW({observer}, {call});") }
        };
        text += &format!("int main(void) {{ {} }}\n", calls.iter().map(call).collect::<String>());
    }
    Some(text)
}

/// `None` if the stubs are too simple for this file.
pub fn replay(file: &Path, flags: &[&str], run: &Value, observer: &str) -> Option<Shown> {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (folder.path().join("replay.c"), folder.path().join("replay"));
    fs::write(folder.path().join("veronica.h"), veronica_frontend::HEADER).unwrap();
    fs::write(&source, harness(file, run, observer)?).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-w", "-Dconst=", "-I"]).arg(folder.path()).arg("-I").arg(file.parent()?).args(flags).arg(&source);
    compiler.arg("-o").arg(&program).arg("-lm").output().unwrap().status.success().then_some(())?;

    let mut child =
        Command::new(&program).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let inputs = run["inputs"]["low"].as_array().into_iter().flatten().filter_map(Value::as_i64);
    let source = with_headers(file);
    let inputs = inputs.take_while(|&value| value != -1 || !source.contains("getc"));
    let typed: Vec<u8> = match source.contains("scanf(") {
        true => inputs.flat_map(|number| format!("{number}\n").into_bytes()).collect(),
        false => inputs.map(|byte| byte as u8).collect(),
    };
    // The program need not read them.
    let _ = child.stdin.take().unwrap().write_all(&typed);
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    let mut parts = text.split(MARK);
    let mut shown = Shown { values: Vec::new(), printed: parts.next()?.into(), status: output.status.code() };
    for (value, rest) in parts.filter_map(|part| part.split_once('\n')) {
        shown.values.push(value.parse().ok()?);
        shown.printed += rest;
    }
    shown.printed += &String::from_utf8_lossy(&output.stderr);
    shown.status.take_if(|status| *status == CUT_SHORT);
    Some(shown)
}
