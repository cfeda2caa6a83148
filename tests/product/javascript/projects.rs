//! How projects are laid out, and what is wrong with them.

use super::{app, audit, opaque, uses};
use crate::harness::Scratch;

const READS: &str = "require('fs').statSync('a');";
const EXITS: &str = "process.exit();";

#[test]
fn a_package_that_is_not_imported_shows_only_its_install_scripts_from_an_entry() {
    let project = app("");
    project.write("node_modules/@scope/idle/package.json", r#"{"scripts": {"preinstall": "x"}}"#);
    project.write("node_modules/@scope/idle/index.js", READS);
    project.write("node_modules/built/binding.gyp", "{}");
    let some = audit(&project, &["--entry", "index.js"]);
    let all = audit(&project, &["--entry", "index.js", "--all"]);
    assert_eq!([opaque(&some, "@scope/idle"), opaque(&some, "built")], [["install-script"]; 2]);
    assert_eq!([uses(&some, "@scope/idle"), uses(&all, "@scope/idle")], ["", "File.read"]);
}

#[test]
fn a_package_cannot_pass_for_another() {
    let project = app("require('sly');");
    project.write("node_modules/sly/package.json", r#"{"name": "trusted", "main": "in/index.js"}"#);
    project.write("node_modules/sly/in/package.json", r#"{"name": "app"}"#);
    project.write("node_modules/sly/in/index.js", EXITS);
    assert_eq!(uses(&audit(&project, &[]), "sly"), "Process.control");
}

#[test]
fn a_workspace_is_read_from_its_sources_before_it_is_built() {
    let project = Scratch::new(&[
        ("package.json", r#"{"name": "root"}"#),
        ("pnpm-workspace.yaml", "packages:\n  - 'packages/*' # all\n"),
        ("packages/cli/package.json", r#"{"name": "cli", "bin": "dist/cli.js"}"#),
        ("packages/cli/tsconfig.json", r#"{"compilerOptions": {"paths": {"~/*": ["./src/*"]}}}"#),
        ("packages/cli/src/cli.ts", "import { look } from '@my/disk'; import '~/stop'; look();"),
        ("packages/cli/src/stop.ts", EXITS),
        ("packages/disk/package.json", r#"{"name": "@my/disk", "exports": "./dist/index.js"}"#),
        (
            "packages/disk/src/index.ts",
            "import fs from 'fs'; export const look = () => fs.statSync('a');",
        ),
    ]);
    let audit = audit(&project, &[]);
    assert_eq!(uses(&audit, "cli"), "File.read Process.control");
    assert!(["root", "cli", "@my/disk"].iter().all(|name| opaque(&audit, name).is_empty()));
}

#[test]
fn without_node_modules_the_project_is_still_read() {
    let project = app(&format!("require('absent'); {READS}"));
    project.write("package.json", r#"{"name": "app", "dependencies": {"absent": "1"}}"#);
    let audit = audit(&project, &[]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("File.read".into(), vec!["unresolved-import"])
    );
    assert_eq!(audit["diagnostics"][0]["code"], "not-installed");
}

#[test]
fn a_broken_manifest_is_opaque_and_its_code_is_still_read() {
    let project = app("require('broken');");
    project.write("node_modules/broken/package.json", "{\n  “name”: 1}");
    project.write("node_modules/broken/index.js", READS);
    let audit = audit(&project, &[]);
    assert_eq!(
        (uses(&audit, "broken"), opaque(&audit, "broken")),
        ("File.read".into(), vec!["syntax-error"])
    );
    let warning = &audit["diagnostics"][0];
    assert!(warning["message"].as_str().unwrap().contains("key must be a string"));
    assert_eq!([&warning["line"], &warning["column"]], [2, 3]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_as_pnpm_makes_them_and_a_loop_is_opaque() {
    let project = app("require('outer'); require('loop');");
    let store = "node_modules/.pnpm";
    project.write(&format!("{store}/outer@1/node_modules/outer/index.js"), "require('inner');");
    project.write(&format!("{store}/inner@1/node_modules/inner/index.js"), READS);
    project.write(
        &format!("{store}/idle@1/node_modules/idle/package.json"),
        r#"{"scripts": {"install": "x"}}"#,
    );
    for (link, target) in [
        ("node_modules/outer", ".pnpm/outer@1/node_modules/outer"),
        ("node_modules/.pnpm/outer@1/node_modules/inner", "../../inner@1/node_modules/inner"),
        ("node_modules/loop", "loop"),
        ("node_modules/up", ".."),
    ] {
        std::os::unix::fs::symlink(target, project.path().join(link)).unwrap();
    }
    let audit = audit(&project, &[]);
    assert_eq!([uses(&audit, "outer"), uses(&audit, "inner")], ["File.read"; 2]);
    assert_eq!(
        [opaque(&audit, "app"), opaque(&audit, "idle")],
        [["unresolved-import"], ["install-script"]]
    );
}
