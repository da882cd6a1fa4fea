//! Typed indices into the tables of a program.

/// Declares newtypes over `u32` that index a table.
#[doc(hidden)]
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $vis:vis $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(pub u32);

        #[allow(dead_code)]
        impl $name {
            /// The id of the table entry at `index`.
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The entry's position in its table.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A file in [`Sources`](crate::Sources).
    pub FileId;
    /// An entry of [`Program::vars`](crate::Program::vars).
    pub VarId;
    /// An entry of [`Program::functions`](crate::Program::functions).
    pub FuncId;
    /// An entry of [`Program::spec_functions`](crate::Program::spec_functions).
    pub SpecId;
    /// An entry of [`Program::structs`](crate::Program::structs).
    pub StructId;
    /// The name of a [`StmtKind::Block`](crate::StmtKind::Block), unique in its function.
    pub Label;
}
