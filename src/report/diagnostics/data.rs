//! Diagnostics as JSON.

use crate::diagnostic::{Code, Diagnostic, Remark, Severity, Subject};
use crate::report::json::Location;
use crate::source::{Edit, Sources};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct DiagnosticJson<'a> {
    code: Code,
    severity: &'static str,
    message: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
    end_line: u32,
    end_column: u32,
    label: &'a str,
    related: Vec<RemarkJson<'a>>,
    chain: Vec<RemarkJson<'a>>,
    notes: &'a [String],
    help: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<FixJson<'a>>,
    #[serde(flatten)]
    subject: Option<&'a Subject>,
}

#[derive(Debug, Serialize)]
struct RemarkJson<'a> {
    message: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
}

#[derive(Debug, Serialize)]
struct FixJson<'a> {
    #[serde(flatten)]
    location: Location<'a>,
    end_line: u32,
    end_column: u32,
    text: &'a str,
}

/// The value of the key `diagnostics`.
pub fn json<'a>(sources: &'a Sources, diagnostics: &'a [Diagnostic]) -> Vec<DiagnosticJson<'a>> {
    let remarks = |remarks: &'a [Remark]| {
        let one = |Remark { span, text }: &'a Remark| RemarkJson {
            message: text,
            location: Location::new(sources, *span),
        };
        remarks.iter().map(one).collect()
    };
    let one = |diagnostic: &'a Diagnostic| {
        let span = diagnostic.primary.span;
        let end = sources[span.file].position(span.end);
        DiagnosticJson {
            code: diagnostic.code,
            severity: match diagnostic.severity {
                Severity::Error => "error",
                Severity::Warning => "warning",
            },
            message: &diagnostic.message,
            location: Location::new(sources, span),
            end_line: end.line,
            end_column: end.column,
            label: &diagnostic.primary.text,
            related: remarks(&diagnostic.related),
            chain: remarks(&diagnostic.chain),
            notes: &diagnostic.notes,
            help: &diagnostic.help,
            fix: diagnostic.fix.as_deref().map(|Edit { span, text }| {
                let (location, end) =
                    (Location::new(sources, *span), sources[span.file].position(span.end));
                FixJson { location, end_line: end.line, end_column: end.column, text }
            }),
            subject: diagnostic.subject.as_ref(),
        }
    };
    diagnostics.iter().map(one).collect()
}
