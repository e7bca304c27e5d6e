import { h } from '../dom.js';
import type { Page } from '../page.js';
import { code, facts, folded, note, section } from '../parts.js';

interface Schema {
  type?: string | string[];
  description?: string;
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
}

interface Described {
  name: string;
  summary: string;
  'x-access'?: string;
  params: { name: string; required?: boolean; schema: Schema }[];
  result: { schema: Schema };
}

const typeOf = ({ type, anyOf = [] }: Schema): string =>
  [...new Set([type ?? anyOf.map(typeOf)].flat())].join(' or ') || 'any';
const explain = (schema: Schema): string => [typeOf(schema), schema.description].filter(Boolean).join('. ');

function methodOf({ name, summary, params, result: { schema } }: Described): Node {
  const signature = `${name}(${params.map((param) => `${param.name}${param.required ? '' : '?'}`).join(', ')})`;
  const fields = Object.entries(schema.properties ?? { result: schema });
  return folded(
    name,
    [code(signature)],
    h('p', {}, summary),
    facts(
      ...params.map((param): [string, string] => [param.name, explain(param.schema)]),
      ...fields.map(([field, type]): [string, string] => [`→ ${field}`, explain(type)]),
    ),
  );
}

export const apiPage: Page = async ({ source }) => {
  const { methods } = (await source.ask('rpc.discover', {})) as { methods: Described[] };
  const example = `curl ${location.origin}/rpc -H 'content-type: application/json' \\\n  -d '{"jsonrpc":"2.0","id":1,"method":"get_info"}'`;
  return {
    title: 'API reference',
    body: [
      section(
        'JSON-RPC 2.0',
        h('pre', {}, example),
        note(
          'A batch counts as one request against the rate limit. Amounts are integers of atomic units, 10¹² to one CYNC, and pass 2⁵³: use a parser that keeps large integers.',
        ),
      ),
      section('Public methods', ...methods.filter((method) => method['x-access'] !== 'local').map(methodOf)),
    ],
    isFixed: true,
  };
};
