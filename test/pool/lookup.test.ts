import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { PoolLedger } from '../../src/mining/pool/ledger.js';
import { askBalance, checkLookupBind, serveLookup } from '../../src/mining/pool/lookup.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { tempDir } from '../support/temp.js';
import { network, payee } from '../wallet/fixtures.js';

it('tells a miner who has the password what is owed', async () => {
  const dataDir = tempDir();
  mkdirSync(join(dataDir, 'pool'));
  const ledger = new PoolLedger({ dataDir, network });
  const terms = { window: 2, feeBasisPoints: 100, threshold: 5n };
  const block = { height: 1, hash: new Uint8Array(32), reward: 1000n, difficulty: 1n };
  ledger.record([{ share: { address: payee.address, difficulty: 1n }, block }], terms);
  const bind = { host: '127.0.0.1', port: 0 };
  const { url, close } = await serveLookup({ ledger, network, terms, bind, password: 'secret', logger });
  expect(await askBalance({ url, apiKey: 'secret' }, ` ${payee.address}`)).toMatchObject({ immature: 990n, owed: 0n });
  await expect(askBalance({ url }, payee.address)).rejects.toThrow(/COINCYNC_STRATUM_PASSWORD/);
  await expect(askBalance({ url, apiKey: 'secret' }, 'rCYNC1')).rejects.toMatchObject({ code: -32602 });
  await close();
});

it('faces other machines only with both acknowledgements and a password', () => {
  const bind = { host: '0.0.0.0', port: 3334 };
  const env = { COINCYNC_POOL_PUBLIC_BIND_ACK: '1', COINCYNC_POOL_TLS_PROXY_ACK: '1' };
  for (const name of Object.keys(env)) expect(() => checkLookupBind(bind, { ...env, [name]: '0' }, 'x')).toThrow(name);
  expect(() => checkLookupBind(bind, env, undefined)).toThrow('COINCYNC_STRATUM_PASSWORD');
  expect(() => checkLookupBind(bind, env, 'x')).not.toThrow();
});
