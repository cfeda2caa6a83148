//! The caption of a picture: what each of its marks means, and what it leaves out.

use super::left_out;
use crate::analysis::Analysis;
use crate::analysis::Kind;
use crate::query::view::{Level, Link, Vertex, View};
use crate::report::coverage;
use crate::source::language::Language;
use crate::text::{escape, words};

const COLUMNS: usize = 2;

/// A Graphviz HTML label, with an entry for each mark that is drawn.
pub fn label(analysis: &Analysis, view: &View) -> String {
    let marks = marks(analysis, view);
    let entry = |(sample, meaning): &(String, String)| {
        format!("{sample}<td align=\"left\">{meaning}     </td>")
    };
    let row = |marks: &[(String, String)]| {
        format!("\n      <tr>{}</tr>", String::from_iter(marks.iter().map(entry)))
    };
    let key = String::from_iter(marks.chunks(COLUMNS).map(row));
    let key = (!key.is_empty())
        .then(|| format!("<table border=\"0\" cellspacing=\"5\">{key}\n    </table>"));
    let left_out = left_out(analysis, view);
    let notes = [
        view.links.is_empty().then(|| "no effects to draw".to_owned()),
        (!left_out.is_empty()).then(|| format!("left out: {}", left_out.join("; "))),
        coverage::phrase(analysis),
    ];
    let notes = notes.into_iter().flatten().map(|note| escape::dot_markup(&note));
    let rows = key.into_iter().chain(notes).map(|row| format!("\n    <tr><td>{row}</td></tr>"));
    format!(
        "<<table border=\"0\">\n    <tr><td height=\"12\"></td></tr>{}\n  </table>>",
        String::from_iter(rows)
    )
}

/// A cell that looks like the mark, and what the mark means.
fn marks(analysis: &Analysis, view: &View) -> Vec<(String, String)> {
    let noun = words::module_noun(analysis.language);
    let has = |link: Link| view.links.keys().any(|drawn| drawn.2 == link);
    let drawn = view.vertices.iter().filter_map(|vertex| match vertex {
        Vertex::Module(id) => Some(&analysis.modules[*id]),
        _ => None,
    });
    let has_code = view.vertices.iter().any(|vertex| matches!(vertex, Vertex::Code(_)));
    let has_resource = view.vertices.iter().any(|vertex| matches!(vertex, Vertex::Resource(_)));
    let has_root = view.level == Level::Module && drawn.clone().any(|module| module.is_root);
    let (part, either) =
        (analysis.shown_by().unwrap_or(Kind::Package).name(), words::noun(analysis));
    let has_part = drawn.clone().any(|module| module.is_part());
    let has_unseen = drawn.clone().any(|module| super::is_unseen(analysis, module));
    let has_assumed = view.links.values().any(|carried| carried.sure != carried.effects);
    let has_mutual = view.links.keys().any(|&key| view.is_mutual(key));

    let node = |fill: &str, border: u8, text: &str| {
        format!("<td bgcolor=\"{fill}\" border=\"{border}\" color=\"#57606a\">{text}</td>")
    };
    let edge = |colour: &str, text: &str| {
        format!("<td align=\"right\"><font color=\"{colour}\">{text}</font></td>")
    };
    let unseen = if analysis.language == Language::JavaScript {
        "sites that cannot be followed"
    } else {
        "no source"
    };
    [
        (has_part, node("white", 1, "<b>bold</b>"), format!("a {part} of the project")),
        (drawn.clone().any(|it| !it.is_part()), node("#f6f8fa", 1, "box"), format!("a {noun}")),
        (has_root, node("#f6f8fa", 1, "<b>bold</b>"), "where the program starts".into()),
        (has_code, node("#eef1f4", 1, "frame"), format!("a {either}")),
        (has_code, node("white", 1, "white box"), "a function or a top level in it".into()),
        (has_unseen, node("#fff8c5", 1, "page"), format!("a {either} with {unseen}")),
        (!view.focus.is_empty(), node("white", 3, "thick"), "the focus".into()),
        (
            has_resource,
            node("#0b4f9e", 0, "<font color=\"white\">octagon</font>"),
            "a resource".into(),
        ),
        (has(Link::Uses), edge("#24292f", "solid ──▶"), "can perform the effects on it".into()),
        (has_mutual, edge("#24292f", "two heads ◀─▶"), "the same both ways".into()),
        (has_assumed, edge("#6639ba", "<i>pale</i> ──➤"), "assumed: rests on a guess".into()),
        (has(Link::OnBehalf), edge("#24292f", "dotted ┈┈▷"), "only on behalf of a caller".into()),
        (has(Link::Unused), edge("#953800", "dashed ╌╌○"), "held but unused".into()),
        (has(Link::Violates), edge("#cf222e", "double ══▶"), "breaks a label".into()),
    ]
    .into_iter()
    .filter_map(|(is_drawn, sample, meaning)| is_drawn.then_some((sample, meaning)))
    .collect()
}
