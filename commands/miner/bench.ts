import { secondsFlag } from '../../cli/flags.js';
import { CoinCyncCommand } from '../../cli/command.js';
import { besideProgress, createLogger } from '../../cli/logging.js';
import { chooseThreads, hashingFlags } from '../../cli/miner/flags.js';
import { toHundredths } from '../../cli/miner/lines.js';
import { card } from '../../cli/terminal/output.js';
import { Progress } from '../../cli/terminal/progress.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { DATASET_BYTES } from '../../src/randomx/engine.js';
import { PAGE_NAMES } from '../../src/randomx/page-kinds.js';
import { secureRandom } from '../../src/support/random.js';
import { formatHashrate } from '../../tui/miner/figures.js';

const DATASET_MIB = DATASET_BYTES / 2 ** 20;

export default class MinerBench extends CoinCyncCommand<typeof MinerBench> {
  static override summary = "Measure this machine's hash rate";
  static override description = 'Needs no node. The time to build the dataset is not counted.';
  static override examples = [
    'coincync miner bench',
    'coincync miner bench --mode light --threads 1 --seconds 5 --json',
  ];

  static override flags = {
    ...hashingFlags,
    seconds: secondsFlag({
      description: 'How long to measure',
      default: 10,
      min: 1,
      max: 86_400,
    }),
  };

  async run(): Promise<void> {
    const signal = shutdownSignal();
    const progress = new Progress('Dataset', 'MiB');
    const logger = besideProgress(createLogger({ 'log-level': 'info', 'log-format': 'text' }), progress);
    const { benchmark } = await import('../../src/mining/miner/benchmark.js');
    const { threads, seats } = chooseThreads(this.flags, logger);
    const { hashrate, threadHashrates, hashes, seconds, engine, mode, pages, copies } = await benchmark({
      threads,
      seats,
      mode: this.flags.mode,
      seconds: this.flags.seconds,
      signal,
      onDatasetProgress: (fraction) => progress.update(Math.round(fraction * DATASET_MIB), DATASET_MIB),
      random: secureRandom,
      logger,
    }).finally(() => progress.clear());

    this.print(
      {
        hashrate: toHundredths(hashrate),
        engine,
        mode,
        threads,
        thread_hashrates: threadHashrates.map(toHundredths),
        huge_pages: pages !== 'small',
        pages,
        copies,
        hashes,
        seconds: toHundredths(seconds),
      },
      card([
        ['Hash rate', formatHashrate(hashrate)],
        ['Threads', threads === 1 ? '1' : `${threads}, at ${formatHashrate(hashrate / threads)} each`],
        ['Engine', engine],
        ['Mode', mode],
        ['Huge pages', PAGE_NAMES[pages]],
        copies > 1 && ['Datasets', `${copies}, one for each NUMA node`],
      ]),
    );
  }
}
