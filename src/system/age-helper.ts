import { Decrypter, Encrypter } from "age-encryption";
import type { AgeAnswer, AgeRequest } from "./age-protocol.ts";
import { print, readInput, STDOUT } from "./terminal.ts";

// The process that `askAge` starts.

const INPUT_LIMIT = 32 * 1024 * 1024;

async function answer(request: AgeRequest): Promise<AgeAnswer> {
  if ("text" in request) {
    const encrypter = new Encrypter();
    encrypter.setScryptWorkFactor(request.workFactor);
    encrypter.setPassphrase(request.passphrase);
    return { file: Buffer.from(await encrypter.encrypt(request.text)).toString("base64") };
  }
  const file = new Uint8Array(Buffer.from(request.file, "base64"));
  const byPassphrase = new Decrypter();
  byPassphrase.addPassphrase(request.passphrase);
  const fileKey = request.fileKey
    ? Buffer.from(request.fileKey, "base64")
    : await byPassphrase.decryptHeader(file);
  const byKey = new Decrypter();
  byKey.addIdentity({ unwrapFileKey: () => fileKey });
  return { text: await byKey.decrypt(file, "text"), fileKey: Buffer.from(fileKey).toString("base64") };
}

export async function serveAge(): Promise<number> {
  // A lack of memory says nothing about the file.
  const failed = (error: unknown): AgeAnswer | undefined => (error instanceof RangeError ? undefined : {});
  const result = await answer(JSON.parse(readInput(INPUT_LIMIT))).catch(failed);
  if (result) print(STDOUT, JSON.stringify(result));
  return result ? 0 : 1;
}
