// A small JSON file that carries its format version.
import { existsSync } from 'node:fs';
import { z } from 'zod';
import { DamagedFileError, messageOf, NewerFormatError } from './errors.js';
import { readTextFile, removeDrafts, writeFileAtomically } from './files.js';
import { parseBySchema, parseJsonFile } from './json.js';
import { SerialQueue } from './serial-queue.js';
import { quoted } from './text.js';

export interface JsonFormat<Schema extends z.ZodObject> {
  /** What to call it in a message, such as `ban list`. */
  what: string;
  version: number;
  schema: Schema;
  maxBytes: number;
  /** What to do about a damaged file. */
  remedy: string;
}

/** A list that is read no further than its first wrong entry: a pipe aborts, whichever check inside it failed. */
export function listOf<Entry extends z.ZodType>(entry: Entry): z.ZodArray<z.ZodType<z.output<Entry>, z.input<Entry>>> {
  return z.array(entry.pipe(z.custom<z.output<Entry>>()));
}

/** `subject` names the text in errors. */
export function parseVersionedJson<Schema extends z.ZodType>(
  text: string,
  subject: string,
  { version, schema, remedy }: { version: number; schema: Schema; remedy: string },
): z.output<Schema> {
  const damaged = (finding: string): never => {
    throw new DamagedFileError(subject, finding, remedy);
  };
  const json = parseJsonFile(text, damaged);
  const stored =
    z.object({ version: z.int().positive() }).safeParse(json).data?.version ?? damaged('it has no format version');
  if (stored > version) throw new NewerFormatError(subject, stored, version);
  const parsed = parseBySchema(schema, json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue.code === 'unrecognized_keys') return damaged(`it has the unknown field ${quoted(issue.keys[0])}`);
  return damaged(`its ${issue.path.join('.')} is missing, malformed or beyond its limit`);
}

export class VersionedJsonFile<Schema extends z.ZodObject> {
  private readonly writes = new SerialQueue();
  private tidying: Promise<void> | undefined;

  constructor(
    readonly path: string,
    private readonly format: JsonFormat<Schema>,
  ) {}

  /** Undefined if there is no file. One that is damaged or newer is refused, and left as it is. */
  async read(): Promise<z.output<Schema> | undefined> {
    const { what, version, schema, maxBytes, remedy } = this.format;
    if (!existsSync(this.path)) return undefined;
    const subject = `The ${what} at ${this.path}`;
    const text = await readTextFile(this.path, maxBytes).catch((error: unknown) => {
      // With a cause it is the system that refuses, and the content may be sound.
      if (error instanceof Error && error.cause) throw error;
      throw new DamagedFileError(
        subject,
        messageOf(error)
          .replace(this.path, 'it')
          .replace(/\.(\s.*)?$/s, ''),
        remedy,
      );
    });
    return parseVersionedJson(text, subject, { version, schema, remedy });
  }

  /** Atomic, with mode 0600 if it is new, and in the order of the calls. The caller owes a lock against other writers. */
  write(content: z.output<Schema>): Promise<void> {
    const text = `${JSON.stringify({ version: this.format.version, ...this.format.schema.encode(content) })}\n`;
    return this.writes.run(async () => {
      await (this.tidying ??= removeDrafts(this.path));
      await writeFileAtomically(this.path, text, { overwrite: true, isUserData: true });
    });
  }

  /** Resolves when the writes so far have ended. */
  settled(): Promise<void> {
    return this.writes.drained();
  }
}
