import { join } from "node:path";
import { nodeCrypto, sha256 } from "../system/crypto.ts";
import { bestEffort, tryRead } from "../system/errors.ts";
import { exists, readText, writeNote } from "../system/files/files.ts";

const known = new Map<string, Buffer>();

/**
 * A 32-byte scrypt key from inputs that are no secret. Deriving it takes longer than any aisw
 * command should, so it is kept in a cache that is safe to delete or damage.
 */
export function derivedKey(root: string, password: string, salt: string): Buffer {
  const path = join(root, "cache", `scrypt-v1-${sha256(`${password}\n${salt}`).slice(0, 16)}`);
  const key = known.get(path) ?? readCached(path) ?? derive(root, path, password, salt);
  known.set(path, key);
  return key;
}

function readCached(path: string): Buffer | undefined {
  const [hex = "", checksum] = tryRead(() => readText(path)).value?.split(" ") ?? [];
  return sha256(hex) === checksum ? Buffer.from(hex, "hex") : undefined;
}

function derive(root: string, path: string, password: string, salt: string): Buffer {
  const key = nodeCrypto().scryptSync(password, salt, 32);
  bestEffort(() => {
    if (!exists(root)) return;
    writeNote(path, `${key.toString("hex")} ${sha256(key.toString("hex"))}`);
  });
  return key;
}
