// Plans that wait for a yes. They reserve nothing, so the wallet stays free while a person thinks.
import { toHex } from '../../src/support/bytes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { attemptsOf, namesPlannedBy, namesThatRepeat } from '../../src/wallet/planning/attempts.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import type { WalletSession } from '../../src/wallet/session.js';

export const MAX_HELD_PLANS = 16;
export const HELD_PLAN_MINUTES = 30;

export interface HeldPlan {
  plans: readonly TransferPlan[];
  allowsRepeat: boolean;
}

interface Entry extends HeldPlan {
  until: number;
  epoch: number;
  /** The payments like it that the wallet had made when it was planned. */
  alike: ReadonlySet<string>;
}

const held = new WeakMap<WalletSession, Map<string, Entry>>();

function entriesOf(session: WalletSession): Map<string, Entry> {
  const entries = held.get(session) ?? new Map<string, Entry>();
  held.set(session, entries);
  for (const [handle, { until }] of entries) if (session.clock() >= until) entries.delete(handle);
  return entries;
}

function paymentsLike({ state, network }: WalletSession, plans: readonly TransferPlan[]): string[] {
  const names = new Set(plans.flatMap((plan) => namesPlannedBy(plan, network)));
  return attemptsOf(state)
    .filter((attempt) => namesThatRepeat(attempt).some((name) => names.has(name)))
    .map(({ sent, txid }) => sent.signedTxid ?? txid);
}

/** Gives its handle. Call it in the same turn as the planning. The oldest plan makes room. */
export function holdPlan(session: WalletSession, plan: HeldPlan): string {
  const entries = entriesOf(session);
  const handle = toHex(session.random(16));
  entries.set(handle, {
    ...plan,
    until: session.clock() + HELD_PLAN_MINUTES * 60_000,
    epoch: session.state.epoch,
    alike: new Set(paymentsLike(session, plan.plans)),
  });
  for (const oldest of [...entries.keys()].slice(0, -MAX_HELD_PLANS)) entries.delete(oldest);
  return handle;
}

/** A handle works once, and only while what its owner was shown is still true. Signing checks the coins. */
export function takePlan(session: WalletSession, handle: string): HeldPlan {
  const entries = entriesOf(session);
  const entry = entries.get(handle);
  entries.delete(handle);
  const refusal = (cause: string): Error => new CoinCyncError(`${cause} Nothing was sent. Run the command again.`);
  if (!entry) {
    throw refusal(`This payment was planned over ${HELD_PLAN_MINUTES} minutes or ${MAX_HELD_PLANS} payments ago.`);
  }
  if (entry.epoch !== session.state.epoch) throw refusal("The wallet's keys were rotated since this was planned.");
  const twin = entry.allowsRepeat ? undefined : paymentsLike(session, entry.plans).find((id) => !entry.alike.has(id));
  if (twin === undefined) return entry;
  throw new CoinCyncError(
    `Payment ${twin}, of the same amount to the same address, was made while this one waited. This one was not sent.`,
  );
}
