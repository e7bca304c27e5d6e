// The build bundles this one module with the packages that it imports, so they are devDependencies. Some of their own
// dependencies ask for Node 22: `overrides` holds those to releases for Node 20, but only in a checkout.
import './polyfill.js';

export { generateKeyPairFromSeed } from '@libp2p/crypto/keys';
export { transportSymbol } from '@libp2p/interface';
export { noise } from '@libp2p/noise';
export { tcp } from '@libp2p/tcp';
export { AbstractMultiaddrConnection, type SendResult } from '@libp2p/utils';
export { yamux } from '@libp2p/yamux';
export { multiaddr } from '@multiformats/multiaddr';
export { createLibp2p, type Libp2p } from 'libp2p';
