// The export and the import of a wallet's records: docs/wallet-records.md.
import { type Clock, unixSeconds } from '../../support/clock.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import type { WalletSession } from '../session.js';
import type { WalletContent } from '../state/content.js';
import type { WalletState } from '../state/state.js';
import { decodeRecords, encodeRecords, type Records } from './content.js';
import {
  type Merge,
  mergeContacts,
  mergeCovers,
  mergeFrozen,
  mergeInvoices,
  mergeLabels,
  mergeNotes,
  mergePayments,
  mergeReach,
  mergeSigned,
  mergeUnsigned,
  type RecordCounts,
} from './merging.js';
import { damagedRecords, type Seal, sealRecords, unsealRecords } from './sealing.js';

export type { RecordCounts };

export interface ExportOptions {
  clock: Clock;
  random: Random;
  /** In a view-only wallet: seal it so that not even its own view key opens it. */
  mnemonicOnly?: boolean | undefined;
}

export interface Export {
  file: Uint8Array;
  seal: Seal;
  counts: RecordCounts;
}

const countsOf = (records: Records): RecordCounts => ({
  payments: records.payments.length,
  labels: records.labels.length,
  contacts: records.contacts.length,
  notes: records.notes.length,
  invoices: records.invoices.length,
  frozen: records.frozen.length,
  covers: records.decoys.length + records.windows.length,
  coldRecords: records.unsigned.length + (records.signedPayments?.length ?? 0),
});

function sealFor({ keyring }: WalletContent, mnemonicOnly = false): Seal {
  if (keyring.hasSpendKeys) return 'spend-key';
  if (keyring.membership) return 'share';
  return mnemonicOnly ? 'for-spend-key' : 'view-key';
}

export function exportRecords(wallet: WalletContent, { clock, random, mnemonicOnly }: ExportOptions): Export {
  const seal = sealFor(wallet, mnemonicOnly);
  const content = encodeRecords(wallet.state, unixSeconds(clock));
  const file = sealRecords(wallet, content, seal, random);
  // Read back now, and not on the day that it is needed.
  return { file, seal, counts: countsOf(decodeRecords(content, wallet.network)) };
}

export interface ImportOptions {
  /** Names the file in errors. */
  subject: string;
  /** The owner's word that a file made with a view key is their own, and no other holder's. */
  trustsViewKey?: boolean | undefined;
}

export interface ImportReport {
  exportedAt: number;
  added: RecordCounts;
  conflicts: string[];
  /** Labels and invoices of key epochs that this view-only wallet does not hold. */
  ofOtherEpochs: number;
  /** The next sync goes back to this block, or a little before. */
  scansFrom: number | undefined;
}

function readRecords(wallet: WalletContent, file: Uint8Array, subject: string): { records: Records; seal: Seal } {
  const { content, seal, epoch } = unsealRecords(wallet, file, subject);
  try {
    const records = decodeRecords(content, wallet.network);
    // A retired view key has no say on later epochs.
    if (seal !== 'spend-key' && records.epoch !== epoch) throw new RangeError('it is of another epoch');
    return { records, seal };
  } catch {
    throw damagedRecords(subject, 'its content is malformed');
  }
}

/** A file that is refused changes nothing. Payments count once a sync has checked them: see `importedStanding`. */
export async function importRecords(
  session: WalletSession,
  file: Uint8Array,
  { subject, trustsViewKey = false }: ImportOptions,
): Promise<ImportReport> {
  const { state, keyring, ledger } = session;
  const { records, seal } = readRecords(session, file, subject);
  // The chain cannot refute a false contact, decoy, invoice or idempotency key, so no part is safe to take.
  if (seal !== 'spend-key' && seal !== 'share' && !trustsViewKey) {
    throw new CoinCyncError(
      `Nothing was imported: anyone with the view key of key epoch ${records.epoch} could have made ${subject}. ` +
        'A false file can redirect a payment, or show an order as paid. If your own view-only wallet wrote it, and ' +
        'nobody else could have replaced it, add --trust-maker.',
    );
  }
  const epochs = new Set(keyring.epochsUpTo(records.epoch));
  const conflicts: string[] = [];
  const merge: Merge = {
    state,
    records,
    hasEpoch: (epoch) => epochs.has(epoch),
    onConflict: (text) => conflicts.push(text),
  };
  const { firstHeight = Infinity } = records;
  const startsEarlier = firstHeight < state.restoreHeight;
  // Without the coins that they name, payments could not be checked, and paid invoices would look reversed.
  if (startsEarlier) ledger.reopenFrom(firstHeight);
  mergeReach(merge);
  const mergeCold = keyring.isViewOnly ? mergeUnsigned : mergeSigned;
  const added = {
    payments: mergePayments(merge),
    labels: mergeLabels(merge),
    contacts: mergeContacts(merge),
    notes: mergeNotes(merge),
    invoices: mergeInvoices(merge),
    frozen: mergeFrozen(merge),
    covers: mergeCovers(merge),
    coldRecords: mergeCold(merge),
  };
  await session.save();
  return {
    exportedAt: records.time,
    added,
    conflicts,
    ofOtherEpochs: [...records.labels, ...records.invoices].filter(({ epoch }) => !epochs.has(epoch)).length,
    scansFrom: startsEarlier ? state.restoreHeight : state.lookAgainFrom,
  };
}

export interface ImportedStanding {
  /** They were in a block at the export, and the scan has not met them. */
  unchecked: string[];
  /** The chain contradicts them, so they are not used. */
  refuted: string[];
  /** Transfers in the history whose recipients the wallet still does not know. */
  nameless: number;
}

export function importedStanding(state: WalletState): ImportedStanding {
  const { rows } = state.tables.imported;
  return {
    unchecked: rows.filter(({ status, isRefuted }) => status.is === 'confirmed' && !isRefuted).map(({ txid }) => txid),
    refuted: rows.filter(({ isRefuted }) => isRefuted).map(({ txid }) => txid),
    nameless: state.outgoing.filter(({ sent }) => !sent).length,
  };
}
