// Who may draw now, and who may be told of an earlier payment.
import { formatDuration } from '../support/text.js';
import { amountOf, type Claim } from './claims.js';
import { MAX_CLAIMS, Refusal, type Terms } from './terms.js';

export type Who = Pick<Claim, 'address' | 'source' | 'asker'>;

/**
 * A txid ties an address to the chain, and anybody may know an address. So the caller must show the secret of the first
 * request. If that had none the source has to do, unless the operator has said that people share sources.
 */
export function isSameAsker(first: Who, next: Who, { perSource }: Terms): boolean {
  if (first.address !== next.address) return false;
  return first.asker === undefined ? perSource === 1 && first.source === next.source : first.asker === next.asker;
}

export interface Standing {
  claims: readonly Claim[];
  /** The callers that are ahead in the queue. */
  waiting: readonly Who[];
  terms: Terms;
  now: number;
}

/** Throws a `Refusal`, or gives the address's claim if its payment is in doubt, and so is to be repeated. */
export function admit(who: Who, { claims, waiting, terms, now }: Standing): Claim | undefined {
  const underWay = (): Refusal =>
    new Refusal('cooldown', 'A request for this address, or from your IP address, is already under way.');
  if (waiting.some(({ address }) => address === who.address)) throw underWay();
  const own = claims.find(({ address }) => address === who.address);
  if (own && !own.isPaid) return own;

  const fromSource = claims
    .filter(({ source, at }) => source === who.source && at + terms.cooldownMs > now)
    .sort((a, b) => b.at - a.at);
  const blocking = [own, fromSource.at(terms.perSource - 1)].filter((claim) => claim !== undefined);
  if (blocking.length > 0) {
    const seconds = Math.ceil((Math.max(...blocking.map(({ at }) => at)) + terms.cooldownMs - now) / 1000);
    const wait = formatDuration(seconds);
    if (own?.txid === undefined || !isSameAsker(own, who, terms)) {
      throw new Refusal(
        'cooldown',
        `This address, or your IP address, has drawn already. Try again in ${wait}.`,
        seconds,
      );
    }
    const message = `You were paid already, in transaction ${own.txid}. You can draw again in ${wait}.`;
    throw new Refusal('cooldown', message, seconds, { txid: own.txid, amount: amountOf(own) });
  }
  const neighbours = [...fromSource, ...waiting.filter(({ source }) => source === who.source)];
  if (new Set(neighbours.map(({ address }) => address)).size >= terms.perSource) throw underWay();
  if (claims.length >= MAX_CLAIMS) throw new Refusal('busy', 'The faucet has given all that it may for now.');
  return undefined;
}
