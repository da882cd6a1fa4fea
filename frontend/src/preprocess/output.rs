//! The lines of the preprocessor's output.

use std::path::PathBuf;

pub(crate) enum Line<'a> {
    Marker(Marker<'a>),
    /// A macro's name, and the rest of its definition.
    Define(&'a str, &'a str),
    Undefine(&'a str),
    Pragma(&'a str),
    /// `#ident`, which puts a comment in the object file.
    Comment,
    Code(&'a str),
}

/// `# LINE "NAME" FLAGS`: where the next line comes from.
pub(crate) struct Marker<'a> {
    pub line: u32,
    /// Still escaped.
    pub name: &'a str,
    pub enters: bool,
    pub returns: bool,
    pub system: bool,
}

pub(crate) fn lines(output: &str) -> impl Iterator<Item = Line<'_>> {
    output.lines().map(|line| line.strip_prefix('#').and_then(directive).unwrap_or(Line::Code(line)))
}

fn directive(text: &str) -> Option<Line<'_>> {
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    match word {
        "" => {
            let (line, rest) = rest.split_once(" \"")?;
            let (name, flags) = rest.rsplit_once('"')?;
            let (enters, returns, system) = (flags.contains('1'), flags.contains('2'), flags.contains('3'));
            Some(Line::Marker(Marker { line: line.parse().ok()?, name, enters, returns, system }))
        }
        "define" => {
            let (name, rest) = rest.split_at(rest.find([' ', '(']).unwrap_or(rest.len()));
            Some(Line::Define(name, rest))
        }
        "undef" => Some(Line::Undefine(rest.trim())),
        "pragma" => Some(Line::Pragma(rest)),
        "ident" | "sccs" => Some(Line::Comment),
        _ => None,
    }
}

impl Marker<'_> {
    /// Whether it names the compiler's own text, such as `<built-in>`, and no file.
    pub fn is_predefined(&self) -> bool {
        self.name.starts_with('<') && self.name.ends_with('>')
    }

    pub fn path(&self) -> PathBuf {
        let mut bytes = Vec::new();
        let mut rest = self.name.as_bytes();
        while let [first, tail @ ..] = rest {
            let (byte, tail) = match (first, tail) {
                (b'\\', [a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', tail @ ..]) => {
                    ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), tail)
                }
                (b'\\', [b'n', tail @ ..]) => (b'\n', tail),
                (b'\\', [b't', tail @ ..]) => (b'\t', tail),
                (b'\\', [other, tail @ ..]) => (*other, tail),
                _ => (*first, tail),
            };
            bytes.push(byte);
            rest = tail;
        }
        path_from(bytes)
    }
}

#[cfg(unix)]
fn path_from(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn path_from(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}
