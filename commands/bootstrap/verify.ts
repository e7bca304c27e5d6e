import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { formatEndpoint } from '../../src/support/endpoint.js';

export default class BootstrapVerify extends CoinCyncCommand<typeof BootstrapVerify> {
  static override summary = 'Check the signature of a manifest';
  static override description = 'It exits 1 unless the signature is right and the manifest can be used.';
  static override examples = ['coincync bootstrap verify --manifest seeds.json --public-key signing.pub'];
  static override flags = {
    manifest: pathFlag({ description: 'The manifest to check', required: true }),
    'public-key': pathFlag({ description: "The public key's file", required: true }),
    signature: pathFlag({ description: "The signature's file: <manifest>.sig unless given" }),
  };

  async run(): Promise<void> {
    const { readPublicKey } = await import('../../src/p2p/bootstrap/keys.js');
    const { defaultSignaturePath, readVerifiedManifest } = await import('../../src/p2p/bootstrap/manifest.js');
    const { manifest: path, 'public-key': keyFile, signature: signaturePath = defaultSignaturePath(path) } = this.flags;
    const peers = await readVerifiedManifest({ path, signaturePath, publicKey: await readPublicKey(keyFile) });
    this.print({ valid: true, peers: peers.map(formatEndpoint) }, 'Signature OK');
  }
}
