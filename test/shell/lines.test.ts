import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readCatalogue } from '../../cli/catalogue.js';
import { ArrivalNews } from '../../cli/wallet/shell/arrivals.js';
import { findCall, inherit, listCommands } from '../../cli/wallet/shell/calls.js';
import { completeLine } from '../../cli/wallet/shell/completion.js';
import { mayBeRecalled } from '../../cli/wallet/shell/history.js';
import { IdleLock } from '../../cli/wallet/shell/idle-lock.js';
import { pipedLines } from '../../cli/wallet/shell/piped-lines.js';
import { MAX_SHELL_LINE_LENGTH, spellWord, splitWords } from '../../cli/wallet/shell/words.js';
import { tempDir } from '../support/temp.js';

const catalogue = readCatalogue();
const callOf = (line: string) => findCall(catalogue, splitWords(line));

describe('words', () => {
  it.each([
    [` send\t--memo "Bob's  rent" `, ['send', '--memo', "Bob's  rent"]],
    [`a\\ b 'c\\d' "e\\"f" --x="" ''`, ['a b', 'c\\d', 'e"f', '--x=', '']],
    [
      'C:\\wallets\\new $HOME #42 coincync:a?b=1&c=2 ">"',
      ['C:\\wallets\\new', '$HOME', '#42', 'coincync:a?b=1&c=2', '>'],
    ],
    ["\ufeff # Bob's", []],
  ])('splits %j', (line, words) => expect(splitWords(line)).toEqual(words));

  it('refuses an open quote, a redirection and an endless line', () => {
    expect(() => splitWords("--memo Bob's")).toThrow('never closed');
    expect(() => splitWords('history > file')).toThrow('no pipes or redirection');
    expect(() => splitWords('a'.repeat(MAX_SHELL_LINE_LENGTH + 1))).toThrow('at most 65,536');
  });

  it('reads back whatever it spells', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a \t"\'\\|>#é') });
    const property = fc.property(text, fc.constantFrom(undefined, '"', "'"), (word, quote) => {
      expect(splitWords(`x ${spellWord(word, quote)} y`)).toEqual(['x', word, 'y']);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.each(['utf8', 'utf16le'] as const)('reads piped %s however it is cut', async (encoding) => {
    const bytes = Buffer.from('\ufeffé 1\r\n\r\n😀\rlast', encoding);
    for (let cut = 4; cut < bytes.length; cut++) {
      const input = Readable.from([bytes.subarray(0, cut), bytes.subarray(cut)]);
      const lines: string[] = [];
      for await (const line of pipedLines(input, new AbortController().signal)) lines.push(line);
      expect(lines).toEqual(['é 1', '', '😀', 'last']);
    }
  });
});

describe('calls', () => {
  it('offers every wallet command of the manifest but those that say why not', () => {
    const listed = listCommands(catalogue, ['wallet']);
    for (const { words, command } of catalogue.entries.filter((each) => each.command && each.words[0] === 'wallet')) {
      const line = words.slice(1).join(' ');
      if (['create', 'restore', 'shared restore', 'shared setup', 'serve', 'shell'].includes(line)) {
        expect(() => callOf(line)).toThrow('does not run inside the shell');
      } else {
        expect([callOf(line).command, callOf(`coincync wallet ${line}`).command]).toEqual([command, command]);
        expect(listed).toContain(`${line}  `);
      }
    }
    expect(() => callOf('balnce')).toThrow('Did you mean "balance"?');
    expect(() => callOf('node stop')).toThrow("only the wallet's commands");
  });

  it("gives a command the shell's wallet, and its nodes where it connects for itself", () => {
    const inheritance = { always: { 'wallet-file': ['--wallet-file=/w'] }, nodes: ['n:1'] };
    const argvOf = (line: string) => inherit(callOf(line).command, callOf(line).argv, inheritance).join(' ');
    expect(argvOf('balance')).toBe('--wallet-file=/w');
    expect(argvOf('balance --proxy p:1')).toBe('--wallet-file=/w --node=n:1 --proxy p:1');
    expect(argvOf('balance --wallet-file /w')).toBe('--wallet-file /w');
    expect(argvOf('check --file f')).toBe('--node=n:1 --file f');
    expect(argvOf('check --node m:2')).toBe('--node m:2');
    for (const flag of ['--wallet-file=x', '--network mainnet', '--testnet', '--data-dir d']) {
      expect(() => argvOf(`balance ${flag}`)).toThrow('is settled when the shell starts');
    }
  });

  it('recalls commands, and nothing that may be a secret', () => {
    for (const line of ['balance', 'send --memo "open', 'subaddress new', 'password --new-password-file f']) {
      expect(mayBeRecalled(catalogue, line), line).toBe(true);
    }
    for (const line of ['hunter2', 'show-seed hunter2', 'balance --password=hunter2', 'address art zoo', 'help art']) {
      expect(mayBeRecalled(catalogue, line), line).toBe(false);
    }
  });
});

describe('completion', () => {
  const known = { contact: ['Big shop', 'Bad\u001b[2J'], txid: ['ab12', 'ab34'], label: ['till'], coin: ['c0ffee'] };
  const names = async (kind, start) => known[kind].filter((name) => name.startsWith(start));

  it.each([
    ['bal', ['balance '], 'bal'],
    ['cre', [], 'cre'],
    ['help view-key ex', ['export '], 'ex'],
    ['send --am', ['--amount', '--amount-column'], '--am'],
    ['balance --wallet-f', [], '--wallet-f'],
    ['send --to B', ['Big\\ shop '], 'B'],
    ['send --to="Big s', ['"Big shop" '], '"Big s'],
    ['send --retry a', ['ab12', 'ab34'], 'a'],
    ['note ab1', ['ab12 '], 'ab1'],
    ['contact remove ', ['Big\\ shop '], ''],
    ['outputs --freeze ', ['c0ffee '], ''],
    ['address --subaddress t', ['till '], 't'],
  ])('of %j', async (line, replacements, replaced) => {
    expect(await completeLine(catalogue, line, names)).toEqual([replacements, replaced]);
  });

  it('of files', async () => {
    const folder = tempDir();
    mkdirSync(join(folder, 'my proofs'));
    writeFileSync(join(folder, 'other'), '');
    expect((await completeLine(catalogue, `check --file ${folder}/m`, names))[0]).toEqual([`${folder}/my\\ proofs/`]);
  });
});

it('tells each change of a payment once, and keeps a memo as text', () => {
  const payment = (status, txid = 'ab') => {
    return {
      txid,
      outputIndex: 0,
      kind: 'transfer',
      status,
      amount: 10n ** 12n,
      height: 7,
      memo: '\u001b[2J',
      label: '',
    };
  };
  const news = new ArrivalNews(500, [payment('confirmed', 'old')]);
  const told = ['pending', 'pending', 'confirmed', 'reversed', 'reversed', 'confirmed'].flatMap((status) =>
    news.linesFor(6, [payment('confirmed', 'old'), payment(status)]),
  );
  expect(told.map((line) => line.split(':')[0])).toEqual(['Incoming', 'Received', 'Reversed', 'Received']);
  expect(told[1]).toBe('Received: 1 CYNC (ab…, memo "\\u001b[2J") in block 7.');
  expect(news.after).toBe(400);
  const many = Array.from({ length: 50 }, (_, i) => payment('confirmed', String(i)));
  expect(news.linesFor(501, [payment('reversed'), ...many])).toHaveLength(7);
});

it('locks only after waiting for the user, even if a key comes first when the machine wakes', () => {
  let now = 0;
  const idle = new IdleLock(100, () => now);
  idle.stop();
  const keyAt = (time: number) => ((now = time), idle.onKey(), idle.signal.aborted);
  expect(keyAt(1000)).toBe(false);
  idle.setWaiting(true);
  expect([1099, 1198, 1298].map(keyAt)).toEqual([false, false, true]);
});
