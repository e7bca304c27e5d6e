import { Flags } from '@oclif/core';
import { basename } from 'node:path';
import { requireTerminal } from '../../cli/terminal/prompt.js';
import { WalletCommand, walletFileFlags, warn } from '../../cli/wallet/command.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';
import type { Inheritance } from '../../cli/wallet/shell/calls.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { formatEndpoint } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';
import { keepHeapLean } from '../../src/support/lean-heap.js';
import { STANDARD_INPUT } from '../../src/support/standard-streams.js';
import { formatCount, printable, quoted } from '../../src/support/text.js';

const MAX_IDLE_MINUTES = 1440;

const minutesFlag = Flags.custom<number>({
  helpValue: '<minutes>',
  parse: (text) => {
    if (/^\d+(\.\d+)?$/.test(text.trim()) && Number(text) <= MAX_IDLE_MINUTES) return Promise.resolve(Number(text));
    throw new UsageError(`${quoted(text)} is not a number of minutes from 0 to ${formatCount(MAX_IDLE_MINUTES)}.`);
  },
});

export default class WalletShell extends WalletCommand<typeof WalletShell> {
  static override summary = 'Type the password once, and then any wallet commands';
  static override description =
    'It completes with Tab, says when money arrives, and locks when left alone. ' +
    'Given a file or a pipe, it runs each line and stops at the first that fails.';
  static override examples = ['coincync wallet shell', 'coincync wallet shell --lock-after 2'];
  static override flags = {
    'lock-after': minutesFlag({ description: 'Lock after this long without a key, or never if 0', default: 10 }),
    ...walletFileFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { checkWalletFile } = await import('../../src/wallet/file/wallet-file.js');
    const { givenPassword } = await import('../../cli/wallet/secrets.js');
    const { Shell } = await import('../../cli/wallet/shell/shell.js');
    const { flags, location, network } = this;
    if (flags['password-file'] === STANDARD_INPUT) {
      throw new UsageError("Standard input holds the shell's own lines. Name a file for the password.");
    }
    const isAttended = !!process.stdin.isTTY;
    if (isAttended) requireTerminal('The shell shows its prompt on standard error, so do not redirect that.');
    keepHeapLean();
    await checkWalletFile(location);
    const given = await givenPassword(flags['password-file']);
    // As a variable, it covers every connection of every command, whichever node a line names.
    if (flags.proxy) process.env.COINCYNC_PROXY = `socks5://${formatEndpoint(flags.proxy)}`;
    const { node, close } = await nodesFor(network, flags, warn);
    const shell = new Shell({
      config: this.config,
      inheritance: this.inheritance(),
      title: `${printable(basename(location.path, '.wallet'))} (${network.name})`,
      lockAfterMinutes: flags['lock-after'],
      givenPassword: given,
      isAttended,
      node,
      optionsWith: (password) => this.optionsWith(password),
      location,
      version: this.config.version,
      nodeFlags: { node: flags.node, proxy: flags.proxy },
    });
    process.exitCode = await shell.run().finally(close);
  }

  private inheritance(): Inheritance {
    const { flags, network, location, dataDir } = this;
    const file = flags['network-file'];
    const isByFile = file !== undefined && !Object.values(NETWORKS).includes(network);
    const values = {
      ...(isByFile ? { 'network-file': file } : { network: network.name }),
      'data-dir': dataDir,
      'wallet-file': location.path,
      ...(flags.config !== undefined && { config: flags.config }),
    };
    const always = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [`--${name}=${value}`]]));
    // The variable's value comes as a string.
    return { always: flags.json ? { ...always, json: ['--json'] } : always, nodes: [flags.node ?? []].flat() };
  }
}
