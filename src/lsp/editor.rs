//! All that the server sends to the editor.

use gen_lsp_types::{
    LogMessageParams, LspNotificationMethod as Note, LspRequestMethod as Method, MessageType,
    ProgressParams, ProgressToken, ShowMessageParams, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Serialize;
use serde_json::Value;
use std::io;
use std::sync::atomic::{AtomicI32, Ordering};

pub type Answer = Result<Value, (ErrorCode, String)>;

pub fn answer(result: impl Serialize) -> Answer {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

pub fn respond(id: RequestId, answer: Answer) {
    send(match answer {
        Ok(result) => Response::new_ok(id, result),
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

/// The editor's response is not waited for.
pub fn request(method: Method, params: impl Serialize) {
    send(Request::new(new_number().into(), method.into(), params));
}

pub fn notify(method: Note, params: impl Serialize) {
    send(Notification::new(method.into(), params));
}

pub fn show(kind: MessageType, message: String) {
    notify(Note::WindowShowMessage, ShowMessageParams { kind, message });
}

pub fn log(message: String) {
    notify(Note::WindowLogMessage, LogMessageParams { kind: MessageType::Warning, message });
}

fn new_number() -> i32 {
    static NEXT: AtomicI32 = AtomicI32::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn send(message: impl Into<Message>) {
    // If the editor is gone, the next read says so.
    _ = message.into().write(&mut io::stdout().lock());
}

/// Work that the editor shows as going on, until this is dropped.
pub struct Progress(i32);

impl Progress {
    pub fn begin(title: String) -> Self {
        let progress = Self(new_number());
        let token = ProgressToken::Int(progress.0);
        request(Method::WindowWorkDoneProgressCreate, WorkDoneProgressCreateParams { token });
        progress.send(WorkDoneProgressBegin { title, ..Default::default() });
        progress
    }

    pub fn report(&self, message: String) {
        self.send(WorkDoneProgressReport { message: Some(message), ..Default::default() });
    }

    fn send(&self, step: impl Serialize) {
        let value = serde_json::to_value(step).unwrap_or_default();
        notify(Note::Progress, ProgressParams { token: ProgressToken::Int(self.0), value });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.send(WorkDoneProgressEnd::default());
    }
}
