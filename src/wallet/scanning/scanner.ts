// Which outputs are ours: the four tests of docs/protocol.md, section 4, cheapest first. No I/O.
import { group } from '../../crypto/backend.js';
import { elementsOf, pack } from '../../crypto/packed.js';
import { areCanonicalPoints, type Point } from '../../crypto/point.js';
import {
  openAmount,
  type OpenedOutput,
  openOutput,
  type OutputPlace,
  payeeSpendKey,
  sharedSecretOf,
  viewTagsAt,
} from '../../protocol/output.js';
import type { Kernel, Output } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import type { Keyring } from '../keys/keyring.js';
import type { WalletState } from '../state/state.js';

export interface PlacedOutput {
  output: Output;
  place: OutputPlace;
}

/** An output that one of our view keys opens. It is a payment only if `claim` agrees. */
export interface Sighting extends PlacedOutput {
  epoch: number;
  sharedPoint: Point;
  sharedSecret: Uint8Array;
  spendKey: string;
}

export type Claim = { is: 'ours'; subaddress: number; opened: OpenedOutput } | { is: 'stray' } | { is: 'false' };

type Transfer = Pick<Kernel, 'version' | 'inputs' | 'outputs'>;
type Reach = Pick<WalletState, 'epoch' | 'highestSubaddress' | 'lookahead'>;

export function subaddressOf(epoch: number, spendKey: string, keyring: Keyring, reach: Reach): number | undefined {
  return keyring.findSubaddress(epoch, spendKey, reach.highestSubaddress[epoch] ?? 0, reach.lookahead.subaddresses);
}

/** Tries every epoch within the lookahead. The amount is tested here, so chance view tags derive no subaddress. */
export function sightOutputs(outputs: readonly PlacedOutput[], keyring: Keyring, reach: Reach): Map<Output, Sighting> {
  const sightings = new Map<Output, Sighting>();
  const { points, valid } = group.decode(pack(outputs.map(({ output }) => output.txPublicKey)));
  const viewTagsOf = viewTagsAt(outputs.map(({ place }) => place));
  for (const epoch of keyring.epochsUpTo(reach.epoch + reach.lookahead.epochs)) {
    const { viewSecret } = keyring.viewKeysOf(epoch);
    const sharedPoints = group.encode(group.combineEach(outputs.length, [[viewSecret, points]]));
    viewTagsOf(sharedPoints).forEach((viewTag, i) => {
      const { output, place } = outputs[i];
      if (!valid[i] || viewTag !== output.viewTag) return;
      const sharedPoint = elementsOf(sharedPoints, i).slice();
      const sharedSecret = sharedSecretOf(sharedPoint, place);
      if (!openAmount(output, place.kind, sharedSecret) || !areCanonicalPoints([output.stealthAddress])) return;
      const spendKey = toHex(payeeSpendKey(output, sharedSecret, place.version));
      sightings.set(output, { output, place, epoch, sharedPoint, sharedSecret, spendKey });
    });
  }
  return sightings;
}

export function claim(
  { output, place, epoch, sharedPoint, spendKey }: Sighting,
  keyring: Keyring,
  reach: Reach,
): Claim {
  const subaddress = subaddressOf(epoch, spendKey, keyring, reach);
  if (subaddress === undefined) return { is: 'stray' };
  const opened = openOutput(output, place, sharedPoint, keyring.addressOf(epoch, subaddress));
  return opened ? { is: 'ours', subaddress, opened } : { is: 'false' };
}

/** What a transfer that is in no block yet pays to this wallet. */
export function amountPaidToUs({ version, inputs, outputs }: Transfer, keyring: Keyring, reach: Reach): bigint {
  const placed = outputs.map((output, index): PlacedOutput => ({
    output,
    place: { version, kind: 'transfer', context: inputs[0].keyImage, index },
  }));
  return [...sightOutputs(placed, keyring, reach).values()]
    .map((sighting) => claim(sighting, keyring, reach))
    .reduce((sum, found) => sum + (found.is === 'ours' ? found.opened.amount : 0n), 0n);
}
