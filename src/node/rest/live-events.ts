// The WebSocket's events. It reads the public mempool alone, so a stem transaction never shows.
import type { WebSocket } from '@fastify/websocket';
import { toHex } from '../../support/bytes.js';
import type { NodeContext } from '../context.js';
import { HttpError } from './http-error.js';

export const MAX_SOCKETS = { all: 256, source: 8 };
/** Whatever happens within this time is told as one event of each type. */
const COALESCE_MS = 250;
const PING_MS = 30_000;
/** A page cannot see pings, so it asks for heartbeats to tell a quiet chain from a node that hangs. */
const HEARTBEAT_MS = 1000;
const MAX_UNREAD_BYTES = 64 * 1024;

export class LiveEvents {
  private readonly readers = new Map<WebSocket, { source: string | undefined; hasAnswered: boolean }>();
  private readonly wantHeartbeat = new Set<WebSocket>();
  private readonly stops: (() => void)[];
  private timer: NodeJS.Timeout | undefined;
  private hasNewTip = false;
  private reorg: { depth: number; fork_height: number } | undefined;
  private toldSize: number;

  constructor(private readonly node: Pick<NodeContext, 'chain' | 'mempool'>) {
    this.toldSize = node.mempool.entries.length;
    const pings = setInterval(() => this.ping(), PING_MS);
    const beats = setInterval(() => this.send({ type: 'heartbeat' }, this.wantHeartbeat), HEARTBEAT_MS);
    this.stops = [
      () => clearInterval(beats),
      () => clearInterval(pings),
      node.mempool.onAdded.add(() => this.schedule()),
      node.chain.onTipChange.add(({ previous, fork }) => {
        const depth = previous.header.height - fork.header.height;
        if (depth > 0 && fork.header.height < (this.reorg?.fork_height ?? Infinity)) {
          this.reorg = { depth, fork_height: fork.header.height };
        }
        this.hasNewTip = true;
        this.schedule();
      }),
    ];
  }

  /** Why there is no room for one more reader, if there is none. */
  refusalFor(source: string | undefined): HttpError | undefined {
    const retry = { retryAfterSeconds: PING_MS / 1000 };
    if (this.readers.size >= MAX_SOCKETS.all) return new HttpError(503, 'Every WebSocket is taken.', retry);
    const open = [...this.readers.values()].filter((reader) => reader.source === source).length;
    if (source === undefined || open < MAX_SOCKETS.source) return undefined;
    return new HttpError(429, `One source may have ${MAX_SOCKETS.source} WebSockets.`, retry);
  }

  add(socket: WebSocket, source: string | undefined, wantsHeartbeat = false): void {
    if (this.refusalFor(source)) return socket.terminate();
    const reader = { source, hasAnswered: true };
    this.readers.set(socket, reader);
    if (wantsHeartbeat) this.wantHeartbeat.add(socket);
    socket.on('close', () => {
      this.readers.delete(socket);
      this.wantHeartbeat.delete(socket);
    });
    socket.on('pong', () => (reader.hasAnswered = true));
    socket.on('ping', () => socket.bufferedAmount > MAX_UNREAD_BYTES && socket.terminate());
    socket.on('message', () => socket.close(1003, 'This socket only sends.'));
  }

  close(): void {
    for (const stop of this.stops) stop();
    clearTimeout(this.timer);
    for (const socket of this.readers.keys()) socket.terminate();
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => this.flush(), COALESCE_MS);
  }

  private flush(): void {
    const { chain, mempool } = this.node;
    const tip = { height: chain.height, hash: toHex(chain.tip.hash) };
    const size = mempool.entries.length;
    if (this.reorg) this.send({ type: 'reorg', ...tip, ...this.reorg });
    if (this.hasNewTip) this.send({ type: 'block', ...tip });
    if (size !== this.toldSize) this.send({ type: 'mempool', size });
    [this.timer, this.reorg, this.hasNewTip, this.toldSize] = [undefined, undefined, false, size];
  }

  private send(event: object, sockets: Iterable<WebSocket> = this.readers.keys()): void {
    const text = JSON.stringify(event);
    for (const socket of sockets) {
      if (socket.bufferedAmount > MAX_UNREAD_BYTES) socket.terminate();
      else socket.send(text);
    }
  }

  /** A reader that has stopped reading never sees the ping. */
  private ping(): void {
    for (const [socket, reader] of this.readers) {
      if (reader.hasAnswered) socket.ping();
      else socket.terminate();
      reader.hasAnswered = false;
    }
  }
}
