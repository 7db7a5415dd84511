export const FIXES = ["home", "permissions", "registry", "keyring"] as const;
export type Fix = (typeof FIXES)[number];

export interface RepairAction {
  fix: Fix;
  kind: string;
  path: string;
  detail: string;
}
