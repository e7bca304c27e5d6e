import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { nodeClientFor, nodeFlags } from '../../cli/flags.js';

export default class WalletCheck extends CoinCyncCommand<typeof WalletCheck> {
  static override summary = 'Verify a proof, a disclosure or a signed message';
  static override description = 'It needs no wallet, and for a message no node. It exits 1 unless the proof holds.';
  static override examples = ['coincync wallet check --file payment.json --challenge "order 1042"'];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet prove" or "wallet disclose"', required: true }),
    challenge: Flags.string({ description: 'Refuse a proof that was not made for this text', helpValue: '<text>' }),
    ...nodeFlags,
  };

  async run(): Promise<void> {
    const { checkProof } = await import('../../src/wallet/proofs/check.js');
    const { readProof } = await import('../../src/wallet/proofs/proof-file.js');
    const { verdictJson, verdictText } = await import('../../cli/wallet/proof-text.js');
    const { file, challenge } = this.flags;
    const proof = await readProof(file);
    const node = await nodeClientFor(this.network, this.flags);
    try {
      const verdict = await checkProof(proof, node, { network: this.network, challenge });
      this.print(verdictJson(proof, verdict), verdictText(proof, verdict, challenge !== undefined));
      if (verdict.problems.length > 0) this.markFailed();
    } finally {
      node.close();
    }
  }
}
