import { CoinCyncCommand } from '../../cli/command.js';
import { nodeAddressFor, nodeClientFor, nodeFlags } from '../../cli/flags.js';

export default class OpsDoctor extends CoinCyncCommand<typeof OpsDoctor> {
  static override summary = "Check this machine's engines, memory, disk, permissions, ports and clock";
  static override description = 'It changes nothing, gives a fix for each finding, and exits 1 if it finds a problem.';
  static override examples = ['coincync ops doctor', 'coincync ops doctor --json'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { examine } = await import('../../src/ops/doctor/doctor.js');
    const { findingsText } = await import('../../cli/ops/text.js');
    const { network, dataDir, flags } = this;
    const nodeUrl = await nodeAddressFor(network, flags);
    const node = await nodeClientFor(network, { node: nodeUrl, proxy: flags.proxy });
    const findings = await examine({ dataDir, node, nodeUrl }).finally(() => node.close());
    const ok = findings.every(({ status }) => status !== 'problem');
    this.print({ ok, findings }, findingsText(findings));
    if (!ok) this.markFailed();
  }
}
