import { z } from 'zod';
import { wireJsonSchema } from '../../api/json-schema.js';
import { VERSION } from '../../support/package-files.js';
import type { Route } from './route.js';

export const API_PREFIX = '/api/v1';

const json = (schema: object): object => ({ content: { 'application/json': { schema } } });
const failure = { $ref: '#/components/responses/Error' };

function operationOf({ method, path, summary, input, result }: Route): object {
  const schema = wireJsonSchema(input);
  const parameters = Object.entries(schema.properties ?? {}).map(([name, value]) => ({
    name,
    in: path.includes(`{${name}}`) ? 'path' : 'query',
    required: schema.required?.includes(name) ?? false,
    schema: value,
  }));
  const success =
    result instanceof z.ZodNever ? {} : { 200: { description: summary, ...json(wireJsonSchema(result)) } };
  return {
    operationId: `${method.toLowerCase()}${path.replace(/\W+/g, '_').replace(/_$/, '')}`,
    summary,
    ...(method === 'GET' ? { parameters } : { requestBody: { required: true, ...json(schema) } }),
    responses: { ...success, default: failure },
  };
}

export function openApiDocument(routes: Route[], requiresKey: boolean): object {
  const anyRpc = json({ type: ['object', 'array'] });
  const errorBody = z.object({ error: z.string(), rule: z.string().optional() });
  return {
    openapi: '3.1.0',
    info: {
      title: 'CoinCync REST API',
      version: VERSION,
      description: 'Amounts are JSON integers of atomic units, and may pass 2^53.',
    },
    security: requiresKey ? [{ key: [] }] : [],
    paths: {
      ...Object.fromEntries(
        routes.map((route) => [API_PREFIX + route.path, { [route.method.toLowerCase()]: operationOf(route) }]),
      ),
      [`${API_PREFIX}/ws`]: {
        get: {
          operationId: 'get_ws',
          summary: 'A WebSocket of `block`, `reorg` and `mempool` events, and with `?heartbeat=1` of heartbeats.',
          responses: { 101: { description: 'The WebSocket is open.' }, default: failure },
        },
      },
      '/rpc': {
        post: {
          operationId: 'post_rpc',
          summary: 'JSON-RPC 2.0 for the read-only methods, which `rpc.discover` describes.',
          requestBody: { required: true, ...anyRpc },
          responses: {
            200: { description: 'The answer, or the answers to a batch.', ...anyRpc },
            204: { description: 'The request held only notifications.' },
            default: failure,
          },
        },
      },
    },
    components: {
      responses: { Error: { description: 'The cause.', ...json(wireJsonSchema(errorBody)) } },
      securitySchemes: { key: { type: 'http', scheme: 'bearer' } },
    },
  };
}
