// A request for a proof, as the signer's owner and scripts read it.
import { formatCync } from '../../src/protocol/amount.js';
import type { Network } from '../../src/protocol/network.js';
import { plural, printable } from '../../src/support/text.js';
import type { ReviewedRequest } from '../../src/wallet/cold/sign-proof.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { card, paint, table } from '../terminal/output.js';
import { barred, PROOF_NAMES } from './proof-text.js';

const DIRECTIONS = { held: 'Held', received: 'Received', sent: 'Sent' };

/** The card comes last, so that no long list or message can push it off the screen. */
export function requestText({ request, entries }: ReviewedRequest, network: Network): string {
  const rows = entries.map(({ direction, amount, txid, index, address = '' }) => [
    DIRECTIONS[direction],
    formatCync(amount),
    `${txid}:${index}`,
    address,
  ]);
  const totalOf = (way: keyof typeof DIRECTIONS, noun: string): string | undefined => {
    const listed = entries.filter(({ direction }) => direction === way);
    return listed.length > 0 ? `${formatCync(sumOf(listed))}, in ${plural(listed.length, noun)}` : undefined;
  };
  const [held, received, sent] = [totalOf('held', 'coin'), totalOf('received', 'payment'), totalOf('sent', 'payment')];
  const summary = card([
    ['Request', `a ${PROOF_NAMES[request.purpose]}, on ${network.name}. It spends nothing`],
    request.purpose === 'reserve' && ['Claims', paint('bold', formatCync(request.amount))],
    request.purpose === 'message' && ['Message', `the ${plural(barred(request.message).length, 'line')} above`],
    request.purpose === 'disclosure' && ['Range', `${request.from} to ${request.to} (UTC)`],
    held !== undefined && ['Reveals', `${held}, with key images`],
    received !== undefined && ['Received', received],
    sent !== undefined && ['Sent', sent],
    'signer' in request && ['Signed as', request.signer.address],
    ['Challenge', request.challenge === '' ? 'none' : `"${printable(request.challenge)}"`],
  ]);
  if (request.purpose === 'message') return `${barred(request.message).join('\n')}\n\n${summary}`;
  return `${table(['', 'Amount', 'Output', request.purpose === 'reserve' ? '' : 'Paid to'], rows)}\n\n${summary}`;
}

export function requestJson({ request, entries, warnings }: ReviewedRequest): object {
  return {
    purpose: request.purpose,
    challenge: request.challenge,
    ...('signer' in request && { address: request.signer.address }),
    ...(request.purpose === 'reserve' && { amount: request.amount }),
    ...(request.purpose === 'message' && { message: request.message }),
    ...(request.purpose === 'disclosure' && { from: request.from, to: request.to }),
    entries,
    warnings,
  };
}
