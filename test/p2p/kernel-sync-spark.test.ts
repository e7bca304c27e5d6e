// A sync from kernels as its user sees it: the binary, Spark payments, a wallet and an archive.
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { withRegtestStore } from '../../bench/ledger-filler.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { launchNode } from '../faults/processes.js';
import { runJson } from '../support/binary.js';
import type { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { archiveDataDir, PAID, PRUNABLE_HEIGHT, prunableBuilder, PRUNED_UP_TO } from '../support/pruned-chain.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { openTestChain, storeUnchecked } from '../support/test-chain.js';
import { freshOptions, network, payee } from '../wallet/fixtures.js';
import { startPeerNode } from './support.js';

const BURIED = scaled(PRUNED_UP_TO + 1, 2000);

let builder: ChainBuilder;
let archiveDir: string;
beforeAll(async () => {
  [builder, archiveDir] = await Promise.all([prunableBuilder(), archiveDataDir()]);
  const address = decodeAddress(payee.address, network);
  builder.add({ transfers: [builder.pay({ inputs: 2, payments: [{ address, amount: 100n }] })] });
  builder.mineTo(BURIED + WHOLE_BLOCKS);
  await storeUnchecked(archiveDir, builder.blocks.slice(PRUNABLE_HEIGHT));
});

async function trustedUpTo(dataDir: string) {
  let height;
  await withRegtestStore(dataDir, (store) => (height = store.pruning.trustedUpTo));
  return height;
}

async function ledgerOf(dataDir: string) {
  const { ledger, close } = await openTestChain({ dataDir });
  const tables = { ...(ledger() as Record<string, string>) };
  // Only a whole block gives its transactions an offset and a length.
  delete tables.transactions;
  await close();
  return tables;
}

const checkTrusted = (dataDir: string, { url }: { url: string }) =>
  runJson(['chain', 'check-trusted', '--network', 'regtest', '--data-dir', dataDir, '--node', url, '--threads', '1']);

it('a wallet finds its coins at a node that synced from kernels, and an archive clears the mark', async () => {
  const archive = await startPeerNode({ dataDir: archiveDir });
  const node = await startPeerNode({ trustBuriedProofs: true, addNodes: [archive.p2pAddress] });
  await eventually(async () => expect((await node.info()).tip_hash).toEqual(builder.tip.hash), 150_000);

  const wallet = await Wallet.restore({ ...freshOptions(), mnemonic: payee.mnemonic });
  onTestFinished(() => wallet.close());
  await wallet.sync(node.client);
  expect(wallet.balance()).toMatchObject({ height: builder.height, total: 2n * PAID + 100n });

  await node.stop();
  expect(await trustedUpTo(node.dataDir)).toBe(BURIED);
  await checkTrusted(node.dataDir, archive);
  expect(await trustedUpTo(node.dataDir)).toBe(0);
});

it.runIf(scaled(false, true))('a node that is killed during a sync from kernels goes on where it was', async () => {
  const archive = await startPeerNode({ dataDir: archiveDir });
  const dataDir = tempDir();
  let seen = 0;
  for (const goal of [1, BURIED / 2, BURIED + 1, BURIED + WHOLE_BLOCKS / 2, builder.height]) {
    const node = await launchNode({ dataDir, flags: ['--trust-buried-proofs'] });
    expect((await node.info()).height).toBeGreaterThanOrEqual(seen);
    await node.dial(archive);
    await eventually(async () => expect((seen = (await node.info()).height)).toBeGreaterThanOrEqual(goal));
    expect(await node.bans()).toEqual([]);
    await node.stop('SIGKILL');
  }
  expect(await trustedUpTo(dataDir)).toBe(BURIED);
  await checkTrusted(dataDir, archive);
  await archive.stop();
  expect(await ledgerOf(dataDir)).toEqual(await ledgerOf(archiveDir));
});
