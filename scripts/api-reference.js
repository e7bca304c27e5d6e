// The table of methods in docs/api.md, made from the table that the server runs.
import { nodeMethods } from '../dist/src/api/node-methods.js';

const parameterList = ({ shape }) =>
  Object.entries(shape)
    .map(([name, schema]) => `\`${name}${schema.safeParse(undefined).success ? '?' : ''}\``)
    .join(', ');

export function methodTable() {
  const rows = Object.entries(nodeMethods).map(
    ([name, { params, summary, access }]) => `| \`${name}\` | ${parameterList(params)} | ${access} | ${summary} |`,
  );
  return ['| Method | Parameters | Access | What it gives or does |', '|---|---|---|---|', ...rows].join('\n');
}
