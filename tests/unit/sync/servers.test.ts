import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CLIENTS } from "../../../src/agents/clients.ts";
import { compact, decodeServer, encodeServer, lacking } from "../../../src/agents/shared/mcp.ts";
import { formatTemplate, parseTemplate } from "../../../src/formats/references.ts";
import { editSettings, parseSettings } from "../../../src/formats/settings.ts";
import { masked } from "../../../src/sync/secrets/detect.ts";
import { withReferences } from "../../../src/sync/secrets/move-to-vault.ts";
import { resolved } from "../../../src/sync/secrets/vault.ts";
import { createHost } from "../../../src/system/create-host.ts";

const literal = fc.oneof(
  fc.string({ unit: "grapheme" }),
  fc.constantFrom("$", "$$", "${", "}", "$A", "{env:A}", "${A}", '"', "\\", "Bearer "),
);
const reference = fc.record({
  name: fc.constantFrom("A", "TOKEN_2"),
  fallback: fc.option(fc.constantFrom("", "x y"), { nil: undefined }),
});
const parts = fc.array(fc.oneof({ arbitrary: literal, weight: 4 }, reference), { maxLength: 3 });
const template = parts.map(formatTemplate);
const templates = fc.dictionary(fc.constantFrom("A", "Authorization", "X-Key"), template, {
  maxKeys: 2,
  noNullPrototype: true,
});
const extras = {
  timeout: fc.constantFrom(1000, 30_000),
  disabled: fc.constant(true),
  includeTools: fc.constantFrom([], ["a"]),
  excludeTools: fc.constant(["b"]),
};
const stdio = fc.record(
  {
    command: template.filter(Boolean),
    args: fc.array(template, { maxLength: 2 }),
    env: templates,
    cwd: fc.constant("/a b"),
    ...extras,
  },
  { requiredKeys: ["command"] },
);
const remote = fc
  .record(
    {
      type: fc.constantFrom("http", "sse"),
      url: template,
      headers: templates,
      oauth: fc.constant({ clientId: "id" }),
      ...extras,
    },
    { requiredKeys: ["type", "url"] },
  )
  .map((server) => ({
    ...server,
    url: `https://example.test/${server.url.replace(/[/?]/g, "")}/${server.type}`,
  }));
const server = fc.oneof(stdio, remote).map((each) => compact(each, ["includeTools"]));

test("a template holds any text and any references", () => {
  const flat = (list) =>
    list.map((part) => (typeof part === "string" ? part : `<${part.name}:${part.fallback}>`)).join("");
  fc.assert(
    fc.property(parts, (list) => flat(parseTemplate(formatTemplate(list))) === flat(list)),
    { seed: 1, numRuns: 2000 },
  );
});

describe.each(CLIENTS.map((client) => [client.id, client]))("%s", (_id, client) => {
  test("push then pull returns the same server, or the push is refused", () => {
    const host = createHost({ env: { HOME: "/nowhere" } });
    const [{ file, path, format }] = client.servers({
      host,
      env: host.env,
      scope: "user",
      directory: "/nowhere",
      project: "/nowhere",
    }).lists;
    let written = 0;
    fc.assert(
      fc.property(server, (original) => {
        const missing = lacking(format, original).map((key) => key.split(".")[0]);
        const carried = Object.fromEntries(
          Object.entries(original).filter(([key]) => !missing.includes(key)),
        );
        const entry = (carried.type ?? "stdio") in format.types && encodeServer(format, carried);
        if (!entry) return;
        written++;
        const text = editSettings(file, "", [[[...path, "s"], entry]]);
        expect(decodeServer(format, parseSettings(file, text)[path[0]].s)).toEqual(carried);
      }),
      { seed: 1, numRuns: 400 },
    );
    expect(written).toBeGreaterThan(80);
  });
});

test("taking a server's secrets out and putting them back gives the same server", () => {
  fc.assert(
    fc.property(server, (original) => {
      const { server: stripped, values } = withReferences("s", original, () => true);
      const whole = (each) => resolved(each, ({ name, fallback }) => values.get(name) ?? fallback);
      expect(whole(stripped)).toEqual(whole(original));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  { env: { GITHUB_PERSONAL_ACCESS_TOKEN: "hidden" } },
  { env: { apiKey: "hidden", DB_PASS: "hidden", SENTRY_DSN: "hidden" } },
  { env: { DATABASE_URL: "postgres://me:hidden@db:5432/app" } },
  { env: { ANY: "sk-hidden0123456789", OTHER: "hidden4f3c9a1b2c3d4e5f6a7b8c9d0e" } },
  { env: { CONNECTION: "Server=db;User Id=me;Password=hidden;" } },
  { env: { OPENAPI_MCP_HEADERS: '{"Authorization": "Bearer hidden"}' } },
  { args: ["--token", "hidden", "--api-key=hidden", "-e", "API_TOKEN=hidden"] },
  { args: ["mcp-remote", "--header", "Authorization: Bearer hidden", "--header", "X-Api-Key:hidden"] },
  { args: ["-c", "API_KEY=hidden exec server --password hidden"] },
  { url: "https://example.test/mcp?apiKey=hidden&v=1" },
  { url: "https://example.test/s/hidden4f3c9a1b2c3d4e5f6a7b8c9d0e/mcp" },
  { headers: { "X-Anything": "hidden-1", "X-Key": "hidden" } },
  {
    env: {
      DB_PW: "hidden",
      A: "${DB_PASSWORD:-hidden}",
      SLACK_WEBHOOK_URL: "https://example.test/services/hidden",
    },
  },
  { args: ["postgres://me:a#hidden@db/app", "postgres://me:a/hidden@db/app"] },
  { oauth: { clientSecret: "hidden" } },
])("the secret in %j is found", (part) => {
  expect(JSON.stringify(masked(part))).not.toContain("hidden");
});

test.each([
  { args: ["-y", "@modelcontextprotocol/server-filesystem@2025.8.21", "/home/me/keys", "--port", "8080"] },
  {
    args: [
      "run",
      "-i",
      "-e",
      "GITHUB_TOKEN",
      "ghcr.io/github/github-mcp-server@sha256:4f3c9a1b2c3d4e5f6a7b8c9d0e1f2a3b",
    ],
  },
  {
    env: {
      LOG_LEVEL: "debug",
      MAX_TOKENS: "4096",
      TOKEN_FILE: "token.txt",
      AUTH_MODE: "oauth",
      GOOGLE_APPLICATION_CREDENTIALS: "/home/me/key.json",
    },
  },
  {
    url: "https://example.test/mcp?region=eu",
    headers: { Accept: "application/json", Authorization: "Bearer ${TOKEN}" },
  },
  { oauth: { clientId: "1601185624273.8899143856786", tokenUrl: "https://example.test/token" } },
  {
    env: { MAX_TOKENS: "100000" },
    args: ["--no-auth", "folder", "http://localhost:8080/@scope"],
    headers: { "X-Team": "core" },
  },
])("%j has none", (part) => {
  expect(masked(part)).toEqual(part);
});
