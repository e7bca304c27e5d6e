import { Args } from '@oclif/core';
import { stringify } from 'lossless-json';
import { nodeFlags } from '../cli/flags.js';
import { PATIENT } from '../cli/invalidation.js';
import { NodeCommand } from '../cli/node-command.js';
import type { MethodTable } from '../src/api/method.js';
import type { NodeMethods } from '../src/api/node-methods.js';
import { UsageError } from '../src/support/errors.js';
import { quoted } from '../src/support/text.js';

/** JSON lets these through, and a terminal may act on them. A peer chooses the name of its software. */
const UNSAFE = /[\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

export default class Rpc extends NodeCommand<typeof Rpc> {
  static override summary = "Call one of a running node's JSON-RPC methods";
  static override description = 'It prints the result as JSON, with every integer exact.';
  static override examples = [
    'coincync rpc get_info',
    'coincync rpc get_block_by_height 100',
    'coincync rpc get_outputs kind=coinbase indices=0,1,2',
  ];
  static override args = {
    method: Args.string({ description: 'The name of the method, or "list" to see them all', required: true }),
    params: Args.string({
      description: 'Values in order, or name=value. A list is a,b,c or JSON, and @path reads a value from a file',
      multiple: true,
    }),
  };
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { method: name, params: words = [] } = this.args;
    const methods: MethodTable = (await import('../src/api/node-methods.js')).nodeMethods;
    const { readParams, signatureOf } = await import('../cli/rpc-params.js');
    if (name === 'list') {
      const list = Object.entries(methods).map(([each, method]) => ({
        name: each,
        usage: signatureOf(each, method),
        summary: method.summary,
      }));
      return this.print({ methods: list }, list.map(({ usage, summary }) => `${usage}\n    ${summary}`).join('\n'));
    }
    if (!Object.hasOwn(methods, name)) {
      const { didYouMean, nearestNames } = await import('../cli/suggest.js');
      const names = Object.keys(methods);
      const near = names.includes(`get_${name}`) ? [`get_${name}`] : nearestNames(name, names).slice(0, 4);
      throw new UsageError(`There is no method ${quoted(name)}.${didYouMean(near)} "coincync rpc list" shows them.`);
    }
    const params = await readParams(name, methods[name], words);
    const { client } = await this.chooseNode();
    const result = await client.call(name as keyof NodeMethods, params as never, PATIENT).finally(() => client.close());
    const wire = methods[name].result.encode(result) ?? null;
    this.print(wire, (stringify(wire, undefined, 2) ?? 'null').replace(UNSAFE, escaped));
  }
}
