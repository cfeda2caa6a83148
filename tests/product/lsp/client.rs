//! An editor's side of the protocol. The benchmark uses it too.

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

pub struct Client {
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    /// The URI of the workspace folder.
    pub root: String,
    sent: i32,
    /// The latest that were published for each URI.
    pub diagnostics: BTreeMap<String, Value>,
}

impl Client {
    pub fn start(folder: &Path) -> Self {
        let document = json!({
            "hover": { "contentFormat": ["markdown"] },
            "publishDiagnostics": { "relatedInformation": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
        });
        Self::with_capabilities(folder, json!({ "textDocument": document }))
    }

    pub fn with_capabilities(folder: &Path, capabilities: Value) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_capscope"));
        let piped = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = piped.spawn().expect("the server starts");
        let input = server.stdin.take().expect("a pipe");
        let output = BufReader::new(server.stdout.take().expect("a pipe"));
        let root = format!("file://{}", folder.display());
        let mut client =
            Self { server, input, output, root, sent: 0, diagnostics: BTreeMap::new() };
        let params = json!({ "rootUri": client.root, "capabilities": capabilities });
        client.request("initialize", params).expect("the server's capabilities");
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, file: &str) -> String {
        if file.contains(':') { file.into() } else { format!("{}/{file}", self.root) }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = Message::from(Notification::new(method.into(), params));
        message.write(&mut self.input).expect("the server listens");
    }

    /// The result, or the code of the error. All that the server published before it is read too.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.sent += 1;
        let message = Message::from(Request::new(self.sent.into(), method.into(), params));
        message.write(&mut self.input).expect("the server listens");
        loop {
            match Message::read(&mut self.output).expect("a message").expect("the server answers") {
                Message::Response(response) => {
                    return response.response_result.map_err(|error| error.code);
                }
                Message::Notification(Notification { mut params, .. })
                    if params["uri"].is_string() =>
                {
                    let uri = params["uri"].as_str().unwrap_or_default().to_owned();
                    self.diagnostics.insert(uri, params["diagnostics"].take());
                }
                _ => {}
            }
        }
    }

    /// Waits until the server has published all that is due.
    pub fn settle(&mut self) {
        const METHOD_NOT_FOUND: i32 = -32601;
        assert_eq!(self.request("capscope/nothing", Value::Null), Err(METHOD_NOT_FOUND));
    }

    pub fn open(&mut self, file: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(file), "languageId": "eps", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.settle();
    }

    pub fn change(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "version": self.sent });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
        self.settle();
    }

    /// Returns the exit status.
    pub fn leave(mut self, shuts_down: bool) -> Option<i32> {
        if shuts_down {
            self.request("shutdown", Value::Null).expect("the server shuts down");
        }
        self.notify("exit", Value::Null);
        self.server.wait().expect("the server ends").code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
