//! `veronica explain`: what each code means.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use veronica_ir::Code;

/// A `# code` heading for each code, then a line of summary, then the rest.
const EXPLANATIONS: &str = include_str!("explain.md");

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    /// The code in a diagnostic's brackets; with none, all codes are listed
    #[arg(value_parser = PossibleValuesParser::new(Code::ALL.iter().map(|code| code.name())).try_map(named))]
    code: Option<Code>,
}

fn named(name: String) -> Result<Code, &'static str> {
    Code::ALL.iter().copied().find(|code| code.name() == name).ok_or("there is no such code")
}

pub(crate) struct Explanation {
    pub summary: &'static str,
    pub body: &'static str,
}

pub(crate) fn explanation(code: Code) -> Explanation {
    let (_, rest) = EXPLANATIONS.split_once(&format!("# {}\n", code.name())).unwrap_or_default();
    let section = rest.split("\n# ").next().unwrap_or_default().trim();
    let (summary, body) = section.split_once("\n\n").unwrap_or_default();
    Explanation { summary, body }
}

pub(crate) fn text(arguments: &Arguments) -> String {
    let Some(code) = arguments.code else {
        return Code::ALL.iter().map(|&code| format!("{:<15}{}\n", code.name(), explanation(code).summary)).collect();
    };
    let Explanation { summary, body } = explanation(code);
    format!("{}: {summary}\n\n{body}\n", code.name())
}

#[test]
fn every_code_is_explained() {
    for &code in Code::ALL {
        let Explanation { summary, body } = explanation(code);
        assert!(summary.lines().count() == 1 && !body.is_empty(), "{}", code.name());
    }
}
