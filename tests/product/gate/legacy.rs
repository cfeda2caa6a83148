//! Version 1 locks.

use super::{NONE, findings, node_project};
use crate::harness::Scratch;

fn under_version_1(project: &Scratch, modules: &str) {
    let head = "version = 1\nlanguage = 'javascript'\n[modules.app]\nroot = true";
    project.write("capscope.lock", format!("{head}\n{modules}\n[end]\n"));
}

#[test]
fn it_covers_what_is_imported_and_says_so_until_it_is_upgraded() {
    let project = node_project("require('calm');", &[("calm", ""), ("tool", "process.exit();")]);
    under_version_1(&project, "[modules.calm]");
    assert_eq!(findings(&project, &[]), ["old-lock"]);
    project.run(&["diff", "capscope.lock", "."]).exits(0).says("has version 1");

    project.dependency("calm", "process.exit();");
    assert_eq!(findings(&project, &[])[0], "gained-effect calm Process.control");

    project.run(&["lock"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("\nversion = 2\n"));
    assert_eq!(findings(&project, &[]), NONE);
}
