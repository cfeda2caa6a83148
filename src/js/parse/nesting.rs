//! Finds the statements that oxc must not see: it recurses without a limit, and goes back over
//! text without one.
//!
//! Only a parser knows whether a `/` starts a regular expression, or a `<` an element. So every
//! reading is followed until it fails or meets another, and the worst of them counts.

use super::Dialect;
use super::reading::{Pause, Reading};
use super::tokens::skip_blanks;
use std::ops::Range;

/// Levels of syntax. A link of a `.then` chain or an `else if` takes two, and a `+` takes one.
pub const DEEPEST_NESTING: usize = 20_000;

/// How often oxc may read each byte, on average, and how many bytes it may read on top of that.
const MOST_PASSES: u64 = 8;
const SPARE_WORK: u64 = 1 << 20;

const MOST_READINGS: usize = 64;

/// Too short for even exponential backtracking to matter.
const HARMLESS_LENGTH: usize = 48;

/// A little text past the position where every reading fails, so that oxc can say why.
const MARGIN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    Depth,
    Ambiguity,
}

#[derive(Debug, Default)]
pub struct Survey {
    /// In order, and apart from each other.
    pub refused: Vec<(Range<usize>, Excess)>,
    /// How much of the text was looked at. If that is not all, it does not parse.
    pub checked: usize,
}

pub fn survey(text: &str, dialect: Dialect) -> Survey {
    if text.len() <= HARMLESS_LENGTH {
        return Survey { checked: text.len(), ..Survey::default() };
    }
    let mut survey = Survey::default();
    // The one that is furthest behind is last.
    let mut waiting = vec![Reading::new(text)];
    let mut effort = allowance(text.len());
    while let Some(mut reading) = waiting.pop() {
        let (from, goal) = (reading.at, waiting.last().map_or(usize::MAX, |next| next.at));
        let pause = reading.advance(text, dialect, goal);
        let mut cost = reading.at - from;
        match pause {
            Pause::Arrived => {}
            Pause::Statement => survey.judge(text, &mut reading),
            Pause::Split(twin) => {
                cost += twin.at.saturating_sub(reading.at) + twin.open_brackets();
                cost += line_up(&mut waiting, *twin);
            }
            Pause::Over => {
                survey.judge(text, &mut reading);
                survey.checked = survey.checked.max(reading.at);
                effort = effort.saturating_sub(cost as u64);
                continue;
            }
        }
        cost += line_up(&mut waiting, reading);
        effort = effort.saturating_sub(cost as u64);
        if effort == 0 || waiting.len() > MOST_READINGS {
            let start = waiting.drain(..).map(|it| it.start).min().unwrap_or(0);
            survey.refuse(start..text.len(), Excess::Ambiguity);
        }
    }
    survey.checked = text.ceil_char_boundary(survey.checked + MARGIN);
    survey
}

fn allowance(bytes: usize) -> u64 {
    SPARE_WORK + MOST_PASSES * bytes as u64
}

/// Returns what it cost to compare the reading with others.
fn line_up(waiting: &mut Vec<Reading>, reading: Reading) -> usize {
    let position = waiting.partition_point(|it| it.at > reading.at);
    let mut cost = 0;
    for other in waiting[position..].iter_mut().take_while(|it| it.at == reading.at) {
        cost += reading.open_brackets();
        if other.absorb(&reading) {
            return cost;
        }
    }
    waiting.insert(position, reading);
    cost
}

impl Survey {
    /// Ends a statement of the file.
    fn judge(&mut self, text: &str, reading: &mut Reading) {
        let (bytes, work) = (reading.start..reading.at, std::mem::take(&mut reading.work));
        reading.start = skip_blanks(text, reading.at).0;
        if reading.take_height() as usize > DEEPEST_NESTING {
            self.refuse(bytes, Excess::Depth);
        } else if reading.spent.saturating_add(work) > allowance(bytes.end) {
            self.refuse(bytes, Excess::Ambiguity);
        } else {
            reading.spent += work;
        }
    }

    fn refuse(&mut self, mut bytes: Range<usize>, mut excess: Excess) {
        while let Some((last, cause)) = self.refused.pop_if(|(last, _)| last.end > bytes.start) {
            (bytes, excess) = (last.start.min(bytes.start)..last.end.max(bytes.end), cause);
        }
        self.refused.push((bytes, excess));
    }
}
