// Which tests are safe outside Linux, where a throwaway home does not shield the real keyring.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { root } from "./tools.mjs";

/** A test reaches a home, a keyring or another program through one of these. */
const REACHES_OUT = /\bcreateHost\b|node:child_process|src\/(index|library)\b/;

function reachesOut(path, seen = new Set()) {
  if (seen.has(path)) return false;
  seen.add(path);
  const text = readFileSync(path, "utf8");
  const helpers = [...text.matchAll(/from "(\.[^"]+)"/g)]
    .map(([, name]) => join(dirname(path), name))
    .filter((file) => !file.startsWith(join(root, "src") + sep));
  return REACHES_OUT.test(text) || helpers.some((file) => reachesOut(file, seen));
}

/** The test files, by their paths from the root. */
export function selectTests() {
  const all = readdirSync(join(root, "tests"), { withFileTypes: true })
    .flatMap((entry) => {
      const inside = entry.isDirectory() && !["clients", "install", "native"].includes(entry.name);
      const names = inside ? readdirSync(join(root, "tests", entry.name), { recursive: true }) : [""];
      return names.map((name) => join("tests", entry.name, name).replaceAll(sep, "/"));
    })
    .filter((path) => path.endsWith(".test.ts"));
  const safe = all.filter((path) => !reachesOut(join(root, path)));
  return { safe, skipped: all.filter((path) => !safe.includes(path)) };
}
