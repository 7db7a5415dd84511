import { join } from "node:path";
import { numberAt, tryJson, valueAt } from "../formats/json/json.ts";
import { bestEffort, tryRead } from "../system/errors.ts";
import { readText, removeFile, writeNote } from "../system/files/files.ts";
import type { Host, KeyringItem } from "../system/host.ts";
import { writeItem } from "../system/keyring/keyring.ts";

// A staged keyring item holds a copy of a secret. One that is out of reach when its transaction ends
// must not block every later command, so it is listed here, and each transaction tries again.

const VERSION = 1;

function listPath(root: string): string {
  return join(root, "tmp", "spare-items.json");
}

function listed(root: string): KeyringItem[] {
  const list = tryJson(tryRead(() => readText(listPath(root))).value);
  return numberAt(list, "version") === VERSION ? (valueAt(list, "items") as KeyringItem[]) : [];
}

/** Deletes `staged`, and those that earlier transactions could not. */
export function removeStagedItems(host: Host, root: string, staged: KeyringItem[] = []): void {
  const earlier = listed(root);
  const items = [...earlier, ...staged].filter((item) => !bestEffort(() => writeItem(host, item, undefined)));
  bestEffort(() => {
    if (items.length > 0) writeNote(listPath(root), JSON.stringify({ version: VERSION, items }));
    else if (earlier.length > 0) removeFile(listPath(root));
  });
}
