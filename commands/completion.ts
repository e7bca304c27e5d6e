import { Args } from '@oclif/core';
import { CoinCyncCommand } from '../cli/command.js';
import { COMPLETION_SCRIPTS } from '../cli/completion/scripts.js';

type Shell = keyof typeof COMPLETION_SCRIPTS;

export default class Completion extends CoinCyncCommand<typeof Completion> {
  static override summary = 'Print the script that makes Tab complete commands and flags';
  static override description =
    'Save it once, and open a new shell. It asks the installed coincync at each Tab, so an upgrade needs no new copy.';
  static override examples = ['coincync completion bash >> ~/.bashrc', 'coincync completion zsh >> ~/.zshrc'];
  static override args = {
    shell: Args.custom<Shell>({
      options: Object.keys(COMPLETION_SCRIPTS) as Shell[],
      description: 'The shell that you use',
      ignoreStdin: true,
    })({ required: true }),
  };

  run(): Promise<void> {
    const { shell } = this.args;
    const script = COMPLETION_SCRIPTS[shell];
    this.print({ shell, script }, script);
    return Promise.resolve();
  }
}
