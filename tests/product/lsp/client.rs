//! An editor's side of the protocol. The benchmark uses it too.

use lsp_server::{Message, Notification, Request, RequestId};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only so that a server that stays silent fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub server: Child,
    input: ChildStdin,
    output: Receiver<Message>,
    /// The URI of the workspace folder.
    pub root: String,
    sent: i32,
    /// The latest that were published for each URI.
    pub diagnostics: BTreeMap<String, Value>,
    /// The server's other notifications.
    notifications: Vec<Notification>,
    responses: BTreeMap<RequestId, Result<Value, i32>>,
}

impl Client {
    /// Those of a modern editor.
    pub fn capabilities() -> Value {
        let document = json!({
            "hover": { "contentFormat": ["markdown"] },
            "publishDiagnostics": { "relatedInformation": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
        });
        json!({ "textDocument": document })
    }

    pub fn start(folder: &Path) -> Self {
        Self::with_capabilities(folder, Self::capabilities())
    }

    pub fn with_capabilities(folder: &Path, capabilities: Value) -> Self {
        Self::of(Command::new(env!("CARGO_BIN_EXE_capscope")), folder, capabilities)
    }

    /// The command is the binary, with no arguments yet.
    pub fn of(mut command: Command, folder: &Path, capabilities: Value) -> Self {
        let piped = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = piped.spawn().expect("the server starts");
        let input = server.stdin.take().expect("a pipe");
        let mut pipe = BufReader::new(server.stdout.take().expect("a pipe"));
        let (sender, output) = mpsc::channel();
        let messages = std::iter::from_fn(move || Message::read(&mut pipe).ok()?);
        std::thread::spawn(move || messages.into_iter().try_for_each(|it| sender.send(it).ok()));
        let root = format!("file://{}", folder.display());
        let (diagnostics, notifications, responses) = Default::default();
        let mut client =
            Self { server, input, output, root, sent: 0, diagnostics, notifications, responses };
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

    /// Gives its id.
    pub fn send_request(&mut self, method: &str, params: Value) -> i32 {
        self.sent += 1;
        let message = Message::from(Request::new(self.sent.into(), method.into(), params));
        message.write(&mut self.input).expect("the server listens");
        self.sent
    }

    /// The result, or the code of the error. All that the server published before it is read too.
    pub fn response(&mut self, id: i32) -> Result<Value, i32> {
        self.listen_until(|it| it.responses.contains_key(&id.into()));
        self.responses.remove(&id.into()).expect("it has come")
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        let id = self.send_request(method, params);
        self.response(id)
    }

    pub fn listen_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) {
            match self.output.recv_timeout(PATIENCE).expect("the server answers") {
                Message::Response(it) => {
                    let outcome = it.response_result.map_err(|error| error.code);
                    assert!(self.responses.insert(it.id, outcome).is_none(), "two responses");
                }
                Message::Notification(mut it) if it.method.ends_with("publishDiagnostics") => {
                    let uri = it.params["uri"].as_str().unwrap_or_default().to_owned();
                    self.diagnostics.insert(uri, it.params["diagnostics"].take());
                }
                Message::Notification(it) => self.notifications.push(it),
                Message::Request(_) => {}
            }
        }
    }

    /// The parameters of each such notification so far.
    pub fn heard<'a>(&'a self, method: &'a str) -> impl Iterator<Item = &'a Value> {
        self.notifications.iter().filter(move |it| it.method == method).map(|it| &it.params)
    }

    /// Waits until the server has published all that is due for the program of an open file, which
    /// it does before it answers a question about that.
    pub fn settle(&mut self, file: &str) {
        let params = json!({ "textDocument": { "uri": self.uri(file) } });
        self.request("textDocument/codeLens", params).expect("an answer");
    }

    pub fn open(&mut self, file: &str, text: &str) {
        let language =
            if file.ends_with(".js") || file.ends_with(".ts") { "typescript" } else { "eps" };
        let document =
            json!({ "uri": self.uri(file), "languageId": language, "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.settle(file);
    }

    /// It does not wait.
    pub fn write(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "version": self.sent });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
    }

    pub fn change(&mut self, file: &str, text: &str) {
        self.write(file, text);
        self.settle(file);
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
