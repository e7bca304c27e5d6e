import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { nodeOnTerminal } from '../support/terminal.js';

const PROMPT = new URL('../../dist/cli/terminal/prompt.js', import.meta.url).href;

/** The built prompts, around work that lasts until the keys have reached the terminal. */
async function typingAhead(keys: string, before = '') {
  const done = join(tempDir(), 'done');
  const program = `
    import { existsSync } from 'node:fs';
    import { askSecret, confirm } from '${PROMPT}';
    ${before}
    console.log('Working');
    while (!existsSync('${done}')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    console.log('answer:', await confirm('Send it?').catch((error) => error.message));`;
  const terminal = nodeOnTerminal(['--input-type=module', '-e', program]);
  if (before.includes('askSecret')) await terminal.waitFor('Password:').then(() => terminal.type('secret\r'));
  await terminal.waitFor('Working');
  terminal.type(keys);
  await terminal.waitFor(keys.replaceAll('\r', '\r\n'));
  writeFileSync(done, '');
  await terminal.waitFor('[y/N]');
  return terminal;
}

describe.runIf(process.platform === 'linux')('a confirmation on a terminal', () => {
  it.each([
    ['y\r', '\r', false],
    ['y', '\r', false],
    ['yes\ry\ry', 'n\r', false],
    ['n\r', 'y\r', true],
  ])('takes %j typed early and then %j for %j', async (early, late, answer) => {
    const terminal = await typingAhead(early);
    terminal.type(late);
    expect(await terminal.ended).toMatchObject({ code: 0, shown: expect.stringMatching(`answer: .*${answer}`) });
  });

  it('drops a y typed between the password and the question', async () => {
    const terminal = await typingAhead('y\r', "await askSecret('Password: ');");
    terminal.type('\r');
    expect((await terminal.ended).shown).toMatch(/answer: .*false/);
  });

  it('is still cancelled by Ctrl-C', async () => {
    const terminal = await typingAhead('y\r');
    terminal.type('\u0003');
    expect((await terminal.ended).shown).toContain('answer: Cancelled.');
  });
});
