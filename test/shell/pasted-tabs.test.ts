import { expect, it } from 'vitest';
import { nodeOnTerminal } from '../support/terminal.js';

const program = `
  import { LineEditor } from '${new URL('../../dist/cli/wallet/shell/line-editor.js', import.meta.url).href}';
  const editor = new LineEditor(async () => [['completed '], '']);
  for (const prompt of ['one> ', 'two> ', 'three> ']) {
    console.log('read:', JSON.stringify(await editor.read(prompt, new AbortController().signal)));
  }`;

it.runIf(process.platform === 'linux')('a pasted tab parts two words, and only a typed one completes', async () => {
  const terminal = nodeOnTerminal(['--input-type=module', '-e', program], {});
  await terminal.waitFor('one> ');
  terminal.type('\t');
  await terminal.waitFor('completed ');
  terminal.type('\r');
  await terminal.waitFor('two> ');
  terminal.type('\u001b[200~send --amount 1\t5\u001b[201~\r');
  await terminal.waitFor('three> ');
  terminal.type('send --amount 2\t\t5\r');
  const { shown } = await terminal.ended;
  expect(shown.match(/(?<=read: ").*(?=")/g)).toEqual(['completed ', 'send --amount 1 5', 'send --amount 2  5']);
});
