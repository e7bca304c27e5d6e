// The file that the members of a network of one's own pass around: docs/network-file.md.
import { resolve } from 'node:path';
import { parse as parseLossless } from 'lossless-json';
import type { Network } from '../protocol/network.js';
import { CoinCyncError, NewerFormatError, UsageError } from '../support/errors.js';
import { readTextFile, writeFileAtomically } from '../support/files.js';
import { escapedToAscii, parseJsonFile, stringifyJson } from '../support/json.js';
import { didYouMean, nearestNames } from '../support/nearest-names.js';
import { quoted } from '../support/text.js';
import {
  FieldFault,
  GENESIS_FIELDS,
  isRecord,
  type NetworkFields,
  networkOfFields,
  OTHER_FIELDS,
} from './network-fields.js';

export const NETWORK_FILE_VERSION = 1;
export const MAX_NETWORK_FILE_BYTES = 1_048_576;
const KEYS = [...GENESIS_FIELDS, ...OTHER_FIELDS, 'version'] as const;

export interface ReadNetworkOptions {
  /** Told of keys that are passed over, since another program may have added them. */
  onWarning?: ((message: string) => void) | undefined;
}

const sentence = (text: string): string => (/[.?]$/.test(text) ? text : `${text}.`);

/** The protocol asks for no version, so a file without one is of the first. */
function checkVersion(version: unknown, subject: string): void {
  const number = typeof version === 'string' || typeof version === 'number' ? Number(version) : NaN;
  if (!Number.isInteger(number) || number < 1) {
    throw new CoinCyncError(`${subject} cannot be used: its "version" must be a whole number, such as 1.`);
  }
  if (number > NETWORK_FILE_VERSION) throw new NewerFormatError(subject, number, NETWORK_FILE_VERSION);
}

export function parseNetworkFile(text: string, subject: string, { onWarning }: ReadNetworkOptions = {}): Network {
  const refuse = (cause: string): never => {
    throw new CoinCyncError(`${subject} cannot be used: ${sentence(cause)}`);
  };
  const json = parseJsonFile(text, (cause) =>
    refuse(`${cause}. Look for a comment, a curly quote, or a comma too many or too few`),
  );
  if (!isRecord(json)) return refuse('it is not a JSON object');
  // The built-in parser keeps the last of two in silence, where a person or another program may read the first.
  parseLossless(text.trim(), null, { onDuplicateKey: ({ key }) => refuse(`it has ${quoted(key)} twice`) });
  const fields: NetworkFields & { version?: unknown } = {};
  const unknown: string[] = [];
  for (const [typed, value] of Object.entries(json)) {
    const key = KEYS.find((each) => each === typed.trim().toLowerCase());
    if (!key) unknown.push(typed);
    else if (key in fields) refuse(`it has "${key}" twice`);
    else fields[key] = value;
  }
  checkVersion(fields.version ?? 1, subject);
  for (const typed of unknown) {
    const near = nearestNames(typed.trim(), KEYS);
    if (near.length > 0) refuse(`it has the unknown key ${quoted(typed)}.${didYouMean(near)}`);
  }
  try {
    const network = networkOfFields(fields);
    const ignored = unknown.slice(0, 5).map((key) => quoted(key));
    if (ignored.length > 0) onWarning?.(`${subject} has keys that this program does not use: ${ignored.join(', ')}.`);
    return network;
  } catch (error) {
    if (error instanceof FieldFault) return refuse(`its "${error.field}" ${error.message}`);
    throw error;
  }
}

export async function readNetworkFile(path: string, options?: ReadNetworkOptions): Promise<Network> {
  const text = await readTextFile(path, MAX_NETWORK_FILE_BYTES);
  return { ...parseNetworkFile(text, `The network file ${path}`, options), file: resolve(path) };
}

export function fieldsOf(network: Network): NetworkFields {
  const { 0: genesis, ...checkpoints } = network.checkpoints;
  return {
    name: network.name,
    prefix: network.addressPrefix,
    message: network.genesisMessage,
    genesis_time: network.genesisTime,
    least_difficulty: network.leastDifficulty,
    active: network.activeFromStart ?? [],
    genesis_hash: genesis,
    ports: network.ports,
    peers: network.peers ?? [],
    bootstrap_key: network.bootstrapKey ?? null,
    checkpoints,
  };
}

/** Never replaces a file. It holds nothing secret, and is ASCII so that no editor can respell the message. */
export async function writeNetworkFile(path: string, network: Network): Promise<void> {
  if (!network.charter) throw new UsageError(`${network.name} is built in, and has no network file.`);
  const lines = Object.entries({ ...fieldsOf(network), version: NETWORK_FILE_VERSION }).map(
    ([key, value]) => `  "${key}": ${escapedToAscii(stringifyJson(value))}`,
  );
  await writeFileAtomically(path, `{\n${lines.join(',\n')}\n}\n`, { overwrite: false, mode: 0o644 });
}
