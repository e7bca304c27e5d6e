import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { generateMnemonic, parseMnemonic } from '../../src/wallet/keys/mnemonic.js';
import { normalisePassword, readPasswordFile } from '../../src/wallet/file/password.js';
import { parseRestoreDate } from '../../src/wallet/syncing/restore-date.js';
import { seededRandom } from '../support/seeded-random.js';
import { freshPath, payee } from './fixtures.js';

const words: string[] = payee.mnemonic.split(' ');
const columns = words.slice(0, 12).map((word, i) => `${i + 1}) ${word}\t${i + 13}) ${words[i + 12]}`);

test.each([
  ['in capitals', payee.mnemonic.toUpperCase()],
  ['numbered, over lines', words.map((word, i) => `${i + 1}. ${word}`).join('\r\n')],
  ['in two numbered columns', columns.join('\n')],
  ['with the colours of a terminal log', words.map((word, i) => `\x1b[2m${i + 1}\x1b[22m ${word}`).join(' ')],
  ['as stems', words.map((word) => word.slice(0, 4)).join(' ')],
  ['with commas and odd spaces', `\ufeff "${words.join(',\u00a0')}" \n`],
])('a mnemonic %s is the same mnemonic', (_, typed) => {
  expect(parseMnemonic(typed)).toBe(payee.mnemonic);
});

test.each([
  [words.with(3, 'ofice'), /Word 4 .*"ofice".* nearest word is "office"/],
  [words.slice(1), /24 words, and this has 23/],
  [words.with(0, words[1]).with(1, words[0]), /checksum fails/],
  [[], /this has 0/],
  [['Backup:', ...words], /this has 25. Word 1 .*"backup"/],
])('a wrong mnemonic is refused with its fault (%#)', (typed, message) => {
  expect(() => parseMnemonic(typed.join(' '))).toThrow(message);
});

test('generated mnemonics differ and read back', () => {
  const random = seededRandom('words');
  const [first, second] = [generateMnemonic(random), generateMnemonic(random)];
  expect(first).not.toBe(second);
  expect(parseMnemonic(first)).toBe(first);
});

function fileOf(content: string | Buffer) {
  const path = freshPath('password');
  writeFileSync(path, content);
  return path;
}

test.each([
  ['CRLF', 'März 7\r\n'],
  ['a BOM', '\ufeffMärz 7'],
  ['UTF-16', Buffer.from('\ufeffMärz 7\r\n', 'utf16le')],
  ['a decomposed letter', 'Ma\u0308rz 7\n'],
])('a password file with %s holds the same password', async (_, content) => {
  expect(normalisePassword(await readPasswordFile(fileOf(content)))).toBe('März 7');
});

test.each([
  ['\n', 'is empty'],
  ['one\ntwo\n', 'several lines'],
  [Buffer.from('März', 'latin1'), 'Save it as UTF-8'],
])('a doubtful password file is refused (%#)', async (content, message) => {
  await expect(readPasswordFile(fileOf(content))).rejects.toThrow(message);
});

test('a restore date has its year first, exists and has passed', () => {
  const clock = () => Date.UTC(2027, 0, 10);
  expect(parseRestoreDate(' 2026-10-31 ', clock)).toBe(Date.UTC(2026, 9, 31) / 1000);
  for (const text of ['01/02/2026', '2026-02-30', '2026-13-01', '0026-01-01', '']) {
    expect(() => parseRestoreDate(text, clock)).toThrow('is not a date');
  }
  expect(() => parseRestoreDate('2027-01-12', clock)).toThrow('in the future');
});
