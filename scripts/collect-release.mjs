// Joins the builds of several machines into one release: collect-release.mjs BUILDS RELEASE TAG
// BUILDS has a folder for each machine, with what `npm run release` made there.
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PLATFORMS } from "./platforms.mjs";
import { root } from "./tools.mjs";

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [builds, release, tag] = process.argv.slice(2);
const { version } = JSON.parse(readFileSync(join(root, "package.json")));
if (tag !== `v${version}`) fail(`The tag must be v${version}, as in package.json, and not ${tag}.`);

const folders = readdirSync(builds).map((name) => join(builds, name));
mkdirSync(release, { recursive: true });
const sums = PLATFORMS.map(({ file }) => {
  const folder = folders.find((each) => readdirSync(each).includes(file));
  if (!folder) fail(`No build has ${file}.`);
  const line = `${createHash("sha256")
    .update(readFileSync(join(folder, file)))
    .digest("hex")}  ${file}\n`;
  if (!readFileSync(join(folder, "SHA256SUMS"), "utf8").includes(line))
    fail(`${file} has changed since it was built.`);
  copyFileSync(join(folder, file), join(release, file));
  return line;
});
writeFileSync(join(release, "SHA256SUMS"), sums.join(""));
copyFileSync(join(root, "scripts", "install.sh"), join(release, "install.sh"));
