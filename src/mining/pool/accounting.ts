import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { systemClock, unixSeconds } from '../../support/clock.js';
import type { Accounting, Share, ShareOrigin, SolvedBlockRecord } from '../stratum/accounting.js';
import type { PoolLedger, SharingTerms, Work } from './ledger.js';
import type { Workers } from './workers.js';

/** Shares that come within this time reach the disk in one write. */
const GROUP_MS = 20;

/** One spelling for each address, and none that the wallet would refuse to pay. */
export const accountNameOf = (address: string, network: Network): string =>
  encodeAddress(decodeAddress(address, network), network);

export class PoolAccounting implements Accounting {
  private waiting: (Work & { resolve: () => void; reject: (error: unknown) => void })[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly ledger: PoolLedger,
    private readonly network: Network,
    private readonly poolAddress: string,
    private readonly terms: SharingTerms,
    private readonly workers: Workers,
  ) {}

  coinbaseAddressFor(): string {
    return this.poolAddress;
  }

  record({ address, difficulty }: Share, block: SolvedBlockRecord | undefined, origin: ShareOrigin): Promise<void> {
    return new Promise((done, reject) => {
      const share = { address: accountNameOf(address, this.network), difficulty };
      const effort = Number(difficulty) / Number(origin.networkDifficulty);
      const resolve = (): void => {
        this.workers.count(share.address, origin.worker, difficulty);
        done();
      };
      this.waiting.push({ share, block, effort, time: unixSeconds(systemClock), resolve, reject });
      if (block) this.flush();
      else this.timer ??= setTimeout(() => this.flush(), GROUP_MS);
    });
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const batch = this.waiting.splice(0);
    if (batch.length === 0) return;
    try {
      this.ledger.record(batch, this.terms);
      for (const { resolve } of batch) resolve();
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }
}
