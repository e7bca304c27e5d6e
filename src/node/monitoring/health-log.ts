import { WarningLog } from '../../api/warning-log.js';
import type { NodeContext } from '../context.js';
import { healthOf } from './health.js';

const SAMPLE_MS = 5000;

/** Logs warnings once two samples agree, which spares those of a start or a new block. Gives the way to stop. */
export function logHealth(node: NodeContext): () => void {
  const log = new WarningLog(node.logger, node.chain.params.network);
  let before = '';
  const timer = setInterval(() => {
    const { warnings } = healthOf(node);
    const codes = warnings.map(({ code }) => code).join();
    // A sync logs its own progress, and discovery has said at the start that a node is alone.
    if (codes === before && codes !== 'syncing' && codes !== 'alone') log.update(warnings);
    before = codes;
  }, SAMPLE_MS).unref();
  return () => clearInterval(timer);
}
