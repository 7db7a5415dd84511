import { isObject, valueAt } from "../../formats/json/json.ts";
import { maskedText } from "../../formats/secrets.ts";
import { sha256 } from "../../system/crypto.ts";
import { bytesOf, type Entry, isExecutable, targetOfLink } from "../../system/files/entries.ts";
import type { Folder } from "../master/folder.ts";
import type { Address } from "../ownership/entries.ts";
import { masked } from "../secrets/detect.ts";
import type { Subject } from "./report.ts";

function describeEntry(entry: Entry): string {
  const target = targetOfLink(entry);
  return target === undefined ? bytesOf(entry).toString() : `a link to ${target}`;
}

/** Only `SKILL.md` is shown, since the other files may be binary or hold secrets. */
function describeFolder(folder: Folder): string {
  const lines = Object.entries(folder).map(([name, entry]) => {
    if (name === "SKILL.md" || name === "") return describeEntry(entry).trimEnd();
    return `[${name}: ${entry.length - 1} bytes, ${sha256(entry).slice(0, 6)}${isExecutable(entry) ? ", executable" : ""}]`;
  });
  return lines.join("\n");
}

/** `value`, with the keys that `model` has too in its order, so that a diff shows none of them as moved. */
export function orderedLike(model: unknown, value: unknown): unknown {
  if (!isObject(model) || !isObject(value)) return value;
  const shared = Object.keys(model).filter((key) => Object.hasOwn(value, key));
  const keys = Object.keys(value).map((key) => (Object.hasOwn(model, key) ? (shared.shift() ?? key) : key));
  return Object.fromEntries(keys.map((key) => [key, orderedLike(valueAt(model, key), value[key])]));
}

/** An entry's content as a diff shows it, without what looks like a secret or is one of `secrets`. */
export function describe(subject: Subject, address: Address, content: unknown, secrets: string[]): string {
  const spellings = secrets.flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)]);
  return spellings.reduce(
    (text, secret) => text.replaceAll(secret, "••••"),
    textOf(subject, address, content),
  );
}

function textOf({ resource }: Subject, address: Address, content: unknown): string {
  if (content === undefined) return "";
  if (address.kind === "rule") return JSON.stringify(address.rule);
  if (address.kind === "hook") return maskedText(JSON.stringify(content, null, 2));
  if (address.kind === "variable") return `${address.name}=••••`;
  if (address.kind === "folder") return maskedText(describeFolder(content as Folder));
  if (address.kind === "file") return maskedText(describeEntry(content as Entry).trimEnd());
  return address.kind === "block"
    ? maskedText(content as string)
    : JSON.stringify(resource === "mcp" ? masked(content) : content, null, 2);
}
