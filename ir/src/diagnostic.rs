//! What every stage reports: one table of codes, diagnostics and assumptions.

use crate::Span;

/// The kind of a diagnostic. The names are part of the public interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Code {
    Leak,
    SecretBranch,
    SecretLoop,
    Declassify,
    Annotation,
    Race,
    Lock,
    Undefined,
    Unknown,
    /// Only ever a warning: annotations or assumptions rule out an essential point.
    Unreachable,
    Syntax,
    Unsupported,
    Limit,
    Io,
}

impl Code {
    pub const ALL: &[Code] = &[
        Code::Leak,
        Code::SecretBranch,
        Code::SecretLoop,
        Code::Declassify,
        Code::Annotation,
        Code::Race,
        Code::Lock,
        Code::Undefined,
        Code::Unknown,
        Code::Unreachable,
        Code::Syntax,
        Code::Unsupported,
        Code::Limit,
        Code::Io,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Code::Leak => "leak",
            Code::SecretBranch => "secret-branch",
            Code::SecretLoop => "secret-loop",
            Code::Declassify => "declassify",
            Code::Annotation => "annotation",
            Code::Race => "race",
            Code::Lock => "lock",
            Code::Undefined => "undefined",
            Code::Unknown => "unknown",
            Code::Unreachable => "unreachable",
            Code::Syntax => "syntax",
            Code::Unsupported => "unsupported",
            Code::Limit => "limit",
            Code::Io => "io",
        }
    }

    /// Whether an error with this code means that the program could not be judged, as opposed to being rejected.
    pub fn stops_the_check(self) -> bool {
        matches!(self, Code::Syntax | Code::Unsupported | Code::Limit | Code::Io)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

/// A remark on a place other than the diagnostic's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub span: Span,
    pub text: String,
}

/// One finding, in the user's names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    /// Absent only where there is no place to point at, as for a missing file.
    pub span: Option<Span>,
    /// The policy, invariant, other access or call involved.
    pub related: Vec<Remark>,
    /// A secret's way from its source to `span`, source first.
    pub path: Vec<Remark>,
    /// Values, by name, in a state where the solver found the claim false. No run need reach that state.
    pub state: Vec<(String, i128)>,
    /// The next step to take.
    pub help: Option<String>,
    /// If the solver gave up, what this would be had it found the fault.
    pub suspected: Option<Box<Diagnostic>>,
}

impl Diagnostic {
    pub fn error(code: Code, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        Diagnostic {
            code,
            severity: Severity::Error,
            message: message.into(),
            span: span.into(),
            related: Vec::new(),
            path: Vec::new(),
            state: Vec::new(),
            help: None,
            suspected: None,
        }
    }

    pub fn warning(code: Code, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Self::error(code, span, message) }
    }

    pub fn with_remark(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push(Remark { span, text: text.into() });
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

/// Something that a verdict rests on and that was not proved.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumption {
    pub span: Option<Span>,
    pub text: String,
}
