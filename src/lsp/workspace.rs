//! Hands each notification and each question to the language of its file.

use super::client::{self, Abilities};
use super::folders::Folders;
use super::question::Question;
use super::{Event, editor, eps, guarded, javascript, uri};
use crate::js;
use crate::project::files::has_extension;
use gen_lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams,
    DidChangeWatchedFilesRegistrationOptions, DidChangeWorkspaceFoldersParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, DidSaveTextDocumentParams,
    FileSystemWatcher, LspNotificationMethod as Note, LspRequestMethod as Method, Registration,
    RegistrationParams, TextDocumentContentChangeEvent, TextDocumentItem, WorkspaceFolder,
};
use lsp_server::RequestId;
use serde::Deserialize;
use serde_json::{Value, from_value};
use std::sync::mpsc::Sender;

pub struct Workspace {
    pub abilities: Abilities,
    folders: Folders,
    eps: eps::Programs,
    pub javascript: javascript::Projects,
}

impl Workspace {
    /// From the parameters of `initialize`.
    pub fn new(params: &Value, events: Sender<Event>, cache: Option<js::Cache>) -> Self {
        let (abilities, mut folders) = (Abilities::of(params), Folders::default());
        folders.change(client::folders(params), []);
        let javascript = javascript::Projects::new(abilities, events, cache);
        Self { abilities, folders, eps: eps::Programs::new(abilities), javascript }
    }

    pub fn refresh(&mut self) {
        self.eps.refresh();
        self.javascript.look_at_settings(&self.folders);
        self.javascript.refresh();
    }

    pub fn ask(&mut self, id: RequestId, method: &str, params: Value) {
        self.refresh();
        match Question::read(method, params) {
            Ok(question) => match self.javascript.find(&question.uri) {
                Some(file) => self.javascript.ask(id, file, question),
                None => editor::respond(id, guarded(|| self.eps.answer(&question))),
            },
            Err(refusal) => editor::respond(id, Err(refusal)),
        }
    }

    pub fn note(&mut self, method: Note, params: Value) -> serde_json::Result<()> {
        let Self { folders, eps, javascript, .. } = self;
        match method {
            Note::Initialized if self.abilities.watches_files => watch_files()?,
            Note::TextDocumentDidOpen => {
                let DidOpenTextDocumentParams { text_document } = from_value(params)?;
                let TextDocumentItem { uri, language_id, version, text } = text_document;
                let path = uri::to_path(&uri);
                if has_extension(&path, &["eps"]) || String::from(language_id) == "eps" {
                    eps.edit(uri, version, text, folders);
                } else if path.is_absolute() && (js::is_source(&path) || js::is_types(&path)) {
                    javascript.open(uri, version, text, folders);
                }
            }
            Note::TextDocumentDidChange => {
                use TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument as Whole;
                let DidChangeTextDocumentParams { text_document, mut content_changes } =
                    from_value(params)?;
                let uri = text_document.text_document_identifier.uri;
                match (content_changes.pop(), javascript.find(&uri)) {
                    (Some(Whole(it)), Some(file)) => {
                        javascript.edit(&file, text_document.version, it.text);
                    }
                    (Some(Whole(it)), None) if eps.is_open(&uri) => {
                        eps.edit(uri, text_document.version, it.text, folders);
                    }
                    (Some(Whole(_)) | None, _) => {}
                    _ => {
                        return Err(serde::de::Error::custom(
                            "the server asked for the whole text",
                        ));
                    }
                }
            }
            Note::TextDocumentDidClose => {
                let uri = from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri;
                match javascript.find(&uri) {
                    Some(file) => javascript.close(&file),
                    None => eps.close(&uri, folders),
                }
            }
            Note::TextDocumentDidSave => {
                let uri = from_value::<DidSaveTextDocumentParams>(params)?.text_document.uri;
                match javascript.find(&uri) {
                    Some(file) => {
                        javascript.save(&file);
                        javascript.note_disk(&[uri::to_path(&uri)], folders);
                    }
                    None => eps.forget_disk(folders),
                }
            }
            Note::WorkspaceDidChangeWatchedFiles => {
                let DidChangeWatchedFilesParams { changes } = from_value(params)?;
                let mut paths = Vec::from_iter(changes.iter().map(|it| uri::to_path(&it.uri)));
                paths.retain(|path| !path.iter().any(|it| it == ".git"));
                eps.forget_disk(folders);
                javascript.note_disk(&paths, folders);
            }
            Note::WorkspaceDidChangeWorkspaceFolders => {
                let DidChangeWorkspaceFoldersParams { event } = from_value(params)?;
                let uris = |all: Vec<WorkspaceFolder>| all.into_iter().map(|it| it.uri);
                folders.change(uris(event.added), uris(event.removed));
                eps.forget_disk(folders);
                javascript.find_homes(folders);
            }
            Note::CancelRequest => javascript.cancel(Some(&RequestId::deserialize(&params["id"])?)),
            _ => {}
        }
        Ok(())
    }
}

fn watch_files() -> serde_json::Result<()> {
    const CREATED_OR_DELETED: u32 = 5;
    let watcher = |(glob, kind): (&str, Option<u32>)| FileSystemWatcher {
        glob_pattern: glob.to_owned().into(),
        kind: kind.map(Into::into),
    };
    let code = "**/*.{eps,js,cjs,mjs,jsx,ts,cts,mts,tsx,vue,svelte,astro,mdx,gjs,gts,html}";
    let settings = "**/*.{json,jsonc,toml,lock,yaml,yml}";
    // Of a folder that is moved or removed, editors name only the folder.
    let watchers = [(code, None), (settings, None), ("**/*", Some(CREATED_OR_DELETED))];
    let options =
        DidChangeWatchedFilesRegistrationOptions { watchers: watchers.map(watcher).into() };
    let registration = Registration {
        id: "files".into(),
        method: Note::WorkspaceDidChangeWatchedFiles.into(),
        register_options: Some(serde_json::to_value(options)?),
    };
    let registrations = vec![registration];
    editor::request(Method::ClientRegisterCapability, RegistrationParams { registrations });
    Ok(())
}
