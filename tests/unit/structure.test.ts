import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";

const ACCOUNTS = join(import.meta.dirname, "../../src/accounts");

/** Each part of `accounts/` may import only those before it. */
const ORDER = [
  "profiles",
  "contexts.ts",
  "backups",
  "update.ts",
  "homes",
  "logins",
  "workspaces",
  "sessions",
  "switching",
  "status",
  "usage",
  "runs",
  "limits",
  "manage",
  "transfer",
  "health",
];

test("the folders of accounts/ import each other in one direction", () => {
  expect(readdirSync(ACCOUNTS).sort()).toEqual(ORDER.toSorted());
  const rank = (path) => ORDER.indexOf(relative(ACCOUNTS, path).split(sep)[0]);
  const upward = readdirSync(ACCOUNTS, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => {
      const path = join(ACCOUNTS, name);
      return [...readFileSync(path, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
        .filter(([, target]) => rank(join(dirname(path), target)) > rank(path))
        .map(([, target]) => `${name} imports ${target}`);
    });
  expect(upward).toEqual([]);
});
