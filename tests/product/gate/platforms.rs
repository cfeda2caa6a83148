//! One lock for machines that install different optional packages.

use super::{NONE, findings, node_project};
use crate::harness::Scratch;
use serde_json::json;

fn project() -> Scratch {
    let loader = "try { require('fast-linux'); } catch { require('fast-darwin'); }";
    let project = node_project("require('fast');", &[("fast", loader)]);
    let optional = json!({ "fast-linux": "1", "fast-darwin": "1" });
    let manifest = json!({ "name": "fast", "version": "1.0.0", "optionalDependencies": optional });
    project.write("node_modules/fast/package.json", manifest.to_string());
    project
}

/// Installs the package of one platform in place of any other.
fn on(project: &Scratch, os: &str, code: Option<&str>) {
    for other in ["linux", "darwin", "aix"] {
        _ = std::fs::remove_dir_all(project.path().join(format!("node_modules/fast-{other}")));
    }
    let manifest = json!({ "name": format!("fast-{os}"), "version": "1.0.0", "os": [os] });
    project.write(&format!("node_modules/fast-{os}/package.json"), manifest.to_string());
    code.into_iter().for_each(|it| project.write(&format!("node_modules/fast-{os}/index.js"), it));
}

const READS: Option<&str> = Some("require('fs').readFileSync('a');");
const SPAWNS: Option<&str> = Some("require('child_process').execSync('a');");

#[test]
fn another_platforms_package_is_a_warning_until_it_is_locked_there() {
    let project = project();
    on(&project, "linux", READS);
    project.run(&["lock"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("absent = [\"fast-darwin\"]"));

    on(&project, "darwin", READS);
    assert_eq!(findings(&project, &[]), ["other-platform fast-darwin File.read"]);
    project.run(&["check"]).exits(0).prints("made on another platform: fast-darwin");
    project.run(&["diff", "capscope.lock", "."]).exits(0).prints("made on another platform");
    on(&project, "darwin", SPAWNS);
    project.run(&["lock"]).exits(0);

    on(&project, "linux", READS);
    assert_eq!(findings(&project, &[]), NONE);
    project.run(&["lock"]).exits(0).prints("up to date");
    on(&project, "darwin", READS);
    assert_eq!(findings(&project, &[]), ["gained-effect fast-darwin File.read"]);
}

#[test]
fn it_is_waived_only_as_far_as_a_sibling_does_the_same() {
    let sibling = "exports.run = () => require('child_process').execSync('a'); eval(x);";
    for (more, gain) in [
        ("fetch(x);", "gained-effect fast-darwin Net.connect"),
        (
            "exports.b = () => require('child_process').execSync('b');",
            "gained-effect fast-darwin Process.spawn",
        ),
        ("exports.run();", "gained-effect fast-darwin Process.spawn"),
        ("eval(y);", "gained-opaque fast-darwin eval"),
        ("JSON.parse = 1;", "gained-patch fast-darwin"),
    ] {
        let project = project();
        on(&project, "linux", Some(sibling));
        project.run(&["lock"]).exits(0);
        on(&project, "darwin", Some(&format!("{sibling}{more}")));
        let mut found = findings(&project, &[]);
        found.retain(|it| it.starts_with("gained-") && it.contains("fast-darwin"));
        assert_eq!(found, [gain], "{more}");
        project.run(&["diff", "capscope.lock", "."]).exits(1);
    }
}

#[test]
fn without_a_sibling_for_another_platform_nothing_is_waived() {
    for manifest in [None, Some(json!({})), Some(json!({ "os": ["darwin"] }))] {
        let project = project();
        let install_other = || {
            let Some(manifest) = &manifest else { return };
            project.write("node_modules/fast-linux/package.json", manifest.to_string());
            project.write("node_modules/fast-linux/index.js", SPAWNS.unwrap());
        };
        install_other();
        project.run(&["lock"]).exits(0);
        on(&project, "darwin", SPAWNS);
        install_other();
        assert_eq!(findings(&project, &[])[0], "gained-effect fast-darwin Process.spawn");
    }
}

#[test]
fn no_other_package_passes_for_one() {
    let project = project();
    on(&project, "linux", None);
    project.run(&["lock"]).exits(0);
    for os in ["linux", "aix"] {
        on(&project, os, SPAWNS);
        assert_eq!(findings(&project, &[])[0], format!("gained-effect fast-{os} Process.spawn"));
    }
    on(&project, "linux", None);
    project.dependency("fast-darwin", SPAWNS.unwrap());
    assert_eq!(findings(&project, &[])[0], "gained-effect fast-darwin Process.spawn");
}

#[test]
fn a_namesake_that_another_package_bundles_fails() {
    let project = project();
    project.dependency("other", "");
    project.run(&["lock"]).exits(0);
    let manifest = json!({ "name": "other", "optionalDependencies": { "fast-darwin": "1" } });
    project.write("node_modules/other/package.json", manifest.to_string());
    let bundled = "node_modules/other/node_modules/fast-darwin";
    project.write(&format!("{bundled}/package.json"), r#"{"os": ["darwin"]}"#);
    project.write(&format!("{bundled}/index.js"), SPAWNS.unwrap());
    assert_eq!(findings(&project, &[]), ["gained-effect fast-darwin Process.spawn"]);
}
