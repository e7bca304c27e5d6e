import { Flags } from '@oclif/core';
import { inputFlag } from '../../cli/file-flags.js';
import { pathFlag } from '../../cli/flags.js';
import { note } from '../../cli/terminal/output.js';
import { confirm, requireTerminal } from '../../cli/terminal/prompt.js';
import { WalletCommand, walletFileFlags, warn } from '../../cli/wallet/command.js';
import { longLockFlags } from '../../cli/wallet/sending-command.js';
import { parseAmount } from '../../src/protocol/amount.js';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import type { ProofRequest } from '../../src/wallet/cold/proof-request.js';

export default class WalletSign extends WalletCommand<typeof WalletSign> {
  static override summary = "Sign a view-only wallet's payment or proof, offline";
  static override description =
    'Checks the file, shows what it would really pay or reveal, and asks. It contacts nothing.';
  static override examples = [
    'coincync wallet sign --file rent.unsigned --out rent.signed',
    'coincync wallet sign --file reserve.request --out reserve.json',
  ];
  static override flags = {
    file: inputFlag({ description: 'The file that --unsigned-out wrote', required: true }),
    out: pathFlag({ description: 'A new file for the signed payment or the proof. Needed unless --dry-run' }),
    'max-fee': Flags.string({ description: 'Refuse a larger fee, and accept any up to it', helpValue: '<cync>' }),
    'allow-new-rings': Flags.boolean({ description: 'Sign a coin again in an unrelated ring, which can expose it' }),
    'allow-new-windows': Flags.boolean({
      description: 'With --yes: sign a coin again in another window, or in a window after a ring',
    }),
    ...longLockFlags,
    'dry-run': Flags.boolean({ description: 'Check and show the file, and sign nothing' }),
    yes: Flags.boolean({ char: 'y', description: 'Sign without asking' }),
    ...walletFileFlags,
  };

  async run(): Promise<void> {
    const { requireFreeName } = await import('../../src/support/files.js');
    const { readFileToSign } = await import('../../src/wallet/cold/files.js');
    const { reviewUnsigned } = await import('../../src/wallet/cold/review.js');
    const { checkConsent, longLockOf, signUnsigned } = await import('../../src/wallet/cold/sign.js');
    const { reviewCard, reviewJson, reviewWarnings, signedLines } = await import('../../cli/wallet/cold-text.js');
    const { network } = this;
    const { yes, 'dry-run': isDryRun, 'max-fee': typedFee, 'allow-new-rings': allowsNewCovers } = this.flags;
    const allowsLongLock = this.flags['allow-long-lock'];
    const path = isDryRun ? undefined : this.flags.out;
    if (!isDryRun && path === undefined) throw new UsageError('Name the signed file with --out, or add --dry-run.');
    const maxFee = typedFee === undefined ? undefined : parseAmount(typedFee);
    if (path !== undefined) requireFreeName(path);
    if (!yes && !isDryRun) requireTerminal('Add --yes to sign, or --dry-run to see the payment.');
    const given = await readFileToSign(this.flags.file, network);
    if ('request' in given) return this.signProof(given.request, path);
    const file = given.payment;

    await this.withOpenWallet(async (wallet) => {
      const review = reviewUnsigned(wallet, file);
      const summary = reviewCard(review, network, wallet.state.tables.contacts);
      if (path !== undefined) note(`${summary}\n`);
      reviewWarnings(review).forEach(warn);
      if (path === undefined) {
        const longLock = await wallet.use((session) => longLockOf(session, review));
        if (longLock !== undefined) warn(longLock);
        return this.print(reviewJson(review, [], network), `${summary}\n\nA dry run: nothing was signed.`);
      }
      // Someone who is asked has just been warned of an outsize fee or a changed window. A script has not.
      const consent = {
        maxFee: maxFee ?? (yes ? undefined : review.fee),
        allowsNewCovers,
        allowsChangedCovers: !yes || this.flags['allow-new-windows'],
        allowsLongLock,
      };
      await wallet.use((session) => checkConsent(session, review, consent));
      if (!yes && !(await confirm('Sign it?'))) throw new CoinCyncError('Nothing was signed.');
      const names = await wallet.use((session) => signUnsigned(session, file, { path, ...consent }));
      this.print(
        { ...reviewJson(review, names, network), file: path },
        [
          ...signedLines(review, names),
          `Wrote ${path}. Next, in the view-only wallet: coincync wallet submit --file FILE`,
        ].join('\n'),
      );
    });
  }

  /** `path` is undefined in a dry run. */
  private async signProof(request: ProofRequest, path: string | undefined): Promise<void> {
    const { reviewProofRequest } = await import('../../src/wallet/cold/sign-proof.js');
    const { writeProof } = await import('../../src/wallet/proofs/proof-file.js');
    const { requestJson, requestText } = await import('../../cli/wallet/proof-request-text.js');
    const { madeText } = await import('../../cli/wallet/proof-text.js');
    const reviewed = reviewProofRequest(await this.readWallet(), request);
    const summary = requestText(reviewed, this.network);
    if (path !== undefined) note(`${summary}\n`);
    reviewed.warnings.forEach(warn);
    if (path === undefined) return this.print(requestJson(reviewed), `${summary}\n\nA dry run: nothing was signed.`);
    if (!this.flags.yes && !(await confirm('Sign it?'))) throw new CoinCyncError('Nothing was signed.');
    const proof = await reviewed.sign(secureRandom);
    await writeProof(path, proof);
    this.print({ ...requestJson(reviewed), file: path }, madeText(proof, path));
  }
}
