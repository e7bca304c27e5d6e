// Checks transfers in threads, and proves no txid twice.
import { RuleError } from '../protocol/rule-error.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import { BoundedMap } from '../support/bounded-map.js';
import { concatBytes, toHex } from '../support/bytes.js';
import { ReusablePool } from '../support/spare-threads.js';
import type * as worker from './proof-worker.js';

/** Twice a full mempool. */
const REMEMBERED_TXIDS = 200_000;
/** About 64 usual transfers: enough for batches to pay, and short enough that no other caller waits long. */
const MAX_TASK_BYTES = 200_000;

export type EncodedTransfer = Pick<ParsedTransaction, 'txid' | 'bytes'>;
type Fault = RuleError | undefined;

function shareOut(transfers: readonly EncodedTransfer[], threads: number): EncodedTransfer[][] {
  const total = transfers.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const shareBytes = total / (threads * Math.ceil(total / (threads * MAX_TASK_BYTES)));
  const shares: EncodedTransfer[][] = [];
  let offset = 0;
  for (const tx of transfers) {
    if (offset >= shares.length * shareBytes) shares.push([]);
    shares[shares.length - 1].push(tx);
    offset += tx.bytes.length;
  }
  return shares;
}

export class ProofVerifier {
  private readonly threads: ReusablePool<typeof worker>;
  private readonly proved = new BoundedMap<string, true>(REMEMBERED_TXIDS);
  private readonly underWay = new Map<string, Promise<Fault>>();
  /** How many transfers have been sent to a thread for their proofs. */
  provedCount = 0;

  constructor(threads: number) {
    this.threads = new ReusablePool('chain/proof-worker', threads);
  }

  /** For each transfer, the rule of consensus/transfer-proofs.ts that it breaks, if any. */
  findFaults(transfers: readonly EncodedTransfer[]): Promise<Fault[]> {
    const ids = transfers.map(({ txid }) => toHex(txid));
    // A repeated txid gets one verdict: nobody would await a second, and its failure would end the process.
    const distinct = [...new Map(ids.map((id, i) => [id, transfers[i]]))];
    const unseen = distinct.filter(([id]) => !this.proved.has(id) && !this.underWay.has(id)).map(([, tx]) => tx);
    this.provedCount += unseen.length;
    this.dispatch('proofs', unseen).forEach((verdict, i) => {
      const id = toHex(unseen[i].txid);
      const remembered = verdict.then((fault) => {
        if (!fault) this.proved.set(id, true);
        return fault;
      });
      this.underWay.set(
        id,
        remembered.finally(() => this.underWay.delete(id)),
      );
    });
    return Promise.all(ids.map((id) => this.underWay.get(id) ?? Promise.resolve(undefined)));
  }

  /** Throws the first fault. */
  async check(transfers: readonly EncodedTransfer[]): Promise<void> {
    const fault = (await this.findFaults(transfers)).find((found) => found !== undefined);
    if (fault) throw fault;
  }

  /** Points, scalars and balance alone, for an audit that stops short of the proofs. It is not remembered. */
  findAmountFaults(transfers: readonly EncodedTransfer[]): Promise<Fault[]> {
    return Promise.all(this.dispatch('amounts', transfers));
  }

  /** The caller owes a txid that this node proved before it stored the transaction. */
  recall(txid: Uint8Array): void {
    this.proved.set(toHex(txid), true);
  }

  close(): Promise<void> {
    return this.threads.close();
  }

  private dispatch(task: keyof typeof worker, transfers: readonly EncodedTransfer[]): Promise<Fault>[] {
    return shareOut(transfers, this.threads.count).flatMap((share) => {
      // A view would take its whole block along to the thread, so the bytes are copied out.
      const verdicts = this.threads.run(task, concatBytes(share.map(({ bytes }) => bytes)));
      return share.map(async (_, i) => {
        const verdict = (await verdicts)[i];
        return verdict === 'valid' ? undefined : new RuleError(verdict.rule, verdict.reason);
      });
    });
  }
}
