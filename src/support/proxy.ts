// Outbound TCP, direct or through a SOCKS5 proxy such as Tor's.
import { randomBytes } from 'node:crypto';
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
  if (isOnion(proxy.host)) throw new UsageError('The proxy itself cannot be at an onion address.');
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

/** A name for a circuit. It goes to the proxy as credentials, and Tor keeps streams with different ones apart. */
export const newCircuit = (): string => randomBytes(16).toString('hex');

export interface ConnectOptions {
  proxy?: Endpoint | undefined;
  /** From `newCircuit`, for connections that may share one. Without it the connection has a circuit to itself. */
  circuit?: string | undefined;
  /** Gives up the attempt; it has no effect on the socket afterwards. */
  signal?: AbortSignal | undefined;
}

/** With a proxy there is no other way out, and the target's name is never resolved here. */
export async function connectTcp(target: Endpoint, { proxy, circuit, signal }: ConnectOptions = {}): Promise<Socket> {
  if (!proxy) {
    // To look the name up would tell the resolver of it.
    if (isOnion(target.host)) throw new ConnectError('an onion address needs --proxy');
    return connectDirectly(target, signal);
  }
  return connectThrough(proxy, target, circuit ?? newCircuit(), signal);
}

async function connectThrough(
  proxy: Endpoint,
  target: Endpoint,
  circuit: string | undefined,
  signal: AbortSignal | undefined,
): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const socket = await connectDirectly(proxy, signal).catch((error: unknown) => {
    throw new ConnectError(`the proxy cannot be reached (${messageOf(error)})`);
  });
  const giveUp = (): void => void socket.destroy();
  signal?.addEventListener('abort', giveUp);
  try {
    await SocksClient.createConnection({
      command: 'connect',
      proxy: { ...proxy, type: 5, ...(circuit && { userId: circuit, password: circuit }) },
      destination: { host: target.host, port: target.port },
      existing_socket: socket,
      timeout: 120_000,
    });
    return socket;
  } catch (error) {
    socket.destroy();
    // A proxy that checks credentials is not Tor, and may still serve those who offer none.
    if (circuit && /authentication failed/i.test(messageOf(error)))
      return await connectThrough(proxy, target, undefined, signal);
    if (/no accepted authentication/i.test(messageOf(error)))
      throw new ConnectError('the proxy wants a password, which is not supported');
    const reply = /rejected connection - (\w+)/.exec(messageOf(error))?.[1];
    if (reply) throw new ConnectError(`the proxy could not reach it (${reply})`);
    throw new ConnectError(signal?.aborted ? CAUSES.ETIMEDOUT : 'the proxy did not answer as SOCKS5 does');
  } finally {
    signal?.removeEventListener('abort', giveUp);
  }
}
