//! Follows spans from one text to an edited form of it.

use super::Span;

/// All that lies between the common start and the common end of the two texts counts as one edit.
#[derive(Clone, Copy)]
pub struct Shift {
    pub prefix: u32,
    suffix: u32,
    old_length: u32,
    new_length: u32,
}

impl Shift {
    pub fn between(old: &str, new: &str) -> Self {
        let (old, new) = (old.as_bytes(), new.as_bytes());
        let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let ends = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
        let suffix = ends.take_while(|(a, b)| a == b).count();
        let [prefix, suffix, old_length, new_length] =
            [prefix, suffix, old.len(), new.len()].map(|it| it as u32);
        Self { prefix, suffix, old_length, new_length }
    }

    pub fn reversed(self) -> Self {
        Self { old_length: self.new_length, new_length: self.old_length, ..self }
    }

    /// Where a span of the old text is in the new. `None` if an end of it has been edited away.
    pub fn apply(self, span: Span) -> Option<Span> {
        let in_prefix = |at: u32| (at <= self.prefix).then_some(at);
        let in_suffix = |at: u32| {
            let rest = self.old_length.checked_sub(at).filter(|&rest| rest <= self.suffix)?;
            Some(self.new_length - rest)
        };
        // Where text was only inserted, the offset there is in both.
        let (start, end) = match in_prefix(span.end) {
            Some(end) => (span.start, end),
            None => (in_suffix(span.start).or(in_prefix(span.start))?, in_suffix(span.end)?),
        };
        Some(Span { start, end, ..span })
    }
}
