//! A signature as JSON.

use super::Signature;
use crate::analysis::signature::{Export, FileSignature, Performs};
use crate::report::caveats::{self, CaveatsJson};
use crate::report::json::Location;
use crate::text::words;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct SignatureJson<'a> {
    name: &'a str,
    version: Option<&'a str>,
    files: Vec<FileJson<'a>>,
    #[serde(flatten)]
    caveats: CaveatsJson<'a>,
}

#[derive(Debug, Serialize)]
struct FileJson<'a> {
    file: &'a str,
    on_load: PerformsJson<'a>,
    exports: Vec<ExportJson<'a>>,
}

#[derive(Debug, Serialize)]
struct ExportJson<'a> {
    path: &'a str,
    #[serde(flatten)]
    location: Option<Location<'a>>,
    builtin: Option<&'a str>,
    call: PerformsJson<'a>,
    read: PerformsJson<'a>,
    calls_arguments: bool,
}

#[derive(Debug, Serialize)]
struct PerformsJson<'a> {
    effects: Vec<&'a str>,
    assumed: Vec<&'a str>,
}

impl Signature<'_> {
    pub fn json<'a>(&'a self) -> SignatureJson<'a> {
        let (sources, table) = (&self.analysis.sources, &self.analysis.effects);
        let performs = |performs: &Performs| PerformsJson {
            effects: words::effect_names(table, &performs.effects),
            assumed: words::effect_names(table, &performs.assumed),
        };
        let export = |export: &'a Export| ExportJson {
            path: &export.path,
            location: export.span.map(|span| Location::new(sources, span)),
            builtin: export.builtin.as_deref(),
            call: performs(&export.call),
            read: performs(&export.read),
            calls_arguments: export.calls_arguments,
        };
        let file = |file: &'a FileSignature| FileJson {
            file: &sources[file.file].path,
            on_load: performs(&file.on_load),
            exports: file.exports.iter().map(export).collect(),
        };
        SignatureJson {
            name: &self.module.name,
            version: self.module.version(),
            files: self.files.iter().map(file).collect(),
            caveats: caveats::json(self.analysis, self.module),
        }
    }
}
