/** Commands that can change the terminal's variables. So can the dashboard, which has no command. */
export const SWITCHING = ["use", "add", "rename", "remove", "init", "uninstall"];

// It may add flags that matter, such as a sandbox's.
export const WITHOUT_OWN =
  "Warning: %s starts as %s through aisw run, without your own function of that name.\\n";

/** Each is a quoted path. */
export interface WatchedFiles {
  rules: string;
  pending: string;
}
