import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { tryRead } from "../errors.ts";
import type { Host } from "../host.ts";

interface Mount {
  /** The device, and the path on it that is mounted. */
  source: string;
  point: string;
}

function mountsOf(pid: string): Mount[] {
  const unescaped = (path = ""): string =>
    path.replace(/\\(\d{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8))).replace(/\/$/, "");
  const lines = tryRead(() => readFileSync(`/proc/${pid}/mountinfo`, "utf8")).value?.split("\n") ?? [];
  return lines.filter(Boolean).map((line) => {
    const [, , device, root, point] = line.split(" ");
    return { source: `${device} ${unescaped(root)}`, point: unescaped(point) };
  });
}

/** One process for each other set of mounts. Another user's namespace is hidden, but a container has a control group of its own. */
function processesElsewhere(): string[] {
  const namespaceOf = (pid: string): string | undefined =>
    tryRead(() => readlinkSync(`/proc/${pid}/ns/mnt`)).value ??
    tryRead(() => readFileSync(`/proc/${pid}/cgroup`, "utf8")).value;
  const pids = tryRead(() => readdirSync("/proc")).value?.filter((name) => /^\d+$/.test(name)) ?? [];
  const byNamespace = new Map(pids.map((pid) => [namespaceOf(pid), pid]));
  for (const own of [namespaceOf("self"), undefined]) byNamespace.delete(own);
  return [...byNamespace.values()];
}

/**
 * Gives a test of whether a file, by its real path, is mounted on its own: here, or in a container that
 * runs on this machine. A rename would fail in the first case, and leave the container the old file in the second.
 */
export function mountedFiles({ platform }: Host): (path: string) => boolean {
  let own: Mount[] | undefined;
  let sources: Set<string> | undefined;
  return (path) => {
    if (platform !== "linux") return false;
    own ??= mountsOf("self");
    sources ??= new Set([...own, ...processesElsewhere().flatMap(mountsOf)].map(({ source }) => source));
    const holder = own
      .filter(({ point }) => `${path}/`.startsWith(`${point}/`))
      .sort((a, b) => a.point.length - b.point.length)
      .at(-1);
    return holder !== undefined && sources.has(holder.source + path.slice(holder.point.length));
  };
}
