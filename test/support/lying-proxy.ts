// A JSON-RPC proxy on loopback that stands before an honest node and changes its answers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { decodeKernelBlocks, encodeKernelBlocks, type KernelBlock } from '../../src/api/kernel-batch.js';
import { MAX_BATCH_BLOCKS, MAX_HEADERS } from '../../src/api/methods/blocks.js';
import { NodeClient } from '../../src/api/node-client.js';
import { nodeMethods } from '../../src/api/node-methods.js';
import { RpcError } from '../../src/api/rpc-error.js';
import { decodeScanBlocks, encodeScanBlocks } from '../../src/api/scan-batch.js';
import { encodeHeader, headerHash } from '../../src/protocol/header.js';
import { parseJson, stringifyJson } from '../../src/support/json.js';

/** By method: the false answer, from the true one and the request. It may throw an `RpcError`. */
export type Lie = Record<string, (answer, params) => unknown>;

/** It ends with the test. Its `lie` may be changed at any time. */
export async function startLyingProxy(honest: NodeClient, lie: Lie = {}) {
  const requests: { name: string; params }[] = [];
  const answerTo = async (body: string) => {
    const { method: name, params: encoded } = parseJson(body) as { method: string; params: unknown };
    const params = nodeMethods[name].params.parse(encoded);
    requests.push({ name, params });
    const truth = await honest.call(name, params);
    return nodeMethods[name].result.encode(await (proxy.lie[name]?.(truth, params) ?? truth));
  };
  const server = createServer(async (request, response) => {
    const outcome = await answerTo(await text(request)).then(
      (result) => ({ result }),
      (error) => ({ error: { code: error instanceof RpcError ? error.code : -32603, message: String(error.message) } }),
    );
    response.end(stringifyJson({ jsonrpc: '2.0', id: 1, ...outcome }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const client = new NodeClient({ network: honest.network, url });
  onTestFinished(() => {
    client.close();
    server.close().closeAllConnections();
  });
  const proxy = { url, client, name: `node at ${url}`, lie, requests };
  return proxy;
}

/** For both forms of a batch. */
function batchLie(change: (blocks: KernelBlock[], params) => KernelBlock[], more = {}): Lie {
  const inForm = (decode, encode) => (answer, params) => ({
    ...answer,
    ...more,
    blocks: encode(change(decode(answer.blocks), params)),
  });
  return {
    get_scan_batch: inForm(decodeScanBlocks, encodeScanBlocks),
    get_kernel_batch: inForm(decodeKernelBlocks, encodeKernelBlocks),
  };
}

export const changingBatches = (change: (blocks: KernelBlock[]) => KernelBlock[]) => batchLie(change);

/** Edits a block under its true header and txids, and numbers the later outputs to fit, as a careful liar would. */
export function editingBlock(height: number, edit: (block: KernelBlock) => void): Lie {
  const outputsOf = ({ transactions }: KernelBlock) => transactions.slice(1).flatMap(({ outputs }) => outputs).length;
  let shift = 0;
  return batchLie((blocks) => {
    for (const block of blocks) {
      if (block.header.height > height) block.firstTransferOutput += shift;
      if (block.header.height !== height) continue;
      const before = outputsOf(block);
      edit(block);
      shift = outputsOf(block) - before;
    }
    return blocks;
  });
}

/** Shows the honest chain up to `height`, and then these blocks. */
export async function showingChain(honest: NodeClient, height: number, invented: KernelBlock[] = []): Promise<Lie> {
  const hashAt = (at: number) => invented[at - height - 1] && headerHash(invented[at - height - 1].header);
  const tipHeight = height + invented.length;
  const tipHash = hashAt(tipHeight) ?? (await honest.call('get_block_hashes', { heights: [height] })).hashes[0];
  const tip = { tip_height: tipHeight, tip_hash: tipHash };
  const page = <T>(truth: T[], start: number, count: number, convert: (block: KernelBlock) => T) => {
    const real = truth.slice(0, Math.max(0, height + 1 - start));
    const next = start + real.length - height - 1;
    return next < 0 ? real : [...real, ...invented.slice(next, next + count - real.length).map(convert)];
  };
  return {
    get_info: (info) => ({ ...info, height: tipHeight, tip_hash: tipHash, synced: true, warnings: [] }),
    get_block_hashes: ({ hashes }, { heights }) => ({
      hashes: heights.map((at: number, i: number) => (at <= height ? hashes[i] : (hashAt(at) ?? null))),
    }),
    get_headers: ({ headers }, { start_height: start, count = MAX_HEADERS }) => ({
      ...tip,
      headers: page(headers, start, count, ({ header }) => encodeHeader(header)),
    }),
    ...batchLie(
      (blocks, { start_height: start, max_blocks: count = MAX_BATCH_BLOCKS }) =>
        page(blocks, start, count, (block) => block),
      tip,
    ),
  };
}
