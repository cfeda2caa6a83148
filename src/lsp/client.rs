//! What the editor says that it can do, and what the server then offers.

use super::question::SHOW_CHAIN;
use gen_lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionItemKind, CompletionOptions,
    ExecuteCommandOptions, InitializeResult, MarkupKind, PositionEncodingKind, ServerCapabilities,
    ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions, Uri, WorkspaceFolder,
    WorkspaceFoldersServerCapabilities, WorkspaceOptions,
};
use line_index::WideEncoding;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[derive(Clone, Copy)]
pub struct Abilities {
    /// What columns count. `None` is bytes.
    pub encoding: Option<WideEncoding>,
    pub reads_markdown: bool,
    pub shows_related: bool,
    pub takes_versions: bool,
    /// Without this a code action could only be a command.
    pub takes_edits_as_actions: bool,
    pub has_event_icon: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
    pub watches_files: bool,
    pub shows_progress: bool,
    pub shows_documents: bool,
    /// It shows the steps that a lens's command returns, as the extension for VS Code does.
    pub shows_chains: bool,
}

/// One part of the parameters of `initialize`. Each is read by itself, since editors differ from the
/// specification in parts that do not matter here.
fn part<T: DeserializeOwned + Default>(params: &Value, pointer: &str) -> T {
    params.pointer(pointer).and_then(|it| T::deserialize(it).ok()).unwrap_or_default()
}

pub fn folders(params: &Value) -> Vec<Uri> {
    let folders: Vec<WorkspaceFolder> = part(params, "/workspaceFolders");
    folders.into_iter().map(|it| it.uri).chain(part::<Option<Uri>>(params, "/rootUri")).collect()
}

impl Abilities {
    pub fn of(params: &Value) -> Self {
        let (all, document) = (&params["capabilities"], &params["capabilities"]["textDocument"]);
        let encodings: Vec<PositionEncodingKind> = part(all, "/general/positionEncodings");
        let encoding = encodings.iter().find_map(|it| match it {
            PositionEncodingKind::UTF8 => Some(None),
            PositionEncodingKind::UTF16 => Some(Some(WideEncoding::Utf16)),
            PositionEncodingKind::UTF32 => Some(Some(WideEncoding::Utf32)),
            PositionEncodingKind::Custom(_) => None,
        });
        let formats: Vec<MarkupKind> = part(document, "/hover/contentFormat");
        let icons: Vec<CompletionItemKind> =
            part(document, "/completion/completionItemKind/valueSet");
        Self {
            encoding: encoding.unwrap_or(Some(WideEncoding::Utf16)),
            reads_markdown: formats.first() == Some(&MarkupKind::Markdown),
            shows_related: part(document, "/publishDiagnostics/relatedInformation"),
            takes_versions: part(document, "/publishDiagnostics/versionSupport"),
            takes_edits_as_actions: !document["codeAction"]["codeActionLiteralSupport"].is_null(),
            has_event_icon: icons.contains(&CompletionItemKind::Event),
            refreshes_hints: part(all, "/workspace/inlayHint/refreshSupport"),
            refreshes_lenses: part(all, "/workspace/codeLens/refreshSupport"),
            watches_files: part(all, "/workspace/didChangeWatchedFiles/dynamicRegistration"),
            shows_progress: part(all, "/window/workDoneProgress"),
            shows_documents: part(all, "/window/showDocument/support"),
            shows_chains: part(params, "/initializationOptions/showsChains"),
        }
    }

    pub fn offer(self) -> InitializeResult {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::Full),
            save: Some(true.into()),
            ..Default::default()
        };
        let actions = CodeActionOptions {
            code_action_kinds: Some(vec![CodeActionKind::QuickFix]),
            ..Default::default()
        };
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(true.into()),
        };
        let capabilities = ServerCapabilities {
            position_encoding: Some(match self.encoding {
                None => PositionEncodingKind::UTF8,
                Some(WideEncoding::Utf32) => PositionEncodingKind::UTF32,
                Some(_) => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(true.into()),
            inlay_hint_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".into()]),
                ..Default::default()
            }),
            code_lens_provider: Some(Default::default()),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: vec![SHOW_CHAIN.into()],
                ..Default::default()
            }),
            code_action_provider: self.takes_edits_as_actions.then(|| actions.into()),
            workspace: Some(WorkspaceOptions {
                workspace_folders: Some(folders),
                ..Default::default()
            }),
            ..Default::default()
        };
        let version = Some(env!("CARGO_PKG_VERSION").into());
        InitializeResult {
            capabilities,
            server_info: Some(ServerInfo { name: "capscope".into(), version }),
        }
    }
}
