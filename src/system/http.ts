import { rootCertificates } from "node:tls";
import { tryRead } from "./errors.ts";
import { readText } from "./files/files.ts";
import type { Host } from "./host.ts";
import { CERTIFICATE_VARIABLES } from "./network-variables.ts";

export type Fetch = (url: string | URL, init?: RequestInit) => Promise<Response>;

/** A `fetch` that follows the user's proxy and certificates, and that waits however long a server is silent. */
export async function patientFetch({ env }: Host): Promise<Fetch> {
  const own = CERTIFICATE_VARIABLES.flatMap(
    (name) => tryRead(() => env[name] && readText(env[name])).value || [],
  );
  const ca = own.length > 0 ? [...rootCertificates, ...own] : undefined;
  if (process.versions.bun)
    return (url, init) => fetch(url, { ...init, ...{ timeout: false, tls: ca && { ca } } });
  const undici = await import("undici");
  // It warns on standard error that this class is experimental.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  const dispatcher = new undici.EnvHttpProxyAgent({
    headersTimeout: 0,
    bodyTimeout: 0,
    connect: { ca },
    ...{ requestTls: { ca } },
  });
  process.emitWarning = emitWarning;
  return (url, init) =>
    undici.fetch(url, { ...(init as object), dispatcher }) as unknown as Promise<Response>;
}
