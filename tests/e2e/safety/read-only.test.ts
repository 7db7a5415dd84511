import { describe, expect, test } from "vitest";
import { claude, withContexts, withLogins } from "../../support/agents.ts";
import { comparable } from "../../support/faults.ts";
import { noMounts, withReadOnly } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";

function usedHome() {
  const home = withLogins(withContexts(sandbox()), claude, "alice");
  claude.refreshTo(home, "rotated");
  return home;
}

describe.skipIf(noMounts)("on a read-only file system", () => {
  test("each command that writes names the cause", () => {
    const home = usedHome();
    const { backup_id } = home.aisw("backup create --json").json.result;
    home.write("logins.json", home.aisw("auth export --all --no-password --output -").stdout);
    home.install("codex");
    for (const command of [
      "init --yes",
      "add codex ci --api-key the-key",
      "add codex browser",
      "use claude work",
      "exec claude work -- true",
      "rename claude alice renamed",
      "remove claude alice --force --yes",
      "backup create",
      `backup restore ${backup_id} --yes`,
      "context use acme",
      "workspace bind --default --context acme",
      "auth export --all --no-password --output again.json",
      "auth import --input logins.json",
      "auth remove-credentials --agent claude",
      "uninstall --remove-data --yes",
    ]) {
      const { status, stderr } = withReadOnly(home, "", command);
      expect([status, stderr], command).toEqual([1, expect.stringContaining("the file system is read-only")]);
    }
  });

  test("commands that read, dry runs and an export to elsewhere work", () => {
    const home = usedHome();
    for (const command of ["status", "list", "current", "doctor", "repair", "use claude work --dry-run"])
      expect(withReadOnly(home, "", command), command).toMatchObject({ status: 0, stderr: "" });
    expect(withReadOnly(home, "", "auth export --all --no-password --output -").stdout).toContain("rotated");
  });

  test.each([".codex", ".claude", ".aisw/profiles", ".aisw/backups"])(
    "a switch that cannot write in %s changes nothing anywhere",
    (folder) => {
      const home = usedHome();
      const before = comparable(home);
      const { stderr } = withReadOnly(home, folder, "context use acme");
      expect(stderr).toMatch(/the file system is read-only\. Nothing was changed/);
      expect(stderr).toContain(`~/${folder}`);
      expect(comparable(home)).toEqual(before);
    },
  );
});
