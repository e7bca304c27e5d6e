// A chain with CIP-005 and CIP-006 that is long enough to prune, with Spark payments on both sides of the cut. It is
// built once for a whole run. The builder owns every coin but those of `PAID`.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openChain } from '../../src/chain/open-chain.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { payee } from '../wallet/fixtures.js';
import { ChainBuilder } from './chain-builder.js';
import { oncePerRun } from './once-per-run.js';
import { seededRandom } from './seeded-random.js';
import { tempDir } from './temp.js';
import { fixedClock, storeUnchecked } from './test-chain.js';

export const PRUNED_UP_TO = 100;
export const PRUNABLE_HEIGHT = PRUNED_UP_TO + WHOLE_BLOCKS;
/** The blocks that hold a payment of two inputs. */
export const PAID_AT = { cut: 90, whole: 105 };

/** What each payment gives the payee of the vectors. */
export const PAID = 7n;

const newBuilder = () => new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });

const built = () =>
  oncePerRun('pruned-chain', async (directory) => {
    const builder = newBuilder();
    const payments = [{ address: decodeAddress(payee.address, NETWORKS.regtest), amount: PAID }];
    for (const height of Object.values(PAID_AT)) {
      builder.mineTo(height - 1);
      builder.add({ transfers: [builder.pay({ inputs: 2, payments })] });
    }
    builder.mineTo(PRUNABLE_HEIGHT);
    writeFileSync(join(directory, 'blocks'), builder.encoded.map(toHex).join('\n'));
    const [archive, dataDir] = [join(directory, 'archive'), join(directory, 'pruned')];
    await storeUnchecked(archive, builder.blocks);
    cpSync(archive, dataDir, { recursive: true });
    await (await openChain({ dataDir, network: NETWORKS.regtest, clock: fixedClock, threads: 1, prune: true })).close();
  });

/** A builder of the caller's own, on the chain up to that height. */
export async function prunableBuilder(height = PRUNABLE_HEIGHT) {
  const builder = newBuilder();
  // With the first stream it would make the shared blocks again.
  builder.random = seededRandom('after the cut');
  const lines = readFileSync(join(await built(), 'blocks'), 'latin1').split('\n');
  for (const line of lines.slice(0, height)) builder.append(decodeBlock(fromHex(line)));
  return builder;
}

async function copyOf(name: string) {
  const dataDir = tempDir();
  cpSync(join(await built(), name), dataDir, { recursive: true, filter: (path) => !/(lock|gate)$/.test(path) });
  return dataDir;
}

/** Data directories of the caller's own. */
export const archiveDataDir = () => copyOf('archive');
export const prunedDataDir = () => copyOf('pruned');
