// Outbound TCP, direct or through a SOCKS5 proxy such as Tor's.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { type Endpoint, tryParseEndpoint } from './endpoint.js';
import { codeOf, CoinCyncError, messageOf, UsageError } from './errors.js';
import { quoted } from './text.js';

/** Its message names no address, so it may be logged. */
export class ConnectError extends CoinCyncError {
  override name = 'ConnectError';
}

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ECONNRESET: 'the connection was reset',
  ENOTFOUND: 'its name does not resolve',
  EAI_AGAIN: 'its name does not resolve',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
  ETIMEDOUT: 'it did not answer in time',
  ABORT_ERR: 'it did not answer in time',
};

/** `socks5://host:port`. `socks5h://` and a bare `host:port` mean the same: the proxy always resolves names. */
export function parseProxy(text: string): Endpoint {
  if (text.includes('@')) throw new UsageError('A proxy URL may not hold a password. Use a proxy that needs none.');
  const proxy = tryParseEndpoint(text.trim().replace(/^socks5h?:\/\/|\/$/gi, ''));
  if (!proxy?.port) throw new UsageError(`${quoted(text)} is not a SOCKS5 proxy, such as socks5://127.0.0.1:9050.`);
  return proxy;
}

export const isOnion = (host: string): boolean => /\.onion\.?$/i.test(host);

async function connectDirectly({ host, port }: Endpoint, signal: AbortSignal | undefined): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true });
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw new ConnectError(CAUSES[String(codeOf(error))] ?? 'the connection failed');
  }
}

export interface ConnectOptions {
  proxy?: Endpoint | undefined;
  /** Gives up the attempt; it has no effect on the socket afterwards. */
  signal?: AbortSignal | undefined;
}

/** With a proxy there is no other way out, and the target's name is never resolved here. */
export async function connectTcp(target: Endpoint, { proxy, signal }: ConnectOptions = {}): Promise<Socket> {
  if (!proxy) {
    // To look the name up would tell the resolver of it.
    if (isOnion(target.host)) throw new ConnectError('an onion address needs --proxy');
    return connectDirectly(target, signal);
  }
  const { SocksClient } = await import('socks');
  const socket = await connectDirectly(proxy, signal).catch((error: unknown) => {
    throw new ConnectError(`the proxy cannot be reached (${messageOf(error)})`);
  });
  const giveUp = (): void => void socket.destroy();
  signal?.addEventListener('abort', giveUp);
  try {
    await SocksClient.createConnection({
      command: 'connect',
      proxy: { ...proxy, type: 5 },
      destination: { host: target.host, port: target.port },
      existing_socket: socket,
      timeout: 120_000,
    });
    return socket;
  } catch (error) {
    socket.destroy();
    const reply = /rejected connection - (\w+)/.exec(messageOf(error))?.[1];
    if (reply) throw new ConnectError(`the proxy could not reach it (${reply})`);
    throw new ConnectError(signal?.aborted ? CAUSES.ETIMEDOUT : 'the proxy did not answer as SOCKS5 does');
  } finally {
    signal?.removeEventListener('abort', giveUp);
  }
}
