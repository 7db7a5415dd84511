import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIENTS } from "../../src/agents/clients.ts";
import { Plan } from "../../src/apply/plan.ts";
import { DECISIONS } from "../../src/formats/rules.ts";
import { createHost } from "../../src/system/create-host.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";

const TOOLS = ["read", "write", "bash", "glob", "grep", "webfetch"];
const [PREFIX, EXACT, MIDDLE] = ["bash:git *", "bash:npm test", "bash:git * -f"];
const [NAME, FOLDER, HOME, WRITE] = ["read:.env", "read:src/**", "read:~/.ssh/**", "write:src/**"];
const [HOST, SERVER, TOOL] = ["webfetch:example.com", "mcp:db", "mcp:db:drop"];
const SAMPLES = [
  ...TOOLS,
  PREFIX,
  EXACT,
  MIDDLE,
  NAME,
  FOLDER,
  HOME,
  "read:/etc/**",
  WRITE,
  HOST,
  SERVER,
  TOOL,
];

// The kinds of rule that tests/clients/permissions.test.ts has each real client obey.
const THOROUGH = {
  allow: ["write", "bash", PREFIX, WRITE, SERVER],
  ask: [PREFIX],
  deny: [...TOOLS, PREFIX, EXACT, MIDDLE, NAME, FOLDER, HOME, WRITE, HOST, TOOL],
};
const CHECKED = {
  claude: THOROUGH,
  gemini: THOROUGH,
  opencode: { ...THOROUGH, allow: [WRITE] },
  codex: { allow: ["write", PREFIX], ask: [PREFIX], deny: ["webfetch", PREFIX, NAME, FOLDER, HOME] },
  qwen: { ...THOROUGH, deny: THOROUGH.deny.filter((rule) => rule !== HOST) },
  copilot: { deny: [HOST] },
};

function capabilityTable() {
  const home = sandbox();
  const host = createHost({ env: home.env, cwd: home.dir });
  const columns = CLIENTS.filter(({ policy }) => policy).map((client) => {
    const [policy, checked] = [client.policy, CHECKED[client.id]];
    const place = {
      host,
      env: host.env,
      scope: "user",
      directory: client.directory(host, host.env),
      project: host.cwd,
    };
    const plan = new Plan(host, home.path(".aisw"));
    const mark = (text, isChecked) => (isChecked ? `**${text}**` : text);
    const cell = (rule) =>
      DECISIONS.filter(
        (decision) =>
          policy.translate(plan, place, { allow: [], ask: [], deny: [], [decision]: [rule] }).lost.length ===
          0,
      )
        .map((decision) => mark(decision, checked?.[decision]?.includes(rule)))
        .join(" ");
    const scopes = policy.scopes.map((scope) => mark(scope, checked)).join(" ");
    return [
      client.id,
      "---",
      ...SAMPLES.map(cell),
      scopes,
      policy.model?.(plan, place) ? mark("yes", checked) : "",
    ];
  });
  return ["Rule", "---", ...SAMPLES.map((rule) => `\`${rule}\``), "Scopes", "Model"]
    .map((label, row) => `| ${[label, ...columns.map((column) => column[row] || "–")].join(" | ")} |\n`)
    .join("");
}

test("the manual's capability table is what the adapters do (rewrite it with: npm run docs)", async () => {
  const path = join(ROOT, "docs/permissions.md");
  const table = /^\| Rule \| claude.*\n(\|.*\n)*/m;
  const page = sandbox().read(path);
  expect(page).toMatch(table);
  await expect(page.replace(table, capabilityTable)).toMatchFileSnapshot(path);
});
