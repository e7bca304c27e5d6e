// The node's lasting identity: an Ed25519 key.
import { join } from 'node:path';
import type { PrivateKey } from '@libp2p/interface';
import { z } from 'zod';
import { fromHex, toHex } from '../../support/bytes.js';
import { DamagedFileError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { VersionedJsonFile } from '../../support/versioned-json.js';
import { generateKeyPairFromSeed } from './libp2p.js';

const FORMAT = {
  what: 'node key',
  version: 1,
  schema: z.object({ ed25519_seed: z.string().regex(/^[\da-f]{64}$/i), peer_id: z.string() }),
  maxBytes: 4096,
  remedy: 'Restore it, or move it away and the node takes a new identity. It holds no money.',
};

export async function loadNodeKey(directory: string, random: Random): Promise<PrivateKey> {
  const file = new VersionedJsonFile(join(directory, 'node_key'), FORMAT);
  const stored = await file.read();
  const seed = stored ? fromHex(stored.ed25519_seed) : random(32);
  const key = await generateKeyPairFromSeed('Ed25519', seed);
  if (!stored) await file.write({ ed25519_seed: toHex(seed), peer_id: peerIdOf(key) });
  else if (stored.peer_id !== peerIdOf(key)) {
    throw new DamagedFileError(`The node key at ${file.path}`, 'its seed does not give its identity', FORMAT.remedy);
  }
  return key;
}

export const peerIdOf = ({ publicKey }: PrivateKey): string => publicKey.toString();
