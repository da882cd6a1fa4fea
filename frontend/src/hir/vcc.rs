//! What VCC's dialect adds to the typed tree.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SpecType {
    Natural,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Unchecked,
}
