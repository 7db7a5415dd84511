// What makes a sandbox another kind of machine: mounts, system settings, a host name, a user.
import { chmodSync } from "node:fs";
import { findTool, lacks } from "./sandbox.ts";

export const noMounts = lacks("unshare", "mount");
/** Only root can be two users in turn. */
export const noUsers = process.getuid?.() !== 0 || lacks("setpriv");

const NOBODY = 65534;
const AS_ROOT = process.getuid?.() === 0 ? [] : ["--map-root-user"];

/** The same home, for programs that start in a namespace of their own, after `setUp` has run there. */
function after(home, namespace, setUp) {
  const script = `(${setUp.map((word) => `'${word.replaceAll("'", `'"'"'`)}'`).join(" ")}) && cd "$PWD" && exec "$@"`;
  const wrapper = [
    ...home.wrapper,
    findTool("unshare"),
    ...AS_ROOT,
    namespace,
    "/bin/sh",
    "-c",
    script,
    "sh",
  ];
  return Object.assign(Object.create(home), { wrapper });
}

/** With `source` mounted at `target`, as a container has it. Read-only binds root too. */
export function withMount(home, target, { source = target, readOnly = false } = {}) {
  const flags = readOnly ? ["--bind", "-o", "ro"] : ["--rbind"];
  return after(home, "--mount", [findTool("mount"), ...flags, home.path(source), home.path(target)]);
}

/** With `files` in /etc, by their paths from there. They are in `../etc`, and can be changed later. */
export function withSystemFiles(home, files) {
  if (!home.exists("../etc")) {
    const needed = ["passwd", "group", "hosts", "nsswitch.conf", "ld.so.cache", "alternatives", "ssl"];
    home.run(findTool("cp"), ["-a", ...needed.map((name) => `/etc/${name}`), home.mkdir("../etc")]);
  }
  for (const [name, content] of Object.entries(files)) home.write(`../etc/${name}`, content, 0o644);
  return withMount(home, "/etc", { source: "../etc" });
}

export function withHostName(home, name) {
  return after(home, "--uts", [findTool("hostname"), name]);
}

/** Gives the home to an ordinary user, and returns it for that user. `home` itself is then theirs under sudo. */
export function asUser(home) {
  chmodSync(home.base, 0o755);
  home.run(findTool("chown"), ["-hR", `${NOBODY}:${NOBODY}`, home.base]);
  const { env } = home;
  home.env = { ...env, SUDO_UID: `${NOBODY}`, SUDO_USER: "nobody" };
  // The capability to search is not kept, so the programs must be where any user can start them.
  const become = [findTool("setpriv"), `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"];
  return Object.assign(Object.create(home), { env, wrapper: [...home.wrapper, ...become] });
}

/** Runs aisw with `folder` mounted read-only. */
export function withReadOnly(home, folder, command, options?) {
  return withMount(home, folder, { readOnly: true }).tryAisw(command, options);
}
