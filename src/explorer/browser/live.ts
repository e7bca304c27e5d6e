// Decides when to read again: on the node's events, and by the clock when there are none.
import type { Source } from './source.js';

/** At most 20 requests a minute, however busy the chain is. */
const LEAST_GAP_MS = 3000;
const POLL_MS = 10_000;
const POLL_WHEN_LIVE_MS = 30_000;
const RECONNECT_MS = 30_000;

export class Live {
  private socket: WebSocket | undefined;
  private connectedAt = -Infinity;
  private readAt = performance.now();
  private hasNews = false;
  private isReading = false;

  constructor(
    private readonly source: Source,
    private readonly refresh: () => Promise<void>,
  ) {}

  /** A mirror is polled: the socket is this site's own. */
  get isLive(): boolean {
    return this.socket?.readyState === WebSocket.OPEN && this.source.last?.origin === location.origin;
  }

  /** To be called about once a second. */
  tick(): void {
    if (document.hidden) return;
    const now = performance.now();
    if (!this.socket && now - this.connectedAt > RECONNECT_MS) this.connect();
    const poll = this.isLive && !this.source.failure ? POLL_WHEN_LIVE_MS : POLL_MS;
    if (this.isReading || now - this.readAt < (this.hasNews ? LEAST_GAP_MS : poll)) return;
    this.readAt = now;
    this.hasNews = false;
    this.isReading = true;
    void this.refresh().finally(() => (this.isReading = false));
  }

  private connect(): void {
    this.connectedAt = performance.now();
    this.socket = new WebSocket(`${location.origin.replace(/^http/, 'ws')}/api/v1/ws`);
    // A block may have come between the last answer and the opening.
    this.socket.onopen = this.socket.onmessage = () => (this.hasNews = true);
    this.socket.onclose = () => {
      this.socket = undefined;
      this.hasNews = true;
    };
  }
}
