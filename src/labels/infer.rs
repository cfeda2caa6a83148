//! The least label of each exported function, and the edits that add those.

use super::file::{File, Place, places};
use super::tag::{self, Allowance, TAG};
use super::{comment, opaque_exit};
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectSet;
use crate::graph::NodeId;
use crate::js::declarations::{Declaration, DeclarationId, Declarations};
use crate::query::parts::{Parts, own_files};
use crate::source::{Edit, Edits, FileId, Span};
use crate::support::groups::Groups;
use rayon::prelude::*;
use std::path::Path;

pub struct Inferred {
    /// As `touch` takes it.
    pub name: String,
    pub head: Span,
    pub least: Allowance,
    /// The part of its effects that rests on a guess.
    pub assumed: EffectSet,
    pub written: Written,
    declaration: DeclarationId,
}

/// The label that a function has of its own.
pub enum Written {
    /// With the edit that adds the least one.
    Missing(Edit),
    /// Its words as they stand, and what they allow if they can be read.
    Label { span: Span, words: String, allowance: Option<Allowance> },
}

impl Written {
    pub fn words(&self) -> Option<&str> {
        if let Self::Label { words, .. } = self { Some(words) } else { None }
    }
}

/// For the files of the project that are `wanted`, in order of file and place.
pub fn infer(analysis: &Analysis, wanted: impl Fn(FileId) -> bool) -> Vec<Inferred> {
    let mut files = own_files(analysis);
    files.retain(|&id, _| {
        wanted(id) && Declarations::can_be_commented(Path::new(&analysis.sources[id].project_path))
    });
    let parts = Parts::new(analysis);
    let of_file = |(&id, code): (_, &Vec<_>)| {
        of_file(analysis, &parts, &File::read(analysis, id, code), |it| it.is_exported)
    };
    files.par_iter().flat_map_iter(of_file).collect()
}

/// For each function with a name in one file, whose code is given.
pub fn infer_all(analysis: &Analysis, id: FileId, code: &[NodeId]) -> Vec<Inferred> {
    let can_be_labelled =
        Declarations::can_be_commented(Path::new(&analysis.sources[id].project_path));
    let is_wanted = |it: &Declaration| can_be_labelled && !it.name.is_empty();
    of_file(analysis, &Parts::new(analysis), &File::read(analysis, id, code), is_wanted)
}

fn of_file(
    analysis: &Analysis,
    parts: &Parts,
    file: &File,
    is_wanted: impl Fn(&Declaration) -> bool,
) -> Vec<Inferred> {
    let comments = comments_by_declaration(&file.places);
    let wanted =
        file.declared.all.iter_enumerated().filter(|it| is_wanted(it.1) && file.is_function(it.0));
    let one = |(id, declaration): (_, &Declaration)| {
        let code = file.code_of(id);
        let edges = || code.iter().flat_map(|&it| analysis.graph.edges(it)).map(|it| it.weight());
        let effects = EffectSet::from_iter(edges().flat_map(|it| it.effects.iter()));
        let assumed =
            edges().fold(effects.clone(), |rest, it| rest.less(&it.effects.less(&it.assumed)));
        let least = Allowance { effects, admits_opaque: opaque_exit(analysis, &code).is_some() };
        let comments =
            Vec::from_iter(comments.get(id).iter().map(|&at| &file.declared.comments[at]));
        let mut tags = comments.iter().flat_map(|it| tag::tags(file.text, file.id, it));
        let written = match tags.find(|it| !it.is_misspelt) {
            Some(tag) => Written::Label {
                span: tag.span,
                words: tag.text(),
                allowance: tag.read(&analysis.effects).ok(),
            },
            None => {
                let tag = format!("{TAG} {}", least.text(&analysis.effects));
                Written::Missing(comment::add(file, id, &comments, &tag))
            }
        };
        let (name, head) = (parts.function_of(&code)?.name.clone(), file.span(&declaration.head));
        Some(Inferred { name, head, least, assumed, written, declaration: id })
    };
    wanted.filter_map(one).collect()
}

/// The numbers of the comments that are about each declaration.
fn comments_by_declaration(places: &[Place]) -> Groups<DeclarationId, usize> {
    let about = places.iter().enumerate().flat_map(|(at, place)| {
        let declared = if let Place::Before(declared) = place { &declared[..] } else { &[] };
        declared.iter().map(move |&id| (id, at))
    });
    about.collect()
}

/// The edits that add the missing labels. Each file is read back as it would then be, and this fails
/// unless every new label is found on its function.
pub fn labelling(analysis: &Analysis, inferred: &[Inferred]) -> Result<Edits, Vec<Diagnostic>> {
    let missing = Vec::from_iter(inferred.iter().filter_map(|it| match &it.written {
        Written::Missing(edit) => Some((it, edit)),
        Written::Label { .. } => None,
    }));
    let edits = Edits::from_iter(missing.iter().map(|it| it.1.clone()));
    let lost =
        missing.par_chunk_by(|a, b| a.0.head.file == b.0.head.file).flat_map_iter(|of_file| {
            let file = of_file[0].0.head.file;
            let source = &analysis.sources[file];
            let text = edits.apply_to_text(file, &source.text);
            let declared = Declarations::read(&text, Path::new(&source.project_path));
            let comments = comments_by_declaration(&places(&text, &declared, |_| true));
            of_file.iter().map(|it| it.0).filter(move |it| {
                let comments =
                    comments.get(it.declaration).iter().map(|&at| &declared.comments[at]);
                let mut tags = comments.flat_map(|comment| tag::tags(&text, file, comment));
                !tags.any(|tag| tag.read(&analysis.effects).is_ok_and(|read| read == it.least))
            })
        });
    let fault = |it: &Inferred| {
        Diagnostic::error(
            Code::BadLabel,
            it.head,
            "a label that is added here would not be read back",
        )
    };
    let faults = Vec::from_par_iter(lost.map(fault));
    if faults.is_empty() { Ok(edits) } else { Err(faults) }
}
