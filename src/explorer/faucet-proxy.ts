// The pages may reach no other origin, so the faucet's two calls pass through the explorer.
import type { FastifyInstance } from 'fastify';
import { parseJson } from '../support/json.js';

const TIMEOUT_MS = { GET: 10_000, POST: 60_000 };
const MAX_ANSWER_BYTES = 16_384;
const CALLS = [
  ['GET', '/api/status'],
  ['POST', '/api/drip'],
] as const;

async function readAnswer({ body }: Response): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((length += chunk.length) > MAX_ANSWER_BYTES) throw new RangeError('the answer is too large');
    chunks.push(chunk);
  }
  return parseJson(Buffer.concat(chunks).toString());
}

export function forwardFaucet(app: FastifyInstance, faucetUrl: () => string | undefined): void {
  for (const [method, path] of CALLS) {
    app.route({
      method,
      url: `/faucet${path}`,
      handler: async (request, reply) => {
        reply.header('cache-control', 'no-store').type('application/json');
        const origin = faucetUrl();
        if (origin === undefined) return reply.code(503).send({ error: 'The faucet has not started yet.' });
        try {
          const answer = await fetch(`${origin}${path}`, {
            method,
            headers: { 'content-type': 'application/json', 'x-forwarded-for': request.ip },
            body: method === 'POST' ? JSON.stringify(request.body ?? {}) : null,
            redirect: 'error',
            signal: AbortSignal.timeout(TIMEOUT_MS[method]),
          });
          const body = await readAnswer(answer);
          const retryAfter = answer.headers.get('retry-after');
          if (retryAfter) reply.header('retry-after', retryAfter);
          return await reply.code(answer.status).send(body);
        } catch {
          return reply.code(503).send({ error: 'The faucet does not answer. Try again later.' });
        }
      },
    });
  }
}
