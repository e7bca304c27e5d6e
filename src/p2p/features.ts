// What a node supports, as it tells its peers. A new feature is one row here, and needs no new protocol version.
import { demand } from '../protocol/rule-error.js';
import { type Codec, list, natural, struct, u32 } from './codec.js';

const MAX_FEATURES = 64;

/** `unsaid` is what holds for a peer that does not name the feature, as one of protocol version 1 names none. */
const FEATURES = {
  /** The highest version of transaction that it can read. */
  transactionVersion: { id: 1, unsaid: 1 },
  /** How many of its newest blocks it promises to serve whole, or 0 for all of them. */
  wholeBlocks: { id: 2, unsaid: 0 },
  /** 1 if it answers `getKernels`, and heeds its peers' `wholeBlocks`. */
  kernels: { id: 3, unsaid: 0 },
} satisfies Record<string, { id: number; unsaid: number }>;

/** A peer's own word, and so fit only to choose what to send it and ask of it. */
export type Features = Readonly<Record<keyof typeof FEATURES, number>>;

const NAMES = Object.keys(FEATURES) as (keyof Features)[];

export interface FeatureEntry {
  id: number;
  value: number;
}

const entries = list(struct({ id: u32, value: natural }), MAX_FEATURES);

/** In rising order of id, so that none is said twice. */
export const featureList: Codec<FeatureEntry[]> = {
  ...entries,
  read(reader) {
    const said = entries.read(reader);
    const isOrdered = said.every(({ id }, i) => i === 0 || id > said[i - 1].id);
    demand(isOrdered, 'encoding', 'features are out of order');
    return said;
  },
};

export function entriesOf(features: Features): FeatureEntry[] {
  return NAMES.map((name) => ({ id: FEATURES[name].id, value: features[name] })).sort((a, b) => a.id - b.id);
}

/** An id that this version does not know is passed over. */
export function featuresOf(said: readonly FeatureEntry[]): Features {
  const valueOf = (name: keyof Features): number =>
    said.find(({ id }) => id === FEATURES[name].id)?.value ?? FEATURES[name].unsaid;
  return Object.fromEntries(NAMES.map((name) => [name, valueOf(name)])) as Features;
}
