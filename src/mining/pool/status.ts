import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Network } from '../../protocol/network.js';
import { makePrivateDirectory } from '../../support/files.js';
import { salvageTables } from '../../database/salvage.js';
import { sum } from './apportion.js';
import { outlineOf } from './history.js';
import { ledgerFile, ledgerPath, PoolLedger } from './ledger.js';
import type { Account, FoundBlock, PayoutOutline } from './records.js';

/** `mined` is `pool_fees + owed + sending + paid + transaction_fees`. */
export interface PoolStatus extends Account {
  address: string | null;
  trouble: string | null;
  mined: bigint;
  pool_fees: bigint;
  /** What miners were paid for blocks that a reorganisation then removed. It is subtracted in `owed`. */
  overpaid: bigint;
  shares: number;
  miners: (Account & { address: string })[];
  /** `effort` is null for a round that began before the ledger counted them. */
  round: { effort: number | null; shares: number };
  blocks: FoundBlock[];
  payouts: PayoutOutline[];
  /** The latest of those that are too old to be watched for a reorganisation. */
  earlier_blocks: FoundBlock[];
  earlier_payouts: PayoutOutline[];
}

/** It reads within one turn of the event loop, and so from one snapshot. */
export function statusOf(ledger: PoolLedger): PoolStatus {
  const { wallet, trouble, mined, poolFees } = ledger.summary;
  const miners = ledger.accounts().map(([address, { immature, owed, sending, paid, transaction_fees }]) => {
    return { address, immature, owed, sending, paid, transaction_fees };
  });
  const { round, earlier } = ledger;
  const total = (field: keyof Account): bigint => sum(miners.map((miner) => miner[field]));
  return {
    address: wallet?.address ?? null,
    trouble: trouble ?? null,
    mined,
    pool_fees: poolFees,
    immature: total('immature'),
    owed: total('owed'),
    sending: total('sending'),
    paid: total('paid'),
    transaction_fees: total('transaction_fees'),
    overpaid: sum(miners.map(({ owed }) => (owed < 0n ? -owed : 0n))),
    shares: ledger.shareCount,
    miners,
    round: { effort: round.isPartial ? null : round.effort, shares: round.shares },
    blocks: ledger.foundBlocks(),
    payouts: ledger.payouts().map(outlineOf),
    earlier_blocks: earlier.blocks,
    earlier_payouts: earlier.payouts,
  };
}

export async function readStatus(dataDir: string, network: Network): Promise<PoolStatus> {
  const ledger = new PoolLedger({ dataDir, network, isReadOnly: true });
  try {
    return statusOf(ledger);
  } finally {
    await ledger.close();
  }
}

/** The status from the sound records of a damaged ledger, which is only read. `warnings` say what may be missing. */
export async function salvageStatus(dataDir: string, network: Network): Promise<PoolStatus & { warnings: string[] }> {
  const { tables, isEarlier } = salvageTables(ledgerFile(dataDir, network));
  const warnings = tables.filter(({ isWhole }) => !isWhole).map(({ name }) => `Some of the ${name} are lost.`);
  if (isEarlier)
    warnings.unshift('The last write may be lost. Look in the wallet for a payout that is not shown here.');
  const scratch = await mkdtemp(join(tmpdir(), 'coincync-'));
  try {
    await makePrivateDirectory(dirname(ledgerPath(scratch, network)));
    const copy = new PoolLedger({ dataDir: scratch, network });
    try {
      copy.database.commit(() => {
        for (const { name, records } of tables)
          for (const { key, value } of records) copy.database.table(name).put(key, value);
      });
      return { ...statusOf(copy), warnings };
    } finally {
      await copy.close();
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
