//! VCC's verdicts and errors, and reading them back from a saved log.

use serde::Serialize;
use std::io::{self, Read};
use std::path::Path;
use std::{fmt, fs};
use veronica_frontend::VccCode;

/// The most bytes that a log may have.
const LARGEST_FILE: u64 = 256 << 20;
/// How our own line on a function that gets no verdict begins.
pub(super) const UNSUPPORTED: &str = "unsupported: ";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Verdict {
    Succeeded,
    Failed,
    TimedOut,
    Inconclusive,
    OutOfMemory,
    /// Ours alone.
    Unsupported,
}

impl Verdict {
    const OF_VCC: [Verdict; 5] = [Self::Succeeded, Self::Failed, Self::TimedOut, Self::Inconclusive, Self::OutOfMemory];

    /// What follows `Verification of f`.
    pub fn words(self) -> &'static str {
        match self {
            Verdict::Succeeded => "succeeded",
            Verdict::Failed => "failed",
            Verdict::TimedOut => "timed out",
            Verdict::Inconclusive => "was inconclusive",
            Verdict::OutOfMemory => "ran out of memory",
            Verdict::Unsupported => "is unsupported",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Function {
    pub name: String,
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
}

/// One error line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Finding {
    pub file: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub code: u32,
    pub message: String,
    pub related: Vec<Finding>,
}

impl Finding {
    pub fn unlocated(file: String, message: String) -> Finding {
        Finding { file, line: None, column: None, code: 0, message, related: Vec::new() }
    }

    /// Reads `PATH(L,C) : error VC9500: TEXT`. The path may have brackets and spaces of its own.
    fn parse(line: &str) -> Option<Finding> {
        let split = |separator: &str| Some((line.find(separator)?, separator.len()));
        let (at, length) = [") : error", "): error"].into_iter().filter_map(split).min()?;
        let (file, numbers) = line[..at].rsplit_once('(')?;
        let mut numbers = numbers.split(',').map(|number| number.trim().parse().ok());
        let (code, message) = line[at + length..].split_once(':')?;
        Some(Finding {
            file: file.to_owned(),
            line: Some(numbers.next()??),
            column: numbers.next().flatten(),
            code: code.trim().strip_prefix("VC").and_then(|number| number.parse().ok()).unwrap_or(0),
            message: message.trim().to_owned(),
            related: Vec::new(),
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.file)?;
        match (self.line, self.column) {
            (Some(line), Some(column)) => write!(f, "({line},{column})")?,
            (Some(line), None) => write!(f, "({line})")?,
            (None, _) => {}
        }
        write!(f, " : error VC{:04}: {}", self.code, self.message)
    }
}

/// A file's text, in UTF-8 or, as PowerShell saves it, UTF-16. Other bytes are taken for Latin-1.
pub(super) fn read(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other(format!("the file is larger than {} MiB", LARGEST_FILE >> 20)));
    }
    Ok(decode(&bytes))
}

fn decode(bytes: &[u8]) -> String {
    let wide = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => wide(u16::from_be_bytes),
        _ => String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect()),
    };
    text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text)
}

/// Reads `Verification of f failed. [0.05]`.
fn parse_verdict(line: &str) -> Option<(&str, Verdict)> {
    let (name, rest) = line.strip_prefix("Verification of ")?.split_once(' ')?;
    let is_said = |verdict: &Verdict| {
        rest.strip_prefix(verdict.words()).is_some_and(|end| end.is_empty() || end.starts_with(['.', ' ']))
    };
    Some((name, Verdict::OF_VCC.into_iter().find(is_said)?))
}

/// The verdicts in a log, each with the errors that follow it. Warnings and all other lines are passed over.
pub(super) fn parse(text: &str) -> Vec<Function> {
    let mut functions: Vec<Function> = Vec::new();
    for line in text.split(['\n', '\r']) {
        // Visual Studio starts each line of a build's output with the project's number.
        let numbered = line.split_once('>').filter(|(number, _)| number.trim().parse::<u32>().is_ok());
        let line = numbered.map_or(line, |(_, rest)| rest).trim();
        if let Some((name, verdict)) = parse_verdict(line) {
            functions.push(Function { name: name.to_owned(), verdict, findings: Vec::new() });
        } else if let Some(finding) = Finding::parse(line).filter(|finding| !finding.message.starts_with(UNSUPPORTED))
            && let Some(function) = functions.last_mut().filter(|function| function.verdict != Verdict::Succeeded)
        {
            if finding.code != VccCode::Related as u32 && !finding.message.starts_with("(Location of") {
                function.findings.push(finding);
            } else if let Some(last) = function.findings.last_mut() {
                last.related.push(finding);
            }
        }
    }
    functions
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOG: &str = "Verification of S#adm succeeded. [0.01]\r\n\
        C:\\Program Files (x86)\\é.c(3,1) : warning VC9326: ignored\r\n\
        1>Verification of f failed. [0.05s]\r\n\
        1>C:\\Program Files (x86)\\é.c(7,12) : error VC9502: Call 'g(1) : error' did not verify.\r\n\
        1>C:\\Program Files (x86)\\é.c(2) : error VC9599: (related information) Precondition: 'x'.\r\n\
        Verification of g timed out.\r\n\
        Verification errors in 2 function(s)\r\n\
        Exiting with 3 (1 error(s).)\r\n";

    #[test]
    fn reads_a_windows_log() {
        let functions = parse(LOG);
        let verdicts: Vec<_> = functions.iter().map(|function| (function.name.as_str(), function.verdict)).collect();
        assert_eq!(verdicts, [("S#adm", Verdict::Succeeded), ("f", Verdict::Failed), ("g", Verdict::TimedOut)]);
        let [error] = &functions[1].findings[..] else { panic!("one error is due") };
        assert_eq!(
            (error.file.as_str(), error.line, error.column),
            ("C:\\Program Files (x86)\\é.c", Some(7), Some(12))
        );
        assert_eq!((error.code, error.related[0].line, error.related[0].column), (9502, Some(2), None));
    }

    #[test]
    fn reads_each_encoding() {
        let units = || "\u{feff}".encode_utf16().chain(LOG.encode_utf16());
        assert_eq!(decode(&units().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), LOG);
        assert_eq!(decode(&units().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), LOG);
        assert_eq!(decode(&units().skip(1).flat_map(u16::to_le_bytes).collect::<Vec<_>>()), LOG);
        assert_eq!(decode(format!("\u{feff}{LOG}").as_bytes()), LOG);
        assert_eq!(decode(&LOG.chars().map(|c| c as u8).collect::<Vec<_>>()), LOG);
    }

    /// Whatever is read from a damaged log reads the same when it is printed again.
    #[test]
    fn damaged_logs_are_read_consistently() {
        let mut seed = 0x9e37_79b9_7f4a_7c15_u64;
        let mut below = |limit: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (seed >> 33) as usize % limit
        };
        let pieces: [&[u8]; 9] = [
            b"(",
            b")",
            b",",
            b" : error",
            b"\n`\n",
            b"\xff\xfe",
            b"\0",
            b"99999999999999999999999",
            b"Verification of ",
        ];
        for _ in 0..5_000 {
            let mut bytes = LOG.as_bytes().to_vec();
            for _ in 0..=below(8) {
                let at = below(bytes.len() + 1);
                let end = (at + below(6)).min(bytes.len());
                bytes.splice(at..end, pieces[below(pieces.len())].iter().copied());
            }
            let text = decode(&bytes);
            for case in super::super::suite::cases(&text).into_iter().flatten() {
                assert!(case.lines_before <= text.lines().count() && case.recorded().is_none_or(|all| all.len() <= 11));
            }
            for finding in parse(&text).into_iter().flat_map(|function| function.findings) {
                let again = Finding::parse(&finding.to_string());
                assert_eq!(again, Some(Finding { related: Vec::new(), ..finding }), "{text:?}");
            }
        }
    }
}
