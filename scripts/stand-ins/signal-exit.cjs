// The real one installs signal handlers, which swallow Ctrl-C while aisw is blocked, as on a keyring's prompt.
// aisw restores the terminal itself, and the next command cleans up after one that was killed.
const onExit = () => () => {};

module.exports = Object.assign(onExit, { onExit });
