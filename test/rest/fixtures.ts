import http from 'node:http';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { startTestNode, type TestNodeOptions } from '../support/test-node.js';

export const call = (method: string, params?: unknown) => ({ jsonrpc: '2.0', id: 1, method, params });

export async function startRestNode(options: TestNodeOptions = {}) {
  const node = await startTestNode({ restBind: { host: '127.0.0.1', port: 0 }, threads: 1, ...options });
  const restUrl = node.node.restUrl!;
  // Not `fetch`, which will not send every header.
  const request = (path: string, headers = {}, body?: string, method = body === undefined ? 'GET' : 'POST') =>
    new Promise<{
      status: number;
      headers: http.IncomingHttpHeaders;
      text: string;
      json: ReturnType<typeof JSON.parse>;
    }>((resolve, reject) => {
      const sent = http.request(restUrl + path, { method, headers, agent: false }, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        const json = response.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
        resolve({ status: response.statusCode!, headers: response.headers, text, json });
      });
      sent.on('error', reject).end(body);
    });
  const post = (path: string, body: unknown, headers = {}) =>
    request(
      path,
      { 'content-type': 'application/json', ...headers },
      typeof body === 'string' ? body : JSON.stringify(body),
    );
  const watch = (headers = {}) =>
    new Promise<{ socket: WebSocket; events: Record<string, unknown>[] }>((resolve, reject) => {
      const socket = new WebSocket(`${restUrl.replace('http', 'ws')}/api/v1/ws`, { headers });
      const events: Record<string, unknown>[] = [];
      onTestFinished(() => socket.terminate());
      socket.on('message', (data) => events.push(JSON.parse(String(data))));
      socket.on('open', () => resolve({ socket, events })).on('error', reject);
    });
  return { ...node, restUrl, request, post, watch };
}

export type RestNode = Awaited<ReturnType<typeof startRestNode>>;
