// Completes reviews with the costly checks, in threads of its own, so that no node's cached verdict is reused.
import { ProofVerifier } from '../chain/proof-verifier.js';
import { SetVerifier } from '../chain/spark/set-verifier.js';
import { WorkVerifier } from '../chain/work-verifier.js';
import type { Network } from '../protocol/network.js';
import type { RuleError } from '../protocol/rule-error.js';
import type { OutputSet } from '../protocol/spark/set.js';
import type { Kernel } from '../protocol/transaction.js';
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
    const unproved = reviews.flatMap(({ transfers }) => transfers.flatMap((each) => each.unproved ?? []));
    const [workFaults, proofFaults] = await Promise.all([
      this.work.findFaults(mined),
      this.level >= LEVEL.proofs ? this.proofs.findFaults(unproved) : this.proofs.findAmountFaults(unproved),
    ]);
    const workFaultOf = new Map(mined.map((block, i) => [block, workFaults[i]]));
    const proofFaultOf = new Map<Kernel, RuleError | undefined>(unproved.map((tx, i) => [tx, proofFaults[i]]));
    if (this.level >= LEVEL.proofs) {
      // Membership means something only for a transfer whose window is the chain's, and whose points decode.
      const sound = reviews
        .flatMap(({ transfers }) => transfers.filter(({ tx, fault }) => !fault && !proofFaultOf.get(tx)))
        .flatMap((each) => each.unproved ?? []);
      (await this.memberships.findFaults(sound, this.set)).forEach((fault, i) => proofFaultOf.set(sound[i], fault));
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
}
