import fc from "fast-check";
import * as v from "valibot";
import { expect, test } from "vitest";
import { withValue } from "../../src/formats/json/json.ts";
import { plainlyFits } from "../../src/store/fits.ts";
import { profileSchema } from "../../src/store/registry.ts";
import { claimSchema } from "../../src/sync/ownership/sync-state.ts";

const account = { method: "oauth", fingerprint: "f", email: "a@example.com", expires_at: 1 };
const SAMPLES = [
  [
    profileSchema,
    {
      added_at: "now",
      auth_method: "oauth",
      label: null,
      account,
      copies: { own: { fingerprint: "f", at: 1 } },
      superseded: ["g"],
    },
  ],
  [
    claimSchema,
    {
      resource: "mcp",
      name: "n",
      spot: { kind: "file" },
      hash: "h",
      clients: { codex: "/" },
      kept: { content: 1 },
    },
  ],
];

const pathsIn = (value) =>
  value && typeof value === "object" && !Array.isArray(value)
    ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((rest) => [key, ...rest])])
    : [];

test.each(SAMPLES)("the quick check passes nothing that valibot refuses (%#)", (schema, sample) => {
  expect(plainlyFits(schema, sample)).toBe(true);
  const value = fc.oneof(
    fc.constantFrom(undefined, null, "text", 1, true, [], {}, [1]),
    fc.jsonValue({ maxDepth: 2 }),
  );
  fc.assert(
    fc.property(fc.constantFrom([], ...pathsIn(sample)), value, (path, wrong) => {
      const changed = withValue(sample, path, wrong);
      return v.is(schema, changed) || !plainlyFits(schema, changed);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
