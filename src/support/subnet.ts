// Ranges of IP addresses, written as an address, a slash and the number of leading bits that they share.
import { isIP } from 'node:net';
import { canonicalHost } from './ip-address.js';

const MAPPED_PREFIX_BITS = 96;

export interface Subnet {
  /** In its one spelling. The bits past the prefix need not be zero. */
  host: string;
  bits: number;
}

export const widthOf = (host: string): number => (isIP(host) === 6 ? 128 : 32);

const octetsOf = (ipv4: string): number[] => ipv4.split('.').map(Number);

function groupsOf(ipv6: string): number[] {
  const read = (group: string): number[] => {
    if (!group.includes('.')) return [parseInt(group, 16)];
    const [a, b, c, d] = octetsOf(group);
    return [256 * a + b, 256 * c + d];
  };
  const [head, tail = []] = ipv6.split('::').map((part) => (part === '' ? [] : part.split(':').flatMap(read)));
  return [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
}

/** Undefined unless it has a slash. IPv4 addresses mapped into IPv6 are read as IPv4. */
export function tryParseSubnet(text: string): Subnet | undefined {
  const [, typed = '', digits] = /^\[?([\da-f:.]+)\]?\/(\d{1,3})$/i.exec(text) ?? [];
  if (isIP(typed) === 0) return undefined;
  const host = canonicalHost(typed);
  const bits = Number(digits) - (isIP(host) === isIP(typed) ? 0 : MAPPED_PREFIX_BITS);
  return bits >= 0 && bits <= widthOf(host) ? { host, bits } : undefined;
}

/** One spelling for each subnet, so two addresses share a subnet if this is the same for both. */
export function formatSubnet({ host, bits }: Subnet): string {
  const masked = (parts: number[], size: number): number[] =>
    parts.map((part, i) => {
      const cut = Math.min(size, Math.max(0, size * (i + 1) - bits));
      return (part >> cut) << cut;
    });
  if (isIP(host) === 4) return `${masked(octetsOf(host), 8).join('.')}/${bits}`;
  const groups = masked(groupsOf(host), 16).map((group) => group.toString(16));
  return `${canonicalHost(groups.join(':'))}/${bits}`;
}
