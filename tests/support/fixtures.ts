// What the conformance suite needs to know about each agent in the registry.

import { test } from "vitest";
import { AGENTS as REGISTRY } from "../../src/agents/index.ts";
import { antigravity, claude, codex, copilot, gemini, opencode, pi, qwen } from "./agents.ts";
import { type Sandbox, sandbox } from "./sandbox.ts";

/** Acts out what the agent does to its own files, in the home that `home.env` points it at. */
export interface Fixture {
  id: string;
  /** The variable that moves its home, if a terminal can be pointed at one. */
  variable?: string;
  /** The credential is `<user>-1`, unless `token` says otherwise. `at` is the time of the login. */
  logIn(home: Sandbox, user: string, options?: { token?: string; at?: number }): void;
  /** Absent if its credentials are keys, which are never refreshed. */
  refreshTo?(home: Sandbox, token: string, at?: number): void;
  /** The credential that it would use now. */
  token(home: Sandbox): string | undefined;
  tokenFile(home: Sandbox): string;
  /** Its tokens do not say when they were issued. */
  timeless?: boolean;
  /** What `add` needs besides a key. */
  keyFlags?: string;
  /** Its settings as people keep them, by their paths from the home folder. */
  kept: Record<string, string>;
}

export const FIXTURES: Fixture[] = [
  {
    ...claude,
    kept: {
      ".claude/settings.json": '\uFEFF{\r\n\t"model": "opus",\r\n\t"cleanupPeriodDays": 9.0\r\n}',
      ".claude/CLAUDE.md": "# Mine\n",
    },
  },
  {
    ...codex,
    kept: { ".codex/config.toml": '# mine\r\nmodel = "x" # why\r\n\r\n[mcp_servers.a]\r\ncommand = "a"' },
  },
  {
    ...gemini,
    kept: {
      ".gemini/settings.json":
        '// mine\r\n{\r\n\t"security": { "auth": { "selectedType": "oauth-personal" /* why */ } }\r\n}\r\n',
      ".gemini/.env": "# mine\r\nOTHER=1\r\n",
    },
  },
  {
    ...opencode,
    keyFlags: "--provider openai",
    kept: { ".config/opencode/opencode.jsonc": '{\n  // mine\n  "model": "openai/gpt-5",\n}\n' },
  },
  {
    ...copilot,
    timeless: true,
    kept: { ".copilot/settings.json": '// mine\n{ "model": "gpt-5", "theme": "dark" }\n' },
  },
  { ...antigravity, kept: { ".gemini/antigravity-cli/settings.json": '{ "colorScheme": "dark" }\n' } },
  {
    ...pi,
    keyFlags: "--provider openai",
    kept: { ".pi/agent/settings.json": '{\n\t"defaultProvider": "openai",\n\t"theme": "dark"\n}\n' },
  },
  {
    ...qwen,
    kept: {
      ".qwen/settings.json": `{
  // Plans from work and home.
  "modelProviders": {
    "openai": [
      // The cheap one.
      { "id": "small", "baseUrl": "https://small.example.com/v1", "envKey": "SMALL_KEY" } /* for drafts */
    ]
  },
  "security": { "auth": { "selectedType": "openai" } }
}
`,
      ".qwen/.env": "# mine\nSMALL_KEY=small-key\n",
    },
  },
];

export const agentOf = ({ id }: Fixture) => REGISTRY.find((agent) => agent.id === id);

/** For each capability, why an agent lacks it. Nothing else excuses an agent from a case. */
const LACKS = {
  refresh: (fixture) => !fixture.refreshTo && "its credentials are keys, which are never refreshed",
  times: (fixture) => fixture.timeless && "its tokens do not say when they were issued",
  keys: (fixture) => !agentOf(fixture).apiKey && "it takes no API keys",
  runs: (fixture) => !agentOf(fixture).isolation && "it has one login per machine",
  isolation: (fixture) =>
    LACKS.runs(fixture) ||
    (agentOf(fixture).isolation.sharedOnly && "its variable moves other programs' data too"),
  oneAccount: (fixture) => agentOf(fixture).keepsOtherAccounts && "it keeps several accounts side by side",
};

export type Capability = keyof typeof LACKS;

export const has = (fixture: Fixture, capability: Capability) => !LACKS[capability](fixture);

/** A case of the suite, which is skipped, with the reason, if the agent lacks a capability that it `needs`. */
export function promise(fixture: Fixture, needs: Capability[], name: string, run, timeout?) {
  const reason = needs.map((capability) => LACKS[capability](fixture)).find(Boolean);
  if (reason) test.skip(`${name} (${reason})`, run);
  else test(name, run, timeout);
}

/** A home with the agent's settings, and a profile for each user. The last one is live. */
export function homeOf(fixture: Fixture, ...users: string[]) {
  const home = sandbox();
  for (const [name, text] of Object.entries(fixture.kept)) home.write(name, text);
  for (const user of users) {
    fixture.logIn(home, user);
    home.aisw(`add ${fixture.id} ${user} --from-live`);
  }
  return home;
}

/** Lets the agent refresh its login, if it ever does. Returns the credential that counts from then on. */
export function work(fixture: Fixture, home: Sandbox) {
  fixture.refreshTo?.(home, "rotated");
  return fixture.token(home);
}

/** The present text of the user's settings. */
export const settingsOf = (fixture: Fixture, home: Sandbox) =>
  Object.fromEntries(Object.keys(fixture.kept).map((name) => [name, home.read(name)]));
