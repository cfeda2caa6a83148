// Starts `capscope lsp`, and shows the chains that its lenses lead to.

import * as path from 'node:path';
import { platform } from 'node:process';
import * as vscode from 'vscode';
import { LanguageClient } from 'vscode-languageclient/node';

/** @typedef {import('vscode-languageclient').DiagnosticRelatedInformation} Step */

const SCRIPTS = '**/*.{js,cjs,mjs,jsx,ts,cts,mts,tsx,vue,svelte,astro}';

/** @type {LanguageClient | undefined} */
let client;
/** Each start waits for the one before it. */
let starting = Promise.resolve();

/** @param {vscode.ExtensionContext} context */
export function activate(context) {
  const log = vscode.window.createOutputChannel('capscope', { log: true });
  const restart = () => (starting = starting.then(deactivate).then(() => start(log)));
  context.subscriptions.push(
    log,
    vscode.commands.registerCommand('capscope.restart', restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration(
      (change) => change.affectsConfiguration('capscope.path') && restart(),
    ),
  );
  restart();
}

export async function deactivate() {
  // A client whose server never started refuses to stop.
  await client?.dispose().catch(() => {});
  client = undefined;
}

/** @param {vscode.LogOutputChannel} log */
async function start(log) {
  // A workspace can name the program, and on Windows one in its folder comes before the PATH.
  if (!vscode.workspace.isTrusted) {
    return;
  }
  const command = vscode.workspace.getConfiguration('capscope').get('path') || 'capscope';
  client = new LanguageClient('capscope', 'capscope', server(String(command)), {
    documentSelector: [{ language: 'eps' }, { scheme: 'file', pattern: SCRIPTS }],
    outputChannel: log,
    initializationOptions: { showsChains: true },
    middleware: { executeCommand: async (name, args, next) => showChain(await next(name, args)) },
  });
  await client.start().catch(() => {
    vscode.window.showErrorMessage(
      `Cannot run "${command}". Install capscope, or name it in the setting capscope.path.`,
    );
  });
}

/**
 * @param {string} command
 * @returns {import('vscode-languageclient/node').Executable}
 */
function server(command) {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? '.';
  const program = path.basename(command) === command ? command : path.resolve(folder, command);
  // On Windows npm installs a command as a batch file, which only a shell runs.
  const shell = platform === 'win32';
  return { command: shell ? `"${program}"` : program, args: ['lsp'], options: { shell } };
}

/**
 * Lists the steps in order, and shows the source of the one under the cursor.
 *
 * @param {Step[] | null} steps
 */
async function showChain(steps) {
  const [converter, origin] = [client?.protocol2CodeConverter, vscode.window.activeTextEditor];
  if (!steps || !converter) {
    return;
  }
  const items = steps.map(({ location, message }) => {
    const { uri, range } = converter.asLocation(location);
    const description = `${vscode.workspace.asRelativePath(uri)}:${range.start.line + 1}`;
    // `$(name)` would be drawn as an icon.
    return { label: message.replaceAll('$(', '\\$('), description, uri, range };
  });
  /** @param {(typeof items)[number]} item */
  const preview = ({ uri, range }) =>
    vscode.window.showTextDocument(uri, { selection: range, preview: true, preserveFocus: true });
  const back = origin && { uri: origin.document.uri, range: origin.selection };
  const picked = await vscode.window.showQuickPick(items, {
    title: 'The chain, step by step',
    onDidSelectItem: (item) => preview(/** @type {(typeof items)[number]} */ (item)),
  });
  const end = picked ?? back;
  await (end && vscode.window.showTextDocument(end.uri, { selection: end.range }));
}
