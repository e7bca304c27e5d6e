// Five node processes in a ring of cables.
import { expect } from 'vitest';
import { toHex } from '../../../src/support/bytes.js';
import { type Cable, startCable } from '../../support/cable.js';
import { eventually } from '../../support/eventually.js';
import { launchNode, type NodeProcess } from '../processes.js';

export const NODES = 5;
/** The one that is never restarted. It both dials and is dialled. */
export const ELDER = 2;
/** Who dials whom. The last node dials nobody, so that no stem runs in a loop and waits for its embargo. */
const LINKS = [...Array.from({ length: NODES - 1 }, (_, i) => [i, i + 1]), [0, NODES - 1]];
const AGREEMENT_MS = 180_000;

export class Ring {
  /** Counted by the nodes, over all of their lives. */
  private readonly past = { reorgs: 0, deepest: 0 };

  private constructor(
    readonly nodes: NodeProcess[],
    private readonly cables: Cable[],
    private readonly flags: string[],
  ) {}

  static async start(flags: string[]) {
    const nodes = await Promise.all(Array.from({ length: NODES }, () => launchNode({ flags })));
    const ring = new Ring(nodes, await Promise.all(LINKS.map(([, to]) => startCable(nodes[to].p2pAddress))), flags);
    await ring.heal();
    return ring;
  }

  /** Cuts these nodes off from the others. */
  partition(side: number[]) {
    LINKS.forEach(([from, to], i) => side.includes(from) === side.includes(to) || this.cables[i].cut());
  }

  async heal() {
    LINKS.forEach(([, to], i) => this.cables[i].mend(this.nodes[to].p2pAddress));
    await eventually(async () => {
      const counts = await Promise.all(this.nodes.map(async (node) => (await node.info()).peer_count));
      if (counts.every((count) => count === 2)) return;
      await Promise.all(LINKS.map(([from], i) => this.nodes[from].dial(this.cables[i])));
      await new Promise((resolve) => setTimeout(resolve, 250));
      expect.fail(`The nodes have ${counts.join(', ')} peers`);
    }, AGREEMENT_MS);
  }

  /** It comes back alone, until `heal`. */
  async restart(index: number, signal: 'SIGTERM' | 'SIGKILL') {
    const { dataDir, client } = this.nodes[index];
    const { height } = await client.call('get_info', {});
    await this.end(index, signal);
    this.nodes[index] = await launchNode({ dataDir, flags: this.flags });
    expect((await this.nodes[index].info()).height).toBeGreaterThanOrEqual(height);
  }

  agree() {
    return eventually(async () => {
      const infos = await Promise.all(this.nodes.map((node) => node.info()));
      const views = infos.map(({ height, tip_hash, synced }) => `${height} ${toHex(tip_hash)} ${synced}`);
      expect(views).toEqual(views.map(() => views[0].replace('false', 'true')));
    }, AGREEMENT_MS);
  }

  async stop() {
    await Promise.all(this.nodes.map((_, index) => this.end(index, 'SIGTERM')));
    return this.past;
  }

  /** In all its life it has banned nobody, refused no block and logged no error. */
  private async end(index: number, signal: 'SIGTERM' | 'SIGKILL') {
    const node = this.nodes[index];
    const { reorgs, deepest_reorg, rejected_blocks } = await node.client.call('get_node_stats', {});
    this.past.reorgs += reorgs;
    this.past.deepest = Math.max(this.past.deepest, deepest_reorg);
    const bans = await node.bans();
    const { code, stderr } = await node.stop(signal);
    expect([bans, rejected_blocks, node.errors(), code], stderr).toEqual([[], 0, [], signal === 'SIGTERM' ? 0 : null]);
  }
}
