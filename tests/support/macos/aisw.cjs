#!/usr/bin/env node
// Starts the Node bundle as it would run on macOS: no /proc, and stand-ins for the addon and Apple's programs.
const fs = require("node:fs");
const Module = require("node:module");
const { join } = require("node:path");

// These look at the platform when they load.
require("node:child_process");
require("node:tty");
Object.defineProperty(process, "platform", { value: "darwin" });

const isHidden = (path) => /^\/proc(\/|$)|^\/bin\/ps$|^\/usr\/sbin\/lsof$/.test(path);
for (const name of ["readFileSync", "readdirSync", "readlinkSync", "statSync", "openSync"]) {
  const original = fs[name];
  fs[name] = (path, ...rest) => original(isHidden(path) ? "/nonexistent" : path, ...rest);
}
Module.syncBuiltinESMExports();

const load = Module._load;
Module._load = (name, ...rest) =>
  load(name === "@napi-rs/keyring" ? join(__dirname, "addon.cjs") : name, ...rest);

import(join(__dirname, "../../../dist/bundle/main.js"));
