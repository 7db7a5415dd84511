import type { Host } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Endpoint } from "../agent.ts";
import { LOCAL_SETTINGS } from "./paths.ts";
import { BASE_URL } from "./variables.ts";

/**
 * The `apiKeyHelper` that prints an endpoint's key, which thus stays out of `settings.json`. A project's
 * settings can replace the URL and keep the helper, so it prints nothing in a project that names another one.
 */
export function keyHelper({ platform }: Host, { url, keyCommand }: Endpoint, keyFile: string): string {
  if (platform === "win32") return keyCommand ? `call "${keyFile}"` : `type "${keyFile}"`;
  const print = `${keyCommand ? "sh" : "cat"} ${posixQuote(keyFile)}`;
  if (!url) return print;
  const roots = ["--show-toplevel)", "--git-common-dir)/.."].map(
    (end) => `"$(git rev-parse 2>/dev/null ${end}/${LOCAL_SETTINGS}"`,
  );
  const projectUrls = `grep -hsoE '"${BASE_URL}"( *: *"[^"]*")?' .claude/settings.json ${LOCAL_SETTINGS} ${roots.join(" ")}`;
  const quotedUrl = posixQuote(JSON.stringify(url));
  return `[ "$${BASE_URL}" = ${posixQuote(url)} ] && ! ${projectUrls} | grep -qvF ${quotedUrl} && ${print}`;
}
