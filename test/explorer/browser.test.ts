import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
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
import { lacksChromium, launchChromium } from './chromium.js';

const MARKUP = '<img src=x><b>mined</b>';
const restBind = { host: '127.0.0.1', port: 0 };

describe.skipIf(lacksChromium)('the explorer in Chromium', () => {
  const teardown = new Teardown();
  const builder = new ChainBuilder();
  let browser: Browser;
  let site: TestNode;
  let alice: Wallet;
  let txid: string;

  beforeAll(async () => {
    browser = await launchChromium();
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

  it('answers each kind of query in its own way, keeps it, and sends no address', async () => {
    const { page, titled } = await visit(`${site.node.restUrl}/tx/`);
    await page.getByText("lacks the transaction's hash").waitFor();
    const sent: string[] = [];
    page.on('request', (request) =>
      sent.push(JSON.stringify([request.url().split('#')[0], request.headers(), request.postData()])),
    );
    const box = page.getByRole('searchbox');
    for (const [typed, heading] of [
      ['<b>what?', 'Not a height or a hash'],
      [txid.slice(0, 40), 'Not a whole hash'],
      ['word '.repeat(24), 'That looks like a recovery phrase'],
      [alice.address, 'An address cannot be looked up'],
    ]) {
      await box.fill(typed);
      await box.press('Enter');
      await page.getByRole('heading', { name: heading }).waitFor();
      expect(await box.inputValue()).toBe(heading.includes('phrase') ? '' : typed);
    }
    await page.reload();
    await titled('Search');
    expect(await box.inputValue()).toBe(alice.address);
    expect(sent.length).toBeGreaterThan(4);
    expect(sent.join()).not.toContain(alice.address.slice(10, 30));
  });

  it('filters the API reference, runs an example, and keeps the place through Back and reload', async () => {
    const { page, titled, errors } = await visit(`${site.node.restUrl}/api-reference#get_outputs`);
    await page.locator('#get_outputs[open]', { hasText: '"coinbase" or "transfer"' }).waitFor();
    await page.getByLabel('Filter').fill('TRANSACTION_detail');
    expect(await page.locator('details:visible').count()).toBe(1);
    await page.locator('summary:visible').click();
    await page.getByRole('button', { name: 'Run the example' }).click();
    await page.locator('.answer', { hasText: '"kind": "coinbase"' }).waitFor();

    await page.getByRole('link', { name: 'Blocks', exact: true }).click();
    await titled('Blocks');
    await page.locator('tbody a').last().focus();
    const place = () => page.evaluate<[number, string]>('[scrollY, document.activeElement.href]');
    const before = await place();
    expect(before[0]).toBeGreaterThan(100);
    await page.keyboard.press('Enter');
    await page.getByText('Transaction root').waitFor();
    for (const move of [() => page.goBack(), () => page.reload()]) {
      await move();
      await titled('Blocks');
      expect(await place()).toEqual(before);
    }
    expect(errors).toEqual([]);
  });

  it('updates around a selection and a click, and raises the alarm when the node hangs', async () => {
    const sockets: Socket[] = [];
    let isHung = false;
    const relay = createServer((near) => {
      const far = connect(Number(new URL(site.node.restUrl!).port), '127.0.0.1');
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        sockets.push(from.on('data', (data) => to.write(data)).on('error', () => undefined));
        from.on('close', () => to.destroy());
        if (isHung) from.pause();
      }
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => (sockets.forEach((socket) => socket.destroy()), void relay.close()));
    const { page, titled } = await visit(`http://127.0.0.1:${(relay.address() as AddressInfo).port}`);
    const mine = async () => (await site.client.call('generate_blocks', { count: 1, address: alice.address })).height;
    const says = (words: RegExp) => page.locator('#source', { hasText: words }).waitFor();
    const selected = () => page.evaluate('String(getSelection())');
    await says(/· live/);

    await page.locator('.stats dd a').selectText();
    const old = await selected();
    const height = await mine();
    const row = page.locator('tbody').getByRole('link', { name: String(height), exact: true });
    await row.waitFor();
    await says(/· paused where you have selected/);
    expect([await selected(), old]).toEqual([old, String(height - 1)]);

    await row.hover();
    await page.mouse.down();
    await mine();
    await says(new RegExp(`height ${height + 1}.*paused while you press`));
    await page.mouse.up();
    await titled(`Block ${height}`);

    await page.locator('.facts code').first().selectText();
    isHung = true;
    for (const socket of sockets) socket.pause();
    await page.getByRole('alert').getByText('The node is not answering').waitFor({ timeout: 15_000 });
    await says(/· not updating/);
    isHung = false;
    for (const socket of sockets) socket.resume();
    await says(/· live/);
    expect([await page.textContent('#alarm'), await selected()]).toEqual(['', expect.stringMatching(/^\w{64}$/)]);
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
      ['/network', '75 of the 1,814 votes needed by height 2,015. It can still pass'],
    ];
    for (const [path, words] of expected) {
      if (page.url() !== own.node.restUrl + path) await page.goto(own.node.restUrl + path);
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
    expect(await page.textContent('#source')).toContain('polling');
    expect(await page.textContent('#alarm')).toBe('');

    // The same name with another genesis block is another network.
    await page.route(`${mirror.node.restUrl}/rpc`, async (route) => {
      const response = await route.fetch();
      await route.fulfill({
        response,
        body: (await response.text()).replaceAll(NETWORKS.regtest.checkpoints[0], '00'.repeat(32)),
      });
    });
    await page.getByRole('link', { name: 'Mempool' }).click();
    await page.locator('main', { hasText: 'is on another network named regtest' }).waitFor();
    await page.unrouteAll({ behavior: 'wait' });

    await mirror.stop();
    await page.getByRole('link', { name: 'Supply' }).click();
    await titled('No answer');
    await page.locator('main', { hasNotText: 'another network' }).waitFor();
    expect(await page.textContent('#source')).toMatch(/No fresh data.*is not on regtest/);
    expect(await page.getByRole('alert').textContent()).toContain('The node is not answering');
  });
});
