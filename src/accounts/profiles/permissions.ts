import { dirname, join } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS, findAgent } from "../../agents/index.ts";
import { backupDirectory, listBackups } from "../../store/backups.ts";
import { OWN_SECRET_FILE, SETTINGS_FILE, secretFileNames } from "../../store/logins.ts";
import { registryPath } from "../../store/registry.ts";
import { workspacesPath } from "../../store/workspaces.ts";
import { tryRead } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { profileDirectory, profileFolders } from "./profiles.ts";

/** Those of `paths` that other users have access to. Windows has no such modes. */
export function exposed(host: Host, paths: string[]): string[] {
  return host.platform === "win32"
    ? []
    : paths.filter((path) => ((tryRead(() => statOf(path)).value?.mode ?? 0) & 0o077) !== 0);
}

export function secretPaths({ layout }: Agent, directory: string): string[] {
  return [OWN_SECRET_FILE, SETTINGS_FILE, ...secretFileNames(layout)].map((name) => join(directory, name));
}

/** What aisw itself keeps. The agents' own files in a profile's home, programs among them, are left out. */
export function privatePaths(root: string): string[] {
  const folders = [
    ...AGENTS.flatMap((agent) =>
      profileFolders(root, agent).map((name) => ({
        agent,
        directory: profileDirectory({ root }, { agent, name }),
      })),
    ),
    ...listBackups(root).map((backup) => ({
      agent: findAgent(backup.tool),
      directory: backupDirectory(root, backup),
    })),
  ];
  const inside = folders.flatMap(({ agent, directory }) => [
    dirname(dirname(directory)),
    dirname(directory),
    directory,
    ...(agent
      ? [...secretPaths(agent, directory), ...agent.layout.extraFiles.map((name) => join(directory, name))]
      : []),
  ]);
  return [
    ...new Set([
      root,
      registryPath(root),
      workspacesPath(root),
      join(root, "profiles"),
      join(root, "backups"),
      ...inside,
    ]),
  ];
}
