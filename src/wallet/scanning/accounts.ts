// Which node gave which blocks, and a digest of what it gave, so that another node's can be held against it. No I/O.
import { hash } from 'node:crypto';
import { writeRings } from '../../api/rings/scan-rings.js';
import type { ScanTransaction } from '../../api/scan-batch.js';
import { writeB32, Writer } from '../../protocol/borsh.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { writeOutput } from '../../protocol/transaction.js';
import type { NodeLink } from '../node-link.js';
import type { Account, Told } from '../state/accounts.js';
import { scansByMarks, type WalletState } from '../state/state.js';
import type { HashedBlock } from './ledger.js';

/** For a link that does not say where it leads. */
export const NAMELESS = 'node';

export const nameOfNode = ({ description = NAMELESS }: Pick<NodeLink, 'description'>): string => description;

export const lacksRings = ({ version, keyImages, rings }: ScanTransaction): boolean =>
  version === RING_VERSION && keyImages.length > 0 && !rings;

/** The same for both forms of a batch. The block's hash stands for the txids. */
function writeBodies(writer: Writer, transactions: readonly ScanTransaction[]): Writer {
  for (const { version, fee, keyImages, spendMarks = [], outputs } of transactions) {
    writer.u8(version).u64(fee).vec(keyImages, writeB32).vec(outputs, writeOutput);
    for (const mark of spendMarks) writer.raw(mark);
  }
  return writer;
}

const digestAfter = (before: string, bytes: Uint8Array): string =>
  hash('sha256', Buffer.concat([Buffer.from(before, 'latin1'), bytes]));

function ringsAfter(before: Told['rings'], { transactions }: HashedBlock): Told['rings'] {
  let { digest, cut } = before ?? { digest: '', cut: 0 };
  for (const tx of transactions) {
    if (tx.rings) digest = digestAfter(digest, new Writer().option(tx.rings, writeRings).finish());
    else if (lacksRings(tx)) cut++;
  }
  return { digest, cut };
}

export const transferOutputsIn = ({ transactions }: HashedBlock): number =>
  transactions.reduce((count, { outputs }, position) => (position === 0 ? 0 : count + outputs.length), 0);

export function toldAfter(before: Told | undefined, block: HashedBlock, withRings: boolean): Told {
  return {
    bodies: digestAfter((before?.bodies ?? '') + block.hash, writeBodies(new Writer(), block.transactions).finish()),
    outputs: block.firstTransferOutput + transferOutputsIn(block),
    ...(withRings && { rings: ringsAfter(before?.rings, block) }),
  };
}

function append(accounts: Account[], next: Account): void {
  const last = accounts.at(-1);
  if (last && last.node === next.node) last.to = next.to;
  else accounts.push(next);
}

/** For the block after the last checkpoint. Answers what its own checkpoint is to hold. */
export function noteTelling(state: WalletState, node: string, block: HashedBlock): Told {
  const { height } = block.header;
  const before = state.checkpoints.at(-1)?.told;
  if (!before || !state.accounts) state.accounts = [];
  append(state.accounts, { from: height, to: height, node });
  return toldAfter(before, block, scansByMarks(state));
}

export function takeBackAccounts(state: WalletState, tip: number): void {
  const kept = (state.accounts ?? []).filter(({ from }) => from <= tip);
  state.accounts = kept.length > 0 ? kept.map((each) => ({ ...each, to: Math.min(each.to, tip) })) : undefined;
}

/** A second node has said the same of the blocks of `agreed` up to `height`, so they are never compared again. */
export function noteAgreement(state: WalletState, agreed: Pick<Account, 'from' | 'to'>, height: number): void {
  const to = Math.min(agreed.to, height);
  const accounts: Account[] = [];
  for (const each of state.accounts ?? []) {
    const isTouched = each.from >= agreed.from && each.from <= to;
    if (isTouched) append(accounts, { from: each.from, to: Math.min(each.to, to) });
    if (!isTouched || each.to > to) append(accounts, { ...each, from: isTouched ? to + 1 : each.from });
  }
  state.accounts = accounts;
}
