//! Every report has the same targets.

use super::{app, audit};
use crate::harness::strings;

const CLIENT: &str = "const { execSync } = require('child_process');
const variable = exports.variable = require('./variable');
const post = (url, key) => fetch(url, { headers: { key } });
exports.order = () => post('https://api.shop.example/orders', variable('SHOP_API_KEY'));
exports.again = () => post('https://api.shop.example/again');
exports.sync = () => execSync('git pull && rsync -a a b');
exports.save = () => require('fs').writeFileSync('orders.json', '');";

fn names(targets: &serde_json::Value) -> Vec<&str> {
    targets.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect()
}

#[test]
fn the_text_the_page_and_touch_have_the_targets_of_the_json() {
    let project = app("require('client');");
    project.dependency("client", CLIENT);
    project.write("node_modules/client/variable.js", "module.exports = (it) => process.env[it];");
    let answer = audit(&project, &[]);
    let client = answer["modules"].as_array().unwrap().iter().find(|it| it["name"] == "client");
    let listed = &client.unwrap()["targets"];
    let mut named = names(listed);
    named.retain(|it| *it != "(computed)");
    named.sort_unstable();
    assert_eq!(named, ["SHOP_API_KEY", "api.shop.example", "git", "rsync"]);

    let touch = project.run(&["touch", "client", "--format", "json"]).json();
    assert_eq!(&touch["modules"][0]["targets"], listed);
    for command in [&["audit"][..], &["audit", "--verbose"], &["touch", "client"]] {
        let text = project.run(command).exits(0).stdout;
        assert!(named.iter().all(|it| text.contains(it)), "{command:?}: {text}");
    }
    project.run(&["report", "-o", "-"]).prints("SHOP_API_KEY? *").prints("git rsync");
    project.run(&["why", "client", "Process.spawn"]).prints(r#"on "git", "rsync""#);
    project.run(&["why", "client", "Net"]).prints("api.shop.example");
    project.run(&["why", "client", "Env"]).prints("SHOP_API_KEY");
}

#[test]
fn each_site_has_its_own_targets() {
    let project = app("require('client').get('https://a.example/1');
        require('client').get('https://a.example/2');");
    project.dependency("client", "exports.get = (url) => fetch(url);");
    let touch = project.run(&["touch", "app", "--format", "json"]).json();
    let sites = touch["modules"][0]["sites"].as_array().unwrap();
    assert_eq!(Vec::from_iter(sites.iter().map(|it| strings(&it["targets"]))), [["a.example"]; 2]);
    assert_eq!(names(&touch["modules"][0]["targets"]), ["a.example"]);
    project.run(&["why", "app", "Net"]).prints(r#"aimed at "a.example""#);
}

#[test]
fn code_is_no_target() {
    let worker = "const { Worker } = require('worker_threads');";
    for code in [
        "new Worker('const marker = 1; marker(2)', { eval: true });",
        "const options = { eval: true }; new Worker(`marker(${x})`, options);",
        "new Worker('data:text/javascript,marker()');",
        "new Worker(new URL('data:text/javascript,marker()'));",
        "const start = (source) => new Worker(source, { eval: true }); start('marker ()');",
        "require('starter')(Worker);",
        "new Function('marker', x);",
        "require('vm').runInThisContext('marker()');",
    ] {
        let project = app(&format!("{worker}\n{code}"));
        project.dependency("starter", "module.exports = (W) => new W('marker()', { eval: true });");
        let text = project.run(&["audit", "--verbose"]).exits(0).stdout;
        let json = audit(&project, &[]).to_string();
        assert!(!text.contains("marker") && !json.contains("marker"), "{code}: {text}");
        assert!(text.contains("Process.spawn") || text.contains("Code.eval"), "{code}: {text}");
    }
}
