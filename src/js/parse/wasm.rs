//! A WebAssembly module, of which only the imports are read: it can reach nothing else.

use super::{Fault, Parsed};
use crate::analysis::OpaqueKind;
use oxc_allocator::Allocator;
use std::collections::BTreeSet;
use std::path::Path;
use wasmparser::{Parser, Payload};

const HEADING: &str = "// WebAssembly, which can use all that it imports:";

/// Text that stands for the module in reports. `None` if the bytes are no such module.
pub fn listing(bytes: &[u8]) -> Option<String> {
    bytes.starts_with(b"\0asm").then(|| {
        let payloads = Parser::new(0).parse_all(bytes).map_while(Result::ok);
        let imports = payloads.filter_map(|it| match it {
            Payload::ImportSection(section) => Some(section.into_imports().map_while(Result::ok)),
            _ => None,
        });
        let modules = BTreeSet::from_iter(imports.flatten().map(|it| it.module));
        let lines =
            modules.into_iter().map(|it| format!("import {};\n", serde_json::Value::from(it)));
        format!("{HEADING}\n{}", String::from_iter(lines))
    })
}

/// The listing is left unread, so that all that it names is assumed.
pub fn parse<'a>(allocator: &'a Allocator, listing: &'a str) -> Parsed<'a> {
    let mut parsed = super::parse(allocator, HEADING, Path::new("listing.mjs"));
    let detail = "it is WebAssembly".to_owned();
    parsed.faults.push(Fault { kind: OpaqueKind::Native, bytes: 0..0, detail });
    parsed.unread.push(HEADING.len() as u32..listing.len() as u32);
    parsed
}
