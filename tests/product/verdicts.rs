//! What `audit` and the queries do with a program that has faults or loose ends.

use crate::harness::{Scratch, named, strings};
use insta::assert_snapshot;

pub const WRONG_LABEL: &str = "\
resource File { write, append }
module Log
require File
def log(): Unit with {File.append} = File.write
";

const QUESTIONS: [&[&str]; 6] = [
    &["audit"],
    &["touch", "Log"],
    &["who", "File"],
    &["why", "Log", "File.write"],
    &["graph"],
    &["facts", "--out", "facts"],
];

fn as_json<'a>(question: &[&'a str]) -> Vec<&'a str> {
    [question, &["--format", "json"]].concat()
}

#[test]
fn wrong_labels_are_reported_and_the_question_is_still_answered() {
    let program = Scratch::eps(WRONG_LABEL);
    for question in QUESTIONS {
        let run = program.run(question).exits(1).says("the labels are wrong");
        assert_ne!(run.says("error[effect-not-allowed]").stdout, "");
        let answer = program.run(&as_json(question)).exits(1).json();
        assert_eq!(answer["answered"], true);
        assert_eq!(answer["diagnostics"][0]["code"], "effect-not-allowed");
    }
    let audit = program.run(&as_json(&["audit"])).json();
    assert_eq!(strings(&named(&audit["modules"], "Log")["uses"]), ["File.write"]);
    assert_snapshot!(program.run(&["audit"]).transcript());
}

#[test]
fn a_file_that_does_not_parse_gives_no_answer() {
    let program = Scratch::new(&[("a.eps", "module Log\n"), ("b.eps", "def (((\nval = }\n")]);
    for question in QUESTIONS {
        let run = program.run(question).exits(1).says("error[syntax]").says("there is no answer");
        assert_eq!(run.stdout, "");
        let answer = program.run(&as_json(question)).exits(1).json();
        assert_eq!(answer["answered"], false);
        assert_eq!(answer["diagnostics"][0]["file"], "b.eps");
    }
    assert!(!program.path().join("facts").exists());
}

#[test]
fn an_input_that_nothing_feeds_is_never_read_as_harmless() {
    let program = Scratch::eps(
        "resource Net { send }\nmodule Jobs\ndef run(job: () -> Unit): Unit = job()\n",
    );
    program.run(&["audit"]).exits(0).prints("and whatever is passed as run(job)");
    program.run(&["touch", "Jobs"]).exits(0).prints("whatever is passed as run(job)");
    program.run(&["why", "Jobs", "Net"]).exits(0).prints("whatever is passed as run(job)");
    let who = program.run(&["who", "Net", "--format", "json"]).exits(0).json();
    assert_eq!(who["unknown"][0]["name"], "Jobs");
}

#[test]
fn a_def_is_charged_for_its_helpers_and_not_for_its_siblings() {
    let program = Scratch::eps(
        "resource File { read, write }
         module Disk
         require File
         private def fetch(): Unit = File.read
         def load(): Unit = fetch()
         def save(): Unit = File.write",
    );
    let load = &program.run(&as_json(&["touch", "Disk.load"])).exits(0).json()["modules"][0];
    assert_eq!(strings(&load["uses"]), ["File.read"]);
    assert_eq!(load["sites"][0]["code"], "Disk.fetch");
}

#[test]
fn a_long_chain_is_cut_in_text_and_whole_in_json() {
    let mut source = "resource File { write }\nmodule M0\nrequire File\n".to_owned();
    source += "def go(): Unit with {File.write} = File.write\n";
    for (previous, next) in (0..100).zip(1..) {
        source += &format!("module M{next}\nrequire M{previous}\n");
        source += &format!("def go(): Unit with {{File.write}} = M{previous}.go()\n");
    }
    let program = Scratch::eps(&source);
    let text = program.run(&["why", "M100", "File"]).exits(0).prints("more steps");
    assert!(text.prints("M0.go performs File.write").stdout.lines().count() < 100);
    let answer = program.run(&as_json(&["why", "M100", "File"])).json();
    let steps = answer["modules"][0]["chains"][0]["steps"].as_array().unwrap();
    assert_eq!(steps.iter().filter(|step| step["kind"] == "calls").count(), 100);

    let graph = program.run(&["graph"]).exits(0).says("left out to stay legible: 71 modules");
    graph.prints("\"M0\"");
    program.run(&["graph", "--max-nodes", "0"]).exits(0).prints("\"M100\"");
}

#[test]
fn an_error_on_a_minified_line_keeps_its_column_and_shows_a_piece_of_the_line() {
    let padding = "/* é */ ".repeat(300);
    let program = Scratch::eps(&format!("val x = {padding}missing {padding}"));
    assert_snapshot!(program.run(&["check"]).prints("main.eps:1:2409").transcript());
}
