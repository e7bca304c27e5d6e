// Vitest starts the slowest files first, but in a clean clone it knows no times and goes by size.
import { BaseSequencer } from 'vitest/node';

/** Files that are slow for their size. Started last, one of them would keep the run going on a single core. */
const SLOW = [
  'e2e/main-job',
  'forgery/spark/activation',
  'chain/spark-upgrade',
  'faults/kill',
  'launch/page',
  'randomx/engine',
  'fuzz/fuzz',
  'forgery/catalogue',
  'network/agreement',
  'native/checks',
  'node/process',
  'forgery/limits',
  'chain/ring-size-upgrade',
  'mining/commands',
  'wallet/commands',
  'randomx/librandomx',
  'wallet/records-commands',
];

const isSlow = ({ moduleId }) => SLOW.some((name) => moduleId.endsWith(`/test/${name}.test.ts`));

export class SlowestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}
