// Compiled by check.js in another project, under `strict` and without `skipLibCheck`, and then run there.
import {
  COIN,
  formatAmount,
  type Network,
  NETWORKS,
  NodeClient,
  parseAddress,
  type RunningNode,
  startNode,
  WalletClient,
} from 'coincync';

export async function received(wallet: WalletClient, typed: string): Promise<bigint[]> {
  const { address } = parseAddress(typed, wallet.network);
  const lists = await wallet.call('get_transfers', { in: true });
  // @ts-expect-error An amount is a bigint. This would compile if the types had decayed to `any`.
  await wallet.call('transfer', { destinations: [{ address, amount: 1 }] });
  return (lists.in ?? []).filter((payment) => payment.address === address).map(({ amount }) => amount);
}

export async function misuse(client: NodeClient): Promise<string> {
  // @ts-expect-error There is no such method.
  await client.call('get_rich', {});
  // @ts-expect-error A height is a number.
  return (await client.call('get_info', {})).height;
}

const network: Network = NETWORKS.regtest;
const node: RunningNode = await startNode({ network, dataDir: 'data', rpcBind: '127.0.0.1:0', p2pBind: '127.0.0.1:0' });
const client = new NodeClient({ network, url: node.rpcUrl });
const height: number = (await client.call('get_info', {})).height;
console.log(`height ${height}, ${formatAmount(COIN / 2n)} CYNC`);
client.close();
await node.stop();
