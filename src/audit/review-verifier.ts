// Completes reviews with the costly checks, in threads of its own, so that no node's cached verdict is reused.
import { ProofVerifier } from '../chain/proof-verifier.js';
import { SetVerifier } from '../chain/spark/set-verifier.js';
import { WorkVerifier } from '../chain/work-verifier.js';
import { setClaimsOf } from '../consensus/set-proofs.js';
import { unpack } from '../crypto/packed.js';
import { areCanonicalPoints } from '../crypto/point.js';
import type { Network } from '../protocol/network.js';
import { RuleError } from '../protocol/rule-error.js';
import type { OutputSet } from '../protocol/spark/set.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import { toHex } from '../support/bytes.js';
import type { BlockReview } from './block-audit.js';
import { LEVEL } from './levels.js';
import type { Finding } from './report.js';

export class ReviewVerifier {
  private readonly work: WorkVerifier;
  private readonly proofs: ProofVerifier;
  private readonly memberships: SetVerifier;

  constructor(
    network: Network,
    private readonly level: number,
    threads: number,
    private readonly set: OutputSet,
  ) {
    this.proofs = new ProofVerifier(threads);
    this.memberships = new SetVerifier(threads);
    this.work = new WorkVerifier(network, threads);
  }

  /** By height; within a block, a cause comes before the supply commitment that it upsets. */
  async findingsOf(reviews: readonly BlockReview[]): Promise<Finding[]> {
    const mined = reviews.filter(({ needsWork }) => needsWork).map(({ block }) => block);
    const unproved = reviews.flatMap(({ transfers }) => transfers.filter((t) => t.needsProofs).map(({ tx }) => tx));
    const [workFaults, proofFaults] = await Promise.all([
      this.work.findFaults(mined),
      this.level >= LEVEL.proofs ? this.proofs.findFaults(unproved) : this.proofs.findAmountFaults(unproved),
    ]);
    const workFaultOf = new Map(mined.map((block, i) => [block, workFaults[i]]));
    const proofFaultOf = new Map(unproved.map((tx, i) => [tx, proofFaults[i]]));
    if (this.level >= LEVEL.proofs) {
      // Membership means something only for a transfer whose window is the chain's, and whose points decode.
      const sound = reviews
        .flatMap(({ transfers }) => transfers.filter(({ tx, fault }) => !fault && !proofFaultOf.get(tx)))
        .map(({ tx }) => tx);
      (await this.membershipFaults(sound)).forEach((fault, i) => proofFaultOf.set(sound[i], fault));
    }

    return reviews.flatMap(({ block, faults, transfers, supplyFault }) => {
      const found = (fault: RuleError | undefined, txid?: Uint8Array): Finding[] => {
        if (!fault) return [];
        const message = txid ? `${fault.reason} (transaction ${toHex(txid)})` : fault.reason;
        return [{ height: block.header.height, rule: fault.rule, message }];
      };
      return [
        ...[workFaultOf.get(block), ...faults].flatMap((fault) => found(fault)),
        ...transfers.flatMap(({ tx, fault }) => [...found(proofFaultOf.get(tx), tx.txid), ...found(fault, tx.txid)]),
        ...found(supplyFault),
      ];
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.work.close(), this.proofs.close(), this.memberships.close()]);
  }

  /** An audit goes on past an invalid block, so its set, unlike a node's, can hold a member that no thread can decode. */
  private async membershipFaults(transfers: readonly ParsedTransaction[]): Promise<(RuleError | undefined)[]> {
    try {
      return await this.memberships.findFaults(transfers, this.set);
    } catch (error) {
      const ends = transfers.map((tx) => Math.max(0, ...setClaimsOf(tx).map(({ setEnd }) => setEnd)));
      const last = ends.reduce((most, end) => Math.max(most, end), 0);
      let sound = 0;
      while (sound < last && areCanonicalPoints(unpack(this.set.pairs(sound, sound + 1)))) sound++;
      if (sound === last) throw error;
      const judged = transfers.filter((_, i) => ends[i] <= sound);
      const faults = await this.memberships.findFaults(judged, this.set);
      const fault = new RuleError('membership-proof', 'its set has a member that is no point');
      return ends.map((end) => (end <= sound ? faults.shift() : fault));
    }
  }
}
