import type { Handlers } from '../../api/method.js';
import type { NodeMethods } from '../../api/node-methods.js';
import type { NodeContext } from '../context.js';
import { blockHandlers } from './blocks.js';
import { miningHandlers } from './mining.js';
import { networkHandlers } from './network.js';
import { statusHandlers } from './status.js';
import { transactionHandlers } from './transactions.js';
import { walletSupportHandlers } from './wallet-support.js';

export function nodeHandlers(node: NodeContext): Handlers<NodeMethods> {
  return {
    ...statusHandlers(node),
    ...networkHandlers(node),
    ...blockHandlers(node),
    ...transactionHandlers(node),
    ...walletSupportHandlers(node),
    ...miningHandlers(node),
  };
}
