import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { warn } from '../../cli/wallet/command.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';

export default class WalletCheck extends CoinCyncCommand<typeof WalletCheck> {
  static override summary = 'Verify a proof, a disclosure or a signed message';
  static override description = 'It needs no wallet, and for a message no node. It exits 1 unless the proof holds.';
  static override examples = ['coincync wallet check --file payment.json --challenge "order 1042"'];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet prove" or "wallet disclose"', required: true }),
    challenge: Flags.string({ description: 'Refuse a proof that was not made for this text', helpValue: '<text>' }),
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
      this.print(verdictJson(proof, verdict), verdictText(proof, verdict, challenge !== undefined));
      if (verdict.problems.length > 0) this.markFailed();
    } finally {
      close();
    }
  }
}
