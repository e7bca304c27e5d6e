// How a miner asks what is owed: one JSON-RPC method over HTTP.
import { z } from 'zod';
import { Dispatcher } from '../../api/dispatch.js';
import { decimalString, natural } from '../../api/fields.js';
import type { MethodTable, ResultOf } from '../../api/method.js';
import { RpcClient, type RpcClientOptions } from '../../api/rpc-client.js';
import { type RpcServer, serveRpc } from '../../api/rpc-server.js';
import type { Network } from '../../protocol/network.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { UsageError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { accountNameOf } from './accounting.js';
import type { PoolLedger } from './ledger.js';
import { account } from './records.js';
import type { PoolTerms } from './terms.js';

const MAX_BODY_BYTES = 1024;

export const poolMethods = {
  get_balance: {
    summary: 'What the pool owes an address and has paid it, and on what terms.',
    access: 'public',
    params: z.strictObject({ address: z.string() }),
    result: account.extend({
      threshold: decimalString,
      window: natural,
      fee_basis_points: natural,
      payouts_waiting: z.boolean(),
    }),
  },
} satisfies MethodTable;

export type PoolBalance = ResultOf<typeof poolMethods.get_balance>;

export interface LookupOptions {
  ledger: PoolLedger;
  network: Network;
  terms: PoolTerms;
  bind: Endpoint;
  password: string | undefined;
  logger: Logger;
}

export function serveLookup({ ledger, network, terms, bind, password, logger }: LookupOptions): Promise<RpcServer> {
  const get_balance = ({ address }: { address: string }): PoolBalance => ({
    ...ledger.account(accountNameOf(address, network)),
    threshold: terms.threshold,
    window: terms.window,
    fee_basis_points: terms.feeBasisPoints,
    payouts_waiting: ledger.summary.trouble !== undefined,
  });
  const dispatcher = new Dispatcher(poolMethods, { get_balance }, logger);
  return serveRpc({ bind, bindFlag: '--lookup-bind', apiKey: password, maxBodyBytes: MAX_BODY_BYTES, dispatcher });
}

export async function askBalance(options: RpcClientOptions, address: string): Promise<PoolBalance> {
  const client = new RpcClient(poolMethods, options, {
    name: 'pool',
    whenUnreachable: 'Give the address of its balance look-up, which is not its Stratum port.',
    whenUnauthorised: "Set COINCYNC_STRATUM_PASSWORD to the pool's password.",
  });
  return client.call('get_balance', { address }, { timeoutMs: 30_000 }).finally(() => client.close());
}

/** The look-up has no TLS of its own, so it may face other machines only behind a proxy that has. */
export function checkLookupBind(
  bind: Endpoint,
  env: NodeJS.ProcessEnv,
  password: string | undefined,
  flag = '--lookup-bind',
): void {
  if (isLoopback(bind.host)) return;
  const missing = ['COINCYNC_POOL_PUBLIC_BIND_ACK', 'COINCYNC_POOL_TLS_PROXY_ACK']
    .filter((name) => !/^(1|true|yes|on)$/i.test(env[name]?.trim() ?? ''))
    .map((name) => `${name}=1`);
  if (password === undefined) missing.push('COINCYNC_STRATUM_PASSWORD');
  if (missing.length === 0) return;
  throw new UsageError(
    `The balance look-up may face other machines only behind a TLS proxy and a password. Set ${missing.join(' and ')}, ` +
      `or keep ${flag} on 127.0.0.1.`,
  );
}

export const poolPassword = (env: NodeJS.ProcessEnv): string | undefined =>
  env.COINCYNC_STRATUM_PASSWORD?.trim() || undefined;
