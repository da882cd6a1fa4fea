//! Reads a C compiler's command line, and keeps what decides the meaning of the source.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// Flags whose value is a path, which may be joined to them or be the next word.
const PATH_FLAGS: &[&str] =
    &["-I", "-isystem", "-iquote", "-idirafter", "-isysroot", "--sysroot", "-include", "-imacros", "-B"];

/// Other flags that may take the next word, and that bear on the source.
const VALUE_FLAGS: &[&str] = &[
    "-D",
    "-U",
    "-A",
    "-iprefix",
    "-iwithprefix",
    "-iwithprefixbefore",
    "-imultilib",
    "-target",
    "-arch",
    "-F",
    "-specs",
    "--std",
    "--define-macro",
    "--undefine-macro",
    "--include",
    "--include-directory",
    "--imacros",
    "-include-pch",
    "-ivfsoverlay",
    "-Xpreprocessor",
    "-Xclang",
];

/// Flags that may take the next word, and that bear only on the output.
const OUTPUT_VALUE_FLAGS: &[&str] = &[
    "-o",
    "--output",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-L",
    "-l",
    "-T",
    "-u",
    "-z",
    "-e",
    "-Xlinker",
    "-Xassembler",
    "-mllvm",
    "--param",
    "-aux-info",
    "-dumpbase",
    "-dumpbase-ext",
    "-dumpdir",
    "-framework",
    "--serialize-diagnostics",
];

/// How flags start that choose only warnings, linking, or what is written and in which form.
const OUTPUT_PREFIXES: &[&str] = &[
    "-W",
    "-M",
    "-g",
    "-o",
    "-l",
    "-L",
    "-d",
    "-pedantic",
    "-save-temps",
    "--save-temps",
    "--output",
    "--param",
    "--coverage",
    "-static",
    "-shared",
    "-fdiagnostics",
    "-fcolor-diagnostics",
    "-fmessage-length",
    "-fdump",
    "-fdebug-cpp",
    "-fdirectives-only",
    "-frewrite-includes",
    "-fpch",
    "-fsyntax-only",
    "-ftime-",
    "-fuse-ld",
];

const OUTPUT_FLAGS: &[&str] =
    &["-c", "-S", "-E", "-P", "-C", "-CC", "-H", "-v", "-w", "-s", "-r", "-pipe", "-pie", "-no-pie", "-rdynamic"];

/// How the compiler's flags start where they are mixed with veronica's own.
const MIXED_PREFIXES: &[&str] = &[
    "-I",
    "-D",
    "-U",
    "-i",
    "-f",
    "-m",
    "-M",
    "-O",
    "-W",
    "-g",
    "-l",
    "-L",
    "-B",
    "-std=",
    "--std",
    "-ansi",
    "-pthread",
    "-pedantic",
    "-nostdinc",
    "-trigraphs",
    "-undef",
    "--sysroot",
    "--target",
    "-target",
    "-arch",
];

fn starts_with(word: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| word.starts_with(prefix))
}

fn takes_next(word: &str) -> bool {
    [PATH_FLAGS, VALUE_FLAGS, OUTPUT_VALUE_FLAGS].iter().any(|table| table.contains(&word))
}

/// Respells each compiler flag on veronica's command line as `--cflag=FLAG`, a form that clap can parse.
pub(crate) fn tag_compiler_flags(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut words = words.into_iter();
    let mut tagged: Vec<OsString> = words.next().into_iter().collect();
    let tag = |word: &OsStr| [OsStr::new("--cflag="), word].into_iter().collect::<OsString>();
    let mut in_subcommand = false;
    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        if text == "--" || (text == "cc" && !in_subcommand) {
            tagged.push(word);
            break;
        }
        let is_flag = starts_with(&text, MIXED_PREFIXES) || ["-w", "-c", "-o", "-pipe"].contains(&&*text);
        if in_subcommand && is_flag {
            tagged.push(tag(&word));
            if takes_next(&text) {
                tagged.extend(words.next().map(|value| tag(&value)));
            }
            continue;
        }
        in_subcommand |= !text.starts_with('-') && tagged.last().is_none_or(|last| last != "--color");
        tagged.push(word);
    }
    tagged.extend(words);
    tagged
}

/// A compiler's arguments, sorted.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Invocation {
    /// The flags that bear on what the source means, in order.
    pub flags: Vec<OsString>,
    /// The inputs that are compiled as C. `-` is standard input.
    pub sources: Vec<PathBuf>,
    pub other_inputs: Vec<PathBuf>,
    /// It stops before compiling, as with `-E`.
    pub compiles_nothing: bool,
}

impl Invocation {
    /// Sorts the words after the compiler's name. A C++ driver takes even a `.c` file as C++.
    pub fn parse(words: &[OsString], is_cxx_driver: bool) -> Result<Self, String> {
        let mut invocation = Invocation::default();
        let mut language = None;
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            let mut value = || words.next().ok_or_else(|| format!("`{text}` needs a value"));
            invocation.compiles_nothing |= ["-E", "-M", "-MM", "-###", "--help", "--version"].contains(&&*text);
            if let Some(joined) = text.strip_prefix("-x").or(text.strip_prefix("--language")) {
                let joined = joined.trim_start_matches('=');
                let name = if joined.is_empty() { value()?.to_string_lossy() } else { joined.into() };
                language = (name != "none").then_some(name == "c");
            } else if text == "-" || !text.starts_with('-') {
                let is_c = language.unwrap_or(!is_cxx_driver && text.ends_with(".c"));
                if is_c { &mut invocation.sources } else { &mut invocation.other_inputs }.push(word.into());
            } else if OUTPUT_VALUE_FLAGS.contains(&&*text) {
                value()?;
            } else if takes_next(&text) {
                invocation.flags.extend([word.clone(), value()?.clone()]);
            } else if let Some(list) = text.strip_prefix("-Wp,") {
                invocation.flags.extend(preprocessor_flags(list)?);
            } else if !starts_with(&text, OUTPUT_PREFIXES) && !OUTPUT_FLAGS.contains(&&*text) {
                invocation.flags.push(word.clone());
            }
        }
        Ok(invocation)
    }
}

/// The flags that matter in a `-Wp,` list, where `-MD` takes a file name.
fn preprocessor_flags(list: &str) -> Result<Vec<OsString>, String> {
    let words = list.split(',').map(|word| if ["-MD", "-MMD"].contains(&word) { "-MF" } else { word }.into());
    Ok(Invocation::parse(&words.collect::<Vec<_>>(), false)?.flags)
}

/// The flags that bear on the source, from a list that names no file.
pub(crate) fn source_flags(words: &[OsString]) -> Result<Vec<OsString>, String> {
    let invocation = Invocation::parse(words, false)?;
    match invocation.sources.iter().chain(&invocation.other_inputs).next() {
        Some(stray) => Err(format!("`{}` is not a compiler flag", stray.display())),
        None => Ok(invocation.flags),
    }
}

/// Whether the flags make signed arithmetic wrap. The last word on it wins.
pub(crate) fn wraps(flags: &[OsString]) -> bool {
    let says = |flag: &OsString| match flag.to_str() {
        Some("-fwrapv") => Some(true),
        Some("-fno-wrapv" | "-ftrapv" | "-fstrict-overflow") => Some(false),
        _ => None,
    };
    flags.iter().rev().find_map(says).unwrap_or(false)
}

/// Makes the relative paths in `flags` start from `base`. A forced include that is not there is left to the search.
pub(crate) fn rebase(flags: &[OsString], base: &Path) -> Vec<OsString> {
    let mut rebased = Vec::new();
    let mut flags = flags.iter();
    while let Some(flag) = flags.next() {
        let text = flag.to_string_lossy();
        let Some(&name) = PATH_FLAGS.iter().find(|name| text.starts_with(**name)) else {
            rebased.push(flag.clone());
            rebased.extend(takes_next(&text).then(|| flags.next().cloned()).flatten());
            continue;
        };
        let joined = &text[name.len()..];
        let joined = if name == "--sysroot" { joined.trim_start_matches('=') } else { joined };
        let path = if joined.is_empty() { flags.next().cloned().unwrap_or_default() } else { joined.into() };
        let searched = ["-include", "-imacros"].contains(&name) && !base.join(&path).exists();
        rebased.extend([name.into(), if searched { path } else { base.join(path).into() }]);
    }
    rebased
}

/// Replaces each `@file` by the words in that file, as the compiler does. One that cannot be read stays a word.
pub(crate) fn expand_response_files(words: &[OsString], directory: &Path) -> Result<Vec<OsString>, String> {
    const MAX_FILES: usize = 2000;
    let mut pending: Vec<OsString> = words.iter().rev().cloned().collect();
    let (mut expanded, mut files) = (Vec::new(), 0);
    while let Some(word) = pending.pop() {
        let name = word.to_str().and_then(|word| word.strip_prefix('@'));
        let Some((name, bytes)) = name.and_then(|name| Some((name, std::fs::read(directory.join(name)).ok()?))) else {
            expanded.push(word);
            continue;
        };
        files += 1;
        if files > MAX_FILES {
            return Err(format!("{name}: more than {MAX_FILES} response files"));
        }
        let inner = shlex::split(&String::from_utf8_lossy(&bytes)).ok_or_else(|| format!("{name}: unclosed quote"))?;
        pending.extend(inner.into_iter().rev().map(OsString::from));
    }
    Ok(expanded)
}

/// A whole compiler command.
#[derive(Debug)]
pub(crate) struct CompilerCommand {
    pub compiler: OsString,
    pub invocation: Invocation,
}

impl CompilerCommand {
    /// Reads a command that runs in `directory`, looking past launchers such as ccache.
    pub fn parse(words: &[OsString], directory: &Path) -> Result<Self, String> {
        let name = |word: &OsString| Path::new(word).file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut words = words;
        loop {
            words = match words {
                [first, second, rest @ ..] if name(first) == "veronica" && second == "cc" => {
                    &rest[rest.iter().position(|word| !is_wrapper_option(word)).unwrap_or(0)..]
                }
                [first, second, ..]
                    if ["ccache", "sccache", "distcc", "icecc"].contains(&&*name(first))
                        && !second.to_string_lossy().starts_with('-') =>
                {
                    &words[1..]
                }
                _ => break,
            };
        }
        let (compiler, arguments) = words.split_first().ok_or("the command is empty")?;
        let arguments = expand_response_files(arguments, directory)?;
        let invocation = Invocation::parse(&arguments, name(compiler).contains("++"))?;
        Ok(CompilerCommand { compiler: compiler.clone(), invocation })
    }
}

/// Whether this word, between `veronica cc` and the compiler, is an option or an option's value.
fn is_wrapper_option(word: &OsStr) -> bool {
    let text = word.to_string_lossy();
    text.starts_with('-') || ["undefined", "text", "short", "auto", "always", "never"].contains(&&*text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(OsString::from).collect()
    }

    #[test]
    fn compiler_flags_are_told_from_our_own() {
        assert_eq!(
            tag_compiler_flags(words("veronica --color never check -I inc -p build -pthread -j2 a.c -- -fx.c")),
            words("veronica --color never check --cflag=-I --cflag=inc -p build --cflag=-pthread -j2 a.c -- -fx.c")
        );
        assert_eq!(tag_compiler_flags(words("veronica cc gcc -O2")), words("veronica cc gcc -O2"));
    }

    #[test]
    fn only_flags_that_bear_on_the_source_are_kept() {
        let line = "-c -O2 -g3 -Wall -MD -MF a.d -o b.c -D X=1 -Wp,-MMD,x.d,-DY a.c -x c++ d.c -xc e.txt -lm";
        let invocation = Invocation::parse(&words(line), false).unwrap();
        assert_eq!(invocation.flags, words("-O2 -D X=1 -DY"));
        assert_eq!(invocation.sources, [Path::new("a.c"), Path::new("e.txt")]);
        assert!(Invocation::parse(&words("a.c -I"), false).is_err());
    }

    #[test]
    fn launchers_are_looked_past() {
        let command = CompilerCommand::parse(&words("/bin/veronica cc --force ccache gcc -c a.c"), Path::new(""));
        assert_eq!(command.unwrap().compiler, "gcc");
    }

    #[test]
    fn the_last_word_on_wrapping_wins() {
        assert!(wraps(&words("-fno-wrapv -fwrapv -O2")));
        assert!(!wraps(&words("-fwrapv -fno-wrapv")));
    }

    #[test]
    fn paths_are_rebased() {
        let rebased = rebase(&words("-Iinc -D -Ix -isystem /abs -include stdio.h"), Path::new("top"));
        assert_eq!(rebased, words("-I top/inc -D -Ix -isystem /abs -include stdio.h"));
    }
}
