// Every outbound connection. libp2p's own TCP transport knows no proxy, so it is left only to listen.
import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import type { ComponentLogger, Logger, Transport } from '@libp2p/interface';
import type { Multiaddr } from '@multiformats/multiaddr';
import type { Endpoint } from '../../support/endpoint.js';
import { connectTcp } from '../../support/proxy.js';
import { canonicalHost } from '../../support/ip-address.js';
import { AbstractMultiaddrConnection, multiaddr, type SendResult, transportSymbol } from './libp2p.js';

export function multiaddrOf({ host, port }: Endpoint): Multiaddr {
  return multiaddr(`/${isIP(host) === 0 ? 'dns' : `ip${isIP(host)}`}/${host}/tcp/${port}`);
}

export function endpointOf(address: Multiaddr): Endpoint {
  const parts = address.getComponents().filter(({ name }) => name !== 'ip6zone');
  return { host: canonicalHost(parts[0].value ?? ''), port: Number(parts[1].value) };
}

class SocketConnection extends AbstractMultiaddrConnection {
  constructor(
    private readonly socket: Socket,
    remoteAddr: Multiaddr,
    log: Logger,
  ) {
    super({ remoteAddr, log, direction: 'outbound' });
    socket.on('data', (chunk) => this.onData(chunk));
    socket.on('drain', () => this.safeDispatchEvent('drain'));
    socket.on('error', (error) => this.abort(error));
    socket.on('close', () => this.onTransportClosed());
  }

  sendData(data: Parameters<AbstractMultiaddrConnection['sendData']>[0]): SendResult {
    return { sentBytes: data.byteLength, canSendMore: this.socket.write(data.subarray()) };
  }

  async sendClose(options?: { signal?: AbortSignal }): Promise<void> {
    if (this.socket.destroyed) return;
    this.socket.destroySoon();
    await once(this.socket, 'close', options);
  }

  sendReset(): void {
    this.socket.destroy();
  }

  sendPause(): void {
    this.socket.pause();
  }

  sendResume(): void {
    this.socket.resume();
  }
}

export function outboundTransport(proxy: Endpoint | undefined): (parts: { logger: ComponentLogger }) => Transport {
  return ({ logger }) => ({
    [transportSymbol]: true,
    [Symbol.toStringTag]: 'coincync/outbound',
    dialFilter: (addresses) => addresses,
    listenFilter: () => [],
    createListener() {
      throw new Error('this transport only dials');
    },
    async dial(address, options) {
      const target = endpointOf(address);
      const socket = await connectTcp(target, { proxy, signal: options.signal });
      const reached = multiaddrOf({ ...target, host: proxy ? target.host : (socket.remoteAddress ?? target.host) });
      const connection = new SocketConnection(socket, reached, logger.forComponent('coincync:outbound'));
      try {
        return await options.upgrader.upgradeOutbound(connection, options);
      } catch (error) {
        socket.destroy();
        throw error;
      }
    },
  });
}
