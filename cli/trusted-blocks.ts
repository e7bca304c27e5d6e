// What follows a check of the blocks that a node trusted: its mark, and the report.
import { ADVICE_ON_A_FALSE_CHAIN, type TrustedCheck } from '../src/audit/check-trusted.js';
import { openChain } from '../src/chain/open-chain.js';
import type { ChainLocation } from '../src/storage/chain-store.js';
import { systemClock } from '../src/support/clock.js';
import { CoinCyncError } from '../src/support/errors.js';
import { formatCount, plural } from '../src/support/text.js';
import { findingsTable } from './audit-text.js';
import { nodeOfDirectory } from './node-of-directory.js';
import { paint } from './terminal/output.js';

/** Only one process writes to a database, so a node that runs on it is asked to. */
async function clear({ dataDir, network }: ChainLocation, hash: Uint8Array): Promise<void> {
  const running = await nodeOfDirectory(dataDir, network, {}).catch((error: unknown) => {
    if (!(error instanceof CoinCyncError)) throw error;
  });
  if (running) {
    const { client } = running;
    await client.call('clear_trusted_blocks', { hash }).finally(() => client.close());
    return;
  }
  const { chain, close } = await openChain({ dataDir, network, clock: systemClock, threads: 1 });
  await chain.clearTrust(hash).finally(close);
}

export async function clearTrustedMark(location: ChainLocation, check: TrustedCheck): Promise<void> {
  await clear(location, check.hash).catch((cause: unknown) => {
    if (!(cause instanceof CoinCyncError)) throw cause;
    const stays = `Blocks 1 to ${formatCount(check.height)} keep every rule, but the mark stays.`;
    throw new CoinCyncError(`${stays} ${cause.message}`, { cause });
  });
}

export function trustedText(check: TrustedCheck | undefined): string {
  if (!check) return 'This node has taken no block on trust, so there is nothing to check.';
  const { height, findings } = check;
  if (findings.length === 0) {
    return paint('green', `Blocks 1 to ${formatCount(height)} keep every rule. The node takes none on trust any more.`);
  }
  return [
    findingsTable(findings),
    paint(
      'red',
      `NOT VALID: ${plural(findings.length, 'finding')}. This node is on a false chain, and coins on it may be forged.`,
    ),
    ADVICE_ON_A_FALSE_CHAIN,
  ].join('\n\n');
}

export function trustedJson(check: TrustedCheck | undefined): unknown {
  const { height = 0, findings = [] } = check ?? {};
  const valid = findings.length === 0;
  return { valid, checked_up_to: height, cleared: valid && height > 0, findings };
}
