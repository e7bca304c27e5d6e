// The node goes away in the middle of a scan, and comes back on the same branch or another.
import { cpSync } from 'node:fs';
import type { Socket } from 'node:net';
import { expect, it } from 'vitest';
import { MAX_BATCH_BLOCKS } from '../../src/api/methods/blocks.js';
import { NodeClient } from '../../src/api/node-client.js';
import { silentLogger } from '../../src/support/logger.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { ServedWallet } from '../../src/wallet/serve/served-wallet.js';
import { type Cable, startCable } from '../support/cable.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner as stranger, network } from '../wallet/fixtures.js';
import { launch, launchNode } from './processes.js';

const FORK = MAX_BATCH_BLOCKS - 20;
const TIP = MAX_BATCH_BLOCKS + 20;

/** Lets the first batch of blocks through, and half a piece of the second. Resolves with the wallet's socket then. */
function stallSecondBatch(cable: Cable) {
  let batches = 0;
  return new Promise<Socket>((resolve) =>
    cable.spoil((piece, near) => {
      if (batches >= 2) return;
      if (piece.includes('"blocks":')) batches++;
      if (batches < 2) near.write(piece);
      else near.write(piece.subarray(0, piece.length >> 1), () => resolve(near));
    }),
  );
}

it('a scan that loses its node says so, keeps its progress, and ends right', { timeout: 600_000 }, async () => {
  const { address, mnemonic } = (await walletOf()).wallet;
  const rival = await nodeAt(0);
  const earn = async ({ client }, blocks: number) => {
    const supply = async () => (await client.call('get_supply_info', {})).circulating_supply;
    const before = await supply();
    await mine(client, blocks, address);
    return (await supply()) - before;
  };
  await mine(rival.client, FORK - 5, stranger.address);
  const atFork = await earn(rival, 5);
  const dataDir = tempDir();
  cpSync(rival.dataDir, dataDir, { recursive: true, filter: (path) => !/lock$/.test(path) });
  let node = await launchNode({ dataDir });
  const atTip = atFork + (await earn(node, TIP - FORK));
  await mine(rival.client, TIP - FORK + 1, stranger.address);
  const cable = await startCable(node.url);

  const kill = async () => {
    await node.stop('SIGKILL');
    node = await launchNode({ dataDir });
  };
  const unreachable = /^Error: Cannot reach the node at http.*: it (closed the connection|did not answer in time)/m;
  const ways = [
    { vanish: kill, says: unreachable, isRival: false },
    { vanish: (near: Socket) => near.resetAndDestroy(), says: unreachable, isRival: true },
    // Silent for ever: the user loses patience, or after two minutes the wallet does.
    { vanish: (_, scan) => scan.child.kill('SIGINT'), says: /The scan so far is saved/, isRival: true },
    ...scaled([], [{ vanish: () => undefined, says: unreachable, isRival: false }]),
  ];
  for (const { vanish, says, isRival } of ways) {
    const { wallet, options, reopen } = await walletOf(mnemonic);
    await wallet.close();
    cable.mend(node.url);
    const stalled = stallSecondBatch(cable);
    const scan = launch(['wallet', 'balance', '--wallet-file', options.path, '--node', cable.url]);
    await vanish(await stalled, scan);
    expect(await scan.ended).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(says) });
    const again = await reopen();
    expect(again.state.height).toBe(MAX_BATCH_BLOCKS);
    const { rewoundTo = TIP } = await again.sync(isRival ? rival.client : node.client);
    expect([again.balance().total, rewoundTo <= FORK]).toEqual([isRival ? atFork : atTip, isRival]);
  }
});

it('callers of a wallet service share one wait for a silent node', async () => {
  const [{ wallet }, node] = [await walletOf(), await nodeAt(0)];
  const cable = await startCable(node.url);
  const client = new NodeClient({ network, url: cable.url });
  let [calls, timeoutMs] = [0, 100];
  const call = (name, params, options) => (calls++, client.call(name, params, { ...options, timeoutMs }));
  const served = new ServedWallet(wallet, { call } as NodeLink, silentLogger, new AbortController().signal);
  const ask = () => served.useSynced(({ state }, { doubts }) => [state.height, doubts.length === 0]);

  cable.spoil(() => undefined);
  expect([await Promise.all([ask(), ask(), ask()]), calls]).toEqual([Array(3).fill([0, false]), 1]);
  await mine(node.client, 2);
  cable.mend();
  timeoutMs = 60_000;
  expect(await ask()).toEqual([2, true]);
  client.close();
});
