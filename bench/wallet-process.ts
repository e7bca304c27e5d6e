// Serves one wallet in a process of its own, so that its memory can be read. Its parent stands in for the node.
import { NETWORKS } from '../src/protocol/network.js';
import { systemClock } from '../src/support/clock.js';
import { keepHeapLean } from '../src/support/lean-heap.js';
import { loggerOf } from '../src/support/logger.js';
import { secureRandom } from '../src/support/random.js';
import type { NodeLink } from '../src/wallet/node-link.js';
import { serveWallet } from '../src/wallet/serve/server.js';
import { Wallet } from '../src/wallet/wallet.js';

const [path, secret] = process.argv.slice(2);
/** The parent answers in order. */
const waiting: ((answer: unknown) => void)[] = [];
process.on('message', (answer) => waiting.shift()?.(answer));
process.on('disconnect', () => process.exit());

const node = {
  call: (method: string, params: object): Promise<unknown> =>
    new Promise((resolve) => {
      waiting.push(resolve);
      process.send?.({ method, params });
    }),
} as NodeLink;

// As the wallet's commands do.
keepHeapLean();
const options = { path, network: NETWORKS.regtest, password: secret, clock: systemClock, random: secureRandom };
const wallet = await Wallet.open(options);
const logger = loggerOf((level, message) => (level === 'error' ? console.error(message) : undefined));
const bind = { host: '127.0.0.1', port: 0 };
const { url } = await serveWallet({ wallet, node, bind, token: secret, logger });
console.log(url);
