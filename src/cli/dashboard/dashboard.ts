import { Plan } from "../../apply/plan.ts";
import { transact } from "../../apply/transaction.ts";
import { readTheme, writeTheme } from "../../store/dashboard.ts";
import { registryPath } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { type AiswError, ioError, tryRead } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import type { App } from "../app.ts";
import type { Line } from "../terminal/output.ts";
import type { Act, Item, Menu, Page, Panel, Sheet } from "./model.ts";
import { type Snapshot, takeSnapshot, withRememberedKeyring } from "./snapshot.ts";
import { piece, type Row, rowsOf } from "./text.ts";
import { type Theme, themeNamed } from "./themes.ts";

/** An exit code, or a command to run on the ordinary screen before coming back. */
export type Leaving = number | string[];

export interface Frontend {
  draw(): void;
  leave(leaving: Leaving): void;
  /** One that has nothing to show may be left out. */
  panels: ((dashboard: Dashboard) => Panel | undefined)[];
}

/** The state of the dashboard. */
export class Dashboard {
  readonly app: App;
  readonly frontend: Frontend;
  snapshot: Snapshot;
  panels: Panel[] = [];
  /** The index of the panel that has the cursor. */
  focus = 0;
  sheet: Sheet | undefined;
  /** The outcome of the last action, until the next key. */
  message: Row | undefined;
  /** Absent without colours. */
  theme: Theme | undefined;
  /** Keys wait for this. */
  busy: Promise<void> | undefined;

  private readonly cursors = new Map<string, { id: string; index: number }>();
  private reader: { host: Host; stamp: number | undefined } | undefined;

  constructor(app: App, frontend: Frontend) {
    this.app = app;
    this.frontend = frontend;
    const { host, flags } = app;
    const chosen = tryRead(() => readTheme(new Plan(host, storeRoot(host)))).value;
    if (flags.color && host.env.NO_COLOR === undefined) this.theme = themeNamed(chosen, host.env);
    this.snapshot = this.read();
    this.arrange();
  }

  get panel(): Panel {
    return this.panels[this.focus] as Panel;
  }

  get item(): Item | undefined {
    return this.panel.items[this.cursorIn(this.panel)];
  }

  get enter(): Item["enter"] {
    return this.item ? this.item.enter : this.panel.start;
  }

  cursorIn({ title, items }: Panel): number {
    const kept = this.cursors.get(title);
    const found = items.findIndex((item) => (kept ? item.id === kept.id : item.isCurrent));
    return found >= 0 ? found : Math.max(0, Math.min(kept?.index ?? 0, items.length - 1));
  }

  moveTo(wanted: number): void {
    const { title, items } = this.panel;
    const index = Math.max(0, Math.min(wanted, items.length - 1));
    const id = items[index]?.id;
    if (id !== undefined) this.cursors.set(title, { id, index });
  }

  /** With `keyring`, it asks the keyring anew. */
  refresh({ keyring = false } = {}): void {
    if (keyring) this.reader = undefined;
    this.snapshot = this.read();
    this.arrange();
    this.frontend.draw();
  }

  show(page: Page): void {
    this.sheet = { page, offset: 0 };
  }

  offer(menu: Menu): void {
    this.sheet = { menu, query: "", matches: menu.choices, cursor: Math.max(0, menu.initial ?? 0) };
  }

  rows(lines: Line[]): Row[] {
    return rowsOf(this.app.output, lines);
  }

  /** Says what was done: in the footer, or on a page if there are warnings to read. */
  report(headline: string, warnings: string[] = []): void {
    const done = [piece("✓ ", "good"), piece(headline)];
    if (warnings.length === 0) this.message = done;
    else this.show({ title: "Done", rows: [done, ...this.warningRows(warnings)] });
  }

  warningRows(warnings: string[]): Row[] {
    return this.rows(
      warnings.flatMap((text): Line[] => ["", [{ text: "Warning: ", color: "yellow" }, text]]),
    );
  }

  errorPage({ message, remedy: { hint, command } }: AiswError): Page {
    const advice = [hint, command?.replace(/ --json$/, "")].filter(Boolean).join(": ");
    return { title: "Error", rows: this.rows([{ text: message, color: "red" }, "", advice]) };
  }

  /** Runs an action, and shows its failure on a page. */
  perform(act: Act): void {
    const fail = (error: unknown): void => this.show(this.errorPage(ioError(error, "use")));
    try {
      const pending = act();
      if (!pending) return;
      this.busy = pending.catch(fail).finally(() => {
        this.busy = undefined;
        this.frontend.draw();
      });
    } catch (error) {
      fail(error);
    }
  }

  /** For work that writes: it says so first, since it may wait for a lock, and reads everything anew after. */
  async change<T>(doing: string, work: () => Promise<T>): Promise<T> {
    this.message = [piece(`${doing}…`, "muted")];
    this.frontend.draw();
    await new Promise(setImmediate);
    try {
      return await work();
    } finally {
      this.message = undefined;
      this.refresh({ keyring: true });
    }
  }

  async chooseTheme(name: string): Promise<void> {
    const { host } = this.app;
    if (!this.theme) {
      this.message = [piece("Colours are off, by NO_COLOR or --no-color.", "muted")];
      return;
    }
    this.theme = themeNamed(name, host.env);
    this.message = [piece("Theme: ", "muted"), piece(name)];
    await transact(host, storeRoot(host), (plan) => writeTheme(plan, name));
  }

  private read(): Snapshot {
    const { host } = this.app;
    // Whenever aisw changes a keyring item, it changes the registry too.
    const stamp = tryRead(() => statOf(registryPath(storeRoot(host)))).value?.ctimeMs;
    if (!this.reader || this.reader.stamp !== stamp)
      this.reader = { host: withRememberedKeyring(host), stamp };
    return takeSnapshot(this.reader.host);
  }

  private arrange(): void {
    const focused = this.panels[this.focus]?.title;
    this.panels = this.frontend.panels.flatMap((make) => make(this) ?? []);
    this.focus = Math.max(
      0,
      this.panels.findIndex(({ title }) => title === focused),
    );
    // From now on the cursor stays with its item, whichever one is current.
    this.moveTo(this.cursorIn(this.panel));
  }
}
