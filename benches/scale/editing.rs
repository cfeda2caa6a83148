//! How long the language server takes to answer an edit.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/product/lsp/client.rs"]
mod client;

use crate::measure::median;
use client::Client;
use std::path::Path;
use std::time::Instant;

/// From sending the new text of a file until its diagnostics are read. Every other edit makes an error.
pub fn seconds(folder: &Path, file: &Path, runs: usize) -> f64 {
    let text = std::fs::read_to_string(file).expect("a file of the program");
    let name = &file.file_name().expect("its name").to_string_lossy();
    let mut client = Client::start(folder);
    client.open(name, &text);
    let edit = |run: usize| {
        let is_wrong = run.is_multiple_of(2);
        let body = if is_wrong { "File.read" } else { "unit" };
        let edited = format!("{text}def edit{run}(): Unit with {{}} = {body}\n");
        let start = Instant::now();
        client.change(name, &edited);
        let seconds = start.elapsed().as_secs_f64();
        let errors = client.diagnostics[&client.uri(name)].as_array().map(Vec::len);
        assert_eq!(errors, Some(usize::from(is_wrong)));
        seconds
    };
    let seconds = median((0..runs).map(edit).collect());
    assert_eq!(client.leave(true), Some(0));
    seconds
}
