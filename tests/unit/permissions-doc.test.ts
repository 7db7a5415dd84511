import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIENTS } from "../../src/agents/clients.ts";
import { Plan } from "../../src/apply/plan.ts";
import { DECISIONS } from "../../src/formats/rules.ts";
import { createHost } from "../../src/system/create-host.ts";
import { checkedIn, marked } from "../support/checked.ts";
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

/** The sample that stands for the rules of that form. */
function sampleOf(rule) {
  const forms = [
    [/^bash:[^*]*$/, EXACT],
    [/^bash:[^*]* \*$/, PREFIX],
    [/^bash:.* \* /, MIDDLE],
    [/^read:~\//, HOME],
    [/^read:[^/*]+$/, NAME],
    [/^read:\w+\/\*\*$/, FOLDER],
    [/^write:\w+\/\*\*$/, WRITE],
    [/^webfetch:/, HOST],
    [/^mcp:\w+$/, SERVER],
    [/^mcp:/, TOOL],
  ];
  return forms.find(([form]) => form.test(rule))?.[1] ?? rule;
}

function capabilityTable() {
  const home = sandbox();
  const host = createHost({ env: home.env, cwd: home.dir });
  const columns = CLIENTS.filter(({ policy }) => policy).map((client) => {
    const { policy } = client;
    const checked = checkedIn(client.id).map((claim) => claim.replace(/(?<= ).*/, sampleOf));
    const place = {
      host,
      env: host.env,
      scope: "user",
      directory: client.directory(host, host.env),
      project: host.cwd,
    };
    const plan = new Plan(host, home.path(".aisw"));
    const cell = (rule) =>
      DECISIONS.filter(
        (decision) =>
          policy.translate(plan, place, { allow: [], ask: [], deny: [], [decision]: [rule] }).lost.length ===
          0,
      )
        .map((decision) => marked(decision, checked.includes(`${decision} ${rule}`)))
        .join(" ");
    const scopes = policy.scopes.join(" ");
    return [
      client.id,
      "---",
      ...SAMPLES.map(cell),
      scopes,
      policy.model?.(plan, place)
        ? marked(
            "yes",
            checked.some((claim) => claim.startsWith("model ")),
          )
        : "",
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
