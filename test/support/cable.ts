import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Passes a piece of the far end's answer on to `near`, or does something worse. */
type Carrier = (piece: Buffer, near: Socket) => unknown;

const portOf = (address: string) => Number(address.split(':').at(-1));
const faithfully: Carrier = (piece, near) => near.write(piece);

/** A TCP relay to a port on loopback, which can be cut, mended, led elsewhere and spoilt. It ends with the test. */
export async function startCable(target: string) {
  const sockets = new Set<Socket>();
  let isCut = false;
  let carry = faithfully;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(portOf(target), '127.0.0.1');
    for (const socket of [near, far]) sockets.add(socket.setNoDelay().on('error', () => undefined));
    near.on('close', () => (sockets.delete(near), far.destroy())).pipe(far);
    far.on('close', () => (sockets.delete(far), near.end())).on('data', (piece: Buffer) => carry(piece, near));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    p2pAddress: address,
    url: `http://${address}`,
    cut,
    mend(newTarget = target) {
      [isCut, carry, target] = [false, faithfully, newTarget];
    },
    spoil: (carrier: Carrier) => void (carry = carrier),
  };
}

export type Cable = Awaited<ReturnType<typeof startCable>>;
