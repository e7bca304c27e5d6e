export const NETWORK_NAMES = ['mainnet', 'testnet', 'regtest'] as const;
export type NetworkName = (typeof NETWORK_NAMES)[number];

export interface Network {
  readonly name: NetworkName;
  readonly id: number;
  /** Four ASCII characters. */
  readonly magic: string;
  readonly addressPrefix: string;
  readonly ports: { readonly p2p: number; readonly rpc: number; readonly rest: number };
  readonly genesisTime: number;
  readonly genesisMessage: string;
  readonly leastDifficulty: bigint;
  /** Block hashes by height, in hex. */
  readonly checkpoints: Readonly<Record<number, string>>;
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
  },
};

export function networkWithMagic(magic: string): Network | undefined {
  return Object.values(NETWORKS).find((network) => network.magic === magic);
}
