import { existsSync } from 'node:fs';
import { Flags } from '@oclif/core';
import { integerFlag, pathFlag } from '../../../cli/flags.js';
import { WalletCommand, walletFileFlags, warn } from '../../../cli/wallet/command.js';
import { nodesFor, scanSourceFlags } from '../../../cli/wallet/nodes.js';
import { UnreachableError } from '../../../src/api/rpc-error.js';
import { doubtAboutHeight } from '../../../src/protocol/typed-height.js';
import { systemClock, unixSeconds } from '../../../src/support/clock.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import type { SetupReport, SetupRequest } from '../../../src/wallet/shared/setup/run-setup.js';

export default class WalletSharedSetup extends WalletCommand<typeof WalletSharedSetup> {
  static override summary = 'Make a wallet with others, so that any t of N members can spend';
  static override description =
    'Every member runs it with a folder that they sync or carry, and runs it again until it gives a fingerprint. ' +
    'They compare that in person or on a call, and each confirms it to get the address and a backup. ' +
    'Later runs may leave out what the first one gave. The chain must have Spark.';
  static override examples = [
    'coincync wallet shared setup --threshold 2 --members 3 --name Alice --exchange ~/Sync/partners',
    'coincync wallet shared setup',
    'coincync wallet shared setup --confirm FINGERPRINT --backup-file /media/stick/alice.share-backup',
  ];
  static override flags = {
    ...walletFileFlags,
    threshold: integerFlag({ description: 'How many members it takes to spend, from 2', min: 2, max: 16 }),
    members: integerFlag({ description: 'How many members there are, up to 16', min: 2, max: 16 }),
    name: Flags.string({ description: 'What the other members call you', helpValue: '<name>' }),
    exchange: pathFlag({ description: "The folder for the members' messages" }),
    confirm: Flags.string({
      description: 'The fingerprint, once every member has read out the same. Spaces and hyphens do not matter',
      helpValue: '<fingerprint>',
      multiple: true,
    }),
    'backup-file': pathFlag({
      description: 'Where --confirm writes the sealed backup of your share: beside the wallet unless given',
    }),
    offline: Flags.boolean({
      description:
        'This member has no node, and relies on the others to check that the chain has Spark. ' +
        'It scans from block 1, unless as many members as the threshold have a node',
    }),
    restart: Flags.boolean({
      description: 'Leave an unfinished setup, tell the others, and begin again with new keys',
      exclusive: ['confirm'],
    }),
    ...scanSourceFlags,
  };

  async run(): Promise<void> {
    const { setupOutput } = await import('../../../cli/wallet/setup-text.js');
    const { threshold, members, name, exchange, confirm, restart } = this.flags;
    const report = await this.advance({
      terms: { threshold, memberCount: members, name },
      exchange,
      fingerprint: confirm?.join(' '),
      backupPath: this.flags['backup-file'],
      restart,
      chainHeight: () => this.chainHeight(),
      warn,
    });
    if ('restoreHeight' in report) {
      const doubt = doubtAboutHeight(report.restoreHeight, this.network, unixSeconds(systemClock));
      if (doubt) warn(`${doubt} No payment before that block will be found, until "coincync wallet rescan" is run.`);
    }
    this.show(setupOutput(report, this.location));
    if (confirm && report.stage !== 'done') {
      warn('There is no fingerprint here yet, so nothing was confirmed.');
      this.markFailed();
    }
  }

  /** Fails on what it can already see before it asks for a password. */
  private async advance(request: SetupRequest): Promise<SetupReport> {
    const { runSetup, startOf } = await import('../../../src/wallet/shared/setup/run-setup.js');
    const { checkSetupFile } = await import('../../../src/wallet/shared/setup/setup-file.js');
    const { checkWalletFile, setupPathOf } = await import('../../../src/wallet/file/wallet-file.js');
    const { askNewPassword, givenPassword, withPassword } = await import('../../../cli/wallet/secrets.js');
    const [{ location }, passwordFile] = [this, this.flags['password-file']];
    if (existsSync(location.path) || existsSync(setupPathOf(location.path))) {
      await (existsSync(location.path) ? checkWalletFile : checkSetupFile)(location);
      return withPassword(passwordFile, (password) => runSetup(this.optionsWith(password), request));
    }
    startOf(request);
    const given = await givenPassword(passwordFile);
    const height = await this.chainHeight();
    const options = this.optionsWith(given ?? (await askNewPassword()));
    return runSetup(options, { ...request, chainHeight: () => Promise.resolve(height) });
  }

  private async chainHeight(): Promise<number | undefined> {
    if (this.flags.offline) return undefined;
    const { heightOfSparkChain } = await import('../../../src/wallet/shared/setup/chain.js');
    const { node, close } = await nodesFor(this.network, this.flags);
    try {
      return await heightOfSparkChain(node, warn);
    } catch (error) {
      if (!(error instanceof UnreachableError)) throw error;
      throw new CoinCyncError(
        `${error.message}\nSetup asks a node whether the chain has Spark. A member that has none adds --scan-file, or --offline.`,
        { cause: error },
      );
    } finally {
      close();
    }
  }
}
