// What runs in the visitor's browser. It writes only text nodes, and keeps the address only in memory.
export const SCRIPT = `
const REFRESH_MS = 10000, TIMEOUT_MS = 5000;
const byId = (id) => document.getElementById(id);
const form = document.querySelector('form');
const count = (number) => number.toLocaleString('en-US');
const cync = (amount) => amount + ' CYNC';
const percent = (effort) => (effort === null ? 'unknown' : count(Math.round(100 * effort)) + '%');
const rate = (hashes) => (hashes < 100 ? hashes.toFixed(1) : count(Math.round(hashes))) + ' H/s';
const span = (s) =>
  s < 90 ? Math.round(s) + ' s' : s < 5400 ? Math.round(s / 60) + ' min'
  : s < 172800 ? Math.round(s / 3600) + ' h' : Math.round(s / 86400) + ' days';
const ago = (seconds) => (seconds === null ? 'unknown' : span(seconds) + ' ago');

// Text that has not changed is left alone, so a selection survives a refresh.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function fill(id, rows) {
  const table = byId(id), body = table.tBodies[0];
  table.hidden = rows.length === 0;
  byId('no-' + id).hidden = rows.length > 0;
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach((cells, i) => {
    const row = body.rows[i] ?? body.insertRow();
    cells.forEach((text, j) => {
      const cell = row.cells[j] ?? row.insertCell();
      cell.dataset.label = table.tHead.rows[0].cells[j].textContent;
      write(cell, text);
    });
  });
}

const writeAll = (texts) => Object.entries(texts).forEach(([id, text]) => write(byId(id), text));

async function ask(path, question) {
  const post = question && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(question) };
  const reply = await fetch(path, { ...post, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => undefined);
  const answer = await reply?.json().catch(() => undefined);
  if (reply?.ok && answer) return answer;
  throw new Error(answer?.error ?? 'The pool does not answer.');
}

function showPool(pool) {
  writeAll({
    terms: pool.terms + '.',
    hashrate: rate(pool.hashrate),
    miners: count(pool.active_miners),
    active: count(pool.active_workers),
    effort: percent(pool.round_effort),
    height: pool.height === null ? 'unknown' : count(pool.height),
    mined: cync(pool.mined),
  });
  fill('blocks', pool.blocks.map((b) => [count(b.height), b.state, percent(b.effort), cync(b.reward), ago(b.age_seconds)]));
}

const STATES = { written: 'being prepared', pending: 'sent', failed: 'failed, to be tried again', cancelled: 'cancelled, owed again' };

function showMiner(miner) {
  byId('miner').hidden = !miner.known;
  write(byId('answer'), !miner.known
    ? 'The pool has no recent share from this address, and owes it nothing. A new worker shows after its first share.'
    : miner.owed.startsWith('-') ? 'You were paid more than the chain now bears out. Later earnings make it up.'
    : 'Your figures are below.');
  byId('answer').className = '';
  write(byId('own-hashrate'), rate(miner.hashrate));
  for (const id of ['immature', 'owed', 'sending', 'paid', 'transaction_fees']) write(byId(id), cync(miner[id]));
  fill('workers', miner.workers.map((w) => [
    w.name === null ? '(all others)' : w.name || '(no name)', w.hashrate > 0 ? rate(w.hashrate) : 'idle', count(w.shares), ago(w.idle_seconds),
  ]));
  fill('payouts', miner.payouts.map((p) => [String(p.number), STATES[p.state] ?? p.state, cync(p.amount), p.txids.join('\\n') || 'none yet']));
}

let question, turn = 0, freshAt;

async function refresh() {
  const [asked, ownTurn] = [question, turn];
  try {
    const [pool, miner] = await Promise.all([ask('api/pool'), asked && ask('api/miner', asked)]);
    showPool(pool);
    if (miner && ownTurn === turn) showMiner(miner);
    freshAt = new Date().toLocaleString();
    const isStale = pool.stale_seconds !== null;
    document.body.classList.toggle('stale', isStale);
    write(byId('notice'), isStale
      ? 'These figures are stale: the pool has lost sight of the chain, so blocks and payouts may be out of date.'
      : pool.payouts_waiting ? 'Payouts are waiting. What you are owed is kept.' : '');
    write(byId('updated'), 'Updated ' + freshAt + '.');
  } catch (error) {
    document.body.classList.add('stale');
    write(byId('notice'), error.message + (freshAt ? ' These figures are stale: they are from ' + freshAt + '.' : ''));
  }
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  const asked = { address: byId('address').value, password: byId('password')?.value };
  const ownTurn = ++turn;
  question = undefined;
  byId('miner').hidden = true;
  byId('answer').className = '';
  write(byId('answer'), 'Looking…');
  try {
    const miner = await ask('api/miner', asked);
    if (ownTurn !== turn) return;
    question = asked;
    showMiner(miner);
  } catch (error) {
    if (ownTurn !== turn) return;
    byId('answer').className = 'bad';
    write(byId('answer'), error.message);
  }
});

document.addEventListener('visibilitychange', () => document.hidden || refresh());
setInterval(() => document.hidden || refresh(), REFRESH_MS);
refresh();
`;
