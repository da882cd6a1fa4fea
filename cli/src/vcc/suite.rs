//! The files of VCC's test suite, in which each piece of source is followed by what VCC printed for it.

use super::log::{self, Function};

/// The name that recordings give their own case.
const OWN_FILE: &str = "testcase";

pub(super) struct Case {
    pub lines_before: usize,
    pub source: String,
    recording: Option<String>,
}

impl Case {
    /// The recorded verdicts, with the line numbers of the whole file.
    pub fn recorded(&self) -> Option<Vec<Function>> {
        let mut functions = log::parse(self.recording.as_deref()?);
        for finding in functions.iter_mut().flat_map(|function| &mut function.findings) {
            if finding.file == OWN_FILE {
                finding.line = finding.line.map(|line| line.saturating_add(self.lines_before));
            }
        }
        Some(functions)
    }
}

/// The cases of a file, or nothing if it has no recording.
pub(super) fn cases(text: &str) -> Option<Vec<Case>> {
    let lines: Vec<&str> = text.lines().collect();
    let find = |from: usize, marks: [&str; 2]| (from..lines.len()).find(|&at| marks.contains(&lines[at].trim_end()));
    let (mut cases, mut start) = (Vec::new(), 0);
    while lines[start..].iter().any(|line| !line.trim().is_empty()) {
        // A first line with a backquote holds VCC's options.
        start += usize::from(lines[start].starts_with('`') || lines[start].starts_with("//`"));
        let marks = find(start, ["`", "/*`"]).and_then(|open| Some((open, find(open + 1, ["`", "`*/"])?)));
        let source = lines[start..marks.map_or(lines.len(), |(open, _)| open)].join("\n") + "\n";
        cases.push(Case {
            lines_before: start,
            source,
            recording: marks.map(|(open, close)| lines[open + 1..close].join("\n")),
        });
        start = marks.map_or(lines.len(), |(_, close)| close + 1);
    }
    cases.iter().any(|case| case.recording.is_some()).then_some(cases)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_cases_and_renumbers_their_recordings() {
        let text = "`/opt\r\nint a;\r\n`\r\nVerification of f succeeded.\r\n`\r\nint b;\r\nint c;\r\n/*`\r\n\
                    Verification of g failed.\r\ntestcase(2,1) : error VC9500: no\r\n`*/\r\n\r\n";
        let cases = cases(text).unwrap();
        let sources: Vec<_> = cases.iter().map(|case| (case.lines_before, case.source.as_str())).collect();
        assert_eq!(sources, [(1, "int a;\n"), (5, "int b;\nint c;\n")]);
        assert_eq!(cases[1].recorded().unwrap()[0].findings[0].line, Some(7));
    }

    #[test]
    fn a_plain_file_has_no_cases() {
        assert!(cases("int main(void) { return '`'; }\n").is_none());
        assert!(cases("`").is_none());
    }
}
