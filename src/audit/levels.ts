/** Each level includes those below it. */
export const LEVEL = { links: 1, work: 2, money: 3, ledger: 4, proofs: 5 } as const;

/** What each level adds, from level 1. */
export const LEVEL_SUBJECTS: readonly string[] = [
  'links and Merkle roots',
  'difficulty and proof of work',
  'emission, balance and supply commitment',
  'key images, what each spend hides among, and privacy rules',
  'the proofs of each spend, and range proofs',
];
