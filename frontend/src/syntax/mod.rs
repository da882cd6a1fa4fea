//! Preprocessed text in, lang-c's tree with annotations and true spans out.
#![allow(dead_code, unused_imports)]

mod annotation;
mod special;
mod target;
mod unit;

pub(crate) use annotation::{Annotation, AnnotationKind, Expr, Name, SpecFunction};
pub(crate) use special::{Binder, BuiltinType, Special, spelling};
pub(crate) use target::{SizeRank, Target};
pub(crate) use unit::{Item, ItemKind, Layout, Unit};

use crate::Preprocessed;
use veronica_ir::{Code, Diagnostic, Sources};

/// Parses one unit, adding its files to `sources`.
pub(crate) fn parse(_input: &Preprocessed, _sources: &mut Sources) -> Result<Unit, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error(Code::Unsupported, None, "this build cannot parse C")])
}
