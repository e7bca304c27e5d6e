// Checks membership proofs in threads, blocks before relayed transactions, and proves no txid twice.
// A proof is judged, and its txid remembered, only over the window that its `set_root` names. Whether a block may use
// that window is the caller's to check. Ring transfers pass.
import { membershipFault } from '../../consensus/set-proofs.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { OutputSet } from '../../protocol/spark/set.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { BoundedMap } from '../../support/bounded-map.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { inSlices } from '../../support/time-slices.js';
import { ReusablePool } from '../../support/spare-threads.js';
import { RELAYED_TASK } from './limits.js';
import { gathering, type SetInput, setInputsOf, shareOut, takeTask } from './set-tasks.js';
import type * as worker from './set-worker.js';

/** Twice a full mempool. */
const REMEMBERED_TXIDS = 200_000;
/** The first thread outlasts the gaps between blocks, and so keeps the newest window decoded. */
const FIRST_THREAD_IDLE_MS = 3_600_000;

type Fault = RuleError | undefined;
type Thread = ReusablePool<typeof worker>;
type Verify = (task: worker.SetTask) => Promise<boolean>;

interface RelayedInput extends SetInput {
  /** Shared by the inputs of one call. */
  call: { set: OutputSet; fault?: Fault; failure?: { error: unknown } };
}

/** Halves a group that fails until single inputs are left. Those that `isSettled` are passed over. */
async function searchOut<Input>(
  inputs: readonly Input[],
  search: {
    judge: (inputs: Input[]) => Promise<Fault>;
    isSettled: (input: Input) => boolean;
    blame: (input: Input, fault: RuleError) => void;
  },
): Promise<void> {
  const open = inputs.filter((input) => !search.isSettled(input));
  const fault = open.length > 0 ? await search.judge(open) : undefined;
  if (!fault) return;
  if (open.length === 1) return search.blame(open[0], fault);
  await searchOut(open.slice(0, open.length >> 1), search);
  await searchOut(open.slice(open.length >> 1), search);
}

export class SetVerifier {
  /** A pool for each thread, so that the steps of one task meet the same cache. */
  private readonly threads: Thread[];
  private readonly proved = new BoundedMap<string, true>(REMEMBERED_TXIDS);
  private readonly blockWork = new Set<Promise<unknown>>();
  private readonly relayQueue = new SerialQueue();
  private relayed: RelayedInput[] = [];
  private isClosed = false;
  /** How many sums the threads have computed. */
  sumCount = 0;

  constructor(threads: number) {
    this.threads = Array.from(
      { length: threads },
      (_, i) => new ReusablePool('chain/spark/set-worker', 1, i === 0 ? FIRST_THREAD_IDLE_MS : undefined),
    );
  }

  /** For a block: throws if any proof fails, and spends no sum on finding which. */
  async check(transfers: readonly ParsedTransaction[], set: OutputSet): Promise<void> {
    const inputs = this.unproved(transfers);
    const faults: RuleError[] = [];
    await this.onAllThreads(inputs, async (share, verify) => {
      const fault = faults.length === 0 ? await this.judge(share, set, verify) : undefined;
      if (fault) faults.push(fault);
    });
    if (faults.length > 0) throw faults[0];
    for (const { tx } of inputs) this.recall(tx.txid);
  }

  /** For each transfer, its `membership-proof` fault, if any. */
  async findFaults(transfers: readonly ParsedTransaction[], set: OutputSet): Promise<Fault[]> {
    const inputs = this.unproved(transfers);
    const faults = new Map<ParsedTransaction, RuleError>();
    await this.onAllThreads(inputs, (share, verify) =>
      searchOut(share, {
        judge: (group) => this.judge(group, set, verify),
        isSettled: ({ tx }) => faults.has(tx),
        blame: ({ tx }, fault) => void faults.set(tx, fault),
      }),
    );
    for (const { tx } of inputs) if (!faults.has(tx)) this.recall(tx.txid);
    return transfers.map((tx) => faults.get(tx));
  }

  /**
   * For the mempool: the input at `position`, or else all of them. It runs on one thread while no block needs any, and
   * calls that wait together share sums. Throws `unknown-set` if a reorganisation has taken a window away meanwhile.
   */
  async checkRelayed(tx: ParsedTransaction, set: OutputSet, position?: number): Promise<void> {
    const all = this.unproved([tx]);
    if (all.length === 0) return;
    const call: RelayedInput['call'] = { set };
    const inputs = all.filter((input) => position === undefined || input.position === position);
    if (inputs.length === 0) throw new RangeError(`The transfer has no input ${position}.`);
    this.relayed.push(...inputs.map((input) => ({ ...input, call })));
    await this.relayQueue.run(async () => {
      while (this.relayed.some((input) => input.call === call)) await this.judgeOldestRelayed();
    });
    if (call.failure) throw call.failure.error;
    if (call.fault) throw call.fault;
    if (inputs.length === all.length) this.recall(tx.txid);
  }

  /** No further step for a relayed transaction starts until `work` has ended. */
  async beforeRelayed<T>(work: Promise<T>): Promise<T> {
    this.blockWork.add(work);
    try {
      return await work;
    } finally {
      this.blockWork.delete(work);
    }
  }

  isProved(txid: Uint8Array): boolean {
    return this.proved.has(toHex(txid));
  }

  /** The caller owes a txid that this node proved before it stored the transaction. */
  recall(txid: Uint8Array): void {
    this.proved.set(toHex(txid), true);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private unproved(transfers: readonly ParsedTransaction[]): SetInput[] {
    return transfers.flatMap((tx) => (this.isProved(tx.txid) ? [] : setInputsOf(tx)));
  }

  private async onAllThreads(
    inputs: readonly SetInput[],
    carryOut: (share: SetInput[], verify: Verify) => Promise<void>,
  ): Promise<void> {
    const shares = shareOut(inputs, this.threads.length);
    const work = this.threads.map(async (thread) => {
      // The newest windows first, so that they go to the thread that is likeliest to have them.
      for (let share = shares.pop(); share; share = shares.pop()) {
        await carryOut(share, (task) => thread.run('verify', task));
      }
    });
    await this.beforeRelayed(Promise.all(work));
  }

  private async judgeOldestRelayed(): Promise<void> {
    const { set } = this.relayed[0].call;
    const [taken] = takeTask(
      this.relayed.filter(({ call }) => call.set === set),
      RELAYED_TASK,
    );
    await searchOut(taken, {
      judge: (group) => this.judge(group, set, (task) => this.verifyInSteps(task)),
      isSettled: ({ call }) => call.fault !== undefined,
      blame: ({ call }, fault) => void (call.fault = fault),
    }).catch((error: unknown) => taken.forEach(({ call }) => (call.failure = { error })));
    this.relayed = this.relayed.filter((input) => !taken.includes(input) && !input.call.fault && !input.call.failure);
  }

  private async verifyInSteps(task: worker.SetTask): Promise<boolean> {
    for (;;) {
      while (this.blockWork.size > 0) await Promise.allSettled(this.blockWork);
      const outcome = await this.threads[0].run('step', task);
      if (outcome !== 'unfinished') return outcome;
    }
  }

  /** One sum. */
  private async judge(inputs: readonly SetInput[], set: OutputSet, verify: Verify): Promise<Fault> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    const task = await inSlices(gathering(inputs, set));
    if (!task) return new RuleError('unknown-set', 'a window is not of this chain');
    const holds = await verify(task);
    this.sumCount++;
    return holds ? undefined : membershipFault();
  }
}
