// Whoever holds the spend secrets, as a wallet that pays sees them.
import type { SpendForm } from '../../protocol/transfer-size.js';
import type { TransferPlan } from '../planning/plan.js';
import type { Authorisation, WorkOptions } from '../spending/method.js';
import type { Coin, SentOutput } from '../state/state.js';

/** What a signer that has scanned nothing can know of a coin. */
export type CoinToSpend = Pick<
  Coin,
  'publicKey' | 'sharedSecret' | 'amount' | 'kind' | 'epoch' | 'subaddress' | 'version'
>;

/** It has no key images and no outputs yet: those follow from the spend secrets, which may lie with several parties. */
export interface TransferToSign extends Pick<
  TransferPlan,
  'payments' | 'change' | 'fee' | 'retries' | 'isSweep' | 'partOf' | 'confinement'
> {
  readonly form: SpendForm;
  readonly inputs: readonly CoinToSpend[];
  /** One for each input, from the form's `SpendMethod`. */
  readonly covers: readonly unknown[];
}

export interface SigningRequest {
  /** The key epoch whose view key is to see the spends. */
  epoch: number;
  transfers: readonly TransferToSign[];
}

export interface SignedTransfer extends Omit<Authorisation, 'salts'> {
  recipients: SentOutput[];
}

export interface Signed {
  is: 'signed';
  /** In the order of the request. */
  transfers: SignedTransfer[];
}

/** The request is saved and its coins are held. The signatures come back by files, perhaps to another process. */
export interface Deferred {
  is: 'deferred';
  id: string;
}

/** The wallet's own keys or a device answer `Signed`. A cold signer, or several people, answer `Deferred`. */
export interface Signer<Answer extends Signed | Deferred = Signed | Deferred> {
  /** Throws if it could not sign these. It is asked before any node is, so that a vain attempt shows nothing. */
  checkCanSign(plans: readonly TransferPlan[]): void;
  sign(request: SigningRequest, options?: WorkOptions): Promise<Answer>;
}
