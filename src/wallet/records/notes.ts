// Private notes on transactions. They are kept apart from coins and payments, which a rescan takes back.
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { WalletSession } from '../session.js';
import { paymentNamed } from '../state/balance.js';
import type { Note } from '../state/books.js';
import type { WalletState } from '../state/state.js';

export const MAX_NOTE_LENGTH = 1000;

export function checkNote(typed: string): string {
  const text = typed.trim();
  if (text.length <= MAX_NOTE_LENGTH) return text;
  throw new UsageError(
    `A note has at most ${formatCount(MAX_NOTE_LENGTH)} characters, and this has ${formatCount(text.length)}.`,
  );
}

/** The txids by which a payment has gone, that of its first attempt first. All attempts at it share one note. */
function txidsOf(state: WalletState, txid: string): string[] {
  const payment = paymentNamed(state, txid);
  const first = payment?.sent?.firstAttempt ?? payment?.sent?.signedTxid ?? txid;
  const attempts = state.tables.outgoing.all('firstAttempt', first);
  return [...new Set([first, txid, ...attempts.map((attempt) => attempt.txid)])];
}

const coinsOf = ({ tables }: WalletState, txid: string): string[] =>
  tables.coins.all('txid', txid).map(({ publicKey }) => publicKey);

function notesOn(state: WalletState, txid: string): Note[] {
  const { notes } = state.tables;
  if (notes.rows.length === 0) return [];
  return [...new Set([...notes.under('txid', txidsOf(state, txid)), ...notes.under('coin', coinsOf(state, txid))])];
}

/** An import can bring a second note on a payment, under a txid that this wallet did not know for it. Both then show. */
export const noteOn = (state: WalletState, txid: string): string | undefined =>
  [...new Set(notesOn(state, txid).map(({ text }) => text))].join(' | ') || undefined;

/** An empty text removes the note. The caller owes a whole txid. Answers the note that it replaces. */
export async function setNote(session: WalletSession, txid: string, typed: string): Promise<string | undefined> {
  const { state } = session;
  const [text, before] = [checkNote(typed), noteOn(state, txid)];
  state.tables.notes.remove(notesOn(state, txid));
  if (text !== '') state.tables.notes.add({ txid: txidsOf(state, txid)[0], coin: coinsOf(state, txid).at(0), text });
  await session.save();
  return before;
}
