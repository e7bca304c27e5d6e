// A list of peers, signed by an operator.
import { ed25519 } from '@noble/curves/ed25519.js';
import { stat } from 'node:fs/promises';
import { z } from 'zod';
import { concatBytes, toHex, utf8 } from '../../support/bytes.js';
import { formatEndpoint } from '../../support/endpoint.js';
import { CoinCyncError, NewerFormatError, UsageError } from '../../support/errors.js';
import { readLimitedFile, writeFileAtomically } from '../../support/files.js';
import { parseBySchema, parseJsonFile } from '../../support/json.js';
import { onionFault } from '../../support/onion.js';
import { decodeText, formatCount, quoted } from '../../support/text.js';
import { hostKind, parsePeerAddress, type PeerAddress, tryParsePeerAddress } from '../peer-address.js';
import { KEY_BYTES, PUBLIC_FILE_MODE, readSecretKey, readSignature } from './keys.js';
import { describeResaving } from './resaving.js';

export const MAX_MANIFEST_PEERS = 1000;
const MAX_MANIFEST_BYTES = 512 * 1024;
const VERSION = 1;
const DOMAIN = utf8('coincync/bootstrap-manifest/v1');

export interface SignedManifest {
  path: string;
  signaturePath: string;
  publicKey: Uint8Array;
}

export const defaultSignaturePath = (manifestPath: string): string => `${manifestPath}.sig`;

/** Given one, an entry with a mistyped onion name is passed over, and the rest of the manifest still serves. */
export type Warn = (message: string) => void;

/** A node logs these messages, so they name an entry by its number. */
function parseManifest(bytes: Uint8Array, path: string, warn?: Warn): PeerAddress[] {
  const wrong = (cause: string): CoinCyncError => new CoinCyncError(`The manifest ${path} ${cause}.`);
  const json = parseJsonFile(decodeText(bytes, path), (cause) => {
    throw wrong(cause.replace(/^it /, ''));
  });
  // One that is written by hand may leave its version out.
  const version = z.object({ version: z.number() }).safeParse(json).data?.version ?? VERSION;
  if (version > VERSION) throw new NewerFormatError(`The manifest ${path}`, version, VERSION);
  const peers = parseBySchema(z.object({ peers: z.array(z.string()) }), json).data?.peers;
  if (!peers) throw wrong('must have the form {"peers": ["host:port"]}');
  if (peers.length === 0) throw wrong('lists no peers');
  if (peers.length > MAX_MANIFEST_PEERS) throw wrong(`lists over ${formatCount(MAX_MANIFEST_PEERS)} peers`);
  return peers.flatMap((typed, index) => {
    const address = tryParsePeerAddress(typed);
    if (address && hostKind(address.host) !== 'unusable') return address;
    const fault = onionFault(typed);
    const cause = fault ?? 'it must be a host:port or a multiaddr that can be dialled';
    const error = wrong(`has a wrong peer, number ${index + 1}: ${cause}`);
    if (!fault || !warn) throw error;
    warn(`${error.message} That peer is passed over`);
    return [];
  });
}

function manifestEntry(typed: string): string {
  const address = parsePeerAddress(typed);
  if (hostKind(address.host) === 'unusable') throw new UsageError(`No peer can be reached at ${quoted(typed)}.`);
  return address.id === undefined ? formatEndpoint(address) : typed.trim();
}

/** Gives the entries that it wrote. A file that may be a secret key is never replaced. */
export async function createManifest(path: string, typed: readonly string[], force: boolean): Promise<string[]> {
  const peers = [...new Set(typed.map(manifestEntry))];
  if (peers.length === 0 || peers.length > MAX_MANIFEST_PEERS) {
    throw new UsageError(`A manifest lists from 1 to ${formatCount(MAX_MANIFEST_PEERS)} peers.`);
  }
  const overwrite = force && (await stat(path).catch(() => undefined))?.size !== KEY_BYTES;
  await writeFileAtomically(path, `${JSON.stringify({ version: VERSION, peers }, null, 2)}\n`, {
    overwrite,
    mode: PUBLIC_FILE_MODE,
  });
  return peers;
}

/** It replaces an earlier signature, and no other kind of file. */
export async function signManifest(
  path: string,
  secretKeyPath: string,
  signaturePath: string,
): Promise<{ peers: PeerAddress[]; publicKey: Uint8Array }> {
  const bytes = await readLimitedFile(path, MAX_MANIFEST_BYTES);
  const peers = parseManifest(bytes, path);
  const secretKey = await readSecretKey(secretKeyPath);
  const signature = ed25519.sign(concatBytes([DOMAIN, bytes]), secretKey);
  // Any 64 bytes read as a raw signature, so only one in hex is known for what it is.
  const earlier = await readSignature(signaturePath).catch(() => undefined);
  const overwrite = earlier !== undefined && (await stat(signaturePath)).size > earlier.length;
  await writeFileAtomically(signaturePath, `${toHex(signature)}\n`, { overwrite, mode: PUBLIC_FILE_MODE });
  return { peers, publicKey: ed25519.getPublicKey(secretKey) };
}

/** The peers, parsed from the very bytes that were verified. */
export async function readVerifiedManifest(
  { path, signaturePath, publicKey }: SignedManifest,
  warn?: Warn,
): Promise<PeerAddress[]> {
  const bytes = await readLimitedFile(path, MAX_MANIFEST_BYTES);
  const signature = await readSignature(signaturePath);
  // ZIP 215 would accept a key of small order, such as all zeros, for which anybody can sign.
  const isSigned = (content: Uint8Array): boolean =>
    ed25519.verify(signature, concatBytes([DOMAIN, content]), publicKey, { zip215: false });
  if (isSigned(bytes)) return parseManifest(bytes, path, warn);
  const cause =
    describeResaving(bytes, isSigned) ??
    'It has been edited since it was signed, or the public key or the signature belongs to another.';
  throw new CoinCyncError(
    `Bootstrap manifest signature verification failed for ${path}. The signature covers the file's exact bytes. ` +
      `${cause} Copy the signed file unchanged, or sign this one.`,
  );
}
