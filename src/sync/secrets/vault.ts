import { dirname, join } from "node:path";
import { mapTexts, type Server, textsOf } from "../../agents/shared/mcp.ts";
import type { Plan } from "../../apply/plan.ts";
import { dotenvValues } from "../../formats/dotenv.ts";
import {
  formatTemplate,
  type Part,
  parseTemplate,
  type Reference,
  referencesIn,
  substitute,
} from "../../formats/references.ts";
import { tryRead } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import type { Master } from "../master/master.ts";
import { DEFAULT_PRESET } from "../master/schema.ts";
import { projectRoot } from "../master/scope-paths.ts";

// A shorter value also occurs in other text by chance.
const TELLING_LENGTH = 6;

export function vaultPath(root: string, preset: string): string {
  return join(root, "envs", `${preset}.env`);
}

/** The values for `${NAME}`: a preset's own, then those of the presets that it extends, then the default ones. */
export class Vault {
  /** The nearest first. */
  readonly paths: string[];
  private readonly plan: Plan;
  private readonly known = new Map<string, { text: string | undefined; values: Map<string, string> }>();

  constructor(plan: Plan, lineage: string[]) {
    this.plan = plan;
    this.paths = [...new Set([...lineage, DEFAULT_PRESET])].map((preset) => vaultPath(plan.root, preset));
  }

  get(name: string): string | undefined {
    return this.paths.map((path) => this.valueIn(path, name)).find(Boolean);
  }

  /** The file that has the name, but no value for it. */
  emptyIn(name: string): string | undefined {
    return this.paths.find((path) => this.valueIn(path, name) === "");
  }

  private valueIn(path: string, name: string): string | undefined {
    const text = this.plan.read(path);
    const cached = this.known.get(path);
    const values = cached && cached.text === text ? cached.values : dotenvValues(text);
    this.known.set(path, { text, values });
    return values.get(name);
  }
}

export function referencesOf(server: Server): Reference[] {
  return textsOf(server).flatMap(referencesIn);
}

export function variablesOf(server: Server): string[] {
  return [...new Set(referencesOf(server).map(({ name }) => name))];
}

/** The server with each reference replaced by what `lookup` gives for it, if anything. */
export function resolved(server: Server, lookup: (reference: Reference) => Part | undefined): Server {
  return mapTexts(server, (text) => substitute(text, lookup));
}

/** The two folders that editors offer as variables. */
export function folderVariable({ host }: Plan, name: string): string | undefined {
  if (name === "userHome") return host.home;
  return name === "workspaceFolder" ? projectRoot(host) : undefined;
}

/** A client passes a variable that is not set on as nothing, or as its own reference. */
export function fromEnvironment(plan: Plan, name: string): string | undefined {
  const value = typeof plan.host.env[name] === "string" ? plan.host.env[name] : undefined;
  const isUnset = !value || value === `\${${name}}` || value === `\${env:${name}}`;
  return isUnset ? folderVariable(plan, name) : value;
}

/** The values that are never shown, whatever they look like: every vault's, and those of the variables that the master uses. */
export function knownSecrets(plan: Plan, master: Master): string[] {
  const folder = dirname(vaultPath(plan.root, DEFAULT_PRESET));
  const paths = new Set([
    vaultPath(plan.root, DEFAULT_PRESET),
    ...listDirectory(folder).map((name) => join(folder, name)),
  ]);
  const stored = [...paths].flatMap((path) => [
    ...dotenvValues(tryRead(() => plan.read(path)).value).values(),
  ]);
  const exported = Object.values(master.setup.mcpServers ?? {})
    .flatMap(variablesOf)
    .filter((name) => !/^(HOME|USER|PWD|PATH)$/.test(name));
  const values = [...stored, ...exported.map((name) => plan.host.env[name] ?? "")];
  return [...new Set(values)]
    .filter((value) => value.length >= TELLING_LENGTH)
    .sort((a, b) => b.length - a.length);
}

/** The server with the reference back in place of each value that `old` has a reference for. */
export function unresolved(
  server: Server,
  old: Server,
  lookup: (name: string) => string | undefined,
): Server {
  const withReference = (text: string, name: string): string => {
    const value = lookup(name) ?? "";
    const restore = (part: Part): Part[] =>
      typeof part === "string" && (value.length >= TELLING_LENGTH || part === value)
        ? part
            .split(value)
            .flatMap((piece): Part[] => [{ name }, piece])
            .slice(1)
        : [part];
    return formatTemplate(parseTemplate(text).flatMap(restore));
  };
  const before = new Set(textsOf(old));
  return mapTexts(server, (text) => (before.has(text) ? text : variablesOf(old).reduce(withReference, text)));
}
