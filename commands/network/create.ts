import { Flags } from '@oclif/core';
import { cipsNamed } from '../../cli/cip-flags.js';
import { CoinCyncCommand, resolvePath } from '../../cli/command.js';
import { integerFlag, pathFlag } from '../../cli/flags.js';
import { difficultyAdvice, networkCard } from '../../cli/network-text.js';
import { toHex } from '../../src/support/bytes.js';
import { requireFreeName } from '../../src/support/files.js';

const listFlag = Flags.custom({ delimiter: ',' });
const PORT = { min: 1, max: 65_535 };

/** The key itself, or the file that `bootstrap keygen` wrote it to. */
async function bootstrapKeyOf(typed: string | undefined): Promise<string | undefined> {
  if (typed === undefined || /^[\da-f]{16,}$/i.test(typed.trim())) return typed;
  const { readPublicKey } = await import('../../src/p2p/bootstrap/keys.js');
  return toHex(await readPublicKey(resolvePath(typed)));
}

export default class NetworkCreate extends CoinCyncCommand<typeof NetworkCreate> {
  static override summary = 'Make a network of your own';
  static override description =
    'It writes a network file, which every member then gives to every command as --network-file. It never replaces a file.\n\n' +
    'The difficulty is the number of hashes that a block takes on average, and never falls below the least difficulty. ' +
    'Choose 60 times the hash rate that the founders will keep running, as "coincync miner bench" measures it, or give that rate as --hash-rate. ' +
    'Blocks then keep to their two minutes until half of the miners have left.';
  static override examples = [
    'coincync network create --name club --prefix Club --message "A headline of today" --hash-rate 20000 --peer seed.example.org --out club.json',
  ];
  static override flags = {
    name: Flags.string({
      description: 'Up to 32 small letters, digits and dashes',
      required: true,
      helpValue: '<name>',
    }),
    prefix: Flags.string({
      description: 'What every address begins with: 2 to 8 letters',
      required: true,
      helpValue: '<letters>',
    }),
    message: Flags.string({
      description: "Up to 160 bytes for the genesis block. Today's headline shows that nobody mined earlier",
      required: true,
      helpValue: '<text>',
    }),
    out: pathFlag({ description: 'Where to write the network file', required: true }),
    'least-difficulty': integerFlag({
      description: 'The difficulty of block 1, and its floor: 100000 unless given',
      min: 1,
    }),
    'hash-rate': integerFlag({
      description: "The founders' hashes a second, all together. It sets the least difficulty",
      min: 1,
      exclusive: ['least-difficulty'],
    }),
    'genesis-time': integerFlag({
      description: 'When the chain begins, in Unix seconds: now unless given',
      helpValue: '<seconds>',
    }),
    activate: listFlag({
      description:
        'What is active from block 1, of CIP-002, CIP-005 (Spark) and CIP-006 (cut-through), or "none". The last two unless given',
      multiple: true,
      helpValue: '<cip>',
    }),
    peer: listFlag({
      description: 'A seed node, which new nodes dial first: host, host:port or a multiaddr. May be repeated',
      multiple: true,
      helpValue: '<address>',
    }),
    'bootstrap-key': Flags.string({
      description: 'The public key that signs lists of peers: its file from "coincync bootstrap keygen", or its hex',
      helpValue: '<key>',
    }),
    'p2p-port': integerFlag({ description: 'The port for peers: 29080 unless given', ...PORT }),
    'rpc-port': integerFlag({
      description: 'The port for JSON-RPC: 29081 unless given. A served wallet takes the next',
      ...PORT,
    }),
    'rest-port': integerFlag({ description: 'The port for REST and the explorer: 29083 unless given', ...PORT }),
  };
  protected override readonly readsNetworkFile = false;

  async run(): Promise<void> {
    const { flags } = this;
    const { name, prefix, message, out, activate, 'hash-rate': hashRate, 'least-difficulty': least } = flags;
    const { createNetwork, leastDifficultyFor } = await import('../../src/launch/create-network.js');
    const { fieldsOf, writeNetworkFile } = await import('../../src/launch/network-file.js');
    const ports = Object.entries({ p2p: flags['p2p-port'], rpc: flags['rpc-port'], rest: flags['rest-port'] });
    const network = createNetwork({
      name,
      prefix,
      message,
      genesisTime: flags['genesis-time'],
      leastDifficulty: hashRate ? leastDifficultyFor(hashRate) : least ? BigInt(least) : undefined,
      active: activate && (/^(none)?$/i.test(activate.join().trim()) ? [] : cipsNamed(activate)),
      peers: flags.peer,
      ports: Object.fromEntries(ports.filter(([, port]) => port !== undefined)),
      bootstrapKey: await bootstrapKeyOf(flags['bootstrap-key']),
    });
    requireFreeName(out);
    await writeNetworkFile(out, network);
    const peers = network.peers?.length ? '' : 'It names no seed node yet. Add some to its "peers".\n';
    this.print(
      { ...fieldsOf(network), file: out },
      `${networkCard(network)}\n\n${difficultyAdvice(network)}\n\nWrote ${out}\n${peers}` +
        'Give it to every member, to name with --network-file or COINCYNC_NETWORK_FILE.',
    );
  }
}
