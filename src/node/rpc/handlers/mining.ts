import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Handlers } from '../../../api/method.js';
import { COINBASE_CIPS, type miningMethods, STRATUM_REPORT_LIFE_SECONDS } from '../../../api/methods/mining.js';
import { RPC_ERROR, RpcError } from '../../../api/rpc-error.js';
import type { BlockTemplate } from '../../../consensus/assemble.js';
import { nextDifficulty } from '../../../consensus/header-state.js';
import { rulesAfter } from '../../../consensus/rules-in-force.js';
import { kernelsBefore } from '../../../consensus/totals.js';
import { makeTemplate } from '../../../mempool/template.js';
import { type Address, decodeAddress } from '../../../protocol/address.js';
import { decodeBlock, decodingBlock } from '../../../protocol/block.js';
import { MAX_FUTURE_SECONDS, POW_KEY_BLOCKS } from '../../../protocol/constants.js';
import { RANDOMX_ALGORITHM } from '../../../protocol/header.js';
import { difficultyOf, powInput, powKey, targetFor } from '../../../protocol/pow.js';
import { unixSeconds } from '../../../support/clock.js';
import { UsageError } from '../../../support/errors.js';
import { SerialQueue } from '../../../support/serial-queue.js';
import { inSlices } from '../../../support/time-slices.js';
import type { NodeContext } from '../../context.js';
import { refusingByRule } from '../refusal.js';

const CLOCK_BEHIND =
  "The node's clock is over 10 minutes behind its last block, so it would refuse a new one. Set its clock right.";

export function miningHandlers(node: NodeContext): Handlers<typeof miningMethods> {
  const { chain, clock, miners } = node;
  const { network } = chain.params;
  const generation = new SerialQueue();

  function templateFor(address: Address, signalBits: number): BlockTemplate {
    const now = unixSeconds(clock);
    if (chain.tip.header.timestamp > now + MAX_FUTURE_SECONDS) throw new RpcError(RPC_ERROR.internal, CLOCK_BEHIND);
    return makeTemplate(node, { address, signalBits, now });
  }

  /** A Stratum server swaps in coinbases of its own. By older rules, all its miners' work would be refused. */
  function requireSupport(supported: readonly string[]): void {
    const { signalling } = chain.nextTotals;
    const lacking = COINBASE_CIPS.filter((id) => signalling[id].state === 'active' && !supported.includes(id));
    if (lacking.length === 0) return;
    throw new UsageError(
      `This chain has activated ${lacking.join(' and ')}, so it would refuse this Stratum server's blocks. ` +
        'Upgrade the server or pool to a newer CoinCync.',
    );
  }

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
    get_block_template: ({ address, signal_bits = 0, for_stratum, supported_cips = [] }) => {
      if (for_stratum) requireSupport(supported_cips);
      const { header, payout, withNonce } = templateFor(decodeAddress(address, network), signal_bits);
      if (!for_stratum) miners.noteSoloMiner(address.trim());
      const totals = chain.nextTotals;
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
        ...(rulesAfter(totals).hasKernelRoot && { previous_kernel_root: kernelsBefore(totals, header.prevHash) }),
      };
    },

    submit_block: ({ block_hex }) =>
      refusingByRule('block', async () => {
        // Its hex has just been decoded in this turn.
        await nextTurn();
        const block = await inSlices(decodingBlock(block_hex));
        const status = await chain.submit(block);
        if (status === 'main') miners.noteBlock();
        return { accepted: true, hash: block.hash, status };
      }),

    get_mining_live: () => {
      const live = miners.live();
      return {
        ...live,
        algorithm: RANDOMX_ALGORITHM,
        algorithm_name: 'RandomX',
        mining_height: chain.height + 1,
        target_hex: live.is_mining ? targetFor(nextDifficulty(chain.tipState, chain.params)) : new Uint8Array(),
      };
    },

    report_stratum: ({ server_id, report }) => {
      miners.noteServer(server_id, report);
      return { expires_in_secs: report ? STRATUM_REPORT_LIFE_SECONDS : 0 };
    },

    generate_blocks: async ({ count, address, signal_bits = 0 }, { signal }) => {
      if (!network.isSandbox) throw new UsageError(`generate_blocks is for regtest, and this is ${network.name}.`);
      const payee = decodeAddress(address, network);
      const hashes = await generation.run(() => generate(count, payee, signal_bits, signal));
      return { height: chain.height, hashes };
    },
  };
}
