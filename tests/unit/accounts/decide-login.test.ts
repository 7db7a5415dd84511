import { describe, expect, test } from "vitest";
import { hashesOf, mergeGrants } from "../../../src/accounts/logins/decide-grants.ts";
import { decideNewest } from "../../../src/accounts/logins/decide-newest.ts";
import { decideOwner } from "../../../src/accounts/logins/decide-owner.ts";

const account = (fingerprint, user_id?, more = {}) => ({ method: "oauth", fingerprint, user_id, ...more });

describe("whose a live login is", () => {
  const ann = { name: "ann", known: account("a1", "ann") };
  const bob = { name: "bob", known: account("b1", "bob") };
  const nameless = { name: "x", known: account("x1"), seen: "x1" };
  const provider = { name: "x", known: account("x1", undefined, { slot: "p" }), seen: "x1" };

  test.each([
    ["the same token", account("a1"), [bob, ann], "token ann"],
    ["the token that aisw left there", account("a0"), [{ ...ann, seen: "a0" }], "token ann"],
    ["the same user", account("a2", "ann"), [bob, ann], "account ann"],
    ["an earlier token", account("a0"), [{ ...ann, superseded: ["a0"] }], "account ann"],
    ["a token beats the details beside it", account("b1", "ann"), [{ ...ann, seen: "a1" }, bob], "token bob"],
    [
      "the same user in another organisation",
      account("a2", "ann", { organization_id: "o" }),
      [ann],
      "nobody",
    ],
    [
      "a stranger, though a profile is active",
      account("c1", "cy"),
      [{ ...ann, seen: "a1", isExpected: true }],
      "nobody",
    ],
    [
      "of twins, the one that was there",
      account("a2", "ann"),
      [
        { ...ann, isExpected: true },
        { ...ann, name: "twin", seen: "a1" },
      ],
      "account twin",
    ],
    [
      "else the active one",
      account("a2", "ann"),
      [ann, { ...ann, name: "twin", isExpected: true }],
      "account twin",
    ],
    ["a nameless token in the default home", account("x2"), [nameless], "nobody"],
    ["a nameless token in the profile's own", account("x2"), [nameless], "presumed x", true],
    [
      "a provider whose tokens are nameless",
      account("x2", undefined, { slot: "p" }),
      [provider],
      "presumed x",
    ],
    [
      "that, if the profile was not there",
      account("x2", undefined, { slot: "p" }),
      [{ ...provider, seen: undefined }],
      "nobody",
    ],
    [
      "a token that is never refreshed",
      account("x2", undefined, { slot: "p", variant: "lasting" }),
      [provider],
      "nobody",
    ],
  ])("%s", (_, live, claims, expected, isPrivate = false) => {
    expect(Object.values(decideOwner(live, claims, { isPrivate })).join(" ")).toBe(expected);
  });
});

describe("which copy is the newest", () => {
  const now = 1000;
  const login = (token, stamp, more = {}) => ({
    secret: token,
    extras: {},
    stamp,
    account: account(token, "ann"),
    ...more,
  });
  const stored = login("t1", 500);
  const seen = (fingerprint, at = 400) => ({ seen: { fingerprint, at } });

  test.each([
    ["they are the same", login("t1", 500), {}, "stored"],
    ["the access token is newer", login("t1", 600, { secret: "longer" }), {}, "live"],
    ["the agent has refreshed what aisw put there", login("t2", 600), seen("t1"), "live"],
    ["the profile has moved on elsewhere", login("t0", 900), seen("t0"), "stored"],
    ["the live one was replaced long ago", login("t0", 900), { superseded: ["t0"] }, "stored"],
    ["a later login in a home that aisw has not seen", login("t2", 600), {}, "live"],
    ["an earlier one there", login("t2", 100), {}, "stored order"],
    ["both have moved on", login("t2", 600), seen("t0"), "live order"],
    ["a refresh whose time is earlier", login("t2", 450), seen("t1"), "live order"],
    ["an old file that was put back", login("t2", 100), seen("t1"), "stored order"],
    ["a time that cannot be true", login("t2", 1e13), {}, "live order"],
    ["the live one cannot be refreshed", login("t2", 600, { partial: true }), seen("t1"), "stored order"],
    [
      "only a file beside it names the account",
      login("t2", 600, { identityUnverified: true }),
      { hadOtherProfile: true },
      "live label",
    ],
    ["it does not say whose it is", login("t2", 600, { account: account("t2") }), seen("t1"), "live account"],
  ])("%s", (_, live, facts, expected) => {
    expect(Object.values(decideNewest({ stored, live, superseded: [], now, ...facts })).join(" ")).toBe(
      expected,
    );
  });
});

describe("how grants merge", () => {
  test.each([
    ["a new one is taken", { stored: {}, live: { a: 1 } }, { a: 1 }],
    ["one that was renewed in the home", { stored: { a: 1 }, live: { a: 2 }, seen: { a: 1 } }, { a: 2 }],
    ["one that was renewed elsewhere", { stored: { a: 2 }, live: { a: 1 }, seen: { a: 1 } }, { a: 2 }],
    ["one that was revoked in the home", { stored: { a: 1 }, live: {}, seen: { a: 1 } }, {}],
    ["that, but renewed elsewhere", { stored: { a: 2 }, live: {}, seen: { a: 1 } }, { a: 2 }],
    ["one that was revoked elsewhere", { stored: {}, live: { a: 1 }, seen: { a: 1 } }, {}],
    ["one that the home never had", { stored: { a: 1 }, live: {} }, { a: 1 }],
    ["a logout", { stored: { a: 1 }, live: {}, seen: { a: 1 }, isLoggedIn: false }, { a: 1 }],
    ["what the account before left behind", { stored: {}, live: { a: 1, b: 2 }, left: { a: 1 } }, { b: 2 }],
  ])("%s", (_, { seen = {}, left = {}, ...copies }, expected) => {
    expect(mergeGrants({ isLoggedIn: true, ...copies, seen: hashesOf(seen), left: hashesOf(left) })).toEqual(
      expected,
    );
  });
});
