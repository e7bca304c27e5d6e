import { createHmac } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { signNotice } from '../../src/api/notice-signature.js';
import { NoticeError, UsageError, verifyNotice } from '../../src/index.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { retryDelayMs } from '../../src/wallet/notices/courier.js';
import { parseNotifyUrl, Receiver } from '../../src/wallet/notices/receiver.js';
import { startSocksServer } from '../support/socks-server.js';
import { secret, startReceiver } from './fixtures.js';

const body = '{"id":"1","type":"née","time":5}';
const now = () => unixSeconds(systemClock);

async function post(target, signal = new AbortController().signal) {
  const receiver = new Receiver({ secret, ...target }, systemClock);
  await receiver.post(body, signal).finally(() => receiver.close());
}

describe('verifyNotice', () => {
  it('takes the signature that the docs describe, over text or bytes, and a secret as its file has it', () => {
    const time = now();
    const signature = `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`;
    for (const each of [body, Buffer.from(body)])
      expect(verifyNotice({ body: each, signature, secret: `${secret}\r\n` })).toEqual(JSON.parse(body));
  });

  it.each([
    ['does not match', () => ({ body: `${body} ` })],
    ['does not match', () => ({ secret: `${secret}2` })],
    ['does not match', () => ({ signature: signNotice(secret, 5, body).replace('t=5', `t=${now()}`) })],
    ['just now', () => ({ signature: signNotice(secret, now() - 400, body) })],
    ['just now', () => ({ signature: signNotice(secret, now() + 400, body) })],
    ['just now', () => ({ toleranceSeconds: NaN })],
    ['is missing', () => ({ signature: undefined })],
    ['is missing', () => ({ signature: `t=${now()},v1=00` })],
    ['not a notice', () => ({ body: '{', signature: signNotice(secret, now(), '{') })],
    ['at most', () => ({ body: ' '.repeat(2 ** 20 + 1) })],
  ])('refuses with "%s"', (cause, change) => {
    const verify = () => verifyNotice({ body, signature: signNotice(secret, now(), body), secret, ...change() });
    expect(verify).toThrow(NoticeError);
    expect(verify).toThrow(cause);
  });

  it.each([{ secret: '' }, { secret: undefined }, { body: JSON.parse(body) }])('calls %j a wrong call', (change) => {
    expect(() => verifyNotice({ body, signature: signNotice('', now(), body), secret, ...change })).toThrow(UsageError);
  });
});

describe('posting a notice', () => {
  it('follows no redirect, and takes only a 2xx', async () => {
    const receiver = await startReceiver();
    for (const status of [302, 307, 404, 500]) {
      receiver.answer = status;
      await expect(post(receiver)).rejects.toThrow(`HTTP ${status}`);
    }
    expect(receiver.tries.map(({ path }) => path)).toEqual(Array(4).fill('/notices?key=private'));
  });

  it('gives up on silence, on a stop, and on the rest of an endless answer', async () => {
    const receiver = await startReceiver();
    receiver.answer = () => undefined;
    await expect(post({ ...receiver, timeoutMs: 50 })).rejects.toThrow('did not answer within');
    const stopper = new AbortController();
    receiver.answer = () => stopper.abort();
    await expect(post({ ...receiver, timeoutMs: 1e9 }, stopper.signal)).rejects.toThrow();
    receiver.answer = (response) => response.write(Buffer.alloc(100_000));
    await post({ ...receiver, timeoutMs: 1e9 });
  });

  it('leaves the name to the proxy, and goes no other way even to loopback', async () => {
    const receiver = await startReceiver();
    const socks = await startSocksServer({ 'shop.invalid:80': receiver.port });
    await post({ url: 'http://shop.invalid/notices', proxy: socks.endpoint });
    await expect(post({ url: receiver.url, proxy: socks.endpoint })).rejects.toThrow('--notify-direct');
    socks.stop();
    expect([socks.asked, receiver.tries.length]).toEqual([['shop.invalid:80', `127.0.0.1:${receiver.port}`], 1]);
  });

  it('waits twice as long after each failure, up to a minute', () => {
    expect([1, 2, 6, 7, 5000].map(retryDelayMs)).toEqual([1000, 2000, 32_000, 60_000, 60_000]);
  });

  it.each(['http://me:private@shop.invalid/', 'ftp://shop.invalid/private', 'localhost:80/private', 'private'])(
    'refuses the URL %s without repeating it',
    (url) => {
      expect(() => parseNotifyUrl(url, undefined)).toThrow(/^--notify-url (?!.*private)/);
    },
  );
});
