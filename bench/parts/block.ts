// A full block from its bytes until it is on disk and the mempool has shed it. Regtest's proof of work costs nothing.
import { formOf } from '../../src/protocol/transfer-size.js';
import { cpSync } from 'node:fs';
import { transfersOf } from '../../src/consensus/totals.js';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { fromHex } from '../../src/support/bytes.js';
import { Teardown } from '../../src/support/teardown.js';
import { BLOCK_THREADS, openBlockTaker } from '../block-taker.js';
import { fullBlocks } from '../full-blocks.js';
import { appendUnchecked, withRegtestStore } from '../ledger-filler.js';
import { compete, type Measurement } from '../measure.js';
import { scratchDirectory } from '../node-process.js';
import { isMoneroInstalled, MONERO_MISSING, moneroMilliseconds } from '../peers/monero.js';

const ROUNDS = 3;
const LEAST_RATIO = { unseen: 1.8, pooled: 10 };
const BATCH = 64;

/** Monero times rings of 8 and of 16, and its cost is linear between them. Each test has 2 inputs and 2 outputs. */
async function moneroMillisecondsFor(block: ParsedBlock): Promise<number> {
  const transfers = transfersOf(block);
  const ringOf8 = await moneroMilliseconds('test_sig_clsag<8, 2, 2>');
  const ringOf16 = await moneroMilliseconds('test_sig_clsag<16, 2, 2>');
  const signatures = ringOf8 + ((ringOf16 - ringOf8) * (formOf(transfers[0]).hidesAmong - 8)) / 8;
  const proof = (await moneroMilliseconds(`test_aggregated_bulletproof_plus<true, 2, 1, 1, 0, ${BATCH}>`)) / BATCH;
  return (transfers.length * (signatures + proof)) / BLOCK_THREADS;
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const { funding, full } = fullBlocks();
  const [warmUp, timed] = full.map(fromHex).map(decodeBlock);
  const funded = scratchDirectory(teardown);
  await withRegtestStore(funded, (store) => appendUnchecked(store, funding.map(fromHex).map(decodeBlock)));

  /** On a new node, whose threads another block has started. */
  const accept = (isPooled: boolean): Promise<number> =>
    Teardown.guard(async (round) => {
      const dataDir = scratchDirectory(round);
      cpSync(funded, dataDir, { recursive: true });
      const take = await openBlockTaker(dataDir, round);
      await take(warmUp, isPooled);
      return (await take(timed, isPooled).finally(() => round.run())).acceptedMs;
    });

  const work = `Accept a full block, unseen, ${BLOCK_THREADS} threads`;
  const unseen = (): Promise<number> => accept(false);
  if (!isMoneroInstalled()) console.error(MONERO_MISSING);
  return [
    isMoneroInstalled()
      ? await compete({
          work,
          peerName: 'Monero, halved',
          rounds: ROUNDS,
          leastRatio: LEAST_RATIO.unseen,
          ours: unseen,
          peer: () => moneroMillisecondsFor(timed),
        })
      : { work, unit: 'ms', ours: await unseen() },
    await compete({
      work: 'Accept that block from the mempool',
      peerName: 'unseen',
      rounds: ROUNDS,
      leastRatio: LEAST_RATIO.pooled,
      ours: () => accept(true),
      peer: unseen,
    }),
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
