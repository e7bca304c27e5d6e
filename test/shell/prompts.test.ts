import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { QUIET_MS } from '../../cli/terminal/paste.js';
import { nodeOnTerminal } from '../support/terminal.js';

const built = (path: string) => new URL(`../../dist/${path}.js`, import.meta.url).href;
const WORDS = [...Array(23).fill('abandon'), 'art'];
const words = (from: number, to: number) => WORDS.slice(from, to).join(' ');

/** Prints what `call` gave, and then what is left for the next program on that terminal to read. */
function asking(call: string) {
  const program = `
    import { obtainMnemonic, withPassword } from '${built('cli/wallet/secrets')}';
    import { WrongPasswordError } from '${built('src/wallet/file/sealing')}';
    let tries = 0;
    const open = async (password) => {
      if ((tries++, password !== 'right')) throw new WrongPasswordError('w');
      return 'open';
    };
    console.log('gave:', await ${call}.catch((error) => error.message), 'after ' + tries);
    process.stdin.once('data', (left) => (console.log('left: <' + String(left).trim() + '>'), process.exit())).resume();`;
  const terminal = nodeOnTerminal(['--input-type=module', '-e', program], call.includes('/*env*/') ? ENV : {});
  const finish = async () => {
    await terminal.waitFor('gave:');
    terminal.type('end\r');
    const { shown } = await terminal.ended;
    expect(shown).toContain('left: <end>');
    return shown;
  };
  return { ...terminal, finish };
}
const ENV = { COINCYNC_WALLET_PASSWORD: 'wrong' };

describe.runIf(process.platform === 'linux')('hidden prompts', () => {
  it('take a mnemonic across blank lines and a paste that stalls, and leave nothing for the shell', async () => {
    const terminal = asking('obtainMnemonic()');
    await terminal.waitFor('Mnemonic');
    terminal.type('\r');
    await terminal.waitFor('0 of 24');
    terminal.type(`${words(0, 12)}\r\n\r\n`);
    await terminal.waitFor('12 of 24');
    terminal.type(`\u001b[200~${words(12, 24)}\r`);
    await sleep(2 * QUIET_MS);
    terminal.type('\r\r\u001b[201~');
    const shown = await terminal.finish();
    expect(shown).toContain(`gave: ${words(0, 24)}`);
    expect(shown.slice(0, shown.indexOf('gave:'))).not.toContain('abandon');
  });

  it('ask again for a mistyped password, and drop the other lines of a paste', async () => {
    const terminal = asking('withPassword(undefined, open)');
    await terminal.waitFor('password:');
    terminal.type('wrong\rright\r');
    await terminal.waitFor('Try again.\r\n\u001b[?2004hWallet password:');
    terminal.type('\rright\rmore\rand a part');
    expect(await terminal.finish()).toContain('gave: open after 2');
  });

  it('do not ask for a password that a variable gave', async () => {
    const shown = await asking('withPassword(undefined, open)/*env*/').finish();
    expect(shown).toMatch(/gave: Wrong password for w\..* after 1/);
  });
});
