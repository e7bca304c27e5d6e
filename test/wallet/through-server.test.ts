// Commands on a wallet that `wallet serve` holds, against real listeners on loopback.
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { paymentFailureJson } from '../../cli/wallet/failure-json.js';
import { HELD_PLAN_MINUTES, holdPlan, MAX_HELD_PLANS, takePlan } from '../../cli/wallet/held-plans.js';
import { type Credential, ServerHost } from '../../cli/wallet/hosts/server-host.js';
import { handOutAddress } from '../../cli/wallet/operations/addresses.js';
import { showBalance } from '../../cli/wallet/operations/balance.js';
import { dropContact, findContact, replaceContact, saveContact } from '../../cli/wallet/operations/books.js';
import { showHistory } from '../../cli/wallet/operations/history.js';
import { proposePayments } from '../../cli/wallet/operations/planning.js';
import { makeSignedMessage } from '../../cli/wallet/operations/proofs.js';
import { sendPlanned } from '../../cli/wallet/operations/sending.js';
import { decodeMessage, encodeMessage } from '../../cli/wallet/served/codec.js';
import { findServer } from '../../cli/wallet/served/finding.js';
import { openUnlessServed } from '../../cli/wallet/served/joining.js';
import { routeOf } from '../../cli/wallet/served/messages.js';
import { SERVED_OPERATIONS, serveCommands } from '../../cli/wallet/served/server.js';
import { UsageError } from '../../src/support/errors.js';
import { loggerOf } from '../../src/support/logger.js';
import { WrongPasswordError } from '../../src/wallet/file/sealing.js';
import { ServedWallet } from '../../src/wallet/serve/served-wallet.js';
import type { WalletSession } from '../../src/wallet/session.js';
import { runBinary, startBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshPath, miner, password, payee } from './fixtures.js';

const token = 'a-token-of-enough-length';
const never = new AbortController().signal;

let chain: Awaited<ReturnType<typeof nodeAt>>;

describe('the channel', () => {
  let made: Awaited<ReturnType<typeof walletOf>>;
  let server: { close: () => Promise<void> };
  let onBroadcast = (): void => undefined;
  const noteOf = () => JSON.parse(readFileSync(`${made.options.path}.server`, 'utf8'));

  beforeEach(async () => {
    made = await walletOf(miner.mnemonic);
    const node = tap(
      { call: (...call) => chain.client.call(...call) },
      { send_raw_transaction: (ask) => (onBroadcast(), ask()) },
    );
    const served = new ServedWallet(
      made.wallet,
      node,
      loggerOf(() => undefined),
      never,
    );
    server = await serveCommands({ served, token, version: '1', route: routeOf({}) });
  });
  afterEach(() => server.close());

  async function logIn(
    credential: Credential = { token, source: 'here' },
    { version = '1', route = routeOf({}) } = {},
  ) {
    const found = await findServer(made.options, version);
    const host = await ServerHost.connect(found!, credential, { location: made.options, route, signal: () => never });
    onTestFinished(() => host.close());
    return host;
  }

  /** Points the note at a listener of ours until the test ends. */
  async function inServersPlace(onSocket: (socket: Socket, realPort: number) => void) {
    const note = noteOf();
    const other = createServer((socket) =>
      onSocket(
        socket.on('error', () => undefined),
        note.port,
      ),
    );
    await once(other.listen(0, '127.0.0.1'), 'listening');
    const write = (port: number) => writeFileSync(`${made.options.path}.server`, JSON.stringify({ ...note, port }));
    write((other.address() as AddressInfo).port);
    onTestFinished(() => void (write(note.port), other.close()));
  }

  async function watchWire() {
    const wire = { bytes: [] as Buffer[], sockets: [] as Socket[] };
    await inServersPlace((socket, port) => {
      const onward = connect(port, '127.0.0.1').on('error', () => undefined);
      for (const each of [socket, onward]) each.on('data', (bytes: Buffer) => wire.bytes.push(bytes));
      wire.sockets.push(socket, onward);
      socket.pipe(onward).pipe(socket);
    });
    return wire;
  }

  const plan = (host: ServerHost, amount: bigint) =>
    host.run(proposePayments, {
      request: { recipients: [{ address: payee.address, amount }] },
      terms: { price: {}, route: 'send' },
    });

  test('every operation is served, under a name of its own', async () => {
    const files = readdirSync('cli/wallet/operations').filter((name) => name !== 'index.ts');
    const index = readFileSync('cli/wallet/operations/index.ts', 'utf8');
    expect(files.filter((name) => !index.includes(`./${name.replace(/ts$/, 'js')}`))).toEqual([]);
    expect(new Set(SERVED_OPERATIONS.map(({ name }) => name)).size).toBe(SERVED_OPERATIONS.length);
  });

  test('values cross unchanged', () => {
    const value = { a: [2n ** 64n, undefined, ['bigint', '1'], Uint8Array.of(0, 255)], b: null, c: Infinity, d: 0.1 };
    expect(decodeMessage(encodeMessage(value))).toStrictEqual(value);
  });

  test('the password or the token admits, and the wire shows neither, nor the answer', async () => {
    const wire = await watchWire();
    for (const credential of [{ password }, undefined]) {
      expect(await (await logIn(credential)).run(handOutAddress, {})).toBe(miner.address);
    }
    const seen = Buffer.concat(wire.bytes).toString('latin1');
    for (const secret of [password, token, miner.address]) {
      expect(seen).not.toContain(secret);
      expect(seen).not.toContain(Buffer.from(secret).toString('base64').slice(0, 16));
    }
    if (process.platform !== 'win32') expect(statSync(`${made.options.path}.server`).mode & 0o077).toBe(0);
  });

  test('a wrong password, a wrong token and another version are refused', async () => {
    await expect(logIn({ password: 'wrong' })).rejects.toBeInstanceOf(WrongPasswordError);
    await expect(logIn({ token: `${token}x`, source: 'here' })).rejects.toThrow('The token in here is not that of');
    await expect(logIn(undefined, { version: '2' })).rejects.toThrow('It is of another version');
  });

  test('the token does not reach what needs the password', async () => {
    const host = await logIn();
    const guarded = SERVED_OPERATIONS.filter(({ needsPassword }) => needsPassword);
    expect(guarded.map(({ name }) => name)).toContain('records-export');
    for (const { name } of guarded) {
      await expect(host.run({ ...showBalance, name }, {})).rejects.toThrow("The server's token is not enough");
    }
    await expect(host.run({ ...showBalance, name: 'show-seed' }, {})).rejects.toThrow('does not do "show-seed"');
  });

  test('the token adds a contact, and only the password gives its name another address', async () => {
    const host = await logIn();
    const [name, other] = ['Mill', { name: 'Mill', address: miner.address }];
    await host.run(saveContact, { name, address: payee.address });
    await expect(host.run(saveContact, other)).rejects.toThrow('Add --replace');
    await expect(host.run(replaceContact, other)).rejects.toThrow("The server's token is not enough");
    await expect(host.run(dropContact, { name })).rejects.toThrow("The server's token is not enough");
    expect(await host.run(findContact, { name })).toBe(payee.address);

    const owner = await logIn({ password });
    expect(await owner.run(replaceContact, other)).toEqual({ ...other, replaced: payee.address });
    expect(await owner.run(dropContact, { name })).toEqual(other);
  });

  test("another program on a stale note's port gets one nonce, and is not believed", async () => {
    const heard: Buffer[] = [];
    const answer = encodeMessage({ nonce: new Uint8Array(32), version: '1', proof: new Uint8Array(32) });
    await inServersPlace((socket) =>
      socket.on('data', (bytes: Buffer) => {
        heard.push(bytes);
        socket.write(Buffer.concat([Buffer.of(0, 0, 0, answer.length), answer]));
      }),
    );
    expect(await findServer(made.options, '1')).toBeUndefined();
    expect(decodeMessage(Buffer.concat(heard).subarray(4))).toEqual({ nonce: expect.any(Uint8Array) });
  });

  test("a copy of the folder is not the server's wallet, and its note goes unless it is newer", async () => {
    const path = join(tempDir(), basename(made.options.path));
    cpSync(dirname(made.options.path), dirname(path), { recursive: true });
    const open = (at: string) => openUnlessServed({ ...made.options, path: at }, '1', async () => 'opened');
    await expect(open(made.options.path)).rejects.toThrow('This command needs the wallet to itself');
    expect([await open(path), existsSync(`${path}.server`)]).toEqual(['opened', false]);
    writeFileSync(`${path}.server`, '{"version":2}');
    expect([await open(path), readFileSync(`${path}.server`, 'utf8')]).toEqual(['opened', '{"version":2}']);
  });

  test('a note that outlives its wallet does not hide that there is none', async () => {
    const path = freshPath();
    cpSync(`${made.options.path}.server`, `${path}.server`);
    await expect(findServer({ ...made.options, path }, '1')).rejects.toThrow('There is no wallet at');
  });

  test('failures keep their kind and their JSON, and proofs arrive whole', async () => {
    chain = await nodeAt(105);
    const host = await logIn();
    await expect(host.run(showHistory, { from: 'soon' })).rejects.toBeInstanceOf(UsageError);
    const error = await plan(host, 10n ** 19n).catch((cause) => cause);
    expect(error.name).toBe('ShortfallError');
    expect(paymentFailureJson(error)).toMatchObject({ error: error.message, shortfall: expect.anything() });
    expect((await host.run(makeSignedMessage, { message: 'mine' })).proof).toMatchObject({ message: 'mine' });
  });

  test('a command that names a proxy is refused by a server that has none', async () => {
    const host = await logIn(undefined, { route: routeOf({ proxy: { host: '127.0.0.1', port: 1 } }) });
    await expect(host.run(showBalance, {})).rejects.toThrow('reaches its node with no proxy, so nothing was done');
  });

  test('a lost answer is told as a doubt, and no repeat passes in silence, even after a block', async () => {
    chain = await nodeAt(105);
    const waiting = await logIn();
    const twin = await plan(waiting, 7n);
    const wire = await watchWire();
    const host = await logIn();
    const { handle } = await plan(host, 7n);
    onBroadcast = () => wire.sockets.splice(0).forEach((socket) => socket.destroy());
    const error = await host.run(sendPlanned, { handle }).catch((cause) => cause);
    onBroadcast = () => undefined;
    expect(error.message).toMatch(/the payment may be out.*"coincync wallet history"/);
    expect(paymentFailureJson(error)).toMatchObject({ in_doubt: true });
    await expect(host.run(sendPlanned, { handle })).rejects.toThrow('so this was not done');

    await expect(waiting.run(sendPlanned, { handle })).rejects.toThrow('Nothing was sent');
    await expect(waiting.run(sendPlanned, twin)).rejects.toThrow('was made while this one waited');
    // The broadcast may have been cut off with the connection, and then a scan repeats it.
    await made.wallet.sync(chain.client);
    await mine(chain.client, 1);
    const paid = made.wallet.outgoing.filter(({ sent }) => sent);
    expect(paid).toHaveLength(1);
    expect((await plan(waiting, 7n)).repeats).toEqual([
      { txid: paid[0].txid, warning: expect.stringContaining('was made') },
    ]);
  });

  test('held plans are few, expire, and end with their key epoch', async () => {
    const real = await made.wallet.use((session) => session);
    const clock = vi.fn(() => 0);
    const session: WalletSession = { ...real, clock, state: Object.create(real.state) };
    const hold = () => holdPlan(session, { plans: [], allowsRepeat: false });
    const handles = Array.from({ length: MAX_HELD_PLANS + 1 }, hold);
    expect(() => takePlan(session, handles[0])).toThrow('Nothing was sent');
    expect(takePlan(session, handles[1]).plans).toEqual([]);
    session.state.epoch++;
    expect(() => takePlan(session, handles[2])).toThrow('were rotated');
    const last = hold();
    clock.mockReturnValue(HELD_PLAN_MINUTES * 60_000);
    expect(() => takePlan(session, last)).toThrow('minutes');
  });
});

test('the binary prints the same through "wallet serve" as alone, and pays with the token', async () => {
  chain = await nodeAt(105);
  const { wallet, options } = await walletOf(payee.mnemonic);
  await wallet.sync(chain.client);
  await wallet.close();
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_NODE: chain.url };
  const withPassword = { env: { ...env, COINCYNC_WALLET_PASSWORD: password } };
  const place = ['--wallet-file', options.path];
  const tokenFlag = ['--token-file', freshPath('token')];
  const order = ['wallet', 'send', '--to', miner.address, '--amount', '1.5', ...place];
  const alone = await runBinary([...order, '--dry-run'], withPassword);
  const server = startBinary(['wallet', 'serve', '--rpc-bind', '127.0.0.1:0', ...place, ...tokenFlag], withPassword);
  await server.waitFor(/Wallet is serving/);

  expect(alone).toMatchObject({ code: 0, stdout: expect.stringContaining('A dry run') });
  expect(await runBinary([...order, '--dry-run'], withPassword)).toEqual(alone);
  const sent = await runBinary([...order, '--yes', '--json', ...tokenFlag], { env });
  const { txid, transactions } = JSON.parse(sent.stdout);
  expect([sent.code, transactions]).toEqual([0, [expect.objectContaining({ txid, amount: '1500000000000' })]]);
  expect(sent.stderr).toContain('Hides among');
  const { code, stderr } = await server.stop();
  expect([code, existsSync(`${options.path}.server`)]).toEqual([0, false]);
  expect(stderr).toContain('A command has sent a payment');
  expect(stderr).not.toContain(txid);
});
