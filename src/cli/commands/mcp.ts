import { type Command, InvalidArgumentError, Option } from "commander";
import { compact, type Server, TRANSPORTS, type Transport, transportOf } from "../../agents/shared/mcp.ts";
import { launchOf } from "../../sync/launcher/launch.ts";
import { masked, summaryOf } from "../../sync/secrets/detect.ts";
import { openJob } from "../../sync/sync.ts";
import { AiswError } from "../../system/errors.ts";
import { becomeProgram } from "../../system/processes/foreground.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { type SetupFlags, withFlags } from "../sync/flags.ts";
import { add, registerItemCommands } from "../sync/items.ts";
import { askLine, requirePrompt } from "../sync/questions.ts";
import { readSecret } from "../terminal/prompts.ts";

interface AddFlags extends SetupFlags {
  env?: string[];
  header?: string[];
  transport?: Transport;
  cwd?: string;
  timeout?: number;
  clientId?: string;
  callbackPort?: number;
}

const SAMPLE = "aisw mcp add docs -- npx -y docs-server";

function positive(value: string): number {
  if (/^[1-9]\d*$/.test(value)) return Number(value);
  throw new InvalidArgumentError("A positive whole number is expected.");
}

export function registerMcp(program: Command, app: App): void {
  const samples = [
    SAMPLE,
    "aisw mcp add db --env DB_TOKEN='${DB_TOKEN}' -- db-server",
    "aisw mcp add api https://example.com/mcp --header 'Authorization: Bearer ${API_TOKEN}'",
  ];
  const mcp = program
    .command("mcp")
    .description("Edit the master's MCP servers")
    .addHelpText("after", examples(SAMPLE, "aisw mcp list --from claude"));
  const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  const adding = mcp
    .command("add")
    .description("Add a server; a secret in it goes to the vault")
    .argument("[name]", "its name; leave out to be asked")
    .argument("[target...]", "its URL, or after -- its command")
    .option("-e, --env <pair>", "NAME=value for its environment; repeatable", repeated)
    .option("-H, --header <header>", "'Name: value' for its requests; repeatable", repeated)
    .addOption(
      new Option("-t, --transport <transport>", "by default stdio, or http for a URL").choices(TRANSPORTS),
    )
    .option("--cwd <folder>", "where it runs")
    .option("--timeout <milliseconds>", "how long a client waits for it", positive)
    .option("--client-id <id>", "its OAuth client id")
    .option("--callback-port <port>", "its OAuth callback port", positive);
  withFlags(adding, "scope", "replace", "dryRun", "trust")
    .addHelpText("after", examples(...samples))
    .action(async (first: string | undefined, rest: string[], parsed: AddFlags) => {
      const [[given, ...words], flags] = withLoosePairs(first === undefined ? [] : [first, ...rest], parsed);
      if (given === undefined || words.length === 0)
        requirePrompt(app, "a name, and a command or a URL", SAMPLE);
      const name = given ?? (await askLine("What is the server called?"));
      const server = words.length > 0 ? serverFrom(words, flags) : await askServer(app, flags);
      await add(app, "mcp", name, () => server, flags);
    });
  registerItemCommands(mcp, app, {
    kind: "mcp",
    sample: "docs",
    columns: ["TYPE", "COMMAND OR URL"],
    show: (server) => ({
      cells: [transportOf(server) + (server.disabled ? ", disabled" : ""), summaryOf(server)],
      json: { ...masked(server), type: transportOf(server) },
    }),
  });
  withFlags(mcp.command("launch"), "scope")
    .description("Run a server, or stand in for a remote one, with the vault's values; clients call this")
    .argument("<server>", "its name")
    .option("--preset <preset>", "whose vault to use; by default the active one's")
    .addHelpText("after", examples("aisw mcp launch db"))
    .action(async (name: string, { scope, preset }: SetupFlags & { preset?: string }) => {
      const job = openJob(app.host, { scope });
      job.state.preset = preset ?? job.state.preset;
      const launch = launchOf(job, name);
      app.exitCode =
        "url" in launch
          ? await (await import("../../sync/launcher/front.ts")).frontServer(app.host, name, launch)
          : await becomeProgram({ ...app.host, cwd: launch.cwd }, launch.command, launch.env);
    });
}

/** In `claude mcp add`, one --env or --header takes several pairs. They end where the command starts. */
function withLoosePairs(words: string[], flags: AddFlags): [string[], AddFlags] {
  const [env, header, plain] = [[...(flags.env ?? [])], [...(flags.header ?? [])], [] as string[]];
  for (const word of words) {
    const isRemote = /^\w+:\/\//.test(plain[1] ?? "");
    const list = /^\w+=/.test(word) ? env : /^[\w-]+:\s/.test(word) ? header : plain;
    (plain.length < 2 || isRemote ? list : plain).push(word);
  }
  return [plain, { ...flags, env, header }];
}

/** The error does not quote the text, which may be a secret. */
function pairs(texts: string[] | undefined, pattern: RegExp, form: string): Record<string, string> {
  const pair = (text: string): string[] => {
    const [, name, value] = pattern.exec(text) ?? [];
    if (name === undefined || value === undefined) throw new AiswError("usage", `${form} is expected.`);
    return [name, value];
  };
  return Object.fromEntries((texts ?? []).map(pair));
}

function serverFrom([first = "", ...args]: string[], flags: AddFlags): Server {
  const { transport, cwd, timeout, clientId, callbackPort } = flags;
  const isUrl = /^(https?|wss?):\/\//i.test(first);
  const isRemote = transport ? transport !== "stdio" : isUrl;
  if (isRemote && (args.length > 0 || !(isUrl || first.startsWith("${"))))
    throw new AiswError("usage", "A remote server takes one URL, such as https://example.com/mcp.");
  const env = pairs(flags.env, /^([^=\s]+)=(.*)$/s, "--env NAME=value");
  const headers = pairs(flags.header, /^([\w-]+):\s*(.*)$/, "--header 'Name: value'");
  const usual = /^ws/i.test(first) ? "ws" : /\/sse\/?(\?|$)/.test(first) ? "sse" : "http";
  const place = isRemote ? { type: transport ?? usual, url: first } : { command: first, args };
  return compact<Server>({
    ...place,
    env,
    cwd,
    headers,
    oauth: compact({ clientId, callbackPort }),
    timeout,
  });
}

async function askServer(app: App, flags: AddFlags): Promise<Server> {
  const line = await askLine("Its command, or its URL?");
  const words = (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) =>
    word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"),
  );
  const isRemote = serverFrom(words, flags).url !== undefined;
  const added: string[] = [];
  for (;;) {
    const name = await askLine(
      `The name of ${isRemote ? "a header" : "a variable"} that it needs? (Enter for no more)`,
      { required: false },
    );
    if (name === "")
      return serverFrom(
        words,
        isRemote
          ? { ...flags, header: [...(flags.header ?? []), ...added] }
          : { ...flags, env: [...(flags.env ?? []), ...added] },
      );
    const separator = isRemote ? ":" : "=";
    const hasValue = name.includes(separator);
    added.push(hasValue ? name : name + separator + (await readSecret(app, `The value of ${name}?`)));
  }
}
