import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, numberAt, textAt, tryJson } from "../../formats/json/json.ts";
import { askAge } from "../../system/age.ts";
import { nodeCrypto, sha256 } from "../../system/crypto.ts";
import { AiswError, bestEffort, tryRead } from "../../system/errors.ts";
import { bytesOf, fileEntry } from "../../system/files/entries.ts";
import { exists, readText, realPath, writeNote } from "../../system/files/files.ts";
import type { KeyringItem } from "../../system/host.ts";

// With `secret_auth_storage`, the login is one of the secrets in an age file, whose passphrase is in the keyring.

const VERSION = 1;
const LOGIN = "global/CODEX_AUTH";
/** Codex's passphrases are 32 random bytes in base64. Stretching one of those adds seconds, and no safety. */
const RANDOM = /^[\w+/]{43}=$/;
const WORK_FACTORS = { random: 10, other: 18 };

export interface EncryptedStore {
  home: string;
  passphrase: KeyringItem;
}

export function storePath(home: string): string {
  return realPath(join(home, "secrets", "codex_auth.age"));
}

/** Masks a file's key, and unmasks it. Without the passphrase the result says nothing, and without that very file it opens nothing. */
function masked(key: string, passphrase: string, file: string): string {
  const mask = Buffer.from(sha256(`aisw age key\n${passphrase}\n${file}`), "hex");
  return Buffer.from(Buffer.from(key, "base64").map((byte, index) => byte ^ (mask[index] ?? 0))).toString(
    "base64",
  );
}

const opened = new Map<string, string | undefined>();

/** Deriving the key takes seconds, so it is kept for as long as the file stays the same. */
function decrypt({ host, root }: Plan, path: string, file: string, passphrase: string): string | undefined {
  const note = join(root, "cache", `age-key-v1-${sha256(path).slice(0, 16)}`);
  const id = sha256(`${passphrase}\n${file}`);
  if (opened.has(id)) return opened.get(id);
  const [keptFor, kept] = tryRead(() => readText(note)).value?.split(" ") ?? [];
  const known = kept && keptFor === id ? masked(kept, passphrase, file) : undefined;
  let answer = askAge(host, { passphrase, file, fileKey: known });
  if (known && !answer.fileKey) answer = askAge(host, { passphrase, file });
  const { text, fileKey } = answer;
  if (fileKey && fileKey !== known && exists(root))
    bestEffort(() => writeNote(note, `${id} ${masked(fileKey, passphrase, file)}`));
  opened.set(id, text);
  return text;
}

/** `undefined` if there is a file that does not decrypt. */
function contentOf(plan: Plan, store: EncryptedStore): JsonObject | undefined {
  const path = storePath(store.home);
  const entry = plan.readEntry(path);
  if (entry === undefined) return {};
  const passphrase = plan.readItem(store.passphrase);
  const content = passphrase && tryJson(decrypt(plan, path, bytesOf(entry).toString("base64"), passphrase));
  return isObject(content) ? content : undefined;
}

function requireContent(plan: Plan, store: EncryptedStore): JsonObject {
  const [content, path] = [contentOf(plan, store), storePath(store.home)];
  if (!content)
    throw new AiswError(
      "corrupt_file",
      `${path} does not decrypt with the passphrase in this machine's keyring.`,
      {
        hint: "Codex cannot read it either. Move it away, then try again.",
      },
    );
  if ((numberAt(content, "version") ?? 0) > VERSION)
    throw new AiswError("unsupported_store", `${path} is in a newer format than aisw knows.`, {
      hint: "Upgrade aisw.",
    });
  return content;
}

export function readEncrypted(plan: Plan, store: EncryptedStore): string | undefined {
  return textAt(requireContent(plan, store), "secrets", LOGIN);
}

/** Every other secret in the file stays. */
export function writeEncrypted(plan: Plan, store: EncryptedStore, login: string | undefined): void {
  const content = requireContent(plan, store);
  if (textAt(content, "secrets", LOGIN) === login) return;
  const passphrase = plan.readItem(store.passphrase) ?? nodeCrypto().randomBytes(32).toString("base64");
  const text = JSON.stringify({
    version: VERSION,
    ...content,
    secrets: { ...(content.secrets as JsonObject), [LOGIN]: login },
  });
  const workFactor = WORK_FACTORS[RANDOM.test(passphrase) ? "random" : "other"];
  const { file } = askAge(plan.host, { passphrase, text, workFactor });
  if (!file)
    throw new AiswError("io_error", "aisw could not encrypt Codex's login.", {
      hint: "Reinstall aisw.",
    });
  opened.set(sha256(`${passphrase}\n${file}`), text);
  plan.writeItem(store.passphrase, passphrase);
  plan.writeEntry(storePath(store.home), fileEntry(Buffer.from(file, "base64")));
}
