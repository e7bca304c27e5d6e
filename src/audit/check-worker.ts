// Runs one check in a thread of its own, on blocks that it asks its parent for.
import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { Network } from '../protocol/network.js';
import { secureRandom } from '../support/random.js';
import { auditChain, type AuditReport } from './audit.js';
import type { BlockSource, SourcedBlock } from './block-source.js';
import {
  checkFamily,
  checkSpendsOverSet,
  findRepeatedKeyImages,
  findZeroPoints,
  type KeyImageReport,
  type RuleFamily,
  type RuleReport,
  type ZeroReport,
} from './single-checks.js';

export type CheckReports = Record<RuleFamily, RuleReport> & {
  spendsOverSet: RuleReport;
  zeros: ZeroReport;
  keyImages: KeyImageReport;
  everything: AuditReport;
};

export interface CheckOrder<Check extends keyof CheckReports = keyof CheckReports> {
  check: Check;
  network: Network;
  from: number;
  to: number;
  trustBuriedProofs?: boolean | undefined;
}

/** An empty batch is the end. */
async function* blocksFrom(port: MessagePort): AsyncGenerator<SourcedBlock> {
  for (;;) {
    port.postMessage('more');
    const [batch] = (await once(port, 'message')) as [SourcedBlock[]];
    if (batch.length === 0) return;
    yield* batch;
  }
}

function run({ check, network, from, to, trustBuriedProofs }: CheckOrder, blocks: BlockSource): Promise<unknown> {
  if (check === 'everything')
    return auditChain({ network, blocks, from, to, threads: 1, areKernelsOwn: true, trustBuriedProofs });
  if (check === 'spendsOverSet') return checkSpendsOverSet(blocks, from, secureRandom);
  if (check === 'keyImages') return findRepeatedKeyImages(blocks, secureRandom);
  return check === 'zeros' ? findZeroPoints(blocks) : checkFamily(check, blocks, secureRandom);
}

const port = parentPort;
// A failure ends the thread, as an unhandled rejection.
if (port) void run(workerData as CheckOrder, blocksFrom(port)).then((result) => port.postMessage(result));
