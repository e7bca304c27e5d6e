// Built on node:http rather than undici. Loading undici takes about 0.1 s, a quarter of a short command such as `node
// status`, and it would replace little: the proxy's circuits and the limits on answers would stay ours.
import { Agent, type ClientRequestArgs } from 'node:http';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect as connectTls } from 'node:tls';
import type { Endpoint } from '../support/endpoint.js';
import { connectTcp, newCircuit } from '../support/proxy.js';

/** Well under any server's own limit, so that we never send on a connection that it is closing. */
const IDLE_CONNECTION_MS = 4000;

export interface RoutedRequest extends ClientRequestArgs {
  /** The proxy's circuit for this request, if not the agent's own. */
  circuit?: string | undefined;
}

/** Keeps connections to one server alive. All of them go through the proxy, if there is one. */
export class ServiceAgent extends Agent {
  private readonly stopper = new AbortController();
  private readonly ownCircuit = newCircuit();

  constructor(
    private readonly url: URL,
    private readonly proxy: Endpoint | undefined,
  ) {
    super({ keepAlive: true, timeout: IDLE_CONNECTION_MS });
    Object.assign(this, { protocol: url.protocol, defaultPort: this.target.port });
  }

  /** A connection is used again only for requests of the same name. */
  override getName(request: RoutedRequest = {}): string {
    return super.getName(request) + (this.proxy ? (request.circuit ?? '') : '');
  }

  override createConnection(
    { circuit = this.ownCircuit }: RoutedRequest,
    done: (error: Error | null, socket?: Duplex) => void,
  ): undefined {
    const { host } = this.target;
    connectTcp(this.target, { proxy: this.proxy, circuit, signal: this.stopper.signal }).then((socket) => {
      const servername = isIP(host) === 0 ? host : undefined;
      done(null, this.url.protocol === 'https:' ? connectTls({ socket, host, servername }) : socket);
    }, done);
  }

  override destroy(): void {
    this.stopper.abort();
    super.destroy();
  }

  private get target(): Endpoint {
    const { hostname, port, protocol } = this.url;
    return { host: hostname.replace(/^\[(.*)\]$/, '$1'), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
  }
}
