//! The colours of the text reports. Output drops them where colour is off.

use crate::text::escape;
use anstyle::{AnsiColor, Style};

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const SECTION: Style = Style::new().bold().underline();
pub const FAINT: Style = Style::new().dimmed();
pub const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const NOTE: Style = AnsiColor::BrightGreen.on_default().bold();
pub const HELP: Style = AnsiColor::BrightCyan.on_default().bold();
pub const GUTTER: Style = AnsiColor::BrightBlue.on_default().bold();
pub const EFFECT: Style = AnsiColor::Cyan.on_default();
pub const ASSUMED: Style = AnsiColor::Magenta.on_default();

/// Escapes text for the terminal, and gives it a style.
pub fn paint(style: Style, text: impl AsRef<str>) -> String {
    format!("{style}{}{style:#}", escape::terminal(text.as_ref()))
}

/// A line such as "error: …", with the message escaped.
pub fn headed(style: Style, heading: &str, message: &str) -> String {
    format!("{}: {}\n", paint(style, heading), escape::terminal(message))
}
