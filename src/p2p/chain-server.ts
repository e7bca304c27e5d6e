// Answers peers about our chain. Headers and blocks are of the main chain alone: only those are checked in full.
import type { Chain } from '../chain/chain.js';
import type { Header } from '../protocol/header.js';
import { encodeKernelBlock, isWholeBlock } from '../protocol/kernel-block.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { PeerFault } from './faults.js';
import { fitAnswer, MAX_HEADERS, MAX_WHOLE_BYTES_READ } from './messages.js';
import { lastReadable } from './old-peers.js';
import type { Peer } from './peer.js';
import type { PeerSet } from './peer-set.js';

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

export function serveChain(peers: PeerSet, chain: Chain): void {
  const { store } = chain;
  const lastHeightFor = ({ features }: Peer): number => lastReadable(chain, features.transactionVersion).header.height;
  peers.serve('getHeaders', (peer, locator) => headersAfter(store, locator, lastHeightFor(peer)));
  peers.serve('getBlocks', (peer, hashes) => fitAnswer(leadingBlocks(store, hashes, lastHeightFor(peer))));
  peers.serve('getKernels', (_, hashes) => fitAnswer(leadingKernels(store, hashes)));
  peers.serve('getBlockTransfers', (_, { hash, indices }) => {
    // A block that we announced may have lost its place since.
    if (!store.entry(hash) || !store.isWhole(hash)) return [];
    const { transactions } = store.block(hash);
    if (indices.some((index) => index + 1 >= transactions.length)) throw new PeerFault('a request past a block');
    return fitAnswer(indices.map((index) => transactions[index + 1].bytes));
  });
}
