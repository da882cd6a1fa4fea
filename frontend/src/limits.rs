//! The limits on the size and nesting of input. `docs/limits.md` lists them.

use std::time::Duration;

/// One source file.
pub(crate) const FILE_BYTES: u64 = 32 << 20;
/// One file with its headers, after preprocessing.
pub(crate) const PREPROCESSED_BYTES: u64 = 64 << 20;
/// One run of the preprocessor.
pub(crate) const PREPROCESSOR_TIME: Duration = Duration::from_secs(60);
/// Tokens in one file with its headers, after preprocessing.
pub(crate) const TOKENS: usize = 10_000_000;
/// Brackets of any kind, and quantifiers, inside one another.
pub(crate) const BRACKET_DEPTH: usize = 1_000;
/// Operators, labels and statements inside one another, as in a chain of `+` or of `else if`.
pub(crate) const TREE_DEPTH: usize = 3_000;
/// Type names and parameter lists inside one another. lang-c's time is exponential in this.
pub(crate) const TYPE_DEPTH: usize = 8;
/// The sum, over the tokens of one declaration, of the round and square brackets around each. lang-c's memory grows
/// with this.
pub(crate) const NESTED_TOKENS: usize = 4_000_000;
/// Annotations inside one another.
pub(crate) const ANNOTATION_DEPTH: usize = 16;
/// Macro calls in the arguments of one another, inside an annotation.
pub(crate) const MACRO_DEPTH: usize = 200;
/// Tokens handled in expanding the macros of one annotation.
pub(crate) const MACRO_TOKENS: usize = 1_000_000;
/// Syntax errors reported for one file.
pub(crate) const ERRORS: usize = 50;
