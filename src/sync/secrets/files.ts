import type { Folder } from "../master/folder.ts";

const SECRET_FILE =
  /(^|[\\/])(\.env(rc|\.(?!example$|sample$|template$)[\w.-]+)?|[^\\/]*\.(env|pem|key|p12|pfx)|id_(rsa|ed25519|ecdsa)|\.netrc|\.npmrc|(credentials|secrets?)\.(json|ya?ml|toml))$/i;

/** Going by its name. Such a file is never copied into an export or a repository. */
export function isSecretFile(path: string): boolean {
  return SECRET_FILE.test(path);
}

export function withoutSecretFiles(folder: Folder): Folder {
  return Object.fromEntries(Object.entries(folder).filter(([path]) => !isSecretFile(path)));
}

/** A skill as a scope sees it. */
export function withoutProjectSecrets({ scope }: { scope: string }, folder: Folder): Folder {
  return scope === "project" ? withoutSecretFiles(folder) : folder;
}
