import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { pathFlag } from '../../cli/flags.js';
import { formatEndpoint } from '../../src/support/endpoint.js';
import { plural } from '../../src/support/text.js';

export default class BootstrapSign extends CoinCyncCommand<typeof BootstrapSign> {
  static override summary = 'Sign a manifest';
  static override description = "The signature covers the file's exact bytes, so sign again after any edit.";
  static override examples = ['coincync bootstrap sign --manifest seeds.json --secret-key signing.key'];
  static override flags = {
    manifest: pathFlag({ description: 'The manifest to sign', required: true }),
    'secret-key': inputFlag({ description: "The secret key's file", required: true }),
    'sig-out': pathFlag({ description: 'Where to write the signature: <manifest>.sig unless given' }),
  };

  async run(): Promise<void> {
    const { defaultSignaturePath, signManifest } = await import('../../src/p2p/bootstrap/manifest.js');
    const { manifest, 'secret-key': secretFile, 'sig-out': file = defaultSignaturePath(manifest) } = this.flags;
    const { peers, publicKey } = await signManifest(manifest, secretFile, file);
    this.print(
      { signature_file: file, public_key: publicKey, peers: peers.map(formatEndpoint) },
      `Signed ${plural(peers.length, 'peer')}, and wrote the signature to ${file}.`,
    );
  }
}
