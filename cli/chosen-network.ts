// Which network --network, --testnet and --network-file name between them.
import { type Network, NETWORKS } from '../src/protocol/network.js';
import { UsageError } from '../src/support/errors.js';
import { note } from './terminal/output.js';

const VARIABLES = { network: 'COINCYNC_NETWORK', 'network-file': 'COINCYNC_NETWORK_FILE' } as const;

export interface NetworkChoice {
  network?: string | undefined;
  testnet?: boolean | undefined;
  /** A full path. */
  file?: string | undefined;
}

/** What is typed outranks a variable, and a variable any other source. Two of one rank are refused. */
function isByFile({ network, testnet }: NetworkChoice, isTyped: (flag: string) => boolean): boolean {
  if (network === undefined && !testnet) return true;
  const rankOf = (flag: keyof typeof VARIABLES): number => (isTyped(flag) ? 2 : process.env[VARIABLES[flag]] ? 1 : 0);
  const [ofName, ofFile] = [isTyped('testnet') ? 2 : rankOf('network'), rankOf('network-file')];
  if (ofName !== ofFile) return ofFile > ofName;
  throw new UsageError(
    ofFile === 1
      ? `${VARIABLES.network} and ${VARIABLES['network-file']} are both set. Unset one of them.`
      : `${testnet ? '--testnet' : `--network ${network}`} and --network-file disagree. Give one of them.`,
  );
}

export async function chosenNetwork(choice: NetworkChoice, isTyped: (flag: string) => boolean): Promise<Network> {
  const { network = 'testnet', testnet, file } = choice;
  if (testnet && isTyped('network') && network !== 'testnet') {
    throw new UsageError(`--testnet and --network ${network} disagree. Give one of them.`);
  }
  if (file === undefined || !isByFile(choice, isTyped)) return NETWORKS[testnet ? 'testnet' : network];
  const { readNetworkFile } = await import('../src/launch/network-file.js');
  return readNetworkFile(file, { onWarning: note });
}
