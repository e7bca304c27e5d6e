import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/**
 * `any` takes whatever credentials are offered, as Tor does, and `none` never asks for them. `optional` and `required`
 * check them, and know no user.
 */
export type Authentication = 'any' | 'none' | 'optional' | 'required';

/** A SOCKS5 server on loopback. It reaches the loopback ports that `routes` gives for `host:port`, and nothing else. */
export async function startSocksServer(routes: Record<string, number>, authentication: Authentication = 'any') {
  const asked: string[] = [];
  const streams: { credentials: string | undefined; sent: string }[] = [];
  const sockets = new Set<Socket>();
  const track = (socket: Socket) => {
    sockets.add(socket);
    return socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
  };
  const reply = (code: number) => Uint8Array.of(5, code, 0, 1, 0, 0, 0, 0, 0, 0);
  const serve = (client: Socket, credentials?: string) =>
    client.once('data', (request) => {
      const host = request[3] === 3 ? request.subarray(5, -2).toString() : request.subarray(4, -2).join('.');
      const target = `${host}:${request.readUInt16BE(request.length - 2)}`;
      const stream = { credentials, sent: '' };
      asked.push(target);
      streams.push(stream);
      if (!routes[target]) return void client.end(reply(4));
      const onward = track(connect(routes[target], '127.0.0.1')).on('close', () => client.destroy());
      onward.once('connect', () => {
        client.write(reply(0));
        client.pipe(onward).pipe(client);
        client.on('data', (bytes) => (stream.sent += bytes.toString('latin1')));
      });
    });
  const server = createServer((client) => {
    track(client).once('data', (greeting) => {
      if (authentication === 'none' || !greeting.subarray(2).includes(2)) {
        if (authentication === 'required') return void client.end(Uint8Array.of(5, 255));
        return void serve(client).write(Uint8Array.of(5, 0));
      }
      client.write(Uint8Array.of(5, 2));
      client.once('data', (login) => {
        if (authentication === 'any') serve(client, login.toString('hex')).write(Uint8Array.of(1, 0));
        else client.end(Uint8Array.of(1, 1));
      });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    asked,
    streams,
    endpoint: { host: '127.0.0.1', port },
    url: `socks5://127.0.0.1:${port}`,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
