// A Digest client written from RFC 2617, apart from the server's code.
import { createHash } from 'node:crypto';
import { parseJson, stringifyJson } from '../../src/support/json.js';

const md5 = (text: string) => createHash('md5').update(text).digest('hex');

export function answerChallenge(
  challenge: string,
  password: string,
  { uri = '/json_rpc', count = 1, user = 'shop' } = {},
) {
  const [realm, nonce] = ['realm', 'nonce'].map((name) => new RegExp(`${name}="(.*?)"`).exec(challenge)![1]);
  const nc = count.toString(16).padStart(8, '0');
  const response = md5(`${md5(`${user}:${realm}:${password}`)}:${nonce}:${nc}:c0ffee:auth:${md5(`POST:${uri}`)}`);
  return `Digest username="${user}", realm="${realm}", nonce="${nonce}", uri="${uri}", cnonce="c0ffee", nc=${nc}, qop=auth, response="${response}"`;
}

export async function postWithDigest(url: string, password: string, body: string | Uint8Array, headers = {}) {
  const post = (more = {}, sent: typeof body = '') =>
    fetch(url, { method: 'POST', body: sent as BodyInit, headers: { ...headers, ...more } });
  const first = await post();
  await first.text();
  const challenge = first.headers.get('www-authenticate');
  if (!challenge) return first;
  return post({ authorization: answerChallenge(challenge, password, { uri: new URL(url).pathname }) }, body);
}

/** Gives the result, or throws the error with its code. */
export const moneroClient = (url: string, password: string) => async (method: string, params?: object) => {
  const body = stringifyJson({ jsonrpc: '2.0', id: '0', method, params });
  const { result, error } = parseJson(await (await postWithDigest(`${url}/json_rpc`, password, body)).text()) as Record<
    string,
    never
  >;
  if (error) throw Object.assign(new Error(), error);
  return result as ReturnType<typeof JSON.parse>;
};
