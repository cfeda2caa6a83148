//! `audit` and the queries on the editor example.

use crate::harness::{Run, Scratch, named, repository, run_in, strings};
use insta::assert_snapshot;
use serde_json::json;

fn ask(args: &[&str]) -> Run {
    run_in(&repository("fixtures/editor"), args)
}

#[test]
fn audit_finds_the_excess_the_missing_source_and_the_callback() {
    let modules = &ask(&["audit", "--format", "json"]).exits(0).json()["modules"];
    let effects = |module: &str, key: &str| strings(&named(modules, module)[key]).join(" ");
    assert_eq!(effects("Spellcheck", "uses"), "File.read");
    assert_eq!(
        effects("Spellcheck", "excess"),
        "File.write File.append File.delete Net.send Net.receive"
    );
    assert_eq!(effects("Sync", "uses"), "File.append Net.send Net.receive");
    assert_eq!(effects("Sync", "without_source"), "upload");
    assert_eq!(effects("Autosave", "uses"), "File.write File.delete");
    assert_eq!(effects("Markdown", "bound"), "");
    assert_eq!(
        named(modules, "Spellcheck")["holdings"][1]["narrower"],
        json!({"action": "remove"})
    );
}

#[test]
fn audit_as_text_and_csv() {
    assert_snapshot!("audit", ask(&["audit"]).transcript());
    assert_snapshot!("audit_csv", ask(&["audit", "--format", "csv"]).transcript());
}

#[test]
fn touch_lists_every_site_with_its_target_and_counts() {
    assert_snapshot!("touch_module", ask(&["touch", "Store"]).transcript());
    assert_snapshot!("touch_without_source", ask(&["touch", "Sync"]).transcript());
    assert_snapshot!("touch_csv", ask(&["touch", "Store.save", "--format", "csv"]).transcript());

    let def = &ask(&["touch", "Store.open", "--format", "json"]).exits(0).json()["modules"][0];
    assert_eq!(strings(&def["uses"]), ["File.read"]);
    let count = json!({"code": "Store.open", "effect": "File.read", "at_least": 1, "at_most": 1});
    assert_eq!(def["counts"], json!([count]));
    ask(&["touch", "Markdown"]).exits(0).prints("Markdown can touch nothing");
}

#[test]
fn who_tells_users_from_holders() {
    assert_snapshot!("who_effect", ask(&["who", "File.write"]).transcript());
    assert_snapshot!("who_resource", ask(&["who", "Net"]).transcript());
    assert_snapshot!("who_csv", ask(&["who", "File.write", "--format", "csv"]).transcript());

    let answer = ask(&["who", "File.write", "--format", "json"]).exits(0).json();
    assert_eq!(named(&answer["modules"], "Autosave")["effects"], json!(["File.write"]));
    assert_eq!(named(&answer["holders"], "Spellcheck")["file"], "plugins/spellcheck.eps");
}

#[test]
fn why_follows_a_callback_down_to_the_operation() {
    assert_snapshot!("why_callback", ask(&["why", "Autosave", "File.write"]).transcript());
    assert_snapshot!("why_every_site", ask(&["why", "Main", "File.read", "--all"]).transcript());

    let answer = ask(&["why", "Autosave", "File.write", "--format", "json"]).exits(0).json();
    let steps = answer["modules"][0]["chains"][0]["steps"].as_array().unwrap();
    assert_eq!(steps[0]["kind"], "arrives");
    let last = steps.last().unwrap();
    assert_eq!([&last["kind"], &last["source"]], ["performs", "File.write(path, text)"]);
}

#[test]
fn why_says_when_there_is_no_chain() {
    let unused = ask(&["why", "Spellcheck", "Net.send"]).exits(0);
    unused.prints("Spellcheck does not touch Net.send").prints("`require Net`");
    ask(&["why", "Preview", "Net"]).exits(0).prints("Preview cannot touch Net");
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    for (args, suggestion) in [
        (&["touch", "Spelcheck"][..], "`Spellcheck`"),
        (&["touch", "store"], "`Store`"),
        (&["touch", "Store.svae"], "`Store.save`"),
        (&["touch", "Stroe.save"], "`Store.save`"),
        (&["who", "File.wirte"], "`File.write`"),
        (&["who", "net"], "`Net`"),
        (&["who", "append"], "`File.append`"),
        (&["why", "Sync", "Nte.send"], "`Net.send`"),
        (&["graph", "--focus", "Synk"], "`Sync`"),
        (&["graph", "--effect", "Scren"], "`Screen`"),
    ] {
        ask(args).exits(2).says(&format!("did you mean {suggestion}?"));
    }
    ask(&["who", "Database"]).exits(2).says("File, Net, Screen");
}

#[test]
fn facts_writes_a_table_with_a_header_for_each_relation() {
    let out = Scratch::new(&[("notes.txt", "mine")]);
    let run = ask(&["facts", "--out", out.path().to_str().unwrap(), "--format", "json"]).exits(0);
    let relations = &run.json()["relations"];
    assert_ne!(named(relations, "uses")["rows"], 0);
    for relation in relations.as_array().unwrap() {
        let mut table = csv::Reader::from_path(relation["file"].as_str().unwrap()).unwrap();
        assert_eq!(table.headers().unwrap(), strings(&relation["columns"]));
        assert_eq!(relation["rows"], table.records().map(Result::unwrap).count());
    }
    assert!(out.path().join("notes.txt").exists());
    ask(&["facts", "--out", "main.eps"]).exits(2).says("cannot make the folder main.eps");
}
