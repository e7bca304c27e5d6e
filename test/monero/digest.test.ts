import { expect, test } from 'vitest';
import { DigestLogin, MAX_NONCES, NONCE_LIFE_MS } from '../../src/wallet/monero/digest.js';
import { seededRandom } from '../support/seeded-random.js';
import { answerChallenge } from './client.js';

const password = 'pässword';

function login(seed = 'digest') {
  const time = { now: 1e12 };
  const digest = new DigestLogin(password, () => time.now, seededRandom(seed));
  const ask = (header?: string) => digest.challengeFor('POST', '/json_rpc', header);
  return { time, ask, fresh: (options = {}) => answerChallenge(ask()!, password, options) };
}

test('the header is taken as each client writes it', () => {
  const { ask, fresh } = login();
  expect(ask()).toMatch(/^Digest qop="auth",algorithm=MD5,realm="monero-rpc",nonce="[^",=]+",stale=false$/);
  const headers = [
    `${fresh()}, algorithm="MD5"`,
    `${fresh().replace('qop=auth', 'qop="auth"').replaceAll(', ', ',')},algorithm=MD5`,
    `${fresh({ uri: 'http://127.0.0.1:28088/json_rpc' })}, opaque="null"`,
    fresh({ user: 'a, b' }),
    fresh({ user: '' }),
  ];
  expect(headers.map(ask)).toEqual(headers.map(() => undefined));
});

test('a wrong login is refused, and does not use up the nonce', () => {
  const { ask } = login();
  const challenge = ask()!;
  const right = answerChallenge(challenge, password);
  const wrong = [
    answerChallenge(challenge, 'other'),
    answerChallenge(challenge, password, { uri: '/other' }),
    right.replace('nc=00000001', 'nc=00000002'),
    right.replace(', qop=auth', ''),
    right.replace(/response=".*"/, 'response=""'),
    `${right}, nc=00000001`,
    `Bearer ${password}`,
    'Digest "',
    `${right}, opaque=`,
  ];
  for (const header of wrong) expect(ask(header), header).toMatch(/stale=false$/);
  expect(ask(right)).toBeUndefined();
});

test('a header is good once, for a while, and not after a restart', () => {
  const { ask, fresh, time } = login();
  const challenge = ask()!;
  const counted = [1, 1, 3, 2, 4].map((count) => ask(answerChallenge(challenge, password, { count })) === undefined);
  expect(counted).toEqual([true, false, true, false, true]);
  expect(login('restarted').ask(fresh())).toMatch(/stale=true$/);
  const late = fresh();
  time.now += NONCE_LIFE_MS + 1;
  expect(ask(late)).toMatch(/stale=true$/);
});

test('a nonce that was forgotten cannot be used again, and unanswered challenges push none out', () => {
  const { ask, fresh } = login();
  const first = fresh();
  for (let i = 0; i <= MAX_NONCES; i++) ask();
  expect(ask(first)).toBeUndefined();
  expect(Array.from({ length: MAX_NONCES }, () => ask(fresh())).filter(Boolean)).toEqual([]);
  expect(ask(first)).toMatch(/stale=true$/);
});
