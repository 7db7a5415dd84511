import { AiswError } from "../errors.ts";
import type { Host, KeyringDriver, KeyringItem } from "../host.ts";
import { describeItem } from "./keyring.ts";

// An item of Credential Manager holds 1,280 characters. A longer value goes into further items, and its
// own item then says which: `aisw-parts:<version>:<set>:<count>`. A write fills the set that is not in
// use before it changes that item, so a crash leaves the old value or the new one.

const LIMIT = 1280;
const HEADER = /^aisw-parts:1:([ab]):(\d+)$/;
/** It never ends in the first half of a surrogate pair. */
const PART = new RegExp(`[^]{1,${LIMIT}}(?<![\\uD800-\\uDBFF])`, "g");

function partOf(item: KeyringItem, set: string, index: number): KeyringItem {
  return { ...item, service: `${item.service}-part`, account: `${item.account}:${set}${index}` };
}

export function inParts(driver: KeyringDriver): KeyringDriver {
  /** The last first, so that what a crash leaves can still be found. */
  const clear = (host: Host, item: KeyringItem, set: string, index = 0): void => {
    if (driver.read(host, partOf(item, set, index)) === undefined) return;
    clear(host, item, set, index + 1);
    driver.remove(host, partOf(item, set, index));
  };
  return {
    read(host, item) {
      const value = driver.read(host, item);
      const [, set, count] = HEADER.exec(value ?? "") ?? [];
      if (!set) return value;
      const parts = Array.from({ length: Number(count) }, (_, index) =>
        driver.read(host, partOf(item, set, index)),
      );
      if (parts.includes(undefined))
        throw new AiswError("corrupt_file", `A part of the ${describeItem(item)} has been deleted.`, {
          hint: "Add the profile again with --replace, or restore a backup.",
        });
      return parts.join("");
    },
    write(host, item, value) {
      const [set, other] = HEADER.exec(driver.read(host, item) ?? "")?.[1] === "a" ? ["b", "a"] : ["a", "b"];
      const parts = value.length > LIMIT ? (value.match(PART) ?? []) : [];
      clear(host, item, set);
      for (const [index, part] of parts.entries()) driver.write(host, partOf(item, set, index), part);
      driver.write(host, item, parts.length > 0 ? `aisw-parts:1:${set}:${parts.length}` : value);
      clear(host, item, other);
    },
    remove(host, item) {
      driver.remove(host, item);
      for (const set of ["a", "b"]) clear(host, item, set);
    },
  };
}
