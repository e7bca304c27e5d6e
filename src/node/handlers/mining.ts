import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Handlers } from '../../api/method.js';
import type { miningMethods } from '../../api/methods/mining.js';
import type { BlockTemplate } from '../../consensus/assemble.js';
import { makeTemplate } from '../../mempool/template.js';
import { type Address, decodeAddress } from '../../protocol/address.js';
import { decodeBlock } from '../../protocol/block.js';
import { POW_KEY_BLOCKS } from '../../protocol/constants.js';
import { difficultyOf, powInput, powKey } from '../../protocol/pow.js';
import { unixSeconds } from '../../support/clock.js';
import { UsageError } from '../../support/errors.js';
import { SerialQueue } from '../../support/serial-queue.js';
import type { NodeContext } from '../context.js';
import { refusingByRule } from '../refusal.js';

export function miningHandlers(node: NodeContext): Handlers<typeof miningMethods> {
  const { chain, clock } = node;
  const { network } = chain.params;
  const generation = new SerialQueue();
  const templateFor = (address: Address, signalBits: number): BlockTemplate =>
    makeTemplate(node, { address, signalBits, now: unixSeconds(clock) });

  async function generate(
    count: number,
    address: Address,
    signalBits: number,
    signal: AbortSignal,
  ): Promise<Uint8Array[]> {
    const hashes: Uint8Array[] = [];
    while (hashes.length < count) {
      // At difficulty 1 nothing else here would let other calls in.
      await nextTurn(undefined, { signal });
      const template = templateFor(address, signalBits);
      const block = decodeBlock(template.withNonce(await chain.work.findNonce(template.header, signal)));
      if ((await chain.submit(block)) === 'main') hashes.push(block.hash);
    }
    return hashes;
  }

  return {
    get_block_template: ({ address, signal_bits = 0 }) => {
      const { header, payout, withNonce } = templateFor(decodeAddress(address, network), signal_bits);
      return {
        block: withNonce(0n),
        blob: powInput(header),
        height: header.height,
        prev_hash: header.prevHash,
        difficulty: difficultyOf(header.target),
        target: header.target,
        seed_hash: powKey(network, header.height),
        next_seed_hash: powKey(network, header.height + POW_KEY_BLOCKS),
        reward: payout,
      };
    },

    submit_block: ({ block_hex }) =>
      refusingByRule('block', async () => {
        const block = decodeBlock(block_hex);
        return { accepted: true, hash: block.hash, status: await chain.submit(block) };
      }),

    generate_blocks: async ({ count, address, signal_bits = 0 }, { signal }) => {
      if (network.name !== 'regtest')
        throw new UsageError(`generate_blocks is for regtest, and this is ${network.name}.`);
      const payee = decodeAddress(address, network);
      const hashes = await generation.run(() => generate(count, payee, signal_bits, signal));
      return { height: chain.height, hashes };
    },
  };
}
