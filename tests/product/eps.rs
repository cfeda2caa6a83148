//! The eps language, by its annotated programs and its rendered errors.

use crate::expect::check_expectations;
use crate::harness::{Scratch, files_under, named, repository, run_in, strings};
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
fn infer_writes_labels_and_nothing_else() {
    let before = "resource File { read, write } // é\r\ndef a()  = {File.write;File.write}\r\ndef b(): Unit with {File.*} = a()\r\n";
    let after = before.replace("a()  =", "a() with {File.write(2,2)}  =");
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let program = Scratch::new(&[]);
    program.write("main.eps", utf16(before));
    program.run(&["infer", "--write"]).exits(0).prints("Added 1 label");
    assert_eq!(fs::read(program.path().join("main.eps")).unwrap(), utf16(&after));
    program.run(&["infer", "--write"]).exits(0).prints("Every def has a label already");
}

#[test]
fn infer_widens_a_new_label_that_another_outgrows() {
    let program = Scratch::eps(
        "resource File { write }\nmodule M\ndef run(job: () -{File.write}-> Unit): Unit = job()\ndef idle(): Unit = run(fn() => unit)\n",
    );
    program.run(&["infer", "--write"]).exits(0).prints("M.idle  with {File.write}");
    program.run(&["check"]).exits(0);
}

#[test]
fn infer_writes_nothing_that_would_not_check() {
    let text = "resource File { write }\ndef run(job: () -> Unit): Unit = job()\n\
                def pure(): Unit with {} = run(fn() => unit)\nrun(fn() => File.write)\n";
    let program = Scratch::eps(text);
    program.run(&["check"]).exits(0);
    program.run(&["infer", "--write"]).exits(1).says("nothing was written");
    assert_eq!(fs::read_to_string(program.path().join("main.eps")).unwrap(), text);
}

#[test]
fn the_narrower_require_would_do() {
    let module = |require: &str| {
        format!(
            "resource File {{ read, write }}\nmodule M\n{require}\ndef f(): Unit = File.read(\"a\")\n"
        )
    };
    let audit = |text: &str| Scratch::eps(text).run(&["audit", "--format", "json"]).exits(0);
    let narrower = "require File: { def read(x: String): Unit with {File.read} }";
    audit(&module("require File")).prints(narrower);
    let answer = audit(&module(narrower)).json();
    let narrowed = named(&answer["modules"], "M");
    assert_eq!(
        (strings(&narrowed["bound"]), strings(&narrowed["uses"])),
        (vec!["File.read"], vec!["File.read"])
    );
}

#[test]
fn long_chains_are_audited_and_endless_ones_refused() {
    let head = "resource File { write }\ntype T = { def next(): T }\ndef f(t: T, c: Bool): Unit = ";
    let chains = |links: usize| {
        [
            format!("{}File.write{}", "(".repeat(links), ")".repeat(links)),
            format!("{{ t{}; File.write }}", ".next()".repeat(links)),
            format!("{}File.write", "let x = t in ".repeat(links)),
            format!("{}File.write", "if c then unit else ".repeat(links)),
        ]
    };
    for body in chains(5_000) {
        let audit = Scratch::eps(&format!("{head}{body}"))
            .run(&["audit", "--format", "json"])
            .exits(0)
            .json();
        assert_eq!(strings(&audit["modules"][0]["uses"]), ["File.write"]);
    }
    for body in &chains(200_000)[..2] {
        Scratch::eps(&format!("{head}{body}")).run(&["check"]).exits(1).prints("levels deep");
    }
}

#[test]
fn the_programs_in_the_manual_check() {
    let mut programs = Vec::new();
    for page in ["docs/language.md", "docs/counts.md"] {
        let text = fs::read_to_string(repository(page)).unwrap();
        programs.extend(
            text.split("```eps\n")
                .skip(1)
                .map(|rest| Scratch::eps(rest.split("```").next().unwrap())),
        );
    }
    assert_eq!(programs.len(), 3);
    for program in &programs {
        program.run(&["check"]).exits(0);
    }
    programs[1].run(&["infer"]).prints("{Db.open(1,1), Db.isFull(1,1)} grants {Db.write(0,1)}");
}

#[test]
fn types_that_double_with_each_def_are_refused() {
    let def = |level: usize| format!("def f{}() = (f{level}(), f{level}())\n", level + 1);
    let text = format!(
        "def f0() = new {{ def go(): Unit = unit }}\n{}",
        (0..60).map(def).collect::<String>()
    );
    Scratch::eps(&text).run(&["check"]).exits(1).prints("grow too large").prints("1 error");
}

#[test]
fn nothing_narrower_is_offered_for_what_is_passed_through() {
    let narrowed = |case: &str, module: &str| {
        let audit = run_in(&repository("fixtures/eps"), &["audit", case, "--format", "json"])
            .exits(0)
            .json();
        let module = named(&audit["modules"], module);
        assert!(!strings(&module["excess"]).is_empty());
        module["holdings"].as_array().unwrap().iter().any(|holding| !holding["narrower"].is_null())
    };
    assert!(narrowed("core/logger-unlabelled.eps", "Logger"));
    assert!(!narrowed("core/logger-unlabelled.eps", "Main"));
    assert!(!narrowed("rules/helper-result-is-per-call.eps", "Helper"));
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
