// Ports open to other machines, from the kernel's own table. Nothing is connected to.
import { readFile } from 'node:fs/promises';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { walletPortOf } from '../../api/wallet-client.js';
import { type Network, NETWORKS } from '../../protocol/network.js';
import { codeOf } from '../../support/errors.js';
import { type Finding, found, passed } from './finding.js';

const CHECK = 'ports';
const LISTENING = /^\s*\d+: ([\dA-F]{8}|[\dA-F]{32}):([\dA-F]{4}) \S+ 0A /gm;
/** 127.0.0.0/8, the same mapped into IPv6, and ::1. */
const LOOPBACK = /^(7f.{6}|0{20}ffff7f.{6}|0{31}1)$/;

type Service = readonly [name: string, status: 'warning' | 'problem', fix: string];

const TUNNEL = 'and reach it through SSH or a VPN.';
const RPC_FIX = `Start the node with --rpc-bind on 127.0.0.1, ${TUNNEL}`;
const servicesOf = (networks: readonly Network[]): [number, Service][] => [
  [3333, ['Stratum', 'warning', 'Unless miners elsewhere need it, set --bind to 127.0.0.1.']],
  [9091, ['metrics', 'problem', `Set --metrics-bind to 127.0.0.1, ${TUNNEL}`]],
  ...networks.flatMap((network): [number, Service][] => [
    [network.ports.rpc, [`${network.name} JSON-RPC`, 'problem', RPC_FIX]],
    [walletPortOf(network), [`${network.name} wallet`, 'problem', `Serve the wallet on 127.0.0.1, ${TUNNEL}`]],
    [network.ports.rest, [`${network.name} REST`, 'warning', 'Unless it is meant to be public, bind it to 127.0.0.1.']],
  ]),
];

/** The table writes an address as 32-bit words in the machine's byte order. */
function exposedPorts(table: string): number[] {
  return [...table.matchAll(LISTENING)].flatMap(([, words, port]) => {
    const address = Buffer.from(words, 'hex');
    if (endianness() === 'LE') address.swap32();
    return LOOPBACK.test(address.toString('hex')) ? [] : [parseInt(port, 16)];
  });
}

/** `ownNode` is the node that was asked, if it answered on this machine. */
export async function checkPorts(
  root: string,
  ownNode?: { port: number; hasKey: boolean },
  networks: readonly Network[] = Object.values(NETWORKS),
): Promise<Finding[]> {
  const read = (name: string): Promise<string> => readFile(join(root, 'proc/net', name), 'utf8');
  const tables = await Promise.all([
    read('tcp'),
    // A kernel without IPv6 has no table for it.
    read('tcp6').catch((error: Error) => (codeOf(error) === 'ENOENT' ? '' : Promise.reject(error))),
  ]).catch(() => undefined);
  if (!tables) {
    const fix = 'Look with "netstat -an": only the peer-to-peer port should listen beyond 127.0.0.1.';
    return [found(CHECK, 'unknown', 'This system has no table of listening sockets to read.', fix)];
  }
  const services = new Map(servicesOf(networks));
  if (ownNode?.hasKey) services.set(ownNode.port, ['JSON-RPC, whose key travels unencrypted', 'warning', RPC_FIX]);
  else if (ownNode) services.set(ownNode.port, ['JSON-RPC', 'problem', RPC_FIX]);
  const peerPorts = networks.map(({ ports }) => ports.p2p);
  const exposed = [...new Set(tables.flatMap(exposedPorts))]
    .filter((port) => !peerPorts.includes(port))
    .sort((a, b) => a - b);
  const findings = exposed.flatMap((port) => {
    const service = services.get(port);
    return service
      ? [found(CHECK, service[1], `Port ${port} (${service[0]}) is open to other machines.`, service[2])]
      : [];
  });
  const others = exposed.filter((port) => !services.has(port));
  if (others.length > 0) {
    const message = `Open to other machines, and not CoinCync's usual ports: ${others.join(', ')}.`;
    findings.push(found(CHECK, 'warning', message, 'See whose they are with "ss -ltnp", and close any not needed.'));
  }
  return findings.length > 0 ? findings : [passed(CHECK, 'No port but a peer-to-peer one is open to other machines.')];
}
