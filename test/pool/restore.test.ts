// An older ledger against a real node and wallet that have moved on.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { backupLedger, restoreLedger } from '../../src/mining/pool/backup.js';
import { bindWallet } from '../../src/mining/pool/bind-wallet.js';
import { followBlocks } from '../../src/mining/pool/follow-blocks.js';
import { ledgerPath, PoolLedger } from '../../src/mining/pool/ledger.js';
import { Payer } from '../../src/mining/pool/payer.js';
import { reconcile } from '../../src/mining/pool/reconcile.js';
import { statusOf } from '../../src/mining/pool/status.js';
import { OldLedgerGuard } from '../../src/mining/pool/unrecorded.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { secureRandom } from '../../src/support/random.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, tap, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { serve, stops } from './fixtures.js';

function open(dataDir = tempDir(), copyOf?: string) {
  mkdirSync(join(dataDir, 'pool'), { recursive: true });
  if (copyOf) copyFileSync(copyOf, ledgerPath(dataDir, network));
  const ledger = new PoolLedger({ dataDir, network });
  stops.push(() => ledger.close());
  return ledger;
}

it('pays nobody twice from an old ledger, however it came back', async () => {
  const { client: node } = await nodeAt(12);
  const wallet = tap(await serve((await walletOf(payee.mnemonic, 13)).wallet, node));
  const dataDir = tempDir();
  const live = open(dataDir);
  const address = await bindWallet(live, wallet, false, undefined);
  const find = async () => {
    const block = await node.call('get_block', { hash: (await mine(node, 1, address)).hashes[0] });
    const share = { address: miner.address, difficulty: 1n };
    live.record([{ share, block: { ...block, difficulty: 1n } }], { window: 2, feeBasisPoints: 0 });
    return block.reward;
  };
  /** The first round after a start. */
  const round = async (ledger, through = wallet) => {
    const common = { ledger, wallet: through, logger, signal: new AbortController().signal };
    await followBlocks({ ...common, node });
    await new Payer({ ...common, guard: new OldLedgerGuard(common), random: secureRandom, threshold: COIN }).pay();
  };
  const backUp = async () => {
    const file = join(tempDir(), 'backup');
    await backupLedger({ dataDir, network, file });
    return file;
  };

  const first = await find();
  await round(live);
  const [early, earlyStatus] = [await backUp(), statusOf(live)];
  const second = await find();
  await mine(node, 60, miner.address);
  const lost = (ask) => ask().then(() => Promise.reject(new Error('lost')));
  await expect(round(live, tap(wallet, { transfer: lost }))).rejects.toThrow('lost');
  const midway = await backUp();
  await expect(round(open(tempDir(), early))).rejects.toThrow(/1 transaction that the ledger does not know/);
  await mine(node, 1, miner.address);
  await round(live);
  const [{ txids, amount }] = statusOf(live).payouts;

  // It knows the payout, though not its txid.
  const unsure = open(tempDir(), midway);
  await round(unsure);
  expect(statusOf(unsure).payouts).toMatchObject([{ state: 'confirmed', txids }]);
  const calls = wallet.paramsOf('transfer').length;

  const elsewhere = tempDir();
  expect(await restoreLedger({ dataDir: elsewhere, network, file: early })).toEqual({
    ...earlyStatus,
    trouble: expect.stringMatching(/restored from a backup/),
  });
  const restored = open(elsewhere);
  await expect(round(restored)).rejects.toThrow(/restored from a backup.*pool reconcile/);
  const found = {
    payments: [{ txid: txids[0], address: miner.address, amount, charge: first }],
    uncredited_blocks: [{ height: 14, reward: second }],
  };
  expect(await reconcile({ ledger: restored, wallet }, undefined)).toMatchObject(found);
  await expect(round(restored)).rejects.toThrow(/restored from a backup/);
  await reconcile({ ledger: restored, wallet }, 'charge');
  await round(restored);
  expect(statusOf(restored)).toMatchObject({ mined: first, paid: first, owed: 0n, payouts: [{ txids }] });
  expect((await reconcile({ ledger: restored, wallet }, 'charge')).payments).toEqual([]);

  const copied = open(tempDir(), early);
  const fromWords = await serve((await walletOf(payee.mnemonic, 13)).wallet, node);
  await expect(round(copied, tap(fromWords))).rejects.toThrow(/would pay miners twice/);
  await expect(reconcile({ ledger: copied, wallet: fromWords }, 'charge')).rejects.toThrow(/whom it paid/);
  await expect(round(copied)).rejects.toThrow(/would pay miners twice/);
  await reconcile({ ledger: copied, wallet }, 'ignore');
  await expect(round(copied)).rejects.toThrow(/is due to 1 miner, and the wallet holds only/);

  // The pool mines on before it is reconciled. Like a ledger of version 1, this one notes no comparison.
  const busy = open(tempDir(), early);
  busy.noteComparison({ otherTxids: [], isRestored: false });
  const late = { height: 500, hash: new Uint8Array(32), reward: 7n * COIN, difficulty: 1n };
  busy.record([{ share: { address: miner.address, difficulty: 1n }, block: late }], { window: 2, feeBasisPoints: 0 });
  await expect(round(busy)).rejects.toThrow(/would pay miners twice/);
  expect(await reconcile({ ledger: busy, wallet }, 'charge')).toMatchObject(found);
  expect(statusOf(busy)).toMatchObject({ paid: first, owed: 0n, immature: late.reward });
  expect(wallet.paramsOf('transfer')).toHaveLength(calls);
});

it('restores neither over a ledger nor from a damaged file', async () => {
  const [dataDir, empty, file] = [tempDir(), tempDir(), join(tempDir(), 'backup')];
  open(dataDir).note({ trouble: 'a marker' });
  await backupLedger({ dataDir, network, file });
  await expect(backupLedger({ dataDir, network, file })).rejects.toThrow(/exists/);
  await expect(restoreLedger({ dataDir, network, file })).rejects.toThrow(/may know more than the backup/);
  writeFileSync(file, readFileSync(file, 'latin1').replace('a marker', 'a mArker'), 'latin1');
  await expect(restoreLedger({ dataDir: empty, network, file })).rejects.toThrow(/backup is damaged.*another backup/s);
  expect([existsSync(ledgerPath(empty, network)), readdirSync(join(empty, 'pool'))]).toEqual([false, []]);
});
