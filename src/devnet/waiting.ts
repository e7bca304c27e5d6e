// Waiting for the devnet's nodes.
import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeClient } from '../api/node-client.js';

const POLL_MS = 100;

export async function until(isSo: () => Promise<boolean>, signal: AbortSignal): Promise<void> {
  while (!(await isSo())) await sleep(POLL_MS, undefined, { signal });
}

/** Among peers a payment is first passed on in secret, and no miner takes it until it is public. */
export function untilPaymentIsPublic(client: NodeClient, signal: AbortSignal): Promise<void> {
  return until(async () => (await client.call('get_mempool_info', {}, { signal })).size > 0, signal);
}
