//! Holds the model to the Node on the `PATH`. `.ci/run` runs this under the newest one too.

use super::{BuiltinId, BuiltinKind, Model, stand_ins};
use serde_json::Value;
use std::collections::BTreeSet;
use std::process::Command;

/// Finds the flags that turn on a module or a global, of those that this version has.
const FLAGS: &str = "[...process.allowedNodeEnvironmentFlags].filter((flag) =>
    /^--experimental-(bench|dtls|eventsource|quic|stream-iter|vfs|vm-modules|web-worker)$/.test(flag)
).join(' ')";

/// The model says of each why it is not listed.
const LEFT_UNKNOWN: &[&str] = &[
    "Agent.freeSockets",
    "Agent.requests",
    "Agent.sockets",
    "process.stdin.connect",
    "process.stdout.connect",
];

fn node(arguments: &[&str]) -> Option<String> {
    let output = Command::new("node").args(arguments).output().ok()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).ok()
}

/// The modules and the members in a listing of `list-node.cjs` that the model has not judged.
fn unjudged(model: &Model, listing: &Value) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (name, members) in listing.as_object().unwrap() {
        match model.module(name) {
            _ if name == "globalThis" => compare(model, model.global, members, &mut found),
            Some((module, true)) => compare(model, module, members, &mut found),
            _ => _ = found.insert(name.clone()),
        }
    }
    found
}

fn compare(model: &Model, id: BuiltinId, members: &Value, found: &mut BTreeSet<String>) {
    let owner = &model.builtins[id];
    // Programs and browsers add to these two, but what Node puts there must be judged.
    let is_checked = owner.lists_all || matches!(owner.name.as_str(), "global" | "navigator");
    for (name, inner) in members.as_object().unwrap() {
        match model.member(id, name) {
            Some(member) if model.builtins[member].kind != BuiltinKind::Described => {}
            Some(member) => compare(model, member, inner, found),
            None if stand_ins::is_inherent(name) || !is_checked => {}
            None => _ = found.insert(format!("{}.{name}", owner.name)),
        }
    }
}

#[test]
fn all_that_the_running_node_provides_is_judged() {
    let Some(flags) = node(&["--print", FLAGS]) else {
        assert!(std::env::var_os("CAPSCOPE_TEST_ALL").is_none(), "`node` is not installed");
        return eprintln!("skipped: it needs `node`");
    };
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/src/js/model/list-node.cjs");
    let listing = node(&Vec::from_iter(flags.split_whitespace().chain([script]))).unwrap();
    let listing: Value = serde_json::from_str(&listing).unwrap();
    assert!(listing["net"]["Socket"]["prototype"]["connect"].is_object());
    let mut found = unjudged(&Model::new(&[]).unwrap(), &listing);
    found.retain(|it| !LEFT_UNKNOWN.contains(&it.as_str()));
    assert!(found.is_empty(), "judge these in src/js/model/node: {found:?}");
}

#[test]
fn a_new_module_member_method_or_global_is_found() {
    let listing = serde_json::json!({
        "node:new": {},
        "fs": {"rm": {}, "shred": {}},
        "path": {"join": {}, "visit": {}},
        "crypto": {"upload": {}},
        "net": {"Socket": {"prototype": {"connect": {}, "dial": {}}}},
        "globalThis": {"Math": {}, "Disk": {}, "navigator": {"files": {}}},
    });
    assert_eq!(
        Vec::from_iter(unjudged(&Model::new(&[]).unwrap(), &listing)).join(" "),
        "Socket.dial crypto.upload fs.shred global.Disk navigator.files node:new path.visit"
    );
}
