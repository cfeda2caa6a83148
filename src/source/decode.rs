//! Bytes as editors save them, to text and back.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A file's text, with what is needed to save it again in the same form.
#[derive(Debug)]
pub struct Decoded {
    /// The text as saved, without its byte-order mark.
    pub text: String,
    encoding: &'static Encoding,
    has_mark: bool,
}

/// Decodes by the byte-order mark; without one, as UTF-16 if the zero bytes say so,
/// as UTF-8 if that is valid, and else as Windows-1252.
pub fn decode(bytes: Vec<u8>) -> Decoded {
    let marked = Encoding::for_bom(&bytes);
    let has_mark = marked.is_some();
    let (encoding, skip) = marked.unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let convert =
        |bytes: &[u8]| encoding.decode_without_bom_handling(&bytes[skip..]).0.into_owned();
    let text = if encoding == UTF_8 && !has_mark {
        String::from_utf8(bytes).unwrap_or_else(|error| convert(error.as_bytes()))
    } else {
        convert(&bytes)
    };
    Decoded { text, encoding, has_mark }
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let (pairs, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let mostly_zero = |half: usize| {
        let ascii = pairs.iter().filter(|pair| pair[half] == 0 && pair[1 - half] != 0);
        ascii.count() * 3 > pairs.len()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() || has_utf8_letters(bytes) {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// One stray byte must not turn the names in a UTF-8 file into Windows-1252.
fn has_utf8_letters(bytes: &[u8]) -> bool {
    let (mut wide, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    wide > stray
}

/// Each lone CR becomes LF.
pub fn with_known_line_ends(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let lines: Vec<_> = text.split("\r\n").map(|part| part.replace('\r', "\n")).collect();
    lines.join("\r\n")
}

impl Decoded {
    /// The text with each lone CR as LF. Offsets are the same as in `text`.
    pub fn into_source_text(self) -> String {
        with_known_line_ends(self.text)
    }

    /// `text` in this file's encoding, or `None` if the encoding cannot hold it.
    pub fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let text = format!("{}{text}", if self.has_mark { "\u{feff}" } else { "" });
        if self.encoding == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, lossy) = self.encoding.encode(&text);
            (!lossy).then(|| bytes.into_owned())
        }
    }
}
