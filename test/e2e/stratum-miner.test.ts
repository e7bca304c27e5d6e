import { expect, it } from 'vitest';
import { runJson, startBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { jsonVectors } from '../support/vectors.js';

const { address } = jsonVectors('regtest.json').wallets.miner;

it('our miner finds blocks through our Stratum server, over TLS and with a password', async () => {
  const node = await startTestNode({ fixedDifficulty: 3 });
  const directory = tempDir();
  const env = {
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_STRATUM_TLS_ENABLED: '1',
    COINCYNC_STRATUM_TLS_DATA_DIR: directory,
    COINCYNC_STRATUM_BANLIST_PATH: `${directory}/bans.json`,
    COINCYNC_STRATUM_PASSWORD: 'a long password for the workers',
    COINCYNC_MINER_POOL_PASSWORD: 'a long password for the workers',
  };
  const server = startBinary(['stratum', 'start', '--bind', '127.0.0.1:0', '--node', node.url, '--json'], { env });
  const [, port, fingerprint] = await server.waitFor(/"port": (\d+),\s+"tls_fingerprint": "(.+)"/);
  const pool = ['--pool', `stratum+ssl://127.0.0.1:${port}`, '--pool-fingerprint', fingerprint];
  const flags = ['--address', address, '--mode', 'light', '--threads', '1', '--blocks', '2'];
  expect(await runJson(['miner', 'run', ...pool, ...flags], { env })).toMatchObject({ shares_refused: 0 });
  expect((await node.client.call('get_info', {})).height).toBeGreaterThanOrEqual(2);
  expect((await server.stop()).code).toBe(0);
  await node.stop();
});
