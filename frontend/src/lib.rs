//! C and annotations in, IR out. The only crate that knows lang-c.

#[allow(dead_code, unused_imports)]
mod hir;
