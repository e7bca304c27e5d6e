import { BLOCK_SECONDS } from '../src/protocol/constants.js';
import type { Network } from '../src/protocol/network.js';
import { formatCount, printable } from '../src/support/text.js';
import { card } from './terminal/output.js';

export function networkCard(network: Network): string {
  const { ports, peers = [], activeFromStart = [], bootstrapKey } = network;
  const heights = Object.keys(network.checkpoints).slice(1).map(Number);
  return card([
    ['Network', network.name],
    ['Genesis hash', network.checkpoints[0]],
    ['Genesis time', new Date(1000 * network.genesisTime).toISOString().replace('.000', '')],
    ['Message', printable(network.genesisMessage)],
    ['Address prefix', network.addressPrefix],
    ['Least difficulty', formatCount(network.leastDifficulty)],
    ['Active from block 1', activeFromStart.join(', ') || 'no proposal'],
    ['Ports', `${ports.p2p} for peers, ${ports.rpc} for JSON-RPC, ${ports.rest} for REST`],
    ['Peers', peers.join(', ') || 'none'],
    bootstrapKey !== undefined && ['Bootstrap key', bootstrapKey],
    heights.length > 0 && [
      'Checkpoints',
      `${formatCount(heights.length)}, up to height ${formatCount(Math.max(...heights))}`,
    ],
  ]);
}

export function difficultyAdvice({ leastDifficulty }: Network): string {
  const seconds = BigInt(BLOCK_SECONDS);
  const hashRate = (leastDifficulty + seconds - 1n) / seconds;
  return (
    `At this least difficulty the miners need a hash rate of ${formatCount(hashRate)} H/s between them for a block every ${BLOCK_SECONDS} seconds.\n` +
    'With less, blocks stay slow for good. With more, they come fast until the difficulty has risen.\n' +
    `A good least difficulty is ${BLOCK_SECONDS / 2} times the founders' hash rate: add up what "coincync miner bench" shows\n` +
    'on their machines, and give the sum as --hash-rate. It cannot be changed after the launch.'
  );
}
