// HTTP Digest login (RFC 2617, MD5 with qop=auth), which is the only kind that Monero's clients know.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { Clock } from '../../support/clock.js';
import type { Random } from '../../support/random.js';

const REALM = 'monero-rpc';
export const NONCE_LIFE_MS = 300_000;
/** Those that have been used for a login. A challenge alone takes no memory, so strangers cannot crowd them out. */
export const MAX_NONCES = 4096;

const FIELD = /\s*([a-z-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s",]+))\s*(?:,|$)/iy;

/** Undefined unless it is well formed and names each field once. */
export function parseDigest(header: string): Map<string, string> | undefined {
  const text = /^Digest +(.+)$/i.exec(header)?.[1];
  if (text === undefined) return undefined;
  const fields = new Map<string, string>();
  for (FIELD.lastIndex = 0; FIELD.lastIndex < text.length;) {
    const match = FIELD.exec(text);
    if (!match || fields.has(match[1].toLowerCase())) return undefined;
    fields.set(match[1].toLowerCase(), match.at(2)?.replace(/\\(.)/g, '$1') ?? match[3]);
  }
  return fields;
}

/** Node gives each byte of a header as one character. */
const md5 = (...parts: string[]): string => createHash('md5').update(parts.join(':'), 'latin1').digest('hex');

function isSame(given: string, expected: string): boolean {
  const [left, right] = [Buffer.from(given), Buffer.from(expected)];
  return left.length === right.length && timingSafeEqual(left, right);
}

/** Any user name will do: the password is the whole secret. */
export class DigestLogin {
  private readonly password: string;
  private readonly key: Uint8Array;
  /** The last count that was used with a nonce, by its serial number. */
  private readonly counts = new Map<number, number>();
  private issued = 0;
  /** Up to this serial number, a nonce that `counts` lacks may have been used. */
  private forgotten = 0;

  constructor(
    password: string,
    private readonly clock: Clock,
    random: Random,
  ) {
    this.password = Buffer.from(password).toString('latin1');
    this.key = random(32);
  }

  /** Undefined lets the request in. Otherwise it is the value for `WWW-Authenticate`. */
  challengeFor(method: string, url: string, authorization = ''): string | undefined {
    const fields = parseDigest(authorization);
    const knowsPassword = fields !== undefined && this.provesPassword(fields, method, url);
    if (knowsPassword && this.spend(fields.get('nonce') ?? '', parseInt(fields.get('nc') ?? '', 16))) return undefined;
    const nonce = this.nonceOf(++this.issued, Math.floor(this.clock()));
    // With no space after a comma, as Monero writes it: some clients cut it up by hand.
    return `Digest qop="auth",algorithm=MD5,realm="${REALM}",nonce="${nonce}",stale=${knowsPassword}`;
  }

  private nonceOf(serial: number, time: number): string {
    const stamp = `${serial}.${time}`;
    return `${stamp}.${createHmac('sha256', this.key).update(stamp).digest('hex').slice(0, 32)}`;
  }

  private provesPassword(fields: ReadonlyMap<string, string>, method: string, url: string): boolean {
    const field = (name: string): string => fields.get(name) ?? '';
    // monero-ts signs the whole URL.
    const isForThis = field('uri').replace(/^https?:\/\/[^/]*/i, '') === url;
    if (!isForThis || field('qop') !== 'auth' || !/^[\da-f]{8}$/i.test(field('nc'))) return false;
    const secret = md5(field('username'), REALM, this.password);
    const expected = md5(secret, field('nonce'), field('nc'), field('cnonce'), 'auth', md5(method, field('uri')));
    return isSame(field('response').toLowerCase(), expected);
  }

  /** Each count of a nonce is good once, and only in rising order. */
  private spend(nonce: string, count: number): boolean {
    const [serial, time] = nonce.split('.', 2).map(Number);
    if (!isSame(nonce, this.nonceOf(serial, time)) || Math.abs(this.clock() - time) > NONCE_LIFE_MS) return false;
    if (count <= (this.counts.get(serial) ?? (serial > this.forgotten ? 0 : Infinity))) return false;
    this.counts.set(serial, count);
    if (this.counts.size > MAX_NONCES) {
      const [oldest] = this.counts.keys();
      this.counts.delete(oldest);
      this.forgotten = Math.max(this.forgotten, oldest);
    }
    return true;
  }
}
