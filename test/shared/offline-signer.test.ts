// A member of a shared wallet that has never met a node: docs/scan-files.md.
import { expect, it, onTestFinished } from 'vitest';
import { ScanFile } from '../../src/wallet/scan-file/file-link.js';
import { writeScanFile } from '../../src/wallet/scan-file/write.js';
import { mine, sparkNodeAt } from '../wallet/chain-fixtures.js';
import { freshPath, miner, network } from '../wallet/fixtures.js';
import { CYNC, Folder } from './signing-scene.js';
import { fund, sharedWallets } from './support.js';

it('signs 2 of 3 from scan files alone, once a file has the coin, and however far the chain has moved on', async () => {
  const { client: node } = await sparkNodeAt(80);
  const { members, address } = await sharedWallets(2, 3);
  const [proposer, , offline] = members;
  const online = new Folder(node);
  /** The folder as the offline member has it, with the chain as it is now. */
  const carried = async () => {
    const path = freshPath('chain.scan');
    await writeScanFile(node, { path, network, from: offline.wallet.state.height });
    const file = await ScanFile.open(path, network);
    onTestFinished(() => file.close());
    return Object.assign(new Folder(file), { files: online.files });
  };

  const early = await carried();
  await fund(node, address, [5n * CYNC]);
  await mine(node, 1, miner.address);
  const later = await carried();
  await mine(node, 20, miner.address);
  const request = { recipients: [{ address: miner.address, amount: CYNC }] };
  const { last: proposed } = await online.propose(proposer, request);

  const tooSoon = await early.agree(offline);
  expect([tooSoon.toWrite, tooSoon.faults]).toEqual([[], []]);
  expect(tooSoon.last.reason).toMatch(/not in the blocks that this wallet has scanned/);

  await later.agree(offline);
  await online.run(proposer);
  await later.run(offline);
  expect((await online.run(proposer)).last.status).toBe('sent');
  await mine(node, 1, miner.address);

  const last = await carried();
  expect((await last.read(offline)).last.status).toBe('paid');
  expect(offline.wallet.balance().total).toBe(4n * CYNC - proposed.fee);
  await mine(node, 11, miner.address);
  await expect((await carried()).propose(offline, request)).rejects.toThrow('This needs a node');
});
