// An archive's directory, started with --prune and killed while it cuts, copies, renames or prunes as it grows.
import { readdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { UnreachableError } from '../../../src/api/rpc-error.js';
import { encodeKernelBlock, WHOLE_BLOCKS } from '../../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../../src/protocol/network.js';
import { chainFile } from '../../../src/storage/chain-format.js';
import { toHex } from '../../../src/support/bytes.js';
import { archiveDataDir, prunableBuilder } from '../../support/pruned-chain.js';
import { openTestChain } from '../../support/test-chain.js';
import { launch, launchNode } from '../processes.js';
import type { Killer, Mark } from './killer.js';

const FLAGS = ['--prune', '--no-peers', '--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'];
const PHASES: [phase: string, mark: Mark | undefined][] = [
  ['compacting', ['^copyRecords', 30]],
  ['cutting', ['^cutAllDue', 6]],
  ['replacing the file', ['^compaction', 2]],
  ['growing', undefined],
];

export async function killPruning(killer: Killer, kills: number) {
  const base = await prunableBuilder();
  for (let kill = 0; kill < kills; kill++) {
    const [[phase, mark], chain, dataDir] = [PHASES[kill % PHASES.length], base.fork(), await archiveDataDir()];
    const { path } = chainFile(dataDir, NETWORKS.regtest);
    const before = statSync(path).size;
    if (mark) {
      const aimKill = killer.aim(mark);
      await killer.witness(launch(['node', 'start', '--data-dir', dataDir, ...FLAGS], { aimKill }), phase);
    } else {
      const node = await launchNode({ dataDir, flags: ['--prune'] });
      for (const { bytes } of chain.mine(8)) await node.client.call('submit_block', { block_hex: bytes });
      // The last block's commit has three steps, and those of pruning follow.
      const aim = killer.aim(['^Chain', 3]);
      await node.order('aimKill', { ...aim, skip: aim.skip + 3 });
      await node.client
        .call('submit_block', { block_hex: chain.next().bytes })
        .catch((error: unknown) => expect(error).toBeInstanceOf(UnreachableError));
      await killer.witness(node, phase);
    }

    const { chain: reopened, close } = await openTestChain({ dataDir, prune: true });
    try {
      const { store, height } = reopened;
      expect(await store.database.verify()).toBe(true);
      expect(store.pruning.prunedUpTo).toBe(height - WHOLE_BLOCKS);
      const stored = [...store.mainKernels(1)].slice(0, chain.height);
      expect(stored.map(encodeKernelBlock).map(toHex)).toEqual(chain.blocks.map(encodeKernelBlock).map(toHex));
      expect(statSync(path).size).toBeLessThan(before);
      expect(readdirSync(dirname(path)).filter((name) => name.includes('compacting'))).toEqual([]);
    } finally {
      await close();
    }
  }
}
