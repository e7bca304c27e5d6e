// What lets a wallet sign as a transaction's sender: its record of a payment that it sent, or of one that it signed.
import type { Scalar } from '../../crypto/scalar.js';
import type { TxVersion } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { coinSecretOf } from '../keys/coin-keys.js';
import type { NodeLink } from '../node-link.js';
import { completeName } from '../records/outputs.js';
import { methodOf } from '../spend-methods.js';
import type { SenderClaim, SignedRecord } from '../state/cold.js';
import type { WalletContent } from '../state/content.js';
import type { Outgoing, WalletState } from '../state/state.js';
import { ownTransactions } from './own-transactions.js';
import { methodOfClaim } from './signatures.js';

export type Sender = { outgoing: Outgoing } | { signed: SignedRecord };

export interface SenderKey {
  claim: SenderClaim;
  secret: Scalar;
  /** Of the transaction. */
  version: TxVersion;
}

/** Undefined for a transfer whose txid was not final at this signer, until a scan has found its change. */
export const txidOfSigned = ({ tables }: WalletState, signed: SignedRecord): string | undefined =>
  'txid' in signed ? signed.txid : tables.coins.find('publicKey', signed.changeKey)?.txid;

/** A cold signer's record, with which it needs no node. */
export const signedRecordOf = (state: WalletState, txid: string): SignedRecord | undefined =>
  state.signedPayments?.find((each) => txidOfSigned(state, each) === txid);

type HashedRecord = Extract<SignedRecord, { signingHash: string }>;

export const hashedRecords = ({ signedPayments = [] }: WalletState): HashedRecord[] =>
  signedPayments.filter((each) => 'signingHash' in each);

/** `typed` may be the start of a signing hash. */
export function signedRecordNamed(state: WalletState, typed: string): HashedRecord {
  const records = hashedRecords(state);
  const hashes = records.map(({ signingHash }) => signingHash);
  return records[hashes.indexOf(completeName(typed, hashes, 'cold-signed Spark payment'))];
}

/** It reads from the chain only the claims that the wallet does not keep. */
export async function senderKeysFor(
  { state, keyring }: WalletContent,
  senders: readonly Sender[],
  node: NodeLink | undefined,
  signal: AbortSignal | undefined,
): Promise<(sender: Sender) => SenderKey> {
  const unclaimed = senders.flatMap((each) => ('outgoing' in each && !each.outgoing.sent?.claim ? each.outgoing : []));
  const transactions = await ownTransactions(unclaimed, state, node, signal);
  const keyOf = (claim: SenderClaim, secret: Scalar): SenderKey => ({
    claim,
    secret,
    version: methodOfClaim(claim).version,
  });
  return (sender) => {
    if ('signed' in sender) {
      const { firstInput } = sender.signed;
      return keyOf(
        firstInput,
        coinSecretOf(keyring, firstInput.bound ? { ...firstInput, ...firstInput.bound } : firstInput),
      );
    }
    const { txid, sent } = sender.outgoing;
    const transaction = transactions.get(txid);
    const keyImage = transaction ? toHex(transaction.inputs[0].keyImage) : sent?.claim?.keyImage;
    const coin = keyImage === undefined ? undefined : state.tables.coins.find('keyImage', keyImage);
    const claim =
      coin && transaction ? methodOf(transaction).senderProofs.claimOf(transaction, coin.publicKey) : sent?.claim;
    if (coin && claim) return keyOf(claim, coinSecretOf(keyring, coin));
    throw new CoinCyncError(
      `The node's chain lacks transaction ${txid} or the coin that it spends. Try again, or use another with --node.`,
    );
  };
}
