//! The language server. It turns the protocol's messages into questions for `eps::query`, and back.

mod positions;
mod requests;
mod uri;
mod workspace;

pub use workspace::Disk;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use workspace::Workspace;

pub enum Ending {
    ShutDown,
    /// The editor left without a `shutdown` request.
    Abrupt,
}

/// Serves on standard input and output until the editor leaves.
pub fn serve(disk: &dyn Disk) -> Result<Ending, String> {
    let (connection, threads) = Connection::stdio();
    let ending = match initialize(&connection) {
        Ok(params) => Server::new(&connection, disk, &params).run(),
        Err(error) if error.channel_is_disconnected() => Ending::Abrupt,
        Err(error) => return Err(error.to_string()),
    };
    drop(connection);
    threads.join().map_err(|error| error.to_string())?;
    Ok(ending)
}

fn initialize(connection: &Connection) -> Result<Value, lsp_server::ProtocolError> {
    const WHOLE_TEXT: u8 = 1;
    let (id, params) = connection.initialize_start()?;
    let capabilities = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "inlayHintProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
    });
    let about = json!({ "name": "capscope", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities, "serverInfo": about }))?;
    Ok(params)
}

struct Server<'a> {
    connection: &'a Connection,
    workspace: Workspace<'a>,
    /// The editor asks for hints again when it is told to.
    refreshes_hints: bool,
    requests_sent: i32,
}

impl<'a> Server<'a> {
    fn new(connection: &'a Connection, disk: &'a dyn Disk, params: &Value) -> Self {
        let can =
            |feature: &str, flag: &str| params["capabilities"]["workspace"][feature][flag] == true;
        let mut workspace = Workspace::new(disk);
        let folders = uris(&params["workspaceFolders"]);
        workspace.change_folders(folders.chain(params["rootUri"].as_str()), []);
        let refreshes_hints = can("inlayHint", "refreshSupport");
        let mut server = Self { connection, workspace, refreshes_hints, requests_sent: 0 };
        if can("didChangeWatchedFiles", "dynamicRegistration") {
            let watchers =
                ["**/*.eps", "**/capscope.{toml,lock}"].map(|glob| json!({ "globPattern": glob }));
            let watch = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": { "watchers": watchers } });
            server.request("client/registerCapability", json!({ "registrations": [watch] }));
        }
        server
    }

    fn run(mut self) -> Ending {
        let (receiver, mut ending) = (&self.connection.receiver, Ending::Abrupt);
        loop {
            // Edits that have piled up are checked once.
            let next = receiver.try_recv().or_else(|_| {
                self.refresh();
                receiver.recv()
            });
            match next {
                Ok(Message::Notification(note)) if note.method != "exit" => self.note(&note),
                Ok(Message::Request(Request { id, .. })) if matches!(ending, Ending::ShutDown) => {
                    let code = ErrorCode::InvalidRequest as i32;
                    self.send(Response::new_err(id, code, "the server has shut down".into()));
                }
                Ok(Message::Request(request)) if request.method == "shutdown" => {
                    ending = Ending::ShutDown;
                    self.send(Response::new_ok(request.id, ()));
                }
                Ok(Message::Request(request)) => self.answer(request),
                Ok(Message::Response(_)) => {}
                Ok(Message::Notification(_)) | Err(_) => return ending,
            }
        }
    }

    fn note(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        let last_change = params["contentChanges"].as_array().and_then(|changes| changes.last());
        let text = last_change.unwrap_or(document)["text"].as_str();
        match (method.as_str(), document["uri"].as_str(), text) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(uri), Some(text)) => {
                self.workspace.edit(uri, document["version"].as_i64(), text);
            }
            ("textDocument/didClose", Some(uri), _) => self.workspace.close(uri),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", ..) => {
                self.workspace.forget_disk()
            }
            ("workspace/didChangeWorkspaceFolders", ..) => {
                let event = &params["event"];
                self.workspace.change_folders(uris(&event["added"]), uris(&event["removed"]));
            }
            _ => {}
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        self.refresh();
        let answer =
            catch_unwind(AssertUnwindSafe(|| requests::answer(&self.workspace, &method, params)));
        let answer =
            answer.unwrap_or_else(|_| Err((ErrorCode::InternalError, "capscope has a bug".into())));
        self.send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn refresh(&mut self) {
        const WARNING: u8 = 2;
        let Some(news) = self.workspace.refresh() else { return };
        for message in news.problems {
            self.send(Notification::new(
                "window/showMessage".into(),
                json!({ "type": WARNING, "message": message }),
            ));
        }
        for diagnostics in news.diagnostics {
            self.send(Notification::new("textDocument/publishDiagnostics".into(), diagnostics));
        }
        // An edit can change the labels in other files.
        if self.refreshes_hints {
            self.request("workspace/inlayHint/refresh", Value::Null);
        }
    }

    fn request(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.send(Request::new(self.requests_sent.into(), method.into(), params));
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor is gone, the next read says so.
        let _ = self.connection.sender.send(message.into());
    }
}

fn uris(folders: &Value) -> impl Iterator<Item = &str> {
    folders.as_array().into_iter().flatten().filter_map(|folder| folder["uri"].as_str())
}
