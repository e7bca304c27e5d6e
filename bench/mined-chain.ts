// A regtest chain with real proof of work, the same on every machine. Its nonces are kept, since finding them is slow.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WorkVerifier } from '../src/chain/work-verifier.js';
import { assembleBlock } from '../src/consensus/assemble.js';
import { advanceHeaderState, chainParams, headerStateAt } from '../src/consensus/header-state.js';
import { advanceTotals, GENESIS_TOTALS } from '../src/consensus/totals.js';
import { blake3 } from '../src/crypto/hash.js';
import { decodeBlock, type ParsedBlock } from '../src/protocol/block.js';
import { BLOCK_SECONDS } from '../src/protocol/constants.js';
import { genesisBlock } from '../src/protocol/genesis.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import { NETWORKS } from '../src/protocol/network.js';
import { MemorySet } from '../src/protocol/spark/memory-set.js';
import type { ChainEntry } from '../src/storage/records.js';
import { PACKAGE_ROOT } from '../src/support/package-files.js';

export const MINED_DIFFICULTY = 2n;
/** One base-36 digit for each block. Delete it, and the chain is mined again. */
const NONCES = join(PACKAGE_ROOT, 'bench', 'data', 'nonces.txt');
const network = NETWORKS.regtest;

export async function minedChain(length: number): Promise<{ block: ParsedBlock; entry: ChainEntry }[]> {
  const nonces = existsSync(NONCES) ? [...readFileSync(NONCES, 'utf8').replace(/\s/g, '')] : [];
  const wasComplete = nonces.length >= length;
  const params = chainParams(network, MINED_DIFFICULTY);
  const address = deriveAddress(deriveEpochKeys(new Uint8Array(64), network, 0), 0);
  const verifier = new WorkVerifier(network, 1);
  const chain: { block: ParsedBlock; entry: ChainEntry }[] = [];
  let [parent, totals] = [headerStateAt(genesisBlock(network)), GENESIS_TOTALS];
  // No header of this chain has a set root.
  const set = new MemorySet(parent.hash);
  for (let i = 0; i < length; i++) {
    const order = {
      params,
      parent,
      totals,
      set,
      address,
      transfers: [],
      signalBits: 0,
      now: parent.timestamp + BLOCK_SECONDS,
    };
    const template = assembleBlock(order, (bytes) => blake3(order.parent.hash).subarray(0, bytes));
    nonces[i] ??= (await verifier.findNonce(template.header)).toString(36);
    const block = decodeBlock(template.withNonce(BigInt(parseInt(nonces[i], 36))));
    [parent, totals] = [advanceHeaderState(parent, block), advanceTotals(totals, block)];
    chain.push({
      block,
      entry: { header: block.header, hash: block.hash, work: parent.work, totals, isInvalid: false },
    });
  }
  await verifier.close();
  if (!wasComplete) writeFileSync(NONCES, `${nonces.join('').replace(/.{100}(?=.)/g, '$&\n')}\n`);
  return chain;
}
