import { MAX_WRITES_BEFORE_REPLY } from '../../src/chain/chain.js';
import { MAX_OUTPUTS } from '../../src/protocol/constants.js';
import type { ChainBuilder } from '../support/chain-builder.js';

/** Enough for their block to be stored ahead of its ledger. The chain needs 15 mature coins. */
export function manyTransfers(chain: ChainBuilder) {
  const count = Math.ceil(MAX_WRITES_BEFORE_REPLY / (2 + MAX_OUTPUTS));
  const payments = Array.from({ length: MAX_OUTPUTS - 1 }, () => ({ amount: 1000n }));
  return chain.coins(count).map((coin) => chain.pay({ inputs: [coin], payments }));
}
