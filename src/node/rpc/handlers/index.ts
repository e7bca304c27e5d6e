import type { CallContext, Handlers } from '../../../api/method.js';
import { type NodeMethods, nodeMethods } from '../../../api/node-methods.js';
import { type OpenRpcDocument, openRpcDocument } from '../../../api/openrpc.js';
import { RPC_ERROR, RpcError } from '../../../api/rpc-error.js';
import { PrunedError } from '../../../storage/pruned-error.js';
import type { NodeContext } from '../../context.js';
import { administrationHandlers } from './administration.js';
import { activityHandlers } from './activity.js';
import { blockHandlers } from './blocks.js';
import { explorerHandlers } from './explorer.js';
import { logLevelHandlers } from './log-level.js';
import { miningHandlers } from './mining.js';
import { networkHandlers } from './network.js';
import { privacyHandlers } from './privacy.js';
import { statusHandlers } from './status.js';
import { transactionHandlers } from './transactions.js';
import { verificationHandlers } from './verification.js';
import { walletSupportHandlers } from './wallet-support.js';

/** A transaction sent here starts its stem here, so not even the number of such calls is kept. */
const UNCOUNTED: keyof NodeMethods = 'send_raw_transaction';

/** Counts each call, and gives one code to whatever asks for a pruned block. */
function served({ vitals }: NodeContext, handlers: Handlers<NodeMethods>): Handlers<NodeMethods> {
  const entries = Object.entries(handlers).map(([name, handler]) => [
    name,
    async (params: never, context: CallContext): Promise<unknown> => {
      if (name !== UNCOUNTED) vitals.noteCall(name, context.isPublic);
      try {
        return await handler(params, context);
      } catch (error) {
        throw error instanceof PrunedError ? new RpcError(RPC_ERROR.pruned, error.message) : error;
      }
    },
  ]);
  return Object.fromEntries(entries) as Handlers<NodeMethods>;
}

export function nodeHandlers(node: NodeContext): Handlers<NodeMethods> {
  const documents: Partial<Record<'local' | 'public', OpenRpcDocument>> = {};
  return served(node, {
    ...statusHandlers(node),
    ...logLevelHandlers(node),
    ...networkHandlers(node),
    ...activityHandlers(node),
    ...blockHandlers(node),
    ...transactionHandlers(node),
    ...explorerHandlers(node),
    ...walletSupportHandlers(node),
    ...privacyHandlers(node),
    ...verificationHandlers(node),
    ...miningHandlers(node),
    ...administrationHandlers(node),
    'rpc.discover': (_, { isPublic = false }) =>
      (documents[isPublic ? 'public' : 'local'] ??= openRpcDocument('CoinCync node', nodeMethods, isPublic)),
  });
}
