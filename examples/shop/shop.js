// A small shop that is paid in CYNC. It holds no key: "coincync wallet serve" makes its invoices and tells it of
// payments. docs/shop.md shows how to run it.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { URLSearchParams } from 'node:url';
import { NETWORKS, NoticeError, parseAmount, UnreachableError, verifyNotice, WalletClient } from 'coincync';
import { Orders } from './orders.js';
import { errorPage, orderPage, productsPage } from './pages.js';

const PRODUCTS = [
  { id: 'tea', name: 'A tin of green tea', price: parseAmount('0.5') },
  { id: 'pot', name: 'A cast-iron teapot', price: parseAmount('3.25') },
];
const LONGEST_NAME = 100;
const LARGEST_FORM = 4096;
const LARGEST_NOTICE = 1024 * 1024;

const { env } = process;
const network = NETWORKS[env.COINCYNC_NETWORK ?? 'testnet'];
if (!network) stop(`COINCYNC_NETWORK is one of ${Object.keys(NETWORKS).join(', ')}.`);
const token = env.COINCYNC_WALLET_RPC_TOKEN || readWalletFile('token');
const secret = env.COINCYNC_NOTIFY_SECRET || readWalletFile('notify-secret');
const confirmations = Number(env.SHOP_CONFIRMATIONS ?? 10);
const wallet = new WalletClient({ network, url: env.WALLET_URL, token });
const orders = new Orders(env.SHOP_ORDERS ?? 'orders.json');

function stop(message) {
  console.error(message);
  process.exit(1);
}

function readWalletFile(ending) {
  const path = join(env.COINCYNC_DATA_DIR ?? join(homedir(), '.coincync'), 'wallets', `${network.name}.${ending}`);
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return stop(`Cannot read ${path}. "coincync wallet serve --notify-url URL" makes it, so start that first.`);
  }
}

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function bodyOf(request, limit) {
  const chunks = [];
  let length = 0;
  for await (const chunk of request) {
    if ((length += chunk.length) > limit) throw new Refusal(413, 'The request is too large.');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** What the pages need of an invoice. Amounts are kept as digits, since JSON would round them. */
const summaryOf = ({ uri, address, status, amount, due, received, confirmations, expires_at }) => ({
  uri,
  address,
  status,
  amount: String(amount),
  due: String(due),
  received: String(received),
  confirmations,
  expiresAt: expires_at,
});

async function placeOrder(request) {
  const form = new URLSearchParams(String(await bodyOf(request, LARGEST_FORM)));
  const product = PRODUCTS.find(({ id }) => id === form.get('product'));
  const customer = (form.get('customer') ?? '').trim();
  if (!product) throw new Refusal(400, 'There is no such product.');
  if (!customer || customer.length > LONGEST_NAME)
    throw new Refusal(400, `Give a name of up to ${LONGEST_NAME} characters.`);

  // Whoever knows the id can see the order, so it cannot be guessed.
  const id = randomBytes(16).toString('hex');
  // Kept first, since the invoice's first notice can overtake the wallet's answer.
  const order = orders.add({ id, product: product.name, customer, noticeIds: [], isShipped: false });
  try {
    const invoice = await wallet.call('create_invoice', { amount: product.price, reference: id, confirmations });
    if (invoice.warning) console.error(invoice.warning);
    order.invoice ??= summaryOf(invoice);
  } catch (error) {
    orders.remove(order);
    throw error;
  }
  orders.save();
  return { status: 303, headers: { location: `/orders/${id}` } };
}

async function receiveNotice(request) {
  const body = await bodyOf(request, LARGEST_NOTICE);
  const { id, invoice } = verifyNotice({ body, signature: request.headers['coincync-signature'], secret });
  const order = invoice && orders.find(invoice.reference);
  // A notice that is of no use is accepted too, or it would hold up all that follow it.
  if (!order) return { status: 204 };
  if (!order.noticeIds.includes(id)) {
    order.noticeIds.push(id);
    order.invoice = summaryOf(invoice);
    const isPaid = invoice.status === 'paid' || invoice.status === 'overpaid';
    // The order remembers this: a wallet that is restored from a backup can say "paid" again under a new id.
    if (isPaid && !order.isShipped) ship(order);
    if (!isPaid && order.isShipped) console.log(`Order ${order.id} was shipped, and is now ${invoice.status}`);
  }
  // Before the answer: the wallet never sends an accepted notice again.
  orders.save();
  return { status: 204 };
}

/** A real shop would put a job on its queue here, in the same database transaction as the order. */
function ship(order) {
  order.isShipped = true;
  console.log(`Order ${order.id} is paid. Ship: ${order.product}`);
}

function route(request) {
  const path = request.url.split('?')[0];
  if (request.method === 'POST' && path === '/orders') return placeOrder(request);
  if (request.method === 'POST' && path === '/notices') return receiveNotice(request);
  if (request.method === 'GET' && path === '/') return { status: 200, page: productsPage(PRODUCTS, LONGEST_NAME) };
  const order = request.method === 'GET' && orders.find(/^\/orders\/(\w+)$/.exec(path)?.[1]);
  if (order?.invoice) return { status: 200, page: orderPage(order) };
  throw new Refusal(404, 'There is no such page.');
}

function answerTo(error) {
  if (error instanceof Refusal) return { status: error.status, page: errorPage(error.message) };
  console.error(error.message);
  if (error instanceof NoticeError) return { status: 401, page: errorPage(error.message) };
  const status = error instanceof UnreachableError ? 503 : 500;
  return { status, page: errorPage('The shop cannot take this just now. Please try again in a minute.') };
}

const server = createServer(async (request, response) => {
  const { status, headers, page } = await Promise.resolve(request).then(route).catch(answerTo);
  response.writeHead(status, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'",
    'cache-control': 'no-store',
    'referrer-policy': 'no-referrer',
    ...headers,
  });
  response.end(page);
});
server.on('error', (error) => stop(`The shop cannot listen: ${error.message}. SHOP_PORT sets another port.`));
server.listen(Number(env.SHOP_PORT ?? 8080), '127.0.0.1', () => {
  console.log(`The shop is open at http://127.0.0.1:${server.address().port}`);
});
