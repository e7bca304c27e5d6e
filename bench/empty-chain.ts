// A long regtest chain of empty blocks, written straight to a data directory. At difficulty 1 no hash is computed.
import { mkdirSync } from 'node:fs';
import { rewardAt } from '../src/consensus/emission.js';
import { advanceTotals, supplyCommitmentAt } from '../src/consensus/totals.js';
import { G } from '../src/crypto/point.js';
import { publicCommitment } from '../src/crypto/public-commitment.js';
import { decodeBlock, joinBlock, type ParsedBlock } from '../src/protocol/block.js';
import { ENCRYPTED_AMOUNT_BYTES } from '../src/protocol/constants.js';
import { newHeader } from '../src/protocol/header.js';
import { NETWORKS } from '../src/protocol/network.js';
import { targetFor } from '../src/protocol/pow.js';
import { sealTransaction, TX_TYPE } from '../src/protocol/transaction.js';
import { ChainStore, networkDirectory } from '../src/storage/chain-store.js';
import type { ChainEntry } from '../src/storage/records.js';
import { concatBytes, u32Bytes, u64Bytes } from '../src/support/bytes.js';
import { CoinCyncError } from '../src/support/errors.js';

/** A commit rewrites most pages of the tables with random keys, so few and large ones are cheapest. */
const BLOCKS_PER_COMMIT = 20_000;
const network = NETWORKS.regtest;
const target = targetFor(1n);

/** Its coin is nobody's, which spares making keys: the supply commitment serves as a point that no other block has. */
function blockAfter(parent: ChainEntry): ParsedBlock {
  const height = parent.header.height + 1;
  const supplyCommitment = supplyCommitmentAt(height, 0n);
  const output = {
    stealthAddress: supplyCommitment,
    txPublicKey: G,
    commitment: publicCommitment(rewardAt(height), 1n),
    encryptedAmount: new Uint8Array(ENCRYPTED_AMOUNT_BYTES),
    viewTag: 0,
    lockHeight: undefined,
    encryptedMemo: new Uint8Array(),
  };
  const coinbase = sealTransaction({
    version: 1,
    type: TX_TYPE.coinbase,
    inputs: [],
    outputs: [output],
    fee: 0n,
    rangeProof: new Uint8Array(),
    extra: concatBytes([u64Bytes(height), u32Bytes(0)]),
  });
  const header = newHeader({
    networkMagic: network.magic,
    height,
    // A second apart, so that even a million blocks lie in the past.
    timestamp: parent.header.timestamp + 1,
    prevHash: parent.hash,
    txRoot: coinbase.txid,
    target,
    minerPublicKey: output.stealthAddress,
    supplyCommitment,
  });
  return decodeBlock(joinBlock(header, [coinbase.bytes]));
}

function extend(store: ChainStore, upTo: number): void {
  for (let tip = store.tip(); tip.header.height < upTo;) {
    const block = blockAfter(tip);
    const { header, hash } = block;
    tip = { header, hash, work: tip.work + 1n, totals: advanceTotals(tip.totals, block), isInvalid: false };
    store.putBlock(block, tip);
    store.connect(block, tip);
  }
}

/** Goes on from the blocks that the directory has already. */
export async function storeEmptyChain(dataDir: string, height: number): Promise<void> {
  mkdirSync(networkDirectory(dataDir, network), { recursive: true });
  const store = new ChainStore({ dataDir, network });
  try {
    const stored = store.tip().header.height;
    if (stored > height) throw new CoinCyncError(`${dataDir} holds more than ${height} blocks.`);
    for (let from = stored; from < height; from += BLOCKS_PER_COMMIT) {
      store.database.commit(() => extend(store, Math.min(height, from + BLOCKS_PER_COMMIT)));
    }
  } finally {
    await store.close();
  }
}
