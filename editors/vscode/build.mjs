// Bundles the client into one file, and gathers the licences of all that went into it.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outfile: "out/extension.js",
  bundle: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
  minify: true,
  metafile: true,
});

const packages = Object.keys(metafile.inputs).flatMap((input) => input.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
const licences = ["../..", ...new Set(packages)].flatMap((folder) => {
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  if (files.length === 0) throw new Error(`${folder} has no licence file`);
  const owner = folder === "../.." ? "cqsl" : folder.replace(/^.*node_modules\//, "");
  return files.map((file) => `=== ${owner}: ${file}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`);
});
writeFileSync("out/LICENSES.txt", licences.join("\n"));
