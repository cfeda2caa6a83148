//! The gate that keeps authority from growing. A *policy* says what each module may do, and a
//! *lock* records what it did when it was last reviewed. A *gain* is authority that the lock does
//! not have.

pub mod accept;
pub mod causes;
pub mod comparison;
pub mod diff;
pub mod gains;
pub mod lock;
pub mod own_code;
pub mod platforms;
pub mod policy;
pub mod risk;
pub mod snapshot;
pub mod toml_text;
pub mod verdict;
pub mod witness;

#[cfg(test)]
mod tests {
    use super::snapshot::Format;
    use super::{lock, policy};
    use crate::report::diagnostics;
    use crate::source::{FileId, SourceFile};

    const LOCKS: [&str; 3] = [
        include_str!("../../fixtures/formats/version-1.lock"),
        include_str!("../../fixtures/formats/version-2.lock"),
        include_str!("../../fixtures/formats/version-3.lock"),
    ];
    const POLICIES: [&str; 4] = [
        include_str!("../../fixtures/formats/version-1.toml"),
        include_str!("../../fixtures/formats/version-1-exceptions.toml"),
        include_str!("../../fixtures/formats/version-1-ignore.toml"),
        include_str!("../../fixtures/fuzz/policy/conduct"),
    ];

    #[test]
    fn a_current_lock_is_written_as_it_was_read() {
        for text in &LOCKS[1..] {
            let read = lock::read(text, FileId(0)).unwrap();
            assert!(lock::write(&read).lines().eq(text.lines()));
        }
    }

    #[test]
    fn the_examples_in_the_manual_can_be_read() {
        let blocks = include_str!("../../docs/policy.md").split("```toml").skip(1);
        let examples = Vec::from_iter(blocks.filter_map(|block| block.split("```").next()));
        assert_eq!(examples.len(), 8);
        for text in examples {
            let (lock, policy) = (lock::read(text, FileId(0)), policy::read(text, FileId(0)));
            assert!(if text.contains("[end]") { lock.is_ok() } else { policy.is_ok() }, "{text}");
        }
    }

    #[test]
    fn mangled_files_are_read_or_refused_with_a_location() {
        let pieces = Vec::from_iter("[]{}\"'=.,*@\\#\n\r\0 é\u{a0}“😀0".chars());
        let mut random = fastrand::Rng::with_seed(5);
        for round in 0..2000 {
            let samples = [&LOCKS[..], &POLICIES][round % 2];
            let mut letters = Vec::from_iter(samples[round / 2 % samples.len()].chars());
            for _ in 0..random.usize(1..4) {
                let start = random.usize(..letters.len() - 8);
                let piece =
                    std::iter::repeat_n(pieces[random.usize(..pieces.len())], random.usize(..3));
                letters.splice(start..start + random.usize(..8), piece);
            }
            let text = String::from_iter(letters);
            let faults = match round % 2 {
                0 => lock::read(&text, FileId(0)).map(|mut read| {
                    read.snapshot.format = Format::Current;
                    assert_eq!(lock::read(&lock::write(&read), FileId(0)), Ok(read));
                }),
                _ => policy::read(&text, FileId(0)).map(drop),
            };
            if let Err(faults) = faults {
                assert!(faults.iter().all(|fault| text.get(fault.primary.span.bytes()).is_some()));
                let sources = vec![SourceFile::new("file".into(), String::new(), text)].into();
                assert!(diagnostics::text(&sources, &faults).contains("file:"));
            }
        }
    }
}
