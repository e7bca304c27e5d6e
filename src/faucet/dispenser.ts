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
import { formatDuration } from '../support/text.js';
import type { Claim, Claims } from './claims.js';
import { type Funds, Reserve } from './reserve.js';
import { COOLDOWN_MS, DRIP, MAX_CLAIMS, MAX_QUEUE, Refusal } from './terms.js';

const STATUS_LIFE_MS = 2000;

type Who = Pick<Claim, 'address' | 'source'>;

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
}

export class Dispenser {
  private readonly queue = new SerialQueue();
  private readonly stopping = new AbortController();
  private readonly reserve: Reserve;
  /** One entry for each caller in the queue. */
  private readonly waiting = new Set<Who>();
  private seen: { state: Promise<Funds['state']>; until: number } | undefined;
  private lastTrouble: string | undefined;

  constructor(private readonly parts: DispenserParts) {
    this.reserve = new Reserve(parts.wallet, parts.logger, this.stopping.signal);
  }

  /** Gives the txid. */
  async drip(typed: string, source: string): Promise<string> {
    const { wallet, claims } = this.parts;
    const address = encodeAddress(decodeAddress(typed, wallet.network), wallet.network);
    const who = { address: claims.hash('address', address), source: claims.hash('source', source) };
    if ([...this.waiting].some((other) => other.address === who.address || other.source === who.source)) {
      throw new Refusal('cooldown', 'A request for this address, or from your IP address, is already under way.');
    }
    this.admit(who);
    if (this.waiting.size >= MAX_QUEUE) throw new Refusal('busy', 'The queue is full. Try again in a minute.', 60);
    this.waiting.add(who);
    return this.queue.run(() => this.pay(address, who)).finally(() => this.waiting.delete(who));
  }

  /** However many ask, the wallet is asked once at a time, and then left alone for a moment. */
  state(): Promise<Funds['state']> {
    if (this.seen && performance.now() < this.seen.until) return this.seen.state;
    const seen = { state: this.look().then(({ state }) => state), until: Infinity };
    void seen.state.then(() => (seen.until = performance.now() + STATUS_LIFE_MS));
    this.seen = seen;
    return seen.state;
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

  /** Gives the address's claim if its payment is in doubt, and so is to be repeated. */
  private admit(who: Who): Claim | undefined {
    const current = this.parts.claims.current();
    const own = current.find(({ address }) => address === who.address);
    if (own && !own.isPaid) return own;
    const blocking = current.filter((claim) => claim === own || claim.source === who.source);
    if (blocking.length > 0) {
      const seconds = Math.ceil((Math.max(...blocking.map(({ at }) => at)) + COOLDOWN_MS - this.parts.clock()) / 1000);
      const message = `This address, or your IP address, has drawn already. Try again in ${formatDuration(seconds)}.`;
      throw new Refusal('cooldown', message, seconds);
    }
    if (current.length >= MAX_CLAIMS) throw new Refusal('busy', 'The faucet has given all that it may in a day.');
    return undefined;
  }

  private async pay(address: string, who: Who): Promise<string> {
    const { wallet, claims, clock, random, logger } = this.parts;
    const earlier = this.admit(who);
    const { state } = await this.look();
    // A repeat may need no money: the first try may have taken the last coin.
    if (state === 'behind' || (state !== 'ready' && !earlier)) throw SHORTAGES[state]();
    const claim = { ...(earlier ?? { ...who, key: toHex(random(16)), isPaid: false }), at: clock() };
    await claims.put(claim);
    const order = { destinations: [{ address, amount: DRIP }], idempotency_key: `faucet-${claim.key}` };
    let txid: string;
    try {
      const sent = await wallet.call('transfer', order, { signal: this.stopping.signal });
      if (sent.status_list.includes('failed')) throw new RpcError(WALLET_ERROR.transferFailed, 'failed');
      txid = sent.tx_hash;
    } catch (error) {
      // The wallet's own words may quote the address.
      const code = error instanceof RpcError ? error.code : undefined;
      logger.warn(`A drip failed: ${code === undefined ? 'no answer came' : `wallet error ${code}`}`, {
        event: 'faucet.payment_failed',
        wallet_error: code,
      });
      const shortage = code === undefined ? undefined : NOTHING_SENT[code];
      if (shortage && !earlier) await claims.giveBack(claim);
      throw shortage?.() ?? new Refusal('unsettled', 'The payment may not have gone. Ask again with the same address.');
    } finally {
      this.seen = undefined;
    }
    // If this write fails, the claim stays in doubt, and a repeat finds the same payment.
    await claims
      .put({ ...claim, isPaid: true })
      .catch((error: unknown) => logger.error(messageOf(error), { event: 'faucet.claim_unsaved' }));
    logger.info(`The faucet paid ${formatCync(DRIP)}`, { event: 'faucet.paid', amount: DRIP });
    return txid;
  }

  private async look(): Promise<Funds> {
    try {
      const funds = await this.reserve.look();
      if (funds.state === 'dry') this.report('The faucet is dry. Pay its wallet to refill it');
      if (funds.state === 'behind') {
        const why = funds.reasons?.join(' ') ?? 'It is catching up, or has lost its node.';
        this.report(`The faucet's wallet may be behind the chain. ${why}`);
      }
      if (funds.state === 'ready') this.lastTrouble = undefined;
      return funds;
    } catch (error) {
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
