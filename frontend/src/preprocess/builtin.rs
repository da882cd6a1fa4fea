//! The headers that are built in.

use crate::{Dialect, HEADER};
use std::path::Path;
use std::{fs, io};

/// What the folder of built-in headers is called in preprocessed text and in diagnostics.
pub(super) const FOLDER: &str = "<veronica>";
pub(super) const OURS: &str = "veronica.h";

const C: &[(&str, &str)] = &[
    (OURS, HEADER),
    ("assert.h", include_str!("../../include/library/assert.h")),
    ("ctype.h", include_str!("../../include/library/ctype.h")),
    ("features.h", include_str!("../../include/library/features.h")),
    ("stdatomic.h", include_str!("../../include/library/stdatomic.h")),
];

const VCC: &[(&str, &str)] = &[
    ("vcc.h", include_str!("../../include/vcc/vcc.h")),
    ("vcc2test.h", "#include <stdlib.h>\n"),
    ("crtdefs.h", ""),
    ("malloc.h", "#include <stdlib.h>\n"),
    ("stdio.h", "#include <stddef.h>\n"),
    ("string.h", "#include <stddef.h>\n"),
    ("limits.h", include_str!("../../include/vcc/limits.h")),
    ("sal.h", include_str!("../../include/vcc/sal.h")),
    ("stdbool.h", include_str!("../../include/vcc/stdbool.h")),
    ("stddef.h", include_str!("../../include/vcc/stddef.h")),
    ("stdint.h", include_str!("../../include/vcc/stdint.h")),
    ("stdlib.h", include_str!("../../include/vcc/stdlib.h")),
];

fn headers(dialect: Dialect) -> &'static [(&'static str, &'static str)] {
    match dialect {
        Dialect::Veronica => C,
        Dialect::Vcc => VCC,
    }
}

/// Puts the headers where the compiler can read them.
pub(super) fn write(dialect: Dialect, folder: &Path) -> io::Result<()> {
    headers(dialect).iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// The text of a header, if `path` names a built-in one.
pub(super) fn text(dialect: Dialect, path: &Path) -> Option<&'static str> {
    let wanted = path.strip_prefix(FOLDER).ok()?;
    headers(dialect).iter().find(|(name, _)| wanted == Path::new(name)).map(|&(_, text)| text)
}
