//! Colour, pipes, timings and completions.

use crate::harness::{Run, Scratch, command, repository, run};
use crate::verdicts::WRONG_LABEL;

const ESCAPE: char = '\x1b';

#[test]
fn colour_follows_the_flag_and_then_the_environment() {
    let has_colour = |flags: &[&str], settings: &[&str]| {
        let mut audit = command(&repository("fixtures/editor"), &[&["audit"], flags].concat());
        let output = audit.envs(settings.iter().map(|name| (name, "1"))).output().unwrap();
        Run::from(output).exits(0).stdout.contains(ESCAPE)
    };
    assert!(!has_colour(&[], &[]));
    assert!(has_colour(&[], &["CLICOLOR_FORCE"]));
    assert!(!has_colour(&[], &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(has_colour(&["--color", "always"], &["NO_COLOR"]));
    assert!(!has_colour(&["--color", "never"], &["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["--color", "always", "--format", "json"], &[]));
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    for (source, status) in [("module Calm", 0), (WRONG_LABEL, 1)] {
        for args in [&["check"][..], &["audit", "--format", "json"], &["graph"]] {
            let (program, (reader, writer)) = (Scratch::eps(source), std::io::pipe().unwrap());
            drop(reader);
            let output = command(program.path(), args).stdout(writer).output().unwrap();
            assert!(!Run::from(output).exits(status).stderr.contains("pipe"));
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = command(&repository("fixtures/editor"), &["audit"]).stdout(full).output().unwrap();
    Run::from(output).exits(2).says("cannot write to standard output: no space left");
}

#[test]
fn timings_go_to_standard_error() {
    let timed = run(&["audit", "fixtures/editor", "--timings"]).exits(0);
    assert_eq!(timed.stdout, run(&["audit", "fixtures/editor"]).stdout);
    timed.says("read ").says("parse ").says("report ").says("total ");
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        run(&["completions", shell]).exits(0).prints("audit").prints("focus");
    }
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    run(&["adit"]).exits(2).says("audit");
    run(&["why", "Main"]).exits(2).says("<EFFECT>");
}

#[test]
fn source_text_cannot_act_on_the_terminal_or_a_spreadsheet() {
    let source = WRONG_LABEL.replace("= File.write", "= File.write('=1+1\x1b[2J\u{9b}\u{202e}')");
    let program = Scratch::new(&[("=\x1b[2J.eps", &source)]);
    for question in
        [&["check"][..], &["audit"], &["touch", "Log"], &["who", "File"], &["why", "Log", "File"]]
    {
        for flags in [["--color", "always"], ["--format", "json"]] {
            let shown = program.run(&[question, &flags].concat()).exits(1).transcript();
            assert!(shown.contains("[2J.eps"), "{shown}");
            assert!(
                !shown.contains("\x1b[2J") && !shown.contains(['\u{9b}', '\u{202e}']),
                "{shown}"
            );
        }
    }
    program.run(&["touch", "Log", "--format", "csv"]).prints(",'=␛[2J.eps,").prints(",'=1+1␛");
}
