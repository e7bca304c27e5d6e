import { sealRecord, valueIn } from '../../src/support/lmdb/checksum.js';
import { openRoot } from '../../src/support/lmdb/environment.js';
import { ROOT } from '../../src/support/lmdb/inspection.js';

/** Leaves a database as a later CoinCync would. */
export async function raiseDatabaseVersion(path: string) {
  const root = openRoot(path, false);
  const identity = JSON.parse(Buffer.from(valueIn(root.getBinary(ROOT.identity)!)).toString());
  const raised = Buffer.from(JSON.stringify({ ...identity, version: identity.version + 1 }));
  root.putSync(ROOT.identity, sealRecord(ROOT.seed, ROOT.identity, raised));
  await root.close();
}
