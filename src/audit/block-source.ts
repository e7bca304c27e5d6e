/** What a source may tell beside its blocks. It serves progress and messages, and never a verdict. */
export interface SourceHints {
  /** About how many blocks there are, once the first has been given. */
  expectedBlocks?: number;
  /** Where the block given last came from, such as `line 7`. */
  place?: string;
}

/** Encoded blocks, in order, from height 1. */
export type BlockSource = (AsyncIterable<Uint8Array> | Iterable<Uint8Array>) & SourceHints;
