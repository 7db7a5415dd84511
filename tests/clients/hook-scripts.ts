// Guard scripts as people write them, by what each does after it has read its input.

const json = (value) => `printf '%s\\n' '${JSON.stringify(value)}'`;
const specific = (fields) => ({ hookSpecificOutput: { hookEventName: "PreToolUse", ...fields } });
const decision = (permissionDecision) => specific({ permissionDecision, permissionDecisionReason: "REASON" });
const DENY = json(decision("deny"));

export const SCRIPTS = {
  quiet: "true",
  "exit-1": "echo broken >&2; exit 1",
  "exit-2": "echo REASON >&2; exit 2",
  "exit-2-silent": "exit 2",
  "exit-2-stdout": "echo REASON; exit 2",
  "exit-2-json-stderr": `${json({ ...decision("deny"), systemMessage: "REASON" })} >&2; exit 2`,
  "exit-2-allow-stderr": `${json({ decision: "allow" })} >&2; exit 2`,
  "exit-2-allow": `${json(decision("allow"))}; exit 2`,
  "exit-3": "exit 3",
  missing: "./no-such-script",
  killed: "kill -9 $$",
  deny: DENY,
  "deny-exit-1": `${DENY}; exit 1`,
  "deny-stderr": `${DENY} >&2`,
  "deny-bom": `printf '\\357\\273\\277'; ${DENY}`,
  "deny-crlf": `printf '\\r\\n'; ${DENY}; printf '\\r\\n'`,
  "deny-pretty": `printf '%s\\n' '${JSON.stringify(decision("deny"), null, 2)}'`,
  "deny-after-noise": `echo Welcome; ${DENY}`,
  "deny-before-noise": `${DENY}; echo Done`,
  "deny-twice": `${DENY}; ${DENY}`,
  "deny-no-event": json({ hookSpecificOutput: { permissionDecision: "deny" } }),
  "deny-top-level": json({ permissionDecision: "deny" }),
  "deny-stderr-noise": `echo warning >&2; ${DENY}`,
  "deny-long": `printf '{"decision":"block","reason":"%0200000d"}' 0`,
  "deny-then-hang": `${DENY}; sleep 9`,
  "deny-then-killed": `${DENY}; kill -9 $$`,
  "deny-background": `sleep 9 & ${DENY}`,
  "old-block": json({ decision: "block", reason: "REASON" }),
  "old-deny": json({ decision: "deny", reason: "REASON" }),
  "old-approve": json({ decision: "approve" }),
  ask: json(decision("ask")),
  allow: json(decision("allow")),
  context: json(specific({ additionalContext: "More" })),
  "bad-json": "echo '{not json'",
  "bad-field": json({ continue: "maybe" }),
  "null-output": json({ hookSpecificOutput: null }),
  noise: "echo Welcome; echo warning >&2",
  hang: "(sleep 3; touch ~/survivor) & sleep 9",
  background: "sleep 9 &",
  "exit-2-background": "sleep 9 & echo REASON >&2; exit 2",
  bashism: "[[ a == a ]] && exit 2",
};

/** These mean to block, in a way that Claude Code does not accept. Another client may take them at their word. */
export const ILL_SPELLED = ["deny-no-event", "old-deny"];
