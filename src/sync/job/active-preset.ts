import type { Plan } from "../../apply/plan.ts";
import type { Kind } from "../master/kinds.ts";
import type { Master } from "../master/master.ts";
import { admits, getPreset, lineageOf } from "../master/presets.ts";
import type { Preset } from "../master/schema.ts";
import { DEFAULT_PRESET } from "../master/schema.ts";
import type { SyncState } from "../ownership/sync-state.ts";
import { Vault } from "../secrets/vault.ts";

type Parts = { plan: Plan; master: Master; state: SyncState };

/** The master and the vault, as the preset that is active now shows them. */
export class ActivePreset {
  private readonly job: Parts;
  private readonly vaults = new Map<string, Vault>();

  constructor(job: Parts) {
    this.job = job;
  }

  get name(): string {
    return this.job.state.preset ?? DEFAULT_PRESET;
  }

  /** It and those that it extends, nearest first. */
  get lineage(): Preset[] {
    const { setup } = this.job.master;
    return lineageOf(setup, this.name).map((name) => getPreset(setup, name));
  }

  get vault(): Vault {
    return this.vaultOf(this.name);
  }

  vaultOf(preset: string): Vault {
    const vault =
      this.vaults.get(preset) ?? new Vault(this.job.plan, lineageOf(this.job.master.setup, preset));
    this.vaults.set(preset, vault);
    return vault;
  }

  admits(kind: Kind, name: string): boolean {
    return admits(this.lineage, kind, name);
  }

  names(kind: Kind): string[] {
    return this.job.master.names(kind).filter((name) => this.admits(kind, name));
  }
}
