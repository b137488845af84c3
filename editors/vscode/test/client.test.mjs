// When the client starts which program. VS Code and its client library are stand-ins here.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { test } from "node:test";
import { setImmediate as settled } from "node:timers/promises";
import { buildSync } from "esbuild";

const [{ text: code }] = buildSync({ entryPoints: ["src/extension.ts"], format: "cjs", write: false }).outputFiles;

/** @type {(languageId: string, text?: string) => object} */
const document = (languageId, text = "") => ({ languageId, getText: () => text });

/** Activates the extension in an editor that has these documents open. @param {object[]} textDocuments */
async function editor(textDocuments, path = "cqsl") {
  /** @type {string[]} */
  const log = [];
  /** @type {Record<string, (event?: object) => unknown>} */
  const handlers = {};
  const on = (/** @type {string} */ name) => (/** @type {() => unknown} */ handler) => (handlers[name] = handler);
  class LanguageClient {
    state = "stopped";
    /** @param {string} _id @param {string} _name @param {{ command: string, args: string[] }} server */
    constructor(_id, _name, server) {
      this.call = [server.command, ...server.args].join(" ");
    }
    async start() {
      if (this.call.startsWith("missing")) throw new Error("ENOENT");
      this.state = "running";
      log.push(this.call);
    }
    async stop() {
      log.push("stop");
    }
  }
  /** @type {Record<string, object>} */
  const modules = {
    "vscode-languageclient/node": { LanguageClient, State: { Running: "running" } },
    vscode: {
      commands: { registerCommand: (/** @type {string} */ name, /** @type {() => unknown} */ run) => on(name)(run) },
      window: { createOutputChannel: () => ({}), showErrorMessage: (/** @type {string} */ text) => void log.push(text) },
      workspace: {
        textDocuments,
        workspaceFolders: [{ uri: { fsPath: "/project" } }],
        getConfiguration: () => ({ get: () => path }),
        onDidOpenTextDocument: on("open"),
        onDidChangeTextDocument: on("edit"),
        onDidChangeConfiguration: on("configure"),
      },
    },
  };
  const module = { exports: /** @type {{ activate(context: object): void, deactivate(): Promise<void> }} */ ({}) };
  const load = (/** @type {string} */ name) => modules[name] ?? createRequire(import.meta.url)(name);
  new Function("module", "require", code)(module, load);
  module.exports.activate({ subscriptions: [] });
  await settled();
  const setPath = (/** @type {string} */ value) => {
    path = value;
    handlers.configure({ affectsConfiguration: (/** @type {string} */ name) => name === "cqsl.path" });
    return settled();
  };
  return { log, handlers, setPath, deactivate: module.exports.deactivate };
}

test("Rust without a model starts nothing, until one is typed", async () => {
  const { log, handlers, setPath } = await editor([document("rust", "fn main() {}"), document("markdown", "chpgcl! {}")]);
  await setPath("cqsl");
  assert.deepEqual(log, []);
  handlers.edit({ document: document("rust", "chpgcl! {}") });
  handlers.open(document("cqsl"));
  await settled();
  assert.deepEqual(log, ["cqsl lsp"]);
});

test("the path may be empty, absolute, in the home folder or in the workspace", async () => {
  const paths = { "": "cqsl", "/a b/cqsl": "/a b/cqsl", "~/bin/cqsl": `${homedir()}/bin/cqsl`, "bin/cqsl": "/project/bin/cqsl" };
  for (const [setting, program] of Object.entries(paths)) {
    assert.deepEqual((await editor([document("cqsl")], setting)).log, [`${program} lsp`]);
  }
});

test("a missing program is named, and mending the setting starts the server", async () => {
  const { log, setPath } = await editor([document("cqsl")], "missing");
  await setPath("cqsl");
  assert.match(log[0], /`missing lsp`.*`cqsl\.path`/);
  assert.deepEqual(log.slice(1), ["cqsl lsp"]);
});

test("one server runs at a time, and none is left", async () => {
  const { log, handlers, deactivate } = await editor([document("cqsl")]);
  handlers["cqsl.restart"]();
  handlers["cqsl.restart"]();
  await deactivate();
  assert.deepEqual(log, ["cqsl lsp", "stop", "cqsl lsp", "stop", "cqsl lsp", "stop"]);
});
