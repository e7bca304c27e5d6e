// What a command does about a server that may hold its wallet.
import { CoinCyncError } from '../../../src/support/errors.js';
import type { WalletLocation } from '../../../src/wallet/file/wallet-file.js';
import type { WalletHost } from '../hosts/host.js';
import type { Operation } from '../hosts/operation.js';
import type { WalletNodeFlags } from '../nodes.js';
import { withPassword } from '../secrets.js';
import { givenToken } from '../token.js';
import { findServer, heldByServer } from './finding.js';
import { readNote, removeNote } from './note.js';

interface Joiner {
  location: WalletLocation;
  flags: WalletNodeFlags & { 'password-file'?: string | undefined; 'token-file'?: string | undefined };
  version: string;
  signal: () => AbortSignal;
}

/** Undefined if the command is to open the file itself. */
export async function serverHostFor(
  { needs, needsPassword }: Pick<Operation, 'needs' | 'needsPassword'>,
  { location, flags, version, signal }: Joiner,
): Promise<WalletHost | undefined> {
  const server = await findServer(location, version);
  if (!server) return undefined;
  if (server.version !== version) {
    if (needs === 'view') return undefined;
    const rest = `That is CoinCync ${server.version}, and this is ${version}. Use its version, or restart it with this one.`;
    throw heldByServer(location.path, server, rest);
  }
  const { ServerHost } = await import('../hosts/server-host.js');
  const { routeOf } = await import('./messages.js');
  const caller = { location, route: routeOf(flags), signal };
  const { 'password-file': passwordFile, 'token-file': tokenFile } = flags;
  // A flag outranks a variable. Between the two variables the password wins, since it reaches further.
  const prefersPassword = tokenFile === undefined && (passwordFile ?? process.env.COINCYNC_WALLET_PASSWORD);
  const token = needsPassword || prefersPassword ? undefined : await givenToken(tokenFile);
  if (token) return ServerHost.connect(server, token, caller);
  return withPassword(passwordFile, (password) => ServerHost.connect(server, { password }, caller));
}

/** `open` asks for the password and takes the wallet's lock. */
export async function openUnlessServed<T>(
  location: WalletLocation,
  version: string,
  open: () => Promise<T>,
): Promise<T> {
  const { path } = location;
  const server = await findServer(location, version);
  if (server) {
    const rest = 'This command needs the wallet to itself. Stop the server, run it, and start the server again.';
    throw heldByServer(path, server, rest);
  }
  const note = await readNote(path);
  const opened = await open().catch((error: unknown) => {
    if (note && error instanceof CoinCyncError && error.message.includes('in use by "coincync wallet serve"')) {
      const condition =
        note === 'newer' ? 'the two are of one version' : 'it answers on the loopback of this container';
      error.message += ` A command can work through that server only if ${condition}.`;
    }
    throw error;
  });
  // The lock is ours, so the note's server has died.
  if (note && note !== 'newer') await removeNote(path);
  return opened;
}
