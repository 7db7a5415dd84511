import { describe, expect, test } from "vitest";
import { PROGRAM } from "../support/sandbox.ts";
import { QWEN_OFFLINE, withClients, withNewerNode } from "./clients.ts";
import { credentialsIn } from "./mock.ts";

async function homeFor(id, args) {
  const home = withNewerNode(await withClients());
  /** Each model call's path and credential. */
  async function sent(profile?, env = {}) {
    home.mock.requests.length = 0;
    const [program, ...leading] = profile ? [PROGRAM, "run", id, profile, "--"] : [id];
    const { output } = await home.start(program, [...leading, ...args, "-p", "hi"], { cwd: "project", env });
    const calls = home.mock.requests.filter(({ url }) => /\/messages|\/completions/.test(url));
    return (
      [...new Set(calls.map((call) => `${call.url.split("/")[1]} ${credentialsIn([call])}`))].join() || output
    );
  }
  return Object.assign(home, { sent });
}

describe("pi", () => {
  async function withPi() {
    const home = await homeFor("pi", ["--provider", "anthropic", "--model", "claude-sonnet-4-5"]);
    home.write(".pi/agent/models.json", { providers: { anthropic: { baseUrl: home.mock.url } } });
    return home;
  }

  test("sends the chosen key as it is: switched, in a run and in isolated mode", async () => {
    const home = await withPi();
    const odd = "!touch$HOME${HOME}$$!";
    home.write(".pi/agent/auth.json", { openai: { type: "api_key", key: "untouched" } });
    home.aisw(["add", "pi", "odd", "--provider", "anthropic", "--api-key", odd]);
    home.aisw("add pi plain --provider anthropic --api-key key-plain");
    home.aisw("use pi odd");
    expect(await home.sent(undefined, { ANTHROPIC_API_KEY: "from-the-shell" })).toBe(`v1 ${odd}`);
    expect(home.aisw("auth token --agent pi --provider anthropic").stdout.trim()).toBe(odd);
    expect(await home.sent("plain")).toBe("v1 key-plain");
    expect((await home.start("pi", "auth print-api-key --provider openai")).stdout.trim()).toBe("untouched");
    home.evalAisw("use pi plain --state-mode isolated");
    home.write(`${home.env.PI_CODING_AGENT_DIR}/models.json`, home.read(".pi/agent/models.json"));
    expect(await home.sent()).toBe("v1 key-plain");
    expect(home.status("pi")).toMatchObject({ active_profile: "plain", active_profile_applied: true });
  });

  test.each(["switched", "shared", "isolated"])(
    "a token that it refreshes (%s) is the one that returns",
    async (how) => {
      const home = await withPi();
      home.write(".pi/agent/auth.json", {
        anthropic: { type: "oauth", access: "old", refresh: "alice-1", expires: 1 },
      });
      home.aisw("add pi alice --from-live");
      home.aisw("add pi key --provider anthropic --api-key key-plain");
      if (how !== "switched") home.aisw("use pi key");
      if (how === "isolated") {
        home.write(".aisw/profiles/pi/alice/models.json", home.read(".pi/agent/models.json"));
        home.evalAisw("use pi alice --state-mode isolated");
      }
      expect(await home.sent(how === "shared" ? "alice" : undefined)).toBe("v1 access-alice-2");
      for (const name of ["key", "alice"]) home.evalAisw(`use pi ${name} --state-mode shared`);
      expect([await home.sent(), home.profiles("pi")]).toEqual(["v1 access-alice-2", ["alice", "key"]]);
    },
  );
});

describe("Qwen Code", () => {
  test("sends each key to its own address: from its own settings, switched, in a run and in isolated mode", async () => {
    const home = await homeFor("qwen", []);
    const url = (name) => `${home.mock.url}/${name}`;
    const models = ["m", "other"].map((id) => ({ id, baseUrl: url("plan"), envKey: "PLAN_KEY" }));
    home.write(".qwen/settings.json", {
      ...QWEN_OFFLINE,
      security: { auth: { selectedType: "openai" } },
      model: { name: "m" },
      modelProviders: { openai: models },
      env: { PLAN_KEY: "key-plan" },
    });
    home.aisw("add qwen plan --from-live");
    home.aisw([
      "add",
      "qwen",
      "gateway",
      "--base-url",
      url("gateway"),
      "--model",
      "m",
      "--api-key",
      "key-$HOME#x",
    ]);
    home.aisw("use qwen gateway");
    expect(await home.sent(undefined, { OPENAI_API_KEY: "from-the-shell" })).toBe("gateway key-$HOME#x");
    expect(await home.sent("plan", { PLAN_KEY: "from-the-shell" })).toBe("plan key-plan");
    home.aisw("use qwen plan");
    expect(await home.sent()).toBe("plan key-plan");
    expect(home.readJson(".qwen/settings.json").modelProviders).toEqual({ openai: models });
    expect(await home.sent("gateway")).toBe("gateway key-$HOME#x");

    home.write("project/.env", "PLAN_KEY=from-the-project\n");
    expect(await home.sent()).toBe("plan from-the-project");
    expect(home.tryAisw("status --tool qwen", { cwd: "project" }).output).toMatch(
      /PLAN_KEY in .*project\/.env/,
    );

    home.write(".aisw/profiles/qwen/gateway/settings.json", QWEN_OFFLINE);
    home.evalAisw("use qwen gateway --state-mode isolated");
    expect([await home.sent(), home.profiles("qwen")]).toEqual(["gateway key-$HOME#x", ["gateway", "plan"]]);
  });

  test("with two plans, each model works after a switch, and is listed once", async () => {
    const home = await homeFor("qwen", []);
    const models = ["one", "two"].map((id) => ({
      id,
      baseUrl: `${home.mock.url}/${id}`,
      envKey: `KEY_${id}`,
    }));
    const settings = (name) => ({
      ...QWEN_OFFLINE,
      security: { auth: { selectedType: "openai" } },
      model: { name },
      modelProviders: { openai: models },
      env: { KEY_one: "key-one", KEY_two: "key-two" },
    });
    for (const name of ["one", "two"]) {
      home.write(".qwen/settings.json", settings(name));
      home.aisw(`add qwen ${name} --from-live`);
    }
    home.aisw("use qwen one");
    expect(await home.sent()).toBe("one key-one");
    expect(home.readJson(".qwen/settings.json").modelProviders).toEqual({ openai: models });
    home.editJson(".qwen/settings.json", (file) => Object.assign(file, { model: { name: "two" } }));
    expect(await home.sent()).toBe("two key-two");
  });

  test("a login in the older keys is saved, and works again", async () => {
    const home = await homeFor("qwen", []);
    const auth = { selectedType: "openai", apiKey: "key-old", baseUrl: `${home.mock.url}/old` };
    home.write(".qwen/settings.json", { ...QWEN_OFFLINE, security: { auth }, model: { name: "m" } });
    home.aisw(`add qwen new --base-url ${home.mock.url}/new --model m --api-key key-new`);
    home.aisw("use qwen new");
    expect(await home.sent()).toBe("new key-new");
    home.aisw(`use qwen ${home.profiles("qwen").find((name) => name !== "new")}`);
    expect(await home.sent()).toBe("old key-old");
  });
});
