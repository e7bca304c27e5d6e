// IP addresses: one spelling for each, and which of them count as one caller.
import { isIP, SocketAddress } from 'node:net';

/** An IPv4 address mapped into IPv6 is the IPv4 one. Anything but an IPv6 address is left as it is. */
export function canonicalHost(host: string): string {
  if (isIP(host) !== 6) return host;
  return new SocketAddress({ address: host, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** The first `count` 16-bit groups of an IPv6 address. */
export function ipv6Prefix(host: string, count: number): string {
  const [head, tail = []] = host.split('::').map((part) => (part === '' ? [] : part.split(':')));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, count).join(':');
}

/** One spelling for each source. An IPv6 user holds a whole /64, so that is the source. */
export function sourceOf(typed: string): string | undefined {
  const ip = canonicalHost(typed.trim().replace(/^\[|\]$|\/64$|%.*$/g, ''));
  if (isIP(ip) !== 6) return isIP(ip) === 4 ? ip : undefined;
  return `${canonicalHost(`${ipv6Prefix(ip, 4)}::`)}/64`;
}
