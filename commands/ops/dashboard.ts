import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { secondsFlag, nodeAddressFor, nodeClientFor, proxyFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { systemClock } from '../../src/support/clock.js';
import { UsageError } from '../../src/support/errors.js';
import { printable } from '../../src/support/text.js';

const MAX_NODES = 100;

export default class OpsDashboard extends CoinCyncCommand<typeof OpsDashboard> {
  static override summary = 'Watch the health, chain and peers of one node or several';
  static override examples = [
    'coincync ops dashboard',
    'coincync ops dashboard --node 127.0.0.1:28081 --node 127.0.0.1:38081',
    'coincync ops dashboard --once --json',
  ];
  static override flags = {
    node: Flags.string({
      description: "A node's URL or host:port: COINCYNC_NODE, or else this machine's, unless given. May be repeated",
      helpValue: '<url>',
      env: 'COINCYNC_NODE',
      multiple: true,
    }),
    proxy: proxyFlag(),
    once: Flags.boolean({ description: 'Print one snapshot, and exit 1 if a node is unhealthy or unreachable' }),
    log: Flags.boolean({ description: 'Print plain lines, not the dashboard' }),
    interval: secondsFlag({ description: 'Seconds between readings', default: 2, min: 1, max: 3600 }),
    timeout: secondsFlag({
      description: 'Seconds to wait for an answer: 5 unless given, or 30 with a proxy',
      min: 1,
      max: 600,
    }),
  };

  async run(): Promise<void> {
    const { proxy, interval, timeout = proxy ? 30 : 5 } = this.flags;
    const named = this.flags.node ?? (await nodeAddressFor(this.network, { proxy, 'data-dir': this.dataDir }));
    // The variable's value comes as a string.
    const typed = [named ?? `127.0.0.1:${this.network.ports.rpc}`].flat();
    const urls = [...new Set(typed.map((url) => url.trim()))];
    if (urls.length > MAX_NODES) throw new UsageError(`One dashboard watches at most ${MAX_NODES} nodes.`);
    const clients = await Promise.all(urls.map((node) => nodeClientFor(this.network, { node, proxy })));
    const { NodeWatch, statusOf } = await import('../../src/ops/watch.js');
    const watches = clients.map((node, i) => {
      const name = printable(urls[i].replace(/^http:\/\/|\/$/g, ''));
      return new NodeWatch({ name, node, clock: systemClock, timeoutMs: 1000 * timeout });
    });
    try {
      if (this.flags.once || this.flags.json) {
        const { snapshotJson, snapshotText } = await import('../../cli/ops/text.js');
        const { compareViews } = await import('../../src/ops/compare.js');
        const views = compareViews(await Promise.all(watches.map((watch) => watch.poll())));
        const healthy = views.every((view) => statusOf(view) === 'healthy');
        const text = views.map((view) => snapshotText(view, systemClock())).join('\n\n');
        this.print({ healthy, nodes: views.map(snapshotJson) }, text);
        if (!healthy) this.markFailed();
        return;
      }
      const { hasTerminal } = await import('../../cli/terminal/full-screen.js');
      const { printLines, showDashboard } = await import('../../cli/ops/dashboard.js');
      const show = hasTerminal() && !this.flags.log ? showDashboard : printLines;
      await show({ network: this.network.name, watches, intervalMs: 1000 * interval, signal: shutdownSignal() });
    } finally {
      for (const client of clients) client.close();
    }
  }
}
