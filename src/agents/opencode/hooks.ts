import { scoped } from "../shared/folders.ts";
import type { AdaptedHook, HookSupport } from "../shared/hooks.ts";

// OpenCode has plugins in place of hooks. This one hands an event to aisw's adapter.
// Version 1 calls its `server`, and version 2 its `setup`.

const PLUGIN = `const seen = new Set();
const subagents = new Set();

let hasTold = false;

function withoutVerdict() {
  const message = "aisw could not be started, so the hook " + ID + " did not run.";
  if (NEEDS_AISW) return { block: message };
  if (!hasTold) console.error(message);
  hasTold = true;
  return {};
}

function ask(cwd, session_id, fields) {
  if (subagents.has(session_id) && !fields.tool_name) return {};
  const shell = process.platform === "win32" && PROGRAM === "aisw";
  return new Promise((resolve) => {
    const done = (error, stdout) => resolve(error || !stdout.startsWith("{") ? withoutVerdict() : JSON.parse(stdout));
    const { stdin } = execFile(PROGRAM, ARGS, { shell, timeout: TIMEOUT, maxBuffer: Infinity }, done);
    stdin?.on("error", () => {}).end(JSON.stringify({ session_id, cwd, ...fields }));
  });
}

async function before(cwd, session, tool_name, tool_input) {
  if (EVENT !== "PreToolUse" || !TOOLS.test(tool_name)) return;
  const { block } = await ask(cwd, session, { tool_name, tool_input });
  if (block) throw new Error(block);
}

// This and the next give the text to add.
async function after(cwd, session, tool_name, tool_input, tool_response) {
  if (EVENT !== "PostToolUse" || !TOOLS.test(tool_name)) return "";
  const { context } = await ask(cwd, session, { tool_name, tool_input, tool_response });
  return context ? "\\n\\n" + context : "";
}

async function prompted(cwd, session, prompt) {
  const isStart = EVENT === "SessionStart" && !seen.has(session) && seen.add(session);
  if (!isStart && EVENT !== "UserPromptSubmit") return "";
  const { block, context } = await ask(cwd, session, isStart ? { source: "startup" } : { prompt });
  if (block) throw new Error(block);
  return context ? "\\n\\n" + context : "";
}

async function stopped(cwd, session, goOn) {
  if (EVENT !== "Stop") return;
  const { block } = await ask(cwd, session, { stop_hook_active: seen.delete(session) });
  if (block && seen.add(session)) await goOn(block);
}

const server = async ({ client, directory }) => ({
  "tool.execute.before": ({ tool, sessionID }, { args }) => before(directory, sessionID, tool, args),
  "tool.execute.after": async ({ tool, sessionID, args }, result) => {
    const more = await after(directory, sessionID, tool, args, result?.output);
    if (more) result.output += more;
  },
  "chat.message": async ({ sessionID }, { parts }) => {
    const part = parts.find(({ type }) => type === "text") ?? { text: "" };
    part.text += await prompted(directory, sessionID, part.text);
  },
  event: async ({ event: { type, properties: { info, sessionID: id } = {} } }) => {
    if (type === "session.created" && info.parentID) subagents.add(info.id);
    const goOn = (text) => client.session.prompt({ path: { id }, body: { parts: [{ type: "text", text }] } });
    if (type === "session.idle") await stopped(directory, id, goOn);
  },
});

async function setup({ tool, session, event, location }) {
  // Version 1 can call this too, with less.
  if (!tool || !session) return;
  const { directory } = location;
  const isOwn = async (sessionID) => {
    const found = await session.get({ sessionID });
    return !found.parentID && (found.location?.directory ?? directory) === directory;
  };
  await tool.hook("execute.before", (call) => before(directory, call.sessionID, call.tool, call.input));
  await tool.hook("execute.after", async (call) => {
    const text = call.result && (await after(directory, call.sessionID, call.tool, call.input, call.result.output));
    if (!text) return;
    const { content = [] } = call.result;
    call.result = { ...call.result, content: typeof content === "string" ? content + text : [...content, { type: "text", text }] };
  });
  await session.hook("prompt", async ({ sessionID, prompt }) => {
    if (await isOwn(sessionID)) prompt.text += await prompted(directory, sessionID, prompt.text);
  });
  const listen = async () => {
    for await (const { type, data: { sessionID } = {} } of event.subscribe())
      if (type === "session.execution.succeeded" && (await isOwn(sessionID)))
        await stopped(directory, sessionID, (text) => session.prompt({ sessionID, text }));
  };
  if (EVENT === "Stop") listen().catch(() => {});
}

export default { id: ID, server, setup };
`;

function text({ name, event, tools, mcpTools, command, seconds, needsAisw }: AdaptedHook): string {
  return `// Written by aisw sync, format 1. Change the hook in aisw's master, not here.
import { execFile } from "node:child_process";

const ID = ${JSON.stringify(`aisw-${name}`)};
const EVENT = ${JSON.stringify(event)};
const TOOLS = /^(${[...tools, ...(mcpTools ? [mcpTools] : [])].join("|")})$/;
const NEEDS_AISW = ${needsAisw};
const TIMEOUT = ${seconds * 1000};
const [PROGRAM, ...ARGS] = ${JSON.stringify(command)};

${PLUGIN}`;
}

export const hooks: HookSupport = {
  file: (place, name) => scoped(place, `plugins/aisw-${name}.js`, `.opencode/plugins/aisw-${name}.js`),
  text,
};
