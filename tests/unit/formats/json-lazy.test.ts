import fc from "fast-check";
import { expect, test } from "vitest";
import { parseLazily } from "../../../src/formats/json/lazy.ts";

const padding = "x".repeat(9000);

function strictly(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

test("it accepts what JSON.parse accepts, and gives the same", () => {
  const plain = fc.constantFrom("a", "b c", "", "é🙂");
  const value = fc.oneof(fc.jsonValue(), fc.array(plain), fc.dictionary(plain, plain));
  const slip = fc.constantFrom("", ...'{}[]",:\\u0-.e \n\t\0/'.split(""), ",]", ",}", "\u00a0");
  const cases = fc.tuple(value, fc.constantFrom(0, 2), fc.nat(), fc.nat(2), slip);
  const property = fc.property(cases, ([content, indent, place, cut, inserted]) => {
    const sound = JSON.stringify(content, null, indent);
    const at = place % (sound.length + 1);
    for (const part of [sound, sound.slice(0, at) + inserted + sound.slice(at + cut)]) {
      for (const text of [
        `{"large":[${part},"${padding}"],"__proto__":${part}}\n`,
        `{"twice":"${padding}","twice":${part}}`,
      ])
        expect(JSON.stringify(parseLazily(text))).toBe(JSON.stringify(strictly(text)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("it leaves deep, cut-off and trailing text to the ordinary parser", () => {
  const whole = `{"a":"${padding}"}`;
  const deep = `{"a":${"[".repeat(9000)}${"]".repeat(9000)}}`;
  for (const text of [deep, whole.slice(0, -1), whole.slice(0, -2), `${whole}x`, `["${padding}"]`])
    expect(parseLazily(text)).toBeUndefined();
});
