import { stringify } from 'lossless-json';
import { EXAMPLE_HASH } from '../../../api/example-hashes.js';
import { messageOf } from '../../../support/errors.js';
import { fill, h } from '../dom.js';
import type { Page } from '../page.js';
import { code, facts, folded, link, note, section } from '../parts.js';
import type { Source } from '../source.js';
import { allowedValues, type Schema } from './allowed-values.js';

const ANSWER_CHARACTERS = 4000;

interface Described {
  name: string;
  summary: string;
  'x-access'?: string;
  /** A mirror of an older version gives none. */
  'x-example'?: object;
  params: { name: string; required?: boolean; schema: Schema }[];
  result: { schema: Schema };
}

/** Turns the backticks of a description into code. */
const prose = (text: string): (Node | string)[] => text.split('`').map((part, i) => (i % 2 ? code(part) : part));
const explain = (schema: Schema): Node =>
  h('span', {}, ...prose([allowedValues(schema), schema.description].filter(Boolean).join('. ')));

function curl(method: string, params: object): Node {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  return h('pre', {}, `curl ${location.origin}/rpc -H 'content-type: application/json' \\\n  -d '${body}'`);
}

function trial(source: Source, method: string, params: object): Node {
  const answer = h('div', { role: 'status' });
  const button = h('button', { type: 'button' }, 'Run the example');
  button.addEventListener('click', () => {
    void source
      .ask(method, params)
      .then((result) => stringify(result, null, 2) ?? 'null', messageOf)
      .then((text) => {
        const shown = text.length > ANSWER_CHARACTERS ? `${text.slice(0, ANSWER_CHARACTERS)}…` : text;
        fill(answer, [h('pre', { class: 'answer' }, shown)]);
      });
  });
  return h('div', {}, button, answer);
}

function methodOf(source: Source, method: Described, example: object): HTMLElement {
  const { name, summary, params, result } = method;
  const signature = `${name}(${params.map((param) => `${param.name}${param.required ? '' : '?'}`).join(', ')})`;
  const fields = Object.entries(result.schema.properties ?? { result: result.schema });
  return folded(
    name,
    [code(signature)],
    h('p', {}, ...prose(summary), ' ', link(`#${name}`, 'Link to this method')),
    h('h3', {}, 'Parameters'),
    params.length === 0
      ? note('None.')
      : facts(
          ...params.map((each): [string, Node] => [
            each.name + (each.required ? '' : ' (optional)'),
            explain(each.schema),
          ]),
        ),
    h('h3', {}, 'Example'),
    curl(name, example),
    trial(source, name, example),
    h('h3', {}, 'Result'),
    facts(...fields.map(([field, schema]): [string, Node] => [field, explain(schema)])),
  );
}

function filterOf(methods: Described[], panels: HTMLElement[]): Node[] {
  const input = h('input', { id: 'filter', placeholder: 'Name, parameter or field', autocomplete: 'off' });
  const tally = h('p', { class: 'soft', role: 'status' }, `${methods.length} methods`);
  const texts = methods.map(({ name, summary, params, result }) =>
    [name, summary, ...params.map((param) => param.name), ...Object.keys(result.schema.properties ?? {})]
      .join(' ')
      .toLowerCase(),
  );
  input.addEventListener('input', () => {
    const words = input.value.toLowerCase().split(/\s+/);
    panels.forEach((panel, i) => (panel.hidden = !words.every((word) => texts[i].includes(word))));
    const shown = panels.filter(({ hidden }) => !hidden).length;
    fill(tally, [shown === 0 ? 'No method has those words.' : `${shown} of ${methods.length} methods`]);
  });
  return [h('div', { class: 'filter' }, h('label', { for: 'filter' }, 'Filter'), input), tally];
}

export const apiPage: Page = async ({ source }) => {
  const [described, block] = await Promise.all([
    source.ask('rpc.discover', {}) as Promise<{ methods: Described[] }>,
    source.call('get_info', {}).then(({ height }) => source.call('get_block_kernels', { id: height })),
  ]);
  const onThisChain = (example: object): object =>
    JSON.parse(
      JSON.stringify(example)
        .replaceAll(EXAMPLE_HASH.block, block.hash)
        .replaceAll(EXAMPLE_HASH.transaction, block.transactions[0].hash),
    ) as object;
  const methods = described.methods.filter((method) => method['x-access'] !== 'local');
  const panels = methods.map((method) => methodOf(source, method, onThisChain(method['x-example'] ?? {})));
  return {
    title: 'API reference',
    body: [
      section(
        'JSON-RPC 2.0',
        curl('get_info', {}),
        note(
          'A batch counts as one request against the rate limit. Amounts are integers of atomic units, 10¹² to one CYNC, and pass 2⁵³: use a parser that keeps large integers.',
        ),
      ),
      section('Public methods', ...filterOf(methods, panels), ...panels),
    ],
    isFixed: true,
  };
};
