import type { z } from 'zod';

/** One row of a method table, from which a server, its client and its description are all made. */
export interface Method<Params extends z.ZodObject = z.ZodObject, Result extends z.ZodType = z.ZodType> {
  summary: string;
  /** `public` methods only read, and reveal nothing about the operator. */
  access: 'public' | 'local';
  /** Positional parameters follow the order of its keys. */
  params: Params;
  result: Result;
  /** Parameters as on the wire, for the API's description. Without it they are derived from `params`. */
  example?: Record<string, unknown>;
}

export type MethodTable = Record<string, Method>;

/** Schemas are codecs: bytes and `bigint`s in code, hex and numbers on the wire. These are the types in code. */
export type ParamsOf<M extends Method> = z.output<M['params']>;
export type ResultOf<M extends Method> = z.output<M['result']>;

export interface CallContext {
  /** Aborts when the caller hangs up or the server stops. */
  signal: AbortSignal;
  /** The caller is a stranger, who learns nothing of peers and gets less work done. */
  isPublic?: boolean;
  /** Whose share of the node a stranger's call uses. Undefined where callers cannot be told apart. */
  source?: string | undefined;
}

export type Handlers<Table extends MethodTable> = {
  [Name in keyof Table]: (
    params: ParamsOf<Table[Name]>,
    context: CallContext,
  ) => ResultOf<Table[Name]> | Promise<ResultOf<Table[Name]>>;
};
