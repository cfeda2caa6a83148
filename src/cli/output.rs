//! Standard output for results, standard error for all else.

use super::failure::Failure;
use crate::report::{json, style};
use crate::support::timings::Timings;
use crate::text::words;
use std::io::{self, Write};
use std::time::Duration;

/// The `--format` of a command whose answer is not a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

pub fn choose_colour(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Auto => anstream::ColorChoice::Auto,
        clap::ColorChoice::Always => anstream::ColorChoice::Always,
        clap::ColorChoice::Never => anstream::ColorChoice::Never,
    }
    .write_global();
}

/// Prints a result whose styles are dropped where colour is off. Users' text must be escaped already.
pub fn text(styled: &str) -> Result<(), Failure> {
    if anstream::AutoStream::choice(&io::stdout()) == anstream::ColorChoice::Never {
        // Stripping the whole text first saves a write for each line.
        bytes(anstream::adapter::strip_str(styled).to_string().as_bytes())
    } else {
        deliver(anstream::stdout().lock(), styled.as_bytes())
    }
}

/// Prints a result exactly as it is.
pub fn bytes(result: &[u8]) -> Result<(), Failure> {
    deliver(io::stdout().lock(), result)
}

pub fn json(value: &impl serde::Serialize) -> Result<(), Failure> {
    let text = json::to_string(value);
    bytes(text.map_err(|error| Failure::new(format!("cannot write JSON: {error}")))?.as_bytes())
}

fn deliver(mut stream: impl Write, result: &[u8]) -> Result<(), Failure> {
    match stream.write_all(result).and_then(|()| stream.flush()) {
        // A reader that has seen enough, such as `head`, does not change the exit status.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {}", words::cause(&error))))
        }
        _ => Ok(()),
    }
}

/// Prints styled text to standard error. Users' text must be escaped already.
pub fn aside(styled: &str) {
    // There is nowhere left to report a failure to write here.
    let _ = anstream::stderr().lock().write_all(styled.as_bytes());
}

/// Prints "note: …" to standard error. The message is escaped here.
pub fn notice(message: impl AsRef<str>) {
    aside(&style::headed(style::NOTE, "note", message.as_ref()));
}

/// Prints "error: …" to standard error, for a command that did its job and has findings.
pub fn error(message: impl AsRef<str>) {
    aside(&style::headed(style::ERROR, "error", message.as_ref()));
}

pub fn timings(timings: &Timings, total: Duration) {
    let mut phases = timings.phases();
    phases.push(("total", total));
    let width = phases.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, time) in phases {
        aside(&format!("{name:width$} {:9.1} ms\n", time.as_secs_f64() * 1000.0));
    }
}
