// Starts `cqsl lsp` once a model is open, so that other Rust projects need no `cqsl` and run none.

import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient, State } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
let wanted = false;
/** Starts and stops take turns, so that two servers never run at once. */
let turn: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): void {
  const output = vscode.window.createOutputChannel("cqsl");
  const restart = (): Promise<void> => {
    wanted = true;
    return (turn = turn.then(stop).then(() => start(output)));
  };
  const notice = (document: vscode.TextDocument): void => {
    if (!wanted && hasModel(document)) void restart();
  };
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("cqsl.restart", restart),
    vscode.workspace.onDidOpenTextDocument(notice),
    vscode.workspace.onDidChangeTextDocument((change) => notice(change.document)),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (wanted && change.affectsConfiguration("cqsl.path")) void restart();
    }),
  );
  vscode.workspace.textDocuments.forEach(notice);
}

export function deactivate(): Promise<void> {
  return (turn = turn.then(stop));
}

function hasModel(document: vscode.TextDocument): boolean {
  return document.languageId === "cqsl" || (document.languageId === "rust" && /\bchpgcl\s*!/.test(document.getText()));
}

/** The setting `cqsl.path`. A bare name is left for the system to look up. */
function program(): string {
  const setting = vscode.workspace.getConfiguration("cqsl").get<string>("path")?.trim() || "cqsl";
  if (/^~[/\\]/.test(setting)) return path.join(homedir(), setting.slice(2));
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  return folder && path.basename(setting) !== setting ? path.resolve(folder, setting) : setting;
}

async function start(outputChannel: vscode.OutputChannel): Promise<void> {
  const command = program();
  const documentSelector = [
    { language: "cqsl", scheme: "file" },
    { language: "cqsl", scheme: "untitled" },
    { language: "rust", scheme: "file" },
  ];
  // Windows looks for a bare name in the working folder first, and the workspace may not be trusted.
  const server = { command, args: ["lsp"], options: { cwd: homedir() } };
  client = new LanguageClient("cqsl", "cqsl", server, { documentSelector, outputChannel });
  try {
    await client.start();
  } catch {
    void offerSetting(command);
  }
}

async function stop(): Promise<void> {
  const old = client;
  client = undefined;
  // The library kills a server that does not end in time, and logs that.
  if (old?.state === State.Running) await old.stop().catch(() => {});
}

async function offerSetting(command: string): Promise<void> {
  const message = `Could not start \`${command} lsp\`. Install cqsl, or say where it is in the setting \`cqsl.path\`.`;
  if (await vscode.window.showErrorMessage(message, "Open the setting")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "cqsl.path");
  }
}
