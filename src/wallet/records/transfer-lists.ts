// The history, in the lists of `get_transfers`.
import type { z } from 'zod';
import type { TRANSFER_LISTS, transferEntry } from '../../api/wallet-methods.js';
import { encodeAddress } from '../../protocol/address.js';
import { isTimeLocked } from '../state/balance.js';
import type { PaymentEntry } from './history.js';
import type { WalletContent } from '../state/content.js';

export type TransferList = (typeof TRANSFER_LISTS)[number];

/** A payment under a lock is in `locked` alone, whether in a block or in the mempool, so no shop takes it as paid. */
export function listOf(entry: PaymentEntry, tipHeight: number): TransferList {
  if (entry.status === 'reversed') return 'reversed';
  if (entry.direction !== 'in') return entry.status === 'failed' || entry.status === 'pending' ? entry.status : 'out';
  if (isTimeLocked(entry, tipHeight)) return 'locked';
  return entry.status === 'pending' ? 'pool' : 'in';
}

/** The tip at which it joined its list. A caller that polls by height then sees a payment when its lock ends. */
export function listedAt({ height, lockHeight = 0n }: PaymentEntry, list: TransferList): number | undefined {
  return height !== undefined && list === 'in' ? Math.max(height, Number(lockHeight) - 1) : height;
}

export function transferEntryOf(entry: PaymentEntry, content: WalletContent): z.output<typeof transferEntry> {
  const { txid, amount, fee, confirmations, label, memo, place } = entry;
  const list = listOf(entry, content.state.height);
  const ours = place && encodeAddress(content.keyring.addressOf(place.epoch, place.index), content.network);
  return {
    txid,
    type: list === 'in' && entry.kind === 'coinbase' ? 'block' : list,
    amount,
    fee,
    height: entry.height ?? 0,
    timestamp: entry.time ?? 0,
    confirmations,
    unlock_time: entry.lockHeight ?? 0n,
    address: entry.address ?? ours ?? '',
    subaddr_index: place ? { major: 0, minor: place.index } : null,
    key_epoch: place?.epoch ?? null,
    label,
    memo,
    locked: entry.isLocked,
    output_index: entry.outputIndex ?? null,
    former_height: entry.formerHeight,
  };
}
