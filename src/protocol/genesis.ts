import { toHex, utf8 } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { decodeBlock, encodeBlock, type ParsedBlock } from './block.js';
import { newHeader } from './header.js';
import type { Network } from './network.js';
import { targetFor } from './pow.js';
import { sealTransaction, TX_TYPE } from './transaction.js';

export function buildGenesis(network: Omit<Network, 'checkpoints'>): ParsedBlock {
  const zero = new Uint8Array(32);
  const empty = new Uint8Array();
  const coinbase = sealTransaction({
    version: 1,
    type: TX_TYPE.coinbase,
    inputs: [],
    outputs: [
      {
        stealthAddress: zero,
        txPublicKey: zero,
        commitment: zero,
        encryptedAmount: empty,
        viewTag: 0,
        lockHeight: undefined,
        encryptedMemo: empty,
      },
    ],
    fee: 0n,
    rangeProof: empty,
    extra: network.charter ?? utf8(network.genesisMessage),
  });
  const header = newHeader({
    networkMagic: network.magic,
    height: 0,
    timestamp: network.genesisTime,
    prevHash: zero,
    txRoot: coinbase.txid,
    target: targetFor(network.leastDifficulty),
    minerPublicKey: zero,
    supplyCommitment: zero,
  });
  return decodeBlock(encodeBlock({ header, transactions: [coinbase] }));
}

export function genesisBlock(network: Network): ParsedBlock {
  const block = buildGenesis(network);
  if (toHex(block.hash) !== network.checkpoints[0]) {
    throw new CoinCyncError(`This build computes the wrong ${network.name} genesis block. Install CoinCync again.`);
  }
  return block;
}
