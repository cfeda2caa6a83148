//! Editors that can do little, and messages that break the protocol.

use super::client::Client;
use super::{HOST, MAIN, STORE};
use crate::harness::Scratch;
use serde_json::{Value, json};

fn framed(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn request(id: i32, method: &str, params: Value) -> String {
    framed(&json!({ "id": id, "method": method, "params": params }).to_string())
}

/// All that the server sends for this input, after which it must be able to shut down.
fn replies(input: &[String]) -> Vec<Value> {
    let end = request(99, "shutdown", Value::Null) + &framed(r#"{"method":"exit"}"#);
    let folder = Scratch::new(&[("input", &(input.concat() + &end))]);
    let output = folder.run_after("exec < input", &["lsp"]).exits(0).stdout;
    let bodies = output.split("Content-Length: ").filter_map(|it| it.split_once("\r\n\r\n"));
    bodies.map(|it| serde_json::from_str(it.1).unwrap()).collect()
}

fn outcomes(replies: &[Value]) -> Vec<String> {
    let responses = replies.iter().filter(|it| it["method"].is_null());
    responses.map(|it| format!("{} {}", it["id"], it["error"]["code"])).collect()
}

fn initialize(capabilities: Value) -> String {
    request(1, "initialize", json!({ "capabilities": capabilities }))
}

/// `text` is written as in JSON.
fn open(text: &str) -> String {
    let document =
        format!(r#"{{"uri":"untitled:1","languageId":"eps","version":7,"text":"{text}"}}"#);
    framed(&format!(
        r#"{{"method":"textDocument/didOpen","params":{{"textDocument":{document}}}}}"#
    ))
}

fn published(replies: &[Value]) -> &Value {
    &replies.iter().find(|it| it["method"] == "textDocument/publishDiagnostics").unwrap()["params"]
}

#[test]
fn each_bad_message_gets_one_error_and_the_next_is_read() {
    for (bad, outcome) in [
        (framed("{\"id\": 2,"), "null -32700"),
        (framed(&"[".repeat(100_000)), "null -32700"),
        (framed("[1]"), "null -32600"),
        (framed(r#"{"id": 2, "method": 3}"#), "2 -32600"),
        (framed(r#"{"id": 1.5, "method": "shutdown"}"#), "null -32600"),
        ("Content-Length: 99999999999999999999999\r\n\r\n{}".into(), "null -32700"),
        (format!("Content-Length: 9999999999\r\n\r\n{{\n\n{}", " ".repeat(5000)), "null -32700"),
        ("Content-Length: many\r\n\r\n{}".into(), "null -32700"),
        (initialize(json!({})), "1 -32600"),
    ] {
        let replies = replies(&[initialize(json!({})), bad]);
        assert_eq!(outcomes(&replies), ["1 null", outcome, "99 null"]);
    }
}

#[test]
fn early_messages_are_refused_before_initialize_and_served_after_it() {
    let early = request(0, "textDocument/hover", Value::Null);
    let watches =
        json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let initialized = framed(r#"{"method":"initialized","params":{}}"#);
    let settle = request(2, "capscope/nothing", Value::Null);
    let replies =
        replies(&[open("dropped"), early, initialize(watches), open("kept"), settle, initialized]);
    assert_eq!(outcomes(&replies), ["0 -32002", "1 null", "2 -32601", "99 null"]);
    assert!(published(&replies)["diagnostics"][0]["message"].as_str().unwrap().contains("kept"));
    assert_eq!(replies[replies.len() - 2]["method"], "client/registerCapability");
}

#[test]
fn columns_are_in_the_units_of_the_editor_also_after_half_a_character() {
    let text = r#"// a\r// b\r\n{ \"\ud83d\ude00 \ud83d \\ud83d\"; missing }"#;
    for (offered, agreed, column) in [
        (json!(null), "utf-16", 17),
        (json!(["utf-7", "utf-8", "utf-16"]), "utf-8", 21),
        (json!(["utf-32"]), "utf-32", 16),
    ] {
        let at = json!({ "line": 2, "character": column - 3 });
        let hover = json!({ "textDocument": { "uri": "untitled:1" }, "position": at });
        let replies = replies(&[
            initialize(json!({ "general": { "positionEncodings": offered } })),
            open(text),
            request(2, "textDocument/hover", hover),
        ]);
        assert_eq!(replies[0]["result"]["capabilities"]["positionEncoding"], agreed);
        let start = &published(&replies)["diagnostics"][0]["range"]["start"];
        assert_eq!(*start, json!({ "line": 2, "character": column }), "{agreed}");
        assert_eq!(outcomes(&replies), ["1 null", "2 null", "99 null"]);
    }
}

#[test]
fn an_editor_that_declares_nothing_gets_plain_answers() {
    let program = Scratch::new(&[("host.eps", HOST), ("store.eps", STORE)]);
    let mut client = Client::with_capabilities(program.path(), json!({ "textDocument": [] }));
    let wrong = MAIN.replace("{Io}", "{}");
    client.open("main.eps", &wrong);
    let found = client.diagnostics[&client.uri("main.eps")][0].clone();
    assert!(found["relatedInformation"].is_null());
    assert!(found["message"].as_str().unwrap().contains("store.eps:4:"), "{found}");
    assert!(client.hover("main.eps", &wrong, "Store.|load").starts_with("def load("));
    assert_eq!(client.ask("codeAction", "main.eps", &wrong, "File.write"), Value::Null);
    assert_eq!(client.ask("completion", "main.eps", &wrong, "File.|write")[0]["kind"], 2);
}
