// The pages may reach no other origin, so the faucet's two calls pass through the explorer.
import type { FastifyInstance } from 'fastify';

const TIMEOUT_MS = 60_000;
const CALLS = [
  ['GET', '/api/status'],
  ['POST', '/api/drip'],
] as const;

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
            signal: AbortSignal.timeout(TIMEOUT_MS),
          });
          const body: unknown = await answer.json();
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
