import { nodeCrypto, sha256 } from "../system/crypto.ts";
import { AiswError } from "../system/errors.ts";
import { NESTING_LIMIT, tooDeep } from "../system/files/limits.ts";
import { formatJson, type JsonObject, numberAt, textAt, tryJson } from "./json/json.ts";
import { nestsDeeperThan } from "./json/scan.ts";

// The envelope of an export. See docs/credentials.md for its fields.

const FORMAT = "aisw-export";
const VERSION = 1;
const CIPHER = "aes-256-gcm";
const UNENCRYPTED = "UNENCRYPTED: anyone who can read this file can use the logins in it.";

/** OWASP's recommendation, which takes 128 MB. */
const COST = { N: 2 ** 17, r: 8, p: 1 };
/** A file names its own cost, so a damaged one must not be able to ask for any. */
const MAX_N = 2 ** 19;
const AXAUTH_ITERATIONS = 100_000;

function damaged(source: string, problem: string): AiswError {
  return new AiswError("corrupt_file", `${source} is not a usable export: ${problem}. Nothing was changed.`, {
    hint: "Export it again.",
  });
}

function scrypt(password: string, salt: Buffer, N: number): Buffer {
  return nodeCrypto().scryptSync(password.normalize("NFC"), salt, 32, {
    ...COST,
    N,
    maxmem: 256 * N * COST.r,
  });
}

/** Every field but the two that the cipher makes, in the order of the file. */
function headerOf({ ciphertext: _data, tag: _tag, ...header }: JsonObject): Buffer {
  return Buffer.from(JSON.stringify(header));
}

/** Without a password, the content is there to read. */
export function seal(content: JsonObject, password: string | undefined): string {
  const text = JSON.stringify(content);
  if (password === undefined)
    return formatJson({
      format: FORMAT,
      version: VERSION,
      cipher: "none",
      warning: UNENCRYPTED,
      content,
      sha256: sha256(text),
    });
  const [salt, iv] = [nodeCrypto().randomBytes(16), nodeCrypto().randomBytes(12)];
  const header = {
    format: FORMAT,
    version: VERSION,
    cipher: CIPHER,
    kdf: { name: "scrypt", ...COST },
    salt: salt.toString("base64"),
    iv: iv.toString("base64"),
  };
  const cipher = nodeCrypto()
    .createCipheriv(CIPHER, scrypt(password, salt, COST.N), iv)
    .setAAD(headerOf(header));
  const ciphertext = Buffer.concat([cipher.update(text), cipher.final()]).toString("base64");
  return formatJson({ ...header, ciphertext, tag: cipher.getAuthTag().toString("base64") });
}

export function isSealed(text: string): boolean {
  return textAt(tryJson(text), "format") === FORMAT;
}

export interface Sealed {
  needsPassword: boolean;
  open(password: string): unknown;
}

/** Checks all that can be checked without the password. Text that is in no envelope opens as itself. */
export function readSealed(text: string, source: string): Sealed {
  const envelope = tryJson(text) as JsonObject | undefined;
  if (envelope === undefined && nestsDeeperThan(NESTING_LIMIT, text)) throw tooDeep(source);
  if (typeof envelope !== "object" || envelope === null)
    throw damaged(source, "it is cut short, or is not JSON");
  if (envelope.format === undefined && envelope.ciphertext === undefined)
    return { needsPassword: false, open: () => envelope };
  const version = numberAt(envelope, "version");
  if (version !== undefined && version > VERSION) {
    throw new AiswError(
      "format_too_new",
      `${source} has format version ${version}, and this aisw reads version ${VERSION}.`,
      { hint: "Upgrade aisw." },
    );
  }
  if (version !== VERSION || (envelope.format ?? FORMAT) !== FORMAT)
    throw damaged(source, "its format is unknown");
  if (envelope.cipher === "none") {
    const intact =
      envelope.warning === UNENCRYPTED &&
      envelope.sha256 === sha256(JSON.stringify(envelope.content ?? null));
    if (!intact) throw damaged(source, "it has been changed");
    return { needsPassword: false, open: () => envelope.content };
  }

  const bytes = (name: string, least: number, most: number): Buffer => {
    const value = Buffer.from(textAt(envelope, name) ?? "", "base64");
    if (value.toString("base64") !== envelope[name] || value.length < least || value.length > most)
      throw damaged(source, `its ${name} is damaged`);
    return value;
  };
  const [salt, iv, tag, ciphertext] = [
    bytes("salt", 8, 64),
    bytes("iv", 12, 16),
    bytes("tag", 16, 16),
    bytes("ciphertext", 1, Infinity),
  ];
  const N = numberAt(envelope, "kdf", "N") ?? 0;
  const fromAxauth = envelope.format === undefined;
  const sane =
    N >= COST.N &&
    N <= MAX_N &&
    Number.isInteger(Math.log2(N)) &&
    numberAt(envelope, "kdf", "r") === COST.r &&
    numberAt(envelope, "kdf", "p") === COST.p;
  if (!fromAxauth && !sane) throw damaged(source, "its scrypt cost is out of range");
  return {
    needsPassword: true,
    open(password) {
      const key = fromAxauth
        ? nodeCrypto().pbkdf2Sync(password, salt, AXAUTH_ITERATIONS, 32, "sha256")
        : scrypt(password, salt, N);
      const decipher = nodeCrypto().createDecipheriv(CIPHER, key, iv).setAuthTag(tag);
      if (!fromAxauth) decipher.setAAD(headerOf(envelope));
      try {
        return tryJson(Buffer.concat([decipher.update(ciphertext), decipher.final()]).toString());
      } catch {
        const hint = fromAxauth
          ? "A file from axauth's --no-password cannot be read: its default password is not published."
          : undefined;
        throw new AiswError(
          "wrong_password",
          `The password is wrong, or ${source} has been changed. Nothing was changed here.`,
          { hint },
        );
      }
    },
  };
}
