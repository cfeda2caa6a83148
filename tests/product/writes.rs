//! A failed or interrupted write leaves the old file whole, for every command that writes.
#![cfg(unix)]

use crate::harness::{Scratch, files_under};
use std::fs;
use std::path::PathBuf;

const WRITERS: [&[&str]; 4] = [
    &["lock"],
    &["report", "-o", "page.html"],
    &["facts", "--out", "facts"],
    &["infer", "--write"],
];

/// A project for which `args` has old files to replace, with new ones of over 1,024 bytes.
fn outdated(args: &[&str]) -> Scratch {
    let program = |modules: usize| {
        let module = |n| format!("module M{n}\nrequire File\ndef save() = File.write\n");
        format!("resource File {{ write }}\n{}", String::from_iter((0..modules).map(module)))
    };
    let project = Scratch::eps(&program(1));
    project.run(args).exits(0);
    project.write("main.eps", program(200));
    project
}

fn contents(project: &Scratch) -> Vec<(PathBuf, Vec<u8>)> {
    let read = |path: PathBuf| (path.clone(), fs::read(path).unwrap());
    files_under(project.path()).into_iter().map(read).collect()
}

/// With its signal ignored, a limit on the size of files fails a write in its middle.
#[test]
fn a_failed_write_changes_nothing() {
    for args in WRITERS {
        let project = outdated(args);
        let old = contents(&project);
        project.run_after("trap '' XFSZ; ulimit -f 1", args).exits(2).says("file too large");
        assert!(contents(&project) == old, "{args:?}");
    }
}

#[test]
fn an_interrupted_write_leaves_only_a_draft_that_does_no_harm() {
    for args in WRITERS {
        let project = outdated(args);
        let old = contents(&project);
        project.run_after("ulimit -c 0; ulimit -f 1", args).exits(-1);
        let mut new = contents(&project);
        new.retain(|(path, _)| {
            !path.file_name().unwrap().to_string_lossy().starts_with(".capscope-")
        });
        assert!(new == old, "{args:?}");
        project.run(args).exits(0);
    }
}

/// The first file is small enough to be written, and the second is not.
#[test]
fn a_failure_at_a_later_file_leaves_the_earlier_ones_as_they_were() {
    let main = "resource File { write }\nmodule Main\nrequire File\ninstantiate Idle(File)\ndef main() = unit\n";
    let idle = String::from_iter((0..200).map(|n| format!("def rest{n}() = unit\n")));
    let idle = format!("module Idle\nrequire File\n{idle}");
    for args in
        [&["audit", "--fix"][..], &["infer", "--write"], &["facts", "--out", "."], &["init"]]
    {
        let project = Scratch::new(&[("a.eps", main), ("b/idle.eps", &idle)]);
        let modules = (0..200).map(|n| format!("module M{n}\nrequire File\nFile.write\n"));
        project.write("c.eps", String::from_iter(modules));
        let old = contents(&project);
        project.run_after("trap '' XFSZ; ulimit -f 4", args).exits(2).says("file too large");
        assert!(contents(&project) == old, "{args:?}");
        project.run(args).exits(0);
        project.run(&["check"]).exits(0);
    }
}
