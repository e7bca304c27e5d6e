import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { sealRecord, valueIn } from '../../src/database/checksum.js';
import { openRoot } from '../../src/database/environment.js';
import { ROOT } from '../../src/database/inspection.js';
import { newestStage } from '../../src/database/versions.js';
import { ledgerFile } from '../../src/mining/pool/ledger.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { WALLET_FORMAT_VERSION } from '../../src/wallet/file/sealing.js';

export function newestVersionOf(path: string) {
  if (path.endsWith('chain.mdb')) return newestStage(chainFile('', NETWORKS.regtest).format).version;
  if (path.endsWith('.ledger')) return newestStage(ledgerFile('', NETWORKS.regtest).format).version;
  if (/(^|[\\/])cold[\\/]unsigned\.json$/.test(path)) return 3;
  if (/(^|[\\/])(cold|proofs)[\\/]\w+\.json$/.test(path)) return 2;
  if (/(claims|[\\/]bans)\.json$/.test(path)) return 2;
  return path.endsWith('.wallet') ? WALLET_FORMAT_VERSION : 1;
}

/** Leaves a database as a later CoinCync would. */
async function raiseDatabaseVersion(path: string) {
  const root = openRoot(path, false);
  const identity = JSON.parse(Buffer.from(valueIn(root.getBinary(ROOT.identity)!)).toString());
  const raised = Buffer.from(JSON.stringify({ ...identity, version: newestVersionOf(path) + 1 }));
  root.putSync(ROOT.identity, sealRecord(ROOT.seed, ROOT.identity, raised));
  await root.close();
}

/** The same for any file that carries a version. */
export async function raiseVersion(path: string) {
  if (/\.(mdb|ledger)$/.test(path)) return raiseDatabaseVersion(path);
  const bytes = readFileSync(path);
  if (!path.endsWith('.wallet'))
    return writeFileSync(
      path,
      bytes.toString().replace(/("version": ?|coincync-view-key: )1/, `$1${newestVersionOf(path) + 1}`),
    );
  bytes.writeUInt32LE(newestVersionOf(path) + 1, 8);
  createHash('sha256')
    .update(bytes.subarray(0, -32))
    .digest()
    .copy(bytes, bytes.length - 32);
  writeFileSync(path, bytes);
}
