//! A signature as text, in which exports that perform the same share one list.

use super::Signature;
use crate::analysis::signature::{Export, FileSignature, Performs};
use crate::effect::power::{rank, ranked_names};
use crate::effect::{EffectSet, EffectTable};
use crate::report::layout::{Page, cell};
use crate::report::{caveats, style};
use crate::text::words;
use std::cmp::Reverse;
use std::collections::BTreeMap;

const LABEL_WIDTH: usize = "on load".len();
const LONGEST_NAME: usize = 80;
const CALLS_ARGUMENTS: &str = "*";

impl Signature<'_> {
    pub fn write(&self, page: &mut Page) {
        let version = self.module.version_beside_name().map(|version| format!(" {version}"));
        page.gap();
        page.line(&[
            (style::STRONG, &self.module.name),
            (style::FAINT, &version.unwrap_or_default()),
        ]);
        if self.files.is_empty() {
            page.line(&[(style::FAINT, "  no file of it is imported, or is an entry point")]);
        }
        self.files.iter().for_each(|file| self.write_file(page, file));
        if self.files.iter().flat_map(|file| &file.exports).any(|export| export.calls_arguments) {
            page.gap();
            page.line(&[(
                style::FAINT,
                &format!("{CALLS_ARGUMENTS} may also call or keep what it is passed"),
            )]);
        }
        caveats::write(page, self.analysis, self.module, true);
    }

    fn write_file(&self, page: &mut Page, file: &FileSignature) {
        let table = &self.analysis.effects;
        page.gap();
        page.line(&[
            (style::SECTION, &self.analysis.sources[file.file].path),
            (style::FAINT, &format!("  {}", words::count(file.exports.len(), "export"))),
        ]);
        write_effects(page, table, "on load", &file.on_load);
        if file.on_load.effects.is_empty() {
            write_nothing(page, "on load");
        }

        let mut groups: BTreeMap<_, Vec<&Export>> = BTreeMap::new();
        for export in &file.exports {
            groups.entry((&export.call, &export.read)).or_default().push(export);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_cached_key(|((call, read), _)| {
            let sure = call.sure().iter().chain(read.sure().iter()).collect();
            let all = call.effects.iter().chain(read.effects.iter()).collect();
            [sure, all].map(|effects| precedence(table, &effects))
        });
        for ((call, read), exports) in groups {
            page.gap();
            write_effects(page, table, "on call", call);
            write_effects(page, table, "on read", read);
            if call.effects.is_empty() && read.effects.is_empty() {
                write_nothing(page, "on call");
            }
            write_names(page, &exports);
        }
    }
}

/// Sorts the set with the most powerful effect first, then the larger, and the empty one last.
fn precedence(table: &EffectTable, effects: &EffectSet) -> impl Ord + use<> {
    let top = effects.iter().map(|effect| rank(table, effect)).min();
    (top.is_none(), top, Reverse(effects.len()))
}

fn write_effects(page: &mut Page, table: &EffectTable, label: &str, performs: &Performs) {
    let sure = performs.sure();
    page.list(
        (style::PLAIN, &cell(label, LABEL_WIDTH)),
        style::EFFECT,
        &ranked_names(table, &sure),
    );
    let lead = cell(if sure.is_empty() { label } else { "" }, LABEL_WIDTH) + "assumed: ";
    page.list((style::PLAIN, &lead), style::ASSUMED, &ranked_names(table, &performs.assumed));
}

fn write_nothing(page: &mut Page, label: &str) {
    page.line(&[(style::PLAIN, &cell(label, LABEL_WIDTH)), (style::FAINT, "nothing")]);
}

/// Built-ins that are passed on under their own names are listed by where they come from.
fn write_names(page: &mut Page, exports: &[&Export]) {
    let mut by_origin: BTreeMap<Option<&str>, Vec<String>> = BTreeMap::new();
    for Export { path, builtin, calls_arguments, .. } in exports {
        let origin = builtin.as_ref().and_then(|name| name.strip_suffix(path)?.strip_suffix('.'));
        let mut name =
            if path.is_empty() { "(itself)".to_owned() } else { words::clip(path, LONGEST_NAME) };
        name.extend(calls_arguments.then_some(CALLS_ARGUMENTS));
        name.extend(builtin.iter().filter(|_| origin.is_none()).map(|name| format!(" = {name}")));
        by_origin.entry(origin).or_default().push(name);
    }
    for (origin, names) in by_origin {
        let origin = origin.map(|origin| format!("from {origin}: ")).unwrap_or_default();
        page.list((style::FAINT, &format!("    {origin}")), style::PLAIN, &names);
    }
}
