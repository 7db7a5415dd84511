// The one check for content that leaves a private file: for an export, a repository, or a file that others can read.

import { parseFrontMatter } from "../../formats/front-matter.ts";
import { textAt, tryJson } from "../../formats/json/json.ts";
import { isSecretName, looksRandom } from "../../formats/secrets.ts";
import { memoized } from "../../system/collections.ts";
import { tryRead } from "../../system/errors.ts";
import { bytesOf } from "../../system/files/entries.ts";
import type { Job } from "../job/job.ts";
import type { Folder } from "../master/folder.ts";
import { itemKind } from "../master/kinds.ts";
import { hasSecret } from "./detect.ts";
import { isSecretFile } from "./files.ts";
import { entryHasSecret } from "./rules.ts";
import { knownSecrets } from "./vault.ts";

/** A digest names a commit or a download, and a very long run is data. */
const DIGEST = /^([\da-f]{40}|[\da-f]{64}|(sha\d+|md5)[-=].*|.{200,})$/i;
const PLACEHOLDER =
  /x{4}|\.{3}|your|example|dummy|placeholder|[<${*]|^(pass(word|wd)?|pwd?|secret|postgres|root|test|user)$/i;
const IN_PLACE =
  /(?<=:\/\/[^\s/:@]{1,200}:)[^\s@/]{1,200}(?=@)|(?<=\bBearer )(?=[\w.+/=-]{0,60}\d)[\w.+/=-]{8,}/g;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----\s+[\w+/]{20}/;

function lineHasSecret(line: string): boolean {
  const isKey = (word: string): boolean =>
    looksRandom(word) &&
    /\d/.test(word) &&
    (!DIGEST.test(word) ||
      (word.length < 200 && isSecretName(line.split(word)[0]?.slice(-30).replace(/\W+$/, "") ?? "")));
  const found = [
    ...(line.match(IN_PLACE) ?? []),
    ...(line.replace(/[\w+/=]{200,}/g, "").match(/[\w+.-]{12,}/g) ?? []).filter(isKey),
  ];
  return found.some((secret) => !PLACEHOLDER.test(secret));
}

function lineWithSecret(text: string, known: string[]): number | undefined {
  if (text.includes("\0")) return undefined;
  const key = PRIVATE_KEY.exec(text);
  if (key) return text.slice(0, key.index).split("\n").length;
  const index = text
    .split("\n")
    .findIndex((line) => known.some((value) => line.includes(value)) || lineHasSecret(line));
  return index < 0 ? undefined : index + 1;
}

/** Values that are known to be secrets. A word or a path in a vault also occurs by chance. */
const knownTo = memoized(
  ({ plan, master }: Parts) =>
    knownSecrets(plan, master).filter(
      (value) => value.length >= 12 && /\d/.test(value) && !/[/\s]/.test(value),
    ),
  new WeakMap(),
);

type Parts = Pick<Job, "plan" | "master">;

/** Where an item of any kind, or a value of `setup.json`, has what looks like a secret, such as "line 3 of run.sh". */
export function findSecret(job: Parts, resource: string, item: unknown): string | undefined {
  const known = knownTo(job);
  if (typeof item === "string") {
    const line = lineWithSecret(item, known);
    if (line !== undefined) return `line ${line}`;
    // Front matter can hold servers.
    const { mcpServers, clients } = item.startsWith("---")
      ? (tryRead(() => parseFrontMatter(item, "").data).value ?? {})
      : {};
    if (hasSecret({ mcpServers, clients })) return "its front matter";
    // In a command, a flag such as --token gives away what looks like a word.
    const command = item.startsWith("{")
      ? textAt(tryJson(item), "command")
      : /^bash:/.test(item) && item.slice(5);
    return command && entryHasSecret(command) ? "its command" : undefined;
  }
  if (itemKind(resource).path?.endsWith("/")) {
    for (const [file, entry] of Object.entries((item ?? {}) as Folder)) {
      const line = isSecretFile(file) ? undefined : lineWithSecret(bytesOf(entry).toString(), known);
      if (line !== undefined) return `line ${line} of ${file}`;
    }
    return undefined;
  }
  return item !== undefined && hasSecret(item) ? "one of its values" : undefined;
}

export function secretText(place: string): string {
  return `${place} has what looks like a secret`;
}
