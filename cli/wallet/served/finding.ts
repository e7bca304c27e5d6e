// Whether a server holds a wallet. Whatever listens on the note's port gets random bytes until it has proved that.
import { connect } from 'node:net';
import { CoinCyncError } from '../../../src/support/errors.js';
import type { WalletLocation } from '../../../src/wallet/file/wallet-file.js';
import { Channel } from './channel.js';
import { type Greeted, greetServer, HANDSHAKE_MS } from './handshake.js';
import { identityOf, readNote } from './note.js';

export interface FoundServer {
  pid: number;
  version: string;
  /** A connection of its own, since a password may take any time to type. Undefined if the server has gone. */
  meet: () => Promise<(Greeted & { channel: Channel }) | undefined>;
}

export async function findServer(location: WalletLocation, version: string): Promise<FoundServer | undefined> {
  const note = await readNote(location.path);
  if (note === undefined || note === 'newer') return undefined;
  const meeting = { secret: note.secret, identity: await identityOf(location), version };
  const meet: FoundServer['meet'] = async () => {
    const socket = connect({ host: '127.0.0.1', port: note.port });
    const channel = new Channel(socket);
    const deadline = setTimeout(() => socket.destroy(), HANDSHAKE_MS);
    const greeted = await greetServer(channel, meeting);
    clearTimeout(deadline);
    if (!greeted) socket.destroy();
    return greeted && { ...greeted, channel };
  };
  const first = await meet();
  first?.channel.close();
  return first && { pid: note.pid, version: first.version, meet };
}

export const heldByServer = (path: string, { pid }: FoundServer, rest: string): CoinCyncError =>
  new CoinCyncError(`${path} is in use by "coincync wallet serve" (process ${pid}). ${rest}`);
