import { dirname, join } from "node:path";
import { readLossy } from "../../system/files/user-files.ts";
import { type Host, userPath } from "../../system/host.ts";
import { type Repository, valuesIn } from "./git.ts";

// Includes can form a loop through a link.
const MAX_CONFIG_FILES = 50;

/** The names under which the large hosts offer ssh on port 443. */
const SSH_OVER_HTTPS = /^(?:ssh\.(?=github\.com\/)|altssh\.(?=gitlab\.com\/|bitbucket\.org\/))/;

/** Of these git configurations, and of those that they include. */
function sectionsOf(host: Host, paths: string[]): string[] {
  const files = new Set(paths);
  const sections: string[] = [];
  for (const file of files) {
    // Git takes any encoding, as in an author's name, and that must not hide the remotes from the guard.
    for (const section of readLossy(file).split(/^[ \t\uFEFF]*(?=\[)/m)) {
      sections.push(section);
      if (!/^\[include\]/i.test(section) || files.size > MAX_CONFIG_FILES) continue;
      for (const path of valuesIn(section, "path"))
        files.add(userPath({ ...host, cwd: dirname(file) }, path));
    }
  }
  return sections;
}

export function remotesOf(host: Host, { commonDirectory }: Repository): string[] {
  return sectionsOf(host, [join(commonDirectory, "config")])
    .filter((section) => /^\[remote[\s.]/i.test(section))
    .flatMap((section) => valuesIn(section, "(?:push)?url"));
}

/** Where the remotes lead, after git's `insteadOf` and ssh's `Host` aliases. */
export function expandedRemotesOf(host: Host, repository: Repository): string[] {
  const remotes = remotesOf(host, repository);
  if (remotes.length === 0) return [];
  const { env, home } = host;
  const global = env.GIT_CONFIG_GLOBAL
    ? [env.GIT_CONFIG_GLOBAL]
    : [join(env.XDG_CONFIG_HOME || join(home, ".config"), "git", "config"), join(home, ".gitconfig")];
  const rewrites = sectionsOf(host, [...global, join(repository.commonDirectory, "config")])
    .flatMap((section) => {
      const base = /^\[url\s+"([^"\r\n]*)"/i.exec(section)?.[1];
      return base === undefined ? [] : valuesIn(section, "insteadOf").map((prefix) => ({ prefix, base }));
    })
    .sort((a, b) => b.prefix.length - a.prefix.length);
  const aliases = sshAliases(host);
  return remotes.flatMap((remote) => {
    const rewrite = rewrites.find(({ prefix }) => remote.startsWith(prefix));
    const url = rewrite ? rewrite.base + remote.slice(rewrite.prefix.length) : remote;
    if (/^(?:https?|file):/i.test(url)) return [url];
    const real = normalizeRemote(url).replace(/^[^/]+/, (name) => aliases.get(name) ?? name);
    return [url, real, real.replace(SSH_OVER_HTTPS, "")];
  });
}

/** Each `HostName` in `~/.ssh/config`, by the names of its `Host` line. As in ssh, the first one counts. */
function sshAliases({ home }: Host): Map<string, string> {
  const aliases = new Map<string, string>();
  let names: string[] = [];
  for (const line of readLossy(join(home, ".ssh", "config"))
    .toLowerCase()
    .split("\n")) {
    const [keyword, ...words] = line
      .replace(/#.*/, "")
      .trim()
      .split(/[\s="]+/);
    if (keyword === "host" || keyword === "match") names = keyword === "host" ? words : [];
    else if (keyword === "hostname" && words[0])
      for (const name of names) if (!aliases.has(name)) aliases.set(name, words[0].replaceAll("%h", name));
  }
  return aliases;
}

/** `host/path` for a URL or pattern, whichever way it is spelled. Any user name and token are dropped. */
export function normalizeRemote(remote: string, { keepPort = false } = {}): string {
  const url = /^[a-z][\w+.-]*:\/\//i;
  const address = remote
    .trim()
    .replace(url, "")
    .replace(/^[^/]*@/, "");
  return (url.test(remote.trim()) && !keepPort ? address.replace(/^([^/]*):\d+(?=\/|$)/, "$1") : address)
    .replace(/:\/?/, "/")
    .toLowerCase()
    .replace(/(\.git)?\/*$/, "");
}

/** `*` matches anything, `/` included. */
export function remoteMatches(pattern: string, remote: string): boolean {
  const [first = "", ...rest] = normalizeRemote(pattern).split("*");
  const last = rest.pop();
  // The Rust aisw kept the port as a path component, and its rules may too.
  return [normalizeRemote(remote), normalizeRemote(remote, { keepPort: true })].some((address) => {
    if (last === undefined) return address === first;
    if (!address.startsWith(first)) return false;
    let at = first.length;
    for (const part of rest) {
      if (!address.includes(part, at)) return false;
      at = address.indexOf(part, at) + part.length;
    }
    return address.slice(at).endsWith(last);
  });
}
