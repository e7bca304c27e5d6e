// The manual's tables of methods, made from the tables that the servers run.

const parameterList = ({ shape }) =>
  Object.entries(shape)
    .map(([name, schema]) => `\`${name}${schema.safeParse(undefined).success ? '?' : ''}\``)
    .join(', ');

export function methodTable(methods) {
  const hasPublic = Object.values(methods).some(({ access }) => access === 'public');
  const rows = Object.entries(methods).map(([name, { params, summary, access }]) => [
    `\`${name}\``,
    parameterList(params),
    access,
    summary,
  ]);
  return [['Method', 'Parameters', 'Access', 'What it gives or does'], Array(4).fill('---'), ...rows]
    .map((cells) => `| ${(hasPublic ? cells : cells.toSpliced(2, 1)).join(' | ')} |`)
    .join('\n');
}
