import { isIP, SocketAddress } from 'node:net';

/** One spelling for each source. An IPv6 user holds a whole /64, so that is the source. */
export function sourceOf(typed: string): string | undefined {
  const ip = typed.trim().replace(/^\[|\]$|\/64$|%.*$/g, '');
  if (isIP(ip) !== 6) return isIP(ip) === 4 ? ip : undefined;
  const shortest = (address: string): string => new SocketAddress({ address, family: 'ipv6' }).address;
  const text = shortest(ip);
  if (text.includes('.')) return text.slice(text.lastIndexOf(':') + 1);
  const [head, tail = []] = text.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${shortest(`${groups.slice(0, 4).join(':')}::`)}/64`;
}
