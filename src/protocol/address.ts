import { base58 } from '@scure/base';
import { blake3 } from '../crypto/hash.js';
import { areCanonicalPoints, type Point } from '../crypto/point.js';
import { concatBytes, equalBytes, isAllZero } from '../support/bytes.js';
import { UsageError } from '../support/errors.js';
import { quoted, visibleOf } from '../support/text.js';
import { genesisBinding, type Network, networkLabel, NETWORKS, OWN_NETWORK_ID } from './network.js';

const BODY_BYTES = 66;
const CHECKSUM_BYTES = 4;
const MAX_ADDRESS_LENGTH = 110;
/** The id 3 makes the first of the 95 digits an 8, so the prefix can be told without knowing the network. */
const OWN_NETWORK_ADDRESS = /^([A-Za-z]{2,8})8[1-9A-HJ-NP-Za-km-z]{94}$/;

export interface Address {
  isSubaddress: boolean;
  /** D */
  spendKey: Point;
  /** V */
  viewKey: Point;
}

const checksumOf = (body: Uint8Array, network: Network): Uint8Array =>
  blake3(concatBytes([body, genesisBinding(network)])).subarray(0, CHECKSUM_BYTES);

export function encodeAddress({ isSubaddress, spendKey, viewKey }: Address, network: Network): string {
  const body = concatBytes([Uint8Array.of(network.id, isSubaddress ? 1 : 0), spendKey, viewKey]);
  return network.addressPrefix + base58.encode(concatBytes([body, checksumOf(body, network)]));
}

/** Refuses, with the reason, anything but a valid address of this network. */
export function decodeAddress(typed: string, network: Network): Address {
  const refuse = (cause: string): never => {
    throw new UsageError(`The address ${quoted(typed.trim(), 16)} cannot be used: ${cause}.`);
  };
  const text = visibleOf(typed).trim();
  if (/^coincync:/i.test(text)) refuse('it is a payment URI. "coincync wallet uri" shows the address in it');
  const expected = `${network.name} addresses begin with ${network.addressPrefix}`;
  const [named] = [network, ...Object.values(NETWORKS)]
    .filter(({ addressPrefix }) => text.startsWith(addressPrefix))
    .sort((a, b) => b.addressPrefix.length - a.addressPrefix.length) as (Network | undefined)[];
  const ownPrefix = OWN_NETWORK_ADDRESS.exec(text)?.[1];
  if (ownPrefix && ownPrefix !== named?.addressPrefix)
    refuse(`it is of a network whose prefix is ${ownPrefix}, and ${expected}`);
  if (!named) return refuse(expected);
  if (text.length > MAX_ADDRESS_LENGTH) refuse('it is too long');

  const digits = text.slice(named.addressPrefix.length);
  const stray = /[^1-9A-HJ-NP-Za-km-z]/u.exec(digits);
  if (stray) {
    refuse(`character ${named.addressPrefix.length + stray.index + 1} is ${quoted(stray[0])}, which no address has`);
  }
  const bytes = base58.decode(digits);
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (!equalBytes(checksumOf(body, named), bytes.subarray(-CHECKSUM_BYTES))) {
    const namesake = `, or it is not of ${networkLabel(named)} but of another network with the same prefix`;
    refuse(
      `its checksum fails, so a character is wrong, missing or extra${named.id === OWN_NETWORK_ID ? namesake : ''}. Copy it again`,
    );
  }
  if (body.length !== BODY_BYTES) refuse('it has the wrong length');
  if (body[0] !== named.id) refuse('its prefix and its content name different networks');
  if (named !== network) refuse(`it is a ${named.name} address, and this is ${network.name}`);
  if (body[1] > 1) refuse('it is of an unknown kind');

  const keys = [body.slice(2, 34), body.slice(34)];
  if (keys.some(isAllZero) || !areCanonicalPoints(keys)) refuse('it holds an invalid key');
  return { isSubaddress: body[1] === 1, spendKey: keys[0], viewKey: keys[1] };
}
