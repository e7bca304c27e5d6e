import { Command, Errors, Flags, type Interfaces } from '@oclif/core';
import { type Network, NETWORK_NAMES } from '../src/protocol/network.js';
import { CoinCyncError, UsageError } from '../src/support/errors.js';
import { STANDARD_INPUT } from '../src/support/standard-streams.js';
import { quoted } from '../src/support/text.js';
import { chosenNetwork } from './chosen-network.js';
import { EXIT, reportFailure, seeHelp } from './failure.js';
import { resolvePath } from './paths.js';
import { type AppliedSettings, applySettings, withoutNegations } from './settings/apply.js';
import { DEFAULT_DATA_DIR, SETTINGS_FILE_NAME } from './settings/sources.js';
import { toJsonOutput } from './terminal/output.js';
import { reportLostOutput } from './terminal/streams.js';

/** An empty one is left so, to be refused by its flag's name. */
const globalPathFlag = Flags.custom<string>({
  helpValue: '<path>',
  helpGroup: 'GLOBAL',
  parse: (text) => Promise.resolve(text.trim() && resolvePath(text)),
});

const baseFlags = {
  network: Flags.option({
    options: NETWORK_NAMES,
    description: 'Which network to use: testnet unless given',
    env: 'COINCYNC_NETWORK',
    helpGroup: 'GLOBAL',
  })(),
  'network-file': globalPathFlag({
    description: 'In place of --network: the file of a network made with "coincync network create"',
    env: 'COINCYNC_NETWORK_FILE',
  }),
  testnet: Flags.boolean({ description: 'The same as --network testnet', helpGroup: 'GLOBAL' }),
  'data-dir': Flags.string({
    description: 'Where the chain and wallets are kept',
    default: DEFAULT_DATA_DIR,
    env: 'COINCYNC_DATA_DIR',
    helpValue: '<path>',
    helpGroup: 'GLOBAL',
  }),
  config: globalPathFlag({
    description: `A settings file, for flags that are not typed: <data-dir>/${SETTINGS_FILE_NAME} unless given`,
    env: 'COINCYNC_CONFIG',
  }),
  json: Flags.boolean({
    description: 'Print the result as one JSON value, with amounts as strings of atomic units',
    helpGroup: 'GLOBAL',
  }),
};

export type FlagsOf<Self extends typeof Command> = Interfaces.InferredFlags<typeof baseFlags & Self['flags']>;

export { resolvePath };

/** What every command shares: the global flags, `--json`, and how it fails. */
export abstract class CoinCyncCommand<Self extends typeof Command> extends Command {
  static override baseFlags = baseFlags;

  protected flags!: FlagsOf<Self>;
  protected args!: Interfaces.InferredArgs<Self['args']>;
  protected network!: Network;
  /** Whether the user named a network, rather than taking the default. */
  protected isNetworkNamed = false;
  protected dataDir!: string;
  /** False for the command that writes the file, which the variable may name already. */
  protected readonly readsNetworkFile: boolean = true;
  /** Undefined until the settings file, if there is one, has been read. */
  protected settings: AppliedSettings | undefined;
  private hasPrinted = false;
  private readsStandardInput = false;

  override async init(): Promise<void> {
    const { argv } = this;
    const known = { ...baseFlags, ...this.ctor.flags };
    this.settings = await applySettings(this.id ?? '', argv, known);
    const input = { flags: this.settings.flags, args: this.ctor.args };
    // oclif keeps the words that it parsed, and a second run needs those that were typed.
    const { flags, args } = await this.parse(input, withoutNegations(argv, known)).finally(() => (this.argv = argv));
    const global = flags as Interfaces.InferredFlags<typeof baseFlags>;
    const file = this.readsNetworkFile ? global['network-file'] : undefined;
    if (file?.trim() === '') throw new UsageError('--network-file is empty. Name a file.');
    if (global['data-dir'].trim() === '') throw new UsageError('--data-dir is empty. Name a directory.');
    const piped = Object.entries(flags).flatMap(([name, value]) =>
      [value].flat().flatMap((each) => (each === STANDARD_INPUT ? `--${name}` : [])),
    );
    if (piped.length > 1) {
      throw new UsageError(
        `${piped.join(' and ')} cannot share standard input. Give it to one, and files to the rest.`,
      );
    }
    this.readsStandardInput = piped.length > 0;
    this.flags = flags as FlagsOf<Self>;
    this.args = args as Interfaces.InferredArgs<Self['args']>;
    this.network = await chosenNetwork({ ...global, file }, (flag) => this.isTyped(flag));
    this.isNetworkNamed = global.testnet || global.network !== undefined || file !== undefined;
    this.dataDir = resolvePath(global['data-dir']);
  }

  /** Whether the flag is on the command line, rather than from a variable or a default. */
  protected isTyped(flag: string): boolean {
    return this.argv.some((word) => word === `--${flag}` || word.startsWith(`--${flag}=`));
  }

  /**
   * The command's one result: `json` under `--json`, with `bigint`s as strings and bytes as hex; else `text`.
   * If it cannot be written, the command says so and exits 1, unless its reader has merely left. Either way `onLost`
   * is then called, for a command that cannot be run again to put what matters on standard error.
   */
  protected print(json: unknown, text: string, onLost?: () => void): void {
    this.hasPrinted = true;
    const isJson = this.argv.includes('--json') || this.settings?.given.has('json');
    const output = isJson ? toJsonOutput(json) : text;
    if (output === '') return;
    process.stdout.write(`${output}\n`, (error) => {
      if (!error) return;
      reportLostOutput(error);
      onLost?.();
    });
  }

  /** For a command that has printed its result and must still exit 1. */
  protected markFailed(): void {
    process.exitCode = EXIT.failure;
  }

  protected override async catch(error: unknown): Promise<void> {
    // The parser rewords what a flag's own `parse` throws, and keeps its class.
    const isParsing = this.settings !== undefined && !this.parsed;
    const isParserError = error instanceof Errors.CLIError || (error instanceof Error && isParsing);
    // Or oclif adds a warning for programmers, wherever NODE_ENV is `development` or `test`.
    this.parsed = true;
    // A second run would miss what this one has taken from standard input.
    if (!isParserError && !this.readsStandardInput) {
      const { runAgainIfNumberTaken } = await import('./run-again.js');
      if (await runAgainIfNumberTaken(error, [...(this.id?.split(':') ?? []), ...this.argv])) return;
    }
    if (error instanceof CoinCyncError) error.message += this.settings?.explain(error.message) ?? '';
    const message = reportFailure(isParserError ? await this.wrongCall(error) : error);
    if (!this.hasPrinted) this.print({ error: message }, '');
  }

  /** The flag parser's complaint, in the form of our own. */
  private async wrongCall(error: Error): Promise<UsageError> {
    const { didYouMean, nearestNames } = await import('./suggest.js');
    const help = seeHelp(this.id?.split(':') ?? []);
    const [, unknown] = /^Nonexistent flags?: ([^\s,=]+)/.exec(error.message) ?? [];
    if (unknown) {
      const near = nearestNames(unknown.replace(/^-+/, ''), Object.keys({ ...baseFlags, ...this.ctor.flags }));
      return new UsageError(
        `There is no flag ${quoted(unknown)}.${didYouMean(near.map((name) => `--${name}`))}\n${help}`,
      );
    }
    const message = error.message.replace(/\s*See more help with --help$/, '').replace(/^Parsing (\S+)\s+/, '$1: ');
    const hint = message.startsWith('Expected --network=') ? '. For a network of your own, use --network-file.' : '';
    return new UsageError(`${message}${hint}\n${help}`);
  }
}
