import { tryJson } from "../../formats/json/json.ts";
import type { Job } from "../../sync/job/job.ts";
import { currentNotices } from "../../sync/job/notices.ts";
import { type Bundle, formatBundle, isBundle } from "../../sync/transfer/bundle.ts";
import { AiswError } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import { readLossy, writeUserSecret } from "../../system/files/user-files.ts";
import { userPath } from "../../system/host.ts";
import type { App } from "../app.ts";
import { everyWarning } from "./warnings.ts";

/** To the file, or without one to standard output. */
export function writeBundle(
  app: App,
  command: string,
  job: Job,
  bundle: Bundle,
  file: string | undefined,
  { replace = false } = {},
): void {
  const warnings = everyWarning(currentNotices(job.report));
  if (file === undefined || file === "-") {
    app.output.raw(formatBundle(bundle));
    app.output.warn(warnings);
    return;
  }
  const path = userPath(app.host, file);
  const old = statOf(path);
  if (old?.isFile() && old.size > 0 && !replace && !isBundle(tryJson(readLossy(path))))
    throw new AiswError("name_taken", `${path} exists, and is not an earlier export.`, {
      hint: "Choose another file, or add --replace.",
    });
  writeUserSecret(path, formatBundle(bundle));
  app.output.result(command, { path }, [`Exported to ${path}, without the vault`], warnings);
}
