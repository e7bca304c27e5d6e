// What makes a Stratum server solo or a pool.

export interface Share {
  /** The address that the worker logged in with. */
  address: string;
  /** That of the job that it was given, whatever its hash came to. */
  difficulty: bigint;
}

export interface ShareOrigin {
  /** Its name, which is safe to show, and empty if the miner gave none. */
  worker: string;
  /** What a block took when the share was found. */
  networkDifficulty: bigint;
}

export interface SolvedBlockRecord {
  height: number;
  hash: Uint8Array;
  /** What its coinbase pays, fees included. */
  reward: bigint;
  /** The block's own. */
  difficulty: bigint;
}

export interface Accounting {
  /** The address that a block pays when the worker with this login finds it. */
  coinbaseAddressFor(login: string): string;
  /**
   * For each share that we have hashed again and found good. The worker is told so, and `block` is sent to the node,
   * only after this resolves: a crash then cannot leave a block on the chain that the accounts do not know.
   */
  record(share: Share, block: SolvedBlockRecord | undefined, origin: ShareOrigin): Promise<void>;
}

export const soloAccounting: Accounting = { coinbaseAddressFor: (login) => login, record: () => Promise.resolve() };
