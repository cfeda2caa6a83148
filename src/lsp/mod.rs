//! The language server. It turns the protocol's messages into questions for `eps::query`, and back.

mod client;
mod positions;
mod program;
mod requests;
mod transport;
mod uri;
mod workspace;

pub use workspace::Disk;

use client::Abilities;
use gen_lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesRegistrationOptions,
    DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    FileSystemWatcher, LogMessageParams, LspNotificationMethod as Note, LspRequestMethod as Method,
    MessageType, Registration, RegistrationParams, ShowMessageParams,
    TextDocumentContentChangeEvent, WorkspaceFolder,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use requests::Answer;
use serde::Serialize;
use serde_json::{Value, from_value};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use workspace::Workspace;

pub enum Ending {
    ShutDown,
    /// The editor left without a `shutdown` request.
    Abrupt,
}

/// Serves on standard input and output until the editor leaves. It fails only if no message came
/// that it could read.
pub fn serve(disk: &dyn Disk) -> Result<Ending, String> {
    let (sender, receiver) = mpsc::channel();
    // It is not joined, since it waits for input even after `exit`.
    let read =
        move || transport::Reader::new(io::stdin().lock()).try_for_each(|it| sender.send(it).ok());
    std::thread::Builder::new().spawn(read).map_err(|error| error.to_string())?;
    let mut server = Server { disk, workspace: None, is_shut_down: false, requests_sent: 0 };
    let mut contact = None;
    loop {
        // Edits that have piled up are checked once.
        let next = receiver.try_recv().or_else(|_| {
            server.refresh();
            receiver.recv()
        });
        match next {
            Ok(Ok(Message::Notification(note))) if Note::from(&*note.method) == Note::Exit => break,
            Ok(Ok(message)) => {
                contact = Some(Ok(()));
                server.take(message);
            }
            Ok(Err(refusal)) => {
                _ = refusal.write(&mut io::stdout().lock());
                contact.get_or_insert(Err(refusal.error.message));
            }
            Err(mpsc::RecvError) => break,
        }
    }
    contact.unwrap_or(Ok(()))?;
    Ok(if server.is_shut_down { Ending::ShutDown } else { Ending::Abrupt })
}

struct Server<'a> {
    disk: &'a dyn Disk,
    /// `None` until `initialize`.
    workspace: Option<Workspace<'a>>,
    is_shut_down: bool,
    requests_sent: i32,
}

impl Server<'_> {
    fn take(&mut self, message: Message) {
        match message {
            Message::Request(Request { id, method, params }) => {
                send(match self.answer(&method, params) {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                })
            }
            Message::Notification(Notification { method, params }) => {
                if let Err(error) = self.note(Note::from(&*method), params) {
                    let message = format!("`{method}` was passed over: {error}");
                    notify(
                        Note::WindowLogMessage,
                        LogMessageParams { kind: MessageType::Warning, message },
                    );
                }
            }
            Message::Response(_) => {}
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        self.refresh();
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        match (Method::from(method), &self.workspace) {
            _ if self.is_shut_down => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (Method::Initialize, Some(_)) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Method::Initialize, None) => {
                let workspace =
                    self.workspace.insert(Workspace::new(self.disk, Abilities::of(&params)));
                workspace.change_folders(client::folders(&params), []);
                serde_json::to_value(workspace.abilities.offer())
                    .or_else(|it| refuse(ErrorCode::InternalError, &it.to_string()))
            }
            (_, None) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Method::Shutdown, _) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            (_, Some(workspace)) => {
                catch_unwind(AssertUnwindSafe(|| requests::answer(workspace, method, params)))
                    .unwrap_or_else(|_| refuse(ErrorCode::InternalError, "capscope has a bug"))
            }
        }
    }

    /// The protocol has those before `initialize` dropped.
    fn note(&mut self, method: Note, params: Value) -> serde_json::Result<()> {
        let Some(workspace) = self.workspace.as_mut().filter(|_| !self.is_shut_down) else {
            return Ok(());
        };
        match method {
            Note::Initialized if workspace.abilities.watches_files => self.watch_files()?,
            Note::TextDocumentDidOpen => {
                let DidOpenTextDocumentParams { text_document: it } = from_value(params)?;
                workspace.edit(it.uri, it.version, it.text);
            }
            Note::TextDocumentDidChange => {
                use TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument as Whole;
                let DidChangeTextDocumentParams { text_document: it, mut content_changes } =
                    from_value(params)?;
                match content_changes.pop() {
                    Some(Whole(whole)) => {
                        workspace.edit(it.text_document_identifier.uri, it.version, whole.text)
                    }
                    Some(_) => {
                        return Err(serde::de::Error::custom(
                            "the server asked for the whole text",
                        ));
                    }
                    None => {}
                }
            }
            Note::TextDocumentDidClose => {
                workspace
                    .close(&from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri);
            }
            Note::TextDocumentDidSave | Note::WorkspaceDidChangeWatchedFiles => {
                workspace.forget_disk()
            }
            Note::WorkspaceDidChangeWorkspaceFolders => {
                let DidChangeWorkspaceFoldersParams { event } = from_value(params)?;
                let uris = |folders: Vec<WorkspaceFolder>| folders.into_iter().map(|it| it.uri);
                workspace.change_folders(uris(event.added), uris(event.removed));
            }
            _ => {}
        }
        Ok(())
    }

    fn watch_files(&mut self) -> serde_json::Result<()> {
        let watcher =
            |glob: &str| FileSystemWatcher { glob_pattern: glob.to_owned().into(), kind: None };
        let watchers = ["**/*.eps", "**/capscope.{toml,lock}"].map(watcher).into();
        let registration = Registration {
            id: "files".into(),
            method: Note::WorkspaceDidChangeWatchedFiles.into(),
            register_options: Some(serde_json::to_value(
                DidChangeWatchedFilesRegistrationOptions { watchers },
            )?),
        };
        self.request(
            Method::ClientRegisterCapability,
            RegistrationParams { registrations: vec![registration] },
        );
        Ok(())
    }

    fn refresh(&mut self) {
        let Some(workspace) = &mut self.workspace else { return };
        let Some(news) = workspace.refresh() else { return };
        for message in news.problems {
            notify(
                Note::WindowShowMessage,
                ShowMessageParams { kind: MessageType::Warning, message },
            );
        }
        news.diagnostics
            .into_iter()
            .for_each(|it| notify(Note::TextDocumentPublishDiagnostics, it));
        // An edit can change the labels in other files.
        if workspace.abilities.refreshes_hints && news.was_checked {
            self.request(Method::WorkspaceInlayHintRefresh, ());
        }
    }

    fn request(&mut self, method: Method, params: impl Serialize) {
        self.requests_sent += 1;
        send(Request::new(self.requests_sent.into(), method.into(), params));
    }
}

fn notify(method: Note, params: impl Serialize) {
    send(Notification::new(method.into(), params));
}

fn send(message: impl Into<Message>) {
    // If the editor is gone, the next read says so.
    _ = message.into().write(&mut io::stdout().lock());
}
