import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { plural } from '../../src/support/text.js';

export default class BootstrapCreate extends CoinCyncCommand<typeof BootstrapCreate> {
  static override summary = 'Write a manifest of peers';
  static override description = 'Nodes use it once it is signed.';
  static override examples = ['coincync bootstrap create --out seeds.json --peer seed.example.org:28080'];
  static override flags = {
    out: pathFlag({ description: 'The manifest to write', required: true }),
    peer: Flags.string({
      description: 'host:port or a multiaddr. May be repeated',
      required: true,
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
      helpValue: '<address>',
    }),
    force: Flags.boolean({ description: 'Replace the file if it exists' }),
  };

  async run(): Promise<void> {
    const { out, peer, force } = this.flags;
    const { createManifest } = await import('../../src/p2p/bootstrap/manifest.js');
    const peers = await createManifest(out, peer, force);
    this.print(
      { manifest: out, peers },
      `Wrote ${plural(peers.length, 'peer')} to ${out}. Sign it with "coincync bootstrap sign".`,
    );
  }
}
