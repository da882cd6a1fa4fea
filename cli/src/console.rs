//! The standard streams, colour and exit statuses.

use clap::ColorChoice;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// An exit status. Of several, the highest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Status(pub u8);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const REJECTED: Status = Status(1);
    pub const ERROR: Status = Status(2);

    pub fn code(self) -> i32 {
        self.0.into()
    }
}

/// What stops a whole command, as the text to print.
#[derive(Debug)]
pub(crate) struct Fatal(String);

impl Fatal {
    pub fn new(message: impl Display) -> Self {
        Fatal(format!("veronica: error: {}\n", printable(&message.to_string())))
    }

    pub fn at(path: &Path, message: impl Display) -> Self {
        Self::new(format_args!("{}: {message}", path.display()))
    }

    /// Diagnostics that are already laid out.
    pub fn rendered(text: String) -> Self {
        Fatal(text)
    }

    pub fn report(self) -> Status {
        Stream::Error.write(self.0);
        Status::ERROR
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    Output,
    Error,
}

static COLOUR: OnceLock<ColorChoice> = OnceLock::new();
static OUTPUT_LOST: AtomicBool = AtomicBool::new(false);

pub(crate) fn choose_colour(choice: ColorChoice) {
    COLOUR.get_or_init(|| choice);
}

/// Whether standard output failed for any reason but a reader that had seen enough.
pub(crate) fn output_was_lost() -> bool {
    OUTPUT_LOST.load(Ordering::Relaxed)
}

/// Writes to standard output. Unlike `print!`, it survives a closed pipe.
pub(crate) fn print(text: impl AsRef<[u8]>) {
    Stream::Output.write(text);
}

impl Stream {
    pub fn write(self, text: impl AsRef<[u8]>) {
        if self == Stream::Error {
            // There is nowhere left to report a failure.
            let _ = io::stderr().write_all(text.as_ref());
            return;
        }
        let mut output = io::stdout().lock();
        if let Err(error) = output.write_all(text.as_ref()).and_then(|()| output.flush())
            && error.kind() != io::ErrorKind::BrokenPipe
            && !OUTPUT_LOST.swap(true, Ordering::Relaxed)
        {
            Fatal::new(format_args!("cannot write the output: {error}")).report();
        }
    }

    pub fn has_colour(self) -> bool {
        match COLOUR.get().copied().unwrap_or_default() {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                let terminal = match self {
                    Stream::Output => io::stdout().is_terminal(),
                    Stream::Error => io::stderr().is_terminal(),
                };
                terminal
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|value| value != "dumb")
            }
        }
    }
}

/// Whether a terminal or an editor might act on this character instead of showing it.
fn is_active(c: char) -> bool {
    (c.is_control() && c != '\t') || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text on one line, with a visible stand-in for each control character. It keeps its number of characters.
pub(crate) fn printable(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let stand_in = |c: char| char::from_u32(CONTROL_PICTURES + c as u32).filter(|_| c < ' ').unwrap_or('\u{fffd}');
    text.chars().map(|c| if is_active(c) { stand_in(c) } else { c }).collect()
}

/// Indented JSON in which every control character is escaped.
pub(crate) fn json(value: &impl serde::Serialize) -> Result<String, Fatal> {
    let mut text = String::new();
    for c in serde_json::to_string_pretty(value).map_err(Fatal::new)?.chars() {
        if c >= ' ' && is_active(c) {
            text += &format!("\\u{:04x}", c as u32);
        } else {
            text.push(c);
        }
    }
    Ok(text + "\n")
}

/// `1 file`, `2 files`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
