//! Bytes to text and back.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// UTF-8, or what a byte-order mark says. A stray byte becomes U+FFFD, as it does in Node.
pub fn decode(bytes: &[u8]) -> String {
    UTF_8.decode(bytes).0.into_owned()
}

/// The same, with no copy of plain UTF-8.
pub fn decode_owned(bytes: Vec<u8>) -> String {
    if Encoding::for_bom(&bytes).is_some() {
        return decode(&bytes);
    }
    String::from_utf8(bytes).unwrap_or_else(|error| decode(error.as_bytes()))
}

/// `text` with the byte-order mark of `saved`, and in its encoding.
pub fn encode_like(saved: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(saved).unwrap_or((UTF_8, 0));
    let mut bytes = saved[..mark].to_vec();
    if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else if encoding == UTF_16BE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    } else {
        bytes.extend(text.as_bytes());
    }
    bytes
}
