// The files that an operator writes by hand.
import assert from 'node:assert/strict';
import { parseSettings } from '../../../cli/settings/file.js';
import { fieldsOf, parseNetworkFile } from '../../../src/launch/network-file.js';
import { surely, target } from '../engine.js';
import { jsonText, mutateJsonText, mutateText } from '../mutate.js';

const NETWORK_FILE = {
  name: 'club',
  prefix: 'Club',
  message: 'A headline, à jour',
  genesis_time: 1_772_755_200,
  least_difficulty: 60,
  active: ['CIP-005', 'CIP-006'],
  ports: { p2p: 29080, rpc: 29081, rest: 29083 },
  peers: ['seed.example:29080', '192.0.2.1'],
  checkpoints: { 1000: 'ab'.repeat(32) },
  version: 1,
};

const SETTINGS = `network = "regtest" # for a trial

[node.start]
addnode = ["192.0.2.1:18080", 'seed.example:18080']
prune = true
threads = 2

[miner]
run.mode = "light"
`;

export const operatorFileTargets = [
  target('network files', 300, () => ({
    mutant: (dice) => mutateJsonText(dice, NETWORK_FILE),
    run(text) {
      const network = parseNetworkFile(text, 'The file');
      assert.deepEqual(
        surely(() => parseNetworkFile(jsonText(fieldsOf(network)), 'Its copy')),
        network,
      );
    },
  })),
  target('settings files', 200, () => ({
    mutant: (dice) => mutateText(dice, SETTINGS),
    run(text) {
      const lines = text.split(/\r\n|\r|\n/).length;
      for (const { line, commands } of parseSettings({ path: 'coincync.toml', isNamed: false }, text).settings) {
        assert(line >= 1 && line <= lines, `line ${line} of ${lines}`);
        assert(commands.length > 0);
      }
    },
  })),
];
