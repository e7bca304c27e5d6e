import { Flags } from '@oclif/core';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags, warn } from '../../cli/wallet/command.js';
import { proofFileOf, proofFlags } from '../../cli/wallet/proof-flags.js';

export default class WalletDisclose extends WalletCommand<typeof WalletDisclose> {
  static override summary = 'Prove the payments of a range of days, and nothing else';
  static override description =
    'The file holds no view key and opens no other output. It cannot show that the list is complete.';
  static override examples = ['coincync wallet disclose --from 2026-01-01 --to 2026-12-31 --out 2026.json'];
  static override flags = {
    from: Flags.string({ description: 'The first day, in UTC', helpValue: '<yyyy-mm-dd>', required: true }),
    to: Flags.string({ description: 'The last day, which is included', helpValue: '<yyyy-mm-dd>', required: true }),
    ...proofFlags,
    ...walletFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { parseChallenge } = await import('../../src/wallet/proofs/making.js');
    const { requireFreeName } = await import('../../src/support/files.js');
    const { writeProof } = await import('../../src/wallet/proofs/proof-file.js');
    const { parseDays } = await import('../../src/wallet/proofs/prove-payments.js');
    const { madeText } = await import('../../cli/wallet/proof-text.js');
    const { from, to, challenge } = this.flags;
    const file = proofFileOf(this.flags);
    const { discloseDays } = await import('../../cli/wallet/operations/disclose.js');
    parseDays(from, to);
    parseChallenge(challenge);
    requireFreeName(file);
    if (this.flags['unsigned-out'] !== undefined) {
      const { requestDisclosure } = await import('../../cli/wallet/operations/offline.js');
      const { deliverRequest } = await import('../../cli/wallet/proof-requesting.js');
      const made = await this.perform(requestDisclosure, { from, to, challenge });
      return this.show(await deliverRequest(made, file, this.network));
    }
    const { proof, warnings } = await this.perform(discloseDays, { from, to, challenge });
    await writeProof(file, proof);
    warnings.forEach(warn);
    this.print({ file, purpose: proof.purpose, warnings }, madeText(proof, file));
  }
}
