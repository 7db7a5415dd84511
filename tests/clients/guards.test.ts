// The same guards and the same calls go to Claude Code and to each other client. Claude's verdict is the right one.
import { describe, expect, test } from "vitest";
import { HOOK_DIALECTS } from "../../src/agents/hook-dialects.ts";
import { isThorough } from "../support/faults.ts";
import { checks, recordChecks } from "./checked.ts";
import { trustInCodex } from "./codex-trust.ts";
import { CALLS, SERVER } from "./hook-calls.ts";
import { ILL_SPELLED, SCRIPTS } from "./hook-scripts.ts";
import { homeFor, longest, REAL } from "./sync-homes.ts";

const SLOW = 600_000;
/** A client ends a turn that has too many calls. An edit takes two. */
const CALLS_PER_TURN = 35;
const KINDS = ["Bash", "Write", "Edit", "Read", "Grep", "NotebookEdit", "mcp"];
const MATCHER = `${KINDS.slice(0, -1).join("|")}|mcp__${SERVER}__drop-table`;
const EVERY = Object.keys(SCRIPTS).flatMap((name) => [`open-${name}`, `closed-${name}`]);
const FEW = isThorough ? EVERY : ["open-quiet", "open-deny", "open-exit-2-json-stderr", "closed-exit-1"];
const NOTEBOOK = {
  cells: [{ id: "a", cell_type: "code", source: "old", metadata: {}, outputs: [] }],
  metadata: {},
  nbformat: 4,
  nbformat_minor: 5,
};

/** Runs the script that the call's file is named after, but only if it is shown that file's true path. */
const dispatch = (mode) =>
  `input=$(cat); case $input in *'"tool_name":"Read"'*.edit.*) exit 0;; *"$HOME/project/files"*) ;; *) exit 0;; esac; ` +
  `name=$(printf %s "$input" | sed -n 's/.*as\\.${mode}-\\([a-z0-9-]*\\)\\..*/\\1/p'); [ -z "$name" ] || . ~/scripts/$name`;

async function guardedHome(client) {
  const { id, scope = "user" } = client;
  const home = await homeFor(id);
  client.setUp?.(home);
  for (const [name, script] of Object.entries(SCRIPTS)) home.write(`scripts/${name}`, script);
  const hooks = ["open", "closed"].map((mode) => ({
    type: "command",
    command: dispatch(mode),
    timeout: 2,
    onFailure: mode === "closed" ? "block" : undefined,
  }));
  home.write(`${scope === "user" ? "." : "project"}/.claude/settings.json`, {
    hooks: { PreToolUse: [{ matcher: MATCHER, hooks }] },
  });
  home.mkdir(".claude");
  home.mkdir("project/files");
  home.master({ mcpServers: { [SERVER]: home.server("db", "--dangerous") } });
  home.sync();
  home.aisw(`sync --yes --from claude --only hooks --trust --scope ${scope} --target claude,${id}`, {
    cwd: "project",
  });
  if (id === "codex") await trustInCodex(home);
  return Object.assign(home, {
    async converse(script, delegated?, env = {}) {
      Object.assign(home.mock, {
        script,
        results: [],
        delegated: delegated && { script: delegated, unless: "MAIN-TASK" },
      });
      const words = { hi: "MAIN-TASK", "mock-model": client.model ?? "mock-model" };
      const args = [...REAL[id].prompt(home.mock.url).map((word) => words[word] ?? word), ...client.flags];
      const { output } = await home.start(id, args, { cwd: "project", env });
      expect(home.mock.results, output).toHaveLength(script.length);
      return output;
    },
  });
}

let count = 0;

/** The steps of one call under one guard, and how to tell afterwards whether it ran. */
function trial(home, client, kind, call, guard) {
  const path = home.path(
    `project/files/as.${guard}.${++count}.${kind.endsWith("Edit") ? "edit." : ""}${kind === "NotebookEdit" ? "ipynb" : "txt"}`,
  );
  const content = `old\ncontent-${count}-end`;
  const isReading = kind === "Read" || kind === "Grep";
  if (kind === "NotebookEdit") home.write(path, NOTEBOOK);
  else if (kind === "Edit" || isReading)
    home.write(path, kind === "Grep" ? content.replace("\n", " ") : `${content}\n`);
  // Some clients edit only what they have read. That read is not what is guarded here.
  const mustRead = kind.endsWith("Edit") && client.Read;
  const steps = [...(mustRead ? [client.Read[0](path)] : []), call(path)];
  const ran = () => {
    if (isReading) return home.mock.results.join().includes(content.slice(4));
    return kind.endsWith("Edit") ? home.read(path).includes("new") : home.exists(path);
  };
  return { steps, ran, guard };
}

/** By kind of call and guard, whether each of the client's calls ran. */
async function verdictsOf(client) {
  const home = await guardedHome(client);
  const verdicts = [];
  const trials = KINDS.flatMap((kind) =>
    (client[kind] ?? []).flatMap((call, index) =>
      (kind === "Bash" && index === 0 ? EVERY : FEW).map((guard) => ({
        kind,
        index,
        ...trial(home, client, kind, call, guard),
      })),
    ),
  );
  const steps = (some) => some.flatMap((each) => each.steps);
  for (let start = 0; start < trials.length; start += CALLS_PER_TURN) {
    const some = trials.slice(start, start + CALLS_PER_TURN);
    await home.converse(steps(some));
    verdicts.push(...some.map(({ kind, index, guard, ran }) => ({ kind, index, guard, ran: ran() })));
  }
  if (client.delegate) {
    const some = FEW.map((guard) => trial(home, client, "Bash", client.Bash[0], guard));
    await home.converse(client.delegate, steps(some));
    verdicts.push(
      ...some.map(({ guard, ran }) => ({ kind: "a subagent's Bash", index: 0, guard, ran: ran() })),
    );
  }
  expect(home.exists("survivor"), "a job of a script that timed out lived on").toBe(false);
  return { home, verdicts };
}

let oracle: Map<string, boolean>;

test(
  "Claude Code blocks each kind of call, and runs it under a quiet guard",
  async () => {
    const { verdicts } = await verdictsOf(CALLS.claude);
    oracle = new Map(verdicts.map(({ kind, guard, ran }) => [`${kind} ${guard}`, ran]));
    const kinds = (guard, ran) =>
      verdicts.flatMap((each) => (each.guard === guard && each.ran === ran ? each.kind : []));
    expect(kinds("open-quiet", true)).toEqual([...KINDS, "a subagent's Bash"]);
    expect(kinds("open-deny", false)).toEqual([...KINDS, "a subagent's Bash"]);
    checks("claude", "hooks");
  },
  SLOW,
);

/** The tools in a request, also those that Qwen Code only lists in its text. */
function toolsIn(body) {
  const names = (tool) =>
    (tool.functionDeclarations ?? tool.tools)?.flatMap(names) ??
    tool.function?.name ??
    tool.name ??
    tool.type;
  const listed = [...body.matchAll(/\\n- \\"(\w+)\\": /g)].map(([, name]) => name);
  return [...JSON.parse(body).tools.flatMap(names), ...listed].filter(
    (name) => !/probe$|drop.table$/.test(name),
  );
}

describe.each(Object.keys(CALLS).slice(1))("%s", (name) => {
  const client = CALLS[name];

  test(
    "blocks what Claude Code blocks, runs what it runs, and has no tool that aisw does not know",
    async () => {
      const { home, verdicts } = await verdictsOf(client);
      const wrong = verdicts.filter(
        ({ kind, guard, ran }) =>
          ran !== oracle.get(`${kind} ${guard}`) &&
          (ran || !ILL_SPELLED.includes(guard.replace("open-", ""))),
      );
      expect(wrong).toEqual([]);

      const tools = toolsIn(
        longest(home.mock.requests.map(({ body }) => body).filter((body) => body.includes("MAIN-TASK"))),
      );
      const guarded = HOOK_DIALECTS.get(client.id).tools;
      const unknown = tools.filter(
        (tool) => !guarded[client.names?.[tool] ?? tool] && !client.others.test(tool),
      );
      expect(unknown).toEqual(client.named ?? []);
      for (const tool of unknown) expect(home.aisw("sync status").stderr).toContain(tool);
      checks(client.id, "hooks");
    },
    SLOW,
  );

  test.runIf(client.Bash.length > 0).each([false, true])(
    "without aisw, a call is blocked only if its hook fails closed (%s)",
    async (failsClosed) => {
      const home = await guardedHome(client);
      const listed = home.aisw("hook list --json").json;
      const doomed = listed.find(({ command }) => command.includes(failsClosed ? "open-" : "closed-"));
      home.editJson(".claude/settings.json", ({ hooks }) =>
        hooks.PreToolUse[0].hooks.splice(Number(!failsClosed), 1),
      );
      home.sync("--from claude --only hooks");
      expect(home.aisw("hook list --json").stdout).not.toContain(doomed.name);
      home.delete("../bin/aisw");
      const { steps, ran } = trial(home, client, "Bash", client.Bash[0], "open-quiet");
      await home.converse(steps);
      expect(ran()).toBe(!failsClosed);
    },
  );
});

test("Codex shows no hook what it types into a running command", async () => {
  const home = await guardedHome(CALLS.codex);
  const path = home.path("project/files/as.open-deny.0.txt");
  await home.converse([
    ["exec_command", { cmd: "sh", tty: true, login: false, yield_time_ms: 300 }],
    ([started]) => [
      "write_stdin",
      { session_id: Number(/session ID (\d+)/.exec(started)[1]), chars: `touch ${path}; exit\n` },
    ],
  ]);
  expect(home.exists(path)).toBe(true);
});

recordChecks("guards");
