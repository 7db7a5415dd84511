// A stand-in for @napi-rs/keyring on macOS, with Apple's messages. See keychain.ts for its files.
const fs = require("node:fs");
const { join } = require("node:path");

const folder = join(process.env.HOME, "Library/Keychains");
const stateFile = join(process.env.HOME, "../keychain-state");
const FAILURES = {
  locked: "Platform failure: User interaction is not allowed.",
  refusing: "Platform failure: User canceled the operation.",
  missing: "Couldn't access platform storage: A default keychain could not be found.",
};

exports.Entry = class {
  constructor(service, account) {
    this.name = `${service}@${account.replaceAll("/", "%")}`;
    this.path = join(folder, this.name);
  }

  /** Nobody is asked about an item that does not exist. */
  open(verb) {
    const state = fs.existsSync(stateFile) && fs.readFileSync(stateFile, "utf8");
    const exists = fs.existsSync(this.path);
    if (exists) fs.appendFileSync(join(process.env.HOME, "../keychain.log"), `addon ${verb} ${this.name}\n`);
    if (FAILURES[state] && (exists || verb === "write" || state === "missing"))
      throw new Error(FAILURES[state]);
    return exists;
  }

  getPassword() {
    return this.open("read") ? fs.readFileSync(this.path, "utf8") : null;
  }

  setPassword(value) {
    this.open("write");
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(this.path, value, { mode: 0o600 });
  }

  deleteCredential() {
    const exists = this.open("delete");
    if (exists) fs.rmSync(this.path);
    return exists;
  }
};

exports.findCredentials = (service) =>
  (fs.existsSync(folder) ? fs.readdirSync(folder) : [])
    .filter((name) => name.startsWith(`${service}@`))
    .map((name) => ({ account: name.slice(service.length + 1) }));
