// The unusual things that have lately happened to the chain.
import type { z } from 'zod';
import { type chainEvent, MAX_CHAIN_EVENTS } from '../../api/methods/network.js';
import type { Chain } from '../../chain/chain.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { toHex } from '../../support/bytes.js';
import { type Clock, unixSeconds } from '../../support/clock.js';

export type ChainEvent = z.output<typeof chainEvent>;

/** A live list, newest first. */
export function recordChainEvents(chain: Chain, clock: Clock): readonly ChainEvent[] {
  const events: ChainEvent[] = [];
  const record = (
    type: ChainEvent['event_type'],
    { header, hash }: HashedHeader,
    details: ChainEvent['details'],
  ): void => {
    events.unshift({ event_type: type, height: header.height, hash, timestamp: unixSeconds(clock), details });
    events.splice(MAX_CHAIN_EVENTS);
  };
  chain.onTipChange.add(({ previous, fork, tip }) => {
    const depth = previous.header.height - fork.header.height;
    if (depth > 0) record('reorg', tip, { depth, fork_height: fork.header.height, old_tip: toHex(previous.hash) });
    if (tip.header.height in chain.params.network.checkpoints) record('checkpoint', tip, {});
  });
  chain.onSideBlock.add((entry) => {
    // One event for a whole branch: its first block.
    const parent = chain.store.storedEntry(entry.header.prevHash);
    if (chain.store.isOnMainChain(parent)) record('fork', entry, { fork_height: parent.header.height });
  });
  chain.onRefusal.add(({ block, fault }) => record('reject', block, { rule: fault.rule, reason: fault.reason }));
  return events;
}
