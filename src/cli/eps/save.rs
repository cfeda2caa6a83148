//! Writes edits back to the files of a program.

use crate::cli::failure::Failure;
use crate::cli::write;
use crate::project::eps::EpsProgram;
use crate::project::files;
use crate::source::Edits;

/// Every file is prepared before the first is replaced. Each keeps its encoding and its line endings.
/// Each round of edits applies to the text that the one before has left.
pub fn save(program: &EpsProgram, rounds: &[Edits]) -> Result<(), Failure> {
    let mut changed = Vec::new();
    for (file, path) in program.sources.indices().zip(&program.paths) {
        if rounds.iter().all(|edits| edits.of_file(file).is_empty()) {
            continue;
        }
        let refuse = |cause: &str| {
            Failure::new(format!("cannot write {}: {cause}; nothing was written", path.display()))
        };
        let saved = files::read_text(path)?;
        if saved.encode(&saved.text) != Some(files::read_start(path, u64::MAX)?) {
            return Err(
                refuse("it has bytes that are not valid in its encoding").help("save it as UTF-8")
            );
        }
        let text =
            rounds.iter().fold(saved.text.clone(), |text, edits| edits.apply_to_text(file, &text));
        let bytes = saved.encode(&text).ok_or_else(|| {
            refuse("its encoding cannot hold the new text").help("save it as UTF-8")
        })?;
        if saved.into_source_text() != program.sources[file].text {
            return Err(refuse("it has changed since it was read"));
        } else if std::fs::metadata(path).is_ok_and(|about| about.permissions().readonly()) {
            return Err(refuse("it is read-only"));
        }
        changed.push((path, bytes));
    }
    changed.iter().try_for_each(|(path, bytes)| write::atomically(path, bytes))
}
