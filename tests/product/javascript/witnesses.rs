//! Routes, times, targets and chains.

use super::app;
use crate::harness::{named, run, strings};
use serde_json::Value;

fn json(args: &[&str]) -> Value {
    run(&[args, &["--format", "json"]].concat()).exits(0).json()
}

#[test]
fn routes_are_kept_apart() {
    for (project, module, effect, route) in [
        ("aliases", "alias", "File.read", "direct"),
        ("re-export", "consumer", "File.read", "re-export"),
        ("handed-in", "plugin", "File.write", "handed-in"),
        ("handed-in", "host", "File.write", "via"),
        ("via-dependency", "reader", "File.read", "via"),
        ("compiled", "star-import", "File.read", "direct"),
        ("helpers", "passes-builtin", "File.write", "direct"),
        ("helpers", "calls-wrapped-builtin", "File.write", "via"),
        ("helpers", "takes-disk", "File.read", "handed-in"),
    ] {
        let audit = json(&["audit", &format!("fixtures/js/{project}")]);
        assert_eq!(
            strings(&named(&audit["modules"], module)["routes"][effect]),
            [route],
            "{module}"
        );
    }
}

#[test]
fn every_effect_has_a_chain_that_ends_in_it() {
    for project in ["helpers", "compiled", "containers"].map(|name| format!("fixtures/js/{name}")) {
        let audit = json(&["audit", &project]);
        for module in audit["modules"].as_array().unwrap() {
            let name = module["name"].as_str().unwrap();
            let routed: Vec<_> = module["routes"].as_object().unwrap().keys().collect();
            assert_eq!(routed, strings(&module["uses"]), "{name}");
            if project.ends_with("helpers") && strings(&module["uses"]).contains(&"File.write") {
                let why = json(&["why", name, "File.write", &project]);
                let steps = why["modules"][0]["chains"][0]["steps"].as_array().unwrap();
                assert!(
                    steps.last().unwrap()["message"].as_str().unwrap().contains("File.write"),
                    "{why}"
                );
            }
        }
    }
}

#[test]
fn a_chain_shows_how_a_built_in_got_through_a_copy() {
    let why = json(&["why", "consumer", "File.read", "fixtures/js/re-export"]);
    let steps = why["modules"][0]["chains"][0]["steps"].as_array().unwrap();
    let messages: Vec<_> = steps.iter().map(|step| step["message"].as_str().unwrap()).collect();
    let expected = [
        "wrapper imports fs",
        "wrapper copies the members of fs",
        "consumer imports wrapper",
        "consumer.run performs File.read",
    ];
    assert_eq!(messages, expected);
}

#[test]
fn a_site_has_its_time_and_its_target() {
    let project = app("const { TOKEN } = process.env;
        function start() { require('child_process').execSync('make'); }
        start();
        setTimeout(() => require('https').request({ hostname: 'example.com' }));
        exports.load = () => require('fs').readFileSync(__dirname + '/a.json');");
    let touch = project.run(&["touch", "app", "--format", "json"]).exits(0).json();
    let sites = touch["modules"][0]["sites"].as_array().unwrap().iter();
    let found: Vec<_> = sites
        .map(|site| ["effect", "when", "target"].map(|key| site[key].as_str().unwrap()))
        .collect();
    let expected = [
        ["File.read", "call", "__dirname/a.json"],
        ["Net.connect", "call", "example.com"],
        ["Process.spawn", "load", "make"],
        ["Env.read", "load", "TOKEN"],
    ];
    for site in expected {
        assert!(found.contains(&site), "{site:?} is not in {found:?}");
    }
    assert_eq!(found.len(), expected.len());
}

#[test]
fn facts_list_the_files_that_were_read() {
    let project = app("require('./other')");
    project.write("other.js", "process.exit()");
    project.write("unread.js", "");
    project.write(".gitignore", "unread.js");
    project.run(&["facts", "--out", "facts"]).exits(0);
    let files = std::fs::read_to_string(project.path().join("facts/files.csv")).unwrap();
    assert_eq!(
        Vec::from_iter(files.lines()),
        ["file,module,bytes", "index.js,app,18", "other.js,app,14"]
    );
}
