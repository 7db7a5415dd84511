import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { version } from "../../../package.json";
import { PLATFORMS } from "../../../scripts/platforms.mjs";
import { lacks, ROOT, sandbox } from "../../support/sandbox.ts";

/** Collects stand-in builds, each of which says its platform. */
function collect(home, { tag = `v${version}`, platforms = PLATFORMS } = {}) {
  for (const { name, file } of platforms) {
    const program = `#!/bin/sh\necho aisw for ${name}\n`;
    home.write(`builds/${name}/${file}`, program);
    home.write(
      `builds/${name}/SHA256SUMS`,
      `${createHash("sha256").update(program).digest("hex")}  ${file}\n`,
    );
  }
  return home.run("node", [join(ROOT, "scripts/collect-release.mjs"), "builds", "release", tag]);
}

test("a release needs every platform, and the tag of its version", () => {
  expect(collect(sandbox(), { platforms: PLATFORMS.slice(1) }).stderr).toContain(
    "No build has aisw-linux-x64",
  );
  expect(collect(sandbox(), { tag: "v0.0.1" }).stderr).toContain(`The tag must be v${version}`);
});

describe.skipIf(lacks("curl"))("the install script", () => {
  async function withRelease(system = "Linux", processor = "x86_64") {
    const home = sandbox();
    expect(collect(home).status).toBe(0);
    const server = http.createServer(({ url }, response) => {
      if (home.exists(`release${url}`)) response.end(readFileSync(home.path(`release${url}`)));
      else response.writeHead(404).end();
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    home.write("tools/uname", `#!/bin/sh\n[ "$1" = -s ] && echo ${system} || echo ${processor}\n`, 0o755);
    const env = { PATH: `${home.path("tools")}:/usr/bin:/bin` };
    const url = `http://127.0.0.1:${server.address().port}/`;
    return Object.assign(home, {
      installAisw: (...rest) => home.start("sh", ["release/install.sh", url, ...rest], { env }),
    });
  }

  test.each([
    ["Linux", "x86_64", "linux-x64", "aisw"],
    ["Linux", "aarch64", "linux-arm64", "aisw"],
    ["Darwin", "arm64", "darwin-arm64", "aisw"],
    ["MINGW64_NT-10.0", "x86_64", "windows-x64", "aisw.exe"],
  ])("on %s %s installs %s", async (system, processor, platform, file) => {
    const home = await withRelease(system, processor);
    expect((await home.installAisw()).stdout).toContain("Add that folder to your PATH");
    expect(home.run(home.path(`.local/bin/${file}`), []).stdout).toBe(`aisw for ${platform}\n`);
  });

  test.each([
    [
      "a damaged download",
      (home) => home.write("release/aisw-linux-x64", "#!/bin/sh\ntouch ran\n"),
      "checksum",
    ],
    ["a missing file", (home) => home.delete("release/aisw-linux-x64"), "Could not download"],
    [
      "a release without this platform",
      (home) => home.write("release/SHA256SUMS", ""),
      "has no aisw-linux-x64",
    ],
  ])("keeps the installed version after %s", async (_, spoil, message) => {
    const home = await withRelease();
    home.write("my bin/aisw", "the old one");
    spoil(home);
    const before = home.files();
    expect(await home.installAisw(home.path("my bin"))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
    expect(home.files()).toEqual(before);
  });
});
