import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseBundle } from "../../../src/accounts/transfer/bundle.ts";
import { AGENTS } from "../../../src/agents/index.ts";
import { dotenvLine, readDotenv, removeFromDotenv } from "../../../src/formats/dotenv.ts";
import { sameValue, valueAt, withoutEmptyParents, withValue } from "../../../src/formats/json/json.ts";
import { readSealed, seal } from "../../../src/formats/sealed.ts";
import { editSettings, parseSettings } from "../../../src/formats/settings.ts";
import { salvageRegistry } from "../../../src/store/registry.ts";
import { claude, codex, gemini, opencode } from "../../support/agents.ts";
import { FUZZ, floods, mangled, QUOTED, resultOrError } from "../../support/fuzz.ts";

describe(".env", () => {
  test("a removed variable is gone, and another keeps its value", () => {
    const samples = [`# note\nexport KEY="${QUOTED}" # why\r\nPEM='a\nKEY=b'\nKEY: c\nOTHER=1\n`];
    fc.assert(
      fc.property(mangled(samples), (text) => {
        const rest = removeFromDotenv(text, "KEY");
        expect(readDotenv(rest, "KEY")).toBeUndefined();
        // With a quote left open, it is anyone's guess where the values end.
        fc.pre(text.replace(/[^'"`]/g, "") === `""''`);
        expect(readDotenv(rest, "OTHER")).toBe(readDotenv(text, "OTHER"));
      }),
      FUZZ,
    );
  });

  test("a written value reads back, between other lines", () => {
    const value = fc.string({ unit: fc.constantFrom(..."a '\"`#\\$=é"), minLength: 1 });
    fc.assert(
      fc.property(value, (text) => {
        fc.pre(![..."'\"`"].every((mark) => text.includes(mark)));
        // Its closing quote would read as an escaped one.
        fc.pre(!(text.includes("#") && text.endsWith("\\")));
        const lines = dotenvLine("KEY", text) + dotenvLine("NEXT", text);
        expect([readDotenv(lines, "KEY"), readDotenv(lines, "NEXT")]).toEqual([text, text]);
      }),
      FUZZ,
    );
  });

  test("floods end", () => {
    for (const text of floods(["", 'A="'], [" ", "\n", "\r", "A=", '"', "\\", "export "]))
      expect(readDotenv(`KEY=1\n${text}`, "KEY")).toBe("1");
  });
});

describe.each([
  {
    file: { path: "a.json", comments: true, trailingCommas: true },
    samples: [
      `{\n  // why\n  "a": {"b": "${QUOTED}", "c": [1, {"d": null}]}, /* so */\n  "e": "\\"}",\n}\n`,
      `{"a":{},"e":{"b":true}}`,
    ],
    openings: ["", '{"a":', '{"a":"'],
    pieces: ["[", '{"a":', '"', "\\", "/*", "//\n", ","],
  },
  {
    file: { path: "a.toml" },
    samples: [
      `e = "${QUOTED}" # why\n\n[a]\nb = { c = 1 }\nd = 2020-02-28\n\n[a.c]\nb = """\nx\n"""\n[[f]]\ng = [1]\n`,
      `a.b.c = 1\r\n[e]\r\nb = 'x'`,
    ],
    openings: ["", "a = ", "["],
    pieces: ["[", "a.", "{a=", '"', "\\", "#\n"],
  },
])("the editor of $file.path", ({ file, samples, openings, pieces }) => {
  test("refuses a file, or changes that value and no other", () => {
    const path = fc.array(fc.constantFrom("a", "b", "c", "e", "x y"), { minLength: 1, maxLength: 3 });
    const value = fc.constantFrom(undefined, 7, '"\n', { b: 1 }, [1]);
    fc.assert(
      fc.property(mangled(samples), path, value, (text, keys, next) => {
        const edited = resultOrError(() => editSettings(file, text, [[keys, next]]));
        if (edited === undefined) return;
        const [before, after] = [text, edited].map((version) => parseSettings(file, version));
        expect(valueAt(after, ...keys)).toEqual(next);
        const [found, wanted] = [after, withValue(before, keys, next)].map((each) =>
          withoutEmptyParents(each, keys),
        );
        expect(sameValue(found, wanted), edited).toBe(true);
      }),
      FUZZ,
    );
  });

  test("floods end", () => {
    for (const text of floods(openings, pieces)) {
      const edited = resultOrError(() => editSettings(file, text, [[["key"], 1]]));
      if (edited !== undefined) expect(parseSettings(file, edited).key).toBe(1);
    }
  });
});

describe("exports and stored logins", () => {
  const SECRETS = {
    claude: JSON.stringify({ claudeAiOauth: claude.credentials(QUOTED, 1) }),
    codex: JSON.stringify(codex.auth("alice", { token: QUOTED, at: 1 })),
    gemini: JSON.stringify(gemini.tokens(QUOTED, 1)),
    opencode: JSON.stringify({ openai: opencode.oauth("alice", QUOTED, 1) }),
    copilot: JSON.stringify({ host: "https://github.com", login: "alice", token: QUOTED }),
    antigravity: JSON.stringify({ token: { refresh_token: QUOTED, access_token: "a" } }),
    pi: JSON.stringify({ openai: { type: "api_key", key: QUOTED } }),
    qwen: JSON.stringify({
      aiswEndpoint: { key: QUOTED, url: "https://llm.example.com", provider: { models: [] } },
    }),
  };
  const logins = Object.entries(SECRETS).map(([agent, secret]) => ({ agent, secret, extras: {} }));
  const contents = [
    ...logins.map((login) => ({ logins: [login] })),
    ...logins.map(({ agent, secret }) => ({ agent, type: "oauth", data: JSON.parse(secret) })),
    { agent: "claude", type: "api-key", data: { apiKey: QUOTED, baseUrl: "https://llm.example.com" } },
    {
      logins: [{ ...logins[1], profile: { name: "a" } }],
      contexts: [{ name: "c", profiles: { codex: "a" } }],
    },
  ];

  function read(text) {
    const sealed = readSealed(text, "export");
    return sealed.needsPassword ? undefined : parseBundle(sealed.open(""), "export");
  }

  function expectLoginsOrError(text) {
    for (const { login } of resultOrError(() => read(text))?.logins ?? [])
      expect(login.account.fingerprint).toMatch(/^\w+$/);
  }

  test("mangled text gives logins or an error", () => {
    const samples = [
      ...contents.flatMap((content) => [JSON.stringify(content), seal(content, undefined)]),
      seal(contents[0], "password"),
    ];
    fc.assert(fc.property(mangled(samples), expectLoginsOrError), FUZZ);
  });

  test("so does a value of the wrong type in any place", () => {
    const paths = (node) =>
      typeof node === "object" && node
        ? Object.keys(node).flatMap((key) => [[key], ...paths(node[key]).map((rest) => [key, ...rest])])
        : [];
    const spoilt = (document) =>
      paths(document).flatMap((path) =>
        [undefined, null, 1e300, -1, "", "x", true, [], [null], {}].map((value) => {
          const copy = structuredClone(document);
          path.slice(0, -1).reduce((node, key) => node[key], copy)[path.at(-1)] = value;
          return JSON.stringify(copy);
        }),
      );
    for (const text of contents.flatMap(spoilt)) expectLoginsOrError(text);
    for (const { id } of AGENTS)
      for (const secret of spoilt(JSON.parse(SECRETS[id])))
        expectLoginsOrError(JSON.stringify({ logins: [{ agent: id, secret, extras: {} }] }));
  });

  test("floods end, also in a registry that is being salvaged", () => {
    for (const text of floods(["", '{"logins":'], ["[", '{"profiles":', '"'])) {
      expect(resultOrError(() => read(text))).toBeUndefined();
      expect(salvageRegistry(text).version).toBe(2);
    }
  });
});
