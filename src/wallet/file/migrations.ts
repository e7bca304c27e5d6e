// The steps from each earlier format to the next. They work in memory: the file changes only when it is next saved.
import { z } from 'zod';
import { fromHex } from '../../support/bytes.js';
import { type Item, itemOf } from '../state/shelf.js';
import { bytesCodec, decoysCodec } from '../state/shelves.js';
import { decoy } from '../state/spending.js';
import type { Content } from './content.js';

const document = z.looseObject({
  coins: z.array(z.unknown()),
  subaddresses: z.array(z.unknown()).default([]),
  outgoing: z
    .array(z.looseObject({ txid: z.string(), sent: z.looseObject({ bytes: z.string().optional() }).optional() }))
    .default([]),
  decoys: z.record(z.string(), z.unknown()).default({}),
});

/** Format 1 was one document. What grows with history moves to tables, and what is bulky to shelves. */
function splitDocument(content: Content): Content {
  const { coins, subaddresses, outgoing, decoys, ...fields } = document.parse(content.fields);
  const transactions = new Map<string, Item>();
  for (const { txid, sent } of outgoing) {
    if (sent?.bytes !== undefined) transactions.set(txid, itemOf(fromHex(sent.bytes), bytesCodec));
    delete sent?.bytes;
  }
  const kept = Object.entries(decoys).map(
    ([coin, list]) => [coin, itemOf(z.array(decoy).parse(list), decoysCodec)] as const,
  );
  return {
    fields,
    tables: new Map(
      Object.entries({ coins, subaddresses, outgoing }).map(([name, rows]) => [name, new Map(rows.entries())]),
    ),
    shelves: new Map(Object.entries({ transactions, decoys: new Map(kept) })),
  };
}

/** Format 3 only adds tables and fields, which start empty. Its number keeps a reader of format 2 from calling them damage. */
const keepAsItIs = (content: Content): Content => content;

/** The first leads from format 1 to 2, and so on. A step throws for content that is not of its format. */
export const MIGRATIONS: readonly ((content: Content) => Content)[] = [splitDocument, keepAsItIs];

export const migrate = (content: Content, version: number): Content =>
  MIGRATIONS.slice(version - 1).reduce((earlier, step) => step(earlier), content);
