// The grammars, run by the engine that VS Code uses, and beside its grammar for Rust.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

/** @typedef {{ text: string, scopes: string[], line: number }} Token */

const EMBEDDED = "meta.embedded.block.cqsl";
const { resolve } = createRequire(import.meta.url);
const read = (/** @type {string} */ path) => readFileSync(path, "utf8");

/** @type {{ scopeName: string, path: string, injectTo?: string[] }[]} */
const grammars = JSON.parse(read("package.json")).contributes.grammars;
grammars.push({ scopeName: "source.rust", path: resolve("tm-grammars/grammars/rust.json") });

await oniguruma.loadWASM(readFileSync(resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  getInjections: (scope) => grammars.filter((it) => it.injectTo?.includes(scope)).map((it) => it.scopeName),
  loadGrammar: async (scope) => {
    const found = grammars.find((it) => it.scopeName === scope);
    return found && textmate.parseRawGrammar(read(found.path), found.path);
  },
});
const [cqsl, rust] = [await registry.loadGrammar("source.cqsl"), await registry.loadGrammar("source.rust")];

/** @type {(grammar: textmate.IGrammar | null, source: string) => Token[]} */
function tokens(grammar, source) {
  assert(grammar);
  let state = textmate.INITIAL;
  return source.split("\n").flatMap((text, line) => {
    const result = grammar.tokenizeLine(text, state);
    state = result.ruleStack;
    const all = result.tokens.map((it) => ({ text: text.slice(it.startIndex, it.endIndex).trim(), scopes: it.scopes, line }));
    return all.filter((token) => token.text);
  });
}

/** The tokens of a model that are of this kind. @type {(kind: RegExp, source: string) => string} */
function those(kind, source) {
  const found = tokens(cqsl, source).filter((token) => kind.test(token.scopes.at(-1) ?? ""));
  return found.map((token) => token.text).join(" ");
}

const KEYWORD = /^(keyword\.(control|other)|storage)/;
const keywords = (/** @type {string} */ source) => those(KEYWORD, source);

/** @type {(source: string) => string} */
function embedded(source) {
  const found = tokens(rust, source).filter((token) => token.scopes.includes(EMBEDDED));
  return found.map((token) => token.text).join(" ");
}

/** @type {(folder: string, ending: string) => string[]} */
function files(folder, ending) {
  const names = readdirSync(`../../${folder}`, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(ending));
  assert(names.length > 0, folder);
  return names.map((name) => `../../${folder}/${name}`);
}

test("each word that the parser reserves is marked", () => {
  const list = read("../../cqsl-syntax/src/parse/tokens.rs").match(/const RESERVED[^=]*=([^;]*);/)?.[1] ?? "";
  /** @type {string[]} */
  const words = list.match(/\w+/g) ?? [];
  assert(words.includes("program"));
  for (const word of words) assert.equal(those(/^(keyword|storage|support|\w+\.language)/, word), word);
});

test("the other keywords are marked where no name could stand", () => {
  assert.equal(keywords("pub total program f() uses g(n) mean n <= 1 {}"), "pub total program uses mean");
  assert.equal(keywords("theorem t on f by g(n = 1);"), "theorem on by");
  assert.equal(keywords('use std::lock; use "a.cqsl"; use g(1); const N: int = 1;'), "use use use const");
  assert.equal(keywords("loop invariant 1 within 2 decreases n up_to 9 chance 1/2 {}"), "loop invariant within decreases up_to chance");
  assert.equal(keywords("either { break; } or { continue; } or { return; }"), "either break or continue or return");
  assert.equal(keywords("await <a> > 0; await !b; ghost g := 1; ghost { }"), "await await ghost ghost");
  assert.equal(keywords("share [all i { b } && sum i { n } == 1 && all j in 0..n { b }]"), "share all sum all in");
});

test("elsewhere they are names", () => {
  assert.equal(keywords("total := sum + mean - 1; chance, all := loop < 3; await -= within; ghost[0] := or;"), "");
  assert.equal(keywords("requires chance ensures [total == 1] mean sum <= 1"), "requires ensures mean");
  assert.equal(keywords("iffy := forêt + skip_list + éif;"), "");
});

test("operators, numbers, types and calls", () => {
  assert.equal(those(/^keyword\.operator/, "[a |-> 1] ** X -* Y; n *= 0..=9; p || q"), "|-> ** -* *= ..= ||");
  assert.equal(those(/^constant\.numeric/, "0..10 + 0.25 + 1e-9 + 0xff + 1_000 + x1"), "0 10 0.25 1e-9 0xff 1_000");
  assert.equal(those(/^support\.type/, "fn f(s: set, p: prob) -> real { real + count(set(1), s) }"), "set prob real");
  assert.equal(those(/^support\.function/, "count := min(max, uniform(0..2));"), "min uniform");
  assert.equal(those(/^entity\.name\.function/, "program größe() { send(x); }"), "größe send");
});

test("comments nest, and hide what is in them", () => {
  assert.equal(keywords('/* if /* if */ if\n if */ skip; // if\nuse "if \\" if"; abort;'), "skip use abort");
});

test("a macro call holds a model, up to its own closing bracket", () => {
  assert.equal(embedded("cqsl::chpgcl! { a { /* } */ } b } fn after() {}"), "a { /* } */ } b");
  assert.equal(embedded('fn f() { chpgcl!(include "a).cqsl"); g(); }'), 'include " a).cqsl "');
  assert.equal(embedded("mod m { chpgcl![ [p] ]; const N: u8 = 1; }"), "[ p ]");
  assert.equal(embedded("chpgcl! { { f([ } }\nfn after() {}"), "{ f ( [ }");
});

test("no other Rust does", () => {
  assert.equal(embedded('use cqsl::chpgcl;\n// chpgcl! { a }\nconst S: &str = "chpgcl! { a }";\nmy_chpgcl! { a }'), "");
});

test("real models are marked throughout, and alike inside the macro", () => {
  for (const file of [...files("book/models", ".cqsl"), ...files("tests/models/accept", ".cqsl")]) {
    if (file.endsWith("_wrong.cqsl")) continue;
    const alone = tokens(cqsl, read(file));
    assert.deepEqual(alone.filter((token) => token.scopes.length === 1), [], file);
    const inside = tokens(rust, `cqsl::chpgcl! {${read(file)}\n}\nfn after() {}`).filter((token) => token.scopes.includes(EMBEDDED));
    const marks = (/** @type {Token[]} */ all) => all.map((token) => `${token.line} ${token.text} ${token.scopes.at(-1)}`);
    assert.deepEqual(marks(inside), marks(alone), file);
  }
});

test("in the examples, the model's lines are the lines between the macro's braces", () => {
  const sources = files("examples", ".rs").map(read).filter((source) => /^(cqsl::)?chpgcl! \{$/m.test(source));
  assert(sources.length > 0);
  for (const source of sources) {
    let open = false;
    const expected = source.split("\n").flatMap((text, line) => {
      const inside = open && text !== "}";
      open = inside || /^(cqsl::)?chpgcl! \{$/.test(text);
      return inside && text.trim() ? [line] : [];
    });
    const lines = tokens(rust, source).filter((token) => token.scopes.includes(EMBEDDED)).map((token) => token.line);
    assert.deepEqual([...new Set(lines)], expected);
  }
});
