// A regtest chain that ends in full blocks. Signing them is slow, so it is kept in the temporary directory.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MAX_BLOCK_BYTES, UNLOCK_BLOCKS } from '../src/protocol/constants.js';
import { toHex } from '../src/support/bytes.js';
import { VERSION } from '../src/support/package-files.js';
import { ChainBuilder } from './chain-builder.js';

const FULL_BLOCKS = 3;
const INPUTS = 2;
/** More than a block holds. */
const TRANSFERS_PER_BLOCK = 800;
const HEADER_AND_COINBASE_BYTES = 2000;
const CACHE = join(tmpdir(), `coincync-bench-full-blocks-${VERSION}.hex`);

function build(): string[] {
  const builder = new ChainBuilder({ seed: 'full blocks' });
  const coinCount = FULL_BLOCKS * TRANSFERS_PER_BLOCK * INPUTS;
  builder.mine(coinCount + UNLOCK_BLOCKS.coinbase);
  const coins = builder.coins(coinCount);
  for (let i = 0; i < FULL_BLOCKS; i++) {
    const transfers = [builder.pay({ inputs: coins.splice(0, INPUTS) })];
    const fitting = Math.floor((MAX_BLOCK_BYTES - HEADER_AND_COINBASE_BYTES) / transfers[0].bytes.length);
    while (transfers.length < fitting) transfers.push(builder.pay({ inputs: coins.splice(0, INPUTS) }));
    builder.add({ transfers });
  }
  return builder.encoded.map(toHex);
}

/** In hex. `funding` has coinbases alone. */
export function fullBlocks(): { funding: string[]; full: string[] } {
  if (!existsSync(CACHE)) {
    writeFileSync(`${CACHE}.${process.pid}`, build().join('\n'), { flag: 'wx' });
    renameSync(`${CACHE}.${process.pid}`, CACHE);
  }
  const blocks = readFileSync(CACHE, 'utf8').split('\n');
  return { funding: blocks.slice(0, -FULL_BLOCKS), full: blocks.slice(-FULL_BLOCKS) };
}
