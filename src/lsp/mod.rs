//! The language server. It takes the protocol's messages, and hands each to the language of its file.

mod client;
mod diagnostics;
mod editor;
mod eps;
mod folders;
mod javascript;
mod positions;
mod question;
mod transport;
mod uri;
mod workspace;

use crate::js::Cache;
use editor::Answer;
use gen_lsp_types::{LspNotificationMethod as Note, LspRequestMethod as Method};
use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::Value;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use workspace::Workspace;

/// How long the editor is silent before the server looks for an install or a changed policy.
const IDLE: Duration = Duration::from_secs(1);

pub enum Ending {
    ShutDown,
    /// The editor left without a `shutdown` request.
    Abrupt,
}

enum Event {
    Message(Result<Message, transport::Refusal>),
    Analysed(Box<javascript::Findings>),
    EndOfInput,
}

/// Serves on standard input and output until the editor leaves. It fails only if no message came
/// that it could read.
pub fn serve(cache: Option<Cache>) -> Result<Ending, String> {
    let (events, receiver) = mpsc::channel();
    let sender = events.clone();
    // It is not joined, since it waits for input even after `exit`.
    let read = move || {
        let messages = transport::Reader::new(io::stdin().lock()).map(Event::Message);
        messages.chain([Event::EndOfInput]).try_for_each(|it| sender.send(it).ok())
    };
    std::thread::Builder::new().spawn(read).map_err(|error| error.to_string())?;
    let mut server = Server { events, cache, workspace: None, is_shut_down: false };
    let mut contact = None;
    loop {
        // Edits that have piled up are checked once.
        let next = receiver.try_recv().or_else(|_| {
            server.workspace.iter_mut().for_each(Workspace::refresh);
            receiver.recv_timeout(IDLE)
        });
        match next {
            Ok(Event::Message(Ok(Message::Notification(note))))
                if Note::from(&*note.method) == Note::Exit =>
            {
                break;
            }
            Ok(Event::Message(Ok(message))) => {
                contact = Some(Ok(()));
                server.take(message);
            }
            Ok(Event::Message(Err(refusal))) => {
                _ = refusal.write(&mut io::stdout().lock());
                contact.get_or_insert(Err(refusal.error.message));
            }
            Ok(Event::Analysed(findings)) => {
                if let Some(workspace) = &mut server.workspace {
                    workspace.javascript.take(*findings);
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Ok(Event::EndOfInput) | Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    contact.unwrap_or(Ok(()))?;
    Ok(if server.is_shut_down { Ending::ShutDown } else { Ending::Abrupt })
}

struct Server {
    events: Sender<Event>,
    cache: Option<Cache>,
    /// From `initialize` to `shutdown`.
    workspace: Option<Workspace>,
    is_shut_down: bool,
}

impl Server {
    fn take(&mut self, message: Message) {
        match message {
            Message::Request(request) => self.answer(request),
            // The protocol has those before `initialize` dropped.
            Message::Notification(Notification { method, params }) => {
                let noted = self.workspace.as_mut().map(|it| it.note(Note::from(&*method), params));
                if let Some(Err(error)) = noted {
                    editor::log(format!("`{method}` was passed over: {error}"));
                }
            }
            Message::Response(_) => {}
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        let answer = match (Method::from(&*method), &mut self.workspace) {
            _ if self.is_shut_down => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (Method::Initialize, Some(_)) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Method::Initialize, None) => {
                let workspace = self.workspace.insert(Workspace::new(
                    &params,
                    self.events.clone(),
                    self.cache.take(),
                ));
                editor::answer(workspace.abilities.offer())
            }
            (_, None) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Method::Shutdown, Some(workspace)) => {
                workspace.refresh();
                workspace.javascript.cancel(None);
                (self.workspace, self.is_shut_down) = (None, true);
                Ok(Value::Null)
            }
            (_, Some(workspace)) => return workspace.ask(id, &method, params),
        };
        editor::respond(id, answer);
    }
}

/// A bug in one answer does not end the server.
fn guarded(answer: impl FnOnce() -> Answer) -> Answer {
    let bug = |_| Err((ErrorCode::InternalError, "capscope has a bug".to_owned()));
    catch_unwind(AssertUnwindSafe(answer)).unwrap_or_else(bug)
}
