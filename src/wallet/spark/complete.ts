// The online wallet's last step: it fetches each input's window, and proves that the coin is a member.
import { group } from '../../crypto/backend.js';
import { areCanonicalPoints, commit, multiply, sumPoints } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { sparkGenerators } from '../../crypto/spark/generators.js';
import { maskSpend, type SpendStatement } from '../../crypto/spark/spend.js';
import { windowStart } from '../../crypto/spark/window.js';
import { blindingOf } from '../../protocol/output.js';
import { demand } from '../../protocol/rule-error.js';
import type { OutputPair } from '../../protocol/spending.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { concatBytes, equalBytes, fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { AuthorisedTransfer, OnlineWallet } from '../spending/method.js';
import type { WalletState } from '../state/state.js';
import { type AuthorisedSpark, decodeAuthorised } from './authorised.js';
import { keptWindowOf, type SparkCover } from './cover.js';
import { MembershipProver } from './membership-prover.js';
import { sealWith, statementsOf } from './transfer-builder.js';
import { setIndexOf, setSizeOf } from './window-choice.js';
import { openWindow } from './window-fetch.js';

/** One input's proof, still to be made. */
interface Job extends SparkCover {
  statement: SpendStatement;
  member: OutputPair;
  place: number;
  u: Scalar;
}

const chainChangedError = (): CoinCyncError =>
  new CoinCyncError(
    'The chain has been reorganised since this payment was signed, and no longer has the outputs that it hides ' +
      'among. Nothing was sent. Make the payment again.',
  );

function jobsOf({ transaction, masks }: AuthorisedSpark, coins: readonly string[], state: WalletState): Job[] {
  return statementsOf(transaction).map((statement, i): Job => {
    const [{ setEnd, setRoot, keyImage }, u] = [transaction.inputs[i], masks[i]];
    demand(areCanonicalPoints([statement.maskedKey]), 'membership-proof', 'a masked key is no point');
    const publicKey = sumPoints([statement.maskedKey], [multiply(u, group.encode(sparkGenerators().T))]);
    demand(coins.includes(toHex(publicKey)), 'membership-proof', 'an input spends another coin than was asked');
    const coin = state.tables.coins.find('publicKey', toHex(publicKey));
    if (!coin) throw chainChangedError();
    const member = { publicKey, commitment: commit(coin.amount, blindingOf(fromHex(coin.sharedSecret), coin.kind)) };
    const masked = maskSpend({ ...member, keyImage }, u);
    const isMasked = (['maskedBase', 'mask', 'pseudoOutput'] as const).every((name) =>
      equalBytes(masked[name], statement[name]),
    );
    demand(isMasked, 'membership-proof', 'an input is not its coin under the mask that was given');
    // A signer that named another window could make the wallet mark its own coin.
    const isKept = keptWindowOf(state, coin.publicKey)?.setEnd === setEnd;
    demand(isKept, 'unknown-set', 'an input has another window than this wallet chose for its coin');
    const index = setIndexOf(state, coin);
    if (setEnd > setSizeOf(state) || index >= setEnd || index < windowStart(setEnd)) throw chainChangedError();
    return { statement, setEnd, setRoot, member, place: index - windowStart(setEnd), u };
  });
}

function checkWindow(job: Job, { pairs, setRoot }: { pairs: Uint8Array; setRoot: Uint8Array }): void {
  const pair = concatBytes([job.member.publicKey, job.member.commitment]);
  const listed = pairs.subarray(job.place * pair.length, (job.place + 1) * pair.length);
  if (!equalBytes(setRoot, job.setRoot) || !equalBytes(listed, pair)) throw chainChangedError();
}

/** Each window is asked for once, and in the order of the set, so the requests say no more than the inputs will. */
async function proveAll(jobs: readonly Job[], wallet: OnlineWallet): Promise<Map<Job, Uint8Array>> {
  const { random, signal, onProgress } = wallet;
  const ends = [...new Set(jobs.map(({ setEnd }) => setEnd))].sort((left, right) => left - right);
  const proofs = new Map<Job, Uint8Array>();
  const report = (): void => onProgress?.({ stage: 'proving', done: proofs.size, total: jobs.length });
  const prover = new MembershipProver(signal);
  try {
    report();
    while (ends.length > 0) {
      const ready: { job: Job; pairs: Uint8Array }[] = [];
      for (const setEnd of ends.splice(0, 2 * prover.threads)) {
        const window = await openWindow(wallet, setEnd);
        for (const job of jobs.filter((each) => each.setEnd === setEnd)) {
          checkWindow(job, window);
          ready.push({ job, pairs: window.pairs });
        }
      }
      const proving = ready.map(async ({ job, pairs }) => {
        const { statement, place, u } = job;
        proofs.set(job, await prover.prove({ statement, pairs, place, u, seed: random(32) }));
        report();
      });
      const all = Promise.all(proving);
      await wallet.stepAside(() => all);
    }
    return proofs;
  } finally {
    await prover.close();
  }
}

export async function completeSparkTransfers(
  transfers: readonly AuthorisedTransfer[],
  wallet: OnlineWallet,
): Promise<ParsedTransaction[]> {
  const authorised = transfers.map(({ bytes }) => decodeAuthorised(bytes));
  const jobs = authorised.map((each, i) => jobsOf(each, transfers[i].coins, wallet.state));
  const proofs = await proveAll(jobs.flat(), wallet);
  return authorised.map(({ transaction }, i) =>
    sealWith(
      transaction,
      jobs[i].flatMap((job) => proofs.get(job) ?? []),
    ),
  );
}
