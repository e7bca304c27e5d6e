// Payment requests as text: coincync:ADDRESS?amount=1.5&memo=Rent. docs/wallet.md gives the rules.
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import { formatAmount, parseAmount } from '../../protocol/amount.js';
import type { Network } from '../../protocol/network.js';
import { padMemo } from '../../protocol/output.js';
import { UsageError } from '../../support/errors.js';
import { formatCount, quoted } from '../../support/text.js';

const SCHEME = 'coincync:';
const MAX_URI_LENGTH = 2048;
const KNOWN_PARAMETERS = ['amount', 'memo'];

export interface PaymentUri {
  address: string;
  amount?: bigint | undefined;
  memo?: string | undefined;
}

export interface ParsedUri extends PaymentUri {
  /** The names of optional parameters that this wallet does not know. */
  ignored: string[];
}

function refuse(cause: string): never {
  throw new UsageError(`The payment URI cannot be used: ${cause}.`);
}

/** Also escapes what mail and chat programs take for the end of a link. */
function escapeValue(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]|\.$/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function unescapeValue(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return refuse(`${quoted(text)} is not percent-encoded UTF-8. A percent sign is written %25`);
  }
}

/** Refuses whatever `parseUri` would. */
export function makeUri({ address, amount, memo }: PaymentUri, network: Network): string {
  const plainAddress = encodeAddress(decodeAddress(address, network), network);
  const parameters: string[] = [];
  if (amount !== undefined) parameters.push(`amount=${formatAmount(parseAmount(formatAmount(amount)))}`);
  if (memo) {
    padMemo(memo);
    parameters.push(`memo=${escapeValue(memo)}`);
  }
  return `${SCHEME}${plainAddress}${parameters.length > 0 ? '?' : ''}${parameters.join('&')}`;
}

function readParameters(query: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const pair of query.split('&').filter((each) => each !== '')) {
    const equals = pair.indexOf('=');
    if (equals < 1) refuse(`${quoted(pair)} is not of the form name=value. An & in a memo is written %26`);
    const name = unescapeValue(pair.slice(0, equals)).toLowerCase();
    if (parameters.has(name)) refuse(`it gives ${quoted(name)} twice`);
    if (name.startsWith('req-')) refuse(`it requires ${quoted(name)}, which this wallet does not know`);
    parameters.set(name, unescapeValue(pair.slice(equals + 1)));
  }
  return parameters;
}

export function parseUri(typed: string, network: Network): ParsedUri {
  const text = typed.trim();
  if (text.length > MAX_URI_LENGTH) refuse(`it is over the limit of ${formatCount(MAX_URI_LENGTH)} characters`);
  if (text.slice(0, SCHEME.length).toLowerCase() !== SCHEME) refuse(`it does not begin with "${SCHEME}"`);
  if (text.includes('#')) refuse('it holds a #, where other programs would cut it short. That sign is written %23');
  const [path, ...query] = text.slice(SCHEME.length).replace(/^\/\//, '').split('?');
  if (path === '') refuse('it has no address');
  const address = encodeAddress(decodeAddress(path.replace(/\/$/, ''), network), network);

  const parameters = readParameters(query.join('?'));
  const [amount, memo] = [parameters.get('amount'), parameters.get('memo') || undefined];
  if (memo !== undefined) padMemo(memo);
  return {
    address,
    amount: amount === undefined ? undefined : parseAmount(amount),
    memo,
    ignored: [...parameters.keys()].filter((name) => !KNOWN_PARAMETERS.includes(name)),
  };
}
