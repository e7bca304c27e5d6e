// The listener that speaks Monero's wallet RPC: docs/monero-rpc.md.
import { z } from 'zod';
import { Dispatcher } from '../../api/dispatch.js';
import type { CallContext, Handlers } from '../../api/method.js';
import { type RpcServer, serveRpc } from '../../api/rpc-server.js';
import { systemClock } from '../../support/clock.js';
import type { Endpoint } from '../../support/endpoint.js';
import { secureRandom } from '../../support/random.js';
import type { ServedWallet } from '../serve/served-wallet.js';
import { checkWalletBind, MAX_BODY_BYTES } from '../serve/server.js';
import { addressHandlers } from './address-handlers.js';
import { DigestLogin } from './digest.js';
import { historyHandlers } from './history-handlers.js';
import { type MoneroMethods, moneroMethods, OLD_SPELLINGS } from './methods.js';
import { payingHandlers } from './paying-handlers.js';
import { statusHandlers } from './status-handlers.js';

const PATH = '/json_rpc';

const envelope = z.object({ id: z.unknown().optional(), method: z.string(), params: z.unknown().optional() });

/** Monero asks for no `jsonrpc`, and answers a request with no `id` under 0. It takes no batches. */
export class MoneroDispatcher extends Dispatcher<MoneroMethods> {
  protected override answerParsed(request: unknown, context: CallContext): Promise<string | undefined> {
    const { id = 0, method, params } = envelope.safeParse(request).data ?? {};
    return this.answerOne({ jsonrpc: '2.0', id, method: OLD_SPELLINGS.get(method ?? '') ?? method, params }, context);
  }

  /** Monero leaves out a list that is empty, and clients count on that. */
  override async call(...call: Parameters<Dispatcher['call']>): Promise<unknown> {
    const fields = Object.entries((await super.call(...call)) as object);
    return Object.fromEntries(fields.filter(([, value]) => !Array.isArray(value) || value.length > 0));
  }
}

const handlersOf = (served: ServedWallet): Handlers<MoneroMethods> => ({
  ...statusHandlers(served),
  ...addressHandlers(served),
  ...historyHandlers(served),
  ...payingHandlers(served),
});

/** Its `url` has no path, since clients add it. */
export async function serveMonero(served: ServedWallet, bind: Endpoint, token: string): Promise<RpcServer> {
  checkWalletBind(bind);
  const login = new DigestLogin(token, systemClock, secureRandom);
  return serveRpc({
    bind,
    bindFlag: '--monero-bind',
    apiKey: undefined,
    challengeFor: ({ method = '', url = '', headers }) => login.challengeFor(method, url, headers.authorization),
    path: PATH,
    readsAnyType: true,
    maxBodyBytes: MAX_BODY_BYTES,
    dispatcher: new MoneroDispatcher(moneroMethods, handlersOf(served), served.logger),
  });
}
