import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterEach } from 'vitest';
import { verifyNotice, WalletClient } from '../../src/index.js';
import { loggerOf } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { eventually } from '../support/eventually.js';
import { network } from '../wallet/fixtures.js';

export const token = 'a-token-for-the-tests';
export const secret = 'a-secret-for-the-tests';

const stops: (() => unknown)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

/** Such as "transfer pool" or "invoice paid". */
export const gistOf = ({ type, transfer, invoice }) => `${type} ${transfer?.type ?? invoice.status}`;

/** A receiver on loopback. `answer` is a status, or a function that answers by hand. */
export async function startReceiver() {
  const tries: { path: string; body: string; notice: ReturnType<typeof verifyNotice>; isAccepted: boolean }[] = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const notice = verifyNotice({ body, signature: request.headers['coincync-signature'], secret });
    const { answer } = receiver;
    tries.push({ path: request.url!, body, notice, isAccepted: answer === 204 });
    if (typeof answer === 'number') response.writeHead(answer, { location: '/elsewhere' }).end();
    else answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stops.push(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const accepted = () => tries.filter(({ isAccepted }) => isAccepted).map(({ notice }) => notice);
  let taken = 0;
  const receiver = {
    port,
    url: `http://127.0.0.1:${port}/notices?key=private`,
    answer: 204 as number | ((response: ServerResponse) => void),
    tries,
    accepted,
    /** Waits for so many more, and gives all that were accepted since the last call. */
    async take(count: number) {
      await eventually(() => {
        if (accepted().length < taken + count) throw new Error(`only ${accepted().slice(taken).map(gistOf)}`);
      }, 20_000);
      return accepted().slice(taken, (taken = accepted().length));
    },
  };
  return receiver;
}

export async function serve(wallet, node, notices?: object) {
  const log: object[] = [];
  const logger = loggerOf((level, message, event) => log.push({ level, message, ...event }));
  const bind = { host: '127.0.0.1', port: 0 };
  const server = await serveWallet({ wallet, node, token, bind, logger, notices: notices && { secret, ...notices } });
  const client = new WalletClient({ network, url: server.url, token });
  let stopping;
  const stop = () => (stopping ??= (client.close(), server.close()));
  stops.push(stop);
  return { call: client.call.bind(client) as WalletClient['call'], url: server.url, log, stop };
}
