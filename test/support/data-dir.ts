import { cpSync } from 'node:fs';
import { openChain } from '../../src/chain/open-chain.js';
import { toHex } from '../../src/support/bytes.js';
import { systemClock } from '../../src/support/clock.js';
import type { ChainBuilder } from './chain-builder.js';
import { network } from '../wallet/fixtures.js';
import { tempDir } from './temp.js';

const originals = new Map<string, Promise<string>>();

async function store({ blocks }: ChainBuilder) {
  const dataDir = tempDir();
  const { chain, close } = await openChain({ dataDir, network, clock: systemClock, threads: 1 });
  try {
    for (let stored = 0; stored < blocks.length;) {
      const taken = await chain.takeRun(blocks.slice(stored));
      if (taken === 0) await chain.submit(blocks[stored]);
      stored += taken || 1;
    }
    await chain.settled();
  } finally {
    await close();
  }
  return dataDir;
}

/** A new data directory with that regtest chain. A test file stores each chain once, and then copies it. */
export async function dataDirOf(builder: ChainBuilder) {
  const [tip, dataDir] = [toHex(builder.tip.hash), tempDir()];
  if (!originals.has(tip)) originals.set(tip, store(builder));
  cpSync(await originals.get(tip)!, dataDir, { recursive: true, filter: (path) => !/(lock|gate)$/.test(path) });
  return dataDir;
}
