// Plans and coins as people and scripts read them.
import { encodeAddress } from '../../src/protocol/address.js';
import { formatAmount, formatCync } from '../../src/protocol/amount.js';
import type { Network } from '../../src/protocol/network.js';
import type { SpendForm } from '../../src/protocol/transfer-size.js';
import { formatCount, plural, printable } from '../../src/support/text.js';
import { sumOf, unlockHeightOf } from '../../src/wallet/state/balance.js';
import { type ListedCoin, shortName } from '../../src/wallet/records/outputs.js';
import { Exclusions } from '../../src/wallet/planning/exclusion.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import { describeWait } from '../../src/wallet/planning/shortfall.js';
import { describeForecast } from '../../src/wallet/sending/pricing.js';
import type { Confinement } from '../../src/wallet/state/spending.js';
import { contactNameOf } from '../../src/wallet/state/books.js';
import type { WalletState } from '../../src/wallet/state/state.js';
import type { Tables } from '../../src/wallet/state/tables.js';
import { card, paint, table } from '../terminal/output.js';

const feeOf = (plans: readonly TransferPlan[]): bigint => plans.reduce((sum, { fee }) => sum + fee, 0n);

const hidesAmongOf = ({ hidesAmong, form }: TransferPlan): number => hidesAmong ?? form.hidesAmong;

function leastAndMostHidden(plans: readonly TransferPlan[]): [number, number] {
  const counts = plans.map(hidesAmongOf).sort((left, right) => left - right);
  return [counts[0], counts[counts.length - 1]];
}

const LISTED_COINS = 5;

function describeSource(plans: readonly TransferPlan[], confinement: Confinement): string {
  if (confinement !== 'inputs') return confinement.map(({ index }) => `subaddress ${index}`).join(', ');
  const coins = plans.flatMap(({ inputs }) => inputs);
  const listed = coins
    .slice(0, LISTED_COINS)
    .map(({ publicKey, amount }) => `${shortName(publicKey)} (${formatCync(amount)})`);
  return listed.join(', ') + (coins.length > listed.length ? ', …' : '');
}

/** In place of a txid, a shared wallet's proposal has its id and a transaction's place, padded with zeros. */
const describeRetried = (txid: string): string => txid.replace(/^(.{32})0{28}.{4}$/, 'proposal $1');

/** A name never stands in for the address, which is what is paid. */
export function recipientRows(address: string, contacts?: Tables['contacts']): (readonly [string, string])[] {
  const name = contacts && contactNameOf(contacts, address);
  return [...(name === undefined ? [] : [['Contact', printable(name)] as const]), ['To', address]];
}

export function plansCard(
  plans: readonly TransferPlan[],
  network: Network,
  height: number,
  heading?: readonly [string, string][],
  contacts?: Tables['contacts'],
): string {
  const [{ forecast, priority, confinement }] = plans;
  const payments = plans.flatMap((plan) => plan.payments);
  const coins = plans.reduce((sum, { inputs }) => sum + inputs.length, 0);
  const hidden = [...new Set(leastAndMostHidden(plans))].map(formatCount).join(' to ');
  const isDivided = plans.length > 1 && plans.some(({ partOf }) => partOf !== undefined);
  return card([
    ...(heading ??
      payments.flatMap(({ address, amount, feeShare, memo, lockHeight }) => [
        ...recipientRows(encodeAddress(address, network), contacts),
        [
          'Amount',
          paint('bold', formatCync(amount)) +
            (feeShare === undefined ? '' : ` (${formatCync(amount + feeShare)} less ${formatCync(feeShare)} of fee)`),
        ] as const,
        memo !== undefined && (['Memo', printable(memo)] as const),
        lockHeight !== undefined && (['Locked until', describeWait(Number(lockHeight), height)] as const),
      ])),
    ...plans.map(({ retries }) => retries !== undefined && (['Retry of', describeRetried(retries)] as const)),
    ['Spends', `${plural(coins, 'coin')} in ${plural(plans.length, 'transaction')}`],
    confinement !== undefined && ['From', describeSource(plans, confinement)],
    isDivided && ['Divided', 'The coins lie too far apart in the chain, so an amount arrives in parts'],
    ['Hides among', `${hidden} outputs${coins > 1 ? ', for each coin' : ''}`],
    ['Fee', `${formatCync(feeOf(plans))} (priority ${priority})`],
    forecast && ['Expected in', describeForecast(forecast)],
    !heading && ['Total', formatCync(sumOf(payments) + feeOf(plans))],
  ]);
}

/** Each `txid` is null, until the payment is sent. */
export function plansJson(
  plans: readonly TransferPlan[],
  network: Network,
): { transactions: object[] } & Record<string, unknown> {
  const transactions = plans.map(({ fee, size, inputs, payments, retries, repeats, partOf, form }, i) => ({
    txid: null,
    fee,
    amount: sumOf(payments),
    size,
    inputs: inputs.length,
    coins: inputs.map(({ publicKey }) => publicKey),
    version: form.version,
    hides_among: hidesAmongOf(plans[i]),
    part_of: partOf ?? null,
    retries: retries ?? null,
    repeats: repeats ?? null,
    recipients: payments.map(({ address, amount, feeShare }) => ({
      address: encodeAddress(address, network),
      amount,
      ...(feeShare !== undefined && { fee_share: feeShare }),
    })),
  }));
  const [{ forecast, tiedUp }] = plans;
  const size = plans.reduce((sum, plan) => sum + plan.size, 0);
  return {
    txid: null,
    fee: feeOf(plans),
    amount: sumOf(transactions),
    priority: plans[0].priority,
    wait: forecast ? { blocks: forecast.blocks, horizon_blocks: forecast.horizon } : null,
    tied_up: tiedUp ? { change: tiedUp.change, spendable: tiedUp.spendable, blocks: tiedUp.blocks } : null,
    size,
    hides_among: leastAndMostHidden(plans)[0],
    transactions,
  };
}

export function describeRepeat(state: WalletState, txid: string, form: SpendForm): string {
  const attempt = state.outgoing.find((each) => each.txid === txid);
  const status = attempt?.status;
  let fate = 'failed, but may still confirm beside this one';
  if (status?.is === 'pending') fate = 'is under way';
  if (status?.is === 'confirmed') fate = `was made, in block ${formatCount(status.height)}`;
  const wayOn = attempt?.status.is === 'failed' ? ` ${new Exclusions(state, form).describeWayOn(attempt)}` : '';
  return `Payment ${txid}, of the same amount to the same address, ${fate}.${wayOn}`;
}

/** `proposal` is the id of the one that reserves it, in a shared wallet. */
export type ShownCoin = ListedCoin & { proposal?: string | undefined };

export function coinJson({ coin, status, isFrozen, proposal }: ShownCoin): object {
  const { publicKey, amount, height, txid, kind, epoch, subaddress } = coin;
  return {
    public_key: publicKey,
    amount,
    height,
    txid,
    kind,
    epoch,
    subaddress,
    status,
    proposal,
    frozen: isFrozen,
    unlock_height: unlockHeightOf(coin),
  };
}

export function coinTable(coins: readonly ShownCoin[]): string {
  if (coins.length === 0) return 'The wallet has no unspent coin.';
  const rows = coins.map(({ coin, status, isFrozen, proposal }) => [
    shortName(coin.publicKey),
    formatAmount(coin.amount),
    formatCount(coin.height),
    String(coin.epoch),
    String(coin.subaddress),
    (isFrozen ? 'frozen, ' : '') +
      (status === 'maturing' || status === 'time-locked'
        ? `${status} until block ${formatCount(unlockHeightOf(coin))}`
        : status) +
      (proposal === undefined ? '' : ` for proposal ${proposal.slice(0, 8)}`),
  ]);
  const total = formatCync(sumOf(coins.map(({ coin }) => coin)));
  return `${table(['Coin', 'CYNC', 'Block', 'Epoch', 'Subaddress', 'Status'], rows)}\n\n${total} in ${plural(coins.length, 'coin')}`;
}
