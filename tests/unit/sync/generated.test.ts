// Files that are generated from the source. Rewrite them with: npm run docs
import { join } from "node:path";
import { expect, test } from "vitest";
import { toJSONSchema } from "zod/mini";
import { CLIENTS } from "../../../src/agents/clients.ts";
import { SCOPES } from "../../../src/agents/scope.ts";
import { setupSchema } from "../../../src/sync/master/schema.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { checkedIn, marked } from "../../support/checked.ts";
import { ROOT, sandbox } from "../../support/sandbox.ts";

test("the published JSON Schema is the one that aisw checks", async () => {
  const schema = { title: "aisw set-up", ...toJSONSchema(setupSchema, { target: "draft-7" }) };
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(
    join(ROOT, "schema/setup.schema.json"),
  );
});

test("the manual's client tables are what the adapters do", async () => {
  const home = sandbox();
  const host = createHost({ env: home.env, cwd: home.mkdir("project") });
  const placeOf = (client, scope) => ({
    host,
    env: host.env,
    scope,
    directory: client.directory(host, host.env),
    project: host.cwd,
  });
  const scopes = (client, find) => SCOPES.filter((scope) => find(placeOf(client, scope))).join(", ");
  const restricted = {
    name: "a",
    description: "a",
    prompt: "a",
    tools: ["Read"],
    withheld: [],
    settings: {},
    clients: {},
  };
  const features = (client) => [
    ...[client.servers, client.instructions, client.skills].map((find) => scopes(client, find)),
    client.subagents &&
      `${scopes(client, client.subagents.folders)}${client.subagents.format.write(restricted) ? "; tool lists" : ""}`,
  ];
  const pages = (client, { commands, rules, hooks } = client) =>
    [
      commands?.folders,
      rules?.folders,
      hooks && ((place) => hooks.list?.(place) ?? hooks.file?.(place, "a")),
    ].map((find) => find && scopes(client, find));
  const servers = (client) => {
    const {
      types,
      syntax,
      templates,
      keys = {},
      toggle,
      oauth,
    } = client.servers(placeOf(client, "user")).lists[0].format;
    const options = [
      ...["cwd", "timeout", "includeTools", "excludeTools"].filter((key) => keys[key]),
      toggle && "disabled",
      oauth && "oauth",
    ];
    return [
      Object.keys(types).join(", "),
      syntax ? `\`${syntax.write({ name: "K" })}\`` : templates && "some",
      options.filter(Boolean).join(", "),
    ];
  };
  const fill = (page, heading, cellsOf, claims = []) =>
    page.replace(new RegExp(`^(\\| Client \\| ${heading} .*\n)(\\|.*\n)*`, "m"), (_all, header) => {
      const rows = CLIENTS.map((client) => [
        client.id,
        ...cellsOf(client).map(
          (cell, index) => marked(cell, checkedIn(client.id).includes(claims[index])) || "–",
        ),
      ]);
      return header + [rows[0].map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |\n`).join("");
    });
  const path = join(ROOT, "docs/clients.md");
  const tables = [
    ["MCP servers", features, ["mcp", "instructions", "skills", "subagents"]],
    ["Commands", pages, ["commands", "rules", "hooks"]],
    ["Transports", servers],
  ];
  await expect(tables.reduce((page, table) => fill(page, ...table), home.read(path))).toMatchFileSnapshot(
    path,
  );
});
