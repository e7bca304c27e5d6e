// One epoch's view key, and its file: docs/view-keys.md.
import { blake3 } from '../../crypto/hash.js';
import { areCanonicalPoints } from '../../crypto/point.js';
import { isCanonicalScalar } from '../../crypto/scalar.js';
import type { ViewKeys } from '../../protocol/keys.js';
import {
  isOfNetwork,
  labelOf,
  type Network,
  NETWORK_NAME_FORM,
  networkFlag,
  networkLabel,
  ownGenesisOf,
} from '../../protocol/network.js';
import { fromHex, isAllZero, toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { readTextFile, writeFileAtomically } from '../../support/files.js';
import { formatCount } from '../../support/text.js';
import { MAX_LOOKAHEAD, PROTOCOL_LOOKAHEAD } from './lookahead.js';

const VERSION = 1;
const MAX_FILE_BYTES = 16_384;
const MAX_EPOCH = 65_535;
const CHECKSUM_BYTES = 8;
const [NUMBER, KEY] = [/^\d{1,10}$/, /^[0-9a-f]{64}$/];
const FIELDS = {
  'coincync-view-key': NUMBER,
  network: NETWORK_NAME_FORM,
  epoch: NUMBER,
  'highest-subaddress': NUMBER,
  'view-secret': KEY,
  'spend-public-key': KEY,
};

/** A network of one's own has `genesis`, since its name may be anybody's. A shared wallet has the lookahead. */
const OPTIONAL_FIELDS = { genesis: KEY, 'subaddress-lookahead': NUMBER };

type Fields = Record<keyof typeof FIELDS, string> & { [Name in keyof typeof OPTIONAL_FIELDS]?: string | undefined };

export interface ViewKey extends ViewKeys {
  epoch: number;
  /** The highest that was in use, so that a scan reaches subaddresses beyond the lookahead. */
  highestSubaddress: number;
  /** Members of a shared wallet leave gaps between their numbers, so a scan must look further. */
  subaddressLookahead?: number;
}

const NAMES = Object.keys(FIELDS) as (keyof typeof FIELDS)[];
const OPTIONAL_NAMES = Object.keys(OPTIONAL_FIELDS) as (keyof typeof OPTIONAL_FIELDS)[];
const bodyOf = (fields: Fields): string =>
  [...NAMES, ...OPTIONAL_NAMES].flatMap((name) => (fields[name] ? `${name}: ${fields[name]}\n` : [])).join('');
const checksumOf = (body: string): string => toHex(blake3(utf8(body)).subarray(0, CHECKSUM_BYTES));

export function encodeViewKey(key: ViewKey, network: Network): string {
  const body = bodyOf({
    'coincync-view-key': String(VERSION),
    network: network.name,
    epoch: String(key.epoch),
    'highest-subaddress': String(key.highestSubaddress),
    'view-secret': toHex(key.viewSecret),
    'spend-public-key': toHex(key.spendKey),
    genesis: ownGenesisOf(network),
    'subaddress-lookahead': key.subaddressLookahead?.toString(),
  });
  return `${body}checksum: ${checksumOf(body)}\n`;
}

/** No message repeats a line of the text, which is a secret. `source` names it. */
export function decodeViewKey(text: string, network: Network, source: string): ViewKey {
  const refuse = (cause: string): never => {
    throw new CoinCyncError(`${source} cannot be used: ${cause}.`);
  };
  const damaged = (finding: string): never => {
    throw new DamagedFileError(source, finding, 'Copy or export it again.');
  };
  const lines = text
    .toLowerCase()
    .split(/[\r\n]+/)
    .map((line) => line.replace(/[\s\p{Cf}]/gu, ''))
    .filter((line) => line !== '');
  const valueOf = (name: string): string | undefined =>
    lines.find((line) => line.startsWith(`${name}:`))?.slice(name.length + 1);

  const version = valueOf('coincync-view-key') ?? refuse('it is not a file from "coincync wallet view-key export"');
  if (NUMBER.test(version) && Number(version) > VERSION) {
    throw new NewerFormatError(source, Number(version), VERSION);
  }
  const fields = Object.fromEntries(
    NAMES.map((name) => {
      const value = valueOf(name) ?? damaged(`it has no "${name}" line`);
      return [
        name,
        FIELDS[name].test(value) ? value : damaged(`its "${name}" has a wrong, missing or extra character`),
      ];
    }),
  ) as Fields;
  for (const name of OPTIONAL_NAMES) {
    const value = (fields[name] = valueOf(name));
    if (value !== undefined && !OPTIONAL_FIELDS[name].test(value))
      damaged(`its "${name}" has a wrong, missing or extra character`);
  }
  if (valueOf('checksum') !== checksumOf(bodyOf(fields))) {
    damaged('its checksum fails, so a character is wrong, missing or extra');
  }
  if (lines.length !== NAMES.length + OPTIONAL_NAMES.filter((name) => fields[name]).length + 1)
    refuse('it holds more than one view key, or other text. Keep one key a file');
  const found = { name: fields.network, genesis: fields.genesis };
  if (!isOfNetwork(found, network)) {
    refuse(`it is a ${labelOf(found)} view key, and this is ${networkLabel(network)}. Add ${networkFlag(found)}`);
  }

  const [viewSecret, spendKey] = [fromHex(fields['view-secret']), fromHex(fields['spend-public-key'])];
  if (!isCanonicalScalar(viewSecret) || !areCanonicalPoints([spendKey]) || [viewSecret, spendKey].some(isAllZero)) {
    refuse('it holds an invalid key');
  }
  const [epoch, highestSubaddress] = [Number(fields.epoch), Number(fields['highest-subaddress'])];
  if (epoch > MAX_EPOCH) refuse(`its epoch is over the limit of ${formatCount(MAX_EPOCH)}`);
  if (highestSubaddress > MAX_LOOKAHEAD.subaddresses) {
    refuse(`its highest subaddress is over the limit of ${formatCount(MAX_LOOKAHEAD.subaddresses)}`);
  }
  const key = { viewSecret, spendKey, epoch, highestSubaddress };
  if (fields['subaddress-lookahead'] === undefined) return key;
  const subaddressLookahead = Number(fields['subaddress-lookahead']);
  if (subaddressLookahead < PROTOCOL_LOOKAHEAD.subaddresses || subaddressLookahead > MAX_LOOKAHEAD.subaddresses) {
    refuse('its lookahead is out of range');
  }
  return { ...key, subaddressLookahead };
}

export function writeViewKeyFile(path: string, key: ViewKey, network: Network): Promise<void> {
  return writeFileAtomically(path, encodeViewKey(key, network), { overwrite: false });
}

export async function readViewKeyFile(path: string, network: Network): Promise<ViewKey> {
  return decodeViewKey(await readTextFile(path, MAX_FILE_BYTES), network, path);
}
