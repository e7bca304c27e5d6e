// Who has drawn within the cooldown, as keyed hashes.
import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { toHex } from '../support/bytes.js';
import type { Clock } from '../support/clock.js';
import type { Random } from '../support/random.js';
import { listOf, VersionedJsonFile } from '../support/versioned-json.js';
import { COOLDOWN_MS, MAX_CLAIMS } from './terms.js';

const hex32 = z.string().regex(/^[\da-f]{32}$/);
const claim = z.object({ address: hex32, source: hex32, key: hex32, at: z.int(), isPaid: z.boolean() });
const schema = z.object({ secret: z.string().regex(/^[\da-f]{64}$/), claims: listOf(claim).max(MAX_CLAIMS) });

/** `key` is the payment's idempotency key. Until `isPaid`, the payment may or may not have been made. */
export type Claim = z.output<typeof claim>;

export class Claims {
  private constructor(
    private readonly file: VersionedJsonFile<typeof schema>,
    private readonly secret: string,
    private claims: Claim[],
    private readonly clock: Clock,
  ) {}

  /** The caller owes a lock on the directory. */
  static async open(directory: string, clock: Clock, random: Random): Promise<Claims> {
    const file = new VersionedJsonFile(join(directory, 'claims.json'), {
      what: "faucet's list of claims",
      version: 1,
      schema,
      maxBytes: 400 * MAX_CLAIMS,
      remedy: 'Move it away, and everyone may draw again.',
    });
    const { secret, claims } = (await file.read()) ?? { secret: toHex(random(32)), claims: [] };
    // A claim that a wrong clock dated in the future would otherwise hold until then.
    const dated = claims.map((each) => ({ ...each, at: Math.min(each.at, clock()) }));
    const opened = new Claims(file, secret, dated, clock);
    await opened.save(opened.current());
    return opened;
  }

  hash(kind: 'address' | 'source', text: string): string {
    return createHmac('sha256', this.secret).update(`${kind} ${text}`).digest('hex').slice(0, 32);
  }

  current(): Claim[] {
    const cutoff = this.clock() - COOLDOWN_MS;
    return this.claims.filter(({ at }) => at > cutoff);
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
    await this.file.write({ secret: this.secret, claims });
    this.claims = claims;
  }
}
