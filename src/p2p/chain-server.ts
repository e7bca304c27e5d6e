// Answers peers about our chain. Headers and blocks are of the main chain alone: only those are checked in full.
import type { Chain } from '../chain/chain.js';
import type { Header } from '../protocol/header.js';
import { encodeKernelBlock, isWholeBlock } from '../protocol/kernel-block.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { header as headerCodec } from './codec.js';
import { PeerFault } from './faults.js';
import { fitAnswer, MAX_HEADERS, MAX_WHOLE_BYTES_READ, REQUESTS } from './messages.js';
import { lastReadable } from './old-peers.js';
import type { Peer } from './peer.js';
import type { PeerSet } from './peer-set.js';
import type { UploadLimit } from './upload-limit.js';

/** This many of the newest blocks are served at once, whatever the limit on upload. */
const NEW_BLOCKS = 10;

function mainEntry(store: ChainStore, hash: Uint8Array): ChainEntry | undefined {
  const entry = store.entry(hash);
  return entry && store.isOnMainChain(entry) ? entry : undefined;
}

function headersAfter(store: ChainStore, locator: readonly Uint8Array[], lastHeight: number): Header[] {
  const shared = locator.find((hash) => mainEntry(store, hash));
  if (!shared) return [];
  const headers: Header[] = [];
  for (let { height } = store.storedEntry(shared).header; headers.length < MAX_HEADERS && height < lastHeight;) {
    const entry = store.entryAt(++height);
    if (!entry) break;
    headers.push(entry.header);
  }
  return headers;
}

function* leadingBlocks(store: ChainStore, hashes: readonly Uint8Array[], lastHeight: number): Generator<Uint8Array> {
  for (const hash of hashes) {
    const entry = mainEntry(store, hash);
    if (!entry || entry.header.height > lastHeight || !store.isWhole(hash)) return;
    yield store.blockBytes(hash);
  }
}

/** Whole blocks are several times the size of their kernels, so what is read needs a limit as well as what is sent. */
function* leadingKernels(store: ChainStore, hashes: readonly Uint8Array[]): Generator<Uint8Array> {
  let wholeBytes = 0;
  for (const hash of hashes) {
    if (wholeBytes > MAX_WHOLE_BYTES_READ || !mainEntry(store, hash)) return;
    const block = store.kernelBlock(hash);
    if (isWholeBlock(block)) wholeBytes += block.size;
    yield encodeKernelBlock(block);
  }
}

/** Whether the first of `hashes` that is on our main chain lies below its newest blocks. */
function startsInHistory(chain: Chain, hashes: readonly Uint8Array[]): boolean {
  const first = hashes.find((hash) => mainEntry(chain.store, hash));
  return first !== undefined && chain.store.storedEntry(first).header.height < chain.height - NEW_BLOCKS;
}

/** Half of the time that the peer allows is left for the answer to travel. */
function holdHistory(peers: PeerSet, chain: Chain, upload: UploadLimit): void {
  for (const name of ['getHeaders', 'getBlocks', 'getKernels'] as const) {
    peers.hold(name, (hashes) =>
      startsInHistory(chain, hashes) ? upload.turn(REQUESTS[name].timeoutMs / 2) : undefined,
    );
  }
}

export function serveChain(peers: PeerSet, chain: Chain, upload?: UploadLimit): void {
  const { store } = chain;
  if (upload) holdHistory(peers, chain, upload);
  const charged = (answer: Uint8Array[]): Uint8Array[] => {
    upload?.charge(answer.reduce((sum, { length }) => sum + length, 0));
    return answer;
  };
  const lastHeightFor = ({ features }: Peer): number => lastReadable(chain, features.transactionVersion).header.height;
  // A limit may shorten an answer of blocks alone. A peer gives up on one that is short of headers or kernels, or empty.
  peers.serve('getHeaders', (peer, locator) => {
    const headers = headersAfter(store, locator, lastHeightFor(peer));
    upload?.charge(headers.length * headerCodec.maxBytes);
    return headers;
  });
  peers.serve('getBlocks', (peer, hashes) => {
    const enough = upload && startsInHistory(chain, hashes) ? upload.share : Infinity;
    return charged(fitAnswer(leadingBlocks(store, hashes, lastHeightFor(peer)), enough));
  });
  peers.serve('getKernels', (_, hashes) => charged(fitAnswer(leadingKernels(store, hashes))));
  peers.serve('getBlockTransfers', (_, { hash, indices }) => {
    // A block that we announced may have lost its place since.
    if (!store.entry(hash) || !store.isWhole(hash)) return [];
    const { transactions } = store.block(hash);
    if (indices.some((index) => index + 1 >= transactions.length)) throw new PeerFault('a request past a block');
    return fitAnswer(indices.map((index) => transactions[index + 1].bytes));
  });
}
