import { BlockList, isIP } from 'node:net';
import { codeOf, CoinCyncError, messageOf, UsageError } from './errors.js';
import { quoted } from './text.js';

export interface Endpoint {
  host: string;
  port: number;
}

/** `host:port`, with an IPv6 host in brackets. Port 0 asks the system for a free one. */
export function tryParseEndpoint(text: string): Endpoint | undefined {
  const [, ipv6, name, port] = /^(?:\[([\da-f:.]+)\]|([a-z\d][\w.-]{0,252})):(\d{1,5})$/i.exec(text.trim()) ?? [];
  if (!port || Number(port) > 65_535 || (ipv6 && isIP(ipv6) !== 6)) return undefined;
  return { host: (ipv6 ?? name).toLowerCase(), port: Number(port) };
}

export function parseEndpoint(text: string): Endpoint {
  const endpoint = tryParseEndpoint(text);
  if (!endpoint) throw new UsageError(`${quoted(text)} is not host:port, such as 127.0.0.1:28081 or [::1]:28081.`);
  return endpoint;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  if (host === 'localhost' || host === '127.0.0.1') return true;
  const family = isIP(host);
  return family !== 0 && loopback.check(host, family === 6 ? 'ipv6' : 'ipv4');
}

/** For a log, which holds no IP address. */
export function describeBind({ host, port }: Endpoint): string {
  return `port ${port}, ${isLoopback(host) ? 'for this machine alone' : 'open to other machines'}`;
}

const LISTEN_CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is already in use. Stop the program that has it, or choose another',
  EADDRNOTAVAIL: 'this machine has no such address. Choose another',
  ENOTFOUND: 'this machine has no such address. Choose another',
  EACCES: 'this user may not use that port. Choose one above 1023',
};

/** Its ports for peers, RPC and ZeroMQ, on its mainnet, testnet and stagenet. */
const isMoneroPort = (port: number): boolean => /^[123]808[012]$/.test(String(port));

/** `flag` is what the user sets to choose another address. */
export function listenError(endpoint: Endpoint, flag: string, error: unknown): CoinCyncError {
  const cause = LISTEN_CAUSES[String(codeOf(error))] ?? `${messageOf(error)}. Choose another address`;
  const isShared = codeOf(error) === 'EADDRINUSE' && isMoneroPort(endpoint.port);
  const hint = isShared ? " Monero's default ports are the same, so the program may be monerod." : '';
  return new CoinCyncError(`Cannot listen on ${formatEndpoint(endpoint)}: ${cause} with ${flag}.${hint}`, {
    cause: error,
  });
}
