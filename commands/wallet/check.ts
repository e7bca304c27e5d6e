import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { warn } from '../../cli/wallet/command.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';
import { note } from '../../cli/terminal/output.js';
import type { Verdict } from '../../src/wallet/proofs/check.js';
import type { Proof } from '../../src/wallet/proofs/format.js';

export default class WalletCheck extends CoinCyncCommand<typeof WalletCheck> {
  static override summary = 'Verify a proof, a disclosure or a signed message';
  static override description = 'It needs no wallet, and for a message no node. It exits 1 unless the proof holds.';
  static override examples = [
    'coincync wallet check --file payment.json --challenge "order 1042"',
    'coincync wallet check --file q1.json --csv > q1.csv',
  ];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet prove" or "wallet disclose"', required: true }),
    challenge: Flags.string({ description: 'Refuse a proof that was not made for this text', helpValue: '<text>' }),
    csv: Flags.boolean({ description: 'Print what it shows as CSV, and nothing unless it holds', exclusive: ['json'] }),
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { readProof } = await import('../../src/wallet/proofs/proof-file.js');
    const { verdictJson, verdictText } = await import('../../cli/wallet/proof-text.js');
    const { verdictOfAll } = await import('../../src/wallet/proofs/verdict-of-all.js');
    const { file, challenge } = this.flags;
    const proof = await readProof(file);
    const { node, close } = await nodesFor(this.network, this.flags);
    try {
      const verdict = await verdictOfAll(proof, node, { network: this.network, challenge }, warn);
      const text = this.flags.csv
        ? await this.csvOf(proof, verdict)
        : verdictText(proof, verdict, challenge !== undefined);
      this.print(verdictJson(proof, verdict), text);
      if (verdict.problems.length > 0) this.markFailed();
    } finally {
      close();
    }
  }

  /** The verdict and its cautions go to the terminal. Rows of a proof that fails would pass for checked ones in a file. */
  private async csvOf(proof: Proof, verdict: Verdict): Promise<string> {
    const { shownCsv } = await import('../../src/wallet/proofs/verdict-csv.js');
    const { verdictText } = await import('../../cli/wallet/proof-text.js');
    note(verdictText(proof, verdict, this.flags.challenge !== undefined, { listsEach: false }));
    return verdict.shown && verdict.problems.length === 0 ? shownCsv(verdict.shown) : '';
  }
}
