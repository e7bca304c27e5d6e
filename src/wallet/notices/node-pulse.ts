// The cheap question that an idle wallet asks: has the tip or the mempool changed? It is the same for every wallet.
import { setTimeout as sleep } from 'node:timers/promises';
import { toHex } from '../../support/bytes.js';
import type { NodeLink } from '../node-link.js';
import { NodeGroup } from '../nodes/node-group.js';

/** Half of what a public node allows one caller by default. */
const PULSE_MS = 2000;

async function pulseOf(node: NodeLink, signal: AbortSignal): Promise<string> {
  try {
    const { tip_hash: tip, mempool_size: size, synced } = await node.call('get_info', {}, { signal });
    return `${toHex(tip)} ${size} ${synced}`;
  } catch {
    // The scan that follows finds the cause, and logs it.
    return 'silent';
  }
}

/** Until `signal` aborts. Each of several nodes is asked apart, so that one which is silent or stuck hides no news. */
export async function followPulses(node: NodeLink, signal: AbortSignal, onChange: () => void): Promise<void> {
  const follow = async (link: NodeLink): Promise<void> => {
    let last: string | undefined;
    while (await sleep(PULSE_MS, true, { signal }).catch(() => false)) {
      const pulse = await pulseOf(link, signal);
      if (pulse !== last) onChange();
      last = pulse;
    }
  };
  await Promise.all((node instanceof NodeGroup ? node.members.map(({ link }) => link) : [node]).map(follow));
}
