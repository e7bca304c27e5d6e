import { CommandHelp, Help } from '@oclif/core';

class ShortUsageHelp extends CommandHelp {
  /** What must be given. oclif's own line repeats every flag, and garbles those that exclude each other. */
  protected override defaultUsage(): string {
    const { id, args, flags } = this.command;
    const required = Object.values(flags).flatMap((flag) =>
      flag.type === 'option' && flag.required ? [`--${flag.name} ${String(flag.helpValue)}`] : [],
    );
    return [id, ...Object.values(args).map((arg) => this.arg(arg)), ...required, '[FLAGS]'].join(' ');
  }

  /** Without the summary, which heads the page already. */
  protected override description(): string | undefined {
    return this.command.description && this.wrap(this.command.description);
  }
}

export class CoinCyncHelp extends Help {
  protected override CommandHelpClass = ShortUsageHelp;

  protected override async showRootHelp(): Promise<void> {
    await super.showRootHelp();
    this.log('New here? "coincync devnet" shows it all working. Add --help to any topic or command for more.');
  }
}
