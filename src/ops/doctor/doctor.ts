// Runs every check. None of them changes anything, and only the node that is given is contacted.
import { freemem } from 'node:os';
import type { NodeClient } from '../../api/node-client.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { reservedRoom } from '../../mining/hardware/page-pools.js';
import { NETWORKS } from '../../protocol/network.js';
import { DATASET_BYTES } from '../../randomx/engine.js';
import { freeMemory, roomInContainer } from '../../support/free-memory.js';
import { isLoopback } from '../../support/endpoint.js';
import { messageOf } from '../../support/errors.js';
import { reasonOf } from '../reading.js';
import { checkClock } from './clock.js';
import { checkGroup, checkHugePages, checkRandomX } from './engines.js';
import { type Finding, found, passed } from './finding.js';
import { checkPermissions } from './permissions.js';
import { checkPorts } from './ports.js';
import { checkReservedPages } from './reserved-pages.js';
import { checkDisk, checkMemory } from './resources.js';

const CALL = { timeoutMs: 15_000 };

export interface DoctorOptions {
  dataDir: string;
  node: NodeClient;
  /** As the user named it. Only a node that was named is expected to be running. */
  nodeUrl: string | undefined;
}

function localPortOf({ node, nodeUrl }: DoctorOptions): number | undefined {
  if (nodeUrl === undefined) return node.network.ports.rpc;
  const url = URL.parse(nodeUrl.includes('://') ? nodeUrl.trim() : `http://${nodeUrl.trim()}`);
  return url?.port && isLoopback(url.hostname.replace(/^\[|\]$/g, '')) ? Number(url.port) : undefined;
}

async function askNode({ node, nodeUrl }: DoctorOptions): Promise<{ findings: Finding[]; hasKey?: boolean }> {
  const noClock = (why: string): Finding =>
    found('clock', 'unknown', why, 'Check again beside a running node that has peers.');
  try {
    const info = await node.call('get_info', {}, CALL);
    const { status, rpc_auth_enabled } = info;
    const reason = reasonOf(info);
    const health =
      status === 'healthy'
        ? passed('node', `It is healthy. ${reason}`)
        : found('node', 'warning', `It reports ${status}. ${reason}`, 'Watch it with "coincync ops dashboard".');
    const clock = await node.call('get_peers', {}, CALL).then(
      ({ peers }) => checkClock(peers),
      () => noClock('The node does not list its peers.'),
    );
    return { findings: [health, clock], hasKey: rpc_auth_enabled };
  } catch (error) {
    const isJustOff = nodeUrl === undefined && error instanceof UnreachableError;
    const absence = isJustOff
      ? found('node', 'unknown', 'No node answers here.', 'Start one, or name one with --node.')
      : found('node', 'problem', messageOf(error), 'Check --node, --network and COINCYNC_RPC_API_KEY.');
    return { findings: [absence, noClock('Without a node there are no peers to compare with.')] };
  }
}

export async function examine(options: DoctorOptions): Promise<Finding[]> {
  // Before the trial of RandomX takes some of it.
  const free = freeMemory();
  const isContainerLimited = roomInContainer() < freemem();
  const [randomX, { findings, hasKey }] = await Promise.all([checkRandomX(free), askNode(options)]);
  const port = localPortOf(options);
  // The machine may run other networks beside the one that was named.
  const networks = [...Object.values(NETWORKS), options.node.network];
  return [
    randomX.finding,
    await checkGroup(),
    await checkHugePages('/', randomX.gotHugePages),
    checkReservedPages('/'),
    checkMemory(free, isContainerLimited, randomX.isNative ? reservedRoom('/', DATASET_BYTES) : 0),
    await checkDisk(options.dataDir),
    ...(await checkPermissions(
      options.dataDir,
      process.platform,
      networks.map(({ name }) => name),
    )),
    ...(await checkPorts('/', port === undefined || hasKey === undefined ? undefined : { port, hasKey }, networks)),
    ...findings,
  ];
}
