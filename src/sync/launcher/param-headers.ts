// Since protocol 2026-07-28, a tool can ask for some of its arguments to be repeated in headers. A client
// does that over HTTP only, so the launcher must do it for one that speaks stdio.

import { textAt, valueAt } from "../../formats/json/json.ts";

function encoded(value: string): string {
  const isPlain = /^[!-~]([\t -~]*[!-~])?$/.test(value) && !/^=\?base64\?.*\?=$/.test(value);
  return isPlain ? value : `=?base64?${Buffer.from(value).toString("base64")}?=`;
}

export function paramHeaders(schema: unknown, value: unknown): Record<string, string> {
  const name = textAt(schema, "x-mcp-header");
  const isExact = typeof value !== "number" || !Number.isInteger(value) || Number.isSafeInteger(value);
  if (name && /^[\w!#$%&'*+.^`|~-]+$/.test(name))
    return ["string", "number", "boolean"].includes(typeof value) && isExact
      ? { [`Mcp-Param-${name}`]: encoded(String(value)) }
      : {};
  const properties = Object.entries(valueAt(schema, "properties") ?? {});
  return Object.assign({}, ...properties.map(([key, inner]) => paramHeaders(inner, valueAt(value, key))));
}
