// Apart from the stores, so that a command can find a node's files without loading LMDB.
import { join } from 'node:path';
import type { Network } from '../protocol/network.js';

export const networkDirectory = (dataDir: string, network: Network): string => join(dataDir, network.name);
