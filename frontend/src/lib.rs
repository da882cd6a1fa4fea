//! C and annotations in, IR out. The only crate that knows lang-c.
