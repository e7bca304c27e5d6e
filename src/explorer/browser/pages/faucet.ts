import { parseJson } from '../../../support/json.js';
import { plural } from '../../../support/text.js';
import { type Child, fill, h } from '../dom.js';
import { notFound, type Page } from '../page.js';
import { code, cync, link, note, section } from '../parts.js';

type Amount = number | bigint;

async function askFaucet<Answer>(path: string, init?: RequestInit): Promise<Answer> {
  const answer = await fetch(`/faucet/api/${path}`, init)
    .then(async (response) => parseJson(await response.text()) as Answer & { error?: string })
    .catch(() => Promise.reject(new Error('The faucet does not answer. Try again later.')));
  if (answer.error) throw new Error(answer.error);
  return answer;
}

async function drip(address: string): Promise<Child[]> {
  const { txid, amount } = await askFaucet<{ txid: string; amount: Amount }>('drip', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ address }),
  });
  return [`Sent ${cync(amount)} in `, link(`/tx/${txid}`, code(txid))];
}

function dripForm(): Node[] {
  const input = h('input', { id: 'address', required: '', autocomplete: 'off', spellcheck: 'false' });
  const button = h('button', {}, 'Send coins');
  const outcome = h('p', { role: 'status' });
  const form = h('form', {}, input, button);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    // A disabled button would lose the keyboard's focus.
    if (button.ariaDisabled === 'true') return;
    button.ariaDisabled = 'true';
    fill(outcome, ['Sending…']);
    void drip(input.value.trim())
      .catch((error: Error) => [h('span', { class: 'warn' }, error.message)])
      .then((words) => {
        fill(outcome, words);
        button.ariaDisabled = 'false';
      });
  });
  return [h('label', { for: 'address' }, 'Your address'), form, outcome];
}

export const faucetPage: Page = async ({ source }) => {
  if (!source.config.faucet) notFound('This explorer has no faucet.');
  const status = await askFaucet<{ amount: Amount; cooldown_secs: number; dry: boolean }>('status');
  return {
    title: 'Faucet',
    body: [
      section(
        `${cync(status.amount)} to test with`,
        note(
          `Once in ${plural(status.cooldown_secs / 3600, 'hour')} for each address and visitor. These coins have no value.`,
        ),
        status.dry && h('p', { class: 'warn' }, 'The faucet is dry at the moment.'),
        ...dripForm(),
      ),
    ],
    isFixed: true,
  };
};
