//! `capscope lsp`, over its protocol and in a real editor.
#![cfg(unix)]

mod client;
mod javascript;
mod neovim;
mod protocol;

use crate::harness::Scratch;
use client::Client;
use serde_json::{Value, json};

const HOST: &str = "resource File { read, write }\nresource Net { send }\neffect Io = {File.*}\n";
const STORE: &str =
    "module Store\nrequire File\nrequire Net\ndef load(path: String) = File.read(path)\n";
const MAIN: &str = "module Main\nrequire File\nrequire Net\ninstantiate Store(File, Net)\n\
                    def main(): Unit with {Io} = { Store.load(\"a\"); File.write }\n";

/// A saved program of three files, of which `main.eps` is open.
fn start() -> (Scratch, Client) {
    let program =
        Scratch::new(&[("host.eps", HOST), ("lib é/store.eps", STORE), ("main.eps", MAIN)]);
    let mut client = Client::start(program.path());
    client.open("main.eps", MAIN);
    (program, client)
}

const STORE_FILE: &str = "lib%20%C3%A9/store.eps";

/// The position at which `needle` starts; a `|` in it marks another.
fn position(text: &str, needle: &str) -> Value {
    let at = text.find(&needle.replace('|', "")).expect(needle) + needle.find('|').unwrap_or(0);
    let line = text[..at].rsplit('\n').next().unwrap();
    json!({ "line": text[..at].matches('\n').count(), "character": line.encode_utf16().count() })
}

impl Client {
    fn ask(&mut self, method: &str, file: &str, text: &str, needle: &str) -> Value {
        let (document, at) = (json!({ "uri": self.uri(file) }), position(text, needle));
        let params = match method {
            "codeAction" => {
                json!({ "textDocument": document, "range": { "start": at, "end": at }, "context": { "diagnostics": [] } })
            }
            "codeLens" => json!({ "textDocument": document }),
            "inlayHint" => {
                json!({ "textDocument": document, "range": { "start": at, "end": { "line": 999, "character": 0 } } })
            }
            _ => json!({ "textDocument": document, "position": at }),
        };
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    fn tell(&mut self, method: &str, file: &str) {
        let params = json!({ "textDocument": { "uri": self.uri(file) } });
        self.notify(&format!("textDocument/{method}"), params);
    }

    fn hover(&mut self, file: &str, text: &str, needle: &str) -> String {
        self.ask("hover", file, text, needle)["contents"]["value"].as_str().unwrap_or("").to_owned()
    }

    fn codes(&self, file: &str) -> Vec<String> {
        self.diagnostics.get(&self.uri(file)).map_or(Vec::new(), |found| each(found, "code"))
    }
}

fn each(items: &Value, key: &str) -> Vec<String> {
    items.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}

#[test]
fn an_unsaved_edit_gives_diagnostics_in_other_files_until_it_is_dropped() {
    let (_program, mut client) = start();
    assert_eq!(client.diagnostics[&client.uri("main.eps")], json!([]));
    client.open(STORE_FILE, &STORE.replace("File.read(path)", "Net.send(path)"));
    let found = client.diagnostics[&client.uri("main.eps")][0].clone();
    assert_eq!(
        (&found["code"], &found["range"]["start"]),
        (&json!("effect-not-allowed"), &position(MAIN, "Store.load"))
    );
    assert!(found["message"].as_str().unwrap().contains("\nhelp: "));
    let related = found["relatedInformation"].as_array().unwrap();
    assert!(related.iter().any(|remark| remark["location"]["uri"] == client.uri(STORE_FILE)));

    client.tell("didClose", STORE_FILE);
    client.settle("main.eps");
    assert_eq!(client.codes("main.eps"), [""; 0]);
    assert_eq!(client.leave(true), Some(0));
}

#[test]
fn a_change_on_disk_is_read_when_the_editor_tells_of_it() {
    let (program, mut client) = start();
    program.write("lib é/store.eps", format!("{STORE}def other() = nothing\n"));
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    client.settle("main.eps");
    assert_eq!(client.codes(STORE_FILE), ["unknown-name"]);
    assert_eq!(client.leave(false), Some(1));
}

#[test]
fn columns_count_utf_16_units() {
    let (_program, mut client) = start();
    let text = MAIN.replace("\"a\");", "\"😀é\"); 𝑥;").replace('\n', "\r\n");
    client.change("main.eps", &text);
    let range = json!({ "start": position(&text, "𝑥"), "end": position(&text, "𝑥|") });
    assert_eq!(client.diagnostics[&client.uri("main.eps")][0]["range"], range);
    let hover = client.ask("hover", "main.eps", &text, "File.|write");
    assert_eq!(hover["range"]["start"], position(&text, "File.|write"));
}

#[test]
fn hover_shows_the_type_the_label_and_what_can_be_touched() {
    let (_program, mut client) = start();
    let needles =
        ["Store.|load", "load|(", "File.|write", "Store(|File", "def |main", "module |Main"];
    insta::assert_snapshot!(
        "hovers",
        needles
            .map(|needle| format!("{needle}\n{}\n", client.hover("main.eps", MAIN, needle)))
            .join("\n")
    );
    assert_eq!(client.ask("hover", "main.eps", MAIN, "module"), Value::Null);
}

#[test]
fn hints_show_inferred_labels_and_import_sets() {
    let (_program, mut client) = start();
    let text =
        format!("{STORE}def lend() = import n = Net in n.send\ndef own(): Unit with {{}} = unit\n");
    client.open(STORE_FILE, &text);
    let hints = client.ask("inlayHint", STORE_FILE, &text, "module");
    assert_eq!(each(&hints, "label"), ["with {File.read(1,1)}", "with {Net.send}", "({Net.send})"]);
    assert_eq!(hints[0]["position"], position(&text, "String)|"));
    assert_eq!(each(&client.ask("inlayHint", STORE_FILE, &text, "def lend"), "label").len(), 2);
}

#[test]
fn each_kind_of_name_leads_to_its_definition() {
    let (_program, mut client) = start();
    let text = format!(
        "{MAIN}type Own = File.{{read}}\ndef f[e](own: Own, g: () -{{e, Net.send}}-> Unit) = g\n"
    );
    client.change("main.eps", &text);
    for (from, file, declaration, to) in [
        ("Store.|load", STORE_FILE, STORE, "load"),
        ("instantiate |Store", STORE_FILE, STORE, "Store"),
        ("Store(|File", "main.eps", &text, "File"),
        ("require |Net", "host.eps", HOST, "Net"),
        ("File.|write", "host.eps", HOST, "write"),
        ("{|Io", "host.eps", HOST, "Io"),
        ("{|read", "host.eps", HOST, "read"),
        ("Net.|send", "host.eps", HOST, "send"),
        ("own: |Own", "main.eps", &text, "Own"),
        ("{|e,", "main.eps", &text, "[|e"),
        ("= g|", "main.eps", &text, ", |g"),
    ] {
        let found = client.ask("definition", "main.eps", &text, from);
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(client.uri(file)), &position(declaration, to)),
            "{from}"
        );
    }
}

#[test]
fn operations_and_members_complete_in_unfinished_code() {
    let (_program, mut client) = start();
    for (typed, offered) in [
        ("def f() = File.|", "read write"),
        ("def f() = Store.lo|", "load"),
        ("def f(file: File.{read}) = { Store.load(file.|", "read"),
        ("def f(pair: Nat * Store) = pair.2.|", "load"),
        ("def f() = if Store.|", "load"),
        ("def f(): Unit with {Net.|", "send"),
        ("require File.{read, |", "read write"),
        ("// File.|", ""),
        ("def f() = \"File.|\"", ""),
        ("def f() = nothing.|", ""),
    ] {
        let text = format!("{MAIN}{}\n", typed.replace('|', ""));
        client.change("main.eps", &text);
        assert_eq!(
            each(&client.ask("completion", "main.eps", &text, typed), "label").join(" "),
            offered,
            "{typed}"
        );
    }
}

#[test]
fn quick_fixes_take_advice_and_put_labels_in() {
    let (_program, mut client) = start();
    client.open(STORE_FILE, STORE);
    let mut fixes = |needle| client.ask("codeAction", STORE_FILE, STORE, needle);
    let [narrow, remove, label, none] =
        ["require File", "require Net", "def load", "module"].map(&mut fixes);
    assert_eq!(each(&narrow, "title"), ["Narrow `require File` to `require File.{read}`"]);
    assert_eq!(each(&label, "title"), ["Give `load` its least label, `{File.read(1,1)}`"]);
    let argument =
        json!({ "start": position(MAIN, "File|, Net)"), "end": position(MAIN, ", Net|)") });
    assert_eq!(
        remove[0]["edit"]["changes"][client.uri("main.eps")],
        json!([{ "range": argument, "newText": "" }])
    );
    assert_eq!(none, json!([]));

    let wrong = MAIN.replace("{Io}", "{}");
    client.change("main.eps", &wrong);
    let fix = client.ask("codeAction", "main.eps", &wrong, "File.write");
    assert_eq!(
        each(&fix[0]["edit"]["changes"][client.uri("main.eps")], "newText"),
        ["{File.read, File.write(1,inf)}"]
    );
}

#[test]
fn a_syntax_error_leaves_the_answers_for_the_other_files() {
    let (_program, mut client) = start();
    let broken = STORE.replace("def load", "def (\ndef load");
    client.open(STORE_FILE, &broken);
    client.change("main.eps", &MAIN.replace("File.write", "Net.send"));
    assert_eq!(
        (client.codes(STORE_FILE), client.codes("main.eps")),
        (vec!["syntax".into()], vec!["effect-not-allowed".into()])
    );
    assert!(client.hover("main.eps", MAIN, "Store.|load").contains("File.read(1,1)"));
    assert!(client.hover(STORE_FILE, &broken, "read(|path").contains("path: String"));
    let found = client.ask("definition", "main.eps", MAIN, "Store.|load");
    assert_eq!(found["range"]["start"], position(&broken, "load"));
}

#[test]
fn a_file_that_has_never_parsed_keeps_its_sound_items_and_causes_no_errors_elsewhere() {
    let store = format!("{STORE}def save(: = {{\n  File.write\n}}\n");
    let main = MAIN.replace("File.write", "Store.save(); missing");
    let program = Scratch::new(&[("host.eps", HOST), ("store.eps", &store)]);
    let mut client = Client::start(program.path());
    client.open("main.eps", &main);
    assert_eq!(
        (client.codes("store.eps"), client.codes("main.eps")),
        (vec!["syntax".into()], vec!["unknown-name".into()])
    );
    assert!(
        client.hover("main.eps", &main, "Store.|load").contains("def load(path: String): Unit")
    );
}

#[test]
fn a_folder_with_a_policy_and_a_buffer_with_no_file_are_programs_of_their_own() {
    let script = "resource File { read }\nFile.read\n";
    let program = Scratch::new(&[
        ("a/capscope.toml", ""),
        ("a/x.eps", script),
        ("b/capscope.toml", ""),
        ("b/x.eps", script),
    ]);
    let mut client = Client::start(program.path());
    for file in ["a/x.eps", "b/x.eps", ".hidden/x.eps", "untitled:1"] {
        client.open(file, script);
        assert!(client.hover(file, script, "File.|read").contains("{File.read(1,1)}"), "{file}");
    }
    assert!(client.diagnostics.values().all(|found| *found == json!([])));
}

#[test]
fn a_wrong_request_gets_an_error_and_the_server_goes_on() {
    const INVALID_PARAMS: i32 = -32602;
    let (program, mut client) = start();
    assert_eq!(client.request("textDocument/hover", json!({ "position": 3 })), Err(INVALID_PARAMS));
    client.notify("textDocument/didChange", json!([]));
    assert_eq!(client.ask("hover", "closed.eps", MAIN, "main"), Value::Null);
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    for method in ["hover", "definition", "completion", "inlayHint", "codeAction"] {
        let params = json!({ "textDocument": { "uri": client.uri("main.eps") }, "position": far, "range": { "start": far, "end": far }, "context": { "diagnostics": [] } });
        assert!(client.request(&format!("textDocument/{method}"), params).is_ok(), "{method}");
    }
    assert_eq!(client.leave(true), Some(0));
    program
        .run_after("echo 'not a message' > input; exec < input", &["lsp"])
        .exits(2)
        .says("cannot talk to the editor");
}
