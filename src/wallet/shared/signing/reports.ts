// What a member is told of proposals. Names, memos and file names are other people's text.
import type { Review } from '../../cold/review.js';
import type { Receipt } from '../../sending/dispatch.js';

export interface MemberName {
  number: number;
  name: string;
}

export interface Fault {
  /** Only for what carries that member's signature. */
  member?: MemberName | undefined;
  file?: string | undefined;
  proposal?: string | undefined;
  /** A whole sentence that names the member or the file, and is safe to print. */
  message: string;
}

export type ProposalStatus =
  /** This member has not said yes or no. */
  | 'asks-consent'
  /** This member cannot judge it now. `reason` says why. */
  | 'blocked'
  /** This member has done what it can. */
  | 'waiting'
  /** This member said no. The others may still pay it. */
  | 'declined'
  /** The proposer has the answers, and has not broadcast it. `reason` says why. */
  | 'ready'
  /** The proposer has saved and broadcast it, or a part of it is in a block. */
  | 'sent'
  | 'paid'
  | 'withdrawn'
  /** So many declined that too few are left. */
  | 'refused'
  /** Another transaction spent one of its coins, or its windows are too old. `reason` says which. */
  | 'ended';

export interface ProposedTransaction {
  recipients: readonly {
    address: string;
    amount: bigint;
    memo?: string | undefined;
    lockHeight?: bigint | undefined;
  }[];
  /** The public keys of its coins. */
  inputs: string[];
  fee: bigint;
  change: bigint;
  isSweep: boolean;
  /** Once it is in a block, or this member has broadcast it. */
  txid: string | undefined;
}

export interface ProposalReport {
  /** 32 hex digits, and the topic of its messages. */
  id: string;
  /** A hash of all of its content, which a `Decision` names. */
  digest: string;
  proposer: MemberName;
  isOwn: boolean;
  /** When this wallet first saw it, in Unix seconds. */
  time: number;
  status: ProposalStatus;
  /** A sentence. */
  reason: string | undefined;
  transactions: ProposedTransaction[];
  amount: bigint;
  fee: bigint;
  change: bigint;
  /** With the proposer. */
  agreed: MemberName[];
  declined: MemberName[];
  waitsFor: MemberName[];
  holdsCoins: boolean;
  /** With `asks-consent`: what this wallet has worked out from its own coins, as for a cold signer. */
  review: Review | undefined;
  /** With `asks-consent`: the ids of proposals beside which this would be a second payment. A yes then needs `again`. */
  repeats: string[];
  /** The ids of open proposals that spend one of its coins. Only one of them can be paid. */
  rivals: string[];
  /** Of what this run broadcast. */
  receipts: Receipt[];
}

export interface Outcome {
  /** Oldest first. */
  proposals: ProposalReport[];
  faults: Fault[];
  /** This member's sealed messages that the folder lacks, for `writeMessage`. The wallet has been saved. */
  toWrite: Uint8Array[];
}
