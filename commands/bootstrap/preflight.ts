import { CoinCyncCommand, resolvePath } from '../../cli/command.js';

import { formatEndpoint } from '../../src/support/endpoint.js';
import { plural } from '../../src/support/text.js';

export default class BootstrapPreflight extends CoinCyncCommand<typeof BootstrapPreflight> {
  static override summary = 'Check the COINCYNC_BOOTSTRAP_* variables as a node would';
  static override description =
    'It contacts nobody, and fails unless they name a manifest that verifies and gives a peer.';
  static override examples = ['coincync bootstrap preflight'];

  async run(): Promise<void> {
    const { loadManifestPeers, parseBootstrapSettings } = await import('../../src/p2p/bootstrap/settings.js');
    const settings = parseBootstrapSettings(process.env, resolvePath, this.network);
    const peers = (await loadManifestPeers(settings)).map(formatEndpoint);
    this.print(
      { valid: true, peers, manifest_only: settings.manifestOnly, disable_dns: settings.disableDns },
      `Signature OK\nA node would load ${plural(peers.length, 'signed manifest peer')}${settings.manifestOnly ? ', and look for no others' : ''}.`,
    );
  }
}
