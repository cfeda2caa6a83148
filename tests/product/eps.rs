//! The eps language, by its annotated programs and its rendered errors.

use crate::expect::check_expectations;
use crate::harness::{Scratch, files_under, repository, run_in, strings};
use std::fs;

#[test]
fn the_core_cases_hold() {
    check_expectations("fixtures/eps/core");
}

#[test]
fn the_cases_of_counts_hold() {
    check_expectations("fixtures/eps/counts");
}

#[test]
fn the_cases_of_each_rule_hold() {
    check_expectations("fixtures/eps/rules");
}

#[test]
fn the_cases_of_narrowing_and_shorthands_hold() {
    check_expectations("fixtures/eps/narrow");
}

#[test]
fn the_cases_of_defs_without_source_hold() {
    check_expectations("fixtures/eps/trusted");
}

#[test]
fn the_cases_of_what_the_host_runs_hold() {
    check_expectations("fixtures/eps/hosts");
}

/// Each snapshot shows the source and what `check` says of it.
#[test]
fn errors_are_rendered() {
    let failing =
        |text: &str| text.contains("expect check: ") && !text.contains("expect check: ok");
    for folder in ["core", "counts", "errors"] {
        let mut shown = String::new();
        for path in files_under(&repository(&format!("fixtures/eps/{folder}"))) {
            let (name, text) =
                (path.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
            if folder == "errors" || failing(&text) {
                let check = run_in(path.parent().unwrap(), &["check", name]).exits(1);
                shown += &format!("=== {name}\n{text}---\n{}\n", check.stdout);
            }
        }
        insta::assert_snapshot!(folder, shown);
    }
}

const TYPES: &str = "resource File { read, write }\nmodule M\ntype Own = File -{}-> Unit\n";

#[test]
fn type_takes_a_written_type_an_own_alias_and_a_bare_set() {
    let program = Scratch::eps(TYPES);
    let answer = program
        .run(&[
            "type",
            "(() -{File.read}-> Unit) -{}-> File",
            "--under",
            "File.write",
            "--format",
            "json",
        ])
        .exits(0)
        .json();
    assert_eq!(strings(&answer["effects"]), ["File.read", "File.write"]);
    assert_eq!(strings(&answer["ho_effects"]), ["File.read"]);
    assert_eq!((&answer["safe"], &answer["ho_safe"]), (&false.into(), &false.into()));
    program.run(&["type", "Own"]).exits(0).prints("ho-effects  {File.read, File.write}");
}

#[test]
fn a_wrong_question_is_not_a_finding() {
    let program = Scratch::eps(TYPES);
    program.run(&["type", "Fiel"]).exits(2).says("did you mean `File`?");
    program.run(&["type", "File ->"]).exits(2).says("expected a type");
    program.run(&["type", "File", "--under", "{File.rd}"]).exits(2).says("no operation `rd`");
    program.run(&["type", "File def f() = unit"]).exits(2).says("expected one type");
}

#[test]
fn a_function_that_does_not_fit_its_type_is_drawn_as_violating() {
    let drawn = |label: &str| {
        let program = format!(
            "resource File {{ read }}\nval job: () -{label}-> Unit = fn() => File.read\njob()\n"
        );
        Scratch::eps(&program).run(&["graph", "--format", "json"]).json()["edges"][0]["kind"]
            .clone()
    };
    assert_eq!(drawn("{}"), "violates");
    assert_eq!(drawn("{File.read}"), "uses");
}
