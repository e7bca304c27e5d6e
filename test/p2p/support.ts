import { afterEach, expect } from 'vitest';
import type { Logger } from '../../src/support/logger.js';
import { eventually } from '../support/eventually.js';
import { type Script, startScriptedPeer } from '../support/scripted-peer.js';
import { startTestNode, type TestNodeOptions } from '../support/test-node.js';

const cleanups: (() => unknown)[] = [];
export const afterTest = (cleanup: () => unknown) => cleanups.push(cleanup);
afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

/** A node in this process that looks for no peers unless told to, keeps its log, and stops after the test. */
export async function startPeerNode(options: TestNodeOptions = {}) {
  const log: string[] = [];
  const levels = ['trace', 'debug', 'info', 'warn', 'error'];
  const logger = Object.fromEntries(levels.map((level) => [level, (line: string) => log.push(`${level} ${line}`)]));
  const node = await startTestNode({ discovery: false, threads: 1, logger: logger as unknown as Logger, ...options });
  afterTest(node.stop);
  const info = () => node.client.call('get_info', {});
  return {
    ...node,
    log,
    info,
    bans: async () => (await node.client.call('get_bans', {})).bans,
    reaches: (tip: Uint8Array) => eventually(async () => expect((await info()).tip_hash).toEqual(tip)),
    hasPeers: (count: number) => eventually(async () => expect((await info()).peer_count).toBe(count)),
  };
}

export type PeerNode = Awaited<ReturnType<typeof startPeerNode>>;

export async function startPeer(script?: Script) {
  const peer = await startScriptedPeer(script);
  afterTest(peer.stop);
  return peer;
}
