import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { utf8 } from '../../src/support/bytes.js';
import { folderWarnings, MAX_NAMED_SKIPS, readFolder } from '../../src/wallet/shared/exchange/read-folder.js';
import { writeMessage } from '../../src/wallet/shared/exchange/write-folder.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { bob, circle, filled, sealed, stranger, topicOf } from './exchange-support.js';

const message = sealed();
const isPosix = process.platform !== 'win32';
const problemsOf = ({ skipped }) => Object.fromEntries(skipped.map(({ name, problem }) => [name, problem]));

async function folderWithMessage() {
  const folder = tempDir();
  const { name } = await writeMessage(folder, message);
  const put = (other: string, bytes: Uint8Array) => fs.writeFileSync(join(folder, other), bytes);
  return {
    folder,
    name,
    path: join(folder, name),
    put,
    read: (query = {}) => readFolder(folder, { ...circle, ...query }),
  };
}

describe('writing to the exchange folder', () => {
  it('leaves a whole copy untouched, mends a cut one, and removes the draft that a crash left', async () => {
    const { folder, name, path, put, read } = await folderWithMessage();
    const before = fs.statSync(path, { bigint: true });
    expect(await writeMessage(folder, message)).toEqual({ name, isNew: false });
    expect(fs.statSync(path, { bigint: true }).ctimeNs).toBe(before.ctimeNs);
    fs.truncateSync(path, 1000);
    put(`.${name}.0123456789ab.tmp`, message);
    expect(problemsOf(await read())).toEqual({ [name]: 'cut' });
    expect(await writeMessage(folder, message)).toEqual({ name, isNew: true });
    expect((await read()).files).toEqual([{ name, bytes: message }]);
    expect(fs.readdirSync(folder)).toEqual([name]);
  });

  it.runIf(isPosix)('does not write through a link that has its name', async () => {
    const { folder, path } = await folderWithMessage();
    const precious = join(tempDir(), 'precious');
    fs.writeFileSync(precious, 'mine');
    fs.rmSync(path);
    fs.symlinkSync(precious, path);
    await writeMessage(folder, message);
    expect([fs.readFileSync(precious, 'utf8'), fs.lstatSync(path).isFile()]).toEqual(['mine', true]);
  });

  it('takes another name, once, if a directory has the proper one', async () => {
    const { folder, path, read } = await folderWithMessage();
    fs.rmSync(path);
    fs.mkdirSync(path);
    const { name } = await writeMessage(folder, message);
    expect(await writeMessage(folder, message)).toEqual({ name, isNew: false });
    expect((await read()).files).toEqual([{ name, bytes: message }]);
  });

  it('says what is wrong with a folder that is missing or is a file', async () => {
    const { folder, path } = await folderWithMessage();
    await expect(readFolder(join(folder, 'stick'), circle)).rejects.toThrow(/There is no folder .*stick.*plugged in/);
    await expect(writeMessage(join(folder, 'stick'), message)).rejects.toThrow(/exchange folder.*no such file/);
    await expect(readFolder(path, circle)).rejects.toThrow(/Cannot read the exchange folder/);
  });

  it.runIf(isPosix && process.getuid?.() !== 0)(
    'needs no write to a read-only folder that holds the message',
    async () => {
      const { folder } = await folderWithMessage();
      fs.chmodSync(folder, 0o500);
      try {
        expect((await writeMessage(folder, message)).isNew).toBe(false);
        await expect(writeMessage(folder, sealed({ kind: 'other' }))).rejects.toThrow(/permission is denied/);
      } finally {
        fs.chmodSync(folder, 0o700);
      }
    },
  );
});

describe('reading the exchange folder', () => {
  it("passes over sync programs' files, and reads a conflict copy or an upper-case name once", async () => {
    const { name, path, put, read } = await folderWithMessage();
    const drafts = [`.syncthing.${name}.tmp`, `~syncthing~${name}.tmp`, `${name}.part`, `._${name}`, 'desktop.ini'];
    for (const draft of drafts) put(draft, message.subarray(0, 300));
    const copy = name.replace('.', " (Ann's conflicted copy).").toUpperCase();
    put(copy, message);
    expect(await read()).toEqual({ files: [{ name, bytes: message }], skipped: [], unnamedSkips: 0, unread: 0 });
    fs.writeFileSync(path, message.slice().fill(0, 2000));
    const content = await read();
    expect([content.files, problemsOf(content)]).toEqual([[{ name: copy, bytes: message }], { [name]: 'damaged' }]);
  });

  it.runIf(isPosix)('names what is huge, foreign or no file, and leaves it there', async () => {
    const { folder, name, path, put, read } = await folderWithMessage();
    put('huge.cyncmsg', message);
    fs.truncateSync(join(folder, 'huge.cyncmsg'), 2 ** 34);
    put('foreign.cyncmsg', sealed({ walletId: filled(8) }));
    put('\u001b[2J.cyncmsg', utf8('junk'));
    execFileSync('mkfifo', [join(folder, 'pipe.cyncmsg')]);
    fs.symlinkSync(path, join(folder, 'link.cyncmsg'));
    fs.mkdirSync(join(folder, 'folder.cyncmsg'));
    const content = await read();
    expect(content.files.map((file) => file.name)).toEqual([name]);
    expect(problemsOf(content)).toEqual({
      'huge.cyncmsg': 'too-large',
      'foreign.cyncmsg': 'other-wallet',
      '\u001b[2J.cyncmsg': 'not-a-message',
      'pipe.cyncmsg': 'not-a-file',
      'link.cyncmsg': 'not-a-file',
      'folder.cyncmsg': 'not-a-file',
    });
    expect(folderWarnings(content)[0]).toBe('\\u001b[2J.cyncmsg is not a message of a shared wallet.');
    expect(fs.readdirSync(folder)).toHaveLength(7);
  });

  it('finds a live message among junk, replays and finished proposals, which use none of its limits', async () => {
    const { name, path, put, read } = await folderWithMessage();
    fs.utimesSync(path, 1e9, 1e9);
    const [count, junk] = [scaled(100, 10_000), sealed({ identitySecret: stranger })];
    for (let number = 2; number < count + 2; number++) {
      put(`junk-${number}.cyncmsg`, junk);
      put(`replay-${number}.cyncmsg`, message);
      put(`${topicOf(number)}-proposal-0123456789abcdef.cyncmsg`, utf8('never opened'));
    }
    put('renamed.cyncmsg', sealed({ topic: topicOf(2) }));
    const content = await read({ most: { messages: 1 }, isWanted: ({ topic }) => topic === topicOf(1) });
    expect(content).toMatchObject({ files: [{ name }], unnamedSkips: count - MAX_NAMED_SKIPS, unread: 0 });
  });

  it.for([{ messages: 3 }, { bytes: 3 * message.length }])(
    'lets no member crowd out another within %o',
    async (most) => {
      const { folder, name, path, read } = await folderWithMessage();
      fs.utimesSync(path, 1e9, 1e9);
      const names = [];
      for (let number = 2; number < 8; number++) {
        names.push((await writeMessage(folder, sealed({ identitySecret: bob, topic: topicOf(number) }))).name);
        fs.utimesSync(join(folder, names.at(-1)), 1e9 + number, 1e9 + number);
      }
      const content = await read({ most });
      expect(content.files.map((file) => file.name)).toEqual([name, ...names.slice(-2)]);
      expect(folderWarnings(content)).toEqual([expect.stringContaining('left out 4 older messages')]);
    },
  );
});
