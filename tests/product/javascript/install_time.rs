//! Code that a package manager runs when it installs.

use super::{app, audit, opaque};
use crate::harness::{Scratch, named};
use serde_json::json;

const EXITS: &str = "process.exit();";

#[track_caller]
fn exits_at_install(project: &Scratch, package: &str) -> bool {
    let audit = audit(project, &[]);
    let is_followed =
        named(&audit["modules"], package)["at_install"].to_string().contains("Process.control");
    assert_eq!(opaque(&audit, package).contains(&"install-script"), is_followed, "{audit}");
    is_followed
}

#[test]
fn which_scripts_run_depends_on_where_a_package_comes_from() {
    for (hook, runs) in [
        ("postinstall", [true, true, true]),
        ("prepublish", [true, true, false]),
        ("predependencies", [true, true, false]),
        ("dependencies", [true, true, false]),
        ("pnpm:devPreinstall", [true, true, false]),
        ("postpack", [false, true, false]),
        ("prepublishOnly", [false, false, false]),
    ] {
        let project = Scratch::new(&[]);
        for (folder, name) in
            [(".", "app"), ("node_modules/git", "git"), ("node_modules/plain", "plain")]
        {
            let needs = if name == "app" {
                json!({ "git": "github:a/b", "plain": "1" })
            } else {
                json!({})
            };
            let manifest = json!({ "name": name, "dependencies": needs, "scripts": { hook: "node index.js" } });
            project.write(&format!("{folder}/package.json"), manifest.to_string());
            project.write(&format!("{folder}/index.js"), EXITS);
        }
        assert_eq!(
            ["app", "git", "plain"].map(|it| exits_at_install(&project, it)),
            runs,
            "{hook}"
        );
    }
}

#[test]
fn what_settings_load_into_the_package_manager() {
    for (file, text) in [
        (".pnpmfile.cjs", EXITS),
        (".pnpmfile.mjs", EXITS),
        ("pnpm-workspace.yaml", "pnpmfile: out/a.cjs"),
        ("pnpm-workspace.yaml", "pnpmfile: [out/a.cjs]"),
        (".npmrc", "a=b\r\npnpmfile = \"out/a.cjs\"\r\n"),
        (".npmrc", "node-options=--require ./out/a.cjs"),
        (".yarnrc.yml", "plugins:\n  - path: out/a.cjs"),
        (".yarnrc.yml", "yarnPath: out/a.cjs"),
        (".yarnrc", "yarn-path \"out/a.cjs\""),
    ] {
        let project = app("");
        project.write(".gitignore", "out\n.pnpmfile.*");
        project.write("out/a.cjs", EXITS);
        assert!(!exits_at_install(&project, "app"));
        project.write(file, text);
        assert!(exits_at_install(&project, "app"), "{file}: {text}");
    }
}

#[test]
fn a_script_that_only_npm_has_recorded() {
    for (file, version, runs) in [
        ("node_modules/.package-lock.json", "1.0.0", true),
        ("package-lock.json", "1.0.0", true),
        ("npm-shrinkwrap.json", "1.0.0", true),
        ("package-lock.json", "0.9.0", false),
    ] {
        let project = app("");
        project.dependency("@a/dep", "");
        let record = json!({ "version": version, "hasInstallScript": true });
        project.write(file, json!({ "packages": { "node_modules/@a/dep": record } }).to_string());
        assert_eq!(opaque(&audit(&project, &[]), "@a/dep") == ["install-script"], runs, "{file}");
    }
}

#[cfg(unix)]
#[test]
fn pnpm_s_global_store_and_config_dependencies() {
    let outer = Scratch::new(&[
        ("app/package.json", r#"{"dependencies": {"plain": "1"}}"#),
        ("app/node_modules/.pnpm-config/@a/.keep", ""),
        ("store/plain/1/node_modules/plain/index.js", ""),
        ("store/added/1/node_modules/added/package.json", r#"{"scripts": {"install": "node ."}}"#),
        ("store/added/1/node_modules/added/index.js", EXITS),
        ("store/plugin/1/node_modules/@a/plugin/pnpmfile.mjs", EXITS),
        ("store/unused/1/node_modules/unused/index.js", ""),
    ]);
    for (link, target) in [
        ("app/node_modules/plain", "store/plain/1/node_modules/plain"),
        ("store/plain/1/node_modules/added", "store/added/1/node_modules/added"),
        ("app/node_modules/.pnpm-config/@a/plugin", "store/plugin/1/node_modules/@a/plugin"),
    ] {
        std::os::unix::fs::symlink(outer.path().join(target), outer.path().join(link)).unwrap();
    }
    let audit = audit(&outer, &["app"]);
    assert_eq!([opaque(&audit, "added"), opaque(&audit, "@a/plugin")], [["install-script"]; 2]);
    assert_eq!(audit["coverage"]["installed"], 3);
}
