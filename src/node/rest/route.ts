import { z } from 'zod';
import { type NodeMethods, nodeMethods } from '../../api/node-methods.js';
import { HttpError } from './http-error.js';

/** Calls a method of the node, with parameters and result as on the wire. */
export type Call = <Name extends keyof NodeMethods>(
  name: Name,
  params?: z.input<NodeMethods[Name]['params']>,
) => Promise<z.input<NodeMethods[Name]['result']>>;

/** One row of the route table, from which the listener and its OpenAPI document are both made. */
export interface Route<Input extends z.ZodObject = z.ZodObject, Result extends z.ZodType = z.ZodType> {
  method: 'GET' | 'POST';
  /** Below the prefix, with `{name}` for a parameter. */
  path: string;
  summary: string;
  /** What the path does not name is in the query of a GET, and in the body of a POST. */
  input: Input;
  result: Result;
  answer(call: Call, input: z.output<Input>): Promise<z.input<Result>>;
}

export const noInput = z.object({});

export function get<Input extends z.ZodObject, Result extends z.ZodType>(
  path: string,
  row: Omit<Route<Input, Result>, 'method' | 'path'>,
): Route {
  return { method: 'GET', path, ...row };
}

/** A route that answers as a method does. */
export function methodRoute(path: string, name: keyof NodeMethods, input: z.ZodObject = noInput): Route {
  const { summary, result } = nodeMethods[name];
  return { method: 'GET', path, summary, input, result, answer: (call, params) => call(name, params) };
}

/** Decimal digits alone: `Number` would also take an empty text, `0x10` and `1e3`. */
export const wholeNumber = (min = 0, max = Number.MAX_SAFE_INTEGER): z.ZodType<number, string> =>
  z
    .string()
    .regex(/^\d{1,16}$/, 'expected a whole number')
    .transform(Number)
    .pipe(z.number().min(min).max(max))
    .describe(max === Number.MAX_SAFE_INTEGER ? 'A whole number' : `From ${min} to ${max}`);

export function readInput(route: Route, given: unknown): Record<string, unknown> {
  const parsed = route.input.safeParse(given);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new HttpError(400, `Invalid ${path.join('.') || 'request'}: ${message.slice(0, 200)}`);
}
