import type { Plan } from "../../../apply/plan.ts";
import type { JsonObject, JsonPath } from "../../../formats/json/json.ts";
import type { Decision, Permissions, Rule } from "../../../formats/rules.ts";
import type { SettingsFile } from "../../../formats/settings.ts";
import type { Env } from "../../../system/host.ts";
import type { Place, Scope } from "../../scope.ts";
import type { Safeguard } from "./safeguards.ts";

export type { Decision, Permissions };

/** One entry of a client's own rule files. Equal entries have equal JSON text. */
export type NativeRule = JsonObject;

export interface Translation {
  /** `rule` is the one in aisw's language that the entry comes from. */
  entries: { decision: Decision; rule: string; native: NativeRule }[];
  /** What the client cannot express or enforce, with the reason. */
  lost: { decision: Decision; rule: string; reason: string }[];
}

export interface Reading {
  permissions: Permissions;
  /** The entries that say something that `permissions` does not. */
  untranslated: { decision: Decision; text: string }[];
  /** Each entry that was understood, with the rules that it stands for or is part of. A `partial` one says more. */
  sources: { decision: Decision; rules: string[]; native: NativeRule; partial: boolean }[];
}

/** The reason why an entry must not be written, if there is one. */
export type Refusal = (entry: NativeRule) => string | undefined;

export interface SideEffect {
  /** Two clauses: what the client "cannot" do, and why. */
  loss: string;
  cause: string;
  /** What lets the client keep the rules without it. */
  command: string;
  isCause(entry: NativeRule): boolean;
}

/** How a client stores permissions and its model. Like every adapter, it only reads and writes a plan. */
export interface Policy {
  /** The scopes in which it obeys a rule file. */
  scopes: Scope[];
  /** It judges the files as `plan` has them, so first remove the entries that are on their way out. */
  translate(plan: Plan, place: Place, permissions: Permissions, refuses?: Refusal): Translation;
  /** What its rules, with `added`, cost the client beyond what they deny. */
  sideEffect?(plan: Plan, place: Place, added: NativeRule[]): SideEffect | undefined;
  /** The entries that its files hold now. */
  entries(plan: Plan, place: Place): NativeRule[];
  /** Adds and removes entries and keeps all others, so that afterwards every added deny still wins. */
  update(plan: Plan, place: Place, add: NativeRule[], remove: NativeRule[]): void;
  /** Its rules in aisw's language, and those that have no equivalent there. */
  read(plan: Plan, place: Place): Reading;
  /**
   * The allows of `reading` that would allow more in another client than they do in this one, each with
   * the reason. `stays` tells which asks and denies do not go along.
   */
  localAllows(
    plan: Plan,
    place: Place,
    reading: Reading,
    stays: (rule: string) => boolean,
    goesAlong?: (safeguard: Safeguard) => boolean,
  ): Map<string, string>;
  safeguards(plan: Plan, place: Place): Safeguard[];
  /** Why it obeys none of the rules at `place`. */
  ignores(plan: Plan, place: Place): string | undefined;
  /** Whether one of its rule files is too damaged to be read. */
  isDamaged?(plan: Plan, place: Place): boolean;
  /** Where entries have an order or a rank: what wins over an ask or deny that is in the files. */
  outranks?(plan: Plan, place: Place): (entry: NativeRule) => string | undefined;
  /** `undefined` where it has no such setting. */
  model?(plan: Plan, place: Place): { file: SettingsFile; path: JsonPath } | undefined;
  /** Its main settings file. */
  settings(plan: Plan, place: Place): SettingsFile;
  /** Where its user-level files go inside `path`, and the variables that send it there. */
  relocate?(path: string): { directory: string; variables: Env };
}

export type Entry = { decision: Decision };

export interface Context {
  place: Place;
  /** The whole set that the rule is in. */
  all: Record<Decision, Rule[]>;
  /** Tells the user that the entries restrict more than the rule does. */
  broader(how: string): void;
}

export interface RuleDialect<E extends Entry>
  extends Pick<Policy, "scopes" | "sideEffect" | "isDamaged" | "model" | "settings" | "relocate"> {
  title: string;
  /** The entries for a rule, or the reason why there are none. An allow's never cover more; others' never less. */
  encode(rule: Rule, decision: Decision, context: Context): E[] | string;
  /** The rules that an entry among `all` stands for, under the same condition. Malformed ones are ignored. */
  decode(entry: E, all: E[], place: Place): string[];
  /** Whether it says more than the rules that it decodes to. */
  isPartial?(entry: E, all: E[]): boolean;
  /** All that an entry could cover, if it was not understood. By default, anything. */
  reach?(entry: E): Rule[];
  /** For an allow, the stricter entries that win where both match. By default, all of them. */
  limits?(plan: Plan, place: Place): (allow: E) => E[];
  safeguards?(plan: Plan, place: Place): Safeguard[];
  outranks?(plan: Plan, place: Place): (entry: E) => string | undefined;
  ignores?(plan: Plan, place: Place): string | undefined;
  show(entry: E): string;
  entries(plan: Plan, place: Place): E[];
  /** `add` has only absent entries, and `remove` only present ones. */
  update(plan: Plan, place: Place, add: E[], remove: E[]): void;
  /** For each of `wanted`: what else in the user's set-up would defeat it, or be defeated by it. */
  obstacles?(plan: Plan, place: Place, wanted: E[]): (entry: E) => string | undefined;
}
