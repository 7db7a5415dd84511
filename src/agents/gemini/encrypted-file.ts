import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, parseJson } from "../../formats/json.ts";
import { derivedKey } from "../../store/derived-keys.ts";
import { nodeCrypto } from "../../system/crypto.ts";
import { AiswError } from "../../system/errors.ts";

// Gemini's stand-in for a keychain: `hex(iv):hex(tag):hex(data)` around `{service: {account: value}}`.

function key({ host, root }: Plan): Buffer {
  return derivedKey(root, "gemini-cli-oauth", `${host.hostname()}-${host.username()}-gemini-cli`);
}

export function readEncrypted(plan: Plan, path: string): JsonObject {
  const text = plan.read(path)?.trim();
  if (!text) return {};
  const [iv, tag, data] = text.split(":").map((part) => Buffer.from(part, "hex"));
  try {
    if (!iv || !tag || !data) throw new Error("three parts expected");
    const decipher = nodeCrypto().createDecipheriv("aes-256-gcm", key(plan), iv, { authTagLength: 16 });
    decipher.setAuthTag(tag);
    return parseJson(Buffer.concat([decipher.update(data), decipher.final()]).toString(), path);
  } catch {
    throw new AiswError(
      "corrupt_file",
      `${path} cannot be decrypted: it is damaged, or from another host name or user.`,
      {
        hint: "Nothing was changed. Gemini CLI cannot read it either; move it away, then try again.",
      },
    );
  }
}

export function writeEncrypted(plan: Plan, path: string, content: JsonObject): void {
  if (Object.keys(content).length === 0) {
    plan.write(path, undefined);
    return;
  }
  const iv = nodeCrypto().randomBytes(12);
  const cipher = nodeCrypto().createCipheriv("aes-256-gcm", key(plan), iv);
  const data = Buffer.concat([cipher.update(JSON.stringify(content, null, 2)), cipher.final()]);
  plan.write(path, [iv, cipher.getAuthTag(), data].map((part) => part.toString("hex")).join(":"), {
    secret: true,
  });
}
