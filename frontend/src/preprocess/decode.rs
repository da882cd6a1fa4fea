//! Reads files as people save them.

use crate::limits::FILE_BYTES;
use std::fmt::Write;
use std::path::Path;
use std::{fs, io};
use veronica_ir::{Code, Diagnostic};

/// A file as UTF-8, with no byte-order mark and with `\n` ending each line.
pub(super) struct Decoded {
    pub text: String,
    /// It was saved as UTF-16, which compilers do not read.
    pub wide: bool,
}

/// Reads the file at `path`, which the user knows as `name`.
pub(super) fn read(path: &Path, name: &Path) -> Result<Decoded, Box<Diagnostic>> {
    let name = name.display();
    let error = |code, message: String| Box::new(Diagnostic::error(code, None, message));
    let unreadable = |cause: io::Error| error(Code::Io, format!("cannot read {name}: {cause}"));
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(error(Code::Io, format!("cannot read {name}: it is not a regular file")));
    }
    if metadata.len() > FILE_BYTES {
        return Err(error(Code::Limit, format!("{name} is larger than the limit of {} MiB", FILE_BYTES >> 20)));
    }
    decode(fs::read(path).map_err(unreadable)?)
        .ok_or_else(|| error(Code::Io, format!("{name} is a binary file, not C source")))
}

fn decode(bytes: Vec<u8>) -> Option<Decoded> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
        char::decode_utf16(units).collect::<Result<String, _>>().ok()
    };
    let (text, wide) = match bytes.as_slice() {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => (utf16(&bytes, u16::from_le_bytes)?, true),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => (utf16(&bytes, u16::from_be_bytes)?, true),
        _ => (utf8_or(bytes, |text, byte| text.push(char::from(byte))), false),
    };
    if text.contains('\0') {
        return None;
    }
    let text = text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    Some(Decoded { text, wide })
}

/// The preprocessor's output as text. A byte that is not UTF-8 becomes an octal escape, so a literal keeps its value.
pub(super) fn output(bytes: Vec<u8>) -> String {
    utf8_or(bytes, |text, byte| {
        let _ = write!(text, "\\{byte:03o}");
    })
}

fn utf8_or(bytes: Vec<u8>, other: impl Fn(&mut String, u8)) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            chunk.invalid().iter().for_each(|&byte| other(&mut text, byte));
        }
        text
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "// é\nint x;\n";
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            b"// \xe9\r\nint x;\r".to_vec(),
            utf16(text, u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        ] {
            assert_eq!(decode(bytes).unwrap().text, text);
        }
    }

    #[test]
    fn a_binary_file_is_not_text() {
        assert!(decode(b"\x7fELF\x02\x01\x01\0\0".to_vec()).is_none());
    }

    #[test]
    fn a_latin1_literal_keeps_its_bytes() {
        assert_eq!(output(b"\"\xe9\"".to_vec()), r#""\351""#);
    }
}
