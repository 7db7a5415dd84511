// What proper-lockfile needs of graceful-fs. The real one patches `fs` and `process` for the whole program.
const { mkdirSync, realpathSync, rmdirSync, statSync, utimesSync } = require("node:fs");

module.exports = { mkdirSync, realpathSync, rmdirSync, statSync, utimesSync };
