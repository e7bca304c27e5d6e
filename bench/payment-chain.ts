// A chain of copies of one real Spark payment with two inputs. Each copy has random keys, so that every table grows as
// on a real chain. Their proofs do not hold, and so the blocks are stored past every rule.
import { decodeBlock, joinBlock, type ParsedBlock } from '../src/protocol/block.js';
import { sealTransaction } from '../src/protocol/transaction.js';
import type { ChainStore } from '../src/storage/chain-store.js';
import { secureRandom } from '../src/support/random.js';
import { ChainBuilder } from './chain-builder.js';

export function modelBlock(): ParsedBlock {
  const builder = new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });
  builder.mineTo(80);
  return builder.add({ transfers: [builder.pay({ inputs: 2 })] });
}

/** Blocks after the tip of `store`. */
export function* paymentBlocks(
  store: ChainStore,
  model: ParsedBlock,
  { blocks, paymentsEach }: { blocks: number; paymentsEach: number },
): Generator<ParsedBlock> {
  const [coinbase, payment] = model.transactions;
  const transactions = [coinbase, ...Array.from({ length: paymentsEach }, () => payment)].map((tx) =>
    sealTransaction(tx),
  );
  // Views of the encodings, which change with them.
  const keys = transactions.flatMap(({ inputs, outputs }) => [
    ...inputs.map(({ keyImage }) => keyImage),
    ...outputs.map(({ stealthAddress }) => stealthAddress),
  ]);
  const encodings = transactions.map(({ bytes }) => bytes);
  let { header, hash } = store.tip();
  for (let left = blocks; left > 0; left--) {
    const random = secureRandom(32 * keys.length);
    keys.forEach((key, i) => key.set(random.subarray(32 * i, 32 * (i + 1))));
    const next = { ...model.header, height: header.height + 1, prevHash: hash, timestamp: header.timestamp + 1 };
    const block = decodeBlock(joinBlock(next, encodings));
    ({ header, hash } = block);
    yield block;
  }
}
