import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatAmount } from '../../src/protocol/amount.js';
import { COIN } from '../../src/protocol/constants.js';
import { type BatchChoices, parseBatch } from '../../src/wallet/recipients/batch-file.js';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { nodeAt } from './chain-fixtures.js';
import { freshPath, miner, network, password, payee } from './fixtures.js';

/** `@` stands for an address. */
const read = (text: string, choices?: BatchChoices) =>
  parseBatch(text.replaceAll('@', payee.address), network, choices);
const paid = (text: string, choices?: BatchChoices) =>
  read(text, choices)
    .recipients.map(({ amount, memo }) => formatAmount(amount) + (memo ? ` ${memo}` : ''))
    .join('|');

test.each<[string, RegExp, BatchChoices, string]>([
  [
    'Adresse;Rechnung;Betrag\n@;1042;1,5',
    /Row 1: .*"Adresse", "Rechnung" and "Betrag".*--amount-column/,
    { amountColumn: 'betrag', memoColumn: '2' },
    '1.5 1042',
  ],
  ['Wallet,Hours,Pay\n@,40,2.5', /"Wallet", "Hours" and "Pay"/, { amountColumn: 'Pay' }, '2.5'],
  ['Konto,Stunden\n@,40', /"Konto" and "Stunden"/, { amountColumn: '2' }, '40'],
  ['Wallet,Amount (USD)\n@,20', /"Amount \(USD\)", and none/, { amountColumn: '2' }, '20'],
  ['Wallet,Amount ($)\n@,20', /none is clearly/, { amountColumn: '2' }, '20'],
  ['Wallet,Amount (%)\n@,20', /none is clearly/, { amountColumn: '2' }, '20'],
  ['Wallet,Amount,Price,Total\n@,3.0,2.0,6', /"Amount" and "Total" could each/, { amountColumn: 'total' }, '6'],
  ['Wallet,Amount,CYNC\n@,30.0,2', /could each/, { amountColumn: 'cync' }, '2'],
  ['Address,Amount,Currency\n@,20,SGD', /Row 2: .*"SGD"/, { amountColumn: '2' }, '20'],
  ['Address,Amount,In\n@,20,EUR', /Row 2: .*"EUR"/, { amountColumn: '2' }, '20'],
  ['@,20,USD', /Row 1: .*"USD"/, { amountColumn: '2' }, '20 USD'],
  ['All amounts in €\nAddress,Amount\n@,20', /Row 1: .*"€"/, { amountColumn: '2' }, '20'],
  ['Address,Amount\n@,20\nTotal (USD),20', /Row 3: .*"USD"/, { amountColumn: '2' }, '20'],
  ['@;1042;1,5', /"1,5" looks like an amount/, { amountColumn: '3' }, '1.5'],
  ['@;1.500', /1.5 CYNC with --decimal-mark point, or 1500 CYNC/, { decimalMark: 'comma' }, '1500'],
  ['@\t1.500', /ambiguous/, { decimalMark: 'point' }, '1.5'],
  ['@;0,25\n@;1,500', /Row 2: .*ambiguous/, { decimalMark: 'comma' }, '0.25|1.5'],
  ['@,"1,500"', /ambiguous/, { decimalMark: 'point' }, '1500'],
  ['@,"0,25"\n@,1.500', /Row 2: .*ambiguous/, { decimalMark: 'comma' }, '0.25|1500'],
  ['Address,Amount,Invoice\n@,1,500', /"1,500" could be/, { amountColumn: '2' }, '1'],
  ['Old,New,Amount\n@,@,2', /"Old" and "New".*--address-column/, { addressColumn: 'new' }, '2'],
  ['Mill,@,2', /--address-column/, { addressColumn: '2', amountColumn: '3' }, '2'],
  ['Address,Amount,Memo,Message\n@,2,a,b', /--memo-column/, { memoColumn: 'none' }, '2'],
])('%j is refused until a flag settles it', (text, message, choices, amounts) => {
  expect(() => read(text)).toThrow(message);
  expect(paid(text, choices)).toBe(amounts);
});

test.each<[string, RegExp, BatchChoices?]>([
  ['address,amount\nMill,1 500\n@,2', /Row 2: "Mill" is not an address/],
  ['address,amount\nMill\n@,2', /Row 2/],
  ['address,amount\n,USD\n@,2', /Row 2/],
  ['Mill,1 500\n@,2', /Row 1/],
  ['Mill,$20\n@,2', /Row 1/],
  ['Mill;12,50\n@;2', /Row 1/],
  ['@,2\n,2', /Row 2: It has no address/],
  ['@,1.5\n@,2\nTotal,4', /Row 3: The total is 4 CYNC, but the payments add up to 3.5 CYNC/],
  ['@,1.5\nTotal,1.5\n@,2', /Row 2: The total/],
  ['@,1.5\nTotal', /Row 2: It has no amount/],
  ['@,1.500,00', /could be one amount/],
  ['address,amount\n@,1,500', /could be one amount/, { amountColumn: '2' }],
  ['Address,Hours,Amount,Note\n@,8,2.0,\n@,7,5,3.0,', /Row 3: It has more cells/],
  ['@;1.5', /does not fit --decimal-mark comma/, { decimalMark: 'comma' }],
  ['@;1,50,0', /not an amount/],
  ['@;2,73E+03', /has an exponent/],
  [`@,2${','.repeat(255)}x`, /Row 1: It has over 256 columns/],
  ['@;01.05.2027', /not an amount/],
  ['@;$5', /not an amount/, { amountColumn: '2' }],
  ['address,amount\n@,2', /fits no column/, { amountColumn: 'Pay' }],
  ['address,amount\n@,2', /cannot be two/, { memoColumn: 'amount' }],
  ['address,amount\naddress,amount', /no payment/],
])('%j is refused by row', (text, message, choices) => {
  expect(() => read(text, choices)).toThrow(message);
});

test.each([
  [
    'Supplier,Wallet address,Amount,Invoice no.\nMill,@,2,1042',
    '2',
    /Columns passed over: "Supplier" and "Invoice no."/,
  ],
  ['Recipient,Address,Amount (USD),Amount (CYNC)\nMill,@,30,2', '2', /"Recipient" and "Amount \(USD\)"/],
  [',address,amount\n0,@,2', '2', /passed over: column 1/],
  ['Address,Amount,Currency\n@,2,CYNC', '2', /"Currency"/],
  ['Adresse;Betrag\n@;0,25', '0.25', /Amounts are from "Betrag"/],
  ['Payroll,2027\n@,2', '2', /title: row 1 \("Payroll 2027"\)/],
  ['Wages, May 2027\n@,2', '2', /title: row 1/],
  ['Amount,Address\n2,@\n2,Total', '2', /total in row 3/],
  ['Run,17\n\nAddress,Amount\n@,2', '2', /title: row 1/],
  ['@;0,25\n@;1.234,5\nTotal:;1 234,75', '0.25|1234.5', /total in row 3 agrees/],
  ['@,1\nSubtotal,1\n@,2\nSubtotal,2\nGrand total,3', '1|2', /total in row 5/],
  ['@,1.500\n@,"1,500.25"\n@,0.125', '1.5|1500.25|0.125', /^$/],
  ['@;0.125\n@;1234.500\n@;2;1042', '0.125|1234.5|2 1042', /^$/],
])('%j is read', (text, amounts, remark) => {
  expect(paid(text)).toBe(amounts);
  expect(read(text).remarks.join('\n')).toMatch(remark);
});

test("an amount in any country's spelling is read rightly or refused, and read rightly with its mark", () => {
  const locales = { 'en-US': 'point', 'de-CH': 'point', 'de-DE': 'comma', 'fr-FR': 'comma' } as const;
  const spelling = fc.tuple(fc.constantFrom(...Object.entries(locales)), fc.boolean(), fc.constantFrom(';', '\t'));
  const amounts = fc.tuple(fc.integer({ min: 1, max: 99_999 }), fc.integer({ min: -2, max: 4 }));
  fc.assert(
    fc.property(spelling, amounts, ([[locale, decimalMark], useGrouping, separator], [digits, places]) => {
      const cell = (digits / 10 ** places).toLocaleString(locale, { useGrouping, maximumFractionDigits: 4 });
      const [text, right] = [
        `@${separator}${cell}`,
        formatAmount((BigInt(digits) * COIN * 100n) / 10n ** BigInt(places + 2)),
      ];
      expect(paid(text, { decimalMark })).toBe(right);
      if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(cell)) expect(() => read(text)).toThrow('ambiguous');
      else expect(paid(text)).toBe(right);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('the command refuses a doubtful file, and with the flags plans the right amount and says what it left', async () => {
  const { url } = await nodeAt(105);
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
  const place = ['--data-dir', tempDir(), '--node', url, '--json'];
  const [words, file] = [freshPath('words.txt'), freshPath('batch.csv')];
  writeFileSync(words, payee.mnemonic);
  writeFileSync(file, `Adresse;Rechnung;Betrag\r\n${miner.address};1042;1,500\r\n`);
  await runBinary(['wallet', 'restore', '--mnemonic-file', words, ...place], { env });
  const send = (...flags: string[]) => runBinary(['wallet', 'send', '--batch', file, ...flags, ...place], { env });
  expect(await send('--yes')).toMatchObject({ code: 2, stderr: expect.stringContaining('--amount-column') });
  const { stdout, stderr } = await send('--dry-run', '--amount-column', 'Betrag', '--decimal-mark', 'comma');
  expect(JSON.parse(stdout)).toMatchObject({ amount: '1500000000000' });
  expect(stderr).toContain('Columns passed over: "Rechnung"');
});

test.each(['CYNC 1,500', '\u200e1,500', "1'234,5", '1 234,567', '1,500 tCYNC', '1,50 €', '1,500 USD'])(
  'the unquoted amount %j is not paid as its first half',
  (amount) => {
    expect(() => read(`@,${amount}`)).toThrow('could be one amount with a comma');
  },
);

test('a memo may begin with a number', () => {
  expect(paid('@,1,500 bricks\n@,2,3 euro pallets\n@,1.234,567')).toBe('1 500 bricks|2 3 euro pallets|1.234 567');
});
