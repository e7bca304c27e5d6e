import { createHash } from 'node:crypto';
import { base32 } from '@scure/base';

/** A sound `name.onion`, for a key whose every byte is `fill`. */
export function onionHost(fill: number, version = 3): string {
  const key = Buffer.alloc(32, fill);
  const checksum = createHash('sha3-256').update('.onion checksum').update(key).update(Uint8Array.of(version)).digest();
  return `${base32.encode(Uint8Array.of(...key, checksum[0], checksum[1], version)).toLowerCase()}.onion`;
}
