//! Reads the protocol's messages. `lsp_server`'s own reader gives up at the first bad one.

use crate::source::MAX_FILE_BYTES;
use lsp_server::{ErrorCode, Message, RequestId, ResponseError};
use regex::bytes::{Captures, Regex};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::{self, BufRead, Read, Write};
use std::sync::LazyLock;

/// Room for the largest source file, with its escapes.
const MAX_MESSAGE_BYTES: u64 = 2 * MAX_FILE_BYTES;
const MAX_HEADER_BYTES: usize = 1024;

static LENGTH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i-u)content-length:\s*(\d+)\s*$").expect("the pattern is valid")
});
/// Every escape of JSON, so that none is taken from the middle of another. The group is a lone surrogate.
static ESCAPE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i-u)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})|\\.")
        .expect("the pattern is valid")
});

/// The answer to what is no message. Unlike `lsp_server`'s responses, it may have no id.
#[derive(Serialize)]
pub struct Refusal {
    jsonrpc: &'static str,
    id: Option<RequestId>,
    pub error: Box<ResponseError>,
}

impl Refusal {
    fn new(id: Option<RequestId>, code: ErrorCode, message: String) -> Self {
        Self {
            jsonrpc: "2.0",
            id,
            error: ResponseError { code: code as i32, message, data: None }.into(),
        }
    }

    pub fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let text = serde_json::to_string(self)?;
        write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
        output.flush()
    }
}

pub struct Reader<Input> {
    input: Input,
    /// It has refused something whose end it does not know, and passes over all up to the next header.
    is_lost: bool,
}

impl<Input: BufRead> Reader<Input> {
    pub fn new(input: Input) -> Self {
        Self { input, is_lost: false }
    }

    /// The end of the next line, which is where a header stands that follows a body.
    fn line(&mut self) -> Option<Vec<u8>> {
        let mut line = Vec::new();
        while !line.ends_with(b"\n") {
            line.drain(..line.len().saturating_sub(MAX_HEADER_BYTES));
            let mut piece = self.input.by_ref().take(MAX_HEADER_BYTES as u64);
            piece.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        }
        Some(line)
    }

    /// `Err` has what is wrong with the header.
    fn body(&mut self) -> Option<Result<Vec<u8>, String>> {
        let mut length = None;
        loop {
            let line = self.line()?;
            if let Some(found) = LENGTH.captures(&line) {
                length = Some(String::from_utf8_lossy(&found[1]).parse().unwrap_or(u64::MAX));
            } else if !line.trim_ascii().is_empty() {
                let is_header =
                    length.is_some() || line.to_ascii_lowercase().starts_with(b"content-type:");
                if !is_header && !std::mem::replace(&mut self.is_lost, true) {
                    return Some(Err("a message must start with `Content-Length`".into()));
                }
            } else if let Some(length) = length {
                self.is_lost = length > MAX_MESSAGE_BYTES;
                if self.is_lost {
                    return Some(Err(format!(
                        "a message may have at most {} MiB",
                        MAX_MESSAGE_BYTES >> 20
                    )));
                }
                let mut body = Vec::new();
                self.input.by_ref().take(length).read_to_end(&mut body).ok()?;
                return Some(Ok(body));
            }
        }
    }
}

impl<Input: BufRead> Iterator for Reader<Input> {
    type Item = Result<Message, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        let unparsed = |cause: String| Refusal::new(None, ErrorCode::ParseError, cause);
        let value = self.body()?.and_then(|body| json(&body).map_err(|it| it.to_string()));
        Some(value.map_err(unparsed).and_then(message))
    }
}

/// Half a character can stand in an editor's buffer, and in no string of Rust. What takes its place
/// is as long in UTF-16, so no column moves.
fn json(body: &[u8]) -> serde_json::Result<Value> {
    serde_json::from_slice(body).or_else(|_| {
        let mend = |it: &Captures| it.get(1).map_or(&it[0], |_| br"\ufffd").to_vec();
        serde_json::from_str(&String::from_utf8_lossy(&ESCAPE.replace_all(body, mend)))
    })
}

fn message(value: Value) -> Result<Message, Refusal> {
    let id = value.get("id").filter(|it| !it.is_null()).map(|it| RequestId::deserialize(it).ok());
    match serde_json::from_value(value) {
        // A request with an id that cannot be read would pass for one, and get no answer.
        Ok(Message::Notification(_)) if id.is_some() => None,
        message => message.ok(),
    }
    .ok_or_else(|| {
        Refusal::new(
            id.flatten(),
            ErrorCode::InvalidRequest,
            "this is no request, response or notification".into(),
        )
    })
}
