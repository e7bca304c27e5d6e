// What each field of a network file may hold, and the network that the fields describe.
import { tryParsePeerAddress } from '../p2p/peer-address.js';
import { FOUNDING_CIPS, foundNetwork, OWN_NETWORK_PORTS } from '../protocol/charter.js';
import type { CipId } from '../protocol/cips.js';
import { builtInNetwork, type Network, NETWORK_NAME_FORM } from '../protocol/network.js';
import { utf8 } from '../support/bytes.js';
import { stringifyJson } from '../support/json.js';
import { didYouMean, nearestNames } from '../support/nearest-names.js';
import { onionFault } from '../support/onion.js';
import { formatCount, quoted } from '../support/text.js';

export const MAX_GENESIS_MESSAGE_BYTES = 160;
export const MAX_NETWORK_PEERS = 256;
export const MAX_NETWORK_CHECKPOINTS = 4096;
/** The end of the year 9999. A time in milliseconds is beyond it. */
const LATEST_TIME = 253_402_300_799n;
const HIGHEST_DIFFICULTY = 2n ** 64n - 1n;
const HIGHEST_PORT = 65_535n;

export const GENESIS_FIELDS = ['name', 'prefix', 'message', 'genesis_time', 'least_difficulty', 'active'] as const;
export const OTHER_FIELDS = ['peers', 'ports', 'bootstrap_key', 'checkpoints', 'genesis_hash'] as const;
export type FieldName = (typeof GENESIS_FIELDS)[number] | (typeof OTHER_FIELDS)[number];
export type NetworkFields = Partial<Record<FieldName, unknown>>;

/** The message goes on from the field's name. */
export class FieldFault extends Error {
  constructor(
    readonly field: FieldName,
    message: string,
  ) {
    super(message);
  }
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const shown = (value: unknown): string =>
  typeof value === 'string' ? quoted(value) : quoted(stringifyJson(value)).slice(1, -1);

function mustBe(field: FieldName, wanted: string, value: unknown): never {
  throw new FieldFault(field, value === undefined ? 'is missing' : `must be ${wanted}, not ${shown(value)}`);
}

function textOf(field: FieldName, value: unknown, form: RegExp, wanted: string): string {
  return typeof value === 'string' && form.test(value.trim()) ? value.trim() : mustBe(field, wanted, value);
}

const hexOf = (field: FieldName, value: unknown, wanted = '64 hex digits'): string =>
  textOf(field, value, /^[\da-f]{64}$/i, wanted).toLowerCase();

/** Digits in quotes count, since many programs write a large integer so. */
function wholeOf(field: FieldName, value: unknown, [least, most]: [bigint, bigint], wanted: string): bigint {
  const isWhole =
    typeof value === 'bigint' ||
    Number.isSafeInteger(value) ||
    (typeof value === 'string' && /^\s*\d{1,20}\s*$/.test(value));
  const whole = isWhole ? BigInt(value as bigint | number | string) : -1n;
  return whole >= least && whole <= most ? whole : mustBe(field, wanted, value);
}

function listOf(field: FieldName, value: unknown, most: number, example: string): unknown[] {
  if (!Array.isArray(value)) return mustBe(field, `a list, such as ${example}`, value);
  if (value.length > most) throw new FieldFault(field, `has over ${formatCount(most)} entries`);
  return value;
}

function nameOf(value: unknown): string {
  const name = textOf('name', value, NETWORK_NAME_FORM, '1 to 32 small letters, digits and dashes');
  if (builtInNetwork((each) => each.name === name)) throw new FieldFault('name', `is ${name}, a built-in network's`);
  return name;
}

function prefixOf(value: unknown): string {
  const prefix = textOf('prefix', value, /^[A-Za-z]{2,8}$/, '2 to 8 letters from A to Z, in either case');
  const taken = builtInNetwork(({ addressPrefix }) => addressPrefix.toLowerCase() === prefix.toLowerCase());
  if (taken)
    throw new FieldFault('prefix', `is ${prefix}, and ${taken.name} addresses begin with ${taken.addressPrefix}`);
  return prefix;
}

/** Taken as it stands, since every byte goes into the genesis block. */
function messageOf(value: unknown): string {
  if (typeof value !== 'string' || /\p{Cs}/u.test(value)) return mustBe('message', 'text', value);
  const { length } = utf8(value);
  if (length <= MAX_GENESIS_MESSAGE_BYTES) return value;
  throw new FieldFault(
    'message',
    `has ${formatCount(length)} bytes of UTF-8, and ${MAX_GENESIS_MESSAGE_BYTES} are allowed`,
  );
}

function activeOf(value: unknown): CipId[] {
  return listOf('active', value, 32, '["CIP-005", "CIP-006"]').map(
    (entry) =>
      FOUNDING_CIPS.find((id) => typeof entry === 'string' && id === entry.trim().toUpperCase()) ??
      mustBe('active', `chosen from ${FOUNDING_CIPS.join(', ')}`, entry),
  );
}

function portsOf(value: unknown): Network['ports'] {
  if (!isRecord(value)) return mustBe('ports', 'like {"p2p": 29080, "rpc": 29081, "rest": 29083}', value);
  const ports = { ...OWN_NETWORK_PORTS };
  const names = ['p2p', 'rpc', 'rest'] as const;
  for (const [key, port] of Object.entries(value)) {
    const name = names.find((each) => each === key.trim().toLowerCase());
    if (!name) {
      const guess = didYouMean(nearestNames(key, names)) || ' It takes "p2p", "rpc" and "rest".';
      throw new FieldFault('ports', `has the unknown key ${quoted(key)}.${guess}`);
    }
    const most = name === 'rpc' ? HIGHEST_PORT - 1n : HIGHEST_PORT;
    ports[name] = Number(wholeOf('ports', port, [1n, most], `from 1 to ${most} for ${name}`));
  }
  if (new Set([...Object.values(ports), ports.rpc + 1]).size === names.length + 1) return ports;
  throw new FieldFault('ports', 'must all differ, and leave the one after rpc free for a served wallet');
}

/** A peer with no port has the network's. */
function peersOf(value: unknown, port: number): string[] {
  const peers = listOf('peers', value, MAX_NETWORK_PEERS, `["seed.example.org:${port}"]`).map((entry) => {
    const text = typeof entry === 'string' ? entry.trim() : '';
    const peer = text && [text, `${text}:${port}`, `[${text}]:${port}`].find((each) => tryParsePeerAddress(each));
    if (peer) return peer;
    const fault = onionFault(text);
    if (fault) throw new FieldFault('peers', `has the mistyped onion address ${shown(entry)}: ${fault}`);
    return mustBe('peers', 'host, host:port or a multiaddr', entry);
  });
  return [...new Set(peers)];
}

function checkpointsOf(value: unknown, genesis: string): Network['checkpoints'] {
  if (!isRecord(value)) return mustBe('checkpoints', 'block hashes by height, like {"1000": "9f…"}', value);
  const entries = Object.entries(value);
  if (entries.length > MAX_NETWORK_CHECKPOINTS) {
    throw new FieldFault('checkpoints', `has over ${formatCount(MAX_NETWORK_CHECKPOINTS)} entries`);
  }
  const checkpoints: Record<number, string> = { 0: genesis };
  for (const [key, typed] of entries) {
    const height = Number(
      wholeOf('checkpoints', key, [0n, BigInt(Number.MAX_SAFE_INTEGER)], 'listed by height, in digits'),
    );
    const hash = hexOf('checkpoints', typed, `a hash of 64 hex digits at height ${height}`);
    if ((checkpoints[height] ??= hash) !== hash) {
      throw new FieldFault('checkpoints', `has ${hash} at height ${height}, where the block is ${checkpoints[height]}`);
    }
  }
  return checkpoints;
}

/** Throws `FieldFault`. */
export function networkOfFields(fields: NetworkFields): Network {
  const founded = foundNetwork({
    name: nameOf(fields.name),
    prefix: prefixOf(fields.prefix),
    message: messageOf(fields.message),
    genesisTime: Number(wholeOf('genesis_time', fields.genesis_time, [0n, LATEST_TIME], 'whole seconds since 1970')),
    leastDifficulty: wholeOf(
      'least_difficulty',
      fields.least_difficulty,
      [1n, HIGHEST_DIFFICULTY],
      'a whole number from 1 to 2^64 - 1',
    ),
    active: activeOf(fields.active),
  });
  const genesis = founded.checkpoints[0];
  if (hexOf('genesis_hash', fields.genesis_hash ?? genesis) !== genesis) {
    throw new FieldFault(
      'genesis_hash',
      `does not fit ${GENESIS_FIELDS.join(', ')}. One of them was changed, which makes another network. Get the file again`,
    );
  }
  const ports = portsOf(fields.ports ?? {});
  const key = fields.bootstrap_key ?? undefined;
  return {
    ...founded,
    ports,
    checkpoints: checkpointsOf(fields.checkpoints ?? {}, genesis),
    peers: peersOf(fields.peers ?? [], ports.p2p),
    bootstrapKey:
      key === undefined ? undefined : hexOf('bootstrap_key', key, "the 64 hex digits in a public key's file"),
  };
}
