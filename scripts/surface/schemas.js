// JSON-RPC methods and REST calls, from the tables that the servers run.
import { wireJsonSchema } from '../../dist/src/api/json-schema.js';
import { demand } from './record.js';

function schemaLines(path, schema, isInput) {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return choices.flatMap((choice) => schemaLines(path, choice, isInput));
  const values = schema.enum ?? ('const' in schema ? [schema.const] : undefined);
  if (values) return values.map((value) => `${path} = ${JSON.stringify(value)}`);
  const { type = 'any', properties = {}, required = [], items, prefixItems = [], additionalProperties } = schema;
  return [
    ...[type].flat().map((each) => `${path}: ${each}`),
    ...(items ? schemaLines(`${path}[]`, items, isInput) : []),
    ...prefixItems.flatMap((item, i) => schemaLines(`${path}[${i}]`, item, isInput)),
    ...(additionalProperties?.type ? schemaLines(`${path}.*`, additionalProperties, isInput) : []),
    ...Object.entries(properties).flatMap(([key, field]) => [
      ...schemaLines(`${path}.${key}`, field, isInput),
      ...(isInput ? [demand(`${path}.${key}`, required.includes(key))] : []),
    ]),
  ];
}

const callLines = (name, params, result) => [
  ...schemaLines(`${name} params`, wireJsonSchema(params), true),
  ...schemaLines(`${name} result`, wireJsonSchema(result), false),
];

export function methodSurface(methods) {
  return Object.entries(methods).flatMap(([name, { access, params, result }]) => [
    ...(access === 'public' ? [`${name} public`] : []),
    ...Object.keys(params.shape).map((key, position) => `${name} params.${key} at ${position}`),
    ...callLines(name, params, result),
  ]);
}

export function restSurface(routes) {
  return routes.flatMap(({ method, path, input, result }) => callLines(`${method} ${path}`, input, result));
}
