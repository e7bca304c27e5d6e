// A small JSON file that carries its format version.
import { existsSync } from 'node:fs';
import { z } from 'zod';
import { CoinCyncError } from './errors.js';
import { readTextFile, writeFileAtomically } from './files.js';
import { SerialQueue } from './serial-queue.js';

export interface JsonFormat<Schema extends z.ZodObject> {
  /** What to call it in a message, such as `ban list`. */
  what: string;
  version: number;
  schema: Schema;
  maxBytes: number;
  /** What to do about a damaged file. */
  remedy: string;
}

export class VersionedJsonFile<Schema extends z.ZodObject> {
  private readonly writes = new SerialQueue();

  constructor(
    readonly path: string,
    private readonly format: JsonFormat<Schema>,
  ) {}

  /** Undefined if there is no file. One that is damaged or newer is refused, and left as it is. */
  async read(): Promise<z.output<Schema> | undefined> {
    const { what, version, schema, maxBytes, remedy } = this.format;
    if (!existsSync(this.path)) return undefined;
    const damaged = (cause: string): CoinCyncError =>
      new CoinCyncError(`The ${what} at ${this.path} is damaged: ${cause}. ${remedy}`);
    const text = await readTextFile(this.path, maxBytes);
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch {
      throw damaged('it is not JSON');
    }
    const stored = z.object({ version: z.int().positive() }).safeParse(json).data?.version;
    if (stored === undefined) throw damaged('it has no format version');
    if (stored > version) {
      throw new CoinCyncError(
        `The ${what} at ${this.path} has format ${stored}, and this CoinCync reads up to ${version}. ` +
          'It is left as it is. Upgrade CoinCync.',
      );
    }
    const parsed = schema.safeParse(json);
    if (!parsed.success) throw damaged(`its ${parsed.error.issues[0].path.join('.')} is wrong`);
    return parsed.data;
  }

  /** Atomic, with mode 0600, and in the order of the calls. */
  write(content: z.output<Schema>): Promise<void> {
    const text = `${JSON.stringify({ version: this.format.version, ...this.format.schema.encode(content) })}\n`;
    return this.writes.run(() => writeFileAtomically(this.path, text, { overwrite: true }));
  }

  /** Resolves when the writes so far have ended. */
  settled(): Promise<void> {
    return this.writes.drained();
  }
}
