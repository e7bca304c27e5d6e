// The listener through which commands work on a wallet that `wallet serve` holds. One connection is one command.
import { randomBytes } from 'node:crypto';
import { once, setMaxListeners } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { utf8 } from '../../../src/support/bytes.js';
import { CoinCyncError, messageOf } from '../../../src/support/errors.js';
import { quoted } from '../../../src/support/text.js';
import type { ServedWallet } from '../../../src/wallet/serve/served-wallet.js';
import { onScreen } from '../../terminal/output.js';
import { LocalHost } from '../hosts/local-host.js';
import type { Operation } from '../hosts/operation.js';
import * as exported from '../operations/index.js';
import { Channel } from './channel.js';
import { admitCommand, type CredentialKind, HANDSHAKE_MS, KEY_PURPOSE } from './handshake.js';
import { type Answer, failureOf, type Request, requestSchema, type Route } from './messages.js';
import { identityOf, removeNote, writeNote } from './note.js';

const MAX_COMMANDS = 64;
/** Longer than a plan is held, so that a late yes is told why it came too late. */
const IDLE_MS = 3_600_000;
/** For a last answer to be read, when the server stops. */
const PARTING_MS = 3000;

const isOperation = (value: unknown): value is Operation =>
  typeof value === 'object' && value !== null && 'needs' in value && 'run' in value;

export const SERVED_OPERATIONS: readonly Operation[] = Object.values<unknown>(exported).filter(isOperation);

export interface CommandServerOptions {
  served: ServedWallet;
  token: string;
  version: string;
  route: Route;
}

function operationFor(name: string, credential: CredentialKind): Operation {
  const operation = SERVED_OPERATIONS.find((each) => each.name === name);
  if (!operation) {
    throw new CoinCyncError(
      `"coincync wallet serve" holds the wallet, and does not do ${quoted(name)}. Stop it first.`,
    );
  }
  if ((operation.needsPassword || operation.refusesToken) && credential !== 'password') {
    throw new CoinCyncError("The server's token is not enough for this. Give the wallet's password in its place.");
  }
  return operation;
}

/** Until the command leaves or `closing` aborts. An operation that is under way is then stopped, and waited for. */
async function attend(
  channel: Channel,
  served: ServedWallet,
  credential: CredentialKind,
  closing: AbortSignal,
): Promise<void> {
  const { wallet, node, logger } = served;
  const stopper = new AbortController();
  const host = new LocalHost({
    read: () => Promise.resolve(wallet),
    open: () => Promise.resolve({ wallet, close: () => Promise.resolve() }),
    nodes: () => Promise.resolve({ node, close: () => undefined }),
    signal: () => stopper.signal,
    sync: ({ signal }) => served.report(signal),
  });
  const tell = (answer: Answer): void => channel.send(answer);
  const perform = async ({ name, params, screen }: Request & { is: 'run' }): Promise<void> => {
    try {
      const operation = operationFor(name, credential);
      const write = (text: string): void => tell({ is: 'note', text });
      const result = await onScreen({ ...screen, write }, () => host.run(operation, params));
      if (operation.pays) logger.info('A command has sent a payment', { event: 'wallet.command_paid', credential });
      tell({ is: 'result', result });
    } catch (error) {
      if (!(error instanceof CoinCyncError)) logger.error(messageOf(error), { event: 'wallet.failed' });
      tell({ is: 'failure', failure: failureOf(error) });
    }
  };

  let running: Promise<void> | undefined;
  const leave = async (): Promise<void> => {
    stopper.abort();
    await running;
    channel.close();
  };
  const onClosing = (): void => void leave();
  closing.addEventListener('abort', onClosing);
  while (!closing.aborted) {
    const request = requestSchema.safeParse(await channel.receive()).data;
    if (request?.is === 'stop') stopper.abort();
    else if (!request || running || closing.aborted) break;
    else running = perform(request).finally(() => (running = undefined));
  }
  closing.removeEventListener('abort', onClosing);
  await leave();
}

/** Listens on a free port of loopback, and leaves the note. Close it before the wallet. */
export async function serveCommands(options: CommandServerOptions): Promise<{ close: () => Promise<void> }> {
  const { served, token, version, route } = options;
  const { wallet, logger } = served;
  const { file } = await wallet.useBetween((session) => session);
  const meeting = { secret: randomBytes(32).toString('hex'), identity: await identityOf(file), version };
  const credentials = { password: file.keyFor(KEY_PURPOSE), token: utf8(token) };
  const closing = new AbortController();
  setMaxListeners(MAX_COMMANDS, closing.signal);
  const visits = new Map<Socket, Promise<void>>();

  const visit = async (socket: Socket): Promise<void> => {
    const channel = new Channel(socket);
    const drop = (): void => void socket.destroy();
    closing.signal.addEventListener('abort', drop);
    const deadline = setTimeout(drop, HANDSHAKE_MS);
    const credential = await admitCommand(channel, meeting, credentials);
    clearTimeout(deadline);
    closing.signal.removeEventListener('abort', drop);
    if (credential === 'refused')
      logger.warn('A command was refused: its password or token is wrong', { event: 'wallet.command_refused' });
    if (credential === undefined || credential === 'refused') return channel.close();
    socket.setTimeout(IDLE_MS, drop);
    channel.send({ is: 'welcome', route } satisfies Answer);
    await attend(channel, served, credential, closing.signal);
  };
  const server = createServer((socket) => {
    const ended = visit(socket).catch((error: unknown) => {
      socket.destroy();
      logger.error(messageOf(error), { event: 'wallet.failed' });
    });
    visits.set(
      socket,
      ended.finally(() => visits.delete(socket)),
    );
  });
  server.maxConnections = MAX_COMMANDS;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const close = async (): Promise<void> => {
    await removeNote(file.path);
    server.close();
    closing.abort();
    for (const socket of visits.keys()) socket.setTimeout(PARTING_MS);
    await Promise.all(visits.values());
  };
  const { port } = server.address() as AddressInfo;
  await writeNote(file.path, { port, pid: process.pid, secret: meeting.secret }).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return { close };
}
