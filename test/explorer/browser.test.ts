import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { emittedUpTo } from '../../src/consensus/emission.js';
import { startDevnetFaucet } from '../../src/devnet/faucet.js';
import { signalBitsFor } from '../../src/protocol/cips.js';
import { COIN } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { systemClock } from '../../src/support/clock.js';
import { silentLogger } from '../../src/support/logger.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { PAID_AT, prunedDataDir } from '../support/pruned-chain.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));
const MARKUP = '<img src=x><b>mined</b>';
const restBind = { host: '127.0.0.1', port: 0 };

describe.skipIf(!executablePath && !process.env.CI)('the explorer in Chromium', () => {
  const teardown = new Teardown();
  const builder = new ChainBuilder();
  let browser: Browser;
  let site: TestNode;
  let alice: Wallet;
  let txid: string;

  beforeAll(async () => {
    if (!executablePath) throw new Error('chromium is not on PATH.');
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
    });
    teardown.add(() => browser.close());
    let faucetUrl: string | undefined = undefined;
    site = await startTestNode({ restBind, explorer: { faucetUrl: () => faucetUrl } });
    teardown.add(site.stop);

    builder.mine(72);
    const transfer = builder.pay();
    txid = toHex(transfer.txid);
    builder.add({
      transfers: [transfer],
      coinbase: ({ extra }) => ({ extra: concatBytes([extra, Buffer.from(MARKUP)]) }),
    });
    await site.submit(builder.encoded);

    const dataDir = tempDir();
    const [path, passwordFile] = [join(dataDir, 'alice.wallet'), join(dataDir, 'password')];
    const password = 'a password for tests';
    writeFileSync(passwordFile, password);
    alice = await Wallet.create({
      path,
      password,
      network: NETWORKS.regtest,
      clock: systemClock,
      random: secureRandom,
    });
    teardown.add(() => alice.close());
    await site.client.call('generate_blocks', { count: 71, address: alice.address });
    const faucet = await startDevnetFaucet(
      {
        dataDir,
        passwordFile,
        alice: { wallet: alice, path },
        client: site.client,
        logger: silentLogger,
      },
      new AbortController().signal,
    );
    teardown.add(faucet.close);
    faucetUrl = faucet.url;
  });

  afterAll(() => teardown.run());

  async function visit(url: string) {
    const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
    onTestFinished(() => page.close());
    const errors: string[] = [];
    const hosts = new Set<string>();
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('request', (request) => hosts.add(new URL(request.url()).host));
    page.on('websocket', (socket) => hosts.add(new URL(socket.url()).host));
    await page.goto(url);
    const titled = (name: string) => page.getByRole('heading', { level: 1, name, exact: true }).waitFor();
    return { page, errors, hosts, titled };
  }

  it("the devnet's faucet spends no coin of Alice's", async () => {
    await eventually(async () => expect((await site.client.call('get_mempool_info', {})).size).toBeGreaterThan(0));
    await site.client.call('generate_blocks', { count: 1, address: alice.address });
    await alice.sync(site.client);
    const spenders = new Set(alice.coins.flatMap(({ spentBy }) => spentBy?.txid ?? []));
    expect(spenders.size).toBe(1);
  });

  it('shows what stays of a pruned payment and its block', async () => {
    const pruned = await startTestNode({ dataDir: await prunedDataDir(), restBind, explorer: {} });
    onTestFinished(pruned.stop);
    const block = await pruned.client.call('get_block_kernels', { id: PAID_AT.cut });
    const { hash, inputs } = await pruned.client.call('get_kernel', { hash: block.transactions[1].hash });
    const { page, errors, titled } = await visit(`${pruned.node.restUrl}/search?q=${toHex(hash)}`);
    await page.getByText('This node has pruned this transaction').waitFor();
    expect(await page.textContent('main')).toContain(toHex(inputs[1].key_image));
    await page.getByRole('link', { name: String(PAID_AT.cut), exact: true }).click();
    await titled(`Block ${PAID_AT.cut}`);
    expect(await page.textContent('main')).toMatch(
      new RegExp(`has pruned this block.*Kernel root${toHex(block.mw_kernel_root!)}`),
    );
    await page.goto(`${pruned.node.restUrl}/network`);
    await page.getByText('blocks 1 to 100: only headers and kernels').waitFor();
    expect(await page.textContent('#CIP-006')).toContain('active');
    expect(errors).toEqual([]);
  });

  it('finds a transaction, opens its block, sees a block arrive and draws from the faucet', async () => {
    const { page, errors, hosts, titled } = await visit(site.node.restUrl!);
    await titled('The chain now');
    await page.getByRole('searchbox').fill(` ${txid.toUpperCase()} `);
    await page.keyboard.press('Enter');
    await titled('Transaction');
    expect(await page.locator('#input-0 tbody tr').count()).toBe(11);

    await page.getByRole('link', { name: '73', exact: true }).click();
    await titled('Block 73');
    await page.reload();
    await page.getByText(MARKUP).waitFor();
    expect(await page.locator('main img, main b').count()).toBe(0);

    await page.getByRole('link', { name: 'Blocks' }).click();
    await page.getByLabel('Jump to').fill('1');
    await page.locator('#source', { hasText: 'live' }).waitFor();
    expect(await page.textContent('#source')).toContain('The node knows of no peer');
    const { height } = await site.client.call('generate_blocks', { count: 1, address: alice.address });
    await page.getByRole('link', { name: String(height), exact: true }).waitFor();
    // What was being typed, and the focus, outlive the update.
    await page.keyboard.type('2\n');
    await page.getByRole('heading', { name: '12 to 0' }).waitFor();

    await eventually(async () => {
      const status = await fetch(`${site.node.restUrl}/faucet/api/status`);
      expect(await status.json()).toMatchObject({ dry: false, unlocking: false });
    });
    await page.getByRole('link', { name: 'Faucet' }).click();
    await page.getByLabel('Your address').fill(alice.address);
    await page.getByRole('button', { name: 'Send coins' }).click();
    const outcome = page.getByRole('status').filter({ has: page.locator('a, .warn') });
    expect(await outcome.textContent()).toMatch(/^Sent 10 CYNC/);
    await outcome.getByRole('link').click();
    await page.getByText('In the mempool').waitFor();

    for (const [link, title] of [
      ['Mempool', 'Mempool'],
      ['Network', 'Network and health'],
      ['Privacy', 'Privacy'],
      ['Constitution', 'Constitution'],
      ['API', 'API reference'],
      ['Supply', 'Supply and burn'],
    ]) {
      await page.getByRole('link', { name: link, exact: true }).click();
      await titled(title);
      expect(await page.evaluate('document.documentElement.scrollWidth'), title).toBeLessThanOrEqual(360);
    }
    const emitted = await page.locator('.stats div', { hasText: 'Emitted' }).locator('dd').textContent();
    expect(emitted).toBe(`${(emittedUpTo(height) / COIN).toLocaleString('en-US')} CYNC`);
    expect(errors).toEqual([]);
    expect([...hosts]).toEqual([new URL(site.node.restUrl!).host]);
  });

  it("shows a Spark payment's window and a vote's progress, and speaks of no ring", async () => {
    const spark = new ChainBuilder({ activate: ['CIP-005'] });
    spark.mine(75, { signalBits: signalBitsFor(['CIP-006']) });
    const transfer = spark.pay();
    spark.add({ transfers: [transfer] });
    const own = await startTestNode({ restBind, explorer: {} });
    teardown.add(own.stop);
    await own.submit(spark.encoded);

    const { page, errors, titled } = await visit(`${own.node.restUrl}/tx/${toHex(transfer.txid)}`);
    await titled('Transaction');
    expect(await page.textContent('#input-0')).toMatch(/a window of 16 outputs.*numbers 0 to 15.*heights 61 and 76/);
    const expected = [
      [`/tx/${toHex(transfer.txid)}`, 'not all are equally likely'],
      ['/block/76', toHex(spark.tip.header.sparkSetRoot)],
      ['/privacy', 'Outputs in a window17'],
      ['/privacy', 'no outside audit'],
      ...['/', '/blocks', '/mempool', '/supply', '/constitution'].map((path) => [path, '']),
      ['/network', 'lelantus-sparkactive from height 1'],
      ['/network', '75 of the 1,814 votes needed by height 2,015'],
    ];
    for (const [path, words] of expected) {
      await page.goto(own.node.restUrl + path);
      await page.locator('main section').first().waitFor();
      const text = await page.textContent('main');
      expect(text, path).toContain(words);
      expect(text?.replace('ring-size-16', ''), path).not.toMatch(/\b(ring|decoy)s?\b|CLSAG/i);
      expect(await page.evaluate('document.documentElement.scrollWidth'), path).toBeLessThanOrEqual(360);
    }
    expect(await page.getByRole('progressbar', { name: 'Votes for CIP-006' }).getAttribute('value')).toBe('75');
    expect(errors).toEqual([]);
  });

  it('falls back to a mirror of the same network, and says when nothing answers', async () => {
    // The mirrors must know the explorer's origin, and it theirs, so a stand-in holds its port meanwhile.
    const standIn = await startTestNode({ restBind });
    const corsOrigins = [standIn.node.restUrl!];
    const stranger = await startTestNode({ restBind, corsOrigins, network: NETWORKS.testnet, discovery: false });
    teardown.add(stranger.stop);
    const mirror = await startTestNode({ restBind, corsOrigins });
    teardown.add(mirror.stop);
    await mirror.submit(builder.encoded.slice(0, 3));
    await standIn.stop();
    const own = await startTestNode({
      restBind: { ...restBind, port: Number(new URL(corsOrigins[0]).port) },
      explorer: { mirrors: [stranger.node.restUrl!, mirror.node.restUrl!] },
    });
    teardown.add(own.stop);

    const { page, titled } = await visit(own.node.restUrl!);
    await titled('The chain now');
    await own.stop();
    await page.getByRole('link', { name: 'Blocks', exact: true }).click();
    await page.getByRole('heading', { name: '3 to 0' }).waitFor();
    expect(await page.textContent('#source')).toContain(`mirror ${new URL(mirror.node.restUrl!).host}`);

    await mirror.stop();
    await page.getByRole('link', { name: 'Supply' }).click();
    await titled('No answer');
    expect(await page.textContent('#source')).toMatch(/No fresh data.*is not on regtest/);
  });
});
