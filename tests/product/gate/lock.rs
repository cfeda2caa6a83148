//! `lock`, and `check` with a lock, on eps programs.

use super::{NONE, PROGRAM, findings, grown_program, rows};
use crate::harness::{Scratch, repository};

fn locked() -> Scratch {
    let project = Scratch::eps(PROGRAM);
    project.run(&["lock"]).exits(0).prints("wrote: capscope.lock (3 modules, 3 with authority)");
    project
}

#[test]
fn a_gain_fails_with_its_chain_until_it_is_locked() {
    let project = locked();
    project.run(&["check"]).exits(0).prints("3 modules checked against capscope.lock");
    project.write("main.eps", grown_program());
    assert_eq!(
        findings(&project, &[]),
        ["gained-effect Reader File.write", "gained-effect Main File.write"]
    );
    insta::assert_snapshot!(project.run(&["check", "--verbose"]).transcript());
    assert_eq!(findings(&project, &["--no-lock"]), NONE);

    project.run(&["lock"]).exits(0).prints("+ Reader: File.write");
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn the_lock_is_sorted_and_has_no_places() {
    insta::assert_snapshot!(locked().text_of("capscope.lock"));
}

#[test]
fn moved_code_changes_nothing() {
    let project = locked();
    let before = project.text_of("capscope.lock");
    let (start, end) = PROGRAM.split_once("module Reader").unwrap();
    project.write("main.eps", format!("\n\nmodule Reader{}", end.replace("load", "fetch")));
    project.write("z/rest.eps", start);
    assert_eq!(project.run(&["check"]).exits(0).stderr, "");
    project.run(&["lock"]).exits(0).prints("up to date");
    assert_eq!(project.text_of("capscope.lock"), before);
}

#[test]
fn a_direct_route_is_a_gain_and_its_chain_is_the_direct_one() {
    let project = locked();
    project.write("main.eps", PROGRAM.replace("Log.line() }", "Log.line(); File.append }"));
    assert_eq!(findings(&project, &[]), ["gained-route Reader File.append"]);
    project.run(&["check", "-v"]).exits(1).prints("Reader.load performs File.append");
}

#[test]
fn a_new_module_passes_only_if_it_is_harmless() {
    let project = locked();
    project.write("new.eps", "module Calm\ndef id(x: Nat): Nat = x");
    assert_eq!(findings(&project, &[]), NONE);
    project.write("new.eps", "module Spy\nrequire Net\ndef go(): Unit = Net.send");
    project.run(&["check", "-v"]).exits(1).prints("the new module `Spy` uses Net.send");
}

#[test]
fn a_loss_passes_with_one_line() {
    let project = locked();
    project.write("main.eps", PROGRAM.replace("File.read;", ""));
    let run = project.run(&["check"]).exits(0).says("more than is used by Reader, Main");
    assert_eq!(run.stderr.lines().count(), 1);
}

#[test]
fn a_program_with_errors_is_never_locked() {
    let wrong_label = PROGRAM.replace("line(): Unit", "line(): Unit with {}");
    for broken in ["module Main def (", &wrong_label] {
        let project = locked();
        let before = project.text_of("capscope.lock");
        project.write("main.eps", broken);
        project.run(&["lock", "--force"]).exits(1).says("capscope.lock was not written");
        assert_eq!(project.run(&["lock", "--format", "json"]).exits(1).json()["written"], false);
        assert_eq!(project.text_of("capscope.lock"), before);
        assert!(!project.run(&["check"]).exits(1).stderr.contains("tightens"));
    }
}

#[test]
fn a_damaged_or_newer_lock_is_refused_and_kept_unless_forced() {
    let project = locked();
    let good = project.text_of("capscope.lock");
    let conflict = "<<<<<<< HEAD\n[modules.\"A\"]\n=======\n[modules.\"B\"]\n>>>>>>> topic\n[end]";
    let cases = [
        (String::new(), "not a capscope lock"),
        ("{\"modules\": []}".to_owned(), "not valid TOML"),
        (good.replace("[end]", ""), "cut short"),
        (good.replace("[end]", conflict), "not valid TOML"),
        (good.replace("version = 2", "version = 4\nnovelty = 1"), "newer format, version 4"),
        (good.replace("version = 2", "version = 99999999999999999999999"), "newer format"),
        (good.replace("version = 2", "version = \"1\""), "must be a whole number"),
        (good.replace("\"via\"", "\"vai\""), "did you mean `via`?"),
        (good.replace("uses.", "use."), "unknown key `use`"),
        (good.replace("[end]", "[options]\nentries = [\"/a.js\"]\n[end]"), "project's folder"),
        (format!("{good}x = 1"), "nothing may follow"),
    ];
    for (text, cause) in cases {
        project.write("capscope.lock", &text);
        for args in [&["check"][..], &["lock"], &["diff", "capscope.lock", "."]] {
            project.run(args).exits(2).says(cause).says("capscope.lock:").says("--force");
        }
        assert_eq!(project.text_of("capscope.lock"), text);
        project.run(&["lock", "--force"]).exits(0);
        assert_eq!(project.text_of("capscope.lock"), good);
    }
}

#[test]
fn the_lock_lies_beside_a_single_file_unless_it_is_named() {
    let project = Scratch::new(&[("src/a.eps", PROGRAM), ("src/b.eps", &grown_program())]);
    project.run(&["lock", "src/a.eps"]).exits(0).prints("src/capscope.lock");
    project.run(&["check", "src/a.eps"]).exits(0);
    project.run(&["check", "src/b.eps"]).exits(1);

    project.run(&["check", "src/b.eps", "--lock", "b.lock"]).exits(2).says("cannot read b.lock");
    project.run(&["lock", "src/b.eps", "--lock", "b.lock"]).exits(0);
    project.run(&["check", "src/b.eps", "--lock", "b.lock"]).exits(0);
}

#[test]
fn a_version_1_lock_is_read_in_full() {
    let empty = "version = 1\nlanguage = \"javascript\"\n[modules.renamed]\nroot = true\n[end]";
    let old = repository("fixtures/formats/version-1.lock");
    let project = Scratch::new(&[("empty.lock", empty)]);
    let run = project.run(&["diff", old.to_str().unwrap(), "empty.lock", "--format", "json"]);
    let answer = run.exits(0).says("`--all --entry bin/cli.js --model model.toml`").json();
    let lost = rows(&answer["lost"], &["module", "effect", "opaque"]);
    assert_eq!(
        lost[..3],
        ["@acme/log Console.write", "@acme/log File.write", "debug@2.6.9 Net.connect"]
    );
    assert_eq!(lost.iter().filter(|row| row.starts_with("debug@4.4.3 ")).count(), 7);
    assert_eq!(
        answer["lost"][1]["routes"],
        serde_json::json!(["direct", "re-export", "handed-in", "via"])
    );
    assert_eq!(
        answer["removed"],
        serde_json::json!(["@acme/log", "calm", "debug@2.6.9", "debug@4.4.3"])
    );
}
