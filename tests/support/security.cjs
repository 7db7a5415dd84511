#!/usr/bin/env node
// A stand-in for macOS `security`, with its limits: exit 44 for a missing item, hex for values
// that are not plain ASCII, and input lines of at most 4,096 bytes.
const fs = require("node:fs");

const file = process.env.KEYCHAIN_FILE;
const keychain = JSON.parse(fs.readFileSync(file, "utf8"));
let args = process.argv.slice(2);
keychain.commandLines.push(args.join(" "));

function end(code, stderr = "") {
  fs.writeFileSync(file, JSON.stringify(keychain));
  fs.writeSync(2, stderr);
  process.exit(code);
}

if (args[0] === "-i") {
  const line = fs.readFileSync(0, "utf8");
  if (Buffer.byteLength(line) > 4096) end(1, `security: unknown command "${line.slice(4096)}"`);
  args = line.match(/"(\\.|[^"])*"|\S+/g).map((word) => word.replace(/^"|"$/g, "").replace(/\\(.)/g, "$1"));
}
const flag = (name) => args[args.indexOf(name) + 1];
const id = `${flag("-s")}/${flag("-a")}`;

if (args[0] === "add-generic-password") {
  const value = Buffer.from(flag("-X"), "hex").toString();
  if (keychain.readOnly) end(36, `security: could not add ${value}`);
  keychain.items[id] = value;
} else if (!(id in keychain.items))
  end(44, "security: The specified item could not be found in the keychain.");
else if (args[0] === "delete-generic-password") delete keychain.items[id];
else {
  const value = keychain.items[id];
  fs.writeSync(1, `${/^[ -~]*$/.test(value) ? value : Buffer.from(value).toString("hex")}\n`);
}
end(0);
