import { expect, test } from "vitest";
import { decideSwitch } from "../../../src/accounts/sessions/decide.ts";
import { programIn } from "../../../src/system/processes/running-programs.ts";

const IDLE = {
  pinned: false,
  changesAccount: false,
  getsBoundAccount: false,
  hasLoginElsewhere: false,
  leaksLogin: false,
};
const SESSIONS = {
  following: { ...IDLE, changesAccount: true },
  "pinned here": { ...IDLE, pinned: true, changesAccount: true },
  "pinned elsewhere": { ...IDLE, pinned: true },
  "bound to the new login": { ...IDLE, pinned: true, changesAccount: true, getsBoundAccount: true },
  "on the new login": { ...IDLE, hasLoginElsewhere: true },
  "on the old gateway": { ...IDLE, leaksLogin: true },
};

test.each([
  [[], {}, "write"],
  [["following"], {}, "write"],
  [["following"], { hook: true }, "write"],
  [["pinned elsewhere"], {}, "write"],
  [["bound to the new login"], {}, "write"],
  [["following", "pinned here"], {}, "refuse", "pinned here"],
  [["pinned here"], { hook: true }, "wait", "pinned here"],
  [["pinned here"], { force: true }, "override", "pinned here"],
  [["pinned here"], { hook: true, force: true }, "override", "pinned here"],
  [["on the new login"], {}, "refuse", "on the new login"],
  [["on the new login"], { hook: true }, "wait", "on the new login"],
  [["on the old gateway"], {}, "refuse", "on the old gateway"],
  [["on the old gateway"], { hook: true }, "wait", "on the old gateway"],
  [["on the new login", "pinned here"], {}, "refuse", "pinned here"],
  [["pinned here", "on the old gateway"], {}, "refuse", "on the old gateway"],
])("with the sessions %j and %j, the decision is to %s", (names, means, kind, blocker) => {
  const decision = decideSwitch(
    names.map((name) => ({ name, ...SESSIONS[name] })),
    means,
  );
  expect({ kind: decision.kind, blocker: decision.session?.name }).toEqual({ kind, blocker });
});

test.each([
  ["/opt/bin/claude --resume", "claude", ["--resume"]],
  ["node --no-warnings /usr/lib/bin/gemini -m flash", "gemini", ["-m", "flash"]],
  ["/usr/bin/node /lib/codex/bin/codex.js app-server", "codex", ["app-server"]],
  ["/lib/claude.exe", "claude", []],
  ["bash -lc claude", "bash", ["-lc", "claude"]],
  ["vim claude", "vim", ["claude"]],
])("the command line '%s' runs %s", (line, name, args) => {
  expect(programIn(line.split(" "))).toEqual({ name, args });
});
