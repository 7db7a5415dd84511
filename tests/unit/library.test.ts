import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { AGENTS } from "../../src/agents/index.ts";
import { AGENTS as ACTORS, copilot, opencode } from "../support/agents.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";

/** A project outside the home, with the packed package as its only dependency. */
function withPackage() {
  const home = sandbox();
  const app = home.mkdir("../app");
  const cache = ["--cache", join(home.base, "npm")];
  const tarball = execFileSync(
    "npm",
    ["pack", "--ignore-scripts", "--silent", "--pack-destination", app, ...cache],
    { cwd: ROOT, encoding: "utf8" },
  ).trim();
  execFileSync("tar", [
    "-xzf",
    join(app, tarball),
    "--strip-components=1",
    "-C",
    home.mkdir("../app/node_modules/aisw"),
  ]);
  home.write("../app/package.json", { type: "module" });
  const node = (source, env?) => home.run("node", ["--input-type=module", "-e", source], { cwd: app, env });
  return { home, app, node };
}

test("the manual's examples compile against the package, and print what they say", () => {
  const { home, app } = withPackage();
  const examples = [...home.read(join(ROOT, "docs/library.md")).matchAll(/```ts\n(.*?)```/gs)].map(
    ([, source]) => source,
  );
  expect(examples.length).toBeGreaterThan(2);
  for (const [index, source] of examples.entries()) home.write(`../app/${index}.ts`, source);
  // Every agent must be in the published type.
  home.write(
    "../app/agents.ts",
    `export const ids: import("aisw").AgentCli[] = ${JSON.stringify(AGENTS.map(({ id }) => id))};`,
  );
  home.write("../app/tsconfig.json", {
    compilerOptions: { strict: true, module: "nodenext", target: "es2022", types: [] },
  });
  expect(home.run("node", [join(ROOT, "node_modules/typescript/bin/tsc")], { cwd: app })).toMatchObject({
    output: "",
    status: 0,
  });
  for (const [index, source] of examples.entries()) {
    const expected = [...source.matchAll(/^\/\/ (.*\n)/gm)].map(([, line]) => line).join("");
    expect(home.run("node", [`${index}.js`], { cwd: app }).output).toBe(expected);
  }
});

test("importing it does nothing, and it exports just what the manual names", () => {
  const { home, node } = withPackage();
  const names = node('console.log(Object.keys(await import("aisw")).join(" "))').output.trim().split(" ");
  expect(readdirSync(home.dir)).toEqual([]);
  expect(names).toHaveLength(20);
  for (const name of names) expect(home.read(join(ROOT, "docs/library.md"))).toContain(name);
});

test("each agent's login travels through a variable into another home", () => {
  const { home, node } = withPackage();
  const other = sandbox();
  for (const agent of [...ACTORS, opencode, copilot]) {
    agent.logIn(home, "alice");
    const variables = node(
      `import * as aisw from "aisw"; console.log(JSON.stringify(aisw.credentialsToEnvironment(aisw.findCredentials("${agent.id}"))))`,
    ).json;
    const name = `AX_${agent.id.toUpperCase()}_CREDENTIALS`;
    const result = node(
      `import * as aisw from "aisw"; console.log(JSON.stringify(await aisw.installCredentialsFromEnvironmentVariable("${agent.id}")))`,
      { HOME: other.dir, [name]: variables[name] },
    );
    expect([result.json.ok, agent.token(other)]).toEqual([true, "alice-1"]);
    expect(other.status(agent.id).email).toBe(home.status(agent.id).email);
  }
});
