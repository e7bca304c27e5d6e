// A wallet's state as one plain document, in the shape of format 1: for comparing, copying and making old files.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { createHash, randomBytes } from 'node:crypto';
import type { Network } from '../../src/protocol/network.js';
import { toHex, utf8 } from '../../src/support/bytes.js';
import { stateOf } from '../../src/wallet/file/content.js';
import { contentOfDocument } from '../../src/wallet/file/format-1.js';
import { migrate } from '../../src/wallet/file/migrations.js';
import { encodeHeader, HEADER_BYTES, type SealingKey } from '../../src/wallet/file/sealing.js';
import type { WalletState } from '../../src/wallet/state/state.js';

/** Format 1 has no place for these, so they are left out while they are empty. */
function sparkPartsOf({ windows, tables }: WalletState) {
  const kept = [...windows.items.keys()].map((coin) => [coin, windows.get(coin)]);
  const { rows } = tables.milestones;
  return { windows: kept.length > 0 ? kept : undefined, milestones: rows.length > 0 ? rows : undefined };
}

export function documentOf(state: WalletState) {
  const { decoys, transactions, outgoing } = state;
  const bytesOf = (txid: string) => (transactions.has(txid) ? toHex(transactions.get(txid)!) : undefined);
  return structuredClone({
    ...state,
    tables: undefined,
    transactions: undefined,
    ...sparkPartsOf(state),
    outgoing: outgoing.map((each) => ({ ...each, sent: each.sent && { ...each.sent, bytes: bytesOf(each.txid) } })),
    decoys: Object.fromEntries([...decoys.items.keys()].map((coin) => [coin, decoys.get(coin)])),
  });
}

export const encodeDocument = (document: object) =>
  utf8(JSON.stringify(document, (_, value) => (typeof value === 'bigint' ? value.toString() : value)));

export const encodeState = (state: WalletState) => encodeDocument(documentOf(state));

/** Undefined if the wallet would refuse the document. */
export function decodeState(bytes: Uint8Array) {
  try {
    return stateOf(migrate(contentOfDocument(bytes), 1));
  } catch {
    return undefined;
  }
}

export function copyOfState(state: WalletState) {
  const copy = decodeState(encodeDocument({ ...documentOf(state), windows: undefined, milestones: undefined }))!;
  for (const coin of state.windows.items.keys()) copy.windows.set(coin, state.windows.get(coin)!);
  for (const row of state.tables.milestones.rows) copy.tables.milestones.add({ ...row });
  return copy;
}

export function sealAsFormat1(document: Uint8Array, network: Network, { recipe, key }: SealingKey) {
  const nonce = randomBytes(24);
  const header = Buffer.concat([encodeHeader(network, recipe).subarray(0, HEADER_BYTES), nonce]);
  header.writeUInt32LE(1, 8);
  const body = Buffer.concat([header, xchacha20poly1305(key, nonce, header).encrypt(document)]);
  return Buffer.concat([body, createHash('sha256').update(body).digest()]);
}
