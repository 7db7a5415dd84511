import type { EventFormat } from "../../agents/shared/conversations.ts";
import { tryJson } from "../../formats/json/json.ts";

/** Makes the output of several headless runs of one conversation look like that of a single run. */
export class Relay {
  /** The conversation's id, once the present run has given it. */
  id: string | undefined;
  private readonly format: EventFormat | undefined;
  private readonly write: (text: string) => void;
  private held: string[] = [];
  private attempt = 0;
  private earlierId: string | undefined;

  constructor(format: EventFormat | undefined, write: (text: string) => void) {
    this.format = format;
    this.write = write;
  }

  /** Takes a line with its ending. What may be the report of a limit waits until it is known not to be. */
  line(text: string): void {
    const event = this.format && tryJson(text);
    const role = this.format ? this.format.roleOf(event) : "failure";
    const id = this.format?.idIn(event);
    this.id = id ?? this.id;
    if (role === "failure") this.held.push(text);
    else if (role !== "opening" || this.attempt === 0 || (id && id !== this.earlierId)) {
      this.flush();
      this.write((this.attempt > 0 && this.format?.renumber?.(text, this.attempt)) || text);
    }
  }

  /** Another run takes over, and will give the result. */
  resume(): void {
    this.held = [];
    this.attempt += 1;
    this.earlierId = this.id;
    this.id = undefined;
  }

  flush(): void {
    if (this.held.length > 0) this.write(this.held.splice(0).join(""));
  }
}
