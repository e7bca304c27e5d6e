// A thread that dies is the machine's failure. It says nothing of the block, the share or the peer.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { RPC_ERROR } from '../../src/api/rpc-error.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { meetsTarget, powInput, powKey } from '../../src/protocol/pow.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { toHex } from '../../src/support/bytes.js';
import { startPeer, startPeerNode } from '../p2p/support.js';
import { withFields } from '../support/chain-builder-drafts.js';
import { ChainBuilder, withNonce } from '../support/chain-builder.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { scaled, SEED } from '../support/scale.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { mine } from '../wallet/chain-fixtures.js';
import { miner, network } from '../wallet/fixtures.js';
import { launch, launchNode, launchStratum, type NodeProcess, type Process } from './processes.js';

const DEATHS = ['throws', 'exits', 'runs out of heap'];
const ALWAYS = 1_000_000;
const AT_START = '^start$';
const watchThreads = true;
const THREAD_FAILURE = { code: RPC_ERROR.internal, message: expect.stringMatching(/thread failed/) };

let turn = SEED;
const nextDeath = () => DEATHS[turn++ % DEATHS.length];
/** Every death in the long mode. In the quick one they take turns. */
const someDeaths = () => scaled([nextDeath()], DEATHS);

/** Does `work` while threads die, and fails if none did. */
async function despite(victim: Process, where: string, how: string, times: number, work: () => Promise<unknown>) {
  await victim.order('doomThreads', { where, how, times });
  await work();
  expect(await victim.order('doomThreads', { where, how, times: 0 }), `${where} ${how}`).toBeLessThan(times);
}

const submit = ({ client }: NodeProcess, { bytes }: { bytes: Uint8Array }) =>
  client.call('submit_block', { block_hex: bytes });

/** Dials a peer while every thread dies, and catches up once they stop. */
async function syncDespite(node: NodeProcess, where: string, how: string, peer: { p2pAddress: string }, tip) {
  const errors = node.errors().length;
  await despite(node, where, how, ALWAYS, async () => {
    await node.dial(peer);
    await eventually(() => expect(node.errors().slice(errors).join()).toMatch(/thread failed/));
  });
  await node.reaches(tip);
  expect(await node.bans()).toEqual([]);
}

function unbalancedBlock(chain: ChainBuilder) {
  const draft = chain.fork().draft();
  return chain.next({ transfers: [chain.sign(withFields(draft, { fee: draft.transaction.fee + 1n }))] });
}

function hashPool() {
  const hashes = new HashPool({ threads: 1 });
  onTestFinished(() => hashes.close());
  return hashes;
}

it("the node's proof verifier, and its thread for audits", async () => {
  const chain = new ChainBuilder();
  chain.mine(90);
  const node = await launchNode({ dataDir: await dataDirOf(chain), orders: { watchThreads } });
  const paying = () => chain.add({ transfers: [chain.pay()] });

  for (const [where, how] of [[AT_START, 'exits'], ...someDeaths().map((how) => ['proof-worker', how])]) {
    const [bad, good] = [unbalancedBlock(chain), paying()];
    await despite(node, where, how, ALWAYS, async () => {
      for (const block of [good, bad]) await expect(submit(node, block)).rejects.toMatchObject(THREAD_FAILURE);
    });
    await despite(node, where, how, 1, () => expect(submit(node, bad)).rejects.toMatchObject({ rule: 'balance' }));
    expect(await submit(node, good)).toMatchObject({ status: 'main' });
  }
  for (const how of someDeaths()) {
    const { hash } = paying();
    await syncDespite(node, 'proof-worker', how, await startPeer({ blocks: chain.blocks }), hash);
  }

  const check = () => node.client.call('full_chain_audit', { start_height: 1, end_height: chain.height });
  for (const how of someDeaths()) {
    await despite(node, AT_START, how, ALWAYS, () => expect(check()).rejects.toMatchObject(THREAD_FAILURE));
  }
  await despite(node, 'check-worker', 'exits', ALWAYS, () => expect(check()).rejects.toMatchObject(THREAD_FAILURE));
  expect(await check()).toMatchObject({ valid: true });
  expect((await node.stop()).code).toBe(0);
});

it("the node's RandomX threads", async () => {
  const source = await startPeerNode({ fixedDifficulty: 2 });
  const node = await launchNode({ flags: ['--fixed-difficulty', '2'], orders: { watchThreads } });
  const hashes = hashPool();
  const solved = async (isValid: boolean) => {
    const template = decodeBlock((await node.client.call('get_block_template', { address: miner.address })).block);
    for (let nonce = 0n; ; nonce++) {
      const [hash] = await hashes.hash(powKey(network, 1), [powInput({ ...template.header, nonce })]);
      if (meetsTarget(hash, template.header.target) === isValid) return withNonce(template, nonce);
    }
  };
  const first = await solved(true);
  await despite(node, 'fillCache', 'exits', ALWAYS, () =>
    expect(submit(node, first)).rejects.toMatchObject(THREAD_FAILURE),
  );
  await despite(node, 'fillCache', 'throws', 1, () => submit(node, first));
  for (const how of someDeaths()) {
    const [bad, good] = [await solved(false), await solved(true)];
    const refused = () => expect(submit(node, bad)).rejects.toMatchObject({ rule: 'proof-of-work' });
    await despite(node, 'hashAll', how, 1, refused);
    await despite(node, 'hashAll', how, 1, () => submit(node, good));
  }
  const { hashes: mined } = await mine(source.client, (await node.info()).height + 1);
  await syncDespite(node, 'hashAll', nextDeath(), source, mined.at(-1));
  expect((await node.stop()).code).toBe(0);
});

it("the miner's threads, and those that fill its dataset", async () => {
  const node = await startPeerNode({ fixedDifficulty: 8 });
  const findsMore = async () => {
    const { height } = await node.info();
    await eventually(async () => expect((await node.info()).height).toBeGreaterThan(height));
  };
  const command = ['miner', 'run', '--address', miner.address, '--node', node.url, '--threads', '1'];
  const doomThreads = { where: 'fillSlices', how: nextDeath(), times: ALWAYS };
  const rig = launch(command, { watchThreads, doomThreads });
  await rig.waitFor(/Staying in light mode.*(thread failed|more memory)/);
  await findsMore();
  const replaced = () => rig.output.stderr.split('Starting another').length;
  for (const how of someDeaths()) {
    const before = replaced();
    await despite(rig, 'hash-worker', how, 1, () => eventually(() => expect(replaced()).toBeGreaterThan(before)));
    await findsMore();
  }
  await rig.order('doomThreads', { where: 'hash-worker', how: 'exits', times: ALWAYS });
  expect(await rig.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/A mining thread keeps failing/) });
  expect((await node.client.call('get_node_stats', {})).rejected_blocks).toBe(0);
});

it.runIf(scaled(false, true))('a dataset whose thread died is whole', { timeout: 900_000 }, async () => {
  const node = await startPeerNode({ fixedDifficulty: 2000 });
  const command = ['miner', 'run', '--address', miner.address, '--node', node.url];
  const rig = launch(command, { watchThreads, doomThreads: { where: 'fillSlices', how: 'exits', times: 2 } });
  await rig.waitFor(/Fast mode is on/);
  const { height } = await node.info();
  // A hash reads 16,384 items, so a single slice left empty would spoil every one.
  await eventually(async () => expect((await node.info()).height).toBeGreaterThan(height + 1), 600_000);
  expect([await rig.order('doomThreads', { where: '', how: '', times: 0 }), rig.errors()]).toEqual([0, []]);
});

it("the Stratum server's verifier", async () => {
  const node = await startPeerNode({ fixedDifficulty: 1_000_000 });
  const server = await launchStratum(['stratum', 'start', '--node', node.url], { watchThreads });
  const [hashes, worker] = [hashPool(), await connectStratum(server.listening.port)];
  onTestFinished(worker.close);
  await worker.login(miner.address);
  for (const how of someDeaths()) {
    const share = await findShare(hashes, worker.job, 'plain');
    const answers = (sent, answer: object) => async () => expect(await worker.submit(sent)).toMatchObject(answer);
    await despite(
      server,
      'hashAll',
      how,
      ALWAYS,
      answers(share, { error: { message: 'The server failed. Try again' } }),
    );
    await despite(server, 'hashAll', how, 1, answers(share, { result: { status: 'OK' } }));
    const forged = { ...share, nonce: toHex(Uint8Array.of(0, 0, 0, DEATHS.indexOf(how))) };
    await despite(server, 'hashAll', how, 1, answers(forged, { error: { message: expect.stringMatching(/^False/) } }));
  }
  expect((await server.stop()).code).toBe(0);
});

it('the threads of verify-chain', async () => {
  const chain = new ChainBuilder();
  chain.mine(75);
  chain.add({ transfers: [chain.pay()] });
  const file = join(tempDir(), 'chain.blocks');
  writeFileSync(file, [...chain.blocks, unbalancedBlock(chain)].map(({ bytes }) => `${toHex(bytes)}\n`).join(''));
  for (const how of someDeaths()) {
    const verify = (times: number) =>
      launch(['verify-chain', '--file', file, '--json'], {
        watchThreads,
        doomThreads: { where: 'proof-worker', how, times },
      }).ended;
    const [retried, failed] = await Promise.all([verify(1), verify(ALWAYS)]);
    expect(JSON.parse(retried.stdout)).toMatchObject({
      valid: false,
      findings: [{ height: 77, rule: 'balance' }, { height: 77 }],
    });
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringMatching(/thread failed/) });
    expect(failed.stdout).not.toMatch(/"valid"/);
  }
});
