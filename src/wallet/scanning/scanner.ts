// Which outputs are ours: the four tests of docs/protocol.md, section 4, cheapest first. No I/O.
import { group } from '../../crypto/backend.js';
import type { Scalars } from '../../crypto/group.js';
import { batchesBy, elementsOf, pack } from '../../crypto/packed.js';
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

/** A few milliseconds of work. A sync with less to scan starts no thread. */
const LEAST_OUTPUTS_FOR_A_THREAD = 64;
/** A wallet may have any number of epochs, and the addon refuses a call for too many products. */
const EPOCHS_AT_ONCE = 64;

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

export const lastEpochSought = ({ epoch, lookahead }: Reach): number => epoch + lookahead.epochs;

const epochLots = (keyring: Keyring, reach: Reach): number[][] =>
  batchesBy(keyring.epochsUpTo(lastEpochSought(reach)), (epoch) => Math.floor(epoch / EPOCHS_AT_ONCE));

/** Lends `use` the epochs' view secrets, packed, and wipes that copy when it returns. */
function withViewSecrets<T>(keyring: Keyring, epochs: readonly number[], use: (viewSecrets: Scalars) => T): T {
  const viewSecrets = pack(epochs.map((epoch) => keyring.viewKeysOf(epoch).viewSecret));
  try {
    return use(viewSecrets);
  } finally {
    viewSecrets.fill(0);
  }
}

const txPublicKeysOf = (outputs: readonly PlacedOutput[]): Uint8Array =>
  pack(outputs.map(({ output }) => output.txPublicKey));

/** `products` has a run of shared points for each epoch. The amount is tested here, so chance view tags derive no subaddress. */
function sightingsAmong(
  outputs: readonly PlacedOutput[],
  epochs: readonly number[],
  products: Uint8Array,
): [Output, Sighting][] {
  const sightings: [Output, Sighting][] = [];
  const viewTagsOf = viewTagsAt(outputs.map(({ place }) => place));
  epochs.forEach((epoch, run) => {
    const sharedPoints = elementsOf(products, run * outputs.length, (run + 1) * outputs.length);
    viewTagsOf(sharedPoints).forEach((viewTag, i) => {
      const { output, place } = outputs[i];
      if (viewTag !== output.viewTag) return;
      const sharedPoint = elementsOf(sharedPoints, i).slice();
      const sharedSecret = sharedSecretOf(sharedPoint, place);
      if (!openAmount(output, place.kind, sharedSecret)) return;
      if (!areCanonicalPoints([output.txPublicKey, output.stealthAddress])) return;
      const spendKey = toHex(payeeSpendKey(output, sharedSecret, place.version));
      sightings.push([output, { output, place, epoch, sharedPoint, sharedSecret, spendKey }]);
    });
  });
  return sightings;
}

/** Tries every epoch within the lookahead. */
export function sightOutputs(outputs: readonly PlacedOutput[], keyring: Keyring, reach: Reach): Map<Output, Sighting> {
  const keys = txPublicKeysOf(outputs);
  const sightings = epochLots(keyring, reach).flatMap((epochs) => {
    const products = withViewSecrets(keyring, epochs, (secrets) => group.multiplyEncodings(secrets, keys));
    return sightingsAmong(outputs, epochs, products);
  });
  return new Map(sightings);
}

/** `sightOutputs`, with the multiplications on other threads if there are enough of them. */
export async function sightOutputsOnThreads(
  outputs: readonly PlacedOutput[],
  keyring: Keyring,
  reach: Reach,
  threads: number,
): Promise<Map<Output, Sighting>> {
  const shareCount = Math.min(threads, Math.floor(outputs.length / LEAST_OUTPUTS_FOR_A_THREAD));
  if (!(shareCount >= 2)) return sightOutputs(outputs, keyring, reach);
  const lots = epochLots(keyring, reach);
  const size = Math.ceil(outputs.length / shareCount);
  const shares = Array.from({ length: Math.ceil(outputs.length / size) }, async (_, i) => {
    const share = outputs.slice(i * size, (i + 1) * size);
    const keys = txPublicKeysOf(share);
    const sightings: [Output, Sighting][] = [];
    for (const epochs of lots) {
      const products = await withViewSecrets(keyring, epochs, (secrets) => group.multiplyEncodingsAside(secrets, keys));
      sightings.push(...sightingsAmong(share, epochs, products));
    }
    return sightings;
  });
  return new Map((await Promise.all(shares)).flat());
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
