import { scoped } from "../shared/folders.ts";
import type { AdaptedHook, HookSupport } from "../shared/hooks.ts";

// OpenCode has plugins in place of hooks. Each of these hands one event to aisw's adapter.

const ADD_TO_PROMPT = `if (context && part) part.text += "\\n\\n" + context;`;
const TEXT_PART = `const part = parts.find(({ type }) => type === "text");`;

const HANDLERS: Record<string, string> = {
  PreToolUse: `"tool.execute.before": async ({ tool, sessionID }, { args }) => {
    const { block } = TOOLS.includes(tool) ? await ask(sessionID, { tool_name: tool, tool_input: args }) : {};
    if (block) throw new Error(block);
  }`,
  PostToolUse: `"tool.execute.after": async ({ tool, sessionID, args }, result) => {
    const input = { tool_name: tool, tool_input: args, tool_response: result.output };
    const { context } = TOOLS.includes(tool) ? await ask(sessionID, input) : {};
    if (context) result.output += "\\n\\n" + context;
  }`,
  UserPromptSubmit: `"chat.message": async ({ sessionID }, { parts }) => {
    ${TEXT_PART}
    const { block, context } = await ask(sessionID, { prompt: part?.text ?? "" });
    if (block) throw new Error(block);
    ${ADD_TO_PROMPT}
  }`,
  SessionStart: `"chat.message": async ({ sessionID }, { parts }) => {
    ${TEXT_PART}
    const { context } = seen.has(sessionID) ? {} : await ask(sessionID, { source: "startup" });
    seen.add(sessionID);
    ${ADD_TO_PROMPT}
  }`,
  Stop: `onIdle: async (sessionID) => {
    const { block } = await ask(sessionID, { stop_hook_active: seen.delete(sessionID) });
    if (!block) return;
    seen.add(sessionID);
    await client.session.prompt({ path: { id: sessionID }, body: { parts: [{ type: "text", text: block }] } });
  }`,
};

function text({ event, tools, command, seconds }: AdaptedHook): string {
  return `// Written by aisw sync, format 1. Change the hook in aisw's master, not here.
import { spawnSync } from "node:child_process";

const [PROGRAM, ...ARGS] = ${JSON.stringify(command)};
const TOOLS = ${JSON.stringify(tools)};

export const AiswHook = async ({ client, directory }) => {
  const seen = new Set();
  const subagents = new Set();
  // Without aisw there is no verdict, and the call goes ahead.
  const ask = (session_id, fields) => {
    if (subagents.has(session_id) && !fields.tool_name) return {};
    const input = JSON.stringify({ session_id, cwd: directory, ...fields });
    const shell = process.platform === "win32" && PROGRAM === "aisw";
    const { stdout } = spawnSync(PROGRAM, ARGS, { input, shell, encoding: "utf8", timeout: ${seconds * 1000} });
    return JSON.parse(stdout || "{}");
  };
  const { onIdle, ...handlers } = { ${HANDLERS[event]} };
  const event = async ({ event: { type, properties } }) => {
    if (type === "session.created" && properties.info.parentID) subagents.add(properties.info.id);
    if (type === "session.idle") await onIdle?.(properties.sessionID);
  };
  return { ...handlers, event };
};
`;
}

export const hooks: HookSupport = {
  file: (place, name) => scoped(place, `plugins/aisw-${name}.js`, `.opencode/plugins/aisw-${name}.js`),
  text,
};
