// The online wallet's steps before and after a signer's, which are the same whoever signs.
import type { ParsedTransaction } from '../../protocol/transaction.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { withoutAttempt } from '../planning/plan-retry.js';
import type { TransferPlan } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import type { Deferred, Signed, Signer, SigningRequest } from '../signing/signer.js';
import { methodOf } from '../spend-methods.js';
import type { AuthorisedTransfer, CoverChooser, OnlineWallet, Progress, WorkOptions } from '../spending/method.js';
import { selectableTest } from '../state/balance.js';
import type { WalletState } from '../state/state.js';
import type { SignedPayment } from './dispatch.js';

/** Inputs whose covers are in memory at once. */
const LOT_INPUTS = 1000;

export function onlineWalletOf(session: WalletSession, node: NodeLink, options: WorkOptions): OnlineWallet {
  const { signal, onProgress } = options;
  const { state, random, turns } = session;
  return {
    node,
    state,
    random,
    save: () => session.save(),
    stepAside: (wait) => turns.stepAside(wait),
    signal,
    onProgress,
  };
}

export function checkCoinsAreFree(state: WalletState, plans: readonly TransferPlan[]): void {
  const freed = plans.reduce((rest, { retries }) => withoutAttempt(rest, retries), state);
  const isSelectable = selectableTest(freed);
  const coins = plans.flatMap(({ inputs }) => inputs);
  // A coin that a reorganisation took and brought back is another row, at what may be another place.
  const areFree = coins.every((coin) => state.tables.coins.holds(coin) && isSelectable(coin));
  if (areFree && new Set(coins).size === coins.length) return;
  throw new CoinCyncError("The wallet's coins have changed since this payment was planned. Plan it again.");
}

/** Change and spend marks made for an earlier epoch would be seen by a view key that its owner has retired. */
function checkEpochIs(state: WalletState, epoch: number): void {
  if (state.epoch === epoch) return;
  throw new CoinCyncError("The wallet's keys were rotated while this payment was being signed. Plan it again.");
}

/** A request's plans have at most one form of each version. */
type Choosers = (form: SpendForm) => Promise<CoverChooser<unknown>>;

/** Asks the node nothing unless the plans can be signed. */
function begin(wallet: OnlineWallet, plans: readonly TransferPlan[], signer: Signer): Choosers {
  signer.checkCanSign(plans);
  checkCoinsAreFree(wallet.state, plans);
  const made = new Map<number, CoverChooser<unknown>>();
  return async (form) => {
    const chooser = made.get(form.version) ?? (await methodOf(form).coverChooser(form, wallet));
    made.set(form.version, chooser);
    return chooser;
  };
}

async function requestFor(
  { state }: OnlineWallet,
  plans: readonly TransferPlan[],
  choosers: Choosers,
): Promise<SigningRequest> {
  const covers = new Map<TransferPlan, unknown[]>();
  for (const [version, form] of new Map(plans.map(({ form }) => [form.version, form]))) {
    const alike = plans.filter((plan) => plan.form.version === version);
    const choose = await choosers(form);
    const chosen = await choose(
      alike.flatMap(({ inputs, pins = [] }) =>
        inputs.map((coin) => ({ coin, pins: pins.filter(({ host = inputs[0] }) => host === coin) })),
      ),
    );
    for (const plan of alike) covers.set(plan, chosen.splice(0, plan.inputs.length));
  }
  return { epoch: state.epoch, transfers: plans.map((plan) => ({ ...plan, covers: covers.get(plan) ?? [] })) };
}

/** Puts all the plans to a signer in one request. */
export async function askSigner<Answer extends Signed | Deferred>(
  wallet: OnlineWallet,
  plans: readonly TransferPlan[],
  signer: Signer<Answer>,
): Promise<Answer> {
  const { signal, onProgress } = wallet;
  const request = await requestFor(wallet, plans, begin(wallet, plans, signer));
  return signer.sign(request, { signal, onProgress });
}

/** Adds the proofs that need no spend secret, each transfer's by its own version. Bad bytes throw a `RuleError`. */
export async function completeAll(
  transfers: readonly AuthorisedTransfer[],
  wallet: OnlineWallet,
): Promise<ParsedTransaction[]> {
  const transactions = new Array<ParsedTransaction>(transfers.length);
  for (const version of new Set(transfers.map(({ bytes }) => bytes[0]))) {
    const places = [...transfers.keys()].filter((i) => transfers[i].bytes[0] === version);
    const completed = await methodOf({ version }).complete(
      places.map((i) => transfers[i]),
      wallet,
    );
    places.forEach((place, i) => (transactions[place] = completed[i]));
  }
  return transactions;
}

const countInputs = (plans: readonly TransferPlan[]): number =>
  plans.reduce((sum, { inputs }) => sum + inputs.length, 0);

function lotsOf(plans: readonly TransferPlan[], lotInputs: number): TransferPlan[][] {
  const lots: TransferPlan[][] = [];
  let room = 0;
  for (const plan of plans) {
    if (plan.inputs.length > room) {
      lots.push([]);
      room = lotInputs;
    }
    lots[lots.length - 1].push(plan);
    room -= plan.inputs.length;
  }
  return lots;
}

/** The plans' whole transactions, from a signer that answers now. It works in lots, so a large sweep takes little memory. */
export async function* signedPayments(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  signer: Signer<Signed>,
  options: WorkOptions,
  lotInputs: number = LOT_INPUTS,
): AsyncGenerator<SignedPayment> {
  const total = countInputs(plans);
  let before = 0;
  const onProgress = ({ stage, done }: Progress): void => options.onProgress?.({ stage, done: before + done, total });
  const work = { signal: options.signal, onProgress };
  const wallet = onlineWalletOf(session, node, work);
  const choosers = begin(wallet, plans, signer);
  const { epoch } = session.state;
  for (const lot of lotsOf(plans, lotInputs)) {
    // A request for a coin that has since been spent or moved would show the node which output is ours.
    checkCoinsAreFree(session.state, lot);
    const request = await requestFor(wallet, lot, choosers);
    const { transfers } = await session.turns.stepAside(() => signer.sign(request, work));
    // Others may have scanned new blocks meanwhile.
    checkCoinsAreFree(session.state, lot);
    checkEpochIs(session.state, epoch);
    const coins = lot.map(({ inputs }) => inputs.map(({ publicKey }) => publicKey));
    const authorised = transfers.map(({ bytes }, i) => ({ bytes, coins: coins[i] }));
    const transactions = await completeAll(authorised, wallet);
    for (const [i, { retries, isSweep, partOf, confinement }] of lot.entries()) {
      const {
        recipients,
        firstInput: { claim },
      } = transfers[i];
      yield {
        transaction: transactions[i],
        recipients,
        inputs: coins[i],
        retries,
        isSweep,
        partOf,
        confinement,
        claim,
      };
    }
    before += countInputs(lot);
  }
  checkCoinsAreFree(session.state, plans);
  checkEpochIs(session.state, epoch);
}
