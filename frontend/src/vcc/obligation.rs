//! VCC's checks, and how it words their failures.

use veronica_ir::Span;

/// A kind of failure. The numbers are VCC's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VccCode {
    DivisionOverflow = 8003,
    Overflow = 8004,
    ReadsTooMuch = 8007,
    LoopWrites = 8011,
    EndlessCall = 8029,
    EndlessLoop = 8033,
    NotWritable = 8507,
    NotWritableByCallee = 8510,
    NotThreadLocal = 8512,
    OutOfRange = 8518,
    BadOperand = 8519,
    NegativeShift = 8539,
    Assertion = 9500,
    Postcondition = 9501,
    Precondition = 9502,
    Related = 9599,
}

/// What to report if one assertion is not proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VccObligation {
    pub code: VccCode,
    pub span: Span,
    pub message: String,
    /// The clause of a contract that is at stake.
    pub related: Option<(Span, String)>,
}

impl VccObligation {
    pub(super) fn new(code: VccCode, span: Span, message: String) -> Self {
        VccObligation { code, span, message, related: None }
    }

    /// One that VCC words as an assertion of `claim`.
    pub(super) fn assertion(code: VccCode, span: Span, claim: impl std::fmt::Display) -> Self {
        Self::new(code, span, format!("Assertion '{claim}' did not verify."))
    }

    pub(super) fn with_related(self, span: Span, text: String) -> Self {
        VccObligation { related: Some((span, text)), ..self }
    }
}
