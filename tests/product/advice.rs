//! The audit's advice for eps, and `audit --fix`.

use crate::harness::{Scratch, named, repository, run_in, strings};
use serde_json::{Value, json};

const RESOURCES: &str = "resource File { read, write }\nresource Net { send }\n";

/// The program after `audit --fix`.
fn fixed(program: &str) -> String {
    let scratch = Scratch::eps(&format!("{RESOURCES}{program}"));
    scratch.run(&["audit", "--fix"]).exits(0);
    scratch.run(&["check"]).exits(0);
    assert_eq!(advice(&scratch), json!([]));
    scratch.text_of("main.eps")[RESOURCES.len()..].to_owned()
}

fn advice(program: &Scratch) -> Value {
    program.run(&["audit", "--format", "json"]).json()["advice"].clone()
}

#[test]
fn a_root_cause_is_named_once_with_its_heirs() {
    let service = repository("fixtures/service");
    insta::assert_snapshot!("service", run_in(&service, &["audit"]).exits(0).stdout);
    let audit = run_in(&service, &["audit", "--format", "json"]).json();
    let stats =
        audit["advice"].as_array().unwrap().iter().find(|one| one["module"] == "Stats").unwrap();
    assert_eq!(
        (&stats["text"], &stats["tried"]),
        (&json!("require Db.{query, insert}"), &json!(true))
    );
    assert_eq!(stats["heirs"].as_array().unwrap().len(), 5);
    assert_eq!(strings(&named(&stats["heirs"], "Router")["effects"]), ["Db.drop"]);
    assert_eq!(named(&audit["modules"], "Stats")["holdings"][0]["narrower"]["text"], stats["text"]);
    assert_eq!(named(&audit["modules"], "Router")["holdings"][0]["narrower"], Value::Null);
}

#[test]
fn fix_leaves_the_service_no_excess_and_the_same_run() {
    let service = Scratch::copy_of("fixtures/service");
    let trace =
        || service.run(&["run", "--verify", "--format", "json"]).exits(0).json()["trace"].clone();
    let before = trace();
    let audit = service
        .run(&["audit", "--fix", "--format", "json"])
        .exits(0)
        .says("made 14 changes")
        .json();
    assert!(audit["modules"].as_array().unwrap().iter().all(|own| own["excess"] == json!([])));
    assert_eq!(trace(), before);
    service.run(&["audit", "--fix"]).exits(0).says("there is no advice to take");
}

#[test]
fn a_removal_takes_its_line_and_its_arguments() {
    let program = "module A\nrequire File\n  require Net;\nrequire Net as other // why\ndef f() = File.read\n\
        module B\nrequire Net\ndef g(a: Net, b: File.{read}, c: Net) = b.read\n\
        module Main\nrequire File.{read, write}\nrequire Net\ninstantiate A(File, (Net), Net,)\ninstantiate B( Net )\n\
        def main() = { A.f(); B.g(Net, File, Net); File.write }\n";
    let after = "module A\nrequire File.{read}\n// why\ndef f() = File.read\n\
        module B\ndef g(b: File.{read}) = b.read\n\
        module Main\nrequire File.{read, write}\ninstantiate A(File,)\ninstantiate B\n\
        def main() = { A.f(); B.g(File); File.write }\n";
    assert_eq!(fixed(program), after);
}

#[test]
fn an_argument_that_does_something_stays() {
    let main = "module Main\nrequire Net\ninstantiate A({ Net.send; Net })\n";
    assert_eq!(
        fixed(&format!("module A\nrequire Net\n{main}")),
        format!("module A\nrequire Net.{{}}\n{main}")
    );
}

#[test]
fn a_def_gets_a_label_where_its_captures_reach_others() {
    let program = "module Store\nrequire File\ndef load() = File.read\ndef save() = File.write\n\
        module Viewer\nrequire Store\ndef show() = Store.load()\n";
    let after = fixed(program);
    assert!(
        after.contains("def load() with {File.read} = File.read\ndef save() = File.write"),
        "{after}"
    );
    assert!(after.contains("require Store: { def load(): Unit with {File.read} }"), "{after}");
}

#[test]
fn an_interface_is_narrowed_to_what_its_plug_ins_ask_for() {
    let program = "type Plugin = { def run(file: File): Unit with {File.*} }\n\
        module Count\ndef run(file: File): Unit with {File.read} = file.read\n\
        module Host\nrequire File\nrequire plugin: Plugin\ndef go() = plugin.run(File)\n\
        module Main\nrequire File\ninstantiate Count\ninstantiate Host(File, Count)\n";
    let after = program.replace("File.*", "File.read").replace(": File", ": File.{read}");
    assert_eq!(fixed(program), after.replace("require File", "require File.{read}"));
}

#[test]
fn a_module_without_source_keeps_what_its_signatures_claim() {
    let program = "module Sync\nrequire File\nrequire Net\ndef pull(): Unit with {File.write}\n";
    let after =
        "module Sync\nrequire File.{write}\nrequire Net.{}\ndef pull(): Unit with {File.write}\n";
    assert_eq!(fixed(program), after);
}

#[test]
fn a_narrowing_that_would_add_a_granted_effect_is_not_suggested() {
    let program = "resource Db { def open(): Unit grants {Net.send(0,1)}, drop }\n\
        module A\nrequire Db\ndef f() = Db.open\n";
    assert_eq!(fixed(program), program);
}

#[test]
fn a_change_that_would_break_a_join_is_not_suggested() {
    let program = "module A\ndef load(file: File) = file.read\n\
        module B\ninstantiate A\ndef pick(c: Bool) = if c then A.load else fn(file: File) => file.read\n";
    assert_eq!(fixed(program), program);
}

#[test]
fn fix_writes_nothing_into_a_program_that_does_not_check() {
    let text = format!("{RESOURCES}module A\nrequire File\ndef f(): Unit with {{}} = File.read\n");
    let program = Scratch::eps(&text);
    program
        .run(&["audit", "--fix"])
        .exits(1)
        .says("nothing was written")
        .prints("require File.{read}");
    assert_eq!(program.text_of("main.eps"), text);
    let package = Scratch::new(&[("package.json", "{}")]);
    package.run(&["audit", "--fix"]).exits(2).says("`audit --fix` is for eps");
}

#[test]
fn fix_keeps_the_encoding_and_the_line_ends() {
    let saved = |requires: &str| -> Vec<u8> {
        let text = format!("\u{feff}{RESOURCES}module É\n{requires}\ndef f() = File.read\n");
        text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let program = Scratch::new(&[]);
    program.write("main.eps", saved("require Net\nrequire File"));
    program.run(&["audit", "--fix"]).exits(0);
    assert_eq!(
        std::fs::read(program.path().join("main.eps")).unwrap(),
        saved("require File.{read}")
    );
}

#[test]
fn an_audit_says_where_it_has_not_tried_its_advice() {
    let padding = format!("/* {} */\n", "-".repeat(1 << 20));
    let program = Scratch::eps(&format!("{RESOURCES}{padding}module A\nrequire Net\n"));
    program.run(&["audit"]).exits(0).prints("too large to try");
    program.run(&["audit", "--fix"]).exits(0).says("remove `require Net`");
}
