// Claude Code calls an MCP tool `mcp__server__tool`. Other clients' names do not show where the server's
// ends, or lose its hyphens. Where that leaves a doubt, a guard is shown each name that it could be.

import type { McpNames } from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";

export interface Spellings {
  servers: string[];
  /** The matcher of the hook. */
  matcher: string;
}

function inClaude(server: string, tool: string): string {
  return `mcp__${server}__${tool}`.replace(/[^\w-]/g, "_");
}

function loosely(name: string): string {
  return name.replace(/\W/g, "_");
}

/** The likeliest first. None if it is no MCP tool. */
export function mcpNames(
  { prefix, separator, exact, losesHyphens }: McpNames,
  payload: JsonObject,
  spellings: () => Spellings,
): string[] {
  const said = exact?.(payload);
  if (said) return [inClaude(...said)];
  const whole = String(payload.tool_name);
  if (!whole.startsWith(prefix)) return [];
  const words = whole.slice(prefix.length).split(separator);
  const splits = words
    .slice(1)
    .map((_, index): [string, string] => [
      words.slice(0, index + 1).join(separator),
      words.slice(index + 1).join(separator),
    ]);
  if (splits.length === 0) return [];
  const { servers, matcher } = spellings();
  const known = [...servers, ...[...matcher.matchAll(/mcp__([\w-]+?)__/g)].map(([, server = ""]) => server)];
  const ofKnown = splits.flatMap(([server, tool]) =>
    known.filter((name) => loosely(name) === loosely(server)).map((name): [string, string] => [name, tool]),
  );
  const names = (ofKnown.length > 0 ? ofKnown : splits).flatMap(([server, tool]) => {
    const plain = inClaude(server, tool);
    if (!losesHyphens) return [plain];
    const written = matcher.match(/mcp__[\w-]+/g)?.filter((name) => loosely(name) === loosely(plain)) ?? [];
    return written.length > 0 ? written : [plain, inClaude(server, tool.replaceAll("_", "-"))];
  });
  return [...new Set(names)];
}
