// The proposer's last step: the membership proofs, one save, and the broadcast.
import { toHex } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import type { NodeLink } from '../../node-link.js';
import { aroundLiars } from '../../nodes/node-group.js';
import { foreignSpends } from '../../sending/coins-in-use.js';
import { completeOnce, submitAgain } from '../../sending/deferred.js';
import type { Receipt, SignedPayment } from '../../sending/dispatch.js';
import { onlineWalletOf } from '../../sending/signing-steps.js';
import { sparkClaimOf } from '../../spark/sender-proof.js';
import type { WorkOptions } from '../../spending/method.js';
import { coinsNamed, pendingPayments } from '../../state/balance.js';
import { coinsOf, inputsOf, keyOfProposal, type Proposal } from '../../state/proposals.js';
import type { Outgoing, WalletState } from '../../state/state.js';
import type { Case } from './case.js';
import type { Authorised } from './coordinating.js';
import { keepWindows } from './judge.js';

function checkCoinsAreUnused(state: WalletState, proposal: Proposal, foreign: readonly Outgoing[]): void {
  const coins = inputsOf(proposal).map(({ coin }) => coin);
  if (coinsNamed(state, coins).filter(({ spentBy }) => !spentBy).length < coins.length) {
    throw new CoinCyncError('One of its coins has been spent, or has left the chain. Nothing was sent.');
  }
  const rival = [...pendingPayments(state), ...foreign].find(
    ({ txid, inputs }) =>
      inputs.some((coin) => coins.includes(coin)) && !proposal.origins?.some(({ retries }) => retries === txid),
  );
  if (rival) throw new CoinCyncError(`Transaction ${rival.txid} is spending one of its coins, and is in no block yet.`);
}

export async function complete(
  ongoing: Case,
  authorised: readonly Authorised[],
  node: NodeLink,
  options: WorkOptions,
): Promise<Receipt[]> {
  const { session, proposal } = ongoing;
  const { state } = session;
  const { signal } = options;
  const idempotencyKey = keyOfProposal(proposal.id);
  checkCoinsAreUnused(state, proposal, await foreignSpends(session, node, signal));
  keepWindows(state, proposal, 'all');
  await session.save();
  const transfers = authorised.map(({ built, bytes }, i) => ({
    bytes,
    coins: coinsOf(proposal.transactions[i]),
    signingHash: toHex(built.choices.signingHash),
  }));
  const wallet = onlineWalletOf(session, node, options);
  const transactions = await aroundLiars(node, () => completeOnce(wallet, transfers, idempotencyKey));
  // Others may have scanned new blocks meanwhile.
  checkCoinsAreUnused(state, proposal, []);
  const signed = authorised.map(({ built }, i): SignedPayment => {
    const { isSweep, partOf } = proposal.transactions[i];
    return {
      ...proposal.origins?.[i],
      transaction: transactions[i],
      recipients: ongoing.recipientsOf(built, i),
      inputs: transfers[i].coins,
      isSweep: isSweep || undefined,
      partOf,
      claim: sparkClaimOf(built.rounds[0], built.rounds[0].u),
      signingHash: transfers[i].signingHash,
    };
  });
  return submitAgain(session, node, signed, { signal, idempotencyKey });
}
