// A second node is a witness, and must not be a way in for a liar.
import { expect, test } from 'vitest';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { decodeBlock, joinBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { checksOf } from '../../src/wallet/checking/checks.js';
import { warningsOfChecks } from '../../src/wallet/syncing/checked.js';
import { NodeGroup } from '../../src/wallet/nodes/node-group.js';
import { editingBlock, showingChain, startLyingProxy } from '../support/lying-proxy.js';
import { walletOf } from './chain-fixtures.js';
import { payee } from './fixtures.js';
import { BODY_LIES, coinsOf, PAID, sceneWith, TIP } from './lying-scenes.js';

const [REPLACED] = BODY_LIES;
const standings = ({ nodes }) => nodes.map(({ standing }) => standing);
const pruned = { get_raw_blocks: () => Promise.reject(new RpcError(RPC_ERROR.pruned, 'pruned')) };

test.each([
  ['has the same tip', TIP],
  ['is a block ahead', TIP - 1],
])('a later node that %s cannot overrule the followed one without whole blocks', async (_, height) => {
  const scene = await sceneWith([]);
  const first = await startLyingProxy(scene.honest, await showingChain(scene.honest, height));
  const liar = await startLyingProxy(scene.honest, { ...REPLACED.lie(scene), ...pruned });
  const { wallet } = await walletOf(payee.mnemonic);
  const report = await wallet.sync(new NodeGroup([first.client, liar.client]));
  expect(coinsOf(wallet)).toEqual(scene.truth);
  expect(standings(report)).toEqual(['followed', 'refused']);
  expect(warningsOfChecks(report).at(-1)?.message).toMatch(
    new RegExp(`${liar.name} sent .*${first.name}, and no whole`),
  );
});

test('with whole blocks it does', async () => {
  const scene = await sceneWith([]);
  const liar = await startLyingProxy(scene.honest, REPLACED.lie(scene));
  const { wallet } = await walletOf(payee.mnemonic);
  expect(standings(await wallet.sync(new NodeGroup([liar.client, scene.honest])))).toEqual(['refused', 'followed']);
  expect(coinsOf(wallet)).toEqual(scene.truth);
});

test('a block of its own making, between two checkpoints, proves nothing against an honest node', async () => {
  const { honest, truth } = await sceneWith([], 301);
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(honest);
  expect(wallet.state.checkpoints.map(({ height }) => height)).not.toContain(PAID);

  const forged = (header) => ({ ...header, timestamp: header.timestamp + 1 });
  const { get_scan_batch: forge } = editingBlock(PAID, (block) => void (block.header = forged(block.header)));
  // The forged block ends its batch, so that no link within a batch is broken.

  const link = {
    network: honest.network,
    call: (name, params) =>
      honest.call(
        name,
        name === 'get_scan_batch' && params.start_height <= PAID
          ? { ...params, max_blocks: PAID + 1 - params.start_height }
          : params,
      ),
  };
  const liar = await startLyingProxy(link as never, {
    get_scan_batch: forge,
    get_raw_blocks: (answer) => ({
      ...answer,
      blocks: answer.blocks.map((bytes) => {
        const { header, transactions } = decodeBlock(bytes);
        const bodies = transactions.map((tx) => tx.bytes);
        return header.height === PAID ? joinBlock(forged(header), bodies) : bytes;
      }),
    }),
  });
  await wallet.sync(liar.client).catch(() => undefined);
  expect([wallet.state.dispute, wallet.state.height, coinsOf(wallet)]).toEqual([undefined, 301, truth]);
  expect(wallet.state.accounts?.at(-1)).toMatchObject({ to: 301, node: honest.description });
});

test('a scan that was stopped is finished at a later node when the first lags', async () => {
  const { honest, truth } = await sceneWith([]);
  const { wallet } = await walletOf(payee.mnemonic);
  const stop = new AbortController();
  const onProgress = () => wallet.state.bestChain && stop.abort();
  const paged = {
    description: honest.description,
    call: (name, params) => honest.call(name, name === 'get_scan_batch' ? { ...params, max_blocks: 7 } : params),
  };
  await expect(wallet.sync(paged as never, { signal: stop.signal, onProgress })).rejects.toThrow('aborted');
  const laggard = await startLyingProxy(honest, await showingChain(honest, 50));
  const report = await wallet.sync(new NodeGroup([laggard.client, honest]));
  expect([report.isSynced, standings(report), coinsOf(wallet)]).toEqual([true, ['behind', 'followed'], truth]);
});

test('a node that shows nothing but an old genesis block is warned of, except on regtest', () => {
  const codesOn = (network) => {
    const clock = () => (network.genesisTime + 3601) * 1000;
    return checksOf({ state: {}, network, clock } as never).warnings.map(({ code }) => code);
  };
  expect([codesOn(NETWORKS.testnet), codesOn(NETWORKS.regtest)]).toEqual([['old-tip'], []]);
});
