// The online wallet's steps before and after a signer's, which are the same whoever signs.
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { withoutAttempt } from '../planning/plan-retry.js';
import type { TransferPlan } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import type { Deferred, Signed, Signer, SigningRequest } from '../signing/signer.js';
import { methodOf } from '../spend-methods.js';
import type { CoverChooser, OnlineWallet, Progress, WorkOptions } from '../spending/method.js';
import { selectableTest } from '../state/balance.js';
import type { WalletState } from '../state/state.js';
import type { SignedPayment } from './dispatch.js';

/** Inputs whose covers are in memory at once. */
const LOT_INPUTS = 1000;

export function onlineWalletOf(session: WalletSession, node: NodeLink, options: WorkOptions): OnlineWallet {
  const { signal, onProgress } = options;
  return { node, state: session.state, random: session.random, save: () => session.save(), signal, onProgress };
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

/** Asks the node nothing unless the plans, which share one form, can be signed. */
function begin(wallet: OnlineWallet, plans: readonly TransferPlan[], signer: Signer): Promise<CoverChooser<unknown>> {
  signer.checkCanSign(plans);
  checkCoinsAreFree(wallet.state, plans);
  const [{ form }] = plans;
  return methodOf(form).coverChooser(form, wallet);
}

async function requestFor(
  { state }: OnlineWallet,
  plans: readonly TransferPlan[],
  choose: CoverChooser<unknown>,
): Promise<SigningRequest> {
  const covers = await choose(
    plans.flatMap(({ inputs, pins = [] }) =>
      inputs.map((coin) => ({ coin, pins: pins.filter(({ host = inputs[0] }) => host === coin) })),
    ),
  );
  const transfers = plans.map((plan) => ({ ...plan, covers: covers.splice(0, plan.inputs.length) }));
  return { epoch: state.epoch, transfers };
}

/** Puts all the plans to a signer in one request. */
export async function askSigner<Answer extends Signed | Deferred>(
  wallet: OnlineWallet,
  plans: readonly TransferPlan[],
  signer: Signer<Answer>,
): Promise<Answer> {
  const { signal, onProgress } = wallet;
  const request = await requestFor(wallet, plans, await begin(wallet, plans, signer));
  return signer.sign(request, { signal, onProgress });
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
  const choose = await begin(wallet, plans, signer);
  const { epoch } = session.state;
  for (const lot of lotsOf(plans, lotInputs)) {
    // A request for a coin that has since been spent or moved would show the node which output is ours.
    checkCoinsAreFree(session.state, lot);
    const request = await requestFor(wallet, lot, choose);
    const { transfers } = await session.turns.stepAside(() => signer.sign(request, work));
    // Others may have scanned new blocks meanwhile.
    checkCoinsAreFree(session.state, lot);
    checkEpochIs(session.state, epoch);
    const coins = lot.map(({ inputs }) => inputs.map(({ publicKey }) => publicKey));
    const authorised = transfers.map(({ bytes }, i) => ({ bytes, coins: coins[i] }));
    const transactions = await methodOf(lot[0].form).complete(authorised, wallet);
    for (const [i, { retries, isSweep }] of lot.entries()) {
      yield { transaction: transactions[i], recipients: transfers[i].recipients, inputs: coins[i], retries, isSweep };
    }
    before += countInputs(lot);
  }
  checkCoinsAreFree(session.state, plans);
}
