// The nodes that a wallet command talks to.
import { Flags } from '@oclif/core';
import type { Network } from '../../src/protocol/network.js';
import type { Endpoint } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { nodeClientFor, pathFlag, proxyFlag } from '../flags.js';

export const walletNodeFlags = {
  node: Flags.string({
    description:
      "A node's URL or host:port: this machine's unless given. Repeat it for up to 8. " +
      'A single node is sent COINCYNC_RPC_API_KEY, and each of several its own COINCYNC_RPC_API_KEY_1, _2 and so on',
    helpValue: '<url>',
    env: 'COINCYNC_NODE',
    multiple: true,
    multipleNonGreedy: true,
  }),
  proxy: proxyFlag(),
};

/** For a command that needs nothing of a node but the chain. */
export const scanSourceFlags = {
  ...walletNodeFlags,
  'scan-file': pathFlag({
    description: 'Contact no node, and take the chain from a file of "wallet scan-file" or "chain export"',
  }),
};

/** For a command that pays, where whoever tries the flag is owed the reason. */
export const noScanFileFlag = {
  'scan-file': Flags.string({
    hidden: true,
    description: 'Refused, since this command needs a node',
    helpValue: '<file>',
    parse: () => {
      throw new UsageError(
        'Making or sending a payment needs a node, which a scan file cannot stand in for. Use --node. ' +
          'In a shared wallet, let a member who is online propose it, and agree with "coincync wallet shared sign --scan-file".',
      );
    },
  }),
};

export interface WalletNodeFlags {
  'scan-file'?: string | undefined;
  node?: string[] | undefined;
  proxy?: Endpoint | undefined;
  'data-dir'?: string | undefined;
}

export interface WalletNodes {
  node: NodeLink;
  close: () => void;
}

/** One key for all would hand a node of one's own to every stranger named beside it. */
export async function nodesFor(
  network: Network,
  { node: named = [], proxy, 'data-dir': dataDir, 'scan-file': scanFile }: WalletNodeFlags,
  onFailover?: (message: string) => void,
): Promise<WalletNodes> {
  if (scanFile !== undefined) {
    const { ScanFile } = await import('../../src/wallet/scan-file/file-link.js');
    const file = await ScanFile.open(scanFile, network);
    return { node: file, close: () => void file.close() };
  }
  // The variable's value comes as a string.
  const urls = [named].flat();
  if (urls.length <= 1) {
    const client = await nodeClientFor(network, { node: urls.at(0), proxy, 'data-dir': dataDir });
    return { node: client, close: () => client.close() };
  }
  const { NodeGroup, PATIENCE } = await import('../../src/wallet/nodes/node-group.js');
  const clients = await Promise.all(
    urls.map((node, i) => nodeClientFor(network, { node, proxy }, `COINCYNC_RPC_API_KEY_${i + 1}`)),
  );
  const group = new NodeGroup(clients, proxy ? PATIENCE.proxied : PATIENCE.direct);
  if (onFailover) group.onFailover(onFailover);
  return {
    node: group,
    close: () => clients.forEach((client) => client.close()),
  };
}
