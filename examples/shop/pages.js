// The shop's pages. They need no script.
import { formatAmount, qrCodeSvg } from 'coincync';

class Markup {
  constructor(text) {
    this.text = text;
  }

  toString() {
    return this.text;
  }
}

function markupOf(value) {
  if (value instanceof Markup) return String(value);
  if (Array.isArray(value)) return value.map(markupOf).join('');
  return String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template in which every value is escaped, unless it is itself such a template. */
const html = (parts, ...values) => new Markup(String.raw({ raw: parts }, ...values.map(markupOf)));

const cync = (atomic) => `${formatAmount(BigInt(atomic))} CYNC`;

const STYLE = new Markup(`<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  body { max-width: 34rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
  label { display: block; margin: 0.75rem 0; }
  input, button { font: inherit; }
  button { padding: 0.4rem 1.5rem; }
  svg { display: block; width: 18rem; max-width: 100%; shape-rendering: crispEdges; }
  code { user-select: all; }
  [role='status'] { padding: 0.75rem 1rem; border-left: 0.3rem solid #c80; background: #8882; }
  .paid, .overpaid { border-color: #2a5; }
  .expired { border-color: #c33; }
</style>`);

function page(title, content, isWaiting = false) {
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      ${isWaiting ? html`<meta http-equiv="refresh" content="10" />` : ''}
      <title>${title}</title>
      ${STYLE}
      <h1>${title}</h1>
      ${content}
    </html>`.text;
}

export function productsPage(products, longestName) {
  const choices = products.map(
    ({ id, name, price }) =>
      html`<label><input type="radio" name="product" value="${id}" required /> ${name}, ${cync(price)}</label>`,
  );
  return page(
    'The tea shop',
    html`<form method="post" action="/orders">
      ${choices}
      <label>Your name <input name="customer" maxlength="${longestName}" required /></label>
      <button>Order</button>
    </form>`,
  );
}

function wordsFor({ status, amount, due, received, confirmations }) {
  return {
    open: `Waiting for ${cync(amount)}.`,
    underpaid: `A part has come. Please send the other ${cync(due)}.`,
    confirming: `Your payment has come. The order ships when it is ${confirmations} deep in the chain.`,
    paid: 'Paid. Thank you!',
    overpaid: `Paid, with ${cync(BigInt(received) - BigInt(amount))} too much. Ask us for a refund.`,
    expired: 'This invoice has expired. Do not pay it. If you already have, ask us for a refund.',
  }[status];
}

function howToPay({ address, uri, due, expiresAt }) {
  // After a part payment, the code asks for the rest alone.
  const link = uri.replace(/amount=[\d.]+/, `amount=${formatAmount(BigInt(due))}`);
  return html`<div role="img" aria-label="QR code of the payment">${new Markup(qrCodeSvg(link))}</div>
    <p>Scan the code, <a href="${link}">open it in your wallet</a>, or send ${cync(due)} to:</p>
    <p><code>${address}</code></p>
    <p>Pay by ${new Date(expiresAt * 1000).toUTCString()}.</p>`;
}

export function orderPage({ product, customer, invoice }) {
  const isDue = invoice.status === 'open' || invoice.status === 'underpaid';
  return page(
    'Your order',
    html`<p>${product}, for <bdi>${customer}</bdi></p>
      <p role="status" class="${invoice.status}">${wordsFor(invoice)}</p>
      ${isDue ? howToPay(invoice) : ''}
      <p><a href="/">Back to the shop</a></p>`,
    isDue || invoice.status === 'confirming',
  );
}

export const errorPage = (message) =>
  page(
    'Sorry',
    html`<p>${message}</p>
      <p><a href="/">Back to the shop</a></p>`,
  );
