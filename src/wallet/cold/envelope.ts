// What the files that travel between a view-only wallet and its signer have in common: docs/cold-signing.md.
import { z } from 'zod';
import { blake3 } from '../../crypto/hash.js';
import { isOfNetwork, labelOf, type Network, networkLabel, ownGenesisOf } from '../../protocol/network.js';
import { toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { readTextFile, writeFileAtomically } from '../../support/files.js';
import { escapedToAscii, parseBySchema, parseJsonFile, pathOfIssue } from '../../support/json.js';
import { printable, quoted } from '../../support/text.js';

const CHECKSUM_BYTES = 8;
/** The most coins, with the largest covers, still fit when saved as UTF-16. */
const MAX_FILE_BYTES = 128 * 1024 * 1024;

const FOR_SIGNER = 'Give it to "coincync wallet sign" on the offline machine';
/** `field` holds the content. */
const FORMATS = {
  'coincync-unsigned-payment': { newest: 3, field: 'payment', is: `an unsigned payment. ${FOR_SIGNER}` },
  'coincync-signed-payment': {
    newest: 2,
    field: 'payment',
    is: 'a signed payment. Give it to "coincync wallet submit" in the view-only wallet',
  },
  'coincync-proof-request': { newest: 1, field: 'request', is: `a request for a proof. ${FOR_SIGNER}` },
};
type Format = keyof typeof FORMATS;

const word = z.string().trim().toLowerCase();
const heading = z.object({ format: word.pipe(z.enum(Object.keys(FORMATS) as Format[])), version: z.int().positive() });
const envelope = z.strictObject({
  ...heading.shape,
  network: word,
  genesis: z
    .string()
    .regex(/^[\da-f]{64}$/)
    .optional(),
  checksum: word,
});

/** Of the values, so that layout and encoding do not count. It finds damage; anyone who means harm can recompute it. */
const checksumOf = (encoded: unknown): string =>
  toHex(blake3(utf8(JSON.stringify(encoded))).subarray(0, CHECKSUM_BYTES));

export function writeEnvelope(
  path: string,
  { format, version }: z.output<typeof heading>,
  network: Network,
  encoded: unknown,
): Promise<void> {
  const content = {
    format,
    version,
    network: network.name,
    genesis: ownGenesisOf(network),
    checksum: checksumOf(encoded),
    [FORMATS[format].field]: encoded,
  };
  return writeFileAtomically(path, `${escapedToAscii(JSON.stringify(content, undefined, 1))}\n`, { overwrite: false });
}

export interface Envelope {
  format: Format;
  open: <Schema extends z.ZodType>(schema: Schema) => z.output<Schema>;
}

export async function readEnvelope(path: string, formats: readonly Format[], network: Network): Promise<Envelope> {
  const refuse = (cause: string): never => {
    throw new CoinCyncError(`${printable(path)} cannot be used: ${cause}.`);
  };
  const damaged = (finding: string): never => {
    throw new DamagedFileError(printable(path), finding, 'Copy it again.');
  };
  const json = parseJsonFile(await readTextFile(path, MAX_FILE_BYTES), damaged);
  const { format, version } = heading.safeParse(json).data ?? refuse('it is not a payment file of CoinCync');
  const { newest, field, is } = FORMATS[format];
  if (!formats.includes(format)) refuse(`it is ${is}`);
  if (version > newest) throw new NewerFormatError(printable(path), version, newest);
  const { [field]: content, ...rest } = json as Record<string, unknown>;
  const head = parseBySchema(envelope, rest).data;
  if (!head || content === undefined) return damaged('it has a field too many or too few');
  if (!isOfNetwork({ name: head.network, genesis: head.genesis }, network)) {
    const label = labelOf({ name: quoted(head.network, 32), genesis: head.genesis });
    refuse(`it is for the network ${label}, and this is ${networkLabel(network)}`);
  }
  const open: Envelope['open'] = (schema) => {
    const parsed = parseBySchema(schema, content);
    if (!parsed.success) {
      return damaged(`its ${[field, ...pathOfIssue(parsed.error.issues[0])].join('.')} is wrong, or over a limit`);
    }
    if (checksumOf(schema.encode(parsed.data)) !== head.checksum) damaged('its checksum fails, so it was changed');
    return parsed.data;
  };
  return { format, open };
}
