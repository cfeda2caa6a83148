//! `diff` on eps programs and their locks.

use super::{PROGRAM, grown_program, items, long_chain, rows};
use crate::harness::Scratch;

/// In `new`, Reader has started to write and stopped reading, and there is a harmless module more.
fn two_programs() -> Scratch {
    let new = PROGRAM.replace("File.read;", "File.write;") + "module Calm\n";
    Scratch::new(&[("old/main.eps", PROGRAM), ("new/main.eps", &new)])
}

#[test]
fn text_and_markdown_show_gains_with_chains_and_then_losses() {
    let both = two_programs();
    insta::assert_snapshot!("text", both.run(&["diff", "old", "new", "--verbose"]).transcript());
    let markdown = both.run(&["diff", "old", "new", "--format", "markdown", "--verbose"]);
    insta::assert_snapshot!("markdown", markdown.transcript());
}

#[test]
fn each_side_is_a_folder_a_file_or_a_lock_and_only_source_has_witnesses() {
    let both = two_programs();
    both.run(&["lock", "old"]).exits(0);
    both.run(&["lock", "new", "--lock", "after"]).exits(0);
    for (old, old_has_source) in
        [("old", true), ("old/main.eps", true), ("old/capscope.lock", false)]
    {
        for (new, new_has_source) in [("new", true), ("after", false)] {
            let answer = both.run(&["diff", old, new, "--format", "json"]).exits(1).json();
            let keys = ["module", "kind", "effect"];
            assert_eq!(
                rows(&answer["gained"], &keys),
                ["Reader effect File.write", "Main effect File.write"]
            );
            assert_eq!(
                rows(&answer["lost"], &keys),
                ["Reader effect File.read", "Main effect File.read"]
            );
            assert_eq!(answer["added"], serde_json::json!(["Calm"]));
            assert_eq!(!items(&answer["gained"][0]["chain"]).is_empty(), new_has_source);
            assert_eq!(!items(&answer["lost"][0]["chain"]).is_empty(), old_has_source);
        }
    }
}

#[test]
fn a_loss_alone_passes() {
    let both = Scratch::new(&[("old.eps", &grown_program()), ("new.eps", PROGRAM)]);
    both.run(&["diff", "old.eps", "new.eps"]).exits(0).prints("no authority gained, and 2 losses");
}

#[test]
fn errors_on_the_new_side_are_never_clean() {
    let wrong_label = PROGRAM.replace("line(): Unit", "line(): Unit with {}");
    let all = Scratch::new(&[
        ("good.eps", PROGRAM),
        ("label.eps", &wrong_label),
        ("syntax.eps", "module ("),
    ]);
    for new in ["label.eps", "syntax.eps"] {
        for format in ["text", "markdown"] {
            let run = all.run(&["diff", "good.eps", new, "--format", format]);
            run.exits(1).prints("the new side has 1 error");
        }
        let answer = all.run(&["diff", "good.eps", new, "--format", "json"]).exits(1).json();
        assert_eq!((items(&answer["diagnostics"]).len(), items(&answer["lost"]).len()), (1, 0));
    }
    all.run(&["diff", "label.eps", "good.eps"]).exits(0).says("label.eps has errors");
    all.run(&["diff", "syntax.eps", "good.eps"]).exits(2).says("cannot compare with syntax.eps");
    all.run(&["diff", "gone", "good.eps"]).exits(2).says("cannot read gone");
}

#[test]
fn a_huge_change_stays_linear_and_fits_in_a_comment() {
    let project = Scratch::eps(&long_chain(700));
    project.write("empty.lock", "version = 1\nlanguage = 'eps'\n[end]");
    let answer = project.run(&["diff", "empty.lock", ".", "--format", "json"]).exits(1).json();
    let lengths =
        Vec::from_iter(items(&answer["gained"]).iter().map(|one| items(&one["chain"]).len()));
    assert_eq!(lengths.iter().filter(|&&steps| steps > 0).count(), 700);
    assert!(lengths.iter().sum::<usize>() < 700 * 700 / 4);

    let markdown = project.run(&["diff", "empty.lock", ".", "--format", "markdown", "-v"]).exits(1);
    assert!(
        markdown.prints("700 gains in 700 modules").prints("more chains").stdout.len() < 65_536
    );
}
