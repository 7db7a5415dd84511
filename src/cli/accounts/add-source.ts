import { type Command, Option } from "commander";
import {
  checkBaseUrl,
  checkKeyCommand,
  checkKeyProviders,
  cleanText,
  loginFromCloud,
  loginFromEndpoint,
  loginFromKey,
  loginFromToken,
  loginFromVertex,
  pasteWarning,
  requireKeySupport,
} from "../../accounts/profiles/sources.ts";
import type { Agent, Endpoint, Login } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { providersOption } from "../arguments.ts";
import { readSecret } from "../terminal/prompts.ts";

// The flags with which `add` is told what to save.

export interface SourceFlags {
  apiKey?: string;
  apiKeyStdin?: boolean;
  fromEnv?: boolean;
  fromLive?: boolean;
  tokenStdin?: boolean;
  provider?: string[];
  keyCommand?: string;
  cloud?: string;
  baseUrl?: string;
  model?: string;
  vertexProject?: string;
  vertexLocation?: string;
}

const KEY_SOURCES = ["apiKey", "apiKeyStdin", "fromEnv"] as const;
const WHOLE_SOURCES = ["fromLive", "tokenStdin"] as const;
const KEYLESS = ["keyCommand", "cloud"] as const;
const VERTEX = ["vertexProject", "vertexLocation"] as const;

export function withSourceFlags(command: Command): Command {
  const source = (flags: string, description: string): Option => {
    const option = new Option(flags, description);
    return option.conflicts(
      [...KEY_SOURCES, ...WHOLE_SOURCES, "keyCommand"].filter((name) => name !== option.attributeName()),
    );
  };
  return command
    .addOption(source("--api-key <key>", "save this key (visible in shell history; prefer --api-key-stdin)"))
    .addOption(source("--api-key-stdin", "read the key from standard input"))
    .addOption(source("--from-env", "read the key from the agent's usual variable"))
    .addOption(
      source(
        "--key-command <command>",
        "get the key from this command when it is needed, and never store it",
      ).conflicts([...VERTEX, "provider"]),
    )
    .addOption(source("--from-live", "save the login that the agent has now, and make it active"))
    .addOption(source("--token-stdin", "read a token from `claude setup-token` from standard input"))
    .addOption(
      new Option("--base-url <url>", "the key is for this gateway or compatible provider").conflicts([
        ...WHOLE_SOURCES,
        ...VERTEX,
      ]),
    )
    .addOption(
      providersOption("a provider that the profile covers, for an agent that has several").conflicts([
        "baseUrl",
        "tokenStdin",
        ...VERTEX,
      ]),
    )
    .addOption(
      new Option("--cloud <provider>", "use Claude through this cloud, with the cloud's own credentials")
        .choices(AGENTS.flatMap(({ settings }) => Object.keys(settings?.clouds ?? {})))
        .conflicts([...WHOLE_SOURCES, ...VERTEX, "provider"]),
    )
    .option("--model <model>", "the model to use with --base-url, --cloud or --key-command")
    .addOption(
      new Option(
        "--vertex-project <project>",
        "use Gemini on Vertex AI, with a key or your gcloud login",
      ).conflicts([...WHOLE_SOURCES]),
    )
    .addOption(
      new Option("--vertex-location <location>", "the region for --vertex-project").conflicts([
        ...WHOLE_SOURCES,
      ]),
    );
}

function has(flags: SourceFlags, names: readonly (keyof SourceFlags)[]): boolean {
  return names.some((name) => flags[name] !== undefined);
}

/** Checks that the flags fit together, and says whether they leave it to a browser login. */
export function needsBrowser(flags: SourceFlags): boolean {
  const refuse = (message: string): never => {
    throw new AiswError("usage", message, { hint: "See: aisw add --help" });
  };
  if (flags.model !== undefined && !has(flags, ["baseUrl", ...KEYLESS]))
    refuse("--model goes with --base-url, --cloud or --key-command.");
  if (flags.baseUrl !== undefined && !has(flags, [...KEY_SOURCES, ...KEYLESS]))
    refuse("--base-url needs a key: --api-key-stdin, --api-key, --from-env or --key-command.");
  if ((flags.vertexProject === undefined) !== (flags.vertexLocation === undefined))
    refuse("--vertex-project and --vertex-location go together.");
  return !has(flags, [...KEY_SOURCES, ...WHOLE_SOURCES, ...VERTEX, ...KEYLESS]);
}

/** The variable that `--from-env` reads: the first that is set, of those that fit the other flags. */
export function sourceVariable({ host }: App, agent: Agent, flags: SourceFlags): string {
  const { variable, endpointVariable, vertexVariable, variablesFor } = requireKeySupport(agent);
  const ofCloud = agent.settings?.clouds?.[flags.cloud ?? ""]?.key;
  if (ofCloud) return ofCloud;
  const special =
    flags.baseUrl !== undefined
      ? endpointVariable
      : flags.vertexProject !== undefined
        ? vertexVariable
        : undefined;
  const usual = variablesFor?.(flags.provider?.[0]) ?? [variable];
  return [special ?? "", ...usual].find((name) => host.env[name]) ?? usual[0] ?? variable;
}

function withWarning(app: App, agent: Agent, kind: "key" | "token", text: string): string {
  app.output.warn([pasteWarning(agent, kind, text) ?? []].flat());
  return text;
}

/** Reads a key or a long-lived token from standard input. */
export async function readPasted(app: App, agent: Agent, kind: "key" | "token"): Promise<string> {
  const noun = kind === "key" ? "API key" : "token";
  const text = cleanText(await readSecret(app, `${agent.title} ${noun}`), `The ${noun} from standard input`);
  return withWarning(app, agent, kind, text);
}

async function readKey(app: App, agent: Agent, flags: SourceFlags): Promise<string> {
  requireKeySupport(agent);
  return flags.apiKeyStdin
    ? readPasted(app, agent, "key")
    : withWarning(app, agent, "key", givenKey(app, agent, flags));
}

function givenKey(app: App, agent: Agent, flags: SourceFlags): string {
  const variable = sourceVariable(app, agent, flags);
  if (flags.apiKey !== undefined) return cleanText(flags.apiKey, "The API key from --api-key");
  const key = app.host.env[variable];
  if (key === undefined)
    throw new AiswError("invalid_input", `${variable} is not set.`, {
      hint: "Export it, or use --api-key-stdin.",
    });
  return cleanText(key, `The API key from ${variable}`);
}

export function endpointFromFlags(
  app: App,
  { baseUrl, keyCommand }: Pick<SourceFlags, "baseUrl" | "keyCommand">,
): Endpoint {
  const url = baseUrl === undefined ? undefined : checkBaseUrl(baseUrl);
  if (/^http:\/\/(?!localhost[:/]|localhost$|127\.|\[::1\])/i.test(url ?? ""))
    app.output.warn(["The base URL is plain http, so the key will travel unencrypted."]);
  return { url, keyCommand: keyCommand === undefined ? undefined : checkKeyCommand(keyCommand) };
}

export async function readLoginFromFlags(app: App, agent: Agent, flags: SourceFlags): Promise<Login> {
  if (flags.tokenStdin) return loginFromToken(agent, await readPasted(app, agent, "token"));
  if (has(flags, VERTEX)) {
    const key = has(flags, KEY_SOURCES) ? await readKey(app, agent, flags) : undefined;
    return loginFromVertex(agent, { project: flags.vertexProject, location: flags.vertexLocation, key });
  }
  if (has(flags, ["baseUrl", ...KEYLESS])) {
    const endpoint = {
      ...endpointFromFlags(app, flags),
      key: has(flags, KEY_SOURCES) ? await readKey(app, agent, flags) : undefined,
      model: flags.model,
    };
    return flags.cloud ? loginFromCloud(agent, flags.cloud, endpoint) : loginFromEndpoint(agent, endpoint);
  }
  const urlVariable = agent.apiKey?.urlVariable;
  if (flags.fromEnv && urlVariable && app.host.env[urlVariable]) {
    app.output.warn([
      `${urlVariable} is set too, but is not saved. If the key is for that address, add the profile with --base-url.`,
    ]);
  }
  checkKeyProviders(agent, flags.provider ?? []);
  return loginFromKey(agent, await readKey(app, agent, flags), flags.provider);
}
