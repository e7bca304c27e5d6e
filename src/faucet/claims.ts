// Who has drawn within the cooldown, as keyed hashes.
import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { COIN } from '../protocol/constants.js';
import { isOfNetwork, labelOf, type Network, NETWORK_NAME_FORM, networkLabel } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import type { Clock } from '../support/clock.js';
import { CoinCyncError } from '../support/errors.js';
import type { Random } from '../support/random.js';
import { listOf, VersionedJsonFile } from '../support/versioned-json.js';
import { DEFAULT_TERMS, MAX_CLAIMS, MAX_DRIP } from './terms.js';

/** Format 1 stored no amount, since there was only this one. */
const FORMAT_1_AMOUNT = 10n * COIN;
/** However short the cooldown, a caller who was told to ask again must find the same payment. */
const DOUBT_LIFE_MS = 24 * 3600 * 1000;

const hex32 = z.string().regex(/^[\da-f]{32}$/);
const claim = z.object({
  address: hex32,
  source: hex32,
  key: hex32,
  at: z.int(),
  isPaid: z.boolean(),
  amount: z.int().positive().max(Number(MAX_DRIP)).optional(),
  asker: hex32.optional(),
  txid: z
    .string()
    .regex(/^[\da-f]{1,64}$/)
    .optional(),
});
const hex64 = z.string().regex(/^[\da-f]{64}$/);
const home = z.object({ name: z.string().regex(NETWORK_NAME_FORM), genesis: hex64 });
const schema = z.object({ secret: hex64, network: home.optional(), claims: listOf(claim).max(MAX_CLAIMS) });

/**
 * `key` is the payment's idempotency key. Until `isPaid`, the payment may or may not have been made. `asker` is the
 * keyed hash of the secret that came with the request.
 */
export type Claim = z.output<typeof claim>;

export const amountOf = ({ amount }: Claim): bigint => BigInt(amount ?? FORMAT_1_AMOUNT);

export interface ClaimsOptions {
  cooldownMs?: number;
  /** A file that names another network is refused. One that names none is given this one. */
  network?: Network;
}

export class Claims {
  private constructor(
    private readonly file: VersionedJsonFile<typeof schema>,
    private readonly heading: Omit<z.output<typeof schema>, 'claims'>,
    private claims: Claim[],
    private readonly clock: Clock,
    private readonly cooldownMs: number,
  ) {}

  /** The caller owes a lock on the directory. */
  static async open(
    directory: string,
    clock: Clock,
    random: Random,
    { cooldownMs = DEFAULT_TERMS.cooldownMs, network }: ClaimsOptions = {},
  ): Promise<Claims> {
    const file = new VersionedJsonFile(join(directory, 'claims.json'), {
      what: "faucet's list of claims",
      version: 2,
      schema,
      maxBytes: 600 * MAX_CLAIMS,
      remedy: 'Move it away, and everyone may draw again.',
    });
    const { claims, ...heading } = (await file.read()) ?? { secret: toHex(random(32)), network: undefined, claims: [] };
    if (network && heading.network && !isOfNetwork(heading.network, network)) {
      throw new CoinCyncError(
        `The claims at ${file.path} are of ${labelOf(heading.network)}, not ${networkLabel(network)}. ` +
          'Move them to where they belong.',
      );
    }
    heading.network ??= network && { name: network.name, genesis: network.checkpoints[0] };
    // A claim that a wrong clock dated in the future would otherwise hold until then.
    const dated = claims.map((each) => ({ ...each, at: Math.min(each.at, clock()) }));
    const opened = new Claims(file, heading, dated, clock, cooldownMs);
    await opened.save(opened.current());
    return opened;
  }

  hash(kind: 'address' | 'source' | 'asker', text: string): string {
    return createHmac('sha256', this.heading.secret).update(`${kind} ${text}`).digest('hex').slice(0, 32);
  }

  current(): Claim[] {
    const [now, doubtMs] = [this.clock(), Math.max(this.cooldownMs, DOUBT_LIFE_MS)];
    return this.claims.filter(({ at, isPaid }) => at + (isPaid ? this.cooldownMs : doubtMs) > now);
  }

  put(made: Claim): Promise<void> {
    return this.save([...this.without(made), made]);
  }

  giveBack(made: Claim): Promise<void> {
    return this.save(this.without(made));
  }

  async forgetExpired(): Promise<void> {
    const current = this.current();
    if (current.length < this.claims.length) await this.save(current);
  }

  private without({ key }: Claim): Claim[] {
    return this.current().filter((each) => each.key !== key);
  }

  private async save(claims: Claim[]): Promise<void> {
    await this.file.write({ ...this.heading, claims });
    this.claims = claims;
  }
}
