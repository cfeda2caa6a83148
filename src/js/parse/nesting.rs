//! The nesting guard: finds the statements that oxc must not see, since it recurses and backtracks
//! without a limit.
//!
//! Only a parser knows whether a `/` starts a regular expression, or a `<` an element. So every
//! possible tokenization is followed until it fails or merges with another, and the worst of them
//! counts.

use super::Dialect;
use super::tokenization::{Pause, Tokenization};
use super::tokens::skip_blanks;
use std::ops::Range;

/// Levels of syntax. A link of a `.then` chain or an `else if` takes two, and a `+` takes one.
pub const DEEPEST_NESTING: usize = 20_000;

/// How often oxc may read each byte, on average, and how many bytes it may read on top of that.
const MOST_PASSES: u64 = 8;
const SPARE_WORK: u64 = 1 << 20;

const MOST_TOKENIZATIONS: usize = 64;

/// Too short for even exponential backtracking to matter.
const HARMLESS_LENGTH: usize = 48;

/// A little text past the offset where every tokenization fails, so that oxc can say why.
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
    // Sorted so that the one that is furthest behind is last.
    let mut waiting = vec![Tokenization::new(text)];
    let mut effort = allowance(text.len());
    while let Some(mut tokenization) = waiting.pop() {
        let (from, goal) = (tokenization.at, waiting.last().map_or(usize::MAX, |next| next.at));
        let pause = tokenization.advance(text, dialect, goal);
        let mut cost = tokenization.at - from;
        match pause {
            Pause::Arrived => {}
            Pause::Statement => survey.judge(text, &mut tokenization),
            Pause::Split(twin) => {
                cost += twin.at.saturating_sub(tokenization.at) + twin.open_brackets();
                cost += enqueue(&mut waiting, *twin);
            }
            Pause::Over => {
                survey.judge(text, &mut tokenization);
                survey.checked = survey.checked.max(tokenization.at);
                effort = effort.saturating_sub(cost as u64);
                continue;
            }
        }
        cost += enqueue(&mut waiting, tokenization);
        effort = effort.saturating_sub(cost as u64);
        if effort == 0 || waiting.len() > MOST_TOKENIZATIONS {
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

/// Adds a tokenization to the worklist, or merges it into an equivalent one. Returns the cost of
/// comparing them.
fn enqueue(waiting: &mut Vec<Tokenization>, tokenization: Tokenization) -> usize {
    let position = waiting.partition_point(|it| it.at > tokenization.at);
    let mut cost = 0;
    for other in waiting[position..].iter_mut().take_while(|it| it.at == tokenization.at) {
        cost += tokenization.open_brackets();
        if other.absorb(&tokenization) {
            return cost;
        }
    }
    waiting.insert(position, tokenization);
    cost
}

impl Survey {
    /// Ends a top-level statement, and refuses it if it is too deep or too costly.
    fn judge(&mut self, text: &str, tokenization: &mut Tokenization) {
        let (bytes, work) =
            (tokenization.start..tokenization.at, std::mem::take(&mut tokenization.work));
        tokenization.start = skip_blanks(text, tokenization.at).0;
        if tokenization.take_height() as usize > DEEPEST_NESTING {
            self.refuse(bytes, Excess::Depth);
        } else if tokenization.spent.saturating_add(work) > allowance(bytes.end) {
            self.refuse(bytes, Excess::Ambiguity);
        } else {
            tokenization.spent += work;
        }
    }

    fn refuse(&mut self, mut bytes: Range<usize>, mut excess: Excess) {
        while let Some((last, cause)) = self.refused.pop_if(|(last, _)| last.end > bytes.start) {
            (bytes, excess) = (last.start.min(bytes.start)..last.end.max(bytes.end), cause);
        }
        self.refused.push((bytes, excess));
    }
}
