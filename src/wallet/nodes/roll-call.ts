// Asks several nodes at once where they are, without waiting long for a silent one.
import type { NodeResult } from '../../api/node-methods.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { faultOf, type Member, NodeGroup } from './node-group.js';

export type NodeInfo = NodeResult<'get_info'>;

export interface RollCall {
  /** In the order of the members. */
  present: Map<Member, NodeInfo>;
  failed: Map<Member, CoinCyncError>;
}

/** Those that are still silent `tipMs` after the first answer are set aside. */
export async function callRoll(members: readonly Member[], tipMs: number, stop?: AbortSignal): Promise<RollCall> {
  const late = new AbortController();
  const signal = stop ? AbortSignal.any([stop, late.signal]) : late.signal;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const ask = async (member: Member): Promise<NodeInfo | CoinCyncError> => {
    try {
      const info = await member.link.call('get_info', {}, { signal });
      timer ??= setTimeout(() => late.abort(), tipMs);
      return info;
    } catch (error) {
      stop?.throwIfAborted();
      if (error instanceof CoinCyncError) return error;
      if (!late.signal.aborted) throw error;
      const silence = new UnreachableError(`Cannot reach the ${member.name}: it did not answer in time.`);
      member.setAside(silence);
      return silence;
    }
  };
  const answers = await Promise.all(members.map(ask)).finally(() => clearTimeout(timer));
  const roll: RollCall = { present: new Map(), failed: new Map() };
  for (const [i, answer] of answers.entries()) {
    if (answer instanceof CoinCyncError) roll.failed.set(members[i], answer);
    else roll.present.set(members[i], answer);
  }
  return roll;
}

/** Not every error names its node. */
export function faultAt({ name }: Member, error: CoinCyncError): string {
  const fault = faultOf(error);
  return fault.includes(name) ? fault : `At the ${name}: ${fault}`;
}

export function noNodeError(failed: ReadonlyMap<Member, CoinCyncError>): CoinCyncError {
  const Failure = [...failed.values()].every((each) => each instanceof UnreachableError)
    ? UnreachableError
    : CoinCyncError;
  const faults = [...failed].map(([member, error]) =>
    error instanceof UnreachableError || !error.message.includes(member.name) ? faultAt(member, error) : error.message,
  );
  return new Failure(['None of the nodes can be used.', ...faults].join('\n'));
}

/** For a question that no scanned chain can settle: the answer of each node that gives one. */
export async function askEach<T>(
  node: NodeLink,
  ask: (node: NodeLink) => Promise<T>,
  warn: (message: string) => void,
): Promise<{ node: string; answer: T }[]> {
  if (!(node instanceof NodeGroup)) return [{ node: node.description ?? 'node', answer: await ask(node) }];
  const { present, failed } = await callRoll(node.members, node.patience.tipMs);
  const answers: { node: string; answer: T }[] = [];
  for (const member of present.keys()) {
    try {
      answers.push({ node: member.name, answer: await ask(present.size > 1 ? member.hurried : member.link) });
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      failed.set(member, error);
    }
  }
  if (answers.length === 0) throw noNodeError(failed);
  for (const [member, error] of failed) warn(faultAt(member, error));
  return answers;
}
