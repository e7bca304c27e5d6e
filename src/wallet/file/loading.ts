// From a file of any format to a state. Nothing here writes, or needs the lock.
import { createHash } from 'node:crypto';
import { builtInNetwork, isOfNetwork, labelOf, type Network, networkLabel } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { Page } from '../state/shelf.js';
import type { WalletState } from '../state/state.js';
import { type Content, emptyContent, stateOf } from './content.js';
import { contentOfDocument, openDocument } from './format-1.js';
import { checkFrames, type Frames, openFrame } from './frames.js';
import { migrate } from './migrations.js';
import { Pages } from './pages.js';
import { applyRecords } from './records.js';
import {
  CHECKSUM_BYTES,
  damagedError,
  decodeHeader,
  deriveKey,
  GENESIS_BYTES,
  type Header,
  HEADER_BYTES,
  isCostInRange,
  NONCE_BYTES,
  type SealingKey,
  WALLET_FORMAT_VERSION,
  WrongPasswordError,
} from './sealing.js';
import type { Source } from './source.js';

/** Format 1 is read whole. No save of it could write as much, since it was one string. */
const MAX_FORMAT_1_BYTES = 2 ** 30;
const CHUNK_BYTES = 2 ** 20;
const CHECK_ATTEMPTS = 3;

/** A file whose checksums hold. */
interface Checked extends Header {
  size: number;
  /** Unset in format 1. */
  log: Frames | undefined;
}

/** Every format must keep a checksum of all the rest last, so that a damaged version does not pass for a newer one. */
function checkLastChecksum(source: Source, size: number): void {
  const end = size - CHECKSUM_BYTES;
  if (end < HEADER_BYTES + NONCE_BYTES) throw damagedError(source.path, 'it is cut short');
  const hash = createHash('sha256');
  for (let at = 0; at < end; at += CHUNK_BYTES) hash.update(source.read(at, Math.min(CHUNK_BYTES, end - at)));
  if (!hash.digest().equals(source.read(end, CHECKSUM_BYTES))) throw damagedError(source.path, 'its checksum fails');
}

function checkOnce(source: Source, size: number): Checked {
  const { path } = source;
  const header = decodeHeader(source.read(0, HEADER_BYTES), path);
  const { version } = header;
  if (version === 1 && size > MAX_FORMAT_1_BYTES) {
    throw new CoinCyncError(`${path} is over the limit of ${formatCount(MAX_FORMAT_1_BYTES)} bytes.`);
  }
  const log = version > 1 && version <= WALLET_FORMAT_VERSION ? checkFrames(source, size) : undefined;
  if (!log) checkLastChecksum(source, size);
  if (version > WALLET_FORMAT_VERSION)
    throw new NewerFormatError(`The wallet at ${path}`, version, WALLET_FORMAT_VERSION);
  if (version < 1 || !isCostInRange(header.recipe)) throw damagedError(path, 'its header is out of range');
  return { ...header, size, log };
}

function checkNetwork(source: Source, { version, networkId }: Header, network: Network): void {
  const genesis = version === 1 ? undefined : toHex(source.read(HEADER_BYTES, GENESIS_BYTES));
  if (networkId === network.id && isOfNetwork({ name: network.name, genesis }, network)) return;
  const name = networkId === network.id ? undefined : builtInNetwork(({ id }) => id === networkId)?.name;
  throw new CoinCyncError(
    name === undefined
      ? `${source.path} is a wallet of ${labelOf({ genesis })}, and this is ${networkLabel(network)}. Give its --network-file, or name another with --wallet-file.`
      : `${source.path} is a ${name} wallet, and this is ${network.name}. Add --network ${name}, or name another with --wallet-file.`,
  );
}

/** All that can be checked without the password. What looks like damage while a writer is at work is read again. */
export function checkFile(source: Source, network: Network): Checked {
  for (let attempt = 1; ; attempt++) {
    const { size, mtimeMs } = source.stats();
    try {
      const checked = checkOnce(source, size);
      checkNetwork(source, checked, network);
      return checked;
    } catch (error) {
      const now = source.stats();
      const hasChanged = now.size !== size || now.mtimeMs !== mtimeMs;
      if (!(error instanceof DamagedFileError) || !hasChanged || attempt === CHECK_ATTEMPTS) throw error;
    }
  }
}

function readContent(source: Source, { size, log }: Checked, key: Uint8Array): Content {
  const { path } = source;
  if (!log) {
    const document = openDocument(source.read(0, size), key);
    if (!document) throw new WrongPasswordError(path);
    return contentOfDocument(document);
  }
  const [content, pages, byOffset] = [emptyContent(), new Pages(source, key), new Map<number, Page>()];
  let isKeyRight = false;
  for (const frame of log.frames) {
    if (frame.kind === 'page') {
      byOffset.set(frame.offset, pages.pageOf(frame));
      continue;
    }
    const bytes = openFrame(source, frame, key);
    if (!bytes) throw isKeyRight ? damagedError(path, 'a save in it has been altered') : new WrongPasswordError(path);
    isKeyRight = true;
    applyRecords(content, bytes, byOffset);
  }
  return content;
}

export interface Loaded {
  state: WalletState;
  key: SealingKey;
  /** Unset if the file is of an earlier format, to which nothing can be added. */
  log: Frames | undefined;
}

/** The caller owes a source that is held. */
export async function loadFile(source: Source, network: Network, password: string): Promise<Loaded> {
  const checked = checkFile(source, network);
  const key = await deriveKey(password, checked.recipe);
  try {
    const state = stateOf(migrate(readContent(source, checked, key.key), checked.version));
    return { state, key, log: checked.version === WALLET_FORMAT_VERSION ? checked.log : undefined };
  } catch (error) {
    throw error instanceof CoinCyncError ? error : damagedError(source.path, 'its content is malformed');
  }
}
