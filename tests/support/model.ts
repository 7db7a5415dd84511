// A user, an agent and aisw, acting at random on one home. The model knows only what the vendor
// would: which token of each account is the newest.
import { join } from "node:path";
import { expect } from "vitest";
import { FAULTS, tryWithFault } from "./faults.ts";
import { has } from "./fixtures.ts";

const USERS = ["alice", "bob", "carol"];
const NAMES = ["one", "two", "three"];
const CRASH_POINTS = { rename: 7, fsync: 2, unlink: 3, mkdir: 6, write: 8 };

const hasOwnHome = ({ copies = {} }) => Object.keys(copies).some((key) => /^own\b/.test(key));

export class Model {
  /** By user. An account drops out when the user, not aisw, gets rid of its token. */
  newest = new Map();
  story = [];
  tokens = 0;

  /** `random(n)` gives a whole number below n. */
  constructor(home, agent, random) {
    Object.assign(this, { home, agent, random, shared: has(agent, "runs") ? "--state-mode shared" : "" });
    if (!has(agent, "keys")) agent.logIn(home, "spare");
    const source = has(agent, "keys") ? `--api-key spare-key ${agent.keyFlags ?? ""}` : "--from-live";
    home.aisw(`add ${agent.id} spare ${source}`);
    home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 3 }));
    for (const [index, user] of USERS.slice(0, 2).entries()) {
      agent.logIn(home, user, { token: this.issue(user, "log in as", home) });
      home.aisw(`add ${agent.id} ${NAMES[index]} --from-live`);
    }
  }

  pick(list) {
    return list[this.random(list.length)];
  }

  entries() {
    return this.home.readJson(".aisw/config.json").profiles[this.agent.id];
  }

  profiles() {
    return Object.keys(this.entries()).filter((name) => name !== "spare");
  }

  /** The default home, and each profile's own that an agent has been pointed at. */
  homes() {
    const { home, agent } = this;
    const own = Object.entries(this.entries())
      .filter(([, entry]) => hasOwnHome(entry))
      .map(([name]) => home.path(join(".aisw/profiles", agent.id, name)))
      .filter((folder) => home.exists(folder))
      .map((folder) =>
        Object.assign(Object.create(home), { env: { ...home.env, [agent.variable]: folder } }),
      );
    return [home, ...own];
  }

  holdersOf(token) {
    const holds = new RegExp(`["=]${token}\\b`);
    return Object.entries(this.home.files()).flatMap(([path, text]) =>
      holds.test(text) && !path.startsWith(".aisw/backups/") ? path : [],
    );
  }

  issue(user, what, where) {
    const token = `${user}-${has(this.agent, "refresh") ? ++this.tokens : 1}`;
    this.newest.set(user, token);
    this.story.push(`${what} ${token} in ${this.agent.tokenFile(where)}`);
    return token;
  }

  logIn() {
    const [user, where] = [this.pick(USERS), this.pick(this.homes())];
    const overwritten = this.agent.token(where);
    this.agent.logIn(where, user, { token: this.issue(user, "log in as", where) });
    const isSaved = this.holdersOf(overwritten).some((path) => !path.endsWith(".aisw-new"));
    for (const [other, token] of this.newest)
      if (token === overwritten && !isSaved) this.newest.delete(other);
  }

  /** The vendor refreshes only the newest token. */
  refresh() {
    const where = this.pick(this.homes());
    const [user] = [...this.newest].find(([, token]) => token === this.agent.token(where)) ?? [];
    if (user) this.agent.refreshTo?.(where, this.issue(user, "refresh to", where));
  }

  giveUp(name) {
    const account = JSON.stringify(this.entries()[name]?.account ?? {});
    for (const user of USERS) if (account.includes(user)) this.newest.delete(user);
  }

  /** Each returns a command line. Those that overwrite a profile first finish any crashed one, to know whose it is. */
  commands() {
    const { home, agent } = this;
    const { id } = agent;
    const saved = () => this.pick(this.profiles()) ?? "one";
    const doomed = (name = saved()) => {
      home.aisw("list");
      this.giveUp(name);
      return name;
    };
    const use = () => `use ${id} ${saved()} ${this.shared}`;
    const isolate = () =>
      has(agent, "isolation") ? `use ${id} ${saved()} --state-mode isolated --emit-env` : use();
    const restore = () => {
      const backups = home.aisw("backup list --json").json;
      // Restoring a conflict is how the user overrules aisw.
      const backup = this.pick(backups.filter(({ reason }) => reason !== "conflict"));
      if (!backup) return use();
      const members = backups.filter(({ backup_id }) => backup_id === backup.backup_id);
      for (const { profile } of members) {
        const meta = home.readJson(`.aisw/backups/${backup.backup_id}/${id}/${profile}/.aisw-backup.json`);
        const [then, now] = [meta.profile_meta, this.entries()[profile]].map(
          (entry) => entry?.account?.email,
        );
        if (!then || then !== now) doomed(profile);
      }
      return `backup restore ${backup.backup_id} --yes`;
    };
    const logOut = () => {
      home.aisw("list");
      const known = JSON.stringify(Object.values(this.entries()).map(({ account }) => account));
      for (const user of USERS) if (!known.includes(user)) this.newest.delete(user);
      return `auth remove-credentials --agent ${id}`;
    };
    return [
      use,
      use,
      use,
      isolate,
      isolate,
      restore,
      () => `use ${id} spare ${this.shared}`,
      () => `add ${id} ${this.pick(NAMES)} --from-live`,
      () => `add ${id} ${doomed()} --from-live --replace`,
      () => `rename ${id} ${saved()} ${this.pick(NAMES)}`,
      () => `remove ${id} ${doomed()} --force --yes`,
      () => `exec ${id} ${saved()} -- true`,
      logOut,
      () => "auth import --input ../export.json",
      () => "backup create",
      () => "auth export --all --no-password --output ../export.json",
    ];
  }

  /** Most faults are kills between two renames, where a change is half made. */
  crash(command) {
    const name = this.pick(this.random(2) ? ["rename"] : Object.keys(CRASH_POINTS));
    const call = { name: `/^${name}(at2?)?$`, nth: 1 + this.random(CRASH_POINTS[name]) };
    const fault = this.pick(["kill -9", "kill -9", ...Object.keys(FAULTS)]);
    this.story.push(`with ${fault} at ${name} ${call.nth}:`);
    return tryWithFault(this.home, command, call, fault);
  }

  run(mayCrash) {
    const command = this.pick(this.commands())();
    const result = mayCrash ? this.crash(command) : this.home.tryAisw(command);
    this.story.push(`aisw ${command} -> ${result.status} ${result.stderr.trim()}`);
    expect(result.output, this.story.join("\n")).not.toContain("Unexpected failure");
    // Copilot's tokens carry no time. Where aisw cannot rank two, it keeps both and names the backup.
    const named = this.agent.timeless ? [...result.stderr.matchAll(/aisw backup restore (\S+)/g)] : [];
    const setAside = JSON.stringify(named.map(([, id]) => this.home.files(`.aisw/backups/${id}`)));
    for (const [user, token] of this.newest) if (setAside.includes(`"${token}\\"`)) this.newest.delete(user);
  }

  step() {
    this.pick([
      () => this.logIn(),
      () => this.refresh(),
      () => this.refresh(),
      () => this.run(false),
      () => this.run(false),
      () => this.run(false),
      () => this.run(true),
      () => this.run(true),
    ])();
    for (const token of this.newest.values())
      expect(this.holdersOf(token), `${this.story.join("\n")}\nlost ${token}`).not.toEqual([]);
  }

  /** Switches through everything, as a user in search of an account would. Each newest token must come up. */
  findAll() {
    const { home, agent } = this;
    const use = (name, flags = this.shared) => home.tryAisw(`use ${agent.id} ${name} ${flags}`);
    const homes = this.homes();
    home.aisw(`use ${agent.id} spare ${this.shared}`);
    for (const [name, entry] of Object.entries(this.entries()))
      if (hasOwnHome(entry)) use(name, "--state-mode isolated --emit-env");
    const found = this.profiles().map((name) => use(name).status === 0 && agent.token(home));
    // Copilot lists every account that it was logged in to, and aisw leaves the idle ones there.
    for (const each of [...homes, ...this.homes()])
      found.push(...Object.values(agent.config?.(each).authTokens ?? {}).map(({ token }) => token));
    // Qwen Code keeps the keys of the user's other plans.
    found.push(...(home.read(agent.tokenFile(home))?.match(/(?<==)\w+-1$/gm) ?? []));
    expect(found, this.story.join("\n")).toEqual(expect.arrayContaining([...this.newest.values()]));
  }
}
