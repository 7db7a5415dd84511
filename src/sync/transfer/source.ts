import type { Scope } from "../../agents/scope.ts";
import { parseJson } from "../../formats/json/json.ts";
import { download } from "../../system/download.ts";
import { readUserFile } from "../../system/files/user-files.ts";
import { type Host, userPath } from "../../system/host.ts";
import { readInput } from "../../system/terminal.ts";
import { BUNDLE_LIMIT, type Bundle, isBundle, parseBundle } from "./bundle.ts";
import { fromSynctax, isSynctax } from "./synctax.ts";

const DOWNLOAD_LIMIT = 5 * 1024 * 1024;
const DOWNLOAD_SECONDS = 15;

/** Reads a file, or with `-` standard input. Only with `urls` does it use the network. */
export async function readBundle(
  host: Host,
  where: string,
  scope: Scope,
  { urls = false } = {},
): Promise<Bundle> {
  const isUrl = urls && /^https?:\/\//i.test(where);
  const path = isUrl || where === "-" ? undefined : userPath(host, where);
  const text = isUrl
    ? await download(where, DOWNLOAD_LIMIT, DOWNLOAD_SECONDS)
    : path
      ? readUserFile(path, BUNDLE_LIMIT)
      : readInput(BUNDLE_LIMIT);
  // An address may have a token in it.
  const source = path ?? (isUrl ? `The file from ${new URL(where).host}` : "Standard input");
  const document = parseJson(text, source);
  return !isBundle(document) && isSynctax(document)
    ? fromSynctax(host, document, source, scope, urls ? undefined : path)
    : parseBundle(document, source);
}
