// What becomes of one entry in a client's files. Each version is a hash, and absent if there is nothing.

export interface Versions {
  /** From the last sync. `isOwn`: the user wrote the entry. `isHolding`: aisw keeps the user's own content aside. */
  recorded?: { entry: string; item?: string; isOwn?: boolean; isHolding?: boolean; isOrphan?: boolean };
  /**
   * `wanted`: the client is to have it, `borrowed` only for as long as a preset says so.
   * `hidden`: a preset leaves it out. `excepted`: the user keeps it from this client. `withheld`: the client
   * is not synced, or cannot take it. `dropped`: the master no longer has it.
   */
  master: { item?: string; state: "wanted" | "borrowed" | "hidden" | "excepted" | "withheld" | "dropped" };
  /** `isSame` as what aisw would write, or `isAlike` in meaning, which takes longer to find out. */
  client?: { entry: string; isLink?: boolean; isSame?: boolean; isAlike?(): boolean };
  /** Edits count on every side, as in a master from `sync init`. */
  isTwoWay?: boolean;
}

export type Decision =
  /** It is in step: as aisw would write it, or in the user's own spelling. */
  | { action: "record" | "accept" }
  /** With `holds`, aisw keeps what is there, to put it back later. */
  | { action: "write" | "remove"; holds?: boolean }
  /** It is the user's again. */
  | { action: "release" }
  /** Only the client has changed it, or removed it. */
  | { action: "carry" | "ask" }
  | { action: "conflict"; cause: "edited" | "different" | "link" };

export function decide(versions: Versions): Decision {
  return ["wanted", "borrowed"].includes(versions.master.state) ? ifWanted(versions) : ifUnwanted(versions);
}

function ifWanted({ recorded, master, client, isTwoWay }: Versions): Decision {
  if (!client) return { action: isTwoWay && recorded && !recorded.isHolding ? "ask" : "write" };
  if (client.isSame) return { action: "record" };
  // An orphan's item has left the master, so this one only has the same name.
  const known = recorded?.isOrphan ? undefined : recorded;
  const isIntact = client.entry === known?.entry;
  const isUsers = !isIntact || known?.isOwn === true;
  if (isUsers && client.isAlike?.()) return { action: "accept" };
  if (master.state === "borrowed" && isUsers && !(isIntact && known?.isHolding))
    return { action: "write", holds: true };
  if (isUsers && client.isLink) return { action: "conflict", cause: "link" };
  if (isIntact) return { action: "write" };
  if (!known) return { action: "conflict", cause: "different" };
  const isMasterAsBefore = master.item !== undefined && master.item === known.item;
  return isMasterAsBefore ? { action: "carry" } : { action: "conflict", cause: "edited" };
}

function ifUnwanted({ recorded, master, client, isTwoWay }: Versions): Decision {
  const { isOwn, isHolding, isOrphan } = recorded ?? {};
  const isIntact = !client || client.entry === recorded?.entry;
  const isGone = master.state === "dropped" && isTwoWay && !isHolding && !isOrphan;
  const follows = isGone || master.state === "hidden" || master.state === "excepted";
  if (!follows && (isHolding || (isOwn && client))) return { action: "release" };
  if (!isIntact) return { action: "conflict", cause: "edited" };
  return { action: "remove", holds: master.state === "hidden" && Boolean(isHolding || (isOwn && client)) };
}
