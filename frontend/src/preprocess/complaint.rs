//! Turns the preprocessor's error message into a located diagnostic.

use super::{Preprocessed, decode};
use crate::Failure;
use std::path::Path;
use veronica_ir::{Code, Diagnostic, Sources, Span};

const NESTED_INCLUDES: &str = "#include nested";

pub(super) struct Complaint<'a> {
    /// The file, line and column.
    pub place: Option<(&'a Path, usize, usize)>,
    message: &'a str,
}

impl<'a> Complaint<'a> {
    pub fn parse(log: &'a str) -> Self {
        let split = |line: &'a str| line.split_once(": fatal error: ").or_else(|| line.split_once(": error: "));
        let Some((place, message)) = log.lines().find_map(split) else {
            return Complaint {
                place: None,
                message: log.lines().find(|line| !line.is_empty()).unwrap_or("it gave no reason"),
            };
        };
        let number = |text: &'a str| text.rsplit_once(':').and_then(|(rest, last)| Some((rest, last.parse().ok()?)));
        let place = number(place).map(|(rest, last)| match number(rest) {
            Some((path, line)) => (Path::new(path), line, last),
            None => (Path::new(rest), last, 1),
        });
        Complaint { place, message }
    }

    pub fn code(&self) -> Code {
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| self.message.contains(phrase));
        if says(&[NESTED_INCLUDES, "out of memory"]) {
            Code::Limit
        } else if self.place.is_none() || says(&["No such file", "file not found", "Permission denied"]) {
            Code::Io
        } else {
            Code::Syntax
        }
    }

    pub fn into_failure(self, unit: &Preprocessed) -> Failure {
        let mut sources = Sources::default();
        let span = self.place.and_then(|(path, line, column)| {
            let main = unit.files.first().filter(|main| Path::new(".").join(&main.path) == path);
            let path = main.map_or(path, |main| &main.path);
            let text = decode::read(&unit.directory.join(path), path).ok()?.text;
            let mut lines = text.split_inclusive('\n');
            let before: usize = lines.by_ref().take(line.saturating_sub(1)).map(str::len).sum();
            let row = lines.next().unwrap_or("").trim_end();
            let start = before + row.char_indices().nth(column.saturating_sub(1)).map_or(0, |(at, _)| at);
            let end = before + row.len();
            Some(Span { file: sources.add(path.to_owned(), text), start: start as u32, end: end as u32 })
        });
        let message = self.message;
        let diagnostic = match self.code() {
            Code::Limit if message.contains(NESTED_INCLUDES) => {
                Diagnostic::error(Code::Limit, span, format!("includes nest too deeply: {message}"))
                    .with_help("give a file that includes itself an include guard")
            }
            Code::Io if self.place.is_some() => Diagnostic::error(Code::Io, span, format!("cannot include {message}"))
                .with_help(if message.trim_start_matches('\'').starts_with("vcc.h") {
                    "check a file that was written for VCC with `veronica vcc`"
                } else {
                    "name the header's folder with -I, as for the compiler, on the command line or in veronica.toml"
                }),
            code => Diagnostic::error(code, span, format!("the preprocessor failed: {message}")),
        };
        Failure { sources, diagnostics: vec![diagnostic] }
    }
}
