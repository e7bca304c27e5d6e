import { expect, it, onTestFinished, vi } from 'vitest';
import { emittedUpTo } from '../../src/consensus/emission.js';
import { formatAmount } from '../../src/protocol/amount.js';
import { COIN } from '../../src/protocol/constants.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { startTestNode } from '../support/test-node.js';
import { lacksChromium, launchChromium } from './chromium.js';

// Nothing is burned in the first year, whose 262,800 blocks are too many to build.
vi.mock('../../src/protocol/constants.js', async (original) => ({
  ...(await original<object>()),
  BLOCKS_PER_YEAR: 72,
}));

it.skipIf(lacksChromium)('the supply page takes what a block burns out of circulation', async () => {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const site = await startTestNode({ restBind: { host: '127.0.0.1', port: 0 }, explorer: {}, threads: 1 });
  onTestFinished(site.stop);
  const builder = new ChainBuilder();
  builder.mine(72);
  builder.add({ transfers: [builder.pay({ fee: 10n * COIN })] });
  await site.submit(builder.encoded);

  const page = await browser.newPage();
  const shown = async (label: string) => (await page.textContent(`[data-key="${label}"] dd`))?.replace(/,| CYNC/g, '');
  await page.goto(`${site.node.restUrl}/supply`);
  // 5% in the second year, and 0.03% for the size of the block.
  const burned = (10n * COIN * 503n) / 10_000n;
  expect(await shown('Burned')).toBe('0.503');
  expect(await shown('Emitted')).toBe(formatAmount(emittedUpTo(73)));
  expect(await shown('In circulation')).toBe(formatAmount(emittedUpTo(73) - burned));
  expect(await page.textContent('main')).toMatch(/What the check proves.*What it does not prove.*spent twice/);
  await page.goto(`${site.node.restUrl}/block/73`);
  expect(await shown('Fees burned')).toBe('0.503');
});
