// Pays one caller at a time. A claim is on disk before its payment is asked for.
import { RpcError } from '../api/rpc-error.js';
import type { WalletClient } from '../api/wallet-client.js';
import { WALLET_ERROR } from '../api/wallet-methods.js';
import { decodeAddress, encodeAddress } from '../protocol/address.js';
import { formatCync } from '../protocol/amount.js';
import { toHex } from '../support/bytes.js';
import type { Clock } from '../support/clock.js';
import { messageOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import type { Random } from '../support/random.js';
import { SerialQueue } from '../support/serial-queue.js';
import { admit, isSameAsker, type Who } from './admission.js';
import { amountOf, type Claim, type Claims } from './claims.js';
import { type Funds, Reserve } from './reserve.js';
import { StallWatch } from './stall-watch.js';
import { MAX_QUEUE, type Payment, Refusal, type Terms } from './terms.js';

const STATUS_LIFE_MS = 2000;

/** How long callers are kept waiting for one answer of the wallet. */
export interface Patience {
  readMs: number;
  payMs: number;
}

const PATIENCE: Patience = { readMs: 8000, payMs: 20_000 };

/** A caller's place in the queue. */
interface Turn {
  who: Who;
  /** Until then the caller can be sent away with nothing paid. */
  hasBegun: boolean;
}

const unsettled = (): Refusal =>
  new Refusal('unsettled', 'The payment may not have gone. Ask again with the same address: it is never paid twice.');

const SHORTAGES = {
  dry: () => new Refusal('dry', 'The faucet is dry. Try again once it has been refilled.'),
  unlocking: () => new Refusal('unlocking', 'The faucet is waiting for coins to unlock. Try again in a few minutes.'),
  behind: () => new Refusal('unavailable', 'The faucet cannot pay just now. Nothing was sent. Try again later.'),
};

/** The wallet gives these while planning, before anything is signed. */
const NOTHING_SENT: Partial<Record<number, () => Refusal>> = {
  [WALLET_ERROR.tooLittle]: SHORTAGES.dry,
  [WALLET_ERROR.notUnlocked]: SHORTAGES.unlocking,
  [WALLET_ERROR.viewOnly]: SHORTAGES.behind,
};

export interface DispenserParts {
  wallet: WalletClient;
  claims: Claims;
  clock: Clock;
  random: Random;
  logger: Logger;
  terms: Terms;
  patience?: Patience | undefined;
}

export class Dispenser {
  private readonly queue = new SerialQueue();
  private readonly stopping = new AbortController();
  private readonly reserve: Reserve;
  private readonly stalls = new StallWatch();
  private readonly waiting = new Map<Turn, Promise<Payment>>();
  private seen: { state: Promise<Funds['state']>; until: number } | undefined;
  private lastState: Funds['state'] = 'behind';
  private isPaying = false;
  private lastTrouble: string | undefined;

  constructor(private readonly parts: DispenserParts) {
    this.reserve = new Reserve({ call: this.callWallet }, parts.terms.amount, parts.logger, this.stopping.signal);
    this.stalls.onStall.add(() => this.report("The faucet's wallet is slow to answer, so callers are turned away"));
  }

  /** `secret` is whatever the caller sent to be known again by. */
  async drip(typed: string, source: string, secret?: string): Promise<Payment> {
    const { wallet, claims, terms } = this.parts;
    const address = encodeAddress(decodeAddress(typed, wallet.network), wallet.network);
    const who: Who = {
      address: claims.hash('address', address),
      source: claims.hash('source', source),
      // With the address, so that the file does not show which claims came from one browser.
      asker: secret === undefined ? undefined : claims.hash('asker', `${address} ${secret}`),
    };
    const rejoined = [...this.waiting].find(([{ who: first }]) => first.asker && isSameAsker(first, who, terms));
    const [turn, payment] = rejoined ?? this.enqueue(address, who);
    return this.stalls.unlessStalled(payment, () => {
      if (!turn.hasBegun) this.waiting.delete(turn);
      throw turn.hasBegun ? unsettled() : this.cannotPay(who);
    });
  }

  /** However many ask, the wallet is asked once at a time, and then left alone for a moment. */
  async state(): Promise<Funds['state']> {
    if (this.stalls.isStalled) return 'behind';
    // The wallet would answer only after the payment, which may rightly take longer than a question may.
    if (this.isPaying) return this.lastState;
    if (!this.seen || performance.now() >= this.seen.until) {
      const seen = { state: this.look().then(({ state }) => state), until: Infinity };
      void seen.state.then(() => (seen.until = performance.now() + STATUS_LIFE_MS));
      this.seen = seen;
    }
    return this.stalls.unlessStalled(this.seen.state, () => 'behind');
  }

  /** Never rejects. */
  tend(): Promise<void> {
    return this.queue
      .run(async () => {
        await this.parts.claims.forgetExpired();
        await this.reserve.topUp(await this.look());
      })
      .catch((error: unknown) => this.report(messageOf(error)));
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.queue.drained();
  }

  private readonly callWallet: WalletClient['call'] = async (name, params, options) => {
    const { wallet, patience = PATIENCE } = this.parts;
    const answer = wallet.call(name, params, options);
    if (name !== 'transfer') return this.stalls.watch(answer, patience.readMs);
    this.isPaying = true;
    return this.stalls.watch(answer, patience.payMs).finally(() => (this.isPaying = false));
  };

  private admit(who: Who, waiting: readonly Who[]): Claim | undefined {
    const { claims, terms, clock } = this.parts;
    return admit(who, { claims: claims.current(), waiting, terms, now: clock() });
  }

  /** "Nothing was sent" is said only where that is known. */
  private cannotPay(who: Who): Refusal {
    return this.parts.claims.current().some(({ address }) => address === who.address)
      ? unsettled()
      : SHORTAGES.behind();
  }

  private enqueue(address: string, who: Who): [Turn, Promise<Payment>] {
    const ahead = Array.from(this.waiting.keys(), (turn) => turn.who);
    // A payment that hangs keeps its place, and its caller has been told to ask again.
    this.admit(who, this.stalls.isStalled ? [] : ahead);
    if (this.stalls.isStalled) throw this.cannotPay(who);
    if (this.waiting.size >= MAX_QUEUE) throw new Refusal('busy', 'The queue is full. Try again in a minute.', 60);
    const turn = { who, hasBegun: false };
    const payment = this.queue.run(() => this.pay(address, turn)).finally(() => this.waiting.delete(turn));
    this.waiting.set(turn, payment);
    return [turn, payment];
  }

  private async pay(address: string, turn: Turn): Promise<Payment> {
    const { claims, clock, random, logger, terms } = this.parts;
    const { who } = turn;
    const { state } = await this.look();
    // Its caller was told meanwhile that nothing is sent.
    if (!this.waiting.has(turn)) throw SHORTAGES.behind();
    const earlier = this.admit(who, []);
    if (state === 'behind') throw this.cannotPay(who);
    // A repeat may need no money: the first try may have taken the last coin.
    if (state !== 'ready' && !earlier) throw SHORTAGES[state]();
    turn.hasBegun = true;
    const fresh = { ...who, key: toHex(random(16)), isPaid: false, amount: Number(terms.amount) };
    const claim: Claim = { ...(earlier ?? fresh), at: clock() };
    await claims.put(claim);
    // A repeat asks for the first amount, whatever the terms are now: the wallet refuses another under the same key.
    const amount = amountOf(claim);
    const order = { destinations: [{ address, amount }], idempotency_key: `faucet-${claim.key}` };
    let txid: string;
    try {
      const sent = await this.callWallet('transfer', order, { signal: this.stopping.signal });
      if (sent.status_list.includes('failed')) throw new RpcError(WALLET_ERROR.transferFailed, 'failed');
      txid = sent.tx_hash;
    } catch (error) {
      // The wallet's own words may quote the address.
      const code = error instanceof RpcError ? error.code : undefined;
      const advice = code === WALLET_ERROR.viewOnly ? '. Serve a wallet that holds its whole spend key' : '';
      logger.warn(`A drip failed: ${code === undefined ? 'no answer came' : `wallet error ${code}`}${advice}`, {
        event: 'faucet.payment_failed',
        wallet_error: code,
      });
      const shortage = code === undefined ? undefined : NOTHING_SENT[code];
      if (shortage && !earlier) await claims.giveBack(claim);
      throw shortage?.() ?? unsettled();
    } finally {
      this.seen = undefined;
    }
    // If this write fails, the claim stays in doubt, and a repeat finds the same payment.
    await claims
      .put({ ...claim, isPaid: true, txid })
      .catch((error: unknown) => logger.error(messageOf(error), { event: 'faucet.claim_unsaved' }));
    logger.info(`The faucet paid ${formatCync(amount)}`, { event: 'faucet.paid', amount });
    if (!earlier || isSameAsker(earlier, who, terms)) return { txid, amount };
    const seconds = terms.cooldownMs / 1000;
    throw new Refusal('cooldown', 'This address has now been paid, for an earlier request.', seconds);
  }

  private async look(): Promise<Funds> {
    try {
      const funds = await this.reserve.look();
      this.lastState = funds.state;
      if (funds.state === 'dry') this.report('The faucet is dry. Pay its wallet to refill it');
      if (funds.state === 'behind') {
        const why = funds.reasons?.join(' ') ?? 'It is catching up, or has lost its node.';
        this.report(`The faucet's wallet may be behind the chain. ${why}`);
      }
      if (funds.state === 'ready') this.lastTrouble = undefined;
      return funds;
    } catch (error) {
      this.lastState = 'behind';
      this.report(messageOf(error));
      return { state: 'behind', height: 0, coins: [] };
    }
  }

  private report(trouble: string): void {
    if (trouble !== this.lastTrouble && !this.stopping.signal.aborted)
      this.parts.logger.warn(trouble, { event: 'faucet.wallet_failed' });
    this.lastTrouble = trouble;
  }
}
