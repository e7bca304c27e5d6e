// What the explorer's server and its pages must agree on.

/** `:id` stands for one segment. Each of these is answered with the same document. */
export const PAGE_PATHS = [
  '/',
  '/blocks',
  '/block/:id',
  '/tx/:id',
  '/mempool',
  '/network',
  '/supply',
  '/privacy',
  '/constitution',
  '/api-reference',
  '/search',
  '/faucet',
] as const;
export type PagePath = (typeof PAGE_PATHS)[number];

export const CONFIG_PATH = '/explorer/config.json';

export interface SiteConfig {
  /** A source on any other network is passed over. */
  network: string | null;
  /** Tells apart two networks of one name. */
  genesis?: { hash: string; message: string } | undefined;
  addressPrefix?: string | undefined;
  /** Origins of other REST listeners, in the order to try them. */
  mirrors: string[];
  faucet: boolean;
}
