import { hash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex, utf8 } from '../../src/support/bytes.js';
import { decodeBackup, encodeBackup, readBackup, writeBackup } from '../../src/wallet/shared/backup/backup-file.js';
import { commonSaltOptions } from '../wallet/chain-fixtures.js';
import { freshPath } from '../wallet/fixtures.js';
import { dealMemberships } from './support.js';

const [ann, bob] = dealMemberships(2, 3).memberships;
const backup = { membership: ann, restoreHeight: 7, highestSubaddress: 40, lookahead: { subaddresses: 10_000 } };

async function written() {
  const access = commonSaltOptions();
  await writeBackup(access, backup, access.random);
  return { access, bytes: readFileSync(access.path) };
}

test('a backup gives back what was put in, shows none of it, and is never replaced', async () => {
  const { access, bytes } = await written();
  expect(encodeBackup(await readBackup(access))).toEqual(encodeBackup(backup));
  for (const secret of [ann.share, utf8(toHex(ann.share)), utf8('"Ann"')])
    expect(bytes.includes(Buffer.from(secret))).toBe(false);
  expect([13, 17, 21].map((at) => bytes.readUInt32LE(at))).toEqual([65_536, 3, 1]);
  await writeBackup(access, backup, access.random);
  await expect(writeBackup(access, { membership: bob }, access.random)).rejects.toThrow('already exists');
  expect(readFileSync(access.path)).toEqual(bytes);
});

test('a file that is damaged, newer, foreign or huge is refused with its cause', async () => {
  const { access, bytes } = await written();
  const changed = (at: number, isMended: boolean) => {
    const copy = Buffer.from(bytes);
    copy[at] ^= 2;
    if (isMended) copy.set(hash('sha256', copy.subarray(0, -32), 'buffer'), copy.length - 32);
    return copy;
  };
  const cases = [
    [Buffer.alloc(0), 'it is empty'],
    [bytes.subarray(0, 50), 'it is cut short'],
    [bytes.subarray(0, -1), 'its checksum fails'],
    [changed(8, false), 'its checksum fails'],
    [changed(8, true), 'has format 3, and this CoinCync reads up to 1'],
    [changed(16, true), 'its header is out of range'],
    [changed(200, true), 'Wrong password'],
    [Buffer.from('CYNCWLLT and so on'), "is not a backup of a shared wallet's member"],
    [Buffer.alloc(65_537), '65,536'],
  ] as const;
  for (const [content, cause] of cases) {
    const path = freshPath();
    writeFileSync(path, content);
    await expect(readBackup({ ...access, path })).rejects.toThrow(cause);
  }
  await expect(readBackup({ ...access, network: NETWORKS.testnet })).rejects.toThrow('Add --network regtest');
});

test.each([
  [{ share: bob.share }, 'its share is not the one that the other members know'],
  [{ identitySecret: bob.identitySecret }, 'its identity is not the one'],
  [{ number: 4 }, 'it is for member 4 of 3'],
  [{ threshold: 1 }, 'it asks for 1 of 3 members'],
  [{ spendKey: new Uint8Array(32).fill(255) }, 'it holds an invalid key'],
])('keys that do not fit are refused: %#', (change, cause) => {
  expect(() => decodeBackup(encodeBackup({ membership: { ...ann, ...change } }), 'It')).toThrow(cause);
});
