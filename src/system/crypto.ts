/** `node:crypto`, loaded on first use: it is a noticeable share of start-up. */
export function nodeCrypto(): typeof import("node:crypto") {
  return require("node:crypto");
}

export function sha256(text: string): string {
  return nodeCrypto().createHash("sha256").update(text).digest("hex");
}
