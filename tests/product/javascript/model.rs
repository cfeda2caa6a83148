//! The model of built-ins, and files that extend it.

use super::{app, audit, opaque, uses};

/// `require('module').builtinModules` of Node 24.
const BUILTINS: &str = "_http_agent _http_client _http_common _http_incoming _http_outgoing _http_server
    _stream_duplex _stream_passthrough _stream_readable _stream_transform _stream_wrap _stream_writable
    _tls_common _tls_wrap assert assert/strict async_hooks buffer child_process cluster console constants
    crypto dgram diagnostics_channel dns dns/promises domain events fs fs/promises http http2 https
    inspector inspector/promises module net os path path/posix path/win32 perf_hooks process punycode
    querystring readline readline/promises repl stream stream/consumers stream/promises stream/web
    string_decoder sys timers timers/promises tls trace_events tty url util util/types v8 vm wasi
    worker_threads zlib node:sea node:sqlite node:test node:test/reporters";

#[test]
fn every_built_in_module_is_classified() {
    let source: String =
        BUILTINS.split_whitespace().map(|name| format!("require('{name}');\n")).collect();
    let audit = audit(&app(&source), &[]);
    assert_eq!((uses(&audit, "app"), opaque(&audit, "app")), (String::new(), vec![]));
}

#[test]
fn a_model_file_adds_effects_modules_and_members() {
    let project =
        app("require('native-db').open('a').query(); require('fs').peek('a'); Deno.exit();");
    let model = r#"
        effects.Db = ["query"]
        module.fs."File.read" = ["peek"]
        module.native-db.members.open.returns = "Connection"
        object.Connection."Db.query" = ["query"]
        global.members.Deno."Process.control" = ["exit"]"#;
    project.write("more.toml", model);
    assert_eq!(uses(&audit(&project, &[]), "app"), "File.read File.write");
    let audit = audit(&project, &["--model", "more.toml"]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("File.read Process.control Db.query".into(), vec![])
    );
}

#[test]
fn a_fault_in_a_model_file_is_named_with_its_place() {
    for (model, message, place) in [
        ("[module.x]\n\"File.raed\" = [\"a\"]", "did you mean `File.read`?", "more.toml:2:1"),
        (
            "[module.x]\nreturns = \"Nothing\"",
            "there is no module or object `Nothing`",
            "more.toml:2:11",
        ),
        ("[module.x]\npasses = \"Sokcet\"", "did you mean `Socket`?", "more.toml:2:10"),
        ("[module.x]\nharmles = []", "`harmles` is neither an effect", "more.toml:"),
        ("[effects]\nDb = [“query”]", "must be quoted", "more.toml:2:7"),
        ("[module.x]\n“File.read” = []", "invalid unquoted key", "more.toml:2:1"),
    ] {
        let project = app("");
        project.write("more.toml", model);
        project.run(&["audit", "--model", "more.toml"]).exits(2).says(message).says(place);
    }
}
