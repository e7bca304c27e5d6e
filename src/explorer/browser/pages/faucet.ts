import { parseJson } from '../../../support/json.js';
import { formatDuration } from '../../../support/text.js';
import { type Child, fill, h } from '../dom.js';
import { notFound, type Page } from '../page.js';
import { code, cync, link, note, section } from '../parts.js';

/** The page is drawn after this long, with what is known of the faucet by then. */
const PATIENCE_MS = 1500;
const TIMEOUT_MS = { status: 12_000, drip: 65_000 };
const SECRET_KEY = 'faucet secret';

type Amount = number | bigint;
interface Status {
  amount: Amount;
  cooldown_secs: number;
  /** An older faucet does not word them. */
  terms?: string;
  dry: boolean;
  unlocking?: boolean;
}
type Answer<Fields> = Partial<Fields> & { error?: string; isLimited?: boolean };

function askFaucet<Fields>(path: keyof typeof TIMEOUT_MS, init?: RequestInit): Promise<Answer<Fields>> {
  return fetch(`/faucet/api/${path}`, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS[path]) })
    .then(async (response) => ({
      ...(parseJson(await response.text()) as Answer<Fields>),
      isLimited: response.status === 429,
    }))
    .catch(() => ({ error: 'The faucet does not answer. Try again later.' }) as Answer<Fields>);
}

let secret = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join(
  '',
);

/** After a lost reply, the faucet names the payment only to whoever shows the same secret again. */
function lastingSecret(): string {
  try {
    secret = localStorage.getItem(SECRET_KEY) ?? secret;
    localStorage.setItem(SECRET_KEY, secret);
  } catch {
    // Without storage it lasts until a reload.
  }
  return secret;
}

async function drip(address: string): Promise<Child[]> {
  const {
    txid,
    amount = 0,
    error,
  } = await askFaucet<{ txid: string; amount: Amount }>('drip', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ address, secret: lastingSecret() }),
  });
  if (!txid) return [h('span', { class: 'warn' }, error)];
  return [`${error ? 'Already sent' : 'Sent'} ${cync(amount)} in `, link(`/tx/${txid}`, code(txid))];
}

function dripForm(prefix: string | undefined): Node {
  const placeholder = prefix ? `${prefix}…` : '';
  const input = h('input', { id: 'address', required: '', autocomplete: 'off', spellcheck: 'false', placeholder });
  const button = h('button', {}, 'Send coins');
  const outcome = h('p', { role: 'status' });
  const form = h('form', {}, input, button);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    // A disabled button would lose the keyboard's focus.
    if (button.ariaDisabled === 'true') return;
    button.ariaDisabled = 'true';
    fill(outcome, ['Sending…']);
    void drip(input.value.trim()).then((words) => {
      fill(outcome, words);
      button.ariaDisabled = 'false';
    });
  });
  return h('div', { id: 'drip', 'data-own': '' }, h('label', { for: 'address' }, 'Your address'), form, outcome);
}

const known: { status?: Status; trouble: string | undefined } = { trouble: 'The faucet is slow to answer.' };

async function readStatus(): Promise<void> {
  const answer = await askFaucet<Status>('status');
  if (answer.isLimited && known.status) return;
  if (!answer.error) known.status = answer as Status;
  known.trouble = answer.error;
  if (answer.unlocking)
    known.trouble = "The faucet's coins are not yet old enough to spend. Try again in a few minutes.";
  if (answer.dry) known.trouble = 'The faucet is dry at the moment.';
}

export const faucetPage: Page = async ({ source }) => {
  if (!source.config.faucet) notFound('This explorer has no faucet.');
  await Promise.race([readStatus(), new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);
  const { status, trouble } = known;
  const terms =
    status && (status.terms ?? `Once in ${formatDuration(status.cooldown_secs)} for each address and visitor.`);
  return {
    title: 'Faucet',
    body: [
      section(
        `${status ? cync(status.amount) : 'Coins'} to test with`,
        note(terms, ' These coins have no value.'),
        h('div', { 'aria-live': 'polite' }, trouble && h('p', { class: 'warn' }, trouble)),
        dripForm(source.config.addressPrefix),
      ),
    ],
    isPolled: true,
  };
};
