// Decides when to read again: on the node's events, and by the clock when there are none.
import type { Source } from './source.js';

/** At most 20 requests a minute, however busy the chain is. */
const LEAST_GAP_MS = 3000;
const POLL_MS = { noSocket: 5000, polledPage: 10_000, live: 30_000 };
const RECONNECT_MS = 30_000;
/** The node sends a heartbeat every second. */
const SILENCE_MS = 4000;

export interface Reader {
  refresh: () => Promise<void>;
  /** What is shown can change with no event of the node's. */
  readonly needsPolling: boolean;
}

export class Live {
  private socket: WebSocket | undefined;
  private connectedAt = -Infinity;
  private heardAt: number | undefined;
  /** The node's last answer when a working socket was lost, until there is a newer one. */
  private lost: { after: Source['last']; isSilent: boolean } | undefined;
  private readAt = performance.now();
  private hasNews = false;
  private isReading = false;

  constructor(
    private readonly source: Source,
    private readonly reader: Reader,
  ) {}

  /** A mirror is polled: the socket is this site's own. */
  get isLive(): boolean {
    return this.heardAt !== undefined && this.source.last?.origin === location.origin;
  }

  /** The heartbeats have stopped, and nothing has answered since. */
  get isSilent(): boolean {
    return this.lost?.isSilent === true && this.lost.after === this.source.last;
  }

  readSoon(): void {
    this.hasNews = true;
  }

  /** To be called about once a second. */
  tick(): void {
    if (document.hidden) return;
    const now = performance.now();
    if (this.heardAt !== undefined && now - this.heardAt > SILENCE_MS) this.drop(true);
    const { last, failure } = this.source;
    const isBack = this.lost && this.lost.after !== last && last?.origin === location.origin;
    if (this.heardAt === undefined && (isBack || now - this.connectedAt > RECONNECT_MS)) this.connect();
    const whenLive = this.reader.needsPolling ? POLL_MS.polledPage : POLL_MS.live;
    const poll = this.isLive && !failure ? whenLive : POLL_MS.noSocket;
    if (this.isReading || now - this.readAt < (this.hasNews ? LEAST_GAP_MS : poll)) return;
    this.readAt = now;
    this.hasNews = false;
    this.isReading = true;
    void this.reader.refresh().finally(() => (this.isReading = false));
  }

  private connect(): void {
    if (this.socket) this.drop(false);
    if (!this.isSilent) this.lost = undefined;
    this.connectedAt = performance.now();
    this.socket = new WebSocket(`${location.origin.replace(/^http/, 'ws')}/api/v1/ws?heartbeat=1`);
    this.socket.onopen = () => {
      this.heardAt = performance.now();
      this.lost = undefined;
      // A block may have come between the last answer and the opening.
      this.readSoon();
    };
    this.socket.onmessage = ({ data }: MessageEvent<string>) => {
      this.heardAt = performance.now();
      if ((JSON.parse(data) as { type: string }).type !== 'heartbeat') this.readSoon();
    };
    this.socket.onclose = () => this.drop(false);
  }

  private drop(isSilent: boolean): void {
    if (this.heardAt !== undefined) this.lost = { after: this.source.last, isSilent };
    if (this.socket) Object.assign(this.socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.socket = this.heardAt = undefined;
    this.readSoon();
  }
}
