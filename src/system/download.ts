import { AiswError } from "./errors.ts";
import { decodeText, tooLarge } from "./files/user-files.ts";

/** aisw's one use of the network: an address that the user typed. */
export async function download(address: string, limit: number, seconds: number): Promise<string> {
  if (!URL.canParse(address))
    throw new AiswError("invalid_input", "That is not a valid URL.", {
      hint: "Give one that starts with https://, or the name of a file.",
    });
  const { host, protocol } = new URL(address);
  const failure = (cause: string): AiswError =>
    new AiswError("io_error", `Cannot download from ${host}: ${cause}.`, {
      hint: "Check the address, or download the file and import that.",
    });
  const signal = AbortSignal.timeout(seconds * 1000);
  try {
    const response = await fetch(address, { signal });
    if (!response.ok) throw failure(`it answered with status ${response.status}`);
    if (protocol === "https:" && !response.url.startsWith("https:"))
      throw failure("it redirects to an unencrypted address");
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > limit) throw tooLarge(`The file from ${host}`, limit);
      chunks.push(chunk);
    }
    return decodeText(Buffer.concat(chunks));
  } catch (error) {
    if (error instanceof AiswError) throw error;
    // The runtime's own message quotes the address.
    const { code, cause } = error as { code?: unknown; cause?: { code?: unknown } };
    throw failure(
      signal.aborted
        ? `it took more than ${seconds} s`
        : `the connection failed (${cause?.code ?? code ?? "no cause given"})`,
    );
  }
}
