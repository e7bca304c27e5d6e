// Flags that several commands share. This module stays light, since every command loads it.
import { Flags, type Interfaces } from '@oclif/core';
import type { NodeClient } from '../src/api/node-client.js';
import type { Network } from '../src/protocol/network.js';
import { checkPastHeight, parseHeight } from '../src/protocol/typed-height.js';
import { type Endpoint, parseEndpoint } from '../src/support/endpoint.js';
import { UsageError } from '../src/support/errors.js';
import { parseProxy } from '../src/support/proxy.js';
import { formatDuration, quoted } from '../src/support/text.js';
import { resolvePath } from './command.js';
import { note } from './terminal/output.js';

export const endpointFlag = Flags.custom<Endpoint>({
  helpValue: '<host:port>',
  parse: (text) => Promise.resolve(parseEndpoint(text)),
});

export const integerFlag = Flags.custom<number, { min?: number; max?: number }>({
  helpValue: '<n>',
  parse: (text, _, { min = 0, max = Number.MAX_SAFE_INTEGER }) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return Promise.resolve(value);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new UsageError(`${quoted(text)} is not a whole number ${range}.`);
  },
});

export const auditThreadsFlag = (): Interfaces.OptionFlag<number | undefined> =>
  integerFlag({
    description: 'Threads for proofs and proof of work: one a core, up to 16, unless given',
    min: 1,
    max: 256,
  });

/** The height of a block that exists. `dateFlag` is the command's flag for a day in its place. */
export const pastHeightFlag = Flags.custom<number, { dateFlag?: string }>({
  helpValue: '<height>',
  parse: (text, _, { dateFlag }) =>
    Promise.resolve(checkPastHeight(parseHeight(text), dateFlag && `For a day, use --${dateFlag}.`)),
});

export const secondsFlag = Flags.custom<number, { min?: number; max: number }>({
  helpValue: '<seconds>',
  parse: (text, _, { min = 1, max }) => {
    const seconds = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    const couldBeMilliseconds = seconds >= 1000 && seconds % 500 === 0;
    if (!(seconds >= min && seconds <= max)) {
      const hint = couldBeMilliseconds ? ' The unit is seconds, not milliseconds.' : '';
      throw new UsageError(`${quoted(text)} is not a whole number from ${min} to ${max} seconds.${hint}`);
    }
    if (couldBeMilliseconds) {
      process.stderr.write(`${seconds} is read as seconds, not milliseconds: ${formatDuration(seconds)}.\n`);
    }
    return Promise.resolve(seconds);
  },
});

export const pathFlag = Flags.custom<string>({
  helpValue: '<path>',
  parse: (text) => {
    if (text.trim() === '') throw new UsageError('The path is empty. Name a file.');
    return Promise.resolve(resolvePath(text));
  },
});

export const proxyFlag = Flags.custom<Endpoint>({
  description: 'Make every connection through this SOCKS5 proxy, such as socks5://127.0.0.1:9050 for Tor',
  helpValue: '<url>',
  env: 'COINCYNC_PROXY',
  parse: (text) => Promise.resolve(parseProxy(text)),
});

export const trustedProxyFlag = Flags.custom({
  description: 'Believe X-Forwarded-For from this address or subnet. May be repeated',
  multiple: true,
  multipleNonGreedy: true,
  delimiter: ',',
  helpValue: '<address>',
});

export const nodeFlags = {
  node: Flags.string({
    description: "The node's URL or host:port: this machine's unless given. It is sent COINCYNC_RPC_API_KEY, if set",
    helpValue: '<url>',
    env: 'COINCYNC_NODE',
  }),
  proxy: proxyFlag(),
};

export interface NodeFlags {
  node?: string | undefined;
  proxy?: Endpoint | undefined;
  /** Without `node`, the node that runs on this directory is looked for. */
  'data-dir'?: string | undefined;
}

export function rpcApiKey(variable = 'COINCYNC_RPC_API_KEY'): string | undefined {
  return process.env[variable]?.trim() || undefined;
}

/** Undefined for the network's usual port on this machine. */
export async function nodeAddressFor(network: Network, flags: NodeFlags): Promise<string | undefined> {
  if (flags.node !== undefined) return flags.node;
  const { localNodeAddress } = await import('./local-node.js');
  return localNodeAddress(network, flags);
}

export async function nodeClientFor(network: Network, flags: NodeFlags, apiKeyName?: string): Promise<NodeClient> {
  const { NodeClient } = await import('../src/api/node-client.js');
  const onRateLimit = (seconds: number): void => {
    note(`The node limits how often it may be called. Waiting ${seconds} s.`);
  };
  return new NodeClient({
    network,
    url: await nodeAddressFor(network, flags),
    proxy: flags.proxy,
    apiKey: rpcApiKey(apiKeyName),
    apiKeyName,
    onRateLimit,
  });
}
