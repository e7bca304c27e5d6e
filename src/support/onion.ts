// Tor's onion names: base32 of a 32-byte key, a 2-byte checksum and a version byte.
import { createHash } from 'node:crypto';
import { base32 } from '@scure/base';
import { UsageError } from './errors.js';
import { quoted } from './text.js';

const VERSION = 3;
const KEY_BYTES = 32;
/** In `host:port`, a URL or a multiaddr. Labels before the name are subdomains, which Tor passes over. */
const NAME_IN_ADDRESS = /^\/onion3\/([^:/]*)|(?:^|[./])([^./]*)\.onion\.?(?:[:/]|$)/i;

/** Why `name`, without its ".onion", can be no onion service. The answer names no address, so it may be logged. */
function faultOfName(name: string): string | undefined {
  if (!/^[a-z2-7]{56}$/i.test(name)) return 'it needs 56 letters and digits from 2 to 7 before ".onion"';
  const bytes = base32.decode(name.toUpperCase());
  const version = bytes.subarray(-1);
  if (version[0] !== VERSION) return `its version is not ${VERSION}, so it is mistyped`;
  const digest = createHash('sha3-256').update('.onion checksum').update(bytes.subarray(0, KEY_BYTES)).update(version);
  const isSound = digest.digest().subarray(0, 2).equals(bytes.subarray(KEY_BYTES, -1));
  return isSound ? undefined : 'its checksum is wrong, so it is mistyped';
}

/** Undefined if the address has a sound onion name, or none. */
export function onionFault(address: string): string | undefined {
  const match = NAME_IN_ADDRESS.exec(address.trim());
  return match ? faultOfName(match.at(1) ?? match[2]) : undefined;
}

export function refuseMistypedOnion(typed: string): void {
  const fault = onionFault(typed);
  if (fault) throw new UsageError(`${quoted(typed, 100)} is not an onion address: ${fault}.`);
}
