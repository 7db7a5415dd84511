import type { Cipher } from "@noble/ciphers/utils.js";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, parseJson } from "../../formats/json/json.ts";
import { derivedKey } from "../../store/derived-keys.ts";
import { AiswError } from "../../system/errors.ts";
import { isInside } from "../../system/files/files.ts";
import { sudoUser } from "../../system/files/owners.ts";

// Gemini's stand-in for a keychain: `hex(iv):hex(tag):hex(data)` around `{service: {account: value}}`.

const IV_BYTES = 12;
const TAG_BYTES = 16;

function cipher({ host, root }: Plan, path: string, iv: Buffer): Cipher {
  // It loads in half the time of node:crypto, and `status` comes through here.
  const { gcm }: typeof import("../../system/aes-gcm.ts") = require("../../system/aes-gcm.ts");
  // Under sudo, it is still the user's own Gemini that reads their home. A run's Gemini is root's.
  const user = (isInside(root, path) ? undefined : sudoUser(host)) ?? host.username();
  return gcm(derivedKey(root, "gemini-cli-oauth", `${host.hostname()}-${user}-gemini-cli`), iv);
}

export function readEncrypted(plan: Plan, path: string): JsonObject {
  const text = plan.read(path)?.trim();
  if (!text) return {};
  const [iv, tag, data] = text.split(":").map((part) => Buffer.from(part, "hex"));
  try {
    if (!iv || !tag || !data) throw new Error("three parts expected");
    return parseJson(
      Buffer.from(cipher(plan, path, iv).decrypt(Buffer.concat([data, tag]))).toString(),
      path,
    );
  } catch {
    throw new AiswError(
      "corrupt_file",
      `${path} cannot be decrypted: it is damaged, or from another host name or user.`,
      {
        hint: "Nothing was changed. Gemini CLI cannot read it here either. To set it aside",
        command: "aisw repair --apply",
      },
    );
  }
}

export function writeEncrypted(plan: Plan, path: string, content: JsonObject): void {
  if (Object.keys(content).length === 0) {
    plan.write(path, undefined);
    return;
  }
  const iv = crypto.getRandomValues(Buffer.alloc(IV_BYTES));
  const sealed = Buffer.from(cipher(plan, path, iv).encrypt(Buffer.from(JSON.stringify(content, null, 2))));
  const parts = [iv, sealed.subarray(-TAG_BYTES), sealed.subarray(0, -TAG_BYTES)];
  plan.write(path, parts.map((part) => part.toString("hex")).join(":"), { secret: true });
}
