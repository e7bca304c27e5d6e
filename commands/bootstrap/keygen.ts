import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { toHex } from '../../src/support/bytes.js';
import { secureRandom } from '../../src/support/random.js';

export default class BootstrapKeygen extends CoinCyncCommand<typeof BootstrapKeygen> {
  static override summary = 'Make a key pair for signing manifests';
  static override description = 'It never replaces a file.';
  static override examples = ['coincync bootstrap keygen --secret-out signing.key --public-out signing.pub'];
  static override flags = {
    'secret-out': pathFlag({ description: 'Where to write the secret key: 32 raw bytes', required: true }),
    'public-out': pathFlag({ description: 'Where to write the public key, in hex', required: true }),
  };

  async run(): Promise<void> {
    const { 'secret-out': secretFile, 'public-out': publicFile } = this.flags;
    const { generateKeyFiles } = await import('../../src/p2p/bootstrap/keys.js');
    const key = toHex(await generateKeyFiles(secretFile, publicFile, secureRandom));
    this.print(
      { public_key: key, secret_file: secretFile, public_file: publicFile },
      `Wrote the secret key to ${secretFile}. Keep it private.\nWrote the public key to ${publicFile}: ${key}`,
    );
  }
}
