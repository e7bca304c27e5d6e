import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { freePorts } from './ports.js';
import { copyOf, deployed, lacks, read, run } from './tools.js';

const unit = read('coincync-node.service').replaceAll('/usr/local/bin/coincync', join(PACKAGE_ROOT, 'bin/run.js'));

it.skipIf(lacks('systemd-analyze'))('systemd accepts the unit without a remark', () => {
  expect(run('systemd-analyze', ['verify', copyOf('coincync-node.service', unit)])).not.toContain('coincync');
});

it("the unit's preflight passes with no manifest, and stops a bad one", () => {
  const script = /^ExecStartPre=\/bin\/sh -c '(.*)'$/m.exec(unit)[1].replaceAll('$$', '$');
  expect(run('sh', ['-c', script])).toBe('');
  expect(() => run('sh', ['-c', script], { COINCYNC_BOOTSTRAP_SIGNED_MANIFEST: 'peers.json' })).toThrow(/PUBKEY/);
});

it.skipIf(lacks('tor'))('Tor accepts the onion service', () => {
  const torrc = copyOf('torrc', read('torrc').replace('/var/lib/tor', tempDir()));
  expect(run('tor', ['--verify-config', '--defaults-torrc', copyOf('none', ''), '-f', torrc])).toContain('was valid');
});

it.skipIf(lacks('promtool'))("Prometheus accepts its files and the dashboard's queries, and each alert fires", () => {
  expect(run('promtool', ['check', 'config', deployed('prometheus/prometheus.yml')])).toContain('14 rules');
  expect(run('promtool', ['test', 'rules', join(import.meta.dirname, 'alerts.test.yml')])).toContain('SUCCESS');
  const targets = JSON.parse(read('grafana/dashboard.json')).panels.flatMap((panel) => panel.targets);
  const rules = targets.map(({ expr }, n) => ({ record: `query${n}`, expr }));
  const file = copyOf('queries.yml', JSON.stringify({ groups: [{ name: 'dashboard', rules }] }));
  expect(run('promtool', ['check', 'rules', file])).toContain('SUCCESS');
});

it('a node serves every metric that the alerts and the dashboard use', async () => {
  const [port] = await freePorts(1);
  const node = await startTestNode({ metricsBind: { host: '127.0.0.1', port } });
  onTestFinished(() => node.stop());
  await node.client.call('get_info', {});
  const served = (await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).match(/^coincync_\w+/gm);
  const used = (read('prometheus/alerts.yml') + read('grafana/dashboard.json')).match(/coincync_\w+/g);
  expect(used.filter((name) => !served.includes(name))).toEqual([]);
});

it('the compose file publishes nothing, and uses commands and flags that exist', () => {
  const compose = read('docker-compose.yml');
  expect(compose).not.toMatch(/ports:|0\.0\.0\.0/);
  const { commands } = JSON.parse(read('../oclif.manifest.json'));
  const calls = [...compose.matchAll(/command: (\w+) (\w+) (.*)/g)];
  expect(calls).toHaveLength(4);
  for (const [, topic, verb, rest] of calls) {
    const flags = rest.match(/(?<=--)[a-z-]+/g);
    expect(Object.keys(commands[`${topic}:${verb}`].flags)).toEqual(expect.arrayContaining(flags));
  }
});

it.skipIf(lacks('docker-compose'))('Compose accepts the file, and starts the node alone unless given a profile', () => {
  const files = ['--file', deployed('docker-compose.yml'), '--env-file', deployed('compose.env.example')];
  const services = (...flags) => run('docker-compose', [...files, ...flags, 'config', '--services']).match(/\w+/g);
  expect(services()).toEqual(['node']);
  expect(services('--profile', 'faucet').sort()).toEqual(['faucet', 'node', 'wallet']);
});
