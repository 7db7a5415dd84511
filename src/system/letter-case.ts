import { relative } from "node:path";

// Windows ignores case in paths and in the names of variables. Nothing outside this file needs to know.

export type Env = Readonly<Record<string, string | undefined>>;

const IGNORES_CASE = process.platform === "win32";

export function samePath(a: string, b: string): boolean {
  return relative(a, b) === "";
}

/** The form in which two names of variables can be compared. */
export function canonicalName(name: string): string {
  return IGNORES_CASE ? name.toUpperCase() : name;
}

/** `variables`, to be looked up as the system does it. The names keep their spelling, for the programs that aisw starts. */
export function asEnvironment(variables: Env): Env {
  if (!IGNORES_CASE) return variables;
  const values = new Map(Object.entries(variables).map(([name, value]) => [canonicalName(name), value]));
  return new Proxy(
    { ...variables },
    {
      get: (_, name) => (typeof name === "string" ? values.get(canonicalName(name)) : undefined),
      has: (_, name) => typeof name === "string" && values.has(canonicalName(name)),
    },
  );
}
