import { chmodSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { AiswError, bestEffort } from "./errors.ts";
import { isWritable, statOf } from "./files/files.ts";

// Rows of another program's SQLite database, which that program may have open. The file itself is never copied or replaced.

export type Row = Record<string, string | number | null>;

export interface Table {
  path: string;
  /** A table with a primary key named `id`. */
  table: string;
}

interface Database {
  exec(sql: string): void;
  prepare(sql: string): { all(): Row[]; run(...values: Row[string][]): unknown };
  close(): void;
}

const BUSY_MS = 5000;

function withDatabase<T>(path: string, readOnly: boolean, work: (database: Database) => T): T {
  const sqlite = process.getBuiltinModule?.("node:sqlite") as
    | { DatabaseSync: new (path: string, options: object) => Database }
    | undefined;
  if (!sqlite)
    throw new AiswError("unsupported_store", `${path} is a database, which this Node cannot open.`, {
      hint: "Use Node 22.13 or later, or aisw's single binary.",
    });
  let database: Database | undefined;
  try {
    // Even a reader makes a log beside the file, unless it is told that nobody can write.
    const isFrozen = readOnly && !statOf(`${path}-wal`) && !isWritable(`${path}-wal`);
    database = new sqlite.DatabaseSync(isFrozen ? `${pathToFileURL(path)}?immutable=1` : path, { readOnly });
    database.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    return work(database);
  } catch (error) {
    const { message } = error as Error;
    const isBusy = /locked|busy/.test(message);
    throw new AiswError(isBusy ? "locked" : "io_error", `Cannot use the database ${path}: ${message}.`, {
      hint: isBusy ? "Try again in a moment." : "Check that its own program can open it.",
    });
  } finally {
    // This also takes back an unfinished transaction.
    database?.close();
  }
}

function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

function rowsIn(database: Database, table: string): Row[] {
  const tables = database.prepare("SELECT name FROM sqlite_master").all();
  return tables.some(({ name }) => name === table)
    ? database.prepare(`SELECT * FROM ${quoted(table)}`).all()
    : [];
}

/** The same text for the same rows, whatever their order and that of their columns. */
export function rowsText(rows: Row[]): string {
  const sorted = rows.toSorted((a, b) => (String(a.id) < String(b.id) ? -1 : 1));
  const filled = (row: Row): Row =>
    Object.fromEntries(
      Object.entries(row)
        .filter(([, value]) => value !== null)
        .sort(([a], [b]) => (a < b ? -1 : 1)),
    );
  return JSON.stringify(sorted.map(filled));
}

/** As `rowsText`. A table or database that is not there has no rows. */
export function readTable({ path, table }: Table): string {
  // Both are looked at, so that a kept answer goes with a change to either.
  const [file] = [statOf(path), statOf(`${path}-wal`)];
  return rowsText(file ? withDatabase(path, true, (database) => rowsIn(database, table)) : []);
}

/** Gives the table these rows in one transaction, unless `isExpected` refuses those that it has by then. */
export function writeTable(
  { path, table }: Table,
  text: string,
  isExpected: (found: string) => boolean = () => true,
): boolean {
  const wanted: Row[] = JSON.parse(text);
  return withDatabase(path, false, (database) => {
    database.exec("PRAGMA secure_delete = ON; PRAGMA synchronous = FULL; BEGIN IMMEDIATE");
    const found = rowsIn(database, table);
    if (!isExpected(rowsText(found))) return false;
    for (const file of [path, `${path}-wal`])
      if ((statOf(file)?.mode ?? 0) & 0o004) bestEffort(() => chmodSync(file, 0o600));
    const lackedBy = (rows: Row[]) => (row: Row) =>
      !rows.some((each) => rowsText([each]) === rowsText([row]));
    for (const { id = null } of found.filter(lackedBy(wanted)))
      database.prepare(`DELETE FROM ${quoted(table)} WHERE id = ?`).run(id);
    for (const row of wanted.filter(lackedBy(found))) {
      const columns = Object.keys(row);
      database
        .prepare(`INSERT INTO ${quoted(table)} (${columns.map(quoted)}) VALUES (${columns.map(() => "?")})`)
        .run(...Object.values(row));
    }
    database.exec("COMMIT");
    // The log still has the old rows. It stays as it is while another process reads it.
    bestEffort(() => database.exec("PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)"));
    return true;
  });
}
