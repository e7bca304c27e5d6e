import { serveMetricRows } from '../../api/metrics-server.js';
import type { RpcServer } from '../../api/rpc-server.js';
import type { Endpoint } from '../../support/endpoint.js';
import type { NodeContext } from '../context.js';
import { nodeMetrics } from './metrics-registry.js';

export const serveMetrics = (context: NodeContext, bind: Endpoint): Promise<RpcServer> =>
  serveMetricRows(bind, () => nodeMetrics(context));
