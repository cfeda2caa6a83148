//! Writes edits back to the files of a program.

use crate::cli::failure::Failure;
use crate::cli::write;
use crate::project::files;
use crate::source::{Edits, Sources, decode, encode_like};
use std::path::PathBuf;

/// Every file is prepared before the first is replaced. Each keeps its encoding and its line endings.
/// Each round of edits applies to the text that the one before has left.
pub fn save(sources: &Sources, paths: &[PathBuf], rounds: &[Edits]) -> Result<(), Failure> {
    let mut changed = Vec::new();
    for (file, path) in sources.indices().zip(paths) {
        if rounds.iter().all(|edits| edits.of_file(file).is_empty()) {
            continue;
        }
        let refuse = |cause: &str| {
            Failure::new(format!("cannot write {}: {cause}; nothing was written", path.display()))
        };
        let (saved, read) = (files::read_start(path, u64::MAX)?, &sources[file].text);
        if decode(&saved) != *read {
            return Err(refuse("it has changed since it was read"));
        } else if encode_like(&saved, read) != saved {
            return Err(
                refuse("it has bytes that are not valid in its encoding").help("save it as UTF-8")
            );
        }
        let text = rounds.iter().fold(read.clone(), |text, edits| edits.apply_to_text(file, &text));
        changed.push((path, encode_like(&saved, &text)));
    }
    write::all(changed)
}
