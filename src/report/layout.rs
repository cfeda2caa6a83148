//! Columns and wrapped lists for the text reports. Everything given here is escaped here.

use super::style::{self, paint};
use crate::text::escape;
use anstyle::Style;
use unicode_width::UnicodeWidthStr;

/// Lists wrap at this column whatever the terminal, so that output is the same everywhere.
pub const PAGE_WIDTH: usize = 100;
/// One long cell must not push a whole column off the page.
const WIDEST_COLUMN: usize = 48;

#[derive(Debug, Default)]
pub struct Page(String);

impl Page {
    pub fn finish(self) -> String {
        self.0
    }

    pub fn line(&mut self, parts: &[(Style, &str)]) {
        self.0.extend(parts.iter().map(|&(style, text)| paint(style, text)));
        self.0.push('\n');
    }

    pub fn height(&self) -> usize {
        self.0.lines().count()
    }

    /// Words, wrapped at the edge of the page.
    pub fn paragraph(&mut self, style: Style, text: &str) {
        wrapped(text, PAGE_WIDTH).iter().for_each(|line| self.line(&[(style, line)]));
    }

    /// Text that is styled and escaped already.
    pub fn append(&mut self, styled: &str) {
        self.0 += styled;
    }

    /// An empty line, unless the page is empty or ends in one.
    pub fn gap(&mut self) {
        if !self.0.is_empty() && !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.gap();
        self.line(&[(style::STRONG, text)]);
    }

    /// `lead`, then the items with commas, wrapped under the first if that leaves room. No items give no line.
    pub fn list(&mut self, lead: (Style, &str), style: Style, items: &[impl AsRef<str>]) {
        let mut column = width(lead.1);
        let indent = if column > PAGE_WIDTH * 2 / 3 { 4 } else { column };
        let room = (PAGE_WIDTH - indent - 3).max(WIDEST_COLUMN);
        for (index, item) in items.iter().enumerate() {
            let item_width = width(item.as_ref());
            if index == 0 {
                self.0 += &paint(lead.0, lead.1);
            } else if column + item_width + 3 > PAGE_WIDTH {
                self.0 += &format!(",\n{:indent$}", "");
                column = indent;
            } else {
                self.0 += ", ";
                column += 2;
            }
            // Only an item that is wider than the page is broken, and goes on further in.
            for (at, part) in wrapped(item.as_ref(), room).iter().enumerate() {
                if at > 0 {
                    column = indent + 2;
                    self.0 += &format!("\n{:column$}", "");
                }
                self.0 += &paint(style, part);
                column += width(part);
            }
        }
        if !items.is_empty() {
            self.0.push('\n');
        }
    }

    /// Indented rows whose columns line up. A column that is empty throughout takes no room.
    pub fn table<const N: usize>(&mut self, styles: [Style; N], rows: &[[String; N]]) {
        let widths: [usize; N] =
            std::array::from_fn(|column| column_width(rows.iter().map(|row| row[column].as_str())));
        for row in rows {
            let mut owed = 2;
            for ((cell, style), column) in row.iter().zip(styles).zip(widths) {
                if !cell.is_empty() {
                    self.0 += &format!("{:owed$}{}", "", paint(style, cell));
                    owed = 0;
                }
                if column > 0 || !cell.is_empty() {
                    owed += column.saturating_sub(width(cell)) + 2;
                }
            }
            self.0.push('\n');
        }
    }
}

/// Breaks a text at spaces into lines that fit in `room` columns, as far as its words do.
fn wrapped(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| width(line) + 1 + width(word) <= room) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

pub fn width(text: &str) -> usize {
    escape::terminal(text).width()
}

pub fn column_width<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(width).filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
}

/// Indented text, filled to a column's width and followed by the space between columns.
pub fn cell(text: &str, column: usize) -> String {
    format!("  {text}{:1$}  ", "", column.saturating_sub(width(text)))
}
