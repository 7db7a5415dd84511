// Prints docs/commands.md from the program's own help, so that the two cannot drift apart.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { root } from "./tools.mjs";

const program = process.argv[2] ?? join(root, "bin", "aisw.js");
const home = mkdtempSync(join(tmpdir(), "aisw-docs-"));
const env = { HOME: home, PATH: dirname(process.execPath) };

function section(path) {
  const help = execFileSync(program, [...path, "--help"], { env, encoding: "utf8" });
  const list = help.match(/(?<=[cC]ommands:\n).*?\n\n/gs)?.join("") ?? "";
  const children = (list.match(/(?<=^ {2})[\w-]+/gm) ?? []).filter((name) => name !== "help");
  const own = help
    .replace(/\nGlobal Options:\n.*?\n\n/s, "\n")
    .replace(/ {2}-h, --help.*\n/, "")
    .replace("Options:\n\n", "");
  const text = `## ${["aisw", ...path].join(" ")}\n\n\`\`\`text\n${own}\`\`\`\n`;
  const isGroup = path.length > 0 && children.length > 0 && !/^(Options|Arguments):/m.test(own);
  return [...(isGroup ? [] : [text]), ...children.flatMap((name) => section([...path, name]))];
}

const intro =
  "# Commands\n\nMade from `aisw --help` by `npm run docs`. For JSON and exit codes, see [scripting](scripting.md).\n";
process.stdout.write([intro, ...section([])].join("\n"));
rmSync(home, { recursive: true });
