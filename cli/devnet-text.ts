// What `coincync devnet` says at each step.
import { basename } from 'node:path';
import type { AuditReport } from '../src/audit/audit.js';
import { WINDOW_SIZE } from '../src/crypto/spark/window.js';
import type { Mined, Paid } from '../src/devnet/demo.js';
import { type Devnet, DEVNET_BLOCK_SECONDS, DEVNET_DIFFICULTY } from '../src/devnet/devnet.js';
import { formatCync } from '../src/protocol/amount.js';
import { SPARK_VERSION } from '../src/protocol/spark/format.js';
import { toHex } from '../src/support/bytes.js';
import { formatCount, plural, quoted } from '../src/support/text.js';
import { card, paint, table } from './terminal/output.js';

const shortened = (text: string): string => `${text.slice(0, 14)}…${text.slice(-6)}`;

export const heading = (step: number, text: string): string => `\n${paint('bold', `${step}. ${text}`)}`;

export function startText({ node, nodes, dataDir, alice, bob }: Devnet): string {
  return card([
    ['Node', `${node.rpcUrl}, regtest at difficulty ${DEVNET_DIFFICULTY}`],
    ...nodes
      .slice(1)
      .map(
        ({ node: next }, i) =>
          [
            `Node ${i + 2}`,
            `${next.rpcUrl}, a peer of the one above${i + 2 === nodes.length ? ", and Bob's" : ''}`,
          ] as const,
      ),
    ['Explorer', `${node.restUrl}`],
    ['Files', `${dataDir}, removed on exit`],
    ['Alice', shortened(alice.wallet.address)],
    ['Bob', shortened(bob.wallet.address)],
  ]);
}

export function minedText({ height, hashes, engine, balance }: Mined): string {
  return card([
    ['Mined', `${plural(height, 'block')}, in ${formatCount(hashes)} RandomX hashes (${engine})`],
    ['Alice has', `${formatCync(balance.total)}, of which ${formatCync(balance.unlocked)} is unlocked`],
  ]);
}

function sparkText({ hidesAmong, backend }: Paid): string {
  return [
    `This is a version 2 payment, with Spark proofs (${backend}). It hides among ${plural(hidesAmong, 'output')},`,
    `all that this young chain can spend. As a chain grows, so does that window, up to ${formatCount(WINDOW_SIZE)}.`,
    'An observer can still guess that its youngest outputs are the likeliest.',
    paint('yellow', 'Spark is a new construction, and has had no outside audit.'),
  ].join('\n');
}

function cutThroughText(
  { bytes }: Paid['transaction'],
  { kernelBytes, root }: NonNullable<Paid['cutThrough']>,
): string {
  return [
    `Of its ${formatCount(bytes.length)} bytes, a pruned node will keep a kernel of ${formatCount(kernelBytes)}, without the proofs.`,
    `The block's header carries a root of all kernels, ${shortened(toHex(root))},`,
    "so Bob's node cannot hide a mined payment from his wallet, or invent one, without mining.",
  ].join('\n');
}

export function paidText(paid: Paid): string {
  const { coin, transaction, hidesAmong } = paid;
  const output = transaction.outputs[coin.outputIndex];
  const sender = `one of ${formatCount(hidesAmong)} earlier outputs`;
  const fee = formatCync(transaction.fee);
  const comparison = table(
    ['', 'Bob sees', 'The public sees'],
    [
      ['Sender', sender, sender],
      ['Recipient', 'his own address', `one-time key ${shortened(toHex(output.stealthAddress))}`],
      ['Amount', formatCync(coin.amount), `commitment   ${shortened(toHex(output.commitment))}`],
      ['Memo', quoted(coin.memo), `${output.encryptedMemo.length} encrypted bytes`],
      ['Fee', fee, fee],
    ],
  );
  const remarks = transaction.version === SPARK_VERSION ? [sparkText(paid)] : [];
  if (paid.cutThrough) remarks.push(cutThroughText(transaction, paid.cutThrough));
  return [`Block ${coin.height} holds ${coin.txid}`, comparison, ...remarks].join('\n\n');
}

export function auditText({ valid, blocksChecked, txsChecked, findings }: AuditReport): string {
  const checked = `${plural(blocksChecked, 'block')} and ${plural(txsChecked, 'transaction')}`;
  if (valid) return `${paint('green', 'Valid:')} the work, supply, spends and proofs of ${checked}.`;
  return findings
    .map(({ height, rule, message }) => `${paint('red', `Block ${height}, ${rule}:`)} ${message}`)
    .join('\n');
}

/** On Windows the commands are for PowerShell, and elsewhere for a POSIX shell. */
const IS_WINDOWS = process.platform === 'win32';

function shellWord(text: string): string {
  if (IS_WINDOWS) return `'${text.replaceAll("'", "''")}'`;
  return /^[\w./:=-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function setVariables(variables: Record<string, string>): string {
  const pairs = Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`);
  return IS_WINDOWS ? pairs.map((pair) => `$env:${pair}`).join('; ') : `export ${pairs.join(' ')}`;
}

/** An installed binary is on the path by its name; in a checkout it is not, and another terminal may be anywhere. */
function binaryAsTyped(): string {
  const script = process.argv[1];
  return basename(script) === 'coincync' ? 'coincync' : `node ${shellWord(script)}`;
}

export function nextStepsText({ node, dataDir, passwordFile, alice, bob }: Devnet): string {
  const binary = binaryAsTyped();
  const inDataDir = (path: string): string => `${IS_WINDOWS ? '$env:D\\' : '$D/'}${basename(path)}`;
  const asOwner = (path: string): string =>
    `--wallet-file ${inDataDir(path)} --password-file ${inDataDir(passwordFile)}`;
  const commands = [
    setVariables({ COINCYNC_NETWORK: 'regtest', COINCYNC_NODE: node.rpcUrl, D: dataDir }),
    `${binary} node status`,
    `${binary} wallet balance ${asOwner(bob.path)}`,
    `${binary} wallet send ${asOwner(alice.path)} --amount 1.5 --to ${bob.wallet.address}`,
    `${binary} verify-chain --node ${node.rpcUrl}`,
  ];
  return [
    `\nThe explorer is at ${paint('cyan', `${node.restUrl}`)}, with a faucet that Alice has filled.`,
    `The chain keeps running, with a block every ${DEVNET_BLOCK_SECONDS} seconds, until Ctrl-C. Try in another terminal:\n`,
    ...commands.map((command) => `  ${paint('cyan', command)}`),
  ].join('\n');
}
