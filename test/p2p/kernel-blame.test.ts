// Who is asked for kernels, and who is blamed when the kernels of blocks without a root are disputed.
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { judgingKernels } from '../../src/chain/kernels/judge-kernels.js';
import { UncoveredKernelsError } from '../../src/chain/kernels/uncovered.js';
import { blameForBlock, PeerGoneError } from '../../src/p2p/faults.js';
import { MAX_KERNEL_BLOCKS_ASKED } from '../../src/p2p/messages.js';
import { KernelFetch } from '../../src/p2p/sync/kernels/kernel-fetch.js';
import { KernelSources } from '../../src/p2p/sync/kernels/kernel-sources.js';
import { encodeKernelBlock, WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { atOnce } from '../../src/support/time-slices.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { seededRandom } from '../support/seeded-random.js';
import { openTestChain } from '../support/test-chain.js';
import { ACTIVE_FROM, votedBuilder, votedDataDir } from '../support/voted-chain.js';

async function open(options = {}) {
  const node = await openTestChain(options);
  onTestFinished(node.close);
  return node;
}

const withFirstTransfer = ({ header, hash, size, transactions }, change) => ({
  header,
  hash,
  size,
  transactions: transactions.with(1, { ...transactions[1], ...change }),
});

const trust = (chain, blocks) => chain.takeKernels(atOnce(judgingKernels(chain.tip, blocks, NETWORKS.regtest)));

function peerWith(blocks, isOutbound = true) {
  const byHash = new Map(blocks.map((block) => [toHex(block.hash), block]));
  return {
    isOutbound,
    features: { kernels: 1 },
    claim: { hash: new Uint8Array(32) },
    reads: () => true,
    ban: vi.fn(),
    request: vi.fn(async (_, hashes) => hashes.map((hash) => encodeKernelBlock(byHash.get(toHex(hash)) as never))),
  };
}

const fetchFrom = (chain, blocks, peers) =>
  new KernelFetch(
    {
      peer: peers[0],
      firstBatch: blocks,
      laterBatches: [],
      end: { height: blocks.at(-1).header.height, hash: blocks.at(-1).hash },
      firstRootHeight: ACTIVE_FROM,
    } as never,
    { chain, candidates: () => peers, onStored() {}, signal: new AbortController().signal },
  ).run();

let voted: ChainBuilder;
let falsified;
beforeAll(async () => {
  voted = await votedBuilder(ACTIVE_FROM - 2);
  const paid = voted.add({ transfers: [voted.pay()] });
  const outputs = paid.transactions[1].outputs.map((output) => ({ ...output, viewTag: output.viewTag ^ 1 }));
  falsified = withFirstTransfer(paid, { outputs });
  voted.mineTo(ACTIVE_FROM + WHOLE_BLOCKS);
});

it('false kernels in the store cost neither the honest block nor its sender, on the tip or on a side branch', async () => {
  const builder = new ChainBuilder();
  builder.mineTo(79);
  const paid = builder.add({ transfers: [builder.pay()] });
  const rival = builder.fork(80);
  rival.random = seededRandom('rival');
  const spending = builder.add({ transfers: [builder.pay()] });
  const { chain } = await open();
  const { inputs } = spending.transactions[1];
  await trust(chain, [...builder.blocks.slice(0, 79), withFirstTransfer(paid, { inputs })]);

  for (const isOnTip of [true, false]) {
    if (!isOnTip) await chain.submit(rival.add());
    const error = await chain.submit(spending).catch((fault) => fault);
    expect(error).toBeInstanceOf(UncoveredKernelsError);
    expect(error.rule).toBe('double-spend');
    expect(chain.knownFault(spending.hash)).toBeUndefined();
    const sender = peerWith([]);
    blameForBlock(sender as never, chain, 'an invalid block', error);
    expect(sender.ban).not.toHaveBeenCalled();
  }
});

it('a fault under a kernel root is remembered, though the node has trusted blocks', async () => {
  const builder = new ChainBuilder({ activate: ['CIP-006'] });
  builder.mineTo(79);
  const paid = builder.add({ transfers: [builder.pay()] });
  const { chain } = await open();
  await trust(chain, builder.blocks);
  const again = builder.add({ transfers: [paid.transactions[1]] });
  await expect(chain.submit(again)).rejects.not.toBeInstanceOf(UncoveredKernelsError);
  expect(chain.knownFault(again.hash)?.rule).toBe('double-spend');
});

it('a peer is not banned when the first root refutes kernels that the node trusted before', async () => {
  const { chain } = await open({ dataDir: await votedDataDir(ACTIVE_FROM - 2) });
  await trust(chain, [falsified]);
  const honest = peerWith(voted.blocks);
  expect(await fetchFrom(chain, voted.blocks.slice(ACTIVE_FROM - 1), [honest])).toBe('no-source');
  expect(honest.request).toHaveBeenCalled();
  expect(honest.ban).not.toHaveBeenCalled();
});

it.each([
  ['is spared on another branch', false],
  ['is banned on this branch', true],
])('a peer whose older kernels are not those that a later root covers %s', async (_, isOnBranch) => {
  // So the first answer ends just before the first root.
  const start = ACTIVE_FROM - 1 - MAX_KERNEL_BLOCKS_ASKED;
  const { chain } = await open({ dataDir: await votedDataDir(start) });
  const [witness, other] = [peerWith(voted.blocks), peerWith([...voted.blocks, falsified])];
  if (isOnBranch) other.claim.hash = voted.blocks.at(-1)!.hash;
  await fetchFrom(chain, voted.blocks.slice(start), [witness, other]);
  expect(chain.height).toBe(ACTIVE_FROM);
  expect(other.request).toHaveBeenCalledOnce();
  expect(other.ban).toHaveBeenCalledTimes(Number(isOnBranch));
});

it('a branch whose side block was forgotten since the survey is no damage', async () => {
  const { chain } = await open();
  const peer = peerWith([]);
  expect(await fetchFrom(chain, voted.blocks.slice(1), [peer])).toBeUndefined();
  expect(peer.request).not.toHaveBeenCalled();
});

it('an inbound peer that stalls gets no new turn under a new identity', async () => {
  const { chain } = await open();
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const [honest, staller, newcomer] = [peerWith([]), peerWith([], false), peerWith([], false)];
  honest.request.mockImplementation(async () => ((now += 100), [encodeKernelBlock(voted.blockAt(1))]));
  staller.request.mockImplementation(() => ((now += 30_000), Promise.reject(new PeerGoneError())));
  const sources = new KernelSources(() => [staller, newcomer, honest] as never, chain);
  for (const expected of [honest, staller]) {
    expect(sources.pick()).toBe(expected);
    await sources.ask(expected as never, chain.tip, [voted.blockAt(1)]);
  }
  expect(sources.pick()).toBe(honest);
});
