//! `audit` and the queries on a JavaScript project with a package of every kind.

use crate::harness::{Scratch, named, strings};
use crate::pictures::edges;
use insta::assert_snapshot;
use serde_json::json;

fn project() -> Scratch {
    let manifest = json!({
        "name": "app", "version": "1.0.0",
        "dependencies": {
            "@tools/release": "1", "saver": "1", "plugins": "1", "log": "2", "idle": "1", "lodash.pad": "1"
        },
        "devDependencies": { "unused": "1" },
    });
    let project = Scratch::new(&[
        ("package.json", &manifest.to_string()),
        (
            "index.js",
            "\
require('@tools/release').publish();
require('saver').save();
require('plugins'); require('log'); require('idle'); require('lodash.pad');
",
        ),
    ]);
    for (folder, version, source) in [
        ("@tools/release", "1.0.0", "const run = require('run');\nexports.publish = () => run();"),
        ("run", "2.0.0", "module.exports = () => require('child_process').spawn('git');"),
        (
            "saver",
            "1.0.0",
            "\
const fs = require('fs'), each = require('each');
require('log');
exports.save = () => each([1], () => fs.writeFileSync('out.txt', ''));
exports.load = () => fs.readFileSync('out.txt');
",
        ),
        ("each", "1.0.0", "module.exports = (items, f) => { for (const x of items) f(x); };"),
        (
            "plugins",
            "1.0.0",
            "exports.a = name => require(name);\nexports.b = name => require(name);",
        ),
        ("log", "2.0.0", "exports.level = process.env.LEVEL;"),
        ("saver/node_modules/log", "1.0.0", "exports.say = text => console.log(text);"),
        ("idle", "1.0.0", "const net = require('net');\nexports.valid = text => net.isIP(text);"),
        ("lodash.pad", "1.0.0", "module.exports = text => ' ' + text;"),
        ("unused", "1.0.0", "fetch('https://example.com');\nfetch('https://example.org');"),
    ] {
        let name = folder.rsplit("node_modules/").next().unwrap();
        project.package(&format!("node_modules/{folder}"), name, version, source);
    }
    for (name, needs) in
        [("@tools/release", json!({ "run": "2" })), ("saver", json!({ "each": "1", "log": "1" }))]
    {
        let manifest = json!({ "name": name, "version": "1.0.0", "dependencies": needs });
        project.write(&format!("node_modules/{name}/package.json"), manifest.to_string());
    }
    project
}

#[test]
fn audit_puts_the_powerful_and_the_opaque_first_and_counts_the_harmless() {
    let project = project();
    let brief = project.run(&["audit"]).exits(0);
    assert!(!brief.stdout.contains("lodash.pad"));
    assert_snapshot!("audit", brief.stdout);
    assert_snapshot!("audit_verbose", project.run(&["audit", "-v"]).prints("lodash.pad").stdout);
    project.run(&["audit", "--format", "csv"]).prints("\n'@tools/release,1.0.0,Process.spawn,");

    let modules = &project.run(&["audit", "--format", "json"]).json()["modules"];
    assert_eq!(named(modules, "@tools/release")["routes"], json!({"Process.spawn": ["via"]}));
    assert_eq!(strings(&named(modules, "each")["on_behalf"]), ["File.write"]);
}

#[test]
fn a_bare_name_means_every_version() {
    let project = project();
    let names = |name: &str| {
        let answer = project.run(&["touch", name, "--format", "json"]).exits(0).json();
        let modules = answer["modules"].as_array().unwrap().iter();
        let mut names = Vec::from_iter(modules.map(|one| one["name"].as_str().unwrap().to_owned()));
        names.sort();
        names
    };
    assert_eq!(names("log"), ["log@1.0.0", "log@2.0.0"]);
    assert_eq!(names("log@2.0.0"), ["log@2.0.0"]);
    assert_eq!(names("run@2.0.0"), ["run"]);
    assert_eq!(names("lodash.pad"), ["lodash.pad"]);
    assert_eq!(names("saver.load"), ["saver.load"]);
    project.run(&["touch", "release"]).exits(2).says("did you mean `@tools/release`?");
}

#[test]
fn signature_takes_whole_packages_of_javascript() {
    let project = project();
    project.run(&["signature", "log"]).exits(0).prints("log@1.0.0").prints("log@2.0.0");
    project.run(&["signature", "plugins"]).exits(0).prints("2 sites cannot be followed");
    let answer = project.run(&["signature", "run", "--format", "json"]).exits(0).json();
    assert_eq!(named(&answer["modules"], "run")["version"], "2.0.0");
    for name in ["savr", "saver.load"] {
        project.run(&["signature", name]).exits(2).says("did you mean `saver`?");
    }
    project.run(&["signature", "unused", "--all"]).exits(0).prints("unused 1.0.0");
    Scratch::eps("module Main").run(&["signature", "Main"]).exits(2).says("is for JavaScript");
}

#[test]
fn a_site_tells_when_it_runs_and_what_it_is_aimed_at() {
    let answer = project().run(&["touch", "log@2.0.0", "--format", "json"]).exits(0).json();
    let site = &answer["modules"][0]["sites"][0];
    assert_eq!([&site["effect"], &site["when"], &site["target"]], ["Env.read", "load", "LEVEL"]);
}

#[test]
fn a_package_that_cannot_be_followed_never_reads_as_harmless() {
    let project = project();
    project.run(&["touch", "plugins"]).exits(0).prints("2 sites cannot be followed");
    project.run(&["why", "plugins", "Net"]).exits(0).prints("2 sites cannot be followed");
    let who = project.run(&["who", "File.write", "--format", "json"]).exits(0).json();
    assert_eq!([&who["on_behalf"][0]["name"], &who["unknown"][0]["name"]], ["each", "plugins"]);
    project.run(&["graph"]).exits(0).prints("plugins\\n(dynamic-import)");
}

#[test]
fn why_crosses_packages() {
    assert_snapshot!(project().run(&["why", "app", "Process.spawn"]).transcript());
}

#[test]
fn all_is_the_default_for_packages_and_means_every_site_on_why() {
    let project = project();
    let audit = project.run(&["audit"]).exits(0).prints("unused").stdout;
    assert_eq!(project.run(&["audit", "--all"]).exits(0).stdout, audit);
    for flags in [&["--all"][..], &["--all", "--all-packages"]] {
        project.run(&[&["why", "unused", "Net"], flags].concat()).exits(0).prints("site 2 of 2");
    }
    project.run(&["why", "unused", "Net", "--entry", "index.js"]).exits(2);
}

#[test]
fn a_large_graph_keeps_the_powerful_effects_and_says_what_it_left_out() {
    let (project, mut index) = (project(), "require('@tools/release').publish();\n".to_owned());
    for number in 0..60 {
        project.dependency(&format!("talker{number}"), "exports.f = () => console.log();");
        index += &format!("require('talker{number}');\n");
    }
    project.write("index.js", index);
    let run = project
        .run(&["graph", "--entry", "index.js", "--format", "json", "--max-nodes", "30"])
        .exits(0);
    let chain = [
        "@tools/release uses run: Process.spawn",
        "app uses @tools/release: Process.spawn",
        "run uses Process: Process.spawn",
    ];
    assert_eq!(edges(&run.says("60 packages").says("Console.write")), chain);
}

#[test]
fn a_graph_cuts_packages_before_files_the_network_or_processes() {
    let project = project();
    let kinds = ["require('fs').readFileSync(a)", "fetch(a)", "eval(a)", "process.exit()"];
    for number in 0..48 {
        let code = format!("exports.f = a => {};", kinds[number % kinds.len()]);
        project.dependency(&format!("p{number}"), &code);
    }
    let run = project.run(&["graph", "--all", "--format", "json", "--max-nodes", "20"]).exits(0);
    let edges = edges(&run).join("\n");
    for kept in ["uses Process: Process.spawn", "uses Net: ", "uses File: ", "app uses "] {
        assert!(edges.contains(kept), "no {kept}:\n{edges}");
    }
    assert!(!edges.contains("Code.eval") && !edges.contains("Process.control"), "{edges}");
}

#[test]
fn a_global_that_is_picked_at_run_time_is_one_opaque_site_wherever_it_flows() {
    let sites = |code: &str| {
        let project = Scratch::new(&[("package.json", "{}"), ("index.js", code)]);
        let audit = project.run(&["audit", "--format", "json"]).exits(0).json();
        audit["modules"][0]["opaque"].as_array().unwrap().len()
    };
    assert_eq!(sites("const f = globalThis[a]; f(1); f(2); f(3);"), 1);
    assert_eq!(sites("const f = globalThis[a]; f(1); f(2); globalThis[b](3);"), 2);
}
