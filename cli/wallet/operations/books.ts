import { z } from 'zod';
import { systemClock } from '../../../src/support/clock.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import { secureRandom } from '../../../src/support/random.js';
import { exportRecords, importedStanding, importRecords } from '../../../src/wallet/books/records-file.js';
import { addContact, listContacts, removeContact, resolveContact } from '../../../src/wallet/recipients/contacts.js';
import { noteOn, setNote } from '../../../src/wallet/records/notes.js';
import { knownTxids, parseTxid, resolveTxid } from '../../../src/wallet/records/txids.js';
import type { WalletState } from '../../../src/wallet/state/state.js';
import { operation } from '../hosts/operation.js';
import { pendingOrWarning } from '../pending-incoming.js';

const flag = z.boolean().optional();

const contactParams = z.object({ name: z.string(), address: z.string() });

export const saveContact = operation({
  name: 'contact-add',
  needs: 'open',
  params: contactParams,
  run: ({ wallet }, contact) => wallet.useBetween((session) => addContact(session, contact)),
});

/** It changes where the owner's later payments to that name go, in a wallet from which the token cannot spend too. */
export const replaceContact = operation({
  name: 'contact-replace',
  needs: 'open',
  refusesToken: true,
  params: contactParams,
  run: ({ wallet }, contact) => wallet.useBetween((session) => addContact(session, contact, { mayReplace: true })),
});

/** To remove a name and add it again is to replace it. */
export const dropContact = operation({
  name: 'contact-remove',
  needs: 'open',
  refusesToken: true,
  params: z.object({ name: z.string() }),
  run: ({ wallet }, { name }) => wallet.useBetween((session) => removeContact(session, name)),
});

/** It opens the wallet, as the payment that follows must, so that one password serves both. */
export const findContact = operation({
  name: 'contact-find',
  needs: 'open',
  params: z.object({ name: z.string() }),
  run: ({ wallet }, { name }) => resolveContact(wallet, name),
});

export const showContacts = operation({
  name: 'contact-list',
  needs: 'view',
  params: z.object({}),
  run: ({ wallet }) => listContacts(wallet.state),
});

const notedTxids = ({ tables }: WalletState): string[] => tables.notes.rows.map(({ txid }) => txid);

/** Undefined if the wallet knows of no transaction that starts so. */
function txidNamed(state: WalletState, typed: string, others: string[]): string | undefined {
  const start = parseTxid(typed);
  const isKnown = [...knownTxids(state), ...others].some((txid) => txid.startsWith(start));
  return isKnown ? resolveTxid(state, start, others) : undefined;
}

/** Null if only a scan could tell. */
export const findKnownTxid = operation({
  name: 'note-find-known',
  needs: 'open',
  params: z.object({ txid: z.string() }),
  run: ({ wallet }, { txid }) => wallet.useBetween(({ state }) => txidNamed(state, txid, notedTxids(state)) ?? null),
});

export const findNewTxid = operation({
  name: 'note-find-new',
  needs: 'synced',
  params: z.object({ txid: z.string() }),
  async run(synced, { txid }) {
    const pending = (await pendingOrWarning(synced))?.map((each) => each.txid) ?? [];
    const found = await synced.wallet.useBetween(({ state }) => txidNamed(state, txid, pending));
    if (found !== undefined) return found;
    throw new CoinCyncError(`The wallet has no transaction ${parseTxid(txid)}. "coincync wallet history" lists them.`);
  },
});

/** Without a text it only reads. */
export const changeNote = operation({
  name: 'note',
  needs: 'open',
  params: z.object({ txid: z.string().regex(/^[0-9a-f]{64}$/), text: z.string().optional() }),
  run: ({ wallet }, { txid, text }) =>
    wallet.useBetween(async (session) => {
      const replaced = text === undefined ? undefined : await setNote(session, txid, text);
      return { note: noteOn(session.state, txid), replaced };
    }),
});

export const sealBooks = operation({
  name: 'records-export',
  needs: 'view',
  needsPassword: true,
  params: z.object({ mnemonicOnly: flag }),
  run: ({ wallet }, { mnemonicOnly }) => ({
    ...exportRecords(wallet, { clock: systemClock, random: secureRandom, mnemonicOnly }),
    epoch: wallet.state.epoch,
  }),
});

export const mergeBooks = operation({
  name: 'records-import',
  needs: 'open',
  needsPassword: true,
  params: z.object({ file: z.instanceof(Uint8Array), subject: z.string(), trustsViewKey: flag }),
  run: ({ wallet }, { file, ...options }) =>
    wallet.use(async (session) => ({
      report: await importRecords(session, file, options),
      standing: importedStanding(session.state),
    })),
});

export const checkBooks = operation({
  name: 'records-check',
  needs: 'synced',
  params: z.object({}),
  run: ({ wallet }) => wallet.useBetween(({ state }) => importedStanding(state)),
});
