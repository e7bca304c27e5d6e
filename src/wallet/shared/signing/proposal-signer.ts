// The members of a shared wallet, as the signer of one member's payment.
import { encodeAddress } from '../../../protocol/address.js';
import { SPARK_VERSION } from '../../../protocol/spark/format.js';
import { toHex } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import type { TransferPlan } from '../../planning/plan.js';
import type { WalletSession } from '../../session.js';
import type { Deferred, Signer, SigningRequest, TransferToSign } from '../../signing/signer.js';
import type { SparkCover } from '../../spark/cover.js';
import type { ProposedTerms } from '../../state/proposals.js';
import type { ProposalBody } from './bodies.js';
import { checkProposalLimits, newProposal } from './intake.js';
import { Mail } from './mail.js';
import { followedBy, repeatedProposals } from './repeats.js';

export class RepeatedProposalError extends CoinCyncError {
  override name = 'RepeatedProposalError';

  constructor(readonly ids: readonly string[]) {
    super(
      `Proposal ${ids.join(', ')} pays the same amount to the same address, and has been paid or still can be. ` +
        'Nothing was proposed. See "coincync wallet shared list". To pay a second time, add --again.',
    );
  }
}

function termsOf({ state, network }: WalletSession, transfer: TransferToSign): ProposedTerms {
  const { inputs, covers, payments, fee, isSweep = false, partOf } = transfer;
  return {
    inputs: inputs.map(({ publicKey: coin, amount }, i) => {
      const { setEnd, setRoot } = covers[i] as SparkCover;
      const height = state.windows.get(coin)?.height ?? state.height + 1;
      return { coin, amount, setEnd, setRoot: toHex(setRoot), height };
    }),
    recipients: payments.map(({ address, amount, memo, lockHeight, feeShare }) => ({
      address: encodeAddress(address, network),
      amount,
      memo,
      lockHeight,
      feeShare,
    })),
    fee,
    isSweep,
    partOf,
  };
}

/** It records the proposal and holds its coins. `advanceProposals` takes the members' answers. */
export class ProposalSigner implements Signer<Deferred> {
  private follows: string[] = [];

  constructor(
    private readonly session: WalletSession,
    private readonly allowsRepeat = false,
  ) {}

  checkCanSign(plans: readonly TransferPlan[]): void {
    const { session } = this;
    session.keyring.requireMembership();
    if (plans.length === 0) throw new CoinCyncError('There is nothing to propose.');
    if (plans.some(({ form }) => form.version !== SPARK_VERSION)) {
      throw new CoinCyncError('A shared wallet can spend only on a chain where Spark (CIP-005) is active.');
    }
    checkProposalLimits(plans);
    const repeated = this.allowsRepeat ? [] : repeatedProposals(session, plans);
    if (repeated.length > 0) throw new RepeatedProposalError(repeated);
    this.follows = followedBy(session, plans);
  }

  async sign({ transfers }: SigningRequest): Promise<Deferred> {
    const { session, follows } = this;
    const { proposals, ownMessages } = session.state.tables;
    const transactions = transfers.map((transfer) => termsOf(session, transfer));
    const body: ProposalBody = { kind: 'proposal', salt: session.random(32), follows, transactions };
    const mail = new Mail(session, []);
    const { number, members } = mail.membership;
    const proposal = {
      ...newProposal(session, number, body),
      decision: 'agreed' as const,
      waitsFor: members.map((member) => member.number).filter((each) => each !== number),
      origins: transfers.map(({ retries, confinement }) => ({ retries, confinement })),
    };
    mail.post(proposal.id, body);
    proposals.add(proposal);
    try {
      await session.save();
    } catch (error) {
      proposals.remove([proposal]);
      ownMessages.remove(ownMessages.all('proposal', proposal.id));
      // A save can fail after it has reached the file, and a proposal left there would go out at the next run.
      await session.save().catch(() => undefined);
      throw error;
    }
    return { is: 'deferred', id: proposal.id };
  }
}
