import { dataOf, isLong, type Text } from "./files/long-texts.ts";

interface Hasher {
  update(data: string | Buffer): unknown;
  digest(encoding: "hex"): string;
}

/** The one part of Bun's own API that aisw uses. Under Node there is none. */
declare const Bun: { SHA256: { new (): Hasher; hash(text: string, encoding: "hex"): string } } | undefined;

/** `node:crypto`, loaded on first use: loading it takes a quarter of the time of `aisw status`. */
export function nodeCrypto(): typeof import("node:crypto") {
  return require("node:crypto");
}

export function sha256(text: Text): string {
  if (typeof Bun !== "undefined" && typeof text === "string" && !isLong(text))
    return Bun.SHA256.hash(text, "hex");
  const hasher: Hasher = typeof Bun === "undefined" ? nodeCrypto().createHash("sha256") : new Bun.SHA256();
  for (const data of dataOf(text)) hasher.update(data);
  return hasher.digest("hex");
}
