// A network is a value that is passed in, and its fields decide what happens on it. The built-in ones are listed only
// to read a typed name, and to say in a message which other network something belongs to.
import { concatBytes, fromHex } from '../support/bytes.js';
import type { CipId } from './cips.js';

/** Of the built-in networks. */
export const NETWORK_NAMES = ['mainnet', 'testnet', 'regtest'] as const;
/** Any text that fits `NETWORK_NAME_FORM`. The intersection keeps the built-in names in an editor's suggestions. */
export type NetworkName = (typeof NETWORK_NAMES)[number] | (string & NonNullable<unknown>);
/** Safe in a path, a URL and a terminal. */
export const NETWORK_NAME_FORM = /^[a-z0-9-]{1,32}$/;
/** The id of every network that is not built in. */
export const OWN_NETWORK_ID = 3;

export interface Network {
  readonly name: NetworkName;
  readonly id: number;
  /** Four bytes, one to a character. */
  readonly magic: string;
  readonly addressPrefix: string;
  readonly ports: { readonly p2p: number; readonly rpc: number; readonly rest: number };
  readonly genesisTime: number;
  readonly genesisMessage: string;
  readonly leastDifficulty: bigint;
  /** Block hashes by height, in hex. */
  readonly checkpoints: Readonly<Record<number, string>>;
  /**
   * For trials on one machine: the difficulty is fixed, blocks are made on request and keep to no schedule, peers may
   * be local, and it is normal to have none.
   */
  readonly isSandbox: boolean;
  /** Its coins are meant as money, so no faucet gives them away. */
  readonly hasRealValue: boolean;
  /** What a node tells its operator at every start. */
  readonly startWarning?: string | undefined;
  /** Of a network of one's own: what its genesis coinbase carries in place of the bare message. */
  readonly charter?: Uint8Array | undefined;
  /** The proposals that are active from block 1, with no vote. */
  readonly activeFromStart?: readonly CipId[] | undefined;
  /** Seed nodes, each `host:port` or a multiaddr. */
  readonly peers?: readonly string[] | undefined;
  /** The public key that signs its lists of peers, in hex. */
  readonly bootstrapKey?: string | undefined;
  /** The network file that it was read from. */
  readonly file?: string | undefined;
}

export const NETWORKS: Readonly<Record<NetworkName, Network>> = {
  mainnet: {
    name: 'mainnet',
    id: 0,
    magic: 'CYNC',
    addressPrefix: 'CYNC',
    ports: { p2p: 19080, rpc: 19081, rest: 19083 },
    genesisTime: 1_790_812_800,
    genesisMessage: 'CoinCync Mainnet Genesis - Privacy You Can Audit - October 2026',
    leastDifficulty: 100_000n,
    checkpoints: { 0: '1842172ecd0b52585c9b5107d53b7e301c5eb7b1639c70bb5e0eca2971c1d52d' },
    isSandbox: false,
    hasRealValue: true,
    startWarning:
      "Mainnet's genesis date has passed, so anybody may have mined on it in private. " +
      'For coins of real value, make a new genesis on the day, with "coincync network create".',
  },
  testnet: {
    name: 'testnet',
    id: 1,
    magic: 'tCYN',
    addressPrefix: 'tCYNC',
    ports: { p2p: 28080, rpc: 28081, rest: 28083 },
    genesisTime: 1_772_755_200,
    genesisMessage: 'CoinCync Testnet Genesis',
    leastDifficulty: 300n,
    checkpoints: { 0: 'a97f1c99bcf74c2c2d2dcc236da186391b3ad64afda58a837e73e8e4a682bcc3' },
    isSandbox: false,
    hasRealValue: false,
  },
  regtest: {
    name: 'regtest',
    id: 2,
    magic: 'rCYN',
    addressPrefix: 'rCYNC',
    ports: { p2p: 18080, rpc: 18081, rest: 18083 },
    genesisTime: 1_772_755_200,
    genesisMessage: 'CoinCync Regtest Genesis',
    leastDifficulty: 1n,
    checkpoints: { 0: '514b8014692fdac96f7beb93d59a95d63451e2460476fd479b014d8d511b4c7a' },
    isSandbox: true,
    hasRealValue: false,
  },
};

/** For a message about something of another network. It never decides what is accepted. */
export function builtInNetwork(isIt: (network: Network) => boolean): Network | undefined {
  return Object.values(NETWORKS).find(isIt);
}

export const networkWithMagic = (magic: string): Network | undefined => builtInNetwork((each) => each.magic === magic);

/** A name that is not built in may be anybody's, so the start of the genesis hash goes with it. */
export function labelOf({ name, genesis }: Partial<NetworkClaim>): string {
  const builtIn = builtInNetwork(({ checkpoints }) => checkpoints[0] === genesis);
  if (builtIn) return name ?? builtIn.name;
  return `${name ?? 'another network'}${genesis ? ` (genesis ${genesis.slice(0, 8)})` : ''}`;
}

export const networkLabel = ({ name, checkpoints }: Pick<Network, 'name' | 'checkpoints'>): string =>
  labelOf({ name, genesis: checkpoints[0] });

/** How a server or a file says which network it is of. Those of the first release give no genesis hash. */
export interface NetworkClaim {
  name: string;
  genesis?: string | undefined;
}

export const isOfNetwork = ({ name, genesis }: NetworkClaim, network: Pick<Network, 'name' | 'checkpoints'>): boolean =>
  name === network.name && (genesis ?? network.checkpoints[0]) === network.checkpoints[0];

/** For a file, which needs no more than the name of a built-in network. */
export const ownGenesisOf = ({ id, checkpoints }: Network): string | undefined =>
  id === OWN_NETWORK_ID ? checkpoints[0] : undefined;

/** What to type for this network, or for one of which only the name is known. */
export function networkFlag({ name, file }: Pick<Network, 'name' | 'file'>): string {
  if (builtInNetwork((each) => each.name === name)) return `--network ${name}`;
  return `--network-file ${file ?? `<the file of ${name}>`}`;
}

/** What tells apart the networks that share an id: the genesis hash. Empty for a network with an id to itself. */
export function genesisBinding({ id, checkpoints }: Network): Uint8Array {
  return id === OWN_NETWORK_ID ? fromHex(checkpoints[0]) : new Uint8Array();
}

/** Stands for the network in a hash, so that no key or signature serves on two. */
export const networkTag = (network: Network): Uint8Array =>
  concatBytes([Uint8Array.of(network.id), genesisBinding(network)]);
