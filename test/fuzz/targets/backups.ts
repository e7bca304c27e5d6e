// A member's backup: its envelope with the checksum mostly mended, and its content as if it had been unsealed.
import { hash } from 'node:crypto';
import { concatBytes, utf8 } from '../../../src/support/bytes.js';
import { checkDocument, sealDocument } from '../../../src/wallet/file/sealed-document.js';
import { Keyring } from '../../../src/wallet/keys/keyring.js';
import { BACKUP, decodeBackup, encodeBackup } from '../../../src/wallet/shared/backup/backup-file.js';
import { newState } from '../../../src/wallet/state/state.js';
import { dealMemberships } from '../../shared/support.js';
import { seededRandom } from '../../support/seeded-random.js';
import { network } from '../../wallet/fixtures.js';
import { surely, target } from '../engine.js';
import { mutateBytes, mutateJsonText } from '../mutate.js';

const content = () =>
  encodeBackup({ membership: dealMemberships(2, 2).memberships[0], lookahead: { subaddresses: 2000 } });

export const backupTargets = [
  target("a member's backup", 200, () => {
    const random = seededRandom('fuzzed backups');
    const key = { key: random(32), recipe: { memoryKib: 65_536, passes: 3, lanes: 1, salt: random(16) } };
    const sample = sealDocument(BACKUP, network, key, random(8), random);
    return {
      mutant(dice) {
        const body = mutateBytes(dice, sample.subarray(0, -32));
        return dice.oneIn(4) ? mutateBytes(dice, sample) : concatBytes([body, hash('sha256', body, 'buffer')]);
      },
      run: (file) => checkDocument(BACKUP, { path: 'It', network }, file),
    };
  }),

  target("the content of a member's backup", 100, () => {
    const sample = JSON.parse(Buffer.from(content()).toString());
    return {
      mutant: (dice) => mutateJsonText(dice, sample),
      run(text) {
        const { membership, highestSubaddress = 0 } = decodeBackup(utf8(text), 'It');
        return surely(() => new Keyring(newState({ membership, highestSubaddress }, 1).keys, network).addressOf(0, 1));
      },
    };
  }),
];
