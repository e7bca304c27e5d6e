// What a wallet file holds: small fields, tables of what grows with history, and shelves of what is bulky.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { areCanonicalPoints } from '../../crypto/point.js';
import { isCanonicalScalar } from '../../crypto/scalar.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { checkedState } from './checked.js';
import { coldState } from './cold.js';
import { parseMnemonic } from '../keys/mnemonic.js';
import { checkLookahead, defaultLookahead, type Lookahead, PROTOCOL_LOOKAHEAD } from '../keys/lookahead.js';
import { faultOfMembership, loadMembership, type Membership, storeMembership } from '../keys/membership.js';
import { memberState, storedMembership } from './membership.js';
import { accountState, told } from './accounts.js';
import { addressState, type Label } from './addresses.js';
import { blockStamp, hex, kind } from './fields.js';
import { invoiceState } from './invoices.js';
import { noticeState } from './notices.js';
import { type Decoy, type Outgoing, spendingState } from './spending.js';
import type { ViewKey } from '../keys/view-key.js';
import type { Coin } from './coins.js';
import type { KeptWindow } from './set.js';
import { type Item, type SavedShelf, Shelf } from './shelf.js';
import { bytesCodec, decoysCodec, windowCodec } from './shelves.js';
import { type SavedRows, type Tables, tablesOf } from './tables.js';

export type { Coin };
export type { Decoy, Outgoing, SentOutput } from './spending.js';

/** A transaction that paid us, in a block that the wallet has taken back. */
const departed = z.strictObject({
  kind,
  ...blockStamp,
  payments: z.array(
    z.strictObject({
      amount: decimalString,
      memo: z.string(),
      lockHeight: decimalString.optional(),
      /** Both are unset for the gain from a transfer that also spent our coins. */
      outputIndex: natural.optional(),
      place: z.strictObject({ epoch: natural, index: natural }).optional(),
    }),
  ),
  /** Unset while the scan may yet meet it again. */
  isReversed: z.boolean().optional(),
});

const viewKey = z.strictObject({ epoch: natural, viewSecret: hex, spendKey: hex });

/** Every save looks at the whole of each. What grows with a wallet's history belongs in a table. */
export const walletFields = z.strictObject({
  keys: z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('mnemonic'), mnemonic: z.string() }),
    /** The current epoch's key, and those that the wallet had before it was imported. */
    z.strictObject({ type: z.literal('view-key'), ...viewKey.shape, earlier: z.array(viewKey).optional() }),
    z.strictObject({ type: z.literal('shared'), ...storedMembership.shape }),
  ]),
  /** The current key epoch. */
  epoch: natural,
  /** For each epoch, the highest subaddress known to be in use. It never falls. */
  highestSubaddress: z.array(natural),
  lookahead: z.strictObject({ epochs: natural, subaddresses: natural }).default(() => ({ ...PROTOCOL_LOOKAHEAD })),
  /** The first block to scan. */
  restoreHeight: natural.min(1),
  /** The last block scanned. */
  height: natural,
  /** The first block that was scanned with too narrow a search. The scan returns to it once it reaches the tip. */
  lookAgainFrom: natural.optional(),
  /** The height before a rescan. Below it, payments that confirmed long ago look pending. */
  heightBeforeRescan: natural.default(0),
  /** `setSize` is that of the set that the next block can spend from, once Spark is active. */
  checkpoints: z.array(
    z.strictObject({ height: natural, hash: hex, setSize: natural.optional(), told: told.optional() }),
  ),
  /** The root for the last checkpoint's `setSize`. Unset from a rewind until the next block. */
  setRoot: hex.optional(),
  /** Outputs that one of our view keys opens, paid to a spend key beyond the lookahead of the time. */
  strays: z.array(z.strictObject({ height: natural, epoch: natural, spendKey: hex })),
  /** By txid. */
  departed: z.record(hex, departed).optional(),
  ...accountState,
  ...addressState,
  ...spendingState,
  ...coldState,
  ...checkedState,
  ...invoiceState,
  ...noticeState,
  ...memberState,
});

export type Departed = z.output<typeof departed>;
export type WalletFields = z.output<typeof walletFields>;
export type Checkpoint = WalletFields['checkpoints'][number];

interface Shelves {
  /** By the coin's public key, and apart from the coin, to outlast a reorganisation or a rescan. */
  readonly decoys: Shelf<readonly Decoy[]>;
  /** Likewise, for a spend of version 2. */
  readonly windows: Shelf<KeptWindow>;
  /** By txid: the signed bytes of this file's payments, until they are buried deep. */
  readonly transactions: Shelf<Uint8Array>;
}

export interface WalletState extends WalletFields, Shelves {
  /** Finds and changes the rows below. Planning may copy a state with other `outgoing`, which this does not follow. */
  readonly tables: Tables;
  /** In chain order. */
  readonly coins: readonly Coin[];
  readonly outgoing: readonly Outgoing[];
  readonly subaddresses: readonly Label[];
}

export function assembleState(
  fields: WalletFields,
  rows: SavedRows = {},
  items: { [Name in keyof Shelves]?: Map<string, Item> | undefined } = {},
): WalletState {
  const tables = tablesOf(rows);
  return {
    ...fields,
    tables,
    get coins() {
      return tables.coins.rows;
    },
    get outgoing() {
      return tables.outgoing.rows;
    },
    get subaddresses() {
      return tables.subaddresses.rows;
    },
    decoys: new Shelf(decoysCodec, items.decoys),
    windows: new Shelf(windowCodec, items.windows),
    transactions: new Shelf(bytesCodec, items.transactions),
  };
}

export function shelvesOf({ decoys, windows, transactions }: WalletState): [string, SavedShelf][] {
  return Object.entries({ decoys, windows, transactions } satisfies Shelves);
}

/** A mnemonic, a view key, or a share with the highest subaddress that is known to be in use. */
export type KeySource = string | ViewKey | { membership: Membership; highestSubaddress: number };

function keyFieldsOf(source: KeySource): Pick<WalletState, 'keys' | 'epoch' | 'highestSubaddress'> {
  if (typeof source === 'string')
    return { keys: { type: 'mnemonic', mnemonic: source }, epoch: 0, highestSubaddress: [] };
  if ('membership' in source) {
    const keys = { type: 'shared', ...storeMembership(source.membership) } as const;
    return { keys, epoch: 0, highestSubaddress: [source.highestSubaddress] };
  }
  const { epoch, viewSecret, spendKey, highestSubaddress } = source;
  return {
    keys: { type: 'view-key', epoch, viewSecret: toHex(viewSecret), spendKey: toHex(spendKey) },
    epoch,
    highestSubaddress: [...new Array<number>(epoch).fill(0), highestSubaddress],
  };
}

export function newState(
  source: KeySource,
  restoreHeight: number,
  lookahead: Lookahead = defaultLookahead(restoreHeight),
): WalletState {
  const fields = walletFields.parse({
    ...keyFieldsOf(source),
    lookahead,
    restoreHeight,
    height: restoreHeight - 1,
    checkpoints: [],
    strays: [],
  });
  return assembleState(fields);
}

/** `!keyring.hasSpendKeys`, for code that has only the state. */
export const scansByMarks = ({ keys }: WalletState): boolean => keys.type !== 'mnemonic';

function isUsableViewKey(key: z.output<typeof viewKey>): boolean {
  const [viewSecret, spendKey] = [fromHex(key.viewSecret), fromHex(key.spendKey)];
  const haveTheirSize = viewSecret.length === 32 && spendKey.length === 32;
  return haveTheirSize && isCanonicalScalar(viewSecret) && areCanonicalPoints([spendKey]);
}

/** Throws, or answers no, for keys from which no keyring can be made. */
export function hasUsableKeys({ keys, epoch, lookahead }: WalletState): boolean {
  checkLookahead(lookahead);
  if (epoch >= 2 ** 32) return false;
  if (keys.type === 'mnemonic') return parseMnemonic(keys.mnemonic) === keys.mnemonic;
  if (keys.type === 'shared') return epoch === 0 && faultOfMembership(loadMembership(keys)) === undefined;
  const all = [...(keys.earlier ?? []), keys];
  return (
    keys.epoch === epoch && all.every((key, i) => isUsableViewKey(key) && (i === 0 || key.epoch > all[i - 1].epoch))
  );
}
