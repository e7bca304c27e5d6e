// What the words in a batch file's header, titles and totals mean.
import { visibleOf } from '../../support/text.js';

/** Longer text is prose, and is not searched for a column's name. */
const MAX_TITLE_LENGTH = 100;

/** Lower case, without accents or punctuation, so that `Wallet_Address:` is `wallet address`. */
export function plainTitle(title: string): string {
  const letters = visibleOf(title)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(\p{Ll})(\p{Lu}\p{Ll})/gu, '$1 $2');
  return (letters.toLowerCase().match(/[\p{L}\p{N}\p{Sc}%#]+/gu) ?? []).join(' ');
}

function titled(pattern: string): (title?: string) => boolean {
  const whole = new RegExp(`^(?:${pattern})$`, 'u');
  return (title = '') => title.length <= MAX_TITLE_LENGTH && whole.test(plainTitle(title));
}

const MONEY =
  '(?:(?:net|gross|total|payment|payout) )?' +
  '(?:amount|pay|payment|payout|salary|wages?|value|sum|total|net|gross|due|owed|betrag|summe|montant|importe|monto|importo|valor|bedrag)' +
  '(?: due| owed| to pay)?';

export const namesAddress = titled(
  '(?:(?:cync|coincync|wallet|recipient|payee|payout|payment|destination|to) ){0,2}(?:address|wallet)|recipient|to|destination',
);
export const namesMemo = titled('memo|message');
/** Says what the column is and that it is in CYNC. */
export const namesCyncAmount = titled(`cync|${MONEY} (?:in )?cync|cync ${MONEY}`);
export const namesAmount = (title = ''): boolean => plainTitle(title) === 'amount' || namesCyncAmount(title);
/** Could be what is to be paid, but so could a column beside it. */
export const namesMoney = titled(MONEY);
export const mentionsCync = titled('(?:.* )?cync(?: .*)?');
export const namesUnit = titled(
  '(?:(?:amount|payment|payout) )?(?:currency(?: code)?|ccy|curr?|units?|coin|asset|token|wahrung|devise|moneda|valuta)',
);
export const namesTotal = titled('(?:grand |sub ?)?(?:totals?|totale|totaal|sum|summe|gesamt|gesamtsumme)(?: .*)?');

const MONTH =
  'jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?';
const YEAR = '20[23]\\d';
const PERIOD_PART = `(?:${MONTH}|${YEAR}|q[1-4]|week|\\d\\d?)`;
const isPeriod = titled(`(?!\\d\\d?$)${PERIOD_PART}(?: ${PERIOD_PART}){0,5}`);
/** Such as `2027`, `May`, `Q1 2027` or `31.01.2027`. */
export const namesPeriod = (cell: string): boolean => !/^\d+[.,\s]\d+$/.test(cell) && isPeriod(cell);

const OTHER_UNIT =
  /\p{Sc}|\b(?:usd[tc]?|eur|gbp|chf|jpy|cny|cad|aud|nzd|inr|brl|mxn|pln|sek|nok|dkk|czk|zar|rub|btc|xmr|eth|dollars?|euros?|pounds|cents|atomic|thousands|[mu]cync)\b/u;

/** The currency or unit other than CYNC that the text names, if any. */
export const otherUnitIn = (text: string): string | undefined => OTHER_UNIT.exec(plainTitle(text))?.[0].toUpperCase();
