// Keeps the address book in peers.json. No trouble with that file stops a node.
import { join } from 'node:path';
import { z } from 'zod';
import { fromHex, toHex } from '../../support/bytes.js';
import type { Clock } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import { orSetAside } from '../../support/files.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { listOf, VersionedJsonFile } from '../../support/versioned-json.js';
import { tryParsePeerAddress } from '../peer-address.js';
import { AddressBook } from './address-book.js';

const FIRST_SAVE_MS = 1000;
const LAST_SAVE_MS = 60_000;

const stored = z.object({
  address: z.string(),
  source: z.string().max(300),
  tried: z.boolean(),
  seen: z.int(),
  failures: z.int().nonnegative(),
});

const FORMAT = {
  what: 'address book',
  version: 1,
  schema: z.object({ secret: z.string().regex(/^[\da-f]{64}$/i), addresses: listOf(stored) }),
  maxBytes: 8 * 1024 * 1024,
  remedy: '',
};
type BookFile = VersionedJsonFile<typeof FORMAT.schema>;

export interface BookFileOptions {
  directory: string;
  clock: Clock;
  random: Random;
  logger: Logger;
}

export interface OpenBook {
  book: AddressBook;
  close: () => Promise<void>;
}

/** Soon at first, and less often as the node settles. */
function keepSaved(book: AddressBook, file: BookFile, logger: Logger): OpenBook {
  let timer: NodeJS.Timeout | undefined;
  let delayMs = FIRST_SAVE_MS;
  const save = (): Promise<void> => {
    clearTimeout(timer);
    timer = undefined;
    delayMs = Math.min(2 * delayMs, LAST_SAVE_MS);
    const addresses = book.all.map(({ key, source, isTried, seenAt, failures }) => {
      return { address: key, source, tried: isTried, seen: seenAt, failures };
    });
    return file
      .write({ secret: toHex(book.secret), addresses })
      .catch((error) => logger.warn(messageOf(error), { event: 'address_book.unsaved' }));
  };
  const stopWatching = book.onChange.add(() => (timer ??= setTimeout(() => void save(), delayMs)));
  const close = (): Promise<void> => {
    stopWatching();
    return timer ? save() : file.settled();
  };
  return { book, close };
}

export async function openAddressBook({ directory, clock, random, logger }: BookFileOptions): Promise<OpenBook> {
  const file = new VersionedJsonFile(join(directory, 'peers.json'), FORMAT);
  let maySave = true;
  const content = await orSetAside(file.path, logger, () => file.read()).catch((error: unknown) => {
    logger.warn(`${messageOf(error)} This run saves no addresses`, { event: 'address_book.unreadable' });
    maySave = false;
  });
  const book = new AddressBook(content ? fromHex(content.secret) : random(32), clock);
  for (const { address, source, tried, seen, failures } of content?.addresses ?? []) {
    const parsed = tryParsePeerAddress(address);
    if (parsed) book.restore(parsed, { source, isTried: tried, seenAt: seen, failures });
  }
  return maySave ? keepSaved(book, file, logger) : { book, close: () => Promise.resolve() };
}
