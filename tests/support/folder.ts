import fs from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { onTestFinished } from "vitest";

/** A home folder called `name`, in a new folder under `parent` that is removed when the test ends. */
export class Folder {
  constructor(parent, name) {
    this.base = fs.realpathSync(fs.mkdtempSync(join(parent, "aisw-test-")));
    onTestFinished(() => fs.rmSync(this.base, { recursive: true, force: true, maxRetries: 5 }));
    this.dir = join(this.base, name);
    fs.mkdirSync(this.dir);
  }

  path(name = "") {
    return resolve(this.dir, name);
  }

  write(name, content, mode = 0o600) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    const plain = typeof content === "string" || Buffer.isBuffer(content);
    fs.writeFileSync(this.path(name), plain ? content : JSON.stringify(content, null, 2), { mode });
    return this.path(name);
  }

  mkdir(name) {
    fs.mkdirSync(this.path(name), { recursive: true });
    return this.path(name);
  }

  delete(name) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  read(name) {
    return this.exists(name) ? fs.readFileSync(this.path(name), "utf8") : undefined;
  }

  readJson(name) {
    return JSON.parse(this.read(name)?.replace(/^\uFEFF/, "") ?? "{}");
  }

  editJson(name, edit) {
    const value = this.readJson(name);
    edit(value);
    this.write(name, value);
  }

  mode(name) {
    return fs.statSync(this.path(name)).mode & 0o777;
  }

  /** Every file under the folder, by its path from the home, with its content. */
  files(name = "") {
    const entries = this.exists(name) ? fs.readdirSync(this.path(name), { withFileTypes: true }) : [];
    return Object.assign(
      {},
      ...entries.map((entry) => {
        const path = relative(this.dir, join(this.path(name), entry.name));
        return entry.isDirectory() ? this.files(path) : entry.isFile() ? { [path]: this.read(path) } : {};
      }),
    );
  }

  filesContaining(text) {
    return Object.keys(this.files()).filter((name) => this.read(name).includes(text));
  }
}
